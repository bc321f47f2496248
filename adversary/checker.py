#!/usr/bin/env python3
"""Check an aoi-adversary certificate in exact arithmetic, with only the standard library.

    python checker.py CERTIFICATE [file.py:function ...]

The policy is replayed and the offline schedule is checked to be feasible, which proves the ratio
as a lower bound without trusting any solver. A policy or objective that is not built in must be
named on the command line: nothing in a certificate is ever run. Such code is trusted to have
no hidden inputs, such as a global variable that it changes. `adversary verify` looks for those.
Exit status: 0 the certificate holds, 1 it is wrong, 2 it cannot be checked.
"""

# Contents. `check` is the entry point, and `claim_of` says what a pass proves.
#
#   Reading a certificate      numbers, updates, sources, schedules and ranges
#   The built-in policies      a second statement of each rule
#   Schedules                  the replay of a policy, feasibility, areas and the optimum
#   The built-in objectives    the paper's quantities, and the quotients made of them
#   Named functions            the policy, rival and objective, with their parameters
#   Periodic certificates      recurrence, and long-run averages
#   Finite certificates        expected areas, and the value of an objective
#   What a certificate proves  the claim in words
#   The whole certificate      `check`
#   Running a user's code      arrays, exact arithmetic and hashes
#   The command line           `main`

import ast
import hashlib
import heapq
import inspect
import json
import random
import re
import signal
import sys
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import chdir
from decimal import ROUND_FLOOR, Context
from enum import Enum
from fractions import Fraction
from functools import partial
from importlib.machinery import FileFinder, SourceFileLoader
from itertools import accumulate, islice, pairwise, takewhile
from numbers import Integral, Real
from operator import attrgetter, not_
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

ZERO = Fraction(0)
IDLE = -1  # a policy's answer when it sends nothing
MAX_NUMBER_LENGTH = 9000  # in characters
HUGE_EXPONENT = r"[eE][+-]?[\d_]{4}"
MAX_DENOMINATOR_BITS = 100_000  # of a sum of the certificate's numbers
MAX_UNROLLED_UPDATES = 10**6
# The limit of work. A step looks at one update or at one partial schedule.
STEPS_AT_FIRST = 200_000
STEPS_PER_ROW = 10_000  # more for each update or piece that the certificate lists
MAX_STEPS = 50_000_000
STEPS_PER_UNROLLED_UPDATE = 10  # on which a policy is replayed
# A user's policy might read the clock or stale history, so that its state recurs while its
# choices do not. It is replayed for this many repetitions, which is a test and not a proof.
REPETITIONS_REPLAYED = 17
TRUSTS_THE_CODE = (
    "That holds only if the code keeps no state outside its own object, such as a counter in a "
    "global variable. This script does not look for that; `adversary verify` does."
)
ASSUMES_RECURRENCE = (
    "no choice depends on absolute time, on the number of updates so far or on stale history, and "
    "that a policy's memory holds no deadline or count: each remembered time or update number "
    "moves on with the cycle, and each other remembered number comes back to its value."
)
SHOWN_RECENT = "shown only recent updates"
# All that a certificate of format 3 may hold, at its top and in each of its two sides.
KNOWN_KEYS = {
    *("format", "view", "updates", "horizon", "cycle", "period", "size_range", "gap_range"),
    *("policy", "policy_sha256", "policy_helpers", "parameters"),
    *("against", "against_sha256", "against_helpers", "against_parameters"),
    *("objective", "objective_sha256", "objective_helpers", "value", "ratio", "online", "offline"),
    *("exact", "caveat", "warnings", "family", "checksum"),
}
KNOWN_KEYS_OF_A_SIDE = {"area", "average", "from_period", "periods", "schedule", "known_optimal"}
CERTIFIED_LABEL = "Certified: "
PERIODIC_ADVICE = ": search --periodic speaks of that"
PARAMETER_KEYS = {"policy": "parameters", "against": "against_parameters"}
PRINTED_DIGITS = 8
MAX_WAKE_UPS_IN_A_ROW = 10_000
MAX_DIGITS_AS_WRITTEN = 12  # of a float that a user's file has computed
CHECKSUM_LENGTH = 16  # in hexadecimal digits


class Update(NamedTuple):
    g: Fraction  # when it is generated
    s: Fraction  # its size: the time that it takes to send


class Piece(NamedTuple):
    """A stretch of time in which the link sends one update."""

    update: int
    start: Fraction
    end: Fraction


Updates = list[Update]  # sorted by g
Pieces = list[Piece]  # a schedule, in order of time
Document = Mapping[str, Any]  # a certificate, or a part of one, as read from JSON
NewPolicy = Callable[[], Any]  # makes the policy, with an empty memory, for one replay


class ShownRecent(NamedTuple):
    """A `NewPolicy` whose policy is to be shown only the recent view."""

    new_policy: NewPolicy

    def __call__(self) -> Any:
        return self.new_policy()


class UsersCode(NamedTuple):
    """A function or class of the user's."""

    function: Any
    call: Callable[..., Any]  # call(f, *arguments, **parameters) is f(*arguments, **parameters)


Named = Mapping[tuple[str, str], UsersCode | Callable[..., Any]]  # by name and SHA-256


class Wrong(Exception):
    """The certificate claims something that is false."""


class Unusable(Exception):
    """The certificate cannot be checked as it is."""


def require(condition: object, message: str, error: type[Exception] = Wrong) -> None:
    if not condition:
        raise error(message)


def printable(text: object) -> str:
    """Text from a file, with line breaks and terminal codes escaped so that it forges no output."""
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in str(text))


class Work:
    """Counts the steps of one part of the check, so that a short file cannot demand a long one."""

    def __init__(self, listed_rows: int) -> None:
        self.allowed = min(MAX_STEPS, STEPS_AT_FIRST + STEPS_PER_ROW * listed_rows)
        self.steps = 0

    def spend(self, steps: int, purpose: str) -> None:
        self.steps += steps
        if self.steps > self.allowed:
            raise Unusable(f"{purpose} is past the limit of work, here {self.allowed:,} steps")


# Reading a certificate


def number(value: object) -> Fraction:
    """A decimal or a fraction, exactly. One too large to compute with is refused."""
    text = str(value)
    if text.isdecimal() and len(text) < MAX_NUMBER_LENGTH:  # the common case, read more quickly
        return Fraction(int(text))
    fits = len(text) < MAX_NUMBER_LENGTH and not re.search(HUGE_EXPONENT, text)
    require(fits, "huge number", Unusable)
    return Fraction(text)


def modest(value: Fraction) -> Fraction:
    """A running sum, unless its terms have so many denominators that it cannot be computed."""
    fits = value.denominator.bit_length() <= MAX_DENOMINATOR_BITS
    require(fits, "the numbers' common denominator is past the limit", Unusable)
    return value


def integer(value: object) -> int:
    """Read from its text, so that 1.5 is refused and not rounded."""
    return int(str(value))


def has_exact_decimals(document: Document) -> bool:
    """In format 1 a decimal in a user's code is a float. After that it means what it says."""
    return number(document.get("format", 1)) > 1


def view_of(document: Document) -> Any:
    """What the policies are shown. Formats 1 and 2 have no such key, and so ignore it."""
    if number(document.get("format", 1)) < 3:
        return "full"
    return document.get("view", "full")


def sees_recent(document: Document) -> bool:
    return view_of(document) == "recent"


def read_updates(rows: list[Any]) -> Updates:
    updates = [Update(number(g), number(s)) for g, s, *_ in rows]
    require(all(g >= 0 and s >= 0 for g, s in updates), "a time or size is negative", Unusable)
    return sorted(updates, key=attrgetter("g"))


class Sources(NamedTuple):
    source: list[int]  # of each update, in the order of `read_updates`
    weights: list[Fraction]


def one_source(updates: Updates) -> Sources:
    return Sources([0] * len(updates), [Fraction(1)])


def has_sources(document: Document) -> bool:
    return has_exact_decimals(document) and list(map(number, document.get("weights", [1]))) != [1]


