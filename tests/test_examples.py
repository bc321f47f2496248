"""Runs all that is in examples/, with small budgets."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

import adversary
from simulator import Instance, load_policy, simulate
from simulator.policies.compiled import compile_policy
from tests.support import ROOT

EXAMPLES = ROOT / "examples"
POLICIES = sorted(file.stem for file in EXAMPLES.glob("*.py"))
CLASSES = {"limited_preemption": "LimitedPreemption"}


def example(name):
    return f"{EXAMPLES / name}.py:{CLASSES.get(name, name)}"


@pytest.mark.parametrize("name", POLICIES)
def test_a_policy_compiles(name):
    assert not compile_policy(load_policy(example(name))).compile_error


@pytest.mark.parametrize("name", POLICIES)
def test_a_policy_replays_exactly(name):
    result = adversary.search(example(name), updates=3, evaluations=1000, seed=1, workers=1)
    certificate = adversary.verify(result.best, example(name))
    assert certificate.exact
    assert certificate.ratio > 1


# At time 2, the first update has 2 left. The area tells which of the two was sent next.
@pytest.mark.parametrize(
    ("name", "second_size", "area"),
    [
        ("threshold", 1, 36),  # preempts
        ("threshold", 2, 40),  # finishes the first
        ("shortest_fresh", 2, 38),  # preempts
        ("shortest_fresh", 3, 41),  # finishes the first
        ("look_ahead", 3, 40),  # preempts, though the second is longer
        ("look_ahead", 5, 43),  # finishes the first
        ("hold_back", 4, 43.5),  # sends the first from 1.75 to 4.75, and then the second
        ("coin_flip", 1, 36),  # preempts
        ("coin_flip", 3, 40.5),  # the mean of 40 and 41
    ],
)
def test_a_policy_chooses_as_its_docstring_says(name, second_size, area):
    instance = Instance([(1, 3), (2, second_size)], 10)
    assert simulate(instance, example(name)).area == area


def test_the_class_stops_preempting_at_its_limit():
    instance = Instance([(1, 3), (2, 3), (3, 3)], 10)
    assert simulate(instance, example("limited_preemption")).deliveries == {1: 5, 2: 8}


def test_the_notebook_runs():
    notebook = nbformat.read(EXAMPLES / "first_search.ipynb", as_version=4)
    NotebookClient(notebook, timeout=240).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    assert float(re.search(r"Certified: (\S+)", printed)[1]) > 1
    assert "image/png" in outputs[-1]["data"]
