"""Policies beside the optimum, as text."""

from fractions import Fraction

from adversary.evaluation import Evaluation, PeriodicEvaluation, parameters_of
from adversary.report.claims import with_parameters
from adversary.report.tables import Table, counted, in_decimals, shown
from simulator import Instance, RandomSchedule
from simulator.io.traces.options import Reading

_LONGEST_HORIZON = 30  # characters
_LONGEST_LOAD = 6


def _how_run(evaluation: Evaluation | PeriodicEvaluation) -> list[str]:
    lines = [
        f"Runs {with_parameters(*item)}." for item in parameters_of(evaluation.policies).items()
    ]
    if evaluation.caveats:
        return [*lines, f"Not exact: {'; '.join(evaluation.caveats)}."]
    return [*lines, "Computed in exact arithmetic; ≈ marks a figure that is rounded for display."]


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
        f"The optimum delivers {evaluation.optimal.schedule.delivered:,} "
        f"of {counted(instance.in_play, 'update')}."
    )
    lines += [f"Warning: {warning}." for warning in evaluation.warnings]
    for name, schedule in evaluation.schedules.items():
        if isinstance(schedule, RandomSchedule):
            lines.append(
                f"{name} tosses coins: its area is the expected one, and what it delivers is "
                f"counted in the {schedule.label}."
            )
    return [*lines, *_how_run(evaluation)]


def comparison_table(evaluation: Evaluation) -> Table:
    sides = [(name, evaluation.schedules[name], r) for name, r in evaluation.ratios.items()]
    sides.insert(0, ("optimum", evaluation.optimal.schedule, Fraction(1)))
    rows = []
    for name, schedule, ratio in sides:
        figures = (schedule.area, schedule.average_age, ratio)
        rows.append([name, *map(in_decimals, figures), f"{schedule.delivered:,}"])
    return Table(["schedule", "area", "average age", "ratio on this horizon", "delivered"], rows)


def evaluation_text(evaluation: Evaluation) -> str:
    return "\n".join([*how_read(evaluation), "", str(comparison_table(evaluation))])


def periodic_text(evaluation: PeriodicEvaluation) -> str:
    instance = evaluation.instance
    rows = [["best repeating schedule found", in_decimals(evaluation.offline_average), "1"]]
    for name, ratio in evaluation.ratios.items():
        rows.append([name, in_decimals(evaluation.averages[name]), in_decimals(ratio)])
    rows += [[name, "none", why] for name, why in evaluation.no_ratio.items()]
    lead = counted(len(instance.updates), "update")
    cycle = len(instance.cycle)
    shape = f"A lead-in of {lead}, then a cycle of {cycle} with period {shown(instance.period)}."
    load = f"The load is {shown(evaluation.load, _LONGEST_LOAD)}."
    table = Table(["schedule", "long-run average age", "ratio"], rows)
    lines = [shape, load, *_how_run(evaluation)]
    if evaluation.assumes:
        lines.append(f"For your own policy, the long run assumes that {evaluation.assumes}")
    return "\n".join([*lines, "", str(table)])
