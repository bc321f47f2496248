"""Test a recurrence of a user's policy by jumping far ahead.

A recurrence lets a remembered number stand still, or move on with the clock or the numbering. But
a time that stands still may be a deadline, and a number that moves may be a count with a limit.
Either shows itself only after many repetitions, too many to replay.

So the run jumps over them. If the policy really repeats, its state after k more repetitions is
known: each number that moved has moved k times as far. The policy is put into that state, and must
then go through one more repetition just as before. This is a test and not a proof.
"""

import io
import pickle
from collections.abc import Sequence
from fractions import Fraction
from numbers import Integral, Real
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from simulator.engine.recurrence import Recurrence
from simulator.engine.scaling import in_fractions
from simulator.engine.views import read_only
from simulator.model.errors import PolicyError
from simulator.model.instance import PeriodicInstance
from simulator.model.state import IDLE, State, with_extras
from simulator.policies.interpreted import UsersDecisions
from simulator.policies.running import ExactReplay, Runner

FAR = 10**15 + 37  # repetitions; a prime, so that it is no multiple of a period of the policy's own
UPDATES_SKIPPED = 1024  # at least. The numbering cannot jump far, because each update takes room.
_LEAVES = (Real, str, FunctionType, BuiltinFunctionType, ModuleType, type)


class Memory(NamedTuple):
    """An object, taken apart into its single values and the way in which they are held."""

    frame: bytes
    values: list[Any]

    @classmethod
    def of(cls, rule: Any) -> "Memory":
        values: list[Any] = []

        class Separating(pickle.Pickler):
            def persistent_id(self, part: Any) -> Any:
                if type(part) is set:  # whose order depends on its values
                    return sorted(part)
                if isinstance(part, _LEAVES):
                    values.append(part)
                    return b"value"
                return None

        frame = io.BytesIO()
        Separating(frame).dump(rule)
        return cls(frame.getvalue(), values)

    def assembled(self) -> Any:
        values = iter(self.values)

        class Assembling(pickle.Unpickler):
            def persistent_load(self, mark: Any) -> Any:
                return set(mark) if isinstance(mark, list) else next(values)

        return Assembling(io.BytesIO(self.frame)).load()


class Jump(NamedTuple):
    """Over how many repetitions each thing jumps."""

    clock: int
    numbering: int
    values: Sequence[int]  # for each value of the memory


def _is_index_or_count(value: Any) -> bool:
    return isinstance(value, Integral)


def _moved_on(old: Memory, new: Memory, repetitions: Sequence[int]) -> Memory:
    """`new`, with each value moved on as it did since `old`, so many times."""
    values = []
    for before, after, times in zip(old.values, new.values, repetitions, strict=True):
        if before != after:
            after = after + times * (after - before)
        values.append(after)
    return Memory(new.frame, values)


class _Jumping(UsersDecisions):
    """The policy on a run of two repetitions, with a jump between them that only it sees.

    It notes the memory at the start of the first repetition, and at the end of each.
    """

    def __init__(
        self,
        replay: ExactReplay,
        instance: PeriodicInstance,
        recurrence: Recurrence,
        jump: Jump | None,
    ) -> None:
        super().__init__(replay.policy, Fraction)
        self.jump = jump
        self.memories: list[Memory] = []
        span = recurrence.periods * instance.period
        since = instance.cycle[0].g + recurrence.first * instance.period
        self._boundaries = [since, since + span, since + 2 * span]
        self._time_skipped = span * jump.clock if jump else 0
        copies_skipped = recurrence.periods * jump.numbering if jump else 0
        self._sizes_skipped = np.array([s for _, s in instance.cycle] * copies_skipped, object)

    def _begin(self, state: State) -> None:
        super()._begin(state)
        self.memories = []

    def _answer(self, state: State) -> Any:
        if state.now in self._boundaries[len(self.memories) :]:
            self.memories.append(Memory.of(self.object))
            if self.jump and len(self.memories) == 2:
                old, new = self.memories
                self.object = _moved_on(old, new, self.jump.values).assembled()
        if not self.jump or len(self.memories) < 2:
            return super()._answer(state)
        self._in_floats.restart()
        answer = super()._answer(self._later(state))
        return answer if answer == IDLE else answer - len(self._sizes_skipped)

    def _later(self, state: State) -> State:
        """The state after the jump. The skipped updates come first, and are delivered."""
        time = self._time_skipped
        skipped = len(self._sizes_skipped)

        def column(of_skipped: Any, others: Any) -> Any:
            return read_only(np.concatenate([np.full(skipped, of_skipped, others.dtype), others]))

        def renumbered(update: int) -> int:
            return IDLE if update == IDLE else update + skipped

        later = State(
            now=state.now + time,
            generated=column(Fraction(0), state.generated + time),
            size=column(self._sizes_skipped, state.size),
            remaining=column(Fraction(0), state.remaining),
            delivered=column(True, state.delivered),
            serving=renumbered(state.serving),
            first_new=state.first_new + skipped,
            freshest=state.freshest + time,
            shortest=renumbered(state.shortest),
        )
        extras = {
            "wake_at": lambda alarm: state.wake_at(alarm - time),
            "source_of": lambda count: np.zeros(count, int),
            "freshest_of": state.freshest_of + time,
        }
        return with_extras(later, vars(state) | extras)


def repeats_far_ahead(
    instance: PeriodicInstance, replay: ExactReplay, recurrence: Recurrence
) -> bool:
    """Whether the policy still repeats itself after each jump that is tried."""
    unrolled = instance.unroll(recurrence.first + 2 * recurrence.periods + 1)
    grid = in_fractions(unrolled)

    def run(jump: Jump | None) -> tuple[Any, list[Memory]]:
        decide = _Jumping(replay, instance, recurrence, jump)
        schedule = Runner(replay.policy, decide).schedule(unrolled, grid)
        return schedule.pieces, decide.memories

    try:
        pieces, (old, new, _) = run(None)
    except PolicyError:  # it holds something that cannot be taken apart, such as a generator
        return False
    if old.frame != new.frame:
        return False

    def repeats_after(jump: Jump) -> bool:
        try:
            later_pieces, (_, _, last) = run(jump)
        except PolicyError:
            return False
        expected = _moved_on(old, new, [times + 1 for times in jump.values])
        return later_pieces == pieces and last == expected

    near = 1 + UPDATES_SKIPPED // (recurrence.periods * len(instance.cycle))
    far = near if replay.number.sighting else FAR  # floats would lose their digits
    values = [near if _is_index_or_count(value) else far for value in new.values]
    if not repeats_after(Jump(far, near, values)):
        return False

    # A whole number that can stay behind the numbering is no index. So it is a count, and its
    # limit may be further than the numbering can jump.
    for place, (before, after) in enumerate(zip(old.values, new.values, strict=True)):
        if before != after and _is_index_or_count(after):
            behind = [*values[:place], 0, *values[place + 1 :]]
            ahead = [*values[:place], FAR, *values[place + 1 :]]
            is_count = repeats_after(Jump(far, near, behind))
            if is_count and not repeats_after(Jump(far, near, ahead)):
                return False
    return True