def read_sources(document: Document) -> Sources:
    rows = sorted(document["updates"], key=lambda row: number(row[0]))
    source = [integer(row[2]) if len(row) > 2 else 0 for row in rows]
    weights = [Fraction(1)]
    if has_sources(document):
        weights = [number(weight) for weight in document["weights"]]
    require(min(weights) > 0, "a weight is not positive", Unusable)
    require(all(0 <= k < len(weights) for k in source), "a source has no weight", Unusable)
    return Sources(source, weights)


def read_pieces(side: Document) -> Pieces:
    return [Piece(integer(i), number(start), number(end)) for i, start, end in side["schedule"]]


def is_users(document: Document, key: str) -> bool:
    return f"{key}_sha256" in document


def is_called_exact(document: Document) -> bool:
    return "caveat" not in document and document.get("exact") is not False


def tosses_coins(document: Document) -> bool:
    return any("branches" in document[side] for side in ("online", "offline"))


def is_generic(updates: Updates, horizon: Fraction) -> bool:
    """Whether sizes are positive, and times rise strictly from 0 to the horizon."""
    times = [ZERO, *(g for g, _ in updates), horizon]
    return all(s > 0 for _, s in updates) and all(a < b for a, b in pairwise(times))


def require_ranges(document: Document, updates: Updates, horizon: Fraction) -> None:
    """The instance must lie in the class that the certificate names, if it names one."""
    times = [ZERO, *(g for g, _ in updates)]
    gaps = [later - earlier for earlier, later in pairwise(times)]
    for kind, values in (("size", [s for _, s in updates]), ("gap", gaps)):
        low, high = document.get(f"{kind}_range", (0, None))
        require(all(value >= number(low) for value in values), f"a {kind} is below its range")
        if kind == "gap":
            values = [*values, horizon - times[-1]]
        inside = high is None or all(value <= number(high) for value in values)
        require(inside, f"a {kind} is above its range")


# The built-in policies. Each takes the state that `Replay.run` builds, and answers with the
# update to send or IDLE.


def preempt_if_no_longer(state: Any) -> int:
    """The least remaining size among the update in service and the new ones; newest on ties."""
    new = range(state.first_new, len(state.generated))
    return min([state.serving, *new], key=lambda i: (state.remaining[i], -i))


def fcfs(state: Any) -> int:
    """Every update, in order. So the delivered ones come first."""
    oldest = bisect_left(state.delivered, True, key=not_)
    if oldest == len(state.delivered):
        return IDLE
    return oldest


def lcfs_preemptive(state: Any) -> int:
    """Always the latest update."""
    if state.delivered[-1]:
        return IDLE
    return len(state.generated) - 1


def lcfs(state: Any) -> int:
    """Never preempts. When free: the latest update."""
    if state.serving != IDLE:
        return state.serving
    return lcfs_preemptive(state)


def srpt(state: Any) -> int:
    """The least remaining size among all undelivered updates; oldest on ties."""
    return state.shortest


def gain(state: Any, i: int) -> Fraction:
    """By how much the update's delivery would lower the age of its source."""
    return state.generated[i] - state.freshest_of[state.source[i]]


def useful_of(state: Any, source: int) -> list[int]:
    """The source's updates that are newer than all that it has delivered."""
    newest_first = reversed(state.updates_of[source])
    found = list(takewhile(lambda i: gain(state, i) > 0, newest_first))
    state.work.spend(1 + len(found), "replaying the policy")
    return found


def useful(state: Any) -> list[int]:
    return [i for source in state.updates_of for i in useful_of(state, source)]


def contenders(state: Any) -> list[int]:
    """The updates among which the largest index lies, if the one in service had it before.

    Without a delivery only the index of the update in service has changed, and it has risen.
    """
    if state.serving == IDLE:
        return useful(state)
    new = range(state.first_new, len(state.generated))
    return [state.serving, *(i for i in new if gain(state, i) > 0)]


def largest_index(state: Any, candidates: list[int], power: int = 1) -> int:
    """The largest weight × gain^power / remaining size, where x / 0 is infinite; newest on ties."""

    def index(i: int) -> Any:
        if state.remaining[i] == 0:
            return float("inf")
        return state.weight[state.source[i]] * gain(state, i) ** power / state.remaining[i]

    return max(candidates, key=lambda i: (index(i), i), default=IDLE)


def undelivered_latest(state: Any) -> list[int]:
    """The latest update of each source, unless it is delivered."""
    state.work.spend(len(state.updates_of), "replaying the policy")
    return [own[-1] for own in state.updates_of.values() if not state.delivered[own[-1]]]


def greedy(state: Any) -> int:
    """The largest index at every event."""
    return largest_index(state, contenders(state))


def greedy_square(state: Any) -> int:
    """As greedy, with the square of the gain."""
    return largest_index(state, contenders(state), power=2)


def srpt_plus(state: Any) -> int:
    """A new update preempts if it is no longer than what remains. When free: as greedy."""
    if state.serving != IDLE:
        return preempt_if_no_longer(state)
    return greedy(state)


def srpt_latest(state: Any) -> int:
    """It preempts as SRPT+ does. When free: the largest index among the sources' latest."""
    if state.serving != IDLE:
        return preempt_if_no_longer(state)
    return largest_index(state, undelivered_latest(state))


def max_age(state: Any) -> int:
    """Never preempts. When free: the latest update of the source with the largest weighted age."""
    if state.serving != IDLE:
        return state.serving

    def weighted_age(i: int) -> Any:
        return state.weight[state.source[i]] * (state.now - state.freshest_of[state.source[i]])

    return max(undelivered_latest(state), key=lambda i: (weighted_age(i), i), default=IDLE)


class Bids:
    """The highest bid is served. A source's offer, bid and mark change only at its reviews."""

    def __init__(self, growth: Any = "5/4") -> None:
        self.growth = number(growth)
        self.offers: dict[int, tuple[Any, int]] = {}  # by source: the bid, and the update
        self.marks: dict[int, Fraction] = {}

    def review(self, state: Any, source: int) -> None:
        own = useful_of(state, source)
        self.marks[source] = max((gain(state, i) for i in own), default=ZERO)
        self.offers.pop(source, None)
        if own:
            offer = largest_index(state, own, power=2)
            worth = state.weight[source] * gain(state, offer) ** 2
            size = state.remaining[offer]
            self.offers[source] = (worth / size if size else float("inf"), offer)

    def __call__(self, state: Any) -> int:
        state.work.spend(len(self.offers), "replaying the policy")
        due = {source for source, (_, offer) in self.offers.items() if state.delivered[offer]}
        for new in range(state.first_new, len(state.generated)):
            if gain(state, new) >= self.growth * self.marks.get(state.source[new], 0):
                due.add(state.source[new])
        for source in due:
            self.review(state, source)
        return max(self.offers.values(), default=(0, IDLE))[1]


def hysteresis(state: Any) -> int:
    """It preempts as SRPT+ does, and at an index β times as large. When free: the best merit."""
    age = state.now - state.freshest
    choice = state.serving
    if choice == IDLE:

        def merit(i: int) -> Any:
            won = gain(state, i)
            return won * (5 * age - 2 * won) / (10 * state.remaining[i] + won), i

        return max(useful(state), key=merit, default=IDLE)
    for new in range(state.first_new, len(state.generated)):
        r = state.remaining[choice]
        won = gain(state, choice)
        beta = Fraction(26, 25) + (1 - won / age) * (2 * r / (r + age) - Fraction(1, 2))
        if state.size[new] <= r or age * r >= beta * won * state.size[new]:
            choice = new
    return choice


POLICIES: dict[str, Callable[..., Any]] = {
    "srpt-plus": srpt_plus,
    "srpt-latest": srpt_latest,
    "srpt": srpt,
    "greedy": greedy,
    "hysteresis": hysteresis,
    "lcfs": lcfs,
    "lcfs-preemptive": lcfs_preemptive,
    "fcfs": fcfs,
    "greedy-square": greedy_square,
    "max-age": max_age,
    "bids": Bids,
}
RESET_BY_A_VANISHING_UPDATE = ("srpt-plus", "srpt-latest", "greedy", "greedy-square")
RESET_WITH_ONE_SOURCE = ("lcfs-preemptive",)  # of several such updates it would send only one
SEND_STALE_UPDATES = ("srpt", "fcfs")  # these send updates older than one already delivered


# Schedules


