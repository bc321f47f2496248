"""The top of a checked tree as boxes of text on a grid, which every drawing of it shares.

A box holds the sends up to the next ask or stop, and then that ask or stop.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from adversary.certificates.floor_certificate import FloorCertificate, checked_leaves
from adversary.evaluation.playing import TreeEvaluation
from adversary.report.claims import policy_name
from adversary.report.tables import Table, counted, in_decimals
from adversary.report.view import View
from adversary.tree_checker import Leaf, Tree, count_leaves
from simulator.model.numbers import floored, rounded

MOST_ROWS = 16
MOST_COLUMNS = 8
MOST_SENDS_IN_A_BOX = 4
SHORT_DIGITS = 5
LONGEST_FRACTION = 9  # characters
ANSWERS = ("yes", "no")
INDENT = "|   "  # of what follows an answer, in plain text
LEGEND = (
    "Each question asks whether the newest update has had more than so much service by that time. "
    "A leaf gives a lower bound on the ratio of any schedule that answers in this way, and the "
    "floor is the least of these."
)


@dataclass
class Box:
    node: Tree  # the first one in the box
    leaves: list[Leaf]  # those below it
    column: int
    row: float = 0
    lines: list[str] = field(default_factory=list)
    children: list["Box"] = field(default_factory=list)  # yes and no, or none

    def walk(self) -> Iterator["Box"]:
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass
class Outline:
    root: Box
    notes: list[str]  # how to read it, and what is left out

    @property
    def boxes(self) -> list[Box]:
        return list(self.root.walk())

    @property
    def rows(self) -> int:
        return sum(not box.children for box in self.boxes)

    @property
    def columns(self) -> int:
        return 1 + max(box.column for box in self.boxes)

    @property
    def most_lines(self) -> int:
        return max(len(box.lines) for box in self.boxes)

    @property
    def longest_line(self) -> int:
        return max(len(line) for box in self.boxes for line in box.lines)


def sends_and_end(node: Tree) -> tuple[list[Tree], Tree]:
    """The sends from a node on, and the ask or stop that follows them."""
    sends = []
    while node[0] == "send":
        sends.append(node)
        node = node[3]
    return sends, node


def lower_bound(ratio: Fraction) -> str:
    if len(str(ratio)) <= LONGEST_FRACTION:
        return str(ratio)
    return floored(ratio, SHORT_DIGITS + 1)


def _top(root: Box) -> None:
    """Give boxes their children, the nearest to the root first, while there is room."""
    waiting = deque([root])
    rows = 1
    while waiting and rows < MOST_ROWS:
        box = waiting.popleft()
        _, end = sends_and_end(box.node)
        if end[0] == "stop" or box.column + 1 == MOST_COLUMNS:
            continue
        yes, no = end[3:]
        split = count_leaves(yes)
        box.children = [
            Box(yes, box.leaves[:split], box.column + 1),
            Box(no, box.leaves[split:], box.column + 1),
        ]
        waiting += box.children
        rows += 1


def _place(root: Box) -> None:
    """Each box without children gets a row, and every other lies midway between its children."""
    boxes = list(root.walk())
    for row, box in enumerate(box for box in boxes if not box.children):
        box.row = row
    for box in reversed(boxes):
        if box.children:
            box.row = sum(child.row for child in box.children) / len(box.children)


def _lines(box: Box, unit: int | None) -> list[str]:
    def number(value: int) -> str:
        if unit is None:
            return str(value)
        return rounded(Fraction(value, unit), SHORT_DIGITS)

    sends, end = sends_and_end(box.node)
    bound = f"ratio ≥ {lower_bound(min(leaf.ratio for leaf in box.leaves))}"
    if end[0] == "ask" and not box.children:
        return [f"{len(box.leaves):,} leaves, not shown", bound]
    lines = [f"at {number(t)} send size {number(s)}" for _, t, s, _ in sends]
    if unit is not None and len(lines) > MOST_SENDS_IN_A_BOX:
        kept = MOST_SENDS_IN_A_BOX - 1
        lines[kept:] = [f"{len(lines) - kept} sends, not shown"]
    if end[0] == "stop":
        return [*lines, f"at {number(end[1])} stop", bound]
    return [*lines, f"at {number(end[1])}: served > {number(end[2])}?"]


def outline(certificate: FloorCertificate, *, short: bool) -> Outline:
    """Check a certificate and lay out its top. `short` rounds long numbers to fit a picture."""
    leaves = checked_leaves(certificate)
    root = Box(certificate.tree, leaves, column=0)
    _top(root)
    _place(root)
    notes = [LEGEND]
    unit = None
    if short:
        unit = 1
        nodes = (node for box in root.walk() for node in _nodes(box))
        if any(number >= 10**SHORT_DIGITS for node in nodes for number in node[1:3]):
            unit = root.node[1]
            notes.append(
                f"Times and sizes are divided by {unit} and rounded to {SHORT_DIGITS} digits. "
                "The ratios are those of the exact tree."
            )
    for box in root.walk():
        box.lines = _lines(box, unit)
    if any(len(box.leaves) > 1 and not box.children for box in root.walk()):
        notes.append(
            f"Only the top of the tree is shown. The CSV export lists all {len(leaves):,} leaves."
        )
    return Outline(root, notes)


def _nodes(box: Box) -> list[Tree]:
    sends, end = sends_and_end(box.node)
    return [*sends, end]


def headline(certificate: FloorCertificate) -> str:
    floor = floored(certificate.floor)
    if len(str(certificate.floor)) <= LONGEST_FRACTION and floor != str(certificate.floor):
        floor += f" ({certificate.floor})"
    leaves = f"{certificate.leaves:,} leaves"
    if certificate.leaves == 1:
        leaves = "1 leaf"
    updates = counted(certificate.updates, "update")
    return f"Floor {floor}: a tree with {leaves} and at most {updates} on a branch"


def indented(box: Box) -> Iterator[str]:
    """The lines of a box, and below each answer the lines that follow it."""
    yield from box.lines
    for answer, child in zip(ANSWERS, box.children, strict=False):
        yield f"{answer}:"
        yield from (INDENT + line for line in indented(child))


class GamesView(View[TreeEvaluation]):
    """The games that policies play against a tree, in plain text."""

    def text(self) -> str:
        evaluation = self.result
        rows = [
            [
                policy_name(game.certificate),
                in_decimals(game.certificate.ratio),
                lower_bound(game.bound),
                str(len(game.certificate.instance)),
                " ".join(game.answers) or "none",
            ]
            for game in evaluation.games.values()
        ]
        lines = [
            f"{headline(evaluation.tree)}.",
            "Each policy ends on an instance of its own. The ratio is on that instance's horizon.",
            "",
            str(Table(["policy", "ratio", "leaf's bound", "updates", "answers"], rows)),
            *(f"Not exact: {caveat}." for caveat in evaluation.caveats),
        ]
        return "\n".join(lines)
