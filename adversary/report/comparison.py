"""Policies beside the optimum, as text and as a notebook's card."""

from adversary.evaluation.results import Bounds, Evaluation, PeriodicEvaluation, parameters_of
from adversary.evaluation.starvation import Starvation
from adversary.report import html
from adversary.report.claims import with_parameters
from adversary.report.html import Html
from adversary.report.tables import Table, counted, in_decimals, shown
from adversary.report.view import View
from offline_opt import Bracket
from simulator import Instance, RandomSchedule, Schedule
from simulator.io.tables.options import Reading
from simulator.model.numbers import ceiled, floored

_LONGEST_HORIZON = 30  # characters
_LONGEST_LOAD = 6
_MOST_SOURCES_LISTED = 100


def _how_run(evaluation: Evaluation | PeriodicEvaluation) -> list[str]:
    lines = [
        f"Runs {with_parameters(*item)}." for item in parameters_of(evaluation.policies).items()
    ]
    if recent := [name for name, policy in evaluation.policies.items() if policy.sees_recent]:
        lines.append(f"Shown only recent updates: {', '.join(recent)}.")
    if evaluation.caveats:
        return [*lines, f"Not exact: {'; '.join(evaluation.caveats)}."]
    return [*lines, "Computed in exact arithmetic; ≈ marks a figure that is rounded for display."]


def _sources(instance: Instance, reading: Reading) -> str:
    """Each source's number, name and weight."""
    entries = []
    for number, weight in enumerate(instance.weights[:_MOST_SOURCES_LISTED]):
        entry = str(number)
        if reading.source_names:
            entry += f" is {reading.source_names[number]!r}"
        entries.append(f"{entry} (weight {shown(weight)})")
    if unlisted := len(instance.weights) - len(entries):
        entries.append(f"and {unlisted:,} more, which evaluate --json lists")
    lead = counted(len(instance.weights), "source")
    if reading.source_column is not None:
        lead += f" from column {reading.source_column}"
    return f"{lead}: {', '.join(entries)}."


def _between(bounds: Bounds) -> str:
    return f"{floored(bounds.lower)} to {ceiled(bounds.upper)}"


def offline_name(evaluation: Evaluation) -> str:
    if isinstance(evaluation.optimal, Bracket):
        return "best schedule found"
    return "optimum"


def ratio_text(evaluation: Evaluation, name: str) -> str:
    """A policy's ratio, or its bracket with the ends rounded outwards."""
    if isinstance(evaluation.optimal, Bracket):
        return _between(evaluation.ratio_brackets[name])
    return in_decimals(evaluation.ratios[name])


def what_was_read(instance: Instance, reading: Reading) -> list[str]:
    """The columns that were used, and the rows that were left out."""
    extent = f"start {reading.start}, horizon {shown(instance.horizon, _LONGEST_HORIZON)}"
    lines = [f"{counted(len(instance), 'update')}, {extent}."]
    if reading.time_column is not None:
        kind = "Times"
        if reading.gaps:
            kind = "Gaps"
        if reading.gaps_to_next:
            kind = "Gaps to the next row"
        line = f"{kind} from column {reading.time_column}, sizes from column {reading.size_column}"
        if reading.rate != "1":
            line += f", at a rate of {reading.rate}"
        lines.append(f"{line}.")
    if instance.has_sources or reading.source_names:
        lines.append(_sources(instance, reading))
    if reading.rows_before_start:
        lines.append(f"Left out: {counted(reading.rows_before_start, 'row')} before the start.")
    if late := len(instance) - instance.in_play:
        lines.append(f"Left out: {counted(late, 'update')} after the horizon.")
    return [*lines, *reading.notes]


def how_read(evaluation: Evaluation) -> list[str]:
    instance = evaluation.instance
    reading = evaluation.reading
    lines = what_was_read(instance, reading)
    lines.append(
        f"The load, which is total size over horizon, is {shown(evaluation.load, _LONGEST_LOAD)}. "
        f"The {offline_name(evaluation)} delivers {evaluation.offline.delivered:,} "
        f"of {counted(instance.in_play, 'update')}."
    )
    if instance.has_sources:
        lines.append("Areas and average ages are weighted sums over the sources.")
    if isinstance(evaluation.optimal, Bracket):
        lines.append(
            "The optimum is not known: this instance is past the solver's limits. Its area lies "
            "between a lower bound and the area of the best schedule found, which is that of "
            f"{evaluation.optimal.found_by}. The ends of each bracket are rounded outwards."
        )
    lines += [f"Warning: {warning}." for warning in evaluation.warnings]
    for name, schedule in evaluation.schedules.items():
        if isinstance(schedule, RandomSchedule):
            lines.append(
                f"{name} tosses coins: its area is the expected one, and what it delivers is "
                f"counted in the {schedule.label}."
            )
    return [*lines, *_how_run(evaluation)]


def _row(name: str, schedule: Schedule, ratio: str) -> list[str]:
    costs = map(in_decimals, (schedule.area, schedule.average_age))
    return [name, *costs, ratio, f"{schedule.delivered:,}"]


def _optimum_row(evaluation: Evaluation) -> list[str]:
    if not isinstance(evaluation.optimal, Bracket):
        return _row("optimum", evaluation.offline, "1")
    area = evaluation.area_bracket
    horizon = evaluation.instance.horizon
    average_age = Bounds(area.lower / horizon, area.upper / horizon)
    return ["optimum", _between(area), _between(average_age), "1", "not known"]


def comparison_table(evaluation: Evaluation) -> Table:
    rows = [_optimum_row(evaluation)]
    for name, schedule in evaluation.schedules.items():
        rows.append(_row(name, schedule, ratio_text(evaluation, name)))
    return Table(["schedule", "area", "average age", "ratio on this horizon", "delivered"], rows)


class EvaluationView(View[Evaluation]):
    def text(self) -> str:
        return "\n".join([*how_read(self.result), "", str(comparison_table(self.result))])

    def card(self) -> list[Html]:
        notes = " ".join(how_read(self.result))
        return [html.paragraph(notes), html.table(comparison_table(self.result))]


def _starved(name: str, starvation: Starvation) -> str:
    certificate = starvation.certificate
    standing = "certified" if certificate.claim.certified else "not certified"
    return (
        f"On the first {starvation.periods:,} periods, {name} reaches the ratio "
        f"{floored(certificate.ratio)} ({standing}). This says nothing of later periods."
    )


class PeriodicView(View[PeriodicEvaluation]):
    def text(self) -> str:
        evaluation = self.result
        instance = evaluation.instance
        rows = [["best repeating schedule found", in_decimals(evaluation.offline_average), "1"]]
        for name, ratio in evaluation.ratios.items():
            rows.append([name, in_decimals(evaluation.averages[name]), in_decimals(ratio)])
        rows += [[name, "none", why] for name, why in evaluation.no_ratio.items()]
        lead = counted(len(instance.updates), "update")
        cycle = len(instance.cycle)
        period = shown(instance.period)
        shape = f"A lead-in of {lead}, then a cycle of {cycle} with period {period}."
        load = f"The load is {shown(evaluation.load, _LONGEST_LOAD)}."
        table = Table(["schedule", "long-run average age", "ratio"], rows)
        lines = [shape, load, *_how_run(evaluation)]
        if evaluation.assumes:
            lines.append(f"For your own policy, the long run assumes that {evaluation.assumes}")
        findings = [_starved(*item) for item in evaluation.starvation.items()]
        if findings:
            findings = ["", *findings, "With one --policy, --certificate FILE writes that input."]
        return "\n".join([*lines, "", str(table), *findings])
