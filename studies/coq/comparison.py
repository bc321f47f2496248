"""Test that the model of Statement.v is the product's, on seeded random instances.

A theorem about another model would say nothing of the product. So Coq computes the deliveries and
the area of each policy, and of a random feasible schedule, and they must equal the simulator's.
"""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import NamedTuple, TypeAlias

from simulator import Instance, Schedule, simulate
from simulator.engine.schedule import recorded
from studies.coq.checking import LIBRARY, Rejected, ask, coq_name

SEED = 1
MOST_UPDATES = 10
GRID_STEPS = (3, 6, 12, 30)  # the fewer, the more ties
UNITS = (Fraction(1), Fraction(1), Fraction(1, 2), Fraction(2, 3))  # the length of a step
RANDOM_SCHEDULE = "a random schedule"

Pieces: TypeAlias = list[tuple[int, Fraction, Fraction]]  # each is (update, start, end)

# `outcome` is the area, and then each delivery by the horizon, as whole numbers.
PREAMBLE = f"""
From {LIBRARY} Require Import Statement.
Definition instance_of (times sizes : list Q) : instance :=
  Build_instance (length times) (fun i => nth i times 0) (fun i => nth i sizes 0).
Definition sends (i : Z) := Build_piece (Z.to_nat i).
Definition fraction (x : Q) : list Z := [Qnum (Qred x); Zpos (Qden (Qred x))].
Definition outcome (X : instance) (T : Q) (schedule : list piece) : list Z :=
  fraction (area X schedule T) ++
  flat_map (fun '(i, t) => if at_most t T then Z.of_nat i :: fraction t else [])
           (deliveries (s X) schedule).
Open Scope Z_scope.
"""


class Case(NamedTuple):
    instance: Instance
    pieces: Pieces  # of a feasible schedule


class Outcome(NamedTuple):
    area: Fraction
    deliveries: list[tuple[int, Fraction]]

    def __str__(self) -> str:
        delivered = ", ".join(f"{update} at {time}" for update, time in self.deliveries)
        return f"area {self.area}, delivers {delivered or 'nothing'}"


def random_cases(count: int) -> list[Case]:
    """Instances on a coarse grid, where arrivals, deliveries, indices and the horizon often tie."""
    rng = Random(SEED)
    cases = []
    for _ in range(count):
        steps = rng.choice(GRID_STEPS)
        unit = rng.choice(UNITS)
        longest = rng.randint(1, steps)
        updates = [
            (unit * rng.randint(0, steps), unit * rng.randint(1, longest))
            for _ in range(rng.randint(1, MOST_UPDATES))
        ]
        instance = Instance(updates, unit * rng.randint(steps // 2, 3 * steps))
        cases.append(Case(instance, _random_pieces(instance, unit, rng)))
    return cases


def _random_pieces(instance: Instance, unit: Fraction, rng: Random) -> Pieces:
    """A feasible schedule that idles, preempts, resumes, and delivers stale updates."""
    left = [size for _, size in instance.updates]
    now = Fraction(0)
    pieces = []
    for _ in range(2 * len(left)):
        update = rng.randrange(len(left))
        start = max(now, instance.updates[update].g) + rng.choice((0, 0, unit))
        end = min(start + rng.choice((unit, left[update])), instance.horizon)
        if left[update] > 0 and start < end:
            pieces.append((update, start, end))
            left[update] -= end - start
            now = end
    return pieces


def has_equal_times(instance: Instance) -> bool:
    return len({g for g, _ in instance.updates}) < len(instance)


def _rational(number: Fraction) -> str:
    return f"(Qmake {number.numerator} {number.denominator})"


def _list(items: Iterable[str]) -> str:
    return f"[{'; '.join(items)}]"


def _schedule_of(policy: str) -> str:
    """The policy's schedule on the instance X. Greedy has an event loop of its own."""
    if policy == "greedy":
        return "GreedyStatement.greedy X"
    return f"schedule_of {coq_name(policy)} X"


def _question(case: Case, policies: Sequence[str]) -> str:
    """The command that computes the outcome of each policy, and then of the case's schedule."""
    times = _list(_rational(g) for g, _ in case.instance.updates)
    sizes = _list(_rational(size) for _, size in case.instance.updates)
    schedules = [_schedule_of(policy) for policy in policies]
    schedules.append(_list(f"sends {i} {_rational(b)} {_rational(e)}" for i, b, e in case.pieces))
    return (
        f"Eval vm_compute in let X := instance_of {times} {sizes} in "
        f"map (outcome X {_rational(case.instance.horizon)}) {_list(schedules)}.\n"
    )


def _read_outcomes(answers: str) -> Iterable[Outcome]:
    for row in re.findall(r"\[([^][]*)\]", answers):
        numerator, denominator, *rest = map(int, row.split(";"))
        triples = zip(rest[0::3], rest[1::3], rest[2::3], strict=True)
        deliveries = [(update, Fraction(top, bottom)) for update, top, bottom in triples]
        yield Outcome(Fraction(numerator, denominator), deliveries)


def _outcome(schedule: Schedule) -> Outcome:
    return Outcome(Fraction(schedule.area), list(schedule.deliveries.items()))


def compare(cases: Sequence[Case], policies: Sequence[str], folder: Path) -> None:
    """Reject the first disagreement. Statement.v must be compiled in the folder."""
    expected = []
    for instance, pieces in cases:
        expected += [(instance, name, _outcome(simulate(instance, name))) for name in policies]
        expected.append((instance, RANDOM_SCHEDULE, _outcome(recorded(instance, pieces))))
    loads = f"From {LIBRARY} Require GreedyStatement.\n" if "greedy" in policies else ""
    answers = ask(folder, loads + PREAMBLE + "".join(_question(case, policies) for case in cases))
    for (instance, name, ours), coqs in zip(expected, _read_outcomes(answers), strict=True):
        if ours != coqs:
            raise Rejected(
                f"Coq and the simulator disagree on {name}, for {instance.to_dict()}\n"
                f"  Coq:       {coqs}\n  simulator: {ours}"
            )
