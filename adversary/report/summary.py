"""The text that ends a search or a tuning."""

from pathlib import Path
from typing import TYPE_CHECKING

from adversary.optimizer.planner import DEFAULT_TASKS
from adversary.report import claims, explanation
from adversary.report.brackets import refutation
from adversary.report.tables import Table, counted, shown
from adversary.run_data.result import SearchResult
from adversary.shell import command_line
from simulator.model.numbers import floored, format_exact, rounded

if TYPE_CHECKING:
    from adversary.tuning.tuner import TuningResult

MOST_ROWS = 40


def _truncated(table: Table) -> str:
    more = len(table.rows) - MOST_ROWS
    text = str(table._replace(rows=table.rows[:MOST_ROWS]))
    if more > 0:
        text += f"\n  ... and {more} more in the certificate"
    return text


def backlog_warning(result: SearchResult) -> str:
    if result.backlog is None:
        return ""
    where = ""
    if result.folder:
        where = f" It is in {result.folder / 'backlog.json'}."
    return (
        f"Growing backlog on one instance, so it gets no ratio ({result.backlog.reason}).{where} "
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
    beat = result._budget.beat
    lines = claims.meaning(result.best)
    lines.append(f"It is the best found with at most {updates}, not a proved maximum.")
    if beat is not None:
        if result.stopped in ("beaten", "infinite"):
            lines.append(f"{format_exact(beat)} was beaten.")
        else:
            lines.append(f"{format_exact(beat)} was not beaten.")
    return lines


def effort(result: SearchResult) -> str:
    tasks = result._settings.tasks
    flags = f"--seed {result.seed} --evaluations {result.evaluations}"
    if tasks != DEFAULT_TASKS:
        flags += f" --tasks {tasks}"
    work = f"{counted(result.evaluations, 'evaluation')} in {result.seconds:.1f} s"
    if result.stopped == "interrupted":
        work = f"Interrupted after {work}"
    if not result.repeatable:
        return f"{work}, with seed {result.seed}. The clock cut tasks short, so it will not repeat."
    return f"{work}. To repeat this run: {flags}"


def _files(result: SearchResult) -> list[str]:
    if (folder := result.folder) is None:
        return []
    verify = ["adversary", "verify", folder / "best.json"]
    for role, spec in result._own_files.items():
        verify += [f"--{role}", Path(spec)]
    return [
        f"Files in {folder}: best.json, simple.json (short numbers), log.jsonl, worst/, lengths/",
        f"  {command_line(*verify)}",
        f"  {command_line('adversary', 'report', folder)}",
    ]


def search_text(result: SearchResult) -> str:
    simple = result.simplified
    paragraphs = [
        [refutation(result.best), backlog_warning(result), infinity_notice(result)],
        [claims.headline(result.best), claims.exactly(result.best)],
        [
            form(result),
            _truncated(explanation.instance_table(simple)),
            f"  {explanation.extent(simple)}",
        ],
        [_truncated(explanation.schedules_table(simple)), f"  {claims.costs(simple)}"],
        verdict(result),
        [effort(result), *_files(result)],
    ]
    texts = ["\n".join(filter(None, lines)) for lines in paragraphs]
    return "\n\n".join(filter(None, texts))


def tuning_text(result: "TuningResult") -> str:
    values = ", ".join(f"{name}={shown(value)}" for name, value in result.parameters.items())
    lines = [
        f"Best parameters found: {values}, in {counted(result.trials, 'trial')} "
        f"({result.pruned} pruned).",
        f"A fresh, longer search finds the {claims.quantity(result.search.best)} "
        f"{floored(result.value)} for them. "
        "That is the best found at this length, not an upper bound.",
    ]
    if result.folder:
        dashboard = command_line("optuna-dashboard", result.folder / "study.log")
        lines.append(f"To see the trials: {dashboard}")
    return "\n".join([*lines, "", search_text(result.search)])
