"""A tree, and the games that policies play against it, in plain text."""

from collections.abc import Iterator

from adversary.evaluation.playing import TreeEvaluation
from adversary.report.claims import policy_name
from adversary.report.tables import Table, in_decimals
from adversary.report.tree_outline import ANSWERS, Box, headline, lower_bound

INDENT = "|   "


def indented(box: Box) -> Iterator[str]:
    """The lines of a box, and below each answer the lines that follow it."""
    yield from box.lines
    for answer, child in zip(ANSWERS, box.children, strict=False):
        yield f"{answer}:"
        yield from (INDENT + line for line in indented(child))


def games_text(evaluation: TreeEvaluation) -> str:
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
