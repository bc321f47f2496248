import ast
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import adversary
from adversary import Certificate, WrongCertificate, checker
from adversary.problem.objectives import BUILT_IN
from simulator import InputError, Instance, PeriodicInstance, simulate
from tests.support import (
    LONG_WAIT,
    ONE_BEHIND,
    certificate,
    instances,
    policies,
    proper_instances,
    save,
)


def altered(document, path, value):
    """Without its checksum, so that only the mathematics can refuse it."""
    place = document
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    del document["checksum"]
    return Certificate(document)


@given(instances(), policies)
def test_every_certificate_holds(instance, policy):
    made = certificate(policy, instance)
    assert checker.check(made.to_dict(), {}) == made.ratio >= 1


@given(proper_instances(most=6), policies, st.sampled_from(list(BUILT_IN)), st.none() | policies)
def test_every_objective_holds(instance, policy, objective, against):
    made = certificate(policy, instance, objective=objective, against=against)
    assert adversary.verify(made) is made


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (["ratio"], "559/553", "the ratio is 558/553"),
        (["updates", 3, 1], "0.49", "replayed"),
        (["policy"], "srpt-latest", "replayed"),
        (["horizon"], "2.1", "area"),
        (["offline", "area"], "1.38", "offline area"),
        (["offline", "schedule"], [[4, "1.55", "1.85"], [5, "1.8", "1.9"]], "overlaps"),
        (["offline", "schedule", 1], [5, "1.7", "1.8"], "before it is generated"),
        (["offline", "schedule", 0], [4, "1.25", "1.6"], "longer than its size"),
        (["offline", "schedule", 0], [4, "1.25", "1.5"], "offline area"),
        (["offline", "schedule", 0], [-2, "1.25", "1.55"], "does not exist"),
    ],
)
def test_any_one_alteration_is_refused(path, value, cause):
    with pytest.raises(WrongCertificate, match=cause):
        adversary.verify(altered(certificate().to_dict(), path, value))


def test_an_edit_that_leaves_the_claim_true_is_still_noticed():
    document = certificate().to_dict()
    document["updates"][1][1] = "1.26"
    with pytest.raises(WrongCertificate, match="edited"):
        adversary.verify(Certificate(document))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["ratio"], "5/3"),
        (["value"], "100"),
        (["period"], "1.1"),
        (["cycle", 0, 1], "0.9"),
        (["online", "from_period"], 0),
        (["offline", "schedule", 0], [1, "0.5", "1.5"]),
        (["offline", "schedule", 0], [1, "1", "1.9"]),
    ],
)
def test_an_altered_periodic_certificate_is_refused(path, value):
    with pytest.raises(WrongCertificate):
        adversary.verify(altered(certificate(instance=ONE_BEHIND).to_dict(), path, value))


def test_the_wait_counterexample():
    made = adversary.verify(certificate(instance=LONG_WAIT, objective="wait"))
    assert made.value == Fraction("309.89") / 123 > 2
    with pytest.raises(WrongCertificate, match="the value is"):
        adversary.verify(altered(made.to_dict(), ["value"], "3"))


def test_a_value_counts_only_if_it_holds_for_every_optimum():
    tie = Instance([(1, 3), (2, 3)], 6)  # sending either update alone is optimal
    values = {
        checker.timing(pieces, list(tie.updates), tie.horizon).nu[0]
        for pieces in checker.optimal_schedules(list(tie.updates), tie.horizon)
    }
    assert values == {3, 4}
    made = certificate("fcfs", tie, objective=lambda instance, online, offline: offline.nu[0])
    assert made.value == 3


def test_it_runs_alone_on_the_standard_library(mine):
    shutil.copy(checker.__file__, "checker.py")
    nodes = ast.walk(ast.parse(Path("checker.py").read_text()))
    imports = [n for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)]
    names = {getattr(n, "module", None) or n.names[0].name for n in imports}
    assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names

    def status(thing, *functions):
        line = [sys.executable, "-I", "-S", "checker.py", save("c.json", thing), *functions]
        return subprocess.run(line, capture_output=True).returncode

    own = certificate("mine.py:patient", parameters={"patience": 0.7})
    assert status(certificate()) == status(certificate(instance=ONE_BEHIND)) == 0
    assert status(altered(certificate().to_dict(), ["ratio"], "2")) == 1
    assert (status(own), status(own, "mine.py:patient")) == (2, 0)


def test_a_users_policy_must_be_named_and_unchanged(mine):
    made = certificate("mine.py:patient", parameters={"patience": 0.7})
    assert made.parameters == {"patience": "0.7"}
    assert adversary.verify(made, "mine.py:patient") is made
    with pytest.raises(InputError, match="--policy"):
        adversary.verify(made)
    with pytest.raises(WrongCertificate, match="it is about"):
        adversary.verify(made, "mine.py:newest")
    mine.write_text(mine.read_text() + "\nHALF = 3\n")
    with pytest.raises(InputError, match="has changed"):
        adversary.verify(made, "mine.py:patient")


def test_a_users_cycle_must_go_on_as_it_began():
    def shortest(state):
        return state.shortest

    # Its stale updates pile up, and it turns to them only after the state seems to have recurred.
    instance = PeriodicInstance([(2, 1), (2, 1)], [(5, 7), (6, 5), (7, 3)], 5)
    document = certificate("greedy", instance).to_dict()
    document |= {"policy": "shortest", "policy_sha256": "0", "checksum": None}
    refusals = set()
    for first in range(3):
        pieces = simulate(instance.unroll(first + 1), shortest).pieces
        rows = [[i, str(start), str(end)] for i, start, end, _ in pieces]
        document["online"] |= {"from_period": first, "periods": 1, "schedule": rows}
        with pytest.raises(checker.Wrong) as caught:
            checker.check(document, {("shortest", "0"): shortest})
        refusals.add(str(caught.value))
    assert "the policy's state recurs but its choices do not" in refusals


def test_two_files_with_one_function_name(mine):
    Path("other.py").write_text(mine.read_text() + "# another file")
    made = certificate(
        "mine.py:patient", against="other.py:patient", parameters={"against.patience": 9}
    )
    assert made.to_dict()["against_parameters"] == {"patience": "9"}
    assert adversary.verify(made, "mine.py:patient", against="other.py:patient") is made


def test_a_numpy_policy_can_be_checked_alone():
    rule = "return int(np.flatnonzero(~state.delivered)[0]) if not state.delivered.all() else -1"
    Path("arrays.py").write_text(f"import numpy as np\ndef first(state):\n    {rule}\n")
    assert checker.main(save("c.json", certificate("arrays.py:first")), "arrays.py:first") == 0


def test_no_code_named_in_a_file_is_run(mine):
    save("c.json", certificate("mine.py:patient"))
    mine.write_text("open('ran', 'w')\n" + mine.read_text())
    adversary.plot("c.json", "c.png")
    adversary.evaluate("c.json")
    with pytest.raises(InputError):
        adversary.verify("c.json")
    assert not Path("ran").exists()
