"""Replay a user's policy on fractions, and note all that keeps the result from being exact."""

import pickle
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from simulator.engine.controls import NO_ALARM, Controls, Decide, gave_up, new_controls
from simulator.engine.event_loop import SimulationBuffers, new_simulation_buffers, run
from simulator.engine.scaling import Grid
from simulator.engine.schedule import Schedule
from simulator.engine.sources import new_sources, sources_of
from simulator.model.instance import AnyInstance, Instance
from simulator.model.numbers import rounded
from simulator.policies.interpreted import StartAgain, UsersDecisions, attributes_of
from simulator.policies.policy import Policy
from simulator.runtime.watchdog import watching
from simulator.user_code import purity
from simulator.user_code.float_detection import new_watch
from simulator.user_code.function import NOT_A_FUNCTION

T = TypeVar("T")
FIRST_WAKE_UPS = 256  # room for so many, and for two more for each update
ROOM_GROWTH = 16  # when they do not fit


def with_room(
    instance: AnyInstance,
    policy: Policy,
    updates: int,
    controls: Controls,
    simulation: Callable[[SimulationBuffers], T],
) -> tuple[T, SimulationBuffers]:
    """Run an uncompiled simulation under the watchdog, again if it is void or lacks room."""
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
        if not gave_up(controls):
            return result, buffers
        wake_ups *= ROOM_GROWTH


def run_interpreted(
    instance: Instance, policy: Policy, grid: Grid, decide: Decide, controls: Controls
) -> Schedule:
    controls = controls._replace(sources=sources_of(instance, object))  # the cells stay shared
    (twice_area, used), buffers = with_room(
        instance,
        policy,
        len(grid.updates.size),
        controls,
        lambda buffers: run(decide, controls, grid.updates, buffers),
    )
    return Schedule(instance, grid, buffers.pieces, used, twice_area)


class ExactReplay:
    """A private copy of a user's policy, on watched fractions, for the runs of one question."""

    def __init__(self, policy: Policy) -> None:
        assert policy.user is not None
        self.number = new_watch()
        self.user = policy.user.fresh(self.number)
        self.policy = replace(policy, rule=self.user)
        self.decide = UsersDecisions(self.policy, self.number)
        self.decide.copies_object = False  # its runs go through `with_room`
        self.controls = new_controls(new_sources(0, object), tosses=True)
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
