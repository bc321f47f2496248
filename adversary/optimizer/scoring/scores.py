"""The score of a candidate: the value of the objective on it, in floating point.

The search runs this source compiled, and polish runs it on numbers that record their arithmetic.
All areas here are doubled.
"""

from typing import Any, NamedTuple

import numpy as np

from adversary.optimizer.candidates.candidate import Candidate, source_of, tick_of
from offline_opt.multi_source.branch_and_bound import Orders, best_order, deliver_in_order, order_to
from offline_opt.periodic import FEW_COPIES
from offline_opt.single_source.branch_and_bound import (
    Tree,
    branch_and_bound,
    path_to,
    send_in_order,
)
from offline_opt.single_source.cycles import best_loop, closes, loop_area
from simulator.engine.areas import zero_like
from simulator.engine.controls import Controls, first_branch, gave_up, next_branch, tossed_too_often
from simulator.engine.event_loop import Pieces, SimulationBuffers, Updates, run
from simulator.engine.recurrence import QueueSnapshot, Recurrence, find_recurrence
from simulator.engine.timing import Timing, timing
from simulator.engine.views import unboxed
from simulator.model.limits import SEARCH_BRANCHES
from simulator.model.numbers import Array, Scalar

NO_SCORE = -np.inf
PASSED_OVER = -1  # the policy has too many branches or wake-ups
ALMOST_ONE = 0.999
COPIES = 9  # a periodic candidate counts only if the policy's state recurs within so many periods
LATEST_CYCLE_START = 0.999  # as a share of the horizon; a shorter period has too few ticks

HASH_MULTIPLIER = 1_000_003
HASH_SEPARATOR = 31
HASH_MODULUS = 2**40


class Player(NamedTuple):
    """A policy, with the storage for its runs."""

    decide: Any
    controls: Controls
    buffers: SimulationBuffers
    sends_all: bool


class Offline(NamedTuple):
    """The storage of the solver, and the schedule that it found last."""

    tree: Tree
    orders: Orders  # in place of the tree, for several sources
    pieces: Pieces
    sent: Array  # one cell: how many pieces there are
    loop: Array  # the two pieces that bound the repeating stretch
    pinned: bool  # keep the choice of updates that is already here instead of solving


class ScoringWorkspace(NamedTuple):
    """All that scoring needs, made once for a task."""

    online: Player
    rival: Player  # the policy of --against
    has_rival: bool
    has_timers: bool
    offline: Offline
    measure: Any  # the objective
    by_area: bool  # it is the plain ratio, so the per-update quantities can be skipped
    online_timing: Timing
    offline_timing: Timing
    unrolled: Updates
    snapshot: QueueSnapshot
    passed_over: Array  # one cell: the candidates with too many branches, wake-ups or solver nodes


class Score(NamedTuple):
    value: Scalar
    pattern: int  # a hash of who was sent in what order, on both sides
    runs: int  # of the policy: one for each branch of its coins
    pieces: int  # of the policy's schedule, which stay in its buffers


def unscored(runs: int) -> Score:
    return Score(NO_SCORE, 0, runs, 0)


class Expectation(NamedTuple):
    area: Scalar
    pieces: int  # or PASSED_OVER
    runs: int


def pattern_of(pieces: Pieces, used: int, seed: int) -> int:
    """A hash of the updates that the first `used` pieces serve and deliver."""
    for piece in range(used):
        event = 2 * int(pieces.update[piece]) + int(pieces.delivers[piece])
        seed = (seed * HASH_MULTIPLIER + event) % HASH_MODULUS
    return seed * HASH_SEPARATOR % HASH_MODULUS


def set_tick(workspace: ScoringWorkspace, candidate: Candidate) -> None:
    """Put the policies' timers on the candidate's grid, unless the arithmetic is being recorded."""
    if workspace.has_timers and not workspace.offline.pinned:
        tick = tick_of(candidate.horizon)
        workspace.online.controls.tick[0] = tick
        workspace.rival.controls.tick[0] = tick


