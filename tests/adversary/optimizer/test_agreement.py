"""A search must attack the user's function, whatever the compiler makes of it."""

from functools import cache
from pathlib import Path

import pytest

from adversary import resume, search
from adversary.optimizer.refinement.agreement import miscompiled_on_probes
from adversary.optimizer.scoring.scorer import Scorer
from adversary.optimizer.scoring.workspace import compiled_roles
from adversary.problem.definition import Problem, weights_of
from adversary.searching.folder import RunFolder
from simulator import InputError
from simulator.runtime import compiler, workers
from tests.adversary.optimizer import miscompiled as faults

FILE = Path(faults.__file__)
NEWEST = f"{FILE}:newest"
SHORT_SEARCH = {"evaluations": 600, "seed": 1, "workers": 1, "tasks": 2, "tolerance": 0}


def _compared(problem, updates):
    assert compiled_roles(problem)
    return miscompiled_on_probes(problem, updates)


def reported(problem, updates=4):
    """In the worker that the searches below use too, so that each function is compiled once."""
    return workers.call(_compared, problem, updates)


@cache
def built_in_ratio():
    return search("lcfs-preemptive", 2, **SHORT_SEARCH).ratio


def notes(caplog):
    return [note for note in caplog.messages if "plain Python" in note]


@pytest.mark.parametrize("fault", [faults.WRAPS, faults.CUTS, faults.RAISES])
def test_a_fault_is_found_before_the_search(fault):
    assert reported(Problem.of(NEWEST, {"fault": fault})) == ("policy",)


@pytest.mark.parametrize("fault", [faults.SOUND, faults.ROUNDS])
def test_rounding_is_no_fault(fault):
    assert reported(Problem.of(NEWEST, {"fault": fault})) == ()


def test_the_probes_are_as_long_as_the_search():
    problem = Problem.of(NEWEST, {"fault": faults.WRAPS_LATE})
    assert reported(problem, 80) == ("policy",)


def test_a_fault_that_keeps_the_state_from_recurring_is_found():
    assert reported(Problem.of(NEWEST, {"fault": faults.WRAPS}, periodic=True)) == ("policy",)
    assert reported(Problem.of(NEWEST, periodic=True)) == ()


def test_only_the_rival_is_blamed_for_its_fault():
    problem = Problem.of(NEWEST, {"against.fault": faults.WRAPS}, against=NEWEST)
    assert reported(problem) == ("against",)


@pytest.mark.parametrize(
    ("use", "sources", "roles"),
    [(0, 2, ()), (1, 1, ("policy",)), (2, 1, ("policy",)), (3, 2, ("policy",))],
    ids=["sound", "timer", "coin", "sources"],
)
def test_a_class_is_compared_with_all_that_it_uses(use, sources, roles):
    problem = Problem.of(f"{FILE}:Hesitant", {"use": use}, weights=weights_of(sources, None))
    assert reported(problem) == roles


def test_an_objective_is_compared():
    assert reported(Problem.of("greedy", objective=f"{FILE}:discounted")) == ("objective",)


@pytest.mark.parametrize("fault", [faults.WRAPS, faults.ABSORBS])
def test_the_search_goes_on_in_plain_python(fault, caplog):
    found = search(NEWEST, 2, parameters={"fault": fault}, **SHORT_SEARCH)
    assert found.compiled is False
    assert len(notes(caplog)) == 1
    assert found.ratio == pytest.approx(built_in_ratio(), rel=0.03)


def test_a_switch_in_mid_search_repeats_and_survives_a_stop(caplog):
    options = {"parameters": {"fault": faults.WRAPS_IN_BURSTS}, "seed": 1, "workers": 1, "tasks": 2}
    problem = Problem.of(NEWEST, options["parameters"])
    assert reported(problem, 3) == ()

    stopped = search(NEWEST, 3, evaluations=2, out="stopped", tolerance=0, **options)
    assert stopped.compiled is False
    assert len(notes(caplog)) == 1
    budget = stopped.evaluations + 600
    resumed = resume("stopped", evaluations=budget)
    whole = search(NEWEST, 3, evaluations=budget, tolerance=0, **options)
    assert resumed.compiled is False
    assert (resumed.best, resumed.evaluations) == (whole.best, whole.evaluations)

    elites = RunFolder("stopped").read().method.elites
    truth = Scorer(Problem.of("lcfs-preemptive"), 3)
    assert elites
    for elite in elites:
        assert elite.score == pytest.approx(truth.score(elite.candidate).value)


def test_a_disabled_compiler_is_named_and_the_cache_is_left_alone(monkeypatch):
    monkeypatch.setattr(compiler.numba.config, "DISABLE_JIT", 1)
    monkeypatch.setattr(compiler.kernel_cache, "folder_for", pytest.fail)
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        compiler.compile_kernel(faults.one, ())