def append_piece(pieces: Pieces, piece: Piece) -> None:
    """Add a piece to a schedule, or lengthen the last one if the new piece continues it."""
    if pieces and pieces[-1].update == piece.update and pieces[-1].end == piece.start:
        pieces[-1] = pieces[-1]._replace(end=piece.end)
    else:
        pieces.append(piece)


def pieces_before(t: Fraction, pieces: Pieces) -> Pieces:
    return [Piece(i, start, min(end, t)) for i, start, end in pieces if start < t]


class Queue:
    """The updates that have arrived, and how far each has been sent."""

    def __init__(self, sources: int) -> None:
        self.generated: list[Fraction] = []
        self.size: list[Fraction] = []
        self.source: list[int] = []
        self.remaining: list[Fraction] = []
        self.delivered: list[bool] = []
        self.freshest_of = [ZERO] * sources  # for each source, the latest g delivered
        self.updates_of: dict[int, list[int]] = {}  # for each source that has any
        self.by_remaining: list[tuple[Fraction, int]] = []  # a heap, with outdated entries

    def admit(self, update: Update, source: int) -> None:
        i = len(self.generated)
        self.generated.append(update.g)
        self.size.append(update.s)
        self.source.append(source)
        self.remaining.append(update.s)
        self.delivered.append(False)
        self.updates_of.setdefault(source, []).append(i)
        heapq.heappush(self.by_remaining, (update.s, i))

    def serve(self, i: int, time: Fraction) -> None:
        self.remaining[i] -= time
        heapq.heappush(self.by_remaining, (self.remaining[i], i))
        if self.remaining[i] == 0:
            self.delivered[i] = True
            source = self.source[i]
            self.freshest_of[source] = max(self.freshest_of[source], self.generated[i])

    def recent(self, first: int) -> "Queue":
        """Of one source: the update `first`, just delivered, and the newer ones, timed from it."""
        queue = Queue(1)
        for i in range(first, len(self.generated)):
            queue.admit(Update(self.generated[i] - self.generated[first], self.size[i]), 0)
            if i == first or self.remaining[i] < self.size[i]:
                queue.serve(i - first, self.size[i] - self.remaining[i])
        return queue

    def shortest(self) -> int:
        """The undelivered update with the least remaining size; oldest on ties.

        Remaining sizes only fall, so an update's current entry comes before its outdated ones.
        """
        while self.by_remaining:
            _, i = self.by_remaining[0]
            if not self.delivered[i]:
                return i
            heapq.heappop(self.by_remaining)
        return IDLE


class Replay:
    """One run of a policy up to the horizon. Its coins fall as `tosses` says: H true, T false.

    At one instant: the delivery, then every arrival, then the policy is asked once.

    With the recent view, each delivery drops the older updates from the queue. The queue and the
    policy then count from `hidden` and tell the time from `origin`; the pieces and timer do not.
    """

    def __init__(
        self,
        new_policy: NewPolicy,
        updates: Updates,
        horizon: Fraction,
        tosses: str = "",
        sources: Sources | None = None,
        work: Work | None = None,
    ) -> None:
        self.policy = new_policy()
        self.sees_recent = isinstance(new_policy, ShownRecent)
        self.hidden = 0
        self.origin = ZERO
        self.sources = sources or one_source(updates)
        self.work = work or Work(len(updates))
        self.queue = Queue(len(self.sources.weights))
        self.pieces: Pieces = []
        self.now = ZERO
        self.alarm: Fraction | None = None
        self.tosses_left = deque(tosses)
        self.probability = Fraction(1)
        self.arrays = Arrays()
        self.run(updates, horizon)
        require(not self.tosses_left, "the policy tosses fewer coins than a branch lists")

    def wake_at(self, time: Any) -> None:
        time = plain(time)
        require(time > self.now - self.origin, "the policy sets a timer that is not in the future")
        self.alarm = None if time == float("inf") else Fraction(time) + self.origin

    def coin(self, p: Any) -> bool:
        require(not self.sees_recent, "a policy with the recent view has no coins", Unusable)
        require(0 <= p <= 1, "a coin's probability is not between 0 and 1")
        if p in (0, 1):
            return bool(p)
        require(self.tosses_left, "the policy tosses a coin that the certificate does not list")
        heads = self.tosses_left.popleft() == "H"
        self.probability *= Fraction(p) if heads else 1 - Fraction(p)
        return heads

    def hide_before(self, delivered: int) -> None:
        self.work.spend(len(self.queue.generated) - delivered, "replaying the policy")
        self.hidden += delivered
        self.origin += self.queue.generated[delivered]
        self.queue = self.queue.recent(delivered)
        self.arrays = Arrays()

    def state(self, serving: int, first_new: int, renumbered: bool) -> Any:
        """What the policy sees. The lists are the queue's own, and a user's code gets views."""
        queue = self.queue
        state = SimpleNamespace(
            now=self.now - self.origin,
            serving=serving,
            first_new=first_new,  # the updates from this one on have just arrived
            shortest=queue.shortest(),
            generated=queue.generated,
            size=queue.size,
            source=queue.source,
            remaining=queue.remaining,
            delivered=queue.delivered,
            freshest_of=queue.freshest_of,
            weight=self.sources.weights,
            wake_at=self.wake_at,
            coin=self.coin,
            updates_of=queue.updates_of,  # this and the next are for the built-in policies
            work=self.work,
            arrays=self.arrays,
            renumbered=renumbered,  # since the call before, so that no copy of a list still holds
        )
        if len(queue.freshest_of) == 1:
            state.freshest = queue.freshest_of[0]
        return state

    def run(self, updates: Updates, horizon: Fraction) -> None:
        arrived = 0
        serving = IDLE
        wake_ups = 0  # in a row
        while True:
            queue = self.queue
            next_event = horizon
            if arrived < len(updates):
                next_event = min(next_event, updates[arrived].g)
            if serving != IDLE:
                next_event = min(next_event, modest(self.now + queue.remaining[serving]))
            if self.alarm is not None and self.alarm < next_event:
                next_event = self.alarm
                wake_ups += 1
                require(wake_ups <= MAX_WAKE_UPS_IN_A_ROW, "endless wake-ups", Unusable)
            else:
                wake_ups = 0
            if serving != IDLE:
                queue.serve(serving, next_event - self.now)
                append_piece(self.pieces, Piece(self.hidden + serving, self.now, next_event))
                self.arrays.served = serving
                if queue.delivered[serving]:
                    if self.sees_recent:
                        self.hide_before(serving)
                    serving = IDLE
            if next_event == horizon:
                return

            self.now = next_event
            renumbered = queue is not self.queue
            queue = self.queue
            first_new = len(queue.generated)
            while arrived < len(updates) and updates[arrived].g == self.now:
                update = Update(self.now - self.origin, updates[arrived].s)
                queue.admit(update, self.sources.source[arrived])
                arrived += 1

            self.alarm = None
            serving = self.policy(self.state(serving, first_new, renumbered))
            shown = len(queue.generated)
            legal = serving == IDLE or (0 <= serving < shown and not queue.delivered[serving])
            require(legal, "an illegal answer")


def replayed(
    side: Document, policy: Any, updates: Updates, horizon: Fraction, sources: Sources, work: Work
) -> Pieces:
    """The schedule of a side or a branch, checked to be the policy's if there is a policy."""
    pieces = read_pieces(side)
    if policy is not None:
        run = Replay(policy, updates, horizon, side.get("tosses", ""), sources, work)
        require(
            run.pieces == pieces,
            "the policy, replayed, does not produce the schedule in the certificate",
        )
        stated = number(side.get("probability", 1))
        require(run.probability == stated, f"a branch has the probability {run.probability}")
    return pieces


def deliveries(pieces: Pieces, updates: Updates, horizon: Fraction) -> dict[int, Fraction]:
    """Check that a schedule is feasible, and return when each update is delivered."""
    sent: dict[int, Fraction] = defaultdict(Fraction)
    free_at = ZERO
    delivered_at = {}
    for i, start, end in pieces:
        if not 0 <= i < len(updates):
            raise Wrong(f"a schedule sends update {i}, which does not exist")
        if start < updates[i].g:
            raise Wrong(f"update {i} starts at {start}, before it is generated")
        if start < free_at:
            raise Wrong(f"update {i} starts at {start} and overlaps the piece before")
        if not start <= end <= horizon:
            raise Wrong(f"a piece of update {i} ends out of bounds, at {end}")
        sent[i] = modest(sent[i] + end - start)
        free_at = end
        if sent[i] > updates[i].s or i in delivered_at:
            raise Wrong(f"update {i} is sent for longer than its size")
        if sent[i] == updates[i].s:
            delivered_at[i] = end
    return delivered_at