def expected_area(player: Player, updates: Updates, passed_over: Array) -> Expectation:
    """The policy's area, averaged over all branches of its coins. Its pieces are the last's.

    A candidate that needs too many branches or wake-ups is counted in `passed_over`.
    """
    controls = player.controls
    total = zero_like(updates.horizon)
    runs = 0
    while True:
        area, used = run(player.decide, controls, updates, player.buffers)
        runs += 1
        if gave_up(controls) or tossed_too_often(controls) or runs > SEARCH_BRANCHES:
            first_branch(controls)
            passed_over[0] += 1
            return Expectation(zero_like(total), PASSED_OVER, runs)
        if controls.tosses[0] == 0:
            return Expectation(area, used, runs)
        total += controls.probability[0] * area
        if not next_branch(controls):
            return Expectation(total, used, runs)


def optimum(offline: Offline, updates: Updates, ceiling: Scalar) -> Scalar:
    """The least area, or 0 if it is above `ceiling`."""
    zero = zero_like(ceiling)
    if not offline.pinned:
        result = branch_and_bound(updates, offline.tree, ceiling, False, zero)
        if result.area > ceiling:
            return zero
        offline.sent[0] = path_to(offline.tree.nodes, result.leaf, offline.pieces)
    return send_in_order(updates, offline.pieces, offline.sent[0])


def score_finite(box: tuple[ScoringWorkspace], candidate: Candidate, min_score: float) -> Score:
    """The candidate's score if that is at least `min_score`; otherwise anything lower."""
    workspace = unboxed(box)
    set_tick(workspace, candidate)
    online = workspace.online
    rival = workspace.rival
    count = candidate.count
    updates = Updates(candidate.generated[:count], candidate.size[:count], candidate.horizon)
    area, used, runs = expected_area(online, updates, workspace.passed_over)
    if used == PASSED_OVER:
        return unscored(runs)

    if workspace.has_rival:
        other_area, other_used, other_runs = expected_area(rival, updates, workspace.passed_over)
        runs = max(runs, other_runs)
        other_pieces = rival.buffers.pieces
    else:
        if workspace.by_area and min_score > 1:
            ceiling = area / min_score  # this lets the solver's bound discard most of its tree
        else:
            ceiling = 2 * candidate.horizon * candidate.horizon
        other_area = optimum(workspace.offline, updates, ceiling)
        other_pieces = workspace.offline.pieces
        other_used = workspace.offline.sent[0]
    if other_area <= 0:
        return unscored(runs)

    if workspace.by_area:
        value = area / other_area
    else:
        ours = timing(updates, online.buffers.pieces, used, area / 2, workspace.online_timing)
        theirs = timing(updates, other_pieces, other_used, other_area / 2, workspace.offline_timing)
        value = workspace.measure(updates, ours, theirs)
    pattern = pattern_of(online.buffers.pieces, used, 1)
    return Score(value, pattern_of(other_pieces, other_used, pattern), runs, used)


def assign_sources(player: Player, candidate: Candidate) -> None:
    for update in range(candidate.count):
        player.controls.sources.source[update] = source_of(candidate, update)


def optimum_of_sources(workspace: ScoringWorkspace, updates: Updates, ceiling: Scalar) -> Scalar:
    """The least area for several sources, or 0 if it is above `ceiling` or too hard to find."""
    offline = workspace.offline
    sources = workspace.online.controls.sources
    if not offline.pinned:
        best = best_order(updates, sources, offline.orders, ceiling)
        if not best.complete:
            workspace.passed_over[0] += 1
        if best.area > ceiling or not best.complete:
            return zero_like(ceiling)
        offline.sent[0] = order_to(offline.orders, best.leaf, offline.pieces)
    return deliver_in_order(
        updates, sources, offline.pieces, offline.sent[0], offline.orders.ready[0]
    )


