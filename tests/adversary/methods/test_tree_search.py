"""The search for game trees, against the exact checker."""

import json
import pickle

import numpy as np
import pytest

from adversary.methods.game_tree import planning, trees
from adversary.methods.game_tree.planning import HAND_EXAMPLE, RESHAPE, plan
from adversary.methods.game_tree.population import Population
from adversary.methods.game_tree.scoring import score, transplanted
from adversary.methods.game_tree.tasks import adopt, run_task
from adversary.tree_checker import floor_of


def random_tree(rng, now, sent, size, depth):
    time = max(now, sent + 1) + int(rng.integers(4))
    if depth == 0:
        return ["stop", time + int(rng.integers(6))]
    if size == 0 or rng.random() < 0.5:
        size = int(rng.integers(1, 7))
        return ["send", time, size, random_tree(rng, time, time, size, depth - 1)]
    service = int(rng.integers(min(size, time - sent)))
    sides = [random_tree(rng, time, sent, size, depth - 1) for _ in range(2)]
    return ["ask", time, service, *sides]


def search(seed, updates, rounds, reload=False, goal=2.0):
    """The population and the integer trees after some rounds, or once `goal` is passed."""
    population = Population()
    found = []
    for number in range(rounds):
        tasks = pickle.loads(pickle.dumps(plan(seed, number, updates, 2, population)))
        for outcome in [run_task(task) for task in tasks]:
            population.add(outcome.find)
            if outcome.tree:
                found.append(outcome.tree)
        if reload:
            population = Population.from_json(json.loads(json.dumps(population.to_json())))
        if population.incumbent.value > goal:
            break
    return population, found


def test_the_float_value_agrees_with_the_checker():
    rng = np.random.default_rng(0)
    floors = set()
    _, found = search(seed=0, updates=3, rounds=4)
    drawn = [random_tree(rng, 0, 0, 0, int(rng.integers(2, 8))) for _ in range(300)]
    for nested in drawn + found:
        tree = trees.from_nested(nested)
        for field in ("time", "size", "deadline"):
            tree[field] = np.rint(tree[field] * nested[1])
        scored = score(tree, fixed=len(tree))
        assert scored.value == pytest.approx(float(floor_of(nested)), abs=1e-9)
        floors.add(floor_of(nested))
    assert len(floors) > 1


def test_tuning_the_example_reaches_the_best_known_floor_for_two_updates():
    _, (tree,) = search(seed=0, updates=2, rounds=1)
    assert floor_of(tree) > 1.0819


def test_a_short_run_passes_1_13_with_three_updates_and_repeats_across_reloads():
    population, found = search(seed=0, updates=3, rounds=100, goal=1.1301)
    assert max(map(floor_of, found)) > 1.13
    assert max(map(floor_of, found)) == pytest.approx(population.best[3], abs=1e-5)
    assert max(trees.most_updates(trees.from_nested(tree)) for tree in found) == 3
    assert search(seed=0, updates=3, rounds=100, goal=1.1301, reload=True)[1] == found


def test_patches_of_one_round_merge_and_survive_a_reload(monkeypatch):
    monkeypatch.setattr(planning, "_SMALL_TREE", 2)
    population, found = search(seed=0, updates=4, rounds=9)
    assert max(map(floor_of, found)) > 1.12
    reloaded, _ = search(seed=0, updates=4, rounds=9, reload=True)
    assert reloaded.to_json() == population.to_json()
    assert population.is_swept or plan(0, 9, 4, 2, population)[0].kind == RESHAPE


def test_a_graft_is_cut_to_the_room_that_it_has():
    graft = transplanted(trees.from_nested(HAND_EXAMPLE), 0.0, 1.0, 2.0, 1)
    assert trees.to_nested(graft) == ["send", 3, 6, ["stop", 11]]


def test_an_adopted_tree_is_tuned_first():
    population = Population()
    assert not population
    population.add(
        adopt(["send", 2, 6, ["send", 6, 4, ["ask", 10, 2, ["stop", 10], ["stop", 13]]]])
    )
    (task,) = plan(0, 0, 2, 4, population)
    assert task.tree["time"][-1] == 6.5
    assert floor_of(run_task(task).tree) > 1.08


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data.pop("best"),
        lambda data: data["finds"][0]["tree"].pop(),
        lambda data: data["finds"][0]["tree"][2].__setitem__(1, 99),
        lambda data: data["finds"][0]["tree"][1].__setitem__(2, "nan"),
        lambda data: data["finds"].append({"patches": [[9, [[2, 1, 5, 0, 0, 0]]]]}),
    ],
)
def test_damaged_data_is_refused(damage):
    data = {"finds": [adopt(HAND_EXAMPLE)], "best": []}
    assert Population.from_json(data)
    damage(data)
    with pytest.raises(ValueError, match="damaged"):
        Population.from_json(data)