def area(pieces: Pieces, updates: Updates, horizon: Fraction) -> Fraction:
    """The area under the age curve on [0, horizon], one trapezium at a time."""
    events = [(time, updates[i].g) for i, time in deliveries(pieces, updates, horizon).items()]
    total = now = freshest = ZERO
    for time, g in [*events, (horizon, ZERO)]:
        total = modest(total + (time - now) * ((now + time) / 2 - freshest))
        now = time
        freshest = max(freshest, g)
    return total


def weighted_sum(weights: list[Fraction], values: list[Fraction]) -> Any:
    total = ZERO
    for weight, value in zip(weights, values, strict=True):
        total = modest(total + weight * value)
    return total


def weighted_area(pieces: Pieces, updates: Updates, horizon: Fraction, sources: Sources) -> Any:
    """The sum over the sources of the weight times the area."""
    deliveries(pieces, updates, horizon)  # the sources share one link
    pieces_of: list[Pieces] = [[] for _ in sources.weights]
    for piece in pieces:
        pieces_of[sources.source[piece.update]].append(piece)
    return weighted_sum(sources.weights, [area(own, updates, horizon) for own in pieces_of])


class Outset(NamedTuple):
    """The schedules that end with the same delivery at the same time, and have the same area."""

    freshest: Fraction  # the g of the update that they deliver last
    free_at: Fraction  # the time of that delivery
    area: Fraction  # the part of the area that is owed to the time before `freshest`
    last: Piece | None  # None for the empty schedule
    before: list["Outset"]  # what may come before that piece
    schedules: int  # how many there are


def extended(outsets: list[Outset], i: int, update: Update, horizon: Fraction) -> list[Outset]:
    """What sending the update next leads to, less what is both later and dearer than another."""
    g, s = update
    reached_from = defaultdict(list)  # by the time of the delivery and the area
    for before in outsets:
        end = max(before.free_at, g) + s
        if end < horizon:
            added = (g - before.freshest) * (end - (g + before.freshest) / 2)
            reached_from[end, modest(before.area + added)].append(before)
    kept: list[Outset] = []
    for end, cost in sorted(reached_from):
        if not kept or cost <= kept[-1].area:
            ways = reached_from[end, cost]
            count = sum(before.schedules for before in ways)
            kept.append(Outset(g, end, cost, Piece(i, end - s, end), ways, count))
    return kept


def schedules_of(outset: Outset) -> Iterator[Pieces]:
    """Follow every way back to the empty schedule."""
    unfinished: list[tuple[Outset, Pieces]] = [(outset, [])]
    while unfinished:
        earliest, later_pieces = unfinished.pop()
        if earliest.last is None:
            yield later_pieces
        else:
            unfinished += [(before, [earliest.last, *later_pieces]) for before in earliest.before]


def optimal_schedules(updates: Updates, horizon: Fraction) -> list[Pieces]:
    """Every optimum. Each sends a subset in order, as early as possible and without a break."""
    work = Work(len(updates))
    outsets = [Outset(ZERO, ZERO, ZERO, last=None, before=[], schedules=1)]
    for i, update in enumerate(updates):
        work.spend(len(outsets), "finding the optima")
        outsets += extended(outsets, i, update, horizon)

    def whole_area(outset: Outset) -> Fraction:
        return outset.area + (horizon - outset.freshest) ** 2 / 2

    least = min(map(whole_area, outsets))
    best = [outset for outset in outsets if whole_area(outset) == least]
    count = sum(outset.schedules for outset in best)
    work.spend(count * len(updates), "comparing with each of the tied optima")
    return [schedule for outset in best for schedule in schedules_of(outset)]


# The built-in objectives. Each takes the instance, and the `timing` of the two schedules.


def least_from_here_on(values: list[Fraction]) -> list[Fraction]:
    return list(accumulate(reversed(values), min))[::-1]


def timing(pieces: Pieces, updates: Updates, horizon: Fraction) -> Any:
    """The paper's quantities. An instant that does not come by the horizon counts as it."""
    g = [time for time, _ in updates]
    delivered_at = deliveries(pieces, updates, horizon)
    started_at = {i: start for i, start, _ in reversed(pieces)}

    def first_among_the_fresh(instants: dict[int, Fraction]) -> list[Fraction]:
        least = least_from_here_on([instants.get(i, horizon) for i in range(len(g))])
        return [least[bisect_left(g, time)] for time in g]

    b = first_among_the_fresh(started_at)  # when this update or a later one first begins
    r = first_among_the_fresh(delivered_at)  # when this update or a later one is first delivered
    indices = range(len(g))
    return SimpleNamespace(
        area=area(pieces, updates, horizon),
        b=b,
        r=r,
        w=[b[i] - g[i] for i in indices],
        d=[r[i] - b[i] for i in indices],
        nu=[r[i] - g[i] for i in indices],
        delta=[later - earlier for earlier, later in pairwise([ZERO, *g])],
    )


def area_ratio(instance: Any, online: Any, offline: Any) -> Fraction:
    """The policy's area over the optimum's."""
    return online.area / offline.area


def wait(instance: Any, online: Any, offline: Any) -> Fraction:
    """The largest w / ν* of any update."""
    return max(w / nu for w, nu in zip(online.w, offline.nu, strict=True))


def wait_sum(instance: Any, online: Any, offline: Any) -> Fraction:
    """Σ δ w over Σ δ ν*."""
    return weighted_sum(online.delta, online.w) / weighted_sum(online.delta, offline.nu)


def service_sum(instance: Any, online: Any, offline: Any) -> Fraction:
    """Σ δ d over Σ δ ν*."""
    return weighted_sum(online.delta, online.d) / weighted_sum(online.delta, offline.nu)


def late_service(instance: Any, online: Any, offline: Any) -> Fraction:
    """Σ δ d of the updates that start late (w > 0), over the optimum's area."""
    late = [i for i, w in enumerate(online.w) if w > 0]
    return sum(online.delta[i] * online.d[i] for i in late) / offline.area


def lower_bound(instance: Any, online: Any, offline: Any) -> Fraction:
    """The policy's area over the paper's lower bound on the optimum, cut at the horizon."""
    g = instance.generated
    bound = (instance.horizon - g[-1]) ** 2 / 2
    earliest_ends = [min(instance.horizon, g[i] + size) for i, size in enumerate(instance.size)]
    for i, soonest in enumerate(least_from_here_on(earliest_ends)):
        bound += online.delta[i] * (soonest - g[i] + online.delta[i] / 2)
    return online.area / bound


OBJECTIVES: dict[str, Callable[..., Any]] = {
    "ratio": area_ratio,
    "wait": wait,
    "wait-sum": wait_sum,
    "service-sum": service_sum,
    "late-service": late_service,
    "lower-bound": lower_bound,
}


# Named functions: those under the keys "policy", "against" and "objective"


def recorded_parameters(document: Document, key: str) -> dict[str, Any]:
    """Only those that the outputs show and the checksum covers. An objective has none."""
    if key not in PARAMETER_KEYS:
        return {}
    return dict(document.get(PARAMETER_KEYS[key], {}))


def function_for(document: Document, key: str, named: Named | None) -> Any:
    """What makes the policy or objective under `key`. None for a user's, if `named` is None."""
    name = document[key]
    if not is_users(document, key):
        known = OBJECTIVES if key == "objective" else POLICIES
        require(isinstance(name, str) and name in known, f"unknown {key} {name!r}")
        parameters = recorded_parameters(document, key)
        if known[name] is Bids:
            return partial(Bids, **parameters)
        require(not parameters, f"{name} has no parameters")
        return lambda: known[name]
    if named is None:
        return None
    _, _, function_name = name.rpartition(":")
    is_named = any(given == function_name for given, _ in named)
    require(is_named, f"{name} is not built in; name it (--{key} file.py:function)", Unusable)
    code: Any = named.get((function_name, document[f"{key}_sha256"]))
    by_its_code = f"{name} has changed, or is named by its code: try `adversary verify`"
    require(code or ":" in name, by_its_code, Unusable)
    require(code, f"{name} has changed: its hash differs", Unusable)
    if not isinstance(code, UsersCode):
        code = UsersCode(code, call_user)
    parameters = parameters_for(document, key, code.function)
    if inspect.isclass(code.function):
        return lambda: partial(code.call, code.call(code.function, **parameters))
    return lambda: partial(code.call, code.function, **parameters)


