import pytest

from adversary.certificates.mechanism import what_goes_wrong
from adversary.evaluation.api import certificate_for
from adversary.problem.definition import Problem
from simulator import Instance

CASES = {
    "lcfs-preemptive": (
        Instance([(i, "1.01") for i in range(1, 5)], 5),
        "The policy preempts 3 times and delivers nothing before the horizon, "
        "while the optimum delivers 3 times.",
    ),
    "srpt-latest": (
        Instance([("0.01", 1), (1, "0.02"), ("1.005", 1)], 2),
        "The policy stays with the older update 0, while the optimum gets update 1 through first.",
    ),
    "srpt-plus": (Instance([(1, 1)], 3), ""),
}


@pytest.mark.parametrize("policy", CASES)
def test_the_sentence_names_the_costliest_habit(policy):
    instance, sentence = CASES[policy]
    assert what_goes_wrong(certificate_for(Problem.of(policy), instance)) == sentence
