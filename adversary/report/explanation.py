"""An instance and a policy's decisions in words."""

import logging
from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest

from adversary.certificates.certificate import Certificate
from adversary.certificates.opening import short_form_file
from adversary.report.claims import rival_name, sender
from adversary.report.tables import Table, counted, shown
from offline_opt.regret import decision_times, decisions
from simulator import InputError, Instance, Schedule
from simulator.model.errors import escaped
from simulator.model.numbers import format_exact, rounded

log = logging.getLogger("aoi_adversary")

NEAR = Fraction(1, 200)  # relatively; closer than this is a near-tie
MOST_EXPLAINED = 200  # updates; explaining takes quadratic time
_MOST_DECISIONS = 3 * MOST_EXPLAINED  # only a timer makes so many
_LONGEST_IN_SENTENCE = 10  # characters of an exact number
_LONGEST_TIME = 12
_COST_DIGITS = 4
_TYPICAL_QUANTILE = Fraction(2, 3)  # of the pieces' lengths


def _remaining(schedule: Schedule, update: int, time: Fraction) -> Fraction:
    past = (p for p in schedule.pieces if p.update == update and p.start < time)
    return schedule.instance.updates[update].s - sum(min(p.end, time) - p.start for p in past)


def _in_service(schedule: Schedule, time: Fraction) -> int | None:
    """The update that was being sent just before `time` and is not finished at it."""
    for update, start, end, delivers in schedule.pieces:
        if start < time < end or (start < time == end and not delivers):
            return update
    return None


def _comparison(a: Fraction, b: Fraction, less: str, equal: str, greater: str) -> str:
    if a < b:
        return less
    if a == b:
        return equal
    return greater


def _time_tie(schedule: Schedule, i: int, width: Fraction) -> str:
    """The event that lies within `width` of the arrival of update `i`, if any."""
    updates = schedule.instance.updates
    g = updates[i].g
    near = [t for j, t in schedule.deliveries.items() if j < i and abs(t - g) < width]
    if near:
        time = min(near, key=lambda t: abs(t - g))
        relation = _comparison(g, time, "just before", "exactly at", "just after")
        return f"{relation} the delivery at {shown(time, _LONGEST_IN_SENTENCE)}"
    if i == 0 and 0 < g < width:
        return "just after the start"
    if i > 0 and 0 < g - updates[i - 1].g < width:
        return f"just after update {i - 1}"
    return ""


def _weighted_gain(schedule: Schedule, update: int, time: Fraction) -> Fraction:
    """The numerator of the update's index: its source's weight times g - λ."""
    instance = schedule.instance
    source = instance.sources[update]
    delivered = (j for j, t in schedule.deliveries.items() if t <= time)
    of_source = (instance.updates[j].g for j in delivered if instance.sources[j] == source)
    return instance.weights[source] * (instance.updates[update].g - max(of_source, default=0))


def _size_tie(schedule: Schedule, i: int) -> str:
    updates = schedule.instance.updates
    g, s = updates[i]
    if (busy := _in_service(schedule, g)) is None:
        return ""
    left = _remaining(schedule, busy, g)
    if abs(s - left) < NEAR * left:
        relation = _comparison(s, left, "a hair shorter than", "as long as", "a hair longer than")
        return f"{relation} what remains of update {busy}"
    # The two indices, each multiplied by both denominators.
    ours = _weighted_gain(schedule, i, g) * left
    theirs = _weighted_gain(schedule, busy, g) * s
    if abs(ours - theirs) < NEAR * theirs:
        relation = _comparison(ours, theirs, "just below", "equal to", "just above")
        return f"index {relation} that of update {busy}"
    return ""


def near_ties(schedule: Schedule, i: int) -> str:
    instance = schedule.instance
    if len(instance) > MOST_EXPLAINED:
        return ""
    lengths = [piece.end - piece.start for piece in schedule.pieces] or [instance.horizon]
    typical_length = sorted(lengths)[int(len(lengths) * _TYPICAL_QUANTILE)]
    width = NEAR * min(instance.horizon / len(instance), typical_length)
    notes = [_time_tie(schedule, i, width)]
    if instance.updates[i].s < 2 * width:
        notes.append("tiny")
    notes.append(_size_tie(schedule, i))
    return "; ".join(filter(None, notes))


def instance_table(certificate: Certificate) -> Table:
    instance = certificate.instance
    online = certificate.online
    rows = []
    ties_title = ""
    for i, (g, s) in enumerate(online.instance.updates[: len(instance)]):
        label = str(i)
        if i >= len(instance.updates):
            label += " (cycle)"
        ties = near_ties(online, i)
        if ties:
            ties_title = "near-ties"
        row = [label, shown(g), shown(s)]
        if online.instance.has_sources:
            row.append(str(online.instance.sources[i]))
        rows.append([*row, ties])
    return Table(["update", *fields(online.instance), ties_title], rows)


def fields(instance: Instance) -> list[str]:
    """What is listed of each update."""
    if instance.has_sources:
        return ["generated", "size", "source"]
    return ["generated", "size"]


