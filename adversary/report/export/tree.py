"""What `export` returns for a floor certificate: its tree as text, LaTeX, CSV or JSON."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from adversary import tree_checker
from adversary.certificates.floor_certificate import FloorCertificate, checked_leaves
from adversary.report.export.latex import document, typeset
from adversary.report.screen import paragraph
from adversary.report.tree_outline import (
    ANSWERS,
    Outline,
    headline,
    indented,
    outline,
    sends_and_end,
)
from adversary.tree_checker import Tree

# Lengths are in centimetres.
CHARACTER = 0.15
LINE = 0.34
COLUMN_GAP = 0.9
ROW_GAP = 0.4
FORK = 0.65  # from where an edge turns to the box that it leads to
PAGE_WIDTH = 17
PAGE_HEIGHT = 18


class TreeExport:
    """The tree of a checked floor certificate, ready for a paper."""

    def __init__(self, certificate: FloorCertificate) -> None:
        self._leaves = checked_leaves(certificate)
        self.certificate = certificate

    def to_dict(self) -> dict[str, Any]:
        """What `adversary export --json` prints."""
        certificate = self.certificate
        return {
            "format": tree_checker.FORMAT,
            **certificate.claim_keys(),
            "updates": certificate.updates,
            "leaves": list(self._rows()),
            "tree": certificate.tree,
        }

    def to_text(self) -> str:
        """The claim and the top of the tree, with exact numbers."""
        top = outline(self.certificate, short=False)
        parts = [
            paragraph(f"{headline(self.certificate)}."),
            paragraph(tree_checker.claim(self.certificate.floor)),
            "\n".join(indented(top.root)),
            paragraph(" ".join(top.notes)),
        ]
        return "\n\n".join(parts) + "\n"

    def to_latex(self) -> str:
        """The same with a TikZ figure, as a whole document for pdflatex."""
        top = outline(self.certificate, short=True)
        statement = tree_checker.statement(self.certificate.floor)
        claim = f"The adversary below shows that {statement}"
        return document([claim], _tikz(top), [f"{headline(self.certificate)}.", *top.notes], [])

    def to_csv(self) -> str:
        """One row for each leaf of the whole tree. An update is written as g:s."""
        rows = list(self._rows())
        table = io.StringIO()
        writer = csv.DictWriter(table, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        for row in rows:
            updates = " ".join(f"{g}:{s}" for g, s in row["updates"])
            writer.writerow(row | {"answers": " ".join(row["answers"]), "updates": updates})
        return table.getvalue()

    def _rows(self) -> Iterator[dict[str, Any]]:
        branches = _branches(self.certificate.tree, [], [])
        for branch, leaf in zip(branches, self._leaves, strict=True):
            yield branch | {
                "online_area_at_least": str(leaf.online_area),
                "optimal_area": str(leaf.offline_area),
                "ratio_at_least": str(leaf.ratio),
            }

    def __repr__(self) -> str:
        return self.to_text()


def _branches(node: Tree, answers: list[str], updates: list[list[str]]) -> Iterator[dict[str, Any]]:
    sends, end = sends_and_end(node)
    updates = updates + [[str(g), str(s)] for _, g, s, _ in sends]
    if end[0] == "stop":
        yield {"answers": answers, "updates": updates, "horizon": str(end[1])}
    for answer, child in zip(ANSWERS, end[3:], strict=False):
        yield from _branches(child, [*answers, answer], updates)


def _tikz(top: Outline) -> list[str]:
    """The lines of a tikzpicture, shrunk if it would not fit the page."""
    column_width = top.longest_line * CHARACTER + COLUMN_GAP
    row_height = top.most_lines * LINE + ROW_GAP
    scale = min(1, PAGE_WIDTH / (top.columns * column_width), PAGE_HEIGHT / (top.rows * row_height))
    lines = [
        rf"\begin{{tikzpicture}}[font=\footnotesize, scale={scale:.3f}, transform shape,",
        r"  ask/.style={draw, rounded corners, align=left, anchor=west},",
        r"  leaf/.style={ask, fill=black!8}]",
    ]
    names = {id(box): f"n{i}" for i, box in enumerate(top.boxes)}
    for box in top.boxes:
        style = "leaf"
        if box.children:
            style = "ask"
        place = f"({box.column * column_width:.2f},{-box.row * row_height:.2f})"
        words = r" \\ ".join(map(typeset, box.lines))
        lines.append(rf"\node[{style}] ({names[id(box)]}) at {place} {{{words}}};")
    for box in top.boxes:
        for answer, child in zip(ANSWERS, box.children, strict=False):
            lines.append(
                rf"\draw ({names[id(child)]}.west) -- node[above] {{{answer}}} ++(-{FORK},0)"
                rf" |- ({names[id(box)]}.east);"
            )
    return [*lines, r"\end{tikzpicture}"]
