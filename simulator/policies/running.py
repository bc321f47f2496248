"""Run a policy uncompiled: on ticks, fractions or germs, to a horizon or until its state recurs.

Every such run goes through a `Runner`, which makes its controls, finds room for its pieces and
keeps it under the watchdog. `ExactReplay` is the runner for a user's policy. It also notes all that
keeps the result from being exact.
"""

import pickle
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from simulator.engine.controls import NO_ALARM, Controls, Decide, gave_up
from simulator.engine.event_loop import (
    Pieces,
    SimulationBuffers,
    Updates,
    new_simulation_buffers,
    run,
)
from simulator.engine.recurrence import Recurrence, find_recurrence, new_queue_snapshot
from simulator.engine.scaling import Grid, in_fractions, in_ticks
from simulator.engine.schedule import Schedule
from simulator.engine.sources import Sources, new_sources, sources_of
from simulator.model.instance import AnyInstance, Instance, PeriodicInstance
from simulator.model.numbers import Scalar, rounded
from simulator.model.state import State
from simulator.policies.interpreted import (
    StartAgain,
    UsersDecisions,
    attributes_of,
    interpreted,
    interpreted_controls,
)
from simulator.policies.policy import Policy
from simulator.runtime.watchdog import watching
from simulator.runtime.workers import Progress
from simulator.user_code import purity
from simulator.user_code.float_detection import new_watch
from simulator.user_code.function import NOT_A_FUNCTION

T = TypeVar("T")
FIRST_WAKE_UPS = 256  # room for so many, and for two more for each update
ROOM_GROWTH = 16  # when they do not fit
UPDATES_BETWEEN_REPORTS = 256


class Run(NamedTuple):
    """A schedule and twice its area, in the numbers in which they were computed."""

    pieces: Pieces
    twice_area: Scalar

    @classmethod
    def of(cls, room: Pieces, used: int, twice_area: Scalar) -> "Run":
        """The run that a kernel has written into the first `used` pieces of `room`."""
        return cls(Pieces(*(column[:used] for column in room)), twice_area)

    def as_schedule(self, instance: Instance, grid: Grid) -> Schedule:
        return Schedule(instance, grid, self.pieces, len(self.pieces.update), self.twice_area)


def _reporting(decide: Decide, updates: int, progress: Progress | None) -> Decide:
    """`decide`, which now and then also reports the share of the updates seen."""
    if progress is None:
        return decide

    def decide_and_report(state: State, box: tuple[Controls]) -> int:
        if state.first_new % UPDATES_BETWEEN_REPORTS == 0 and state.first_new < len(state.size):
            progress(state.first_new / updates)
        return decide(state, box)

    return decide_and_report


class Runner:
    """A policy, ready for any number of runs. `decide` is how the event loop is to call it.

    Each run has new controls. Afterwards `controls` shows its tosses and its timer.
    """

    controls: Controls

    def __init__(self, policy: Policy, decide: Decide | None = None) -> None:
        self.policy = policy
        self.decide = decide or interpreted(policy, Fraction)

    @property
    def has_tossed(self) -> bool:
        """Whether the latest run tossed a coin."""
        return bool(self.controls.tosses[0] > 0)

    def grid(self, instance: Instance) -> Grid:
        """The instance in the cheapest exact numbers. Only a user's policy can mind the unit."""
        if self.policy.user is None:
            return in_ticks(instance, exact=True)
        return in_fractions(instance)

    def schedule(
        self,
        instance: Instance,
        grid: Grid | None = None,
        progress: Progress | None = None,
        **fields: Any,
    ) -> Schedule:
        """The policy's schedule. `fields` replace those of the controls, to set how coins fall."""
        grid = grid or self.grid(instance)
        sources = sources_of(instance, object)
        found = self.to_horizon(instance, grid.updates, sources, progress, **fields)
        return found.as_schedule(instance, grid)

    def to_horizon(
        self,
        instance: AnyInstance,
        updates: Updates,
        sources: Sources,
        progress: Progress | None = None,
        **fields: Any,
    ) -> Run:
        """One run on exact numbers of any kind. `instance` is named if the policy hangs."""
        self.controls = interpreted_controls(self.policy, sources)._replace(**fields)
        decide = _reporting(self.decide, len(instance), progress)

        def simulation(buffers: SimulationBuffers) -> tuple[Scalar, int]:
            return run(decide, self.controls, updates, buffers)

        (twice_area, used), room = self._with_room(instance, len(updates.size), simulation)
        return Run.of(room, used, twice_area)

    def to_recurrence(
        self, instance: PeriodicInstance, unrolled: Updates
    ) -> tuple[Recurrence, Run]:
        """The first recurrence in `unrolled`, which is the lead-in and some copies of the cycle.

        The run has the pieces from time 0, but only the area of the stretch that recurs.
        """
        count = len(unrolled.size)
        self.controls = interpreted_controls(self.policy, new_sources(count, object), periodic=True)
        shape = len(instance.updates), len(instance.cycle)

        def simulation(buffers: SimulationBuffers) -> Recurrence:
            storage = buffers, new_queue_snapshot(count, object)
            sends_all = self.policy.sends_all
            return find_recurrence(self.decide, self.controls, unrolled, shape, storage, sends_all)

        found, room = self._with_room(instance, count, simulation)
        return found, Run.of(room, found.pieces, found.area)

    def _with_room(
        self, instance: AnyInstance, updates: int, simulation: Callable[[SimulationBuffers], T]
    ) -> tuple[T, Pieces]:
        """Run a simulation under the watchdog, and again if it is void or lacks room."""
        policy = self.policy
        wake_ups = 0
        if policy.user is not None:
            wake_ups = FIRST_WAKE_UPS + 2 * updates
        while True:
            buffers = new_simulation_buffers(updates, object, policy.may_read_shortest, wake_ups)
            try:
                with watching(policy.name, buffers.decisions.item, lambda: instance):
                    result = simulation(buffers)
            except StartAgain:
                continue
            if not gave_up(self.controls):
                return result, buffers.pieces
            wake_ups *= ROOM_GROWTH