def policy_for(document: Document, key: str, named: Named | None) -> Any:
    """As `function_for`, for a policy, which gets the certificate's view."""
    new_policy = function_for(document, key, named)
    if new_policy is None or not sees_recent(document):
        return new_policy
    needs_more = not is_users(document, key) and document[key] in (*SEND_STALE_UPDATES, "bids")
    require(not needs_more, f"{document[key]} cannot have the recent view", Unusable)
    return ShownRecent(new_policy)


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """A wrapper has the parameters of the function inside it only if it takes `**keywords`."""
    while hasattr(function, "__wrapped__") and not inspect.isclass(function):
        if inspect.isfunction(function) and not function.__code__.co_flags & inspect.CO_VARKEYWORDS:
            return inspect.signature(function, follow_wrapped=False)
        function = function.__wrapped__
    return inspect.signature(function)


def parameters_for(document: Document, key: str, function: Callable[..., Any]) -> dict[str, Any]:
    """The recorded parameters of a user's function, with numbers read from their text."""
    values = recorded_parameters(document, key)
    for parameter, value in values.items():
        default = signature_of(function).parameters[parameter].default
        if isinstance(value, str) and not isinstance(default, str):
            exact = number(value)
            if exact.denominator == 1 and not isinstance(default, float | Fraction):
                values[parameter] = int(exact)
            else:
                values[parameter] = exact
    return values


# Periodic certificates


class PeriodicInstance(NamedTuple):
    """A lead-in, and then a copy of the cycle in every period for ever."""

    lead_in: Updates
    cycle: Updates
    period: Fraction

    def unroll(self, copies: int) -> Updates:
        """The lead-in and the first copies of the cycle."""
        few_enough = copies * len(self.cycle) <= MAX_UNROLLED_UPDATES
        require(few_enough, f"it is past the limit of {MAX_UNROLLED_UPDATES:,} updates", Unusable)
        repeated = [Update(g + k * self.period, s) for k in range(copies) for g, s in self.cycle]
        return self.lead_in + repeated


def read_periodic(document: Document) -> PeriodicInstance:
    lead_in = read_updates(document["updates"])
    cycle = read_updates(document["cycle"])
    period = number(document["period"])
    start = cycle[0].g
    in_order = all(g < start for g, _ in lead_in) and cycle[-1].g < start + period
    require(in_order, "the lead-in and the copies of the cycle overlap", Unusable)
    return PeriodicInstance(lead_in, cycle, period)


def work_for(instance: PeriodicInstance, side: Document) -> Work:
    return Work(len(instance.lead_in) + len(instance.cycle) + len(side["schedule"]))


def sends_a_stale_update(pieces: Pieces, delivered_at: dict[int, Fraction]) -> bool:
    """Whether the schedule ever sends an update after it has delivered a later one."""
    newest = -1
    for i, _, end in pieces:
        if i < newest:
            return True
        if delivered_at.get(i) == end:
            newest = i
    return False


def state_at(t: Fraction, pieces: Pieces, updates: Updates, sends_stale: bool) -> object:
    """All that a policy's later choices can depend on, just before the arrivals at time t.

    That is the age, the waiting updates that are newer than all the delivered ones and, if the
    policy sends them, the stale ones. Times are counted back from t, so that states compare.
    """
    past = pieces_before(t, pieces)
    delivered_at = deliveries(past, updates, t)
    remaining = [s for _, s in updates]
    for i, start, end in past:
        remaining[i] -= end - start
    serving = IDLE
    if past and past[-1].end == t:
        serving = past[-1].update

    newest = max(delivered_at, default=-1)
    age = t
    if delivered_at:
        age = t - updates[newest].g
    fresh = []
    stale = []
    for i, (g, s) in enumerate(updates):
        if g >= t or i in delivered_at:
            continue
        if i > newest:
            fresh.append((t - g, s, remaining[i], i == serving))
        elif sends_stale:
            stale.append((remaining[i], i == serving))
    return age, fresh, stale


def remembered(value: Any) -> list[Any]:
    """All the numbers and other plain values inside a policy's object, in a fixed order."""
    if isinstance(value, dict):
        value = list(value.items())
    elif isinstance(value, set | frozenset):
        value = sorted(value)
    elif hasattr(value, "tolist"):  # from NumPy
        value = value.tolist()
    if isinstance(value, list | tuple | deque):
        return [len(value), *(part for item in value for part in remembered(item))]
    if isinstance(value, Real | str | Enum | None):
        return [value]
    names = sorted([*getattr(value, "__dict__", ()), *getattr(value, "__slots__", ())])
    attributes = [getattr(value, name, None) for name in names]
    return remembered([attribute for attribute in attributes if not callable(attribute)])


def require_same_timer_and_memory(old: Replay, new: Replay, span: Fraction, updates: int) -> None:
    """A remembered number may be a time or an index, and so may have moved on with those."""
    moved_alarm = None if old.alarm is None else old.alarm + span
    require(moved_alarm == new.alarm, "the policy's timer does not recur")
    before, after = (remembered(run.policy.args[0]) for run in (old, new))
    require(len(before) == len(after), "the policy's memory does not recur")
    for a, b in zip(before, after, strict=True):
        moved = isinstance(a, Real) and b in (a + span, a + updates)
        require(a == b or moved, "the policy's memory does not recur")


def frozen(value: Any, met: dict[int, int]) -> Any:
    """A plain value in a form that is equal only if the values are the same.

    `met` numbers the changeable containers so far, since one held twice is not two alike.
    """
    kind = type(value)
    from_numpy = kind.__module__ == "numpy"
    if kind is int or (from_numpy and isinstance(value, Integral)):
        return "integer", int(value)
    if isinstance(value, Fraction):
        return "fraction", value.numerator, value.denominator
    is_numpy_scalar = from_numpy and kind.__name__ in ("bool", "bool_", "float64")
    if value is None or kind in (bool, str, float) or is_numpy_scalar:
        return repr(value)
    is_own_array = from_numpy and kind.__name__ == "ndarray" and value.base is None
    if kind in (list, deque, dict, set) or is_own_array:
        if id(value) in met:
            return "again", met[id(value)]
        met[id(value)] = len(met)
    elif kind not in (tuple, frozenset):
        raise Wrong(f"the policy holds a {kind.__name__}, so its state cannot be shown to recur")
    if is_own_array:
        return value.dtype.str, value.shape, [frozen(item, met) for item in value.flat]
    items = value.items() if kind is dict else value
    return kind.__name__, getattr(value, "maxlen", None), [frozen(item, met) for item in items]


def attributes_of(rule: Any) -> Any:
    """All that an object of a user's class holds, in its `__dict__` and its slots."""
    is_container = isinstance(rule, list | deque | dict | set | bytearray) or hasattr(rule, "flat")
    require(not is_container, "the policy is a container, so its state cannot be shown to recur")
    return frozen(object.__getstate__(rule), {})


def recent_state(run: Replay, now: Fraction) -> object:
    """The view and the timer at the end of a replay. `state_at` has what is in service."""
    queue = run.queue
    view = now - run.origin, queue.generated, queue.size, queue.remaining, queue.delivered
    return view, None if run.alarm is None else run.alarm - now


def require_strict_recurrence(old: Replay, new: Replay, since: Fraction, until: Fraction) -> None:
    """With the recent view, all that a policy without hidden inputs can know must be equal."""
    same = recent_state(old, since) == recent_state(new, until)
    before, after = old.policy.args[0], new.policy.args[0]
    if before is not after:  # each replay has its own object of a class, but shares a function
        same = same and attributes_of(before) == attributes_of(after)
    require(same, "the policy's view, timer and attributes do not all recur")


