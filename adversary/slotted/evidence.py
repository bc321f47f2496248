"""Write a solved graph down as two certificates: its worst cycle, and its potential."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from adversary.certificates.bound_certificate import BoundCertificate
from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.certificates.verification import check
from adversary.problem.definition import Problem
from adversary.slotted.inputs import SlottedInputs, updates_of
from adversary.slotted.offline_side import OfflineTable, is_taken, size_of
from adversary.slotted.policy_side import PolicyTable
from adversary.slotted.solving import Solution
from simulator import InputError, PeriodicInstance
from simulator.long_run import MOST_UPDATES, NoLongRun
from simulator.model.numbers import format_fraction

BOUND_FORMAT = 3


def _offline_loop(solution: Solution) -> dict[str, Any] | None:
    """The graph's own offline schedule on the cycle, with its true average age, without the cap.

    The queue is the same at both ends of the cycle, so its first copy repeats. None if it sends
    nothing.
    """
    period = len(solution.cycle)
    arrivals = [(t, move) for t, move in enumerate(solution.lead_in + solution.cycle) if move]
    rows = []
    deliveries = []  # when each update was generated, and when it is delivered
    free_at = 0
    for update, (generated, move) in enumerate(arrivals):
        if is_taken(move):
            start = max(free_at, generated)
            free_at = start + size_of(move)
            if generated >= len(solution.lead_in):
                rows.append([update, str(start), str(free_at)])
                deliveries.append((generated, free_at))
    if not rows:
        return None
    ends = [end for _, end in deliveries]
    stretches = pairwise([*ends, ends[0] + period])
    twice_area = sum(
        (until - g) ** 2 - (since - g) ** 2
        for (g, _), (since, until) in zip(deliveries, stretches, strict=True)
    )
    average = Fraction(twice_area, 2 * period)
    return {"average": format_fraction(average), "periods": 1, "schedule": rows}


def cycle_certificate(problem: Problem, solution: Solution) -> Certificate:
    """The worst cycle as a periodic certificate, for which the simulator runs the policy anew."""
    lead_in = updates_of(map(size_of, solution.lead_in))
    cycle = updates_of(map(size_of, solution.cycle), start=len(solution.lead_in))
    instance = PeriodicInstance(lead_in, cycle, len(solution.cycle))
    certificate = certify(problem, instance, MOST_UPDATES)
    if isinstance(certificate, NoLongRun):
        raise InputError(f"the worst cycle cannot be certified: {certificate.reason}")
    loop = _offline_loop(solution)
    if loop is not None and Fraction(loop["average"]) <= certificate.cost("offline"):
        ratio = format_fraction(certificate.cost("online") / Fraction(loop["average"]))
        certificate = Certificate(certificate.to_dict() | {"offline": loop, "ratio": ratio})
    check(certificate, None)
    if certificate.ratio > solution.ratio:
        raise InputError(f"{problem.policy.name} acts otherwise when its worst cycle is replayed")
    return certificate


def _potential(solution: Solution, policy_states: int) -> list[list[list[int]]]:
    """For each policy state, the offline states that it is paired with, and their potentials."""
    order = np.argsort(solution.policy, kind="stable")
    ends = np.cumsum(np.bincount(solution.policy, minlength=policy_states))
    return [
        [solution.offline[nodes].tolist(), solution.potential[nodes].tolist()]
        for nodes in np.split(order, ends[:-1])
    ]


def bound_certificate(
    problem: Problem,
    inputs: SlottedInputs,
    policy: PolicyTable,
    offline: OfflineTable,
    solution: Solution,
) -> BoundCertificate:
    constant = Fraction(int(solution.potential[0]), 2 * solution.ratio.denominator)
    return BoundCertificate(
        problem.identity()
        | {
            "format": BOUND_FORMAT,
            "view": "recent",
            "slots": inputs.slots,
            "gap_range": [inputs.low, inputs.high],
            "cap": offline.cap,
            "slotted_bound": format_fraction(solution.ratio),
            "constant": format_fraction(constant),
            "policy_states": [state.to_json() for state in policy.states],
            "offline_states": [state.to_json() for state in offline.states],
            "potential": _potential(solution, len(policy.states)),
        }
    )
