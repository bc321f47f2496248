from fractions import Fraction
from itertools import pairwise

import pytest

import adversary
from adversary import Certificate, WrongCertificate
from simulator import InputError, Instance


def sizes_and_gaps(instance):
    if not isinstance(instance, Instance):
        instance = instance.unroll(2)
    times = [0, *(g for g, _ in instance.updates)]
    return [s for _, s in instance.updates], [b - a for a, b in pairwise(times)]


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(("size", "gap"), [("0.1:0.1", "0:inf"), ("1:3", "1/3:0.7")])
def test_every_result_stays_inside(size, gap, periodic):
    options = {"size_range": size, "gap_range": gap, "periodic": periodic, "out": "run"}
    adversary.search("srpt-plus", 5, evaluations=5e4, seed=1, workers=1, **options)
    result = adversary.resume("run", evaluations=1e5)
    assert result.ratio > 1.1
    for made in (result.simplified, *result.worst, *result.by_length.values()):
        for values, ends in zip(sizes_and_gaps(made.instance), (size, gap), strict=True):
            low, high = ends.replace("inf", "1e99").split(":")
            assert Fraction(low) <= min(values) <= max(values) <= Fraction(high)
        claim = adversary.verify(made).claim.statement
        assert "for the class of instances with sizes in" in claim
        assert "vanishing" not in claim


def test_equal_sizes_are_searched_well():
    result = adversary.search("lcfs", 6, size_range=(1, 1), evaluations=3e5, seed=1, workers=1)
    assert 1.3 < result.ratio < 2


def test_a_certificate_outside_its_class_is_refused():
    result = adversary.search("greedy", 3, size_range="1:2", evaluations=1, workers=1)
    with pytest.raises(WrongCertificate, match="range"):
        adversary.verify(Certificate(result.best.to_dict() | {"size_range": ["3", "4"]}))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"size_range": "2:1"}, "LOW <= HIGH"),
        ({"gap_range": "1"}, "LOW:HIGH"),
        ({"size_range": "0:0"}, "change the unit"),
        ({"size_range": "1:1", "start_from": Instance([(1, 2)], 4)}, "size outside"),
    ],
)
def test_bad_ranges(options, cause):
    with pytest.raises(InputError, match=cause):
        adversary.search("greedy", **options)
