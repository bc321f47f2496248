"""Each part of the search for game trees by itself, with its kernels uncompiled."""

from fractions import Fraction

import numpy as np
import pytest

from adversary.methods.game_tree import planning, reshaping, scoring, trees, tuning
from adversary.methods.game_tree.linearisation import Step, linearise, new_memory, new_program
from adversary.methods.game_tree.planning import HAND_EXAMPLE, KICK, RESHAPE, SWEEP, TUNE, plan
from adversary.methods.game_tree.population import Incumbent, Population, Stage, patches_to_json
from adversary.methods.game_tree.scoring import score, score_on_cliffs, transplanted
from adversary.methods.game_tree.tasks import adopt, run_task, to_integers
from adversary.methods.game_tree.trees import ASK, LEAST_GAP, SEND, STOP, ask, send, stop
from adversary.tree_checker import floor_of
from tests.adversary.methods.test_tree_search import random_tree


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    monkeypatch.setattr(scoring, "compiled_for", lambda kernel, *arguments: kernel)
    with np.errstate(over="ignore"):  # the hash of a row wraps around
        yield


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def example():
    """Its nodes are two sends, an ask and two stops."""
    return trees.from_nested(HAND_EXAMPLE)


def drawn(rng, depth=6):
    return trees.from_nested(random_tree(rng, 0, 0, 0, depth))


def is_well_shaped(tree):
    return trees.from_json(trees.to_json(tree)).tolist() == tree.tolist()


def site_at(node, room=3):
    tree = example()
    old = trees.subtree(tree, node)
    return reshaping.Site(old, trees.leaf_count(old), 3.0, 2.0, room, reshaping.Donors(tree))


def test_a_graft_is_scaled_to_the_send_above_it(rng):
    site = site_at(4)._replace(sent=10.0, size=6.0)
    grafts = {str(trees.to_nested(reshaping.graft(site, rng))) for _ in range(20)}
    assert grafts == {
        str(["send", 14, 4, ["ask", 18, 2, ["stop", 18], ["stop", 20]]]),
        str(["ask", 16, 3, ["stop", 16], ["stop", 19]]),
    }


def test_a_graft_without_room_sends_nothing(rng):
    assert all(SEND not in reshaping.graft(site_at(4, room=0), rng)["kind"] for _ in range(20))


def test_growing_asks_about_one_new_update(rng):
    new = reshaping.grow(site_at(4), rng)
    assert new["kind"].tolist() == [SEND, ASK, STOP, STOP]
    assert 3 < new["time"][0] < new["deadline"][1] < new["time"][2:].min()


def test_a_split_keeps_the_old_subtree_on_either_side(rng):
    site = site_at(4)
    kept = set()
    for _ in range(20):
        new = reshaping.split(site, rng)
        assert new["kind"][0] == ASK
        sides = [trees.subtree(new, child).tolist() for child in trees.children(new, 0)]
        kept.add(sides.index(site.old.tolist()))
    assert kept == {0, 1}


@pytest.mark.parametrize("change", [reshaping.drop, reshaping.cut])
def test_pruning_an_ask_leaves_one_of_its_stops(change, rng):
    found = {tuple(trees.to_nested(change(site_at(2), rng))) for _ in range(20)}
    assert found == {("stop", 5), ("stop", 6)}


def test_shaking_moves_the_numbers_of_a_copy(rng):
    site = site_at(2)
    new = reshaping.shake(site, rng)
    assert new[["kind", "span"]].tolist() == site.old[["kind", "span"]].tolist()
    assert site.old["time"].tolist() == [5, 5, 6]
    assert 0 < np.abs(new["time"] - site.old["time"]).max() < 1


@pytest.mark.parametrize("change", reshaping.CHANGES + reshaping.PRUNINGS)
def test_a_changed_tree_rounds_to_one_that_the_checker_values_alike(change, rng):
    for node in (2, 4):
        if example()["kind"][node] in change.kinds:
            tree = trees.replaced(example(), node, change.make(site_at(node), rng))
            assert is_well_shaped(tree)
            scored = score(tree)
            assert floor_of(to_integers(scored)) > scored.value - 1e-6


@pytest.mark.parametrize("value", [1.0, 1.099, 1.1, 1.13])
def test_the_value_needed_for_a_worth_has_that_worth(value):
    stake = reshaping._Stake(1.1, 0.2, 0.5)
    assert stake.value_for(stake.worth(value)) == pytest.approx(value)


def test_mending_puts_times_in_order_and_asks_as_late_as_it_can():
    tree = send(1, 3, send(0.5, -2, stop(0)))
    score(tree, gap=1.0)
    assert trees.to_nested(tree) == ["send", 1, 3, ["send", 2, 1, ["stop", 3]]]
    tree = send(1, 4, ask(2, 3, stop(9), stop(8)))
    score(tree, gap=1.0, unit=1.0)
    assert trees.to_nested(tree) == ["send", 1, 4, ["ask", 6, 3, ["stop", 9], ["stop", 8]]]


def test_mending_leaves_the_stem_alone():
    tree = send(1, -3, send(0.5, 2, stop(0)))
    score(tree, fixed=1)
    assert tree["size"][0] == -3
    assert tree["time"][:2].tolist() == [1, 1 + LEAST_GAP]


def test_a_deadline_just_past_its_cliff_is_pulled_back():
    tree = example()
    tree["deadline"][2] = 4.05
    assert score(tree.copy()).value == pytest.approx(1)
    pulled = score_on_cliffs(tree, 0)
    assert pulled.tree["deadline"][2] == 4
    assert pulled.value == pytest.approx(float(floor_of(HAND_EXAMPLE)))
    assert score_on_cliffs(tree, 3).value == pytest.approx(1)