def recurring_average(document: Document, side: str, key: str, named: Named | None) -> Fraction:
    """The long-run average age of a policy.

    If its state is the same at two times that are whole periods apart, it repeats for ever what
    it did in between. The average over that stretch is then the long-run average.
    """
    instance = read_periodic(document)
    periods = integer(document[side]["periods"])
    first = integer(document[side]["from_period"])
    require(first >= 0 and periods > 0, "bad periods", Unusable)
    work = work_for(instance, document[side])
    count = (first + periods) * len(instance.cycle)
    work.spend(STEPS_PER_UNROLLED_UPDATE * count, "writing out the periods")
    updates = instance.unroll(first + periods)
    span = periods * instance.period
    since = instance.cycle[0].g + first * instance.period
    until = since + span

    policy = policy_for(document, key, named)
    pieces = replayed(document[side], policy, updates, until, one_source(updates), work)
    delivered_at = deliveries(pieces, updates, until)
    stale = document[key] in SEND_STALE_UPDATES or sends_a_stale_update(pieces, delivered_at)
    recurs = state_at(since, pieces, updates, stale) == state_at(until, pieces, updates, stale)
    require(recurs, "the policy's state does not recur where the certificate says")

    area_before = area(pieces_before(since, pieces), updates, since)
    area_per_repetition = area(pieces, updates, until) - area_before
    if policy and is_users(document, key):
        runs = Replay(policy, updates, since), Replay(policy, updates, until)
        if sees_recent(document):
            require_strict_recurrence(*runs, since, until)
        else:
            require_same_timer_and_memory(*runs, span, periods * len(instance.cycle))
        more_updates = instance.unroll(first + REPETITIONS_REPLAYED * periods)
        horizon = since + REPETITIONS_REPLAYED * span
        actual = area(Replay(policy, more_updates, horizon).pieces, more_updates, horizon)
        expected = area_before + REPETITIONS_REPLAYED * area_per_repetition
        require(actual == expected, "the policy's state recurs but its choices do not")
    return area_per_repetition / span


def repeating_average(document: Document, side: str) -> Fraction:
    """The long-run average age of a schedule that is repeated every so many periods.

    If it is feasible twice in a row, it is feasible for ever. Every repetition after the first
    adds the same area, counted from the last delivery of the one before.
    """
    instance = read_periodic(document)
    periods = integer(document[side]["periods"])
    require(periods > 0, "bad periods", Unusable)
    # The schedule may straddle two repetitions' updates, and its copy then reaches into a third.
    updates_per_span = periods * len(instance.cycle)
    work_for(instance, document[side]).spend(3 * updates_per_span, "writing out the periods")
    updates = instance.unroll(3 * periods)
    span = periods * instance.period

    once = read_pieces(document[side])
    in_cycle = all(piece.update >= len(instance.lead_in) for piece in once)
    require(once and in_cycle, "only the cycle's updates can repeat")
    again = [Piece(i + updates_per_span, start + span, end + span) for i, start, end in once]
    twice = once + again
    in_order = all(a.update < b.update for a, b in pairwise(twice))
    require(in_order, "the repeating schedule is out of order")
    delivered_at = deliveries(twice, updates, twice[-1].end)
    require(len(delivered_at) == len(twice), "an update is left unsent")
    return (area(twice, updates, twice[-1].end) - area(once, updates, once[-1].end)) / span


def long_run(document: Document, side: str, key: str, named: Named | None) -> Fraction:
    """The long-run average age of one side: a policy's if `key` names one, else a schedule's."""
    if key in document:
        return recurring_average(document, side, key, named)
    return repeating_average(document, side)


def check_periodic(document: Document, named: Named | None) -> tuple[Fraction, Fraction]:
    """Check both sides of a periodic certificate, and return their long-run average ages."""
    require("objective" not in document, "a periodic certificate has no objective")
    names = [document[key] for key in ("policy", "against") if key in document]
    is_plain = read_sources(document).weights == [1] and "bids" not in names
    require(is_plain, "a periodic certificate has one source, and is not about bids", Unusable)
    require_ranges(document, read_periodic(document).unroll(2), ZERO)
    online = long_run(document, "online", "policy", named)
    offline = long_run(document, "offline", "against", named)
    return online, offline


# Finite certificates


def expected_area(
    side: Document, policy: Any, updates: Updates, horizon: Fraction, sources: Sources
) -> Fraction:
    """The area of one side. With coins, different branches whose probabilities sum to 1 are all."""
    branches = side.get("branches", [side])
    tosses = {branch.get("tosses", "") for branch in branches}
    require(len(tosses) == len(branches), "a branch is listed twice")
    require(set("".join(tosses)) <= set("HT"), "a toss is neither H nor T", Unusable)
    probabilities = [number(branch.get("probability", 1)) for branch in branches]
    require(sum(probabilities) == 1 and min(probabilities) > 0, "the probabilities do not sum to 1")
    work = Work(len(updates) + len(branches))
    work.spend(len(branches) * len(sources.weights), "summing over the branches and sources")
    schedules = [replayed(branch, policy, updates, horizon, sources, work) for branch in branches]
    areas = [weighted_area(pieces, updates, horizon, sources) for pieces in schedules]
    for branch, found in zip(side.get("branches", []), areas, strict=False):
        require(found == number(branch["area"]), f"a branch has the area {found}, not as stated")
    return weighted_sum(probabilities, areas)


def confirmed_optima(updates: Updates, horizon: Fraction, offline_area: Fraction) -> list[Pieces]:
    """Every optimum, after checking that the certificate's offline schedule is as good."""
    generic = updates and is_generic(updates, horizon)
    require(generic, "an objective needs distinct positive times and sizes", Unusable)
    optima = optimal_schedules(updates, horizon)
    require(area(optima[0], updates, horizon) == offline_area, "the offline area is not optimal")
    return optima


def least_value(
    objective: Any, online: Pieces, rivals: list[Pieces], updates: Updates, horizon: Fraction
) -> Fraction:
    """The objective's least value over the rival schedules, so that it holds against each."""
    instance = SimpleNamespace(
        generated=[g for g, _ in updates], size=[s for _, s in updates], horizon=horizon
    )
    online_timing = timing(online, updates, horizon)
    rival_timings = (timing(rival, updates, horizon) for rival in rivals)
    return min(objective(instance, online_timing, rival) for rival in rival_timings)


def check_finite(document: Document, named: Named | None) -> tuple[Fraction, Fraction]:
    """Check both schedules and the value of any objective, and return the two areas."""
    horizon = number(document["horizon"])
    require(horizon > 0, "the horizon must be positive", Unusable)
    updates = [update for update in read_updates(document["updates"]) if update.g <= horizon]
    rival = None
    if "against" in document:
        rival = policy_for(document, "against", named)
    require_ranges(document, updates, horizon)
    sources = read_sources(document)
    policy = policy_for(document, "policy", named)
    online_area = expected_area(document["online"], policy, updates, horizon, sources)
    offline_area = expected_area(document["offline"], rival, updates, horizon, sources)

    objective = None
    if "objective" in document:
        objective = function_for(document, "objective", named)
    if objective is not None and objective() is area_ratio:
        require(
            number(document["value"]) == online_area / offline_area, "the value is not the ratio"
        )
    elif objective is not None:
        online = read_pieces(document["online"])
        rivals = [read_pieces(document["offline"])]
        is_plain = not tosses_coins(document) and not has_sources(document)
        require(is_plain, "with coins or several sources there is only the ratio", Unusable)
        if "against" not in document:
            rivals = confirmed_optima(updates, horizon, offline_area)
        value = least_value(objective(), online, rivals, updates, horizon)
        require(value == number(document["value"]), f"the value is {value}, not as stated")
        is_hidden_float = isinstance(value, float) and is_called_exact(document)
        require(not is_hidden_float, "it is said to be exact, but the objective gives a float")
    return online_area, offline_area


# What a certificate proves. Every other output of the project takes its words from here.


class Claim(NamedTuple):
    """What a certificate that passes the check does and does not show."""

    certified: bool
    assumes: str | None  # what the statement rests on that no check can show
    statement: str

    @property
    def prose(self) -> str:
        """The statement for a page of a paper: without the label and the advice on flags."""
        words = self.statement.removeprefix(CERTIFIED_LABEL).replace(PERIODIC_ADVICE, "")
        return words[0].upper() + words[1:]


