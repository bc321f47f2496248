"""Prove what happens on a family for every small ε, by running both sides on germs.

The event loop, the test of recurrence and the branch and bound are those of every exact run.
"""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from adversary.certificates.certificate import Certificate
from adversary.checker import read_pieces
from adversary.families.family import Family
from adversary.families.germs import Germ, Interval, NotSymbolic
from adversary.problem.definition import Problem
from adversary.problem.ranges import Range, Ranges
from offline_opt.best import best_schedule, optimal_run
from offline_opt.single_source.branch_and_bound import send_in_order
from offline_opt.single_source.cycles import closes, loop_area
from offline_opt.solver import optimal_runs
from simulator import InputError, Instance, PeriodicInstance, Policy, PolicyError
from simulator.engine.event_loop import Pieces, Updates, new_pieces
from simulator.engine.timing import Timing, new_timing, timing
from simulator.long_run import LEAST_SECOND_TRY_COPIES
from simulator.policies.running import Run, runner_for

TINY = Fraction(1, 10**6)  # a loop is chosen at this share of the interval, and then proved


class Service(NamedTuple):
    """A piece of a schedule, for every ε."""

    update: int
    start: Germ
    end: Germ


class Side(NamedTuple):
    """A schedule and its cost: the area, or the long-run average age on a periodic family."""

    cost: Germ
    services: list[Service]
    periods: int = 0  # after how many it repeats; 0 on a finite family
    from_period: int | None = None  # None if the whole schedule repeats
    pieces: Pieces | None = None  # as a finite run made them, for an objective to measure


class Proof(NamedTuple):
    """For every ε in (0, `epsilon`], the family is legal and has these schedules."""

    family: Family
    epsilon: Fraction
    online: Side
    offline: Side
    value: Germ  # of the objective, which by default is the ratio of the costs

    def ratio_at(self, epsilon: Fraction) -> Fraction:
        return self.online.cost.at(epsilon) / self.offline.cost.at(epsilon)

    @property
    def limit(self) -> Fraction:
        return self.value.limit()

    def quantities(self) -> list[tuple[Germ, ...]]:
        """δ, w, d and ν* of each update of a finite family with one source."""
        updates = self.family.in_germs(self.value.interval)
        ours, theirs = _timing(updates, self.online), _timing(updates, self.offline)
        return list(zip(ours.delta, ours.w, ours.d, theirs.nu, strict=True))


def prove(problem: Problem, family: Family) -> Proof | None:
    """None if the family is not legal for small ε, or if a side cannot be followed on it."""
    interval = Interval()
    if not _is_legal(family.in_germs(interval), problem.ranges, problem.periodic):
        return None
    try:
        online = _policy_side(problem.policy, family, interval)
        rivals = _rival_sides(problem, family, interval)
        values = [_value(problem, family, online, rival) for rival in rivals]
        value = min(values)  # as in a certificate, it has to hold for every optimal schedule
        value.limit()
    except (NotSymbolic, PolicyError, InputError, ZeroDivisionError):
        return None
    if interval.spoiled:
        return None
    return Proof(family, interval.epsilon, online, rivals[values.index(value)], value)


def _rival_sides(problem: Problem, family: Family, interval: Interval) -> list[Side]:
    """What the policy is compared with. Optima have one area, but may differ in all else."""
    if problem.against is not None:
        return [_policy_side(problem.against, family, interval)]
    if problem.by_area:
        return [_offline_side(family, interval)]
    return [_finite_side(run, interval) for run in optimal_runs(family.in_germs(interval))]


def _value(problem: Problem, family: Family, online: Side, offline: Side) -> Germ:
    if problem.by_area:
        return online.cost / offline.cost
    updates = family.in_germs(online.cost.interval)
    sides = (_timing(updates, online), _timing(updates, offline))
    return online.cost.lift(problem.objective.measure(updates, *sides))


def _timing(updates: Updates, side: Side) -> Timing:
    assert side.pieces is not None
    room = new_timing(len(updates.size), object)
    return timing(updates, side.pieces, len(side.pieces.update), side.cost, room)


