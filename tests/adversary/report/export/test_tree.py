import random

import pytest

import adversary
from adversary import FloorCertificate
from simulator import Instance
from tests.support import certificate
from tests.trees import HAND, random_tree


def test_a_small_tree_is_shown_whole():
    exported = adversary.export(FloorCertificate.of(HAND))
    assert "at 5: served > 1?\nyes:\n|   at 5 stop\n|   ratio ≥ 25/23" in exported.to_text()
    assert exported.to_csv().splitlines()[2] == "no,1:3 3:2,6,16,15,16/15"
    assert exported.to_latex().isascii()
    assert "U+" not in exported.to_latex()
    assert "randomised" in exported.certificate._repr_html_()


def test_a_large_tree_is_cut_but_its_csv_is_whole():
    large = FloorCertificate.of(random_tree(random.Random(1), 6, 6, 10**6))
    exported = adversary.export(large)
    assert "Only the top" in exported.to_latex()
    assert "rounded to 5 digits" in exported.to_latex()
    assert len(exported.to_csv().splitlines()) == 1 + large.leaves


@pytest.mark.parametrize("use", [adversary.export, adversary.plot, adversary.evaluate])
def test_a_wrong_floor_is_never_shown(use):
    with pytest.raises(adversary.WrongCertificate):
        use(FloorCertificate({"format": 2, "floor": "2", "tree": HAND}))


def test_the_name_on_a_page_does_not_change_the_claim():
    page = adversary.export(
        certificate("fcfs", Instance([(1, 3), (2, 1)], 5)), name="srpt-plus"
    ).to_latex()
    assert "fcfs" not in page
    assert "need not bound the competitive ratio" in page
    assert "Certified:" not in page
    assert "periodic" not in page
