"""The score of a candidate. The search runs it compiled, and polish traces it uncompiled."""

from typing import Any, NamedTuple

import numpy as np

from adversary.optimizer.candidates.candidate import Candidate
from offline_opt.periodic import FEW_COPIES
from offline_opt.single_source.branch_and_bound import (
    Tree,
    branch_and_bound,
    path_to,
    send_in_order,
)
from offline_opt.single_source.cycles import best_loop, closes, loop_area
from simulator.engine.event_loop import Pieces, SimulationBuffers, Updates, run
from simulator.engine.recurrence import QueueSnapshot, Recurrence, find_recurrence
from simulator.engine.timing import Timing, timing
from simulator.engine.views import unboxed
from simulator.model.numbers import Array, Scalar

COPIES = 9  # a periodic candidate counts only if the policy's state recurs within so many periods
NO_SCORE = -np.inf


class Player(NamedTuple):
    decide: Any
    parameters: Array
    link: SimulationBuffers
    sends_all: bool


class Offline(NamedTuple):
    tree: Tree
    pieces: Pieces
    sent: Array  # one cell: how many pieces there are
    loop: Array  # the two pieces that bound the repeating stretch
    pinned: bool  # keep the choice of updates that is already here instead of solving


class ScoringWorkspace(NamedTuple):
    """All that scoring needs, made once for a task."""

    online: Player
    rival: Player
    has_rival: bool
    offline: Offline
    measure: Any  # the objective
    by_area: bool  # it is the plain ratio, so the per-update quantities can be skipped
    timings: tuple[Timing, Timing]
    unrolled: Updates
    backlog: QueueSnapshot


class Score(NamedTuple):
    value: Scalar
    pattern: int  # a hash of who was sent in what order, on both sides


def pattern_of(pieces: Pieces, used: int, seed: int) -> int:
    for p in range(used):
        seed = (seed * 1_000_003 + 2 * int(pieces.update[p]) + int(pieces.delivers[p])) % 2**40
    return seed * 31 % 2**40


def optimum(offline: Offline, updates: Updates, ceiling: Scalar) -> Scalar:
    """The least doubled area, or 0 if it is above `ceiling`."""
    if not offline.pinned:
        outcome = branch_and_bound(updates, offline.tree, ceiling, False, ceiling * 0)
        if outcome.area > ceiling:
            return ceiling * 0
        offline.sent[0] = path_to(offline.tree.nodes, outcome.leaf, offline.pieces)
    return send_in_order(updates, offline.pieces, offline.sent[0])


def score_finite(box: tuple[ScoringWorkspace], candidate: Candidate, min_score: float) -> Score:
    """The candidate's score if that is at least `floor`; otherwise anything lower."""
    workspace = unboxed(box)
    online, rival = workspace.online, workspace.rival
    updates = Updates(
        candidate.generated[: candidate.count], candidate.size[: candidate.count], candidate.horizon
    )
    area, used = run(online.decide, online.parameters, updates, online.link)
    if workspace.has_rival:
        other, sent = run(rival.decide, rival.parameters, updates, rival.link)
        pieces = rival.link.pieces
    else:
        # Knowing the score to beat lets the solver's bound discard most of its tree.
        ceiling = (
            area / min_score
            if workspace.by_area and min_score > 1
            else 2 * candidate.horizon * candidate.horizon
        )
        other = optimum(workspace.offline, updates, ceiling)
        pieces, sent = workspace.offline.pieces, workspace.offline.sent[0]
    if other <= 0:
        return Score(NO_SCORE, 0)
    if workspace.by_area:
        value = area / other
    else:
        ours = timing(updates, online.link.pieces, used, area / 2, workspace.timings[0])
        theirs = timing(updates, pieces, sent, other / 2, workspace.timings[1])
        value = workspace.measure(updates, ours, theirs)
    return Score(value, pattern_of(pieces, sent, pattern_of(online.link.pieces, used, 1)))


def unroll(candidate: Candidate, into: Updates) -> Updates:
    cycle, period = (
        candidate.count - candidate.lead,
        candidate.horizon - candidate.generated[candidate.lead],
    )
    total = candidate.lead + COPIES * cycle
    for i in range(total):
        first = i < candidate.count
        into.generated[i] = candidate.generated[i] if first else into.generated[i - cycle] + period
        into.size[i] = candidate.size[i] if first else into.size[i - cycle]
    return Updates(
        into.generated[:total], into.size[:total], into.generated[total - cycle] + period
    )


def recurrence_of(
    player: Player, workspace: ScoringWorkspace, candidate: Candidate, unrolled: Updates
) -> Recurrence:
    shape, storage = (
        (candidate.lead, candidate.count - candidate.lead),
        (player.link, workspace.backlog),
    )
    return find_recurrence(
        player.decide, player.parameters, unrolled, shape, storage, player.sends_all
    )


def area_per_period(offline: Offline, candidate: Candidate, unrolled: Updates) -> Scalar:
    """The doubled area a period of the best repeating schedule found, or 0 if there is none."""
    cycle, loop = candidate.count - candidate.lead, offline.loop
    end = candidate.lead + FEW_COPIES * cycle
    generated, horizon = unrolled.generated, unrolled.generated[end]
    copies = Updates(generated[candidate.lead : end], unrolled.size[candidate.lead : end], horizon)
    optimum(offline, copies, 2 * horizon * horizon)
    if not offline.pinned:
        loop[0], loop[1] = best_loop(copies, offline.pieces, offline.sent[0], cycle)
    a, b = loop[0], loop[1]
    if a == b or not closes(copies, offline.pieces, a, b):
        return horizon * 0
    periods = (offline.pieces.update[b] - offline.pieces.update[a]) // cycle
    return loop_area(copies, offline.pieces, a, b) / periods


def score_periodic(box: tuple[ScoringWorkspace], candidate: Candidate, min_score: float) -> Score:
    """The ratio of long-run averages. A state that does not recur exactly earns no score."""
    workspace = unboxed(box)
    if candidate.generated[candidate.lead] > 0.999 * candidate.horizon:
        return Score(NO_SCORE, 0)  # the grid is too coarse for so short a period
    unrolled = unroll(candidate, workspace.unrolled)
    ours = recurrence_of(workspace.online, workspace, candidate, unrolled)
    if ours.periods == 0:
        return Score(NO_SCORE, 0)
    if workspace.has_rival:
        theirs = recurrence_of(workspace.rival, workspace, candidate, unrolled)
        other = theirs.area / theirs.periods if theirs.periods > 0 else candidate.horizon * 0
    else:
        other = area_per_period(workspace.offline, candidate, unrolled)
    if other <= 0:
        return Score(NO_SCORE, 0)
    pattern = pattern_of(workspace.online.link.pieces, ours.pieces, 1 + candidate.lead)
    return Score(ours.area / ours.periods / other, pattern)