def constant_proof(certificate: Certificate) -> Proof:
    """A checked certificate is the proof for the family that does not depend on ε."""
    interval = Interval()
    lift = Germ(interval, ()).lift
    document = certificate.to_dict()
    sides = []
    for name in ("online", "offline"):
        stated = document[name]
        services = [Service(i, lift(start), lift(end)) for i, start, end in read_pieces(stated)]
        side = Side(lift(certificate.cost(name)), services)
        if certificate.periodic:
            from_period, periods = certificate.window(name)
            side = side._replace(periods=periods)
            if name == "online" or certificate.against:
                side = side._replace(from_period=from_period)
        sides.append(side)
    online, offline = sides
    family = Family.constant(certificate.instance)
    return Proof(family, interval.epsilon, online, offline, lift(certificate.value))


def _is_legal(updates: Updates, ranges: Ranges, periodic: bool) -> bool:
    """Whether sizes and gaps are positive, and inside their ranges."""
    gaps = [later - earlier for earlier, later in pairwise([0, *updates.generated])]
    last_gap = updates.horizon - updates.generated[-1]
    gap_range = ranges.gap or Range()
    last_range = gap_range
    if not periodic:
        last_range = Range(high=gap_range.high)
    confined = [(size, ranges.size or Range()) for size in updates.size]
    confined += [(gap, gap_range) for gap in gaps]
    confined.append((last_gap, last_range))
    return all(value > 0 and within.nearest(value) == value for value, within in confined)


def _services(pieces: Pieces, interval: Interval) -> list[Service]:
    """The pieces, joined where one update stays in service."""
    zero = Germ(interval, ())  # a timer may have made a time a plain fraction
    joined: list[Service] = []
    for update, start, end in zip(pieces.update, pieces.start, pieces.end, strict=True):
        if joined and joined[-1].update == update and joined[-1].end == start:
            start = joined.pop().start
        joined.append(Service(int(update), zero + start, zero + end))
    return joined


def _finite_side(run: Run, interval: Interval) -> Side:
    area = (Germ(interval, ()) + run.twice_area) / 2
    return Side(area, _services(run.pieces, interval), pieces=run.pieces)


def _policy_side(policy: Policy, family: Family, interval: Interval) -> Side:
    runner = runner_for(policy)
    updates = family.in_germs(interval, LEAST_SECOND_TRY_COPIES)
    member = family.at(interval.epsilon)
    if isinstance(member, PeriodicInstance):
        found, run = runner.to_recurrence(member, updates)
        if found.periods == 0:
            raise NotSymbolic
        average = found.area / (2 * found.periods * Germ(interval, family.span))
        side = Side(average, _services(run.pieces, interval), found.periods, found.first)
    else:
        side = _finite_side(runner.to_horizon(member, updates, family.kernel_sources()), interval)
    if runner.has_tossed:
        raise NotSymbolic
    return side


def _offline_side(family: Family, interval: Interval) -> Side:
    if family.lead is not None:
        return _loop_side(family, interval)
    member = family.at(interval.epsilon)
    assert isinstance(member, Instance)
    run = optimal_run(member, family.in_germs(interval), family.kernel_sources())
    return _finite_side(run, interval)


def _loop_side(family: Family, interval: Interval) -> Side:
    """The best loop found at one tiny ε, if it can repeat at every ε.

    Two turns are sent. If the second ends with no more delay than the first, it can repeat.
    """
    member = family.at(interval.epsilon * TINY)
    assert isinstance(member, PeriodicInstance)
    loop = best_schedule(member)
    turn = [piece.update for piece in loop.pieces]
    updates_per_turn = loop.periods * len(member.cycle)
    updates = family.in_germs(interval, 2 * loop.periods + 1)
    pieces = new_pieces(2 * len(turn), object)
    pieces.update[:] = turn + [update + updates_per_turn for update in turn]
    send_in_order(updates, pieces, 2 * len(turn))
    first_ends = len(turn) - 1
    second_ends = 2 * len(turn) - 1
    if not closes(updates, pieces, first_ends, second_ends):
        raise NotSymbolic
    length = loop.periods * Germ(interval, family.span)
    average = loop_area(updates, pieces, first_ends, second_ends) / (2 * length)
    services = [
        Service(update, pieces.start[piece] - length, pieces.end[piece] - length)
        for piece, update in enumerate(turn, len(turn))
    ]
    return Side(average, services, loop.periods)
