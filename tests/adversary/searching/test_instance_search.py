import logging

import adversary
from adversary.methods.instance_search import passed_over_notice
from adversary.problem.definition import Problem, weights_of


def test_a_built_in_policy_is_not_blamed_for_an_optimum_that_is_too_hard():
    notice = passed_over_notice(Problem.of("greedy", weights=weights_of(2, None)))
    assert "the optimum needs more than 20,000 nodes" in notice
    assert "branches" not in notice


def test_with_one_source_only_the_policy_can_cost_too_much():
    def newest(state):
        return len(state.size) - 1

    notice = passed_over_notice(Problem.of(newest))
    assert "more than 1,024 branches" in notice
    assert "nodes" not in notice


def test_the_notice_comes_also_when_only_the_rival_wakes_too_often(caplog):
    def restless(state):
        if len(state.size) > 2:
            state.wake_at(state.now + state.generated[1] / 500)
        return -1 if state.delivered[len(state.size) - 1] else len(state.size) - 1

    with caplog.at_level(logging.INFO, "aoi_adversary"):
        adversary.search("fcfs", 3, against=restless, evaluations=2000, seed=1, workers=1)
    assert "passes over" in caplog.text
