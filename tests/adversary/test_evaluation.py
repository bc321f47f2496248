from fractions import Fraction

import adversary
from adversary.evaluation.api import certificate_for
from adversary.evaluation.results import Bounds, _ends
from adversary.problem.definition import Problem
from adversary.report.claims import costs, headline
from adversary.report.comparison import ratio_text
from simulator.policies.policy import ONE_SOURCE, SEVERAL_SOURCES

LONG = [(k, 1 + k % 4, k % 3) for k in range(1, 61)]


def test_the_default_policies_suit_the_sources():
    assert list(adversary.evaluate([(1, 1), (2, 1)]).ratios) == ONE_SOURCE
    several = adversary.evaluate(LONG[:6], source_column=3, parameters={"growth": 2})
    assert list(several.ratios) == SEVERAL_SOURCES
    assert several.policies["bids"].parameters == {"growth": 2}
    assert several.ratio_brackets["bids"] == (several.ratios["bids"],) * 2


def test_a_bracket_is_never_passed_off_as_the_optimum():
    result = adversary.evaluate(LONG, "max-age", weights=[1, 2, 3])
    assert result.optimal.area is None
    assert result.ratios == {"max-age": None}
    lower, upper = result.ratio_brackets["max-age"]
    keys = result.to_dict()
    assert keys["optimal"]["area"] is None
    assert keys["policies"]["max-age"]["ratio"] is None
    assert keys["policies"]["max-age"]["ratio_bracket"] == [str(lower), str(upper)]
    printed = ratio_text(result, "max-age")
    low, high = map(Fraction, printed.split(" to "))
    assert 1 < low <= lower < upper <= high
    for page in (repr(result), result._repr_html_()):
        assert printed in page
        assert "The optimum is not known" in page


def test_floats_are_rounded_outwards():
    lower, upper = _ends(Bounds(Fraction(1, 10), Fraction(1, 3)), exact=False)
    assert lower < Fraction(1, 10) < Fraction(1, 3) < upper


def test_a_certificate_uses_the_best_schedule_found():
    result = adversary.evaluate(LONG, "max-age", weights=[1, 2, 3])
    problem = Problem.of("max-age", weights=result.instance.weights)
    certificate = adversary.verify(certificate_for(problem, result.instance))
    assert certificate.ratio == result.ratio_brackets["max-age"].lower
    assert certificate.to_dict()["offline"]["known_optimal"] is False
    for text in (headline(certificate), costs(certificate)):
        assert "best schedule found" in text
