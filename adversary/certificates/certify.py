"""Replay an instance in exact arithmetic and write down the evidence."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from adversary import checker
from adversary.certificates.certificate import Certificate
from adversary.problem.definition import Problem
from adversary.problem.objectives import InfiniteValue
from offline_opt.best import Bracket, best_schedule
from offline_opt.solver import all_optima
from simulator import (
    InputError,
    Instance,
    PeriodicInstance,
    Piece,
    Policy,
    PolicyError,
    RandomSchedule,
    Schedule,
    simulate,
)
from simulator.engine.scaling import in_fractions
from simulator.engine.timing import Timing
from simulator.io.files import instance_from
from simulator.long_run import LongRun, NoLongRun, long_run
from simulator.model.instance import EXTENDED_FORMAT, AnyInstance, well_formed
from simulator.model.numbers import format_exact, format_fraction
from simulator.runtime import workers
from simulator.runtime.watchdog import watching
from simulator.user_code import purity
from simulator.user_code.float_detection import new_watch, without_numpy

MOST_UNROLLED_UPDATES = 256  # in a search, which certifies many instances


def _rows(pieces: Iterable[Piece]) -> list[list[Any]]:
    return [[piece.update, format_exact(piece.start), format_exact(piece.end)] for piece in pieces]


def _side(schedule: Schedule) -> dict[str, Any]:
    if isinstance(schedule, RandomSchedule):
        branches = [
            {"tosses": tosses, "probability": format_fraction(probability), **_side(branch)}
            for tosses, probability, branch in schedule.branches
        ]
        return {"area": format_fraction(schedule.area), "branches": branches}
    return {"area": format_fraction(schedule.area), "schedule": _rows(schedule.pieces)}


@dataclass
class _Remarks:
    """What the replays have shown besides their results."""

    caveats: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    needs_format_2: bool = False

    def note(self, policy: Policy, schedule: Schedule) -> Schedule:
        """The policy's schedule, unless another replay might give another."""
        if policy.user is not None and schedule.hidden_input:
            raise policy.user.refusal(schedule.hidden_input)
        if isinstance(schedule, RandomSchedule) and not schedule.branches:
            raise InputError(f"no certificate can be written: {schedule.caveat}")
        if schedule.caveat:
            self.caveats.append(schedule.caveat)
        self.warnings += schedule.warnings
        self.needs_format_2 |= schedule._needs_format_2
        return schedule

    def to_dict(self) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        if self.needs_format_2:
            keys["format"] = EXTENDED_FORMAT
        if self.caveats:
            keys |= {"exact": False, "caveat": self.caveats[0]}
        if self.warnings:
            keys["warnings"] = self.warnings
        return keys


def _value(problem: Problem, online: Schedule, offline: Schedule, remarks: _Remarks) -> Any:
    """The objective's value, which may be infinite."""
    number = new_watch()
    objective = problem.objective
    updates = in_fractions(online.instance, number).updates
    sides = [
        Timing(number(t.area), *(np.array([number(x) for x in c], object) for c in t[1:]))
        for t in (online.timing, offline.timing)
    ]
    if objective.user is None:
        return Fraction(objective.measure(updates, *sides))

    user = objective.user.fresh(number)
    objective = replace(objective, user=user)
    held_before = purity.fingerprints(user.function)
    with watching(user.name, heartbeat=lambda: 0, instance=lambda: online.instance):
        value = objective.measure(updates, *sides)
        again = objective.measure(updates, *sides)
    if change := purity.change_since(held_before, user.function):
        raise user.refusal(change)
    if value != again:
        raise user.refusal("it gives another value when it is asked again")
    if value == math.inf:
        return math.inf
    remarks.needs_format_2 |= number.met_a_decimal
    if isinstance(value, np.floating):
        value = float(value)
    if number.sighting or isinstance(value, float):
        remarks.caveats.append(f"{user.name} brings in floats at {number.sighting or 'its result'}")
    return Fraction(without_numpy(value))


