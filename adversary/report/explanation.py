"""An instance and a policy's decisions in words."""

from fractions import Fraction

from adversary.certificates.certificate import Certificate
from adversary.report.claims import rival_name
from adversary.report.tables import Table, shown
from offline_opt.regret import decisions
from simulator import Instance, Schedule
from simulator.model.numbers import rounded

NEAR = Fraction(1, 200)  # relatively; closer than this is a near-tie
MOST_EXPLAINED = 200  # updates; explaining takes quadratic time


def _left(schedule: Schedule, update: int, time: Fraction) -> Fraction:
    past = (p for p in schedule.pieces if p.update == update and p.start < time)
    return schedule.instance.updates[update].s - sum(min(p.end, time) - p.start for p in past)


def _in_service(schedule: Schedule, time: Fraction) -> int | None:
    """The update that was being sent just before `time` and is not finished at it."""
    for update, start, end, delivers in schedule.pieces:
        if start < time < end or (start < time == end and not delivers):
            return update
    return None


def _beside(a: Fraction, b: Fraction, words: tuple[str, str, str]) -> str:
    return words[0] if a < b else words[1] if a == b else words[2]


def _time_tie(schedule: Schedule, i: int, width: Fraction) -> str:
    updates = schedule.instance.updates
    g, words = updates[i].g, ("just before", "exactly at", "just after")
    near = [t for j, t in schedule.deliveries.items() if j < i and abs(t - g) < width]
    if near:
        time = min(near, key=lambda t: abs(t - g))
        return f"{_beside(g, time, words)} the delivery at {shown(time, 10)}"
    before = updates[i - 1].g if i else Fraction(0)
    if 0 < g - before < width:
        return f"just after update {i - 1}" if i else "just after the start"
    return ""


def _size_tie(schedule: Schedule, i: int) -> str:
    updates = schedule.instance.updates
    g, s = updates[i]
    if (busy := _in_service(schedule, g)) is None:
        return ""
    left = _left(schedule, busy, g)
    if abs(s - left) < NEAR * left:
        words = "a hair shorter than", "as long as", "a hair longer than"
        return f"{_beside(s, left, words)} what remains of update {busy}"
    freshest = max((updates[j].g for j, t in schedule.deliveries.items() if t <= g), default=0)
    ours, theirs = (g - freshest) * left, (updates[busy].g - freshest) * s
    if abs(ours - theirs) < NEAR * theirs:
        words = "just below", "equal to", "just above"
        return f"index {_beside(ours, theirs, words)} that of update {busy}"
    return ""


def near_ties(schedule: Schedule, i: int) -> str:
    instance = schedule.instance
    if len(instance) > MOST_EXPLAINED:
        return ""
    lengths = [piece.end - piece.start for piece in schedule.pieces] or [instance.horizon]
    width = NEAR * min(instance.horizon / len(instance), sorted(lengths)[len(lengths) * 2 // 3])
    tiny = "tiny" if instance.updates[i].s < 2 * width else ""
    return "; ".join(filter(None, (_time_tie(schedule, i, width), tiny, _size_tie(schedule, i))))


def instance_table(certificate: Certificate) -> Table:
    instance, online = certificate.instance, certificate.online
    lead = len(instance.updates)
    rows = [
        [f"{i}{' (cycle)' * (i >= lead)}", shown(g), shown(s), near_ties(online, i)]
        for i, (g, s) in enumerate(online.instance.updates[: len(instance)])
    ]
    return Table(["update", "generated", "size", "near-ties" * any(row[3] for row in rows)], rows)


def extent(certificate: Certificate) -> str:
    instance = certificate.instance
    if isinstance(instance, Instance):
        return f"Horizon {shown(instance.horizon)}."
    return f"The cycle repeats for ever, with period {shown(instance.period)}."


def schedules_table(certificate: Certificate) -> Table:
    """For a periodic certificate, the first few periods."""
    columns = []
    for schedule in (certificate.online, certificate.offline):
        cells = []
        for update, start, end, delivers in schedule.pieces:
            cut = "unfinished" if end == schedule.instance.horizon else "preempted"
            fate = "" if delivers else f", {cut}"
            cells.append(f"{update}: {shown(start, 12)} to {shown(end, 12)}{fate}")
        columns.append((cells or ["nothing"]) + ["..."] * certificate.periodic)
    height = max(map(len, columns))
    rows = list(zip(*(cells + [""] * (height - len(cells)) for cells in columns), strict=True))
    return Table([f"{certificate.policy} sends", f"{rival_name(certificate)} sends"], rows)


def _events(schedule: Schedule, time: Fraction) -> str:
    events = [f"update {i} is delivered" for i, t in schedule.deliveries.items() if t == time]
    for i, (g, s) in enumerate(schedule.instance.updates):
        events += [f"update {i} arrives with size {shown(s, 10)}"] * (g == time)
    return "; ".join(events)


def _choice(schedule: Schedule, time: Fraction) -> str:
    before = _in_service(schedule, time)
    after = next((p.update for p in schedule.pieces if p.start <= time < p.end), None)
    if after is None:
        return "idles" if before is None else f"stops sending update {before} and idles"
    left = _left(schedule, after, time)
    if after == before:
        return f"keeps sending update {after} ({shown(left, 10)} to go)"
    if before is not None:
        to_go = shown(_left(schedule, before, time), 10)
        return f"preempts update {before} ({to_go} to go) for update {after}"
    return f"{'starts' if left == schedule.instance.updates[after].s else 'resumes'} update {after}"


def decisions_table(schedule: Schedule) -> tuple[Table, int | None]:
    """Each decision with the area that it loses, and the row of the costliest."""
    made = decisions(schedule)
    rows = [
        [shown(t, 12), _events(schedule, t), _choice(schedule, t), rounded(cost, 4) if cost else ""]
        for t, cost in made
    ]
    costliest = max(range(len(made)), key=lambda k: made[k].cost, default=None)
    table = Table(["time", "what happens", "the policy", "area lost"], rows)
    return table, costliest if costliest is not None and made[costliest].cost else None