def weights_sentence(weights: Sequence[Fraction]) -> str:
    if len(set(weights)) == 1:
        return f"Each source has weight {format_exact(weights[0])}."
    return f"The weights, from source 0 on, are {', '.join(map(format_exact, weights))}."


def extent(certificate: Certificate) -> str:
    instance = certificate.instance
    if isinstance(instance, Instance) and instance.has_sources:
        return f"Horizon {shown(instance.horizon)}. {weights_sentence(instance.weights)}"
    if isinstance(instance, Instance):
        return f"Horizon {shown(instance.horizon)}."
    return f"The cycle repeats for ever, with period {shown(instance.period)}."


def _span(certificate: Certificate) -> str:
    instance = certificate.instance
    if isinstance(instance, Instance):
        return f"{counted(len(instance), 'update')} and horizon {shown(instance.horizon)}"
    return f"{counted(len(instance), 'update')} and period {shown(instance.period)}"


def tell_of_short_form(source: object, opened: object, *, exported: bool = False) -> None:
    """Say so, if `source` opened as a search's record whose summary shows other numbers."""
    file = short_form_file(source)
    if file is None or not isinstance(opened, Certificate):
        return
    try:
        short = Certificate.load(file)
    except InputError:  # the record is of use without it
        return
    if short.instance == opened.instance:
        return
    closing = f"For their numbers, use {escaped(str(file))}."
    if exported:
        closing = "The export starts from the record, and has numbers of its own."
    log.info(
        f"The record has {_span(opened)}. The summary and the report show its short form, "
        f"with {_span(short)}. {closing}"
    )


def _piece_cells(schedule: Schedule, periodic: bool) -> list[str]:
    cells = []
    for update, start, end, delivers in schedule.pieces:
        cell = f"{update}: {shown(start, _LONGEST_TIME)} to {shown(end, _LONGEST_TIME)}"
        if delivers:
            cells.append(cell)
        elif end == schedule.instance.horizon:
            cells.append(f"{cell}, unfinished")
        else:
            cells.append(f"{cell}, preempted")
    if not cells:
        cells.append("nothing")
    if periodic:
        cells.append("...")
    return cells


def schedules_table(certificate: Certificate) -> Table:
    """Both schedules side by side. For a periodic certificate, the first few periods."""
    online = _piece_cells(certificate.online, certificate.periodic)
    offline = _piece_cells(certificate.offline, certificate.periodic)
    rows = list(zip_longest(online, offline, fillvalue=""))
    ours = sender(certificate.policy, certificate.online)
    theirs = sender(rival_name(certificate), certificate.offline)
    return Table([f"{ours} sends", f"{theirs} sends"], rows)


def _events(schedule: Schedule, time: Fraction) -> str:
    events = [f"update {i} is delivered" for i, t in schedule.deliveries.items() if t == time]
    for i, (g, s) in enumerate(schedule.instance.updates):
        if g == time:
            name = f"update {i}"
            if schedule.instance.has_sources:
                name += f" of source {schedule.instance.sources[i]}"
            events.append(f"{name} arrives with size {shown(s, _LONGEST_IN_SENTENCE)}")
    return "; ".join(events) or "its timer rings"


def _choice(schedule: Schedule, time: Fraction) -> str:
    before = _in_service(schedule, time)
    after = next((p.update for p in schedule.pieces if p.start <= time < p.end), None)
    if after is None:
        if before is None:
            return "idles"
        return f"stops sending update {before} and idles"
    left = _remaining(schedule, after, time)
    if after == before:
        return f"keeps sending update {after} ({shown(left, _LONGEST_IN_SENTENCE)} to go)"
    if before is not None:
        to_go = shown(_remaining(schedule, before, time), _LONGEST_IN_SENTENCE)
        return f"preempts update {before} ({to_go} to go) for update {after}"
    if left == schedule.instance.updates[after].s:
        return f"starts update {after}"
    return f"resumes update {after}"


def _decision_cells(schedule: Schedule, time: Fraction) -> list[str]:
    return [shown(time, _LONGEST_TIME), _events(schedule, time), _choice(schedule, time)]


def decisions_table(schedule: Schedule) -> tuple[Table, int | None]:
    """Each decision with the area that it loses, and the row of the costliest.

    The losses are computed only in the paper's model, so with sources the decisions stand alone.
    """
    header = ["time", "what happens", "the policy"]
    times = decision_times(schedule)
    rows = [_decision_cells(schedule, time) for time in times[:_MOST_DECISIONS]]
    has_rest = len(times) > len(rows)
    if has_rest:
        rows[-1][1:] = ["from here on", f"makes {len(times) - len(rows) + 1:,} more decisions"]
    if schedule.instance.has_sources:
        return Table(header, rows), None
    made = decisions(schedule, _MOST_DECISIONS)
    for row, (_, cost) in zip(rows, made, strict=True):
        row.append(rounded(cost, _COST_DIGITS) if cost else "")
    table = Table([*header, "area lost"], rows)
    costliest = max(range(len(made)), key=lambda k: made[k].cost, default=None)
    if has_rest or costliest is None or not made[costliest].cost:
        return table, None
    return table, costliest
