"""The kernels of the search for instances, run as plain Python."""

import numpy as np
import pytest

from adversary.certificates.certify import certify
from adversary.optimizer.candidates import mutations
from adversary.optimizer.candidates.candidate import (
    copy_into,
    from_instance,
    new_candidate,
    random_candidate,
    to_instance,
)
from adversary.optimizer.candidates.confinement import confinement_of, in_the_unit_of
from adversary.optimizer.refinement import derivatives, tracing
from adversary.optimizer.scoring import elite_map, loops
from adversary.optimizer.scoring.scores import NO_SCORE, Score
from adversary.optimizer.scoring.workspace import new_workspace, plain_scorer
from adversary.problem.definition import Problem, weights_of
from adversary.problem.ranges import Ranges
from simulator import Instance, PeriodicInstance
from simulator.model.instance import well_formed


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def plain_score(problem, candidate, min_score=NO_SCORE):
    workspace = new_workspace(problem, candidate.count, float)
    return plain_scorer(problem)((workspace,), candidate, min_score).value


@pytest.mark.parametrize("against", [None, "srpt-plus"])
@pytest.mark.parametrize(("objective", "sources"), [("ratio", 1), ("ratio", 2), (None, 1)])
def test_a_finite_score_is_the_exact_value(objective, sources, against, rng):
    weights = weights_of(sources, None)
    problem = Problem.of(
        "lcfs-preemptive", None, objective or gap_in_area, against, weights=weights
    )
    for _ in range(5):
        candidate = random_candidate(5, False, rng, sources)
        exact = certify(problem, to_instance(candidate, False, weights)).value
        assert plain_score(problem, candidate) == pytest.approx(exact, rel=1e-9, abs=1e-9)


def gap_in_area(instance, online, offline):
    return online.area - offline.area


@pytest.mark.parametrize("sources", [1, 2])
def test_a_score_may_be_missing_only_below_the_least_that_is_asked_for(sources):
    weights = weights_of(sources, None)
    problem = Problem.of("lcfs-preemptive", weights=weights)
    candidate = from_instance(Instance([(1, 9, 0), (2, 2, 0), (3, 9, sources - 1)], 9, weights))
    value = plain_score(problem, candidate)
    assert value > 1.1
    assert plain_score(problem, candidate, value - 0.01) == value
    assert plain_score(problem, candidate, value + 0.01) == NO_SCORE


@pytest.mark.parametrize("against", [None, "srpt-plus"])
def test_a_periodic_score_is_the_exact_value(against):
    problem = Problem.of("lcfs-preemptive", against=against, periodic=True)
    instance = PeriodicInstance([], [(1, 1), (1.5, 4)], 5)
    exact = certify(problem, instance).value
    assert exact > 1
    assert plain_score(problem, from_instance(instance)) == pytest.approx(exact)


@pytest.mark.parametrize(("periodic", "sources"), [(False, 1), (True, 1), (False, 3)])
def test_mutating_draws_on_the_whole_menu_and_stays_well_formed(periodic, sources, rng):
    start = random_candidate(4, periodic, rng, sources)
    kinds = np.array(mutations.menu(periodic, sources))
    drawn = set()
    for _ in range(300):
        trial, kind = mutations.mutate(copy_into(new_candidate(4, sources), start), kinds, rng)
        drawn.add(mutations.NAMES[kind])
        if trial.count > 0:
            assert well_formed(to_instance(trial, periodic, weights_of(sources, None)))
    assert len(drawn) == 13 + periodic + 2 * (sources > 1)
    assert ("begin_cycle" in drawn, "change_source" in drawn) == (periodic, sources > 1)


def total_size(box, candidate, min_score):
    """A score whose best is plain to see. Its pattern is the number of updates."""
    return Score(candidate.size[: candidate.count].sum(), candidate.count, 1, 0)


@pytest.mark.parametrize("loop", [loops.anneal, loops.explore, loops.grow])
def test_each_loop_fills_the_room_and_keeps_to_the_ranges_and_the_budget(loop, rng):
    buffers = loops.new_search_buffers(4, False, Ranges.of("1:2", "1:3"))
    start = from_instance(Instance([(1, 1), (2, 1)], 4))
    plan = {
        loops.anneal: loops.AnnealPlan(400, 0.01, 0.001),
        loops.explore: loops.ExplorePlan(400, elite_map.new_elite_map(4)),
        loops.grow: loops.GrowPlan(400, start._replace(size=2 * start.size), 3),
    }[loop]
    best = loop(total_size, None, buffers, start, plan, rng)
    assert best.count == 4
    assert 6 < best.size.sum() <= 8
    assert all(1 - 1e-9 < gap < 3 + 1e-9 for gap in np.diff([0, *best.generated]))
    assert buffers.scored[0] <= 401

    buffers.time_is_up[0] = True
    buffers.scored[0] = 0
    loop(total_size, None, buffers, start, plan, rng)
    assert buffers.scored[0] <= 1


def test_the_trial_that_was_scored_last_can_be_recovered():
    buffers = loops.new_search_buffers(4, False, Ranges.of("1:2", None))
    candidate = from_instance(Instance([(1, 5), (2, 1)], 4))
    assert loops.score_once(total_size, None, buffers, candidate).value == 3
    assert to_instance(loops.last_trial(buffers), False) == Instance([(1, 2), (2, 1)], 4)


@pytest.mark.parametrize(("size", "gap"), [("100:400", None), (None, "100:400")])
def test_a_random_start_is_scaled_into_the_ranges(size, gap):
    candidate = from_instance(Instance([(1, 1), (2, 1)], 3))
    moved = in_the_unit_of(candidate, confinement_of(Ranges.of(size, gap), False))
    assert to_instance(moved, False) == Instance([(200, 200), (400, 200)], 600)


def test_the_derivatives_of_a_tape_without_compiling(monkeypatch):
    kernels = derivatives.compiled_kernels()
    monkeypatch.setattr(derivatives, "compiled_kernels", lambda: {k: k for k in kernels})
    graph = tracing.ExpressionGraph()
    x, y = graph.input(1.0), graph.input(1.0)
    result = np.array([((x**2 * y - 4) / (x + y)).step])
    found = derivatives.Derivatives(graph.tape(), np.ones(2))
    assert found.move_to(np.array([1.0, 2.0]))[result] == pytest.approx(8 / 5)
    assert found.gradients(result)[0] == pytest.approx([52 / 25, 12 / 25])
    assert found.hessian(result, np.ones(1), np.zeros(1))[1, 1] == pytest.approx(-24 / 125)