def rounded_down(value: Fraction) -> str:
    """A few digits of a lower bound, which are a lower bound themselves."""
    context = Context(prec=PRINTED_DIGITS, rounding=ROUND_FLOOR)
    digits = context.divide(value.numerator, value.denominator).normalize()
    if abs(digits.adjusted()) < PRINTED_DIGITS + 2:
        return f"{digits:f}"
    return f"{digits:e}"


def instance_class(document: Document) -> str:
    """The ranges of the certificate in words; empty if it has none."""
    parts = []
    for kind in ("size", "gap"):
        if f"{kind}_range" in document:
            low, high = document[f"{kind}_range"]
            ends = f"{low}, ∞)" if high is None else f"{low}, {high}]"
            parts.append(f"{kind}s in [{ends}")
    return printable(" and ".join(parts))


def block_repeats(document: Document) -> bool:
    """Whether a vanishing update at the horizon takes the policy back to where it began."""
    resetting = [*RESET_BY_A_VANISHING_UPDATE]
    if not has_sources(document):
        resetting += RESET_WITH_ONE_SOURCE
    if is_users(document, "policy") or document["policy"] not in resetting:
        return False
    if instance_class(document):  # the vanishing update would lie outside it
        return False
    updates = read_updates(document["updates"])
    return bool(updates) and is_generic(updates, number(document["horizon"]))


def assumption(document: Document) -> str | None:
    if sees_recent(document):  # the policy has no clock or history to read
        return None
    if "cycle" in document and (is_users(document, "policy") or is_users(document, "against")):
        return ASSUMES_RECURRENCE
    return None


def statement(document: Document, name: str) -> str:
    """What the value shows, if it is exact and any assumption holds."""
    conditions = ""
    if confined := instance_class(document):
        conditions += f"for the class of instances with {confined}, "
    if has_sources(document):
        weights = ", ".join(map(printable, document["weights"]))
        conditions += f"for sources with the weights {weights}, "
    if tosses_coins(document):
        conditions += "in expectation over the coins, on an instance fixed beforehand, "
    return conditions + conclusion(document, name)


def conclusion(document: Document, name: str) -> str:
    value = rounded_down(number(document.get("value", document["ratio"])))
    shown = f", {SHOWN_RECENT}," if sees_recent(document) else ""
    for_policy = f"for {name}{shown} " if shown else ""
    if "against" in document:
        scope = "in the long run" if "cycle" in document else "on this horizon"
        return f"{value} compares two policies{shown} {scope}, not with the optimum."
    if is_users(document, "objective"):
        return f"{for_policy}the value is at least {value} for every optimum that wastes no work."
    if document.get("objective", "ratio") != "ratio":
        return f"{for_policy}the value is at least {value} here, whichever optimum is taken."
    bound = f"the competitive ratio of {name}{shown} is at least {value}"
    if "cycle" in document:
        return f"{bound}: its state recurs, and the offline schedule is feasible and repeats."
    if block_repeats(document):
        each = " from each source" if has_sources(document) else ""
        return f"{bound}, because a vanishing update{each} at the horizon lets this block repeat."
    caution = "That need not bound the competitive ratio, which is a long-run average"
    if not tosses_coins(document) and not has_sources(document):
        caution += PERIODIC_ADVICE
    return f"{for_policy}the ratio on this horizon is at least {value}. {caution}."


def claim_of(document: Document, name: str | None = None) -> Claim:
    """The claim follows from the facts of a certificate, whatever words it carries.

    `name` is what to call the policy. It has no bearing on what is claimed.
    """
    name = printable(name or document["policy"])
    assumes = assumption(document)
    if not is_called_exact(document):
        cause = printable(document.get("caveat", "the file says so"))
        return Claim(False, assumes, f"Not exact, so nothing is certified: {cause}.")
    if assumes is None:
        return Claim(True, None, CERTIFIED_LABEL + statement(document, name))
    return Claim(
        False,
        assumes,
        f"Not proved. This assumes that {assumes} If so, {statement(document, name)}",
    )


# The whole certificate


def checksum(document: Document) -> str:
    """Shows an edit that happens to leave the claim true, such as to an update nobody sends."""
    keys = ("policy", "against", "objective", "parameters", "against_parameters", "caveat")
    facts = [json.dumps(document.get(key), sort_keys=True) for key in keys]
    for key in ("updates", "cycle"):
        for g, s in read_updates(document.get(key, [])):
            facts += [str(g), str(s)]
    if has_sources(document):
        sources = read_sources(document)
        facts += map(str, [*sources.source, *sources.weights])
    if sees_recent(document):
        facts.append("recent")
    return hashlib.sha256(" ".join(facts).encode()).hexdigest()[:CHECKSUM_LENGTH]


def require_one_reading(document: Document) -> None:
    """Refuse keys that the check would pass over, but that would change what is said or drawn."""
    require("objective" in document or "value" not in document, "a value without an objective")
    for key in ("against", "objective"):
        require(key in document or not is_users(document, key), f'a hash without its "{key}"')
    if "cycle" in document:
        require("horizon" not in document, "a periodic certificate has no horizon", Unusable)
        require(not tosses_coins(document), "a periodic certificate has no branches", Unusable)
    for side in (document["online"], document["offline"]):
        nested = any("branches" in branch for branch in side.get("branches", []))
        require(not nested, "a branch has branches of its own", Unusable)
    is_flag = isinstance(document.get("exact", True), bool)
    require(is_flag, '"exact" is neither true nor false', Unusable)


def require_format_3(document: Document) -> None:
    """Format 3 is for a certificate with the recent view, and has no key that is passed over."""
    unknown = document.keys() - KNOWN_KEYS
    for side in ("online", "offline"):
        unknown |= document[side].keys() - KNOWN_KEYS_OF_A_SIDE
    require(not unknown, f"format 3 has no key {min(unknown, default='')!r}", Unusable)
    require(sees_recent(document), 'a certificate of format 3 has "view": "recent"', Unusable)


def check_claims(document: Document, named: Named | None) -> Fraction:
    """Compute each figure that the certificate states, compare, and return the ratio."""
    version = str(document.get("format", 1))
    require(version in ("1", "2", "3"), "this checker reads formats 1, 2 and 3", Unusable)
    if version == "3":
        require_format_3(document)
    require_one_reading(document)
    if "cycle" in document:
        measure = "average"
        online, offline = check_periodic(document, named)
    else:
        measure = "area"
        online, offline = check_finite(document, named)
    for side, cost in (("online", online), ("offline", offline)):
        stated = number(document[side][measure])
        require(cost == stated, f"the {side} {measure} is {cost}, not as stated")
    ratio = online / offline
    require(ratio == number(document["ratio"]), f"the ratio is {ratio}, not as stated")
    intact = document.get("checksum") in (None, checksum(document))
    require(intact, "the instance or policy was edited after the certificate was written")
    return ratio


def check(document: Document, named: Named | None) -> Fraction:
    """The ratio, if all holds. With `named` None, users' functions are taken as recorded."""
    try:
        return check_claims(document, named)
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
        raise Unusable(f"not a whole certificate: {type(error).__name__}: {error}") from error


# Running a user's code


class Column(Sequence[Any]):
    """A read-only view of a list, in place of a NumPy array. It refuses whole-array arithmetic."""

    def __init__(self, values: list[Any]) -> None:
        self._values = values
        self._indices = range(len(values))  # the list may grow later

    def __len__(self) -> int:
        return len(self._indices)

    def __iter__(self) -> Iterator[Any]:
        return islice(self._values, len(self))

    def refuse(self, other: object) -> Any:
        raise TypeError("arithmetic on a whole array")

    __add__ = __radd__ = __mul__ = __rmul__ = __eq__ = __ne__ = refuse

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Column([self._values[i] for i in self._indices[index]])
        return self._values[self._indices[index]]