def test_a_transplant_has_at_most_its_room_on_every_branch(rng):
    for room in range(4):
        tree = drawn(rng)
        moved = transplanted(tree, 1.0, 5.0, 2.0, room)
        assert is_well_shaped(moved)
        assert trees.most_updates(moved) == min(room, trees.most_updates(tree))


def test_rounding_takes_the_smallest_scale_that_loses_nothing():
    rounded = to_integers(score(example()))
    assert rounded[:3] == ["send", 1000, 3000]
    assert floor_of(rounded) == floor_of(HAND_EXAMPLE) > Fraction(1)


def test_the_program_predicts_the_score_to_first_order(rng):
    radius = 1e-4
    gains = []
    for _ in range(12):
        tree = drawn(rng, 4)
        tree["time"][1:] += rng.uniform(0, 0.1, len(tree) - 1)  # so that nothing ties
        gains.append(predicted_and_real_gain(score(tree), radius))
    for _ in range(12):
        tree = example()
        tree["size"] += rng.uniform(0.02, 0.2, len(tree))
        tree["time"][1:] += rng.uniform(0.02, 0.2, len(tree) - 1)
        gains.append(predicted_and_real_gain(score(tree), radius))
    predicted, real = np.array(gains).T
    assert real == pytest.approx(predicted, abs=30 * radius**2)
    assert np.count_nonzero(predicted > radius / 20) >= 12


def predicted_and_real_gain(start, radius):
    tree = start.tree
    program = new_program(len(tree))
    step = Step(0, start.value, radius, 1e-9)
    linearise(tree, scoring.walk_for(tree), start.leaves, program, new_memory(len(tree), 1), step)
    move = tuning.solve(program, tree, radius)
    return move.gain, score(tuning._moved(tree, move.moves)).value - start.value


def holding(tree, limit, stalls):
    population = Population()
    population.add(Incumbent(tree, 1.1, 1.1, Stage(0, limit, stalls)).to_json())
    return population


def bushy(depth):
    """A tree of one update, with 2^depth leaves."""
    crown = stop(3)
    for _ in range(depth):
        crown = ask(2, 2, crown, crown)
    return send(1, 1, crown)


@pytest.mark.parametrize(
    ("tree", "stage", "kinds", "next_stage"),
    [
        (example(), (2, 0), [SWEEP] * 3, (3, 0)),
        (example(), (3, 3), [SWEEP, KICK, KICK], (3, 3)),
        (example(), (3, 4), [SWEEP] * 3, (4, 0)),
        (example(), (4, 7), [SWEEP, KICK, KICK], (4, 7)),
        (example(), (4, 8), [TUNE], (2, 0)),
        (bushy(4), (3, 0), [RESHAPE] * 3, (3, 0)),
        (bushy(4), (3, 2), [SWEEP, KICK, KICK], (3, 2)),
        (bushy(5), (3, 2), [RESHAPE] * 3, (4, 0)),
    ],
)
def test_the_plan_follows_size_and_stalls(tree, stage, kinds, next_stage):
    tasks = plan(0, 1, 4, 3, holding(tree, *stage))
    assert [task.kind for task in tasks] == kinds
    assert {task.stage for task in tasks} == {Stage(1, *next_stage)}
    assert len({task.seed for task in tasks}) == len(tasks)


def test_a_tree_with_too_many_updates_is_given_up():
    (task,) = plan(0, 1, 2, 3, holding(send(0.5, 1, example()), 3, 0))
    assert task.tree.tolist() == example().tolist()
    with pytest.raises(ValueError, match="at least 2 updates"):
        plan(0, 0, 1, 3, Population())


def test_each_leaf_is_dealt_to_one_task(rng):
    tree = bushy(5)
    roots = [root for hand in planning._deal(tree, 3, rng) for root in hand]
    nodes = [node for root in roots for node in range(root, root + tree["span"][root])]
    assert len(nodes) == len(set(nodes))
    assert set(np.flatnonzero(tree["kind"] == STOP)) <= set(nodes)


def test_the_best_tree_of_the_latest_round_stays_and_records_never_fall():
    population = Population()
    for round, merit, kept in [(0, 1.05, 1.05), (0, 1.07, 1.07), (0, 1.06, 1.07), (1, 1.01, 1.01)]:
        find = Incumbent(example(), merit, merit, Stage(round, 2, 0)).to_json()
        population.add({**find, "is_record": True})
        assert population.incumbent.merit == kept
    assert population.best == {2: 1.07}


def test_patches_are_placed_by_the_old_numbering_and_must_not_overlap():
    population = holding(example(), 2, 0)
    population.add(patches_to_json({3: send(5, 1, stop(7)), 4: stop(8)}))
    patched = ["ask", 5, 1, ["send", 5, 1, ["stop", 7]], ["stop", 8]]
    assert trees.to_nested(population.patched(), 2) == patched
    population.add(patches_to_json({2: stop(9)}))
    with pytest.raises(ValueError, match="overlap"):
        population.patched()


def test_only_a_tree_that_sends_is_adopted():
    with pytest.raises(ValueError, match="1 to 60 updates"):
        adopt(["stop", 1])


def test_a_sweep_finds_a_record_that_the_checker_confirms():
    task = plan(0, 1, 3, 1, holding(example(), 2, 0))[0]._replace(evaluations=6)
    find, tree = run_task(task)
    assert floor_of(tree) == pytest.approx(find["value"], abs=1e-6)
    assert find["value"] > 1.08