def _finite(problem: Problem, instance: Instance, remarks: _Remarks) -> dict[str, Any]:
    if not problem.by_area and not well_formed(instance):
        raise InputError(
            f"the objective {problem.objective.name} needs positive sizes, and distinct positive "
            "times before the horizon"
        )
    online, *rivals = (
        remarks.note(policy, simulate(instance, policy, exact=True)) for policy in problem.policies
    )
    doubt = {}
    if not rivals and problem.by_area:
        optimal = best_schedule(instance, {problem.policy.name: online}, exact=True)
        if isinstance(optimal, Bracket):
            # Any feasible schedule proves a lower bound on the ratio.
            rivals = [optimal.best_found]
            doubt = {"known_optimal": False}
        else:
            rivals = [optimal.schedule]
    elif not rivals:
        rivals = all_optima(instance)
    offline = rivals[0]
    claim = {"ratio": format_fraction(online.area / offline.area)}
    if not problem.by_area:
        # A value counts only if it holds for every optimal schedule.
        values = [_value(problem, online, rival, remarks) for rival in rivals]
        value = min(values)
        offline = rivals[values.index(value)]
        if value == math.inf:
            raise InfiniteValue(f"{problem.objective.name} is infinite on this instance")
        claim["value"] = format_fraction(value)
    elif problem.against is not None:
        claim["value"] = claim["ratio"]
    return claim | {"online": _side(online), "offline": _side(offline) | doubt}


def _recurring(run: LongRun) -> dict[str, Any]:
    return {
        "average": format_fraction(run.average),
        "from_period": run.from_period,
        "periods": run.periods,
        "schedule": _rows(run.schedule.pieces),
    }


def _periodic(
    problem: Problem, instance: PeriodicInstance, most_updates: int, remarks: _Remarks
) -> dict[str, Any] | NoLongRun:
    runs = []
    for policy in problem.policies:
        run = long_run(instance, policy, most_updates)
        if isinstance(run, NoLongRun):
            return NoLongRun(f"under {policy.name}, {run.reason}", run.growing_backlog)
        remarks.note(policy, run.schedule)
        runs.append(run)
    if problem.against is None:
        loop = best_schedule(instance)
        average = loop.average
        offline = {
            "average": format_fraction(average),
            "periods": loop.periods,
            "schedule": _rows(loop.pieces),
        }
    else:
        average = runs[1].average
        offline = _recurring(runs[1])
    ratio = runs[0].average / average
    return {"ratio": format_fraction(ratio), "online": _recurring(runs[0]), "offline": offline}


def certify(
    problem: Problem, instance: AnyInstance, most_updates: int = MOST_UNROLLED_UPDATES
) -> Certificate | NoLongRun:
    """The certificate of `instance`. A periodic one is unrolled to at most `most_updates`."""
    problem.require_allowed(instance)
    if not problem.users:
        return _certify(problem, instance, most_updates)
    try:
        return workers.call(_certify, problem, instance, most_updates)
    except PolicyError as error:
        error.instance = instance
        raise


def _readable(instance: dict[str, Any]) -> dict[str, Any]:
    """The instance as JSON, unless a number in it is too long to be read back from a file."""
    try:
        instance_from(instance)
    except InputError as error:
        raise InputError(f"no certificate can be written: {error}") from None
    return instance


def _certify(problem: Problem, instance: AnyInstance, most_updates: int) -> Certificate | NoLongRun:
    remarks = _Remarks()
    evidence: dict[str, Any] | NoLongRun
    if isinstance(instance, Instance):
        evidence = _finite(problem, instance, remarks)
    else:
        evidence = _periodic(problem, instance, most_updates, remarks)
    if isinstance(evidence, NoLongRun):
        return evidence
    document = _readable(instance.to_dict()) | problem.identity() | evidence | remarks.to_dict()
    document |= problem.identity()  # whose format, if it names one, is the latest
    if assumes := checker.assumption(document):
        document["assumes"] = assumes
    return Certificate(document | {"checksum": checker.checksum(document)})


def with_true_optimum(certificate: Certificate) -> Certificate:
    """A checked certificate, with an offline schedule that may be called the optimum.

    The checker asks only that this schedule be feasible. So a certificate from elsewhere may hold
    a worse one, which is replaced here, or else marked as not known to be optimal.
    """
    instance = certificate.instance
    to_the_optimum = certificate.against is None and not certificate.against_best_found
    if not isinstance(instance, Instance) or not to_the_optimum or certificate.objective != "ratio":
        return certificate
    document = certificate.to_dict()
    best = best_schedule(instance, exact=True)
    if isinstance(best, Bracket):
        document["offline"]["known_optimal"] = False
        return Certificate(document)
    optimum = best.schedule
    if optimum.area == certificate.cost("offline"):
        return certificate
    ratio = format_fraction(certificate.cost("online") / optimum.area)
    document |= {"offline": _side(optimum), "ratio": ratio}
    if "value" in document:
        document["value"] = ratio
    return Certificate(document)
