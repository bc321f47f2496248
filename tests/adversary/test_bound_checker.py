"""What the checker of slotted bounds accepts and rejects."""

import json
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import adversary
from adversary import bound_checker
from adversary.bound_checker import Wrong
from adversary.certificates.bound_certificate import BoundCertificate
from simulator import InputError, PolicyError

POLICIES = """
import math

CALLS = []

def patient(state, share=0.6):
    newest = len(state.generated) - 1
    if state.serving >= 0 and state.remaining[state.serving] / state.size[newest] <= share:
        return state.serving
    return -1 if state.delivered[newest] else newest

def rooted(state, share=0.6):
    return patient(state, share * math.sqrt(2))

class Box:
    __slots__ = ("calls",)

BOX = Box()

def boxed(state, share=0.6):
    BOX.calls = getattr(BOX, "calls", 0) + 1
    return patient(state)

def counting(state, share=0.6):
    CALLS.append(1)
    return patient(state, share)

def timed(state, share=0.6):
    state.wake_at(state.now + 1)
    return patient(state, share)

def tossing(state, share=0.6):
    return patient(state, share) if state.coin(0.5) else -1
"""


def least_potential(rule, bound, slots, sees_sizes=False):
    """A document made from the checker's own moves, so that it owes nothing to `prove`."""
    gaps, cap = [1, slots], 2 * slots
    move = cache(lambda state, size: bound_checker.policy_move(rule, sees_sizes, state, size))
    start = bound_checker.POLICY_START, bound_checker.OFFLINE_START
    edges, stack = {}, [start]
    while stack:
        if (node := stack.pop()) not in edges:
            moves = bound_checker.offline_moves(node[1], slots, gaps, cap)
            edges[node] = [(move(node[0], size), after) for size, after in moves]
            stack += edges[node]
    p, q = bound.as_integer_ratio()
    h = dict.fromkeys(edges, 0)
    for _ in range(50):
        for (online, offline), ends in edges.items():
            weight = q * (2 * online[0] + 1) - p * (2 * offline[1] + 1)
            h[online, offline] = max(0, weight + max(map(h.get, ends)))
    onlines, offlines = (sorted({node[side] for node in edges}) for side in (0, 1))
    rows = [[(j, h[a, b]) for j, b in enumerate(offlines) if (a, b) in h] for a in onlines]
    document = {
        "format": 3,
        "view": "recent",
        "slots": slots,
        "gap_range": gaps,
        "cap": cap,
        "slotted_bound": str(bound),
        "constant": str(Fraction(h[start], 2 * q)),
        "policy_states": onlines,
        "offline_states": offlines,
        "potential": [list(zip(*row, strict=True)) for row in rows],
    }
    return json.loads(json.dumps(document))


@pytest.fixture
def greedy():
    return least_potential(bound_checker.greedy, Fraction(15, 13), 2) | {"policy": "greedy"}


def test_a_true_bound_holds_and_names_its_class(greedy, tmp_path):
    BoundCertificate(greedy).save(tmp_path / "bound.json")
    found = adversary.verify(tmp_path / "bound.json")
    assert (found.bound, found.constant) == (Fraction(15, 13), 0)
    assert (
        "slotted inputs (whole times, sizes 1 to 2, gaps 1 to 2 after the first update)"
        in found.claim_keys()["claim"]
    )


def test_no_potential_proves_less_than_the_ratio():
    document = least_potential(bound_checker.greedy, Fraction(8, 7), 2) | {"policy": "greedy"}
    with pytest.raises(Wrong, match="fails on an edge"):
        bound_checker.check(document)


@pytest.mark.parametrize(
    ("edit", "error"),
    [
        ({"slotted_bound": "14/13"}, adversary.WrongCertificate),
        ({"policy": "lcfs"}, adversary.WrongCertificate),
        ({"slots": 3}, adversary.WrongCertificate),
        ({"gap_range": [1, 3]}, adversary.WrongCertificate),
        ({"policy": "fcfs"}, InputError),
        ({"upper_bound": "15/13"}, InputError),
        ({"view": "full"}, InputError),
        ({"gap_range": [2, 1]}, InputError),
        ({"slotted_bound": "1/0"}, InputError),
        ({"potential": 7}, InputError),
        ({"policy_sha256": "0"}, InputError),
    ],
)
def test_an_edited_claim_is_rejected(greedy, edit, error):
    with pytest.raises(error):
        adversary.verify(BoundCertificate(greedy | edit))


def test_every_pair_and_every_unit_of_the_least_potential_is_needed(greedy):
    for numbers, values in greedy["potential"]:
        for k in range(len(values)):
            values[k] -= 1
            with pytest.raises(Wrong, match=r"fails on an edge|negative"):
                bound_checker.check(greedy)
            number, value = numbers.pop(k), values.pop(k) + 1
            with pytest.raises(Wrong, match="has no potential"):
                bound_checker.check(greedy)
            numbers.insert(k, number)
            values.insert(k, value)


def test_a_shifted_potential_needs_its_constant(greedy):
    for _, values in greedy["potential"]:
        values[:] = [h + 13 for h in values]
    with pytest.raises(Wrong, match="the constant is 1/2"):
        bound_checker.check(greedy)
    assert bound_checker.check(greedy | {"constant": "1/2"}) == Fraction(15, 13)


def test_other_commands_point_to_the_instance(greedy, tmp_path):
    path = tmp_path / "bound.json"
    BoundCertificate(greedy).save(path)
    for use in (
        adversary.export,
        adversary.evaluate,
        lambda file: adversary.plot(file, tmp_path / "bound.png"),
    ):
        with pytest.raises(InputError, match=r"best\.json"):
            use(path)


@pytest.fixture
def own(tmp_path):
    """Saves a bound for `patient` under any function's name, and gives the file and policy."""
    file = tmp_path / "own_rules.py"
    file.write_text(POLICIES)
    scope = {}
    exec(POLICIES, scope)
    document = least_potential(scope["patient"], Fraction(3, 2), 2, sees_sizes=True)
    document["policy_sha256"] = bound_checker.file_hash(file)
    document["parameters"] = {"share": "3/5"}

    def saved(name):
        path = tmp_path / "bound.json"
        path.write_text(json.dumps(document | {"policy": f"{file.name}:{name}"}))
        return str(path), f"{file}:{name}"

    return saved


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("patient", 0, "shown only recent updates"),
        ("rooted", 2, "floats"),
        ("counting", 2, "memory"),
        ("boxed", 2, "may hold a memory"),
        ("timed", 2, "timer"),
        ("tossing", 2, "coins"),
    ],
)
def test_the_script_follows_only_an_exact_function_of_the_view(own, name, status, words):
    path, policy = own(name)
    script = [sys.executable, "-I", "-S", bound_checker.__file__, path, "--policy", policy]
    done = subprocess.run(script, capture_output=True, text=True, timeout=60, check=False)
    assert done.returncode == status
    assert words in done.stdout + done.stderr


def test_verify_runs_a_users_policy_only_if_it_is_given(own):
    assert adversary.verify(*own("patient")).bound == Fraction(3, 2)
    with pytest.raises(InputError, match="--policy"):
        adversary.verify(own("patient")[0])
    with pytest.raises(PolicyError, match="floats"):
        adversary.verify(*own("rooted"))


def test_the_checker_is_short():
    assert len(Path(bound_checker.__file__).read_text().splitlines()) < 400