def score_sources(box: tuple[ScoringWorkspace], candidate: Candidate, min_score: float) -> Score:
    """As `score_finite`, for several sources, whose only objective is the ratio.

    It is a kernel of its own because one with both solvers takes twice as long to compile. Its
    ceiling is tighter, and a rival adds nothing to its pattern or its runs. Seeded searches depend
    on these differences.
    """
    workspace = unboxed(box)
    set_tick(workspace, candidate)
    online = workspace.online
    count = candidate.count
    updates = Updates(candidate.generated[:count], candidate.size[:count], candidate.horizon)
    assign_sources(online, candidate)
    area, used, runs = expected_area(online, updates, workspace.passed_over)
    if used == PASSED_OVER:
        return unscored(runs)

    pattern = pattern_of(online.buffers.pieces, used, 1)
    if workspace.has_rival:
        assign_sources(workspace.rival, candidate)
        other_area = expected_area(workspace.rival, updates, workspace.passed_over).area
    else:
        # The optimum is at most the policy's area, but for rounding.
        other_area = optimum_of_sources(workspace, updates, area / max(min_score, ALMOST_ONE))
        pattern = pattern_of(workspace.offline.pieces, workspace.offline.sent[0], pattern)
    if other_area <= 0:
        return unscored(runs)
    return Score(area / other_area, pattern, runs, used)


def unroll(candidate: Candidate, into: Updates) -> Updates:
    """The lead-in and `COPIES` copies of the cycle, in the arrays of `into`."""
    cycle = candidate.count - candidate.lead
    period = candidate.horizon - candidate.generated[candidate.lead]
    total = candidate.lead + COPIES * cycle
    for i in range(candidate.count):
        into.generated[i] = candidate.generated[i]
        into.size[i] = candidate.size[i]
    for i in range(candidate.count, total):
        into.generated[i] = into.generated[i - cycle] + period
        into.size[i] = into.size[i - cycle]
    horizon = into.generated[total - cycle] + period
    return Updates(into.generated[:total], into.size[:total], horizon)


def recurrence_of(
    player: Player, workspace: ScoringWorkspace, candidate: Candidate, unrolled: Updates
) -> Recurrence:
    shape = (candidate.lead, candidate.count - candidate.lead)
    storage = (player.buffers, workspace.snapshot)
    return find_recurrence(
        player.decide, player.controls, unrolled, shape, storage, player.sends_all
    )


def area_per_period(offline: Offline, candidate: Candidate, unrolled: Updates) -> Scalar:
    """The area a period of the best repeating schedule found, or 0 if there is none."""
    lead = candidate.lead
    cycle = candidate.count - lead
    end = lead + FEW_COPIES * cycle
    horizon = unrolled.generated[end]
    copies = Updates(unrolled.generated[lead:end], unrolled.size[lead:end], horizon)
    optimum(offline, copies, 2 * horizon * horizon)
    if not offline.pinned:
        offline.loop[0], offline.loop[1] = best_loop(copies, offline.pieces, offline.sent[0], cycle)
    first = offline.loop[0]
    last = offline.loop[1]
    if first == last or not closes(copies, offline.pieces, first, last):
        return zero_like(horizon)
    periods = (offline.pieces.update[last] - offline.pieces.update[first]) // cycle
    return loop_area(copies, offline.pieces, first, last) / periods


def score_periodic(box: tuple[ScoringWorkspace], candidate: Candidate, min_score: float) -> Score:
    """The ratio of long-run averages. A state that does not recur exactly earns no score."""
    workspace = unboxed(box)
    if candidate.generated[candidate.lead] > LATEST_CYCLE_START * candidate.horizon:
        return unscored(1)
    set_tick(workspace, candidate)
    unrolled = unroll(candidate, workspace.unrolled)
    ours = recurrence_of(workspace.online, workspace, candidate, unrolled)
    if ours.periods == 0:
        return unscored(1)

    if workspace.has_rival:
        theirs = recurrence_of(workspace.rival, workspace, candidate, unrolled)
        if theirs.periods == 0:
            return unscored(1)
        other_area = theirs.area / theirs.periods
    else:
        other_area = area_per_period(workspace.offline, candidate, unrolled)
    if other_area <= 0:
        return unscored(1)
    pattern = pattern_of(workspace.online.buffers.pieces, ours.pieces, 1 + candidate.lead)
    return Score(ours.area / ours.periods / other_area, pattern, 1, ours.pieces)
