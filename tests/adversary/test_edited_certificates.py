"""Edits that leave the arithmetic of a certificate right, but would make its words false."""

import json
from pathlib import Path

import pytest

import adversary
from adversary import Certificate, WrongCertificate, checker
from simulator import Instance
from tests.support import ONE_BEHIND, certificate, save


def without(document, *keys):
    return {key: value for key, value in document.items() if key not in keys}


def test_the_parameters_that_are_shown_are_the_ones_replayed(mine):
    instance = Instance([(1, 2), (2, 2)], 9)
    document = certificate("mine.py:patient", instance, parameters={"patience": 9}).to_dict()
    document |= {"parameters": {"patience": "0"}, "policy_parameters": {"patience": "9"}}
    with pytest.raises(WrongCertificate, match="replayed"):
        adversary.verify(Certificate(without(document, "checksum")), "mine.py:patient")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"parameters": {"growth": "2"}}, "has no parameters"),
        ({"objective_sha256": "0"}, "a hash without"),
        ({"exact": "false"}, "neither true nor false"),
    ],
)
def test_a_key_that_the_replay_would_pass_over_is_refused(edit, cause):
    with pytest.raises((checker.Wrong, checker.Unusable), match=cause):
        checker.check(without(certificate().to_dict(), "checksum") | edit, {})


def test_a_periodic_certificate_has_no_horizon_and_no_branches():
    document = certificate(instance=ONE_BEHIND).to_dict()
    with pytest.raises(checker.Unusable, match="no horizon"):
        checker.check(document | {"horizon": "1"}, {})
    document["online"]["branches"] = []
    with pytest.raises(checker.Unusable, match="no branches"):
        checker.check(document, {})


def test_a_branch_cannot_hide_an_unchecked_schedule():
    document = certificate().to_dict()
    side = document["online"]
    branch = side | {"tosses": "", "probability": "1"}
    side["branches"] = [branch | {"branches": [branch | {"schedule": []}]}]
    with pytest.raises(checker.Unusable, match="of its own"):
        checker.check(document, {})


def test_deleting_the_caveat_does_not_make_a_policy_exact(mine):
    made = certificate("mine.py:rooted")
    assert not adversary.verify(made, "mine.py:rooted").exact
    edited = Certificate(without(made.to_dict(), "exact", "caveat", "checksum"))
    with pytest.raises(WrongCertificate, match="floats come in"):
        adversary.verify(edited, "mine.py:rooted")


def test_deleting_the_caveat_does_not_make_an_objective_exact(capsys):
    Path("root.py").write_text("def root(i, online, offline):\n    return float(online.area)\n")
    made = certificate(instance=Instance([(1, 2)], 9), objective="root.py:root")
    edited = without(made.to_dict(), "exact", "caveat", "checksum")
    assert checker.main(save("c.json", edited), "root.py:root") == 1
    assert "gives a float" in capsys.readouterr().err


def test_a_feasible_schedule_is_not_passed_off_as_the_optimum(capsys):
    document = certificate().to_dict()
    document |= {"offline": document["online"], "ratio": "1"}
    assert checker.main(save("c.json", document)) == 0
    assert "has the ratio 1 to the offline schedule" in capsys.readouterr().out


def test_a_repeated_key_is_refused(capsys):
    text = json.dumps(certificate().to_dict())
    Path("c.json").write_text(text.replace("{", '{"ratio": "9", ', 1))
    assert checker.main("c.json") == 2
    assert "appears twice" in capsys.readouterr().err
