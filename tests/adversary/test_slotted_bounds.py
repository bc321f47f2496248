"""The bounds of `prove` against the simulator and the exact solver, which know nothing of them."""

import random
from fractions import Fraction
from itertools import accumulate, combinations, product

import pytest

import adversary
from adversary import bound_checker
from simulator import Instance, PeriodicInstance


def updates_of(steps):
    gaps, sizes = zip(*steps, strict=True)
    return list(zip(accumulate(gaps), sizes, strict=True))


def finite_instances(slots, gaps):
    """Seeded instances of the class, with every horizon that it allows."""
    generator = random.Random(24)
    steps = list(product(gaps, range(1, slots + 1)))
    for length in [1, 2, 3, 4, 5, 6] * 4:
        updates = updates_of(generator.choices(steps, k=length))
        for last_gap in range(1, max(gaps) + 1):
            yield Instance(updates, updates[-1][0] + last_gap)


@pytest.mark.parametrize(
    ("policy", "slots", "gaps"),
    [("srpt-plus", 3, (1, 2, 3)), ("lcfs", 2, (1, 2)), ("hysteresis", 3, (2, 3))],
)
def test_no_small_instance_breaks_the_bound(policy, slots, gaps):
    bound = adversary.verify(adversary.prove(policy, slots, gap_range=(gaps[0], gaps[-1])).bound)
    for instance in finite_instances(slots, gaps):
        result = adversary.evaluate(instance, policy, exact=True).to_dict()
        online, offline = Fraction(result["policies"][policy]["area"]), result["optimal"]["area"]
        assert online <= bound.bound * Fraction(offline) + bound.constant
    for steps in combinations(product(gaps, range(1, slots + 1)), 2):
        cycle = updates_of(steps)
        result = adversary.evaluate(PeriodicInstance([], cycle, cycle[-1][0]), policy).to_dict()
        assert Fraction(result["policies"][policy]["ratio"]) <= bound.bound


@pytest.mark.parametrize("policy", sorted(bound_checker.POLICIES.keys() - {"lcfs-preemptive"}))
def test_the_checker_and_the_prover_state_each_policy_alike(policy):
    result = adversary.prove(policy, 3)
    assert bound_checker.check(result.bound.to_dict()) == result.ratio


def test_a_bad_start_passes_the_ratio_but_not_the_constant(tmp_path):
    file = tmp_path / "late.py"
    file.write_text(
        "def late(state):\n"
        "    if len(state.generated) < 3 and not any(state.delivered):\n"
        "        return -1\n"
        "    if state.serving >= 0 or state.delivered[-1]:\n"
        "        return state.serving\n"
        "    return len(state.generated) - 1\n"
    )
    policy = f"{file}:late"
    bound = adversary.verify(adversary.prove(policy, 2).bound, policy)
    # It delivers nothing by 7, which costs 49/2. The optimum delivers each update, for 4.5 + 4 + 4.
    result = adversary.evaluate(Instance([(2, 1), (4, 1), (6, 1)], 7), policy, exact=True).to_dict()
    (online,) = (Fraction(side["area"]) for side in result["policies"].values())
    assert (online, Fraction(result["optimal"]["area"])) == (Fraction(49, 2), Fraction(25, 2))
    assert 0 < online - bound.bound * Fraction(25, 2) <= bound.constant
