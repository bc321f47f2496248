"""The text that ends a search or a tuning: on one screen, or in full."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from adversary.methods.annealing.planner import DEFAULT_TASKS
from adversary.report import claims, explanation, outlook, screen
from adversary.report.brackets import refutation
from adversary.report.screen import Passage, command, joined, prose
from adversary.report.tables import counted, shown
from adversary.run_data.floor.result import FloorResult
from adversary.run_data.result import SearchResult
from simulator.model.errors import escaped
from simulator.model.numbers import floored, format_exact, rounded

if TYPE_CHECKING:
    from adversary.tuning.tuner import TuningResult

# What is left out of a summary that does not fit the screen, from the last to go to the first.
_NEXT_SEARCH, _VERIFY, _EXPORT, _EFFORT, _REPORT, _FRACTION, _BLANK = range(1, 8)
_LEAST_INSTANCE_LINES = 2
_LONGEST_IN_PAIR = 12  # characters of an exact number
_GLUE = "\N{NO-BREAK SPACE}"  # keeps a pair on one line while the list is wrapped


def backlog_warning(result: SearchResult) -> str:
    if result.backlog is None:
        return ""
    where = ""
    if result.folder:
        where = f" It is in {result.folder / 'backlog.json'}."
    reason = escaped(result.backlog.reason)
    return (
        f"Growing backlog on one instance, so it gets no ratio ({reason}).{where} "
        "The age there may or may not grow too. What follows is the worst instance on which the "
        "state recurs."
    )


def infinity_notice(result: SearchResult) -> str:
    if result.infinite is None:
        return ""
    where = "the result's `infinite`"
    if result.folder:
        where = str(result.folder / "infinite.json")
    return (
        f"The objective is infinite, in an exact replay, on an instance of "
        f"{counted(len(result.infinite), 'update')}, so the search stopped. It is in {where}. "
        "What follows is the worst finite value found until then."
    )


def form(result: SearchResult) -> str:
    """How the instance on show relates to the record."""
    if result.simplified == result.best:
        return "The instance:"
    value = floored(result.simplified.value)
    tolerance = rounded(result._settings.tolerance)
    return f"The instance in short numbers gives {value} (relative tolerance {tolerance}):"


def figure_note(result: SearchResult) -> str:
    """Which value is the heading's and which the figure's, if they are of different instances."""
    if result.simplified == result.best:
        return ""
    return (
        f"The heading gives the record, {floored(result.best.value)}. The figure and the tables "
        f"under it show the record's short form, which gives {floored(result.simplified.value)}."
    )


def verdict(result: SearchResult) -> list[str]:
    updates = counted(result._settings.updates, "update")
    lines = list(map(escaped, claims.meaning(result.best)))
    lines.append(f"It is the best found with at most {updates}, not a proved maximum.")
    return lines + target_sentences(result)


def target_sentences(result: SearchResult | FloorResult) -> list[str]:
    beat = result._budget.beat
    if beat is None:
        return []
    if result.stopped in ("beaten", "infinite"):
        return [f"{format_exact(beat)} was beaten."]
    return [f"{format_exact(beat)} was not beaten."]


def effort_sentences(result: SearchResult | FloorResult, default_tasks: int) -> list[str]:
    tasks = result._settings.tasks
    flags = f"--seed {result.seed} --evaluations {result.evaluations}"
    if tasks != default_tasks:
        flags += f" --tasks {tasks}"
    work = f"{counted(result.evaluations, 'evaluation')} in {result.seconds:.1f} s"
    if result.stopped == "interrupted":
        work = f"Interrupted after {work}"
    if isinstance(result, SearchResult) and not result.repeatable:
        clock = "The clock cut tasks short, so it will not repeat."
        return [f"{work}, with seed {result.seed}.", clock]
    return [f"{work}.", f"To repeat this run: {flags}"]


def effort(result: SearchResult) -> str:
    return " ".join(effort_sentences(result, DEFAULT_TASKS))


def _blank() -> Passage:
    return Passage([""], _BLANK)


def _alarms(result: SearchResult) -> list[str]:
    return [refutation(result.best), backlog_warning(result), infinity_notice(result)]


def _claim(result: SearchResult) -> list[Passage]:
    return [
        *map(prose, _alarms(result)),
        prose(escaped(claims.headline(result.best))),
        prose(claims.exactly(result.best), _FRACTION),
        *map(prose, verdict(result)),
    ]


def _bracketed(cells: list[str]) -> str:
    return "(" + f",{_GLUE}".join(cells) + ")"


def _pairs(result: SearchResult, room: int) -> Passage:
    """The updates as a list of (generated, size) with any source, cut to `room` lines."""
    instance = result.simplified.instance
    unrolled = result.simplified.online.instance
    pairs = []
    for index, update in enumerate(unrolled.updates[: len(instance)]):
        cells = [shown(number, _LONGEST_IN_PAIR) for number in update]
        if unrolled.has_sources:
            cells.append(str(unrolled.sources[index]))
        pairs.append(_bracketed(cells))
    if len(instance.updates) < len(pairs):
        first = len(instance.updates)
        pairs[first] = f"cycle:{_GLUE}{pairs[first]}"
    label = f"{_bracketed(explanation.fields(unrolled))}:"
    lines = screen.wrapped(" ".join([label, *pairs]), "  ")
    if len(lines) > room:
        lines = lines[: room - 1]
        listed = sum(line.count("(") for line in lines) - 1  # the label is no update
        lines.append(f"  ... and {len(pairs) - listed:,} more, which --verbose shows")
    return Passage([line.replace(_GLUE, " ") for line in lines])


def _instance(result: SearchResult, room: int) -> Passage:
    """The table with its near-ties if that fits in `room` lines, and otherwise a list."""
    rows = str(explanation.instance_table(result.simplified)).splitlines()
    hanging = " " * max(rows[0].find("near-ties"), 0)
    table = [
        line
        for row in rows
        for line in textwrap.wrap(row, screen.COLUMNS, subsequent_indent=hanging)
    ]
    if len(table) <= room:
        return Passage(table)
    return _pairs(result, max(room, _LEAST_INSTANCE_LINES))


def _outlook(result: SearchResult) -> list[Passage]:
    evidence = prose(outlook.evidence(result))
    if words := outlook.next_command(result):
        return [evidence, joined(prose("Try next:"), command(*words), spare=_NEXT_SEARCH)]
    return [evidence, prose(outlook.advice(result), _NEXT_SEARCH)]


def _commands(result: SearchResult) -> list[Passage]:
    if (folder := result.folder) is None:
        return []
    own: list[object] = []
    for role, spec in result._own_files.items():
        own += [f"--{role}", Path(escaped(spec))]
    export = Passage([])
    best = result.best
    if best.exact and best.objective == "ratio" and not best.against and not best.tosses_coins:
        export = command("adversary", "export", folder / "best.json", *own, spare=_EXPORT)
    return [
        prose("The run is saved. To use it:", _BLANK),
        export,
        command("adversary", "verify", folder / "best.json", *own, spare=_VERIFY),
        command("adversary", "report", folder, spare=_REPORT),
    ]


def _ending(result: SearchResult) -> list[Passage]:
    spent = joined(*map(prose, effort_sentences(result, DEFAULT_TASKS)), spare=_EFFORT)
    return [_blank(), *_outlook(result), _blank(), spent, *_commands(result)]


def _on_one_screen(result: SearchResult, opening: list[Passage], closing: list[Passage]) -> str:
    """The instance gets the lines that all the rest leaves."""
    before = [*opening, *_claim(result), _blank(), prose(form(result))]
    extent = Passage(screen.wrapped(explanation.extent(result.simplified), "  "))
    after = [extent, *_ending(result), *closing]
    room = screen.ROWS - screen.height(before + after)
    return screen.fitted([*before, _instance(result, room), *after])


def search_text(result: SearchResult) -> str:
    return _on_one_screen(result, [], [])


def full_search_text(result: SearchResult) -> str:
    """Nothing is cut, and both schedules are shown."""
    simple = result.simplified
    headline = escaped(claims.headline(result.best))
    claim = [headline, claims.exactly(result.best), *verdict(result)]
    paragraphs = [
        _alarms(result),
        claim,
        [form(result), str(explanation.instance_table(simple)), f"  {explanation.extent(simple)}"],
        [str(explanation.schedules_table(simple)), f"  {claims.costs(simple)}"],
    ]
    texts = ["\n".join(filter(None, lines)) for lines in paragraphs]
    return "\n\n".join(filter(None, texts)) + "\n" + screen.text_of(_ending(result))


def _winner(result: "TuningResult") -> list[str]:
    values = ", ".join(f"{name}={shown(value)}" for name, value in result.parameters.items())
    return [
        f"Best parameters found: {values}, in {counted(result.trials, 'trial')} "
        f"({result.pruned} pruned).",
        "A fresh, longer search against them follows. Its value is not an upper bound.",
    ]


def _dashboard(result: "TuningResult") -> list[Passage]:
    if result.folder is None:
        return []
    return [command("optuna-dashboard", result.folder / "study.log", spare=_REPORT)]


def tuning_text(result: "TuningResult") -> str:
    return _on_one_screen(result.search, list(map(prose, _winner(result))), _dashboard(result))


def full_tuning_text(result: "TuningResult") -> str:
    dashboard = joined(*_dashboard(result)).lines
    return "\n".join([*_winner(result), "", full_search_text(result.search), *dashboard])
