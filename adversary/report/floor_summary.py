"""The text that ends a search for a floor."""

from adversary import tree_checker
from adversary.methods.game_tree.planning import DEFAULT_TASKS
from adversary.report import screen, summary
from adversary.report.screen import Passage, command, joined, prose
from adversary.report.tables import Table, counted
from adversary.run_data.floor.result import FloorResult
from simulator.model.numbers import format_exact

# What is left out of a summary that does not fit the screen, from the last to go to the first.
_VERIFY, _EFFORT, _REPORT, _LENGTHS, _FRACTION, _BLANK = range(1, 7)
_MOST_LENGTHS = 8  # rows of the table on one screen


def exactly(result: FloorResult) -> str:
    return f"The floor is exactly {format_exact(result.floor)}."


def verdict(result: FloorResult) -> list[str]:
    updates = counted(result._settings.updates, "update")
    found = f"It is the best found with at most {updates} on a branch; a higher floor may exist."
    return [found, *summary.target_sentences(result)]


def lengths_table(result: FloorResult) -> Table:
    rows = [
        [str(updates), tree_checker.rounded_down(best.floor), f"{best.leaves:,}"]
        for updates, best in result.by_length.items()
    ]
    return Table(["updates", "floor", "leaves"], rows)


def effort(result: FloorResult) -> list[str]:
    return summary.effort_sentences(result, DEFAULT_TASKS)


def _commands(result: FloorResult) -> list[Passage]:
    if (folder := result.folder) is None:
        return []
    return [
        prose("The run is saved. To use it:", _BLANK),
        command("adversary", "verify", folder / "best.json", spare=_VERIFY),
        command("adversary", "report", folder, spare=_REPORT),
    ]


def _passages(result: FloorResult, lengths: Table) -> list[Passage]:
    return [
        prose(tree_checker.claim(result.floor)),
        prose(exactly(result), _FRACTION),
        *map(prose, verdict(result)),
        Passage([""], _BLANK),
        Passage(str(lengths).splitlines(), _LENGTHS),
        Passage([""], _BLANK),
        joined(*map(prose, effort(result)), spare=_EFFORT),
        *_commands(result),
    ]


def floor_text(result: FloorResult) -> str:
    """On one screen, with only the longest trees in the table."""
    header, rows = lengths_table(result)
    return screen.fitted(_passages(result, Table(header, rows[-_MOST_LENGTHS:])))


def full_floor_text(result: FloorResult) -> str:
    return screen.text_of(_passages(result, lengths_table(result)))
