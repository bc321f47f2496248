from adversary.problem.definition import Problem, weights_of
from adversary.searching.instance_search import passed_over_notice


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