class ExactReplay(Runner):
    """A private copy of a user's policy, for the runs of one question.

    A run on `in_fractions(instance, self.number)` is watched for floats.
    """

    decide: UsersDecisions

    def __init__(self, policy: Policy) -> None:
        assert policy.user is not None
        self.number = new_watch()
        self.user = policy.user.fresh(self.number)
        policy = replace(policy, rule=self.user)
        super().__init__(policy, UsersDecisions(policy, self.number))
        self.decide.copies_object = False  # a runner handles `StartAgain`
        self.decide.proves = policy.sees_recent
        self._held_before = purity.fingerprints(self.user.function)

    def memory(self) -> Any:
        """What the policy's object holds after the latest run, in a form that can be compared."""
        with suppress(Exception):
            return pickle.dumps(attributes_of(self.decide.object))
        return None

    def annotate(self, schedule: Schedule, repeats: bool) -> Schedule:
        """Add what the runs have shown. `repeats` says whether a second run gave the same."""
        name = self.policy.name
        hidden = self.user.hidden_input or purity.change_since(
            self._held_before, self.user.function
        )
        if hidden is None and not repeats:
            hidden = "it answers differently when the same instance is replayed"
        schedule.hidden_input = hidden
        if hidden:
            schedule.caveat = f"{name} {NOT_A_FUNCTION}: {hidden}"
        elif self.number.sighting and not schedule.caveat:
            schedule.caveat = f"{name} brings in floats at {self.number.sighting}"
        schedule._needs_format_2 = (
            self.user.is_class
            or self.decide.uses_extras
            or self.number.met_a_decimal
            or not self.policy.mentions.isdisjoint(("source", "weight", "freshest_of"))
        )
        return schedule

    def idle_warnings(self, schedule: Schedule) -> list[str]:
        """Right after a run: a warning if it ends idle, with no timer and useful work."""
        horizon = schedule.instance.horizon
        updates = schedule.instance.updates[: schedule.instance.in_play]
        if self.controls.alarm[0] != NO_ALARM or not updates:
            return []
        last_arrival = max((g for g, _ in updates if g < horizon), default=horizon)
        idle_from = max([last_arrival, *(piece.end for piece in schedule.pieces[-1:])])
        if idle_from >= horizon:
            return []
        sources = schedule.instance.sources
        freshest: dict[int, Fraction] = defaultdict(Fraction)
        for i in sorted(schedule.deliveries):
            freshest[sources[i]] = updates[i].g
        for i, (g, s) in enumerate(updates):
            if freshest[sources[i]] < g <= idle_from and idle_from + s < horizon:
                return [
                    f"{self.policy.name} idles from time {rounded(idle_from)} to the horizon while "
                    f"update {i} could lower the age. A policy is asked only at arrivals and "
                    "deliveries; to wait until time t, call state.wake_at(t)"
                ]
        return []


def runner_for(policy: Policy) -> Runner:
    """The runner whose results are exact: for a user's policy, its decimals become fractions."""
    if policy.user is None:
        return Runner(policy)
    return ExactReplay(policy)
