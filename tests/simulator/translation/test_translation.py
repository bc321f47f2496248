"""A translated policy must make the decisions of the user's own code."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from simulator import Instance, load_policy, simulate
from simulator.engine.controls import MEMORY_CELLS, new_controls
from simulator.engine.event_loop import Updates, new_simulation_buffers, run
from simulator.engine.sources import new_sources
from simulator.policies.compiled import compile_policy
from simulator.runtime.compiler import compiled_for

STYLES = Path(__file__).with_name("styles.py")
FUNCTIONS = ["by_keys", "by_generators", "by_helpers", "by_lists", "by_tables", "with_a_timer"]
CLASSES = ["Counting", "Queueing", "Tallying"]
HORIZON = 40


@cache
def style(name):
    """Loaded once, so that it is compiled once."""
    return load_policy(f"{STYLES}:{name}")


def run_compiled(policy, generated, sizes):
    """The area, and the controls as the run leaves them."""
    compiled = compile_policy(policy)
    assert compiled.compile_error is None
    controls = new_controls(
        new_sources(len(sizes), float), compiled.parameters, MEMORY_CELLS * policy.remembers, True
    )
    buffers = new_simulation_buffers(len(sizes), float, True, 100)
    updates = Updates(np.array(generated, float), np.array(sizes, float), float(HORIZON))
    arguments = compiled.decide, controls, updates, buffers
    twice_area, _ = compiled_for(run, *arguments)(*arguments)
    return twice_area / 2, controls


@pytest.mark.parametrize("name", FUNCTIONS + CLASSES)
def test_compiled_and_exact_areas_agree(name):
    policy = style(name)
    rng = np.random.default_rng(0)
    for _ in range(20):
        generated = np.cumsum(rng.integers(1, 4, 8)).tolist()
        sizes = rng.integers(1, 7, 8).tolist()
        exact = simulate(Instance(list(zip(generated, sizes, strict=True)), HORIZON), policy)
        assert run_compiled(policy, generated, sizes)[0] == exact.area


def test_a_class_writes_down_what_it_remembers():
    _, controls = run_compiled(style("Queueing"), [1, 2], [7, 11])
    assert {7, 11} <= set(controls.memory)


def test_the_maximum_of_nothing_raises_and_none_is_no_answer():
    def careless(state):
        waiting = [i for i, done in enumerate(state.delivered) if not done]
        if state.size[0] == 1:
            return max(waiting)
        return next((i for i in waiting), None)

    policy = load_policy(careless)
    with pytest.raises(ValueError, match="empty"):
        run_compiled(policy, [1], [1])
    with pytest.raises(TypeError):
        run_compiled(policy, [1], [2])


def test_what_cannot_compile_names_its_line():
    def wordy(state):
        latest = len(state.size) - 1
        return int(f"{latest}") - 1000 * state.size.nothing

    line = wordy.__code__.co_firstlineno + 2
    reason = compile_policy(load_policy(wordy)).compile_error
    assert reason.startswith(f"test_translation.py, line {line}: ")
