"""The score of a draft. Compiled, this is the search's objective; uncompiled, polish traces it."""

from typing import Any, NamedTuple

import numpy as np

from adversary.optimizer.draft import Draft
from offline_opt.branch_and_bound import Tree, branch_and_bound, path_to, send_in_order
from offline_opt.loops import best_loop, closes, loop_area
from offline_opt.repeating import FEW_COPIES
from simulator.event_loop import Link, Pieces, Updates, run
from simulator.numbers import Array, Scalar
from simulator.recurrence import Backlog, Recurrence, find_recurrence
from simulator.timing import Timing, timing
from simulator.views import unboxed

COPIES = 9  # a periodic draft counts only if the policy's state recurs within so many periods
NO_SCORE = -np.inf


class Player(NamedTuple):
    ask: Any
    knobs: Array
    link: Link
    sends_all: bool


class Offline(NamedTuple):
    tree: Tree
    pieces: Pieces
    sent: Array  # one cell: how many pieces there are
    loop: Array  # the two pieces that bound the repeating stretch
    pinned: bool  # keep the choice of updates that is already here instead of solving


class Bench(NamedTuple):
    """All that scoring needs, made once for a task."""

    online: Player
    rival: Player
    has_rival: bool
    offline: Offline
    measure: Any  # the objective
    by_area: bool  # it is the plain ratio, so the per-update quantities can be skipped
    timings: tuple[Timing, Timing]
    unrolled: Updates
    backlog: Backlog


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


def score_finite(box: tuple[Bench], draft: Draft, floor: float) -> Score:
    """The draft's score if that is at least `floor`; otherwise anything lower."""
    bench = unboxed(box)
    online, rival = bench.online, bench.rival
    updates = Updates(draft.generated[: draft.count], draft.size[: draft.count], draft.horizon)
    area, used = run(online.ask, online.knobs, updates, online.link)
    if bench.has_rival:
        other, sent = run(rival.ask, rival.knobs, updates, rival.link)
        pieces = rival.link.pieces
    else:
        # Knowing the score to beat lets the solver's bound discard most of its tree.
        ceiling = area / floor if bench.by_area and floor > 1 else 2 * draft.horizon * draft.horizon
        other = optimum(bench.offline, updates, ceiling)
        pieces, sent = bench.offline.pieces, bench.offline.sent[0]
    if other <= 0:
        return Score(NO_SCORE, 0)
    if bench.by_area:
        value = area / other
    else:
        ours = timing(updates, online.link.pieces, used, area / 2, bench.timings[0])
        theirs = timing(updates, pieces, sent, other / 2, bench.timings[1])
        value = bench.measure(updates, ours, theirs)
    return Score(value, pattern_of(pieces, sent, pattern_of(online.link.pieces, used, 1)))


def unroll(draft: Draft, into: Updates) -> Updates:
    cycle, period = draft.count - draft.lead, draft.horizon - draft.generated[draft.lead]
    total = draft.lead + COPIES * cycle
    for i in range(total):
        first = i < draft.count
        into.generated[i] = draft.generated[i] if first else into.generated[i - cycle] + period
        into.size[i] = draft.size[i] if first else into.size[i - cycle]
    return Updates(
        into.generated[:total], into.size[:total], into.generated[total - cycle] + period
    )


def recurrence_of(player: Player, bench: Bench, draft: Draft, unrolled: Updates) -> Recurrence:
    shape, storage = (draft.lead, draft.count - draft.lead), (player.link, bench.backlog)
    return find_recurrence(player.ask, player.knobs, unrolled, shape, storage, player.sends_all)


def area_per_period(offline: Offline, draft: Draft, unrolled: Updates) -> Scalar:
    """The doubled area a period of the best repeating schedule found, or 0 if there is none."""
    cycle, loop = draft.count - draft.lead, offline.loop
    end = draft.lead + FEW_COPIES * cycle
    generated, horizon = unrolled.generated, unrolled.generated[end]
    copies = Updates(generated[draft.lead : end], unrolled.size[draft.lead : end], horizon)
    optimum(offline, copies, 2 * horizon * horizon)
    if not offline.pinned:
        loop[0], loop[1] = best_loop(copies, offline.pieces, offline.sent[0], cycle)
    a, b = loop[0], loop[1]
    if a == b or not closes(copies, offline.pieces, a, b):
        return horizon * 0
    periods = (offline.pieces.update[b] - offline.pieces.update[a]) // cycle
    return loop_area(copies, offline.pieces, a, b) / periods


def score_periodic(box: tuple[Bench], draft: Draft, floor: float) -> Score:
    """The ratio of long-run averages. A state that does not recur exactly earns no score."""
    bench = unboxed(box)
    if draft.generated[draft.lead] > 0.999 * draft.horizon:
        return Score(NO_SCORE, 0)  # the grid is too coarse for so short a period
    unrolled = unroll(draft, bench.unrolled)
    ours = recurrence_of(bench.online, bench, draft, unrolled)
    if ours.periods == 0:
        return Score(NO_SCORE, 0)
    if bench.has_rival:
        theirs = recurrence_of(bench.rival, bench, draft, unrolled)
        other = theirs.area / theirs.periods if theirs.periods > 0 else draft.horizon * 0
    else:
        other = area_per_period(bench.offline, draft, unrolled)
    if other <= 0:
        return Score(NO_SCORE, 0)
    pattern = pattern_of(bench.online.link.pieces, ours.pieces, 1 + draft.lead)
    return Score(ours.area / ours.periods / other, pattern)
