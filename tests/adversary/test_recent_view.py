"""The recent view: what a policy is shown, and what may be claimed of its long run."""

from fractions import Fraction

import numpy as np
import pytest

import adversary
from adversary import Certificate, checker
from adversary.certificates.certify import certify
from adversary.problem.definition import Problem, flags_of
from adversary.report.claims import policy_name
from simulator import InputError, Instance, PeriodicInstance, PolicyError, load_policy, simulate
from simulator.engine.controls import MEMORY_CELLS, new_controls
from simulator.engine.event_loop import Updates, new_simulation_buffers, run
from simulator.engine.sources import new_sources
from simulator.long_run import NoLongRun
from simulator.policies.compiled import compile_policy
from simulator.runtime import workers
from simulator.simulation import call_kernel

CYCLE = PeriodicInstance([], [(1, 2), (2, 1)], 4)
# Update 1 is delivered at time 4, which hides update 0 with 1 of its size left.
HIDING = Instance([(1, 2), (2, 2), (5, 3), (5, 4)], 20)


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setattr(workers, "inside_job", lambda: True)


def newest(state):
    return -1 if state.delivered[-1] else len(state.generated) - 1


def inspecting(state):
    assert state.freshest == state.freshest_of[0] == 0
    if state.delivered[0] and state.size[0] == 2 and len(state.size) == 3:
        assert (state.now, list(state.generated)) == (3, [0, 3, 3])
        assert (state.first_new, state.shortest, state.serving) == (1, 1, -1)
        return state.shortest
    return newest(state)


def waits_for_age_3(state):
    if state.now < 3:
        state.wake_at(3)
        return -1
    return newest(state)


def reaches_back(state):
    return -2 if state.delivered[0] else newest(state)


def tossing(state):
    return newest(state) if state.coin(0.5) else -1


class Counting:
    def __init__(self):
        self.seen = 0

    def __call__(self, state):
        self.seen += len(state.generated) - state.first_new
        return newest(state)


class Alternating:
    def __init__(self):
        self.notes = {"odd": [False]}

    def __call__(self, state):
        self.notes["odd"][0] ^= state.first_new < len(state.size)
        return newest(state)


class HoldsAFunction:
    def __init__(self):
        self.rule = newest

    def __call__(self, state):
        return self.rule(state)


class Pausing:
    """It has a timer and a memory, and reads every field that the view changes."""

    def __init__(self):
        self.odd = False

    def __call__(self, state):
        self.odd = not self.odd
        if state.delivered[0] and state.now < state.size[0] + 2 + state.freshest_of[0]:
            state.wake_at(state.size[0] + 2)
            return state.serving
        if self.odd or state.first_new == 1 or state.generated[-1] > 4 + state.freshest:
            return state.shortest
        return newest(state)


def certified(policy, instance, view="recent"):
    return certify(Problem.on(instance, policy, view=view), instance)


def as_recent(certificate):
    return Certificate(
        {key: value for key, value in certificate.to_dict().items() if key != "assumes"}
        | {"format": 3, "view": "recent", "checksum": None}
    )


@pytest.mark.parametrize(
    ("policy", "deliveries"),
    [(inspecting, {1: 4, 2: 8, 3: 12}), (waits_for_age_3, {1: 5, 3: 9})],
)
def test_the_simulator_and_the_checker_show_the_same_view(policy, deliveries):
    certificate = adversary.verify(certified(policy, HIDING), policy)
    assert certificate.online.deliveries == deliveries
    assert "shown only recent updates" in certificate.claim.statement


def test_the_compiled_view_is_the_exact_one():
    policy = load_policy(Pausing, view="recent")
    compiled = compile_policy(policy)
    assert compiled.compile_error is None
    rng = np.random.default_rng(1)
    for _ in range(20):
        generated, size = np.sort(rng.integers(20, size=12)), rng.integers(5, size=12)
        updates = Updates(generated.astype(float), size.astype(float), 30.0)
        controls = new_controls(new_sources(12, float), (), MEMORY_CELLS, recent=True)
        buffers = new_simulation_buffers(12, float, ranked=True, wake_ups=100)
        twice_area, _ = call_kernel(run, updates, (compiled.decide, controls, updates, buffers))
        instance = Instance(list(zip(generated.tolist(), size.tolist(), strict=True)), 30)
        assert twice_area == 2 * simulate(instance, policy).area


def test_a_hidden_update_cannot_be_chosen():
    policy = load_policy(reaches_back, view="recent")
    with pytest.raises(PolicyError, match="answered -2 at time 1 of its recent view"):
        simulate(Instance([(1, 2), (2, 1)], 9), policy)


@pytest.mark.parametrize("policy", [newest, Alternating, "lcfs-preemptive"])
def test_a_recurring_state_is_a_proof(policy):
    certificate = adversary.verify(certified(policy, CYCLE), policy)
    assert certificate.cost("online") == Fraction(3)  # the age runs from 1 to 5
    assert certificate.claim.certified
    assert ", shown only recent updates, is at least" in certificate.claim.statement
    assert (certificate.to_dict()["format"], certificate.view) == (3, "recent")


@pytest.mark.parametrize(
    ("policy", "reason"), [(Counting, "does not recur"), (HoldsAFunction, "holds a function")]
)
def test_a_count_or_an_opaque_attribute_gets_no_claim(policy, reason):
    found = certified(policy, CYCLE)
    assert isinstance(found, NoLongRun)
    assert reason in found.reason
    with pytest.raises(adversary.WrongCertificate, match="recur"):
        adversary.verify(as_recent(certified(policy, CYCLE, "full")), policy)


def test_the_size_of_the_delivered_update_is_part_of_the_state():
    """The age before the first two copies is 3, but only the lead-in has the size 2."""
    instance = PeriodicInstance([(1, 2)], [(4, 1)], 3)
    assert certified(newest, instance, "full").window("online") == (0, 1)
    assert certified(newest, instance).window("online") == (1, 1)
    with pytest.raises(adversary.WrongCertificate, match="do not all recur"):
        adversary.verify(as_recent(certified(newest, instance, "full")), newest)


def test_only_format_3_has_a_view_and_it_has_no_unknown_key():
    full = certified("greedy", CYCLE, "full").to_dict()
    assert (full["format"], "view" in full) == (1, False)
    assert not checker.sees_recent(full | {"view": "recent"})
    recent = certified("greedy", CYCLE).to_dict()
    assert flags_of(recent) == ["--view", "recent"]
    assert Problem.from_document(recent, {}).policy.view == "recent"
    with pytest.raises(checker.Unusable, match="no key 'price'"):
        checker.check(recent | {"price": 1}, {})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"policy": "fcfs"}, "stale"),
        ({"policy": "greedy", "against": "srpt"}, "stale"),
        ({"policy": "bids"}, "bids"),
        ({"policy": tossing}, "coins"),
        ({"policy": "greedy", "weights": (1, 2)}, "one source"),
        ({"policy": "greedy", "view": "latest"}, "view"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Problem.of(**{"view": "recent"} | arguments)


def test_a_chosen_name_does_not_hide_the_view():
    assert policy_name(certified("greedy", CYCLE), "Ours") == "Ours (shown only recent updates)"


def test_evaluate_takes_the_view():
    assert adversary.evaluate(CYCLE, newest, view="recent").assumes is None
    assert "fcfs" not in adversary.evaluate(HIDING, view="recent").policies