class Arrays:
    """The lists of a queue as NumPy arrays, kept from one decision of a replay to the next.

    Only the new updates and the one last `served` can have changed, so only those are copied.
    """

    TYPES = (
        ("generated", object),
        ("size", object),
        ("remaining", object),
        ("delivered", bool),
        ("source", int),
    )

    def __init__(self) -> None:
        self.served = IDLE
        self.kept: dict[str, Any] = {}  # each with room to grow
        self.known = 0  # how many updates they hold

    def of(self, state: Any, numpy: ModuleType) -> dict[str, Any]:
        count = len(state.generated)
        changed = {self.served, *range(self.known, count)} - {IDLE}
        self.known = count
        views = {}
        for name, dtype in self.TYPES:
            values = getattr(state, name)
            if name not in self.kept or len(self.kept[name]) < count:
                self.kept[name] = numpy.fromiter(values * 2, dtype)
            for i in changed:
                self.kept[name][i] = values[i]
            views[name] = self.kept[name][:count]
            views[name].flags.writeable = False
        return views


def with_arrays(argument: Any) -> Any:
    """A copy with each list as a column, or as an array if the user's file has imported NumPy."""
    numpy = sys.modules.get("numpy")
    fields = dict(vars(argument))
    if numpy and "arrays" in fields:
        fields |= fields.pop("arrays").of(argument, numpy)
    for name, value in fields.items():
        if isinstance(value, list) and numpy:
            fields[name] = numpy.fromiter(value, object, len(value))
        elif isinstance(value, list):
            fields[name] = Column(value)
    return SimpleNamespace(**fields)


def call_user(function: Callable[..., Any], *arguments: Any, **parameters: Any) -> Any:
    arguments = tuple(map(with_arrays, arguments))
    try:
        return function(*arguments, **parameters)
    except (Wrong, Unusable):
        raise
    except Exception as error:
        advice = "it runs on fractions, and gets arrays only if its file imports numpy"
        raise Unusable(f"your code raised {error!r}; {advice}") from error


def file_hash(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def plain(value: Any) -> Any:
    """NumPy's integers become Python's, which cannot overflow."""
    if type(value) in (Fraction, int):  # the common case, seen more quickly
        return value
    if isinstance(value, Integral) and not isinstance(value, int):
        return int(value)
    return value


def divisor(b: Any) -> Any:
    """So that `/` between whole numbers gives a fraction."""
    if isinstance(b, Integral):
        return Fraction(int(b))
    return b


def divide(a: Any, b: Any) -> Any:
    if isinstance(a, Integral):
        return a / divisor(b)
    return a / b


def power(a: Any, b: Any) -> Any:
    if isinstance(a, Integral) and isinstance(b, Integral) and b < 0:
        return Fraction(int(a)) ** int(b)
    return a**b


def call_of(helper: Callable[..., Any], *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(f"aoi_{helper.__name__}", ast.Load()), list(arguments), [])


class PlainIntegers(ast.NodeTransformer):
    """Passes each operand of arithmetic, of a comparison or of a call through `plain`."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return ast.BinOp(call_of(plain, node.left), node.op, call_of(plain, node.right))

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        node.value = call_of(plain, node.value)
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        others = [call_of(plain, other) for other in node.comparators]
        return ast.Compare(call_of(plain, node.left), node.ops, others)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        node.args = [a if isinstance(a, ast.Starred) else call_of(plain, a) for a in node.args]
        return node

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.AST:
        return node


class ExactDecimals(ast.NodeTransformer):
    """Turns 0.7 into the fraction 7/10, and lets `/` and `**` on whole numbers give fractions."""

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if not isinstance(node.value, float) or node.value == float("inf"):
            return node
        return call_of(Fraction, ast.Constant(repr(node.value)))

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            return call_of(divide, node.left, node.right)
        if isinstance(node.op, ast.Pow):
            return call_of(power, node.left, node.right)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            node.value = call_of(divisor, node.value)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if ast.unparse(node.func).endswith("sleep"):  # it takes no fractions
            return node
        return self.generic_visit(node)

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.AST:
        return node


class PlainLoader(SourceFileLoader):
    """Runs a user's file with integers that cannot overflow."""

    def tree(self) -> Any:
        return PlainIntegers().visit(ast.parse(Path(self.path).read_bytes()))

    def exec_module(self, module: ModuleType) -> None:
        for helper in (plain, divisor, divide, power, Fraction):
            setattr(module, f"aoi_{helper.__name__}", helper)
        exec(compile(ast.fix_missing_locations(self.tree()), self.path, "exec"), vars(module))


class ExactLoader(PlainLoader):
    """Runs a user's file with exact decimals as well."""

    def tree(self) -> Any:
        return ExactDecimals().visit(super().tree())

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        for name, value in list(vars(module).items()):  # such as math.sqrt(0.25)
            short = isinstance(value, float) and f"{value:.{MAX_DIGITS_AS_WRITTEN}g}"
            if short and abs(value) < float("inf") and float(short) == value:
                setattr(module, name, Fraction(short))


def run_file(file: str, exact_decimals: bool) -> dict[str, Any]:
    """The globals of a user's file. The modules beside it, or in its package, are read alike."""
    path = Path(file).resolve()
    packages = list(takewhile(lambda folder: (folder / "__init__.py").is_file(), path.parents))
    folders = [path.parent]
    sys.path.insert(0, str(path.parent))
    if packages:
        top = packages[-1]
        sys.path.append(str(top.parent))
        folders += [top.parent, *(marker.parent for marker in top.rglob("__init__.py"))]
    module = sys.modules["users_file"] = ModuleType("users_file")
    module.__file__ = str(path)
    module.__package__ = ".".join(folder.name for folder in reversed(packages))
    loader = ExactLoader if exact_decimals else PlainLoader
    for folder in map(str, folders):
        sys.path_importer_cache[folder] = FileFinder(folder, (loader, [".py"]))
    with chdir("."):  # it comes back here, wherever the file goes
        loader("users_file", str(path)).exec_module(module)
    return vars(module)


def load_functions(specs: tuple[str, ...], exact_decimals: bool) -> Named:
    """Run each "file.py:name" of the command line, and note the hash of its file."""
    named = {}
    for spec in specs:
        file, _, name = spec.rpartition(":")
        named[name, file_hash(file)] = run_file(file, exact_decimals)[name]
    return named


def require_same_helpers(document: Document) -> None:
    """The modules that the user's files have imported must be as the certificate records them."""
    for key in ("policy", "against", "objective"):
        for name, digest in document.get(f"{key}_helpers", {}).items():
            file = getattr(sys.modules.get(name), "__file__", None)
            unchanged = file is None or file_hash(file) == digest
            require(unchanged, f"the module {name} has changed: its hash differs", Unusable)


# The command line


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. Of a repeated key, a reader might see one value and the check the other."""
    require(len(dict(pairs)) == len(pairs), "a key appears twice", Unusable)
    return dict(pairs)


def verdict(document: Document, ratio: Fraction) -> str:
    """What is printed of a certificate that has passed the check."""
    claim = claim_of(document)
    word = "Holds" if claim.certified else "Replayed"
    rival = document.get("against", "the offline schedule")  # which need not be optimal
    shown = f", {SHOWN_RECENT}," if sees_recent(document) else ""
    lines = [
        f"{word}: {document['policy']}{shown} has the ratio {ratio} to {rival} on this instance."
    ]
    for key in ("parameters", "against", "against_parameters", "objective", "value"):
        if document.get(key):
            lines.append(f"{key}: {document[key]}")
    lines.append(claim.statement)
    if sees_recent(document) and "policy_sha256" in document:
        lines.append(TRUSTS_THE_CODE)
    return "\n".join(map(printable, lines))


def main(path: str = "", *functions: str) -> int:
    """Check the certificate in a file, print the verdict, and return the exit status."""
    if path in ("", "-h", "--help"):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        text = Path(path).read_bytes()
        document = json.loads(text, parse_float=str, object_pairs_hook=without_repeats)
        named = load_functions(functions, has_exact_decimals(document))
        generator_before = random.getstate()
        try:
            ratio = check(document, named)
        finally:  # a function may import a module only when it is called
            require_same_helpers(document)
        require(random.getstate() == generator_before, "your function is random", Unusable)
        print(verdict(document, ratio), flush=True)
    except Wrong as error:
        print("WRONG:", printable(error), file=sys.stderr)
        return 1
    except Exception as error:
        print("Cannot check:", printable(error), file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    if sys.stdout:  # it may be closed
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    if hasattr(signal, "SIGPIPE"):  # or a closed pipe would exit with 1, as if it were wrong
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main(*sys.argv[1:]))
