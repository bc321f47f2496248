import json
import random
import subprocess
import sys
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

import adversary
from adversary import FloorCertificate, tree_checker
from adversary.tree_checker import Unusable, Wrong, floor_of, leaves_of
from offline_opt import solve
from simulator import InputError, Instance
from simulator.io.files import json_value
from tests.trees import HAND, branches, random_tree

STOP = ["stop", 9]


def least_area_on_grid(updates, facts, horizon, ticks=2):
    """Of every schedule that decides `ticks` times a unit and fits the facts; None if none does."""
    areas = {(0,) * len(updates): 0}  # doubled and in ticks, by the service that each has had
    for now in range(horizon * ticks):
        after = {}
        due = [fact for fact in facts if fact[1] * ticks == now + 1]
        for served, area in areas.items():
            done = [g for (g, s), had in zip(updates, served, strict=True) if had == s * ticks]
            area += 2 * (now - max(done, default=0) * ticks) + 1
            choices = [served] + [
                (*served[:i], served[i] + 1, *served[i + 1 :])
                for i, (g, s) in enumerate(updates)
                if g * ticks <= now and served[i] < s * ticks
            ]
            for choice in choices:
                if all((choice[i] > w * ticks) == answer for i, _, w, answer in due):
                    after[choice] = min(area, after.get(choice, area))
        areas = after
    return Fraction(min(areas.values()), 2 * ticks**2) if areas else None


def area_by_every_chain(updates, facts, horizon):
    """The rules of docs/proofs/floor.md, with no chain dropped and no work shared."""

    def push(e, i):
        return e + max([0] + [w for j, t, w, yes in facts if j == i and yes and e >= t - w])

    best = 0
    for chain in product((False, True), repeat=len(updates)):
        last = e = saved = 0
        for i, (g, s) in enumerate(updates):
            if not chain[i]:
                e = push(e, i)
                continue
            c = e = max([max(e, g) + s] + [t + s - w for j, t, w, y in facts if j == i and not y])
            for later in range(i + 1, len(updates)):
                c = push(c, later)
            saved += (g - last) * max(0, horizon - c)
            last = g
        best = max(best, saved)
    return Fraction(horizon**2, 2) - best


def random_leaves(trees, *shape):
    for seed in range(trees):
        tree = random_tree(random.Random(seed), *shape)
        yield from zip(branches(tree), leaves_of(tree), strict=True)


def test_the_two_update_example():
    assert [leaf.ratio for leaf in leaves_of(HAND)] == [Fraction(25, 23), Fraction(16, 15)]


def test_no_schedule_beats_a_leaf_and_the_divisor_is_the_optimum():
    attained = 0
    for (updates, facts, horizon), leaf in random_leaves(50, 3, 3):
        assert leaf.offline_area == solve(Instance(updates, horizon), exact=True).area
        least = least_area_on_grid(updates, facts, horizon)
        assert least is None or least >= leaf.online_area
        attained += least == leaf.online_area > leaf.offline_area
    assert attained > 20


def test_sharing_work_changes_no_bound():
    for branch, leaf in random_leaves(25, 6, 5, 5):
        assert leaf.online_area == area_by_every_chain(*branch)


def ratio_of_random_policy(node, rng):
    """Plays a policy that splits each unit of time at random among the updates and idling."""
    updates, served, deliveries = [], [], []
    now = 0
    while True:
        while now < node[1]:
            left = [i for i, (_, s) in enumerate(updates) if served[i] < s]
            shares = [rng.choice((0, 1, 9)) for _ in left]
            whole = sum(shares) + rng.choice((0, 0, 1))
            for i, share in zip(left, shares, strict=True):
                rate = Fraction(share, whole or 1)
                g, s = updates[i]
                if served[i] + rate >= s:
                    deliveries.append((now + (s - served[i]) / rate, g))
                served[i] = min(s, served[i] + rate)
            now += 1
        if node[0] == "stop":
            break
        if node[0] == "send":
            updates.append(node[1:3])
            served.append(0)
        node = node[4] if node[0] == "ask" and served[-1] <= node[2] else node[3]
    area, freshest = Fraction(now**2, 2), 0
    for time, g in sorted(deliveries):
        area -= max(0, g - freshest) * (now - time)
        freshest = max(freshest, g)
    return area / solve(Instance(updates, now), exact=True).area


def test_policies_that_idle_and_split_the_link_end_above_the_floor():
    rng = random.Random(0)
    assert min(ratio_of_random_policy(HAND, rng) for _ in range(300)) == floor_of(HAND)


@pytest.mark.parametrize(
    ("tree", "error", "cause"),
    [
        (["stop", 0], Wrong, "positive time"),
        (["send", 1, 0, STOP], Wrong, "size"),
        (["send", 9, 1, STOP], Wrong, "later than the last send"),
        (["send", 1, 1, ["send", 1, 1, STOP]], Wrong, "later than the last send"),
        (["send", 1, 1, ["ask", 10, 0, STOP, STOP]], Wrong, "earlier"),
        (["ask", 1, 0, STOP, STOP], Wrong, "no send"),
        (["send", 1, 2, ["ask", 5, -1, STOP, STOP]], Wrong, "0 <= w"),
        (["send", 1, 2, ["ask", 5, 2, STOP, STOP]], Wrong, "w < 2"),
        (["send", 1, 5, ["ask", 4, 3, STOP, STOP]], Wrong, "w < 3"),
        *((["stop", t], Unusable, "integers") for t in (1.0, True, "1", None, 10**40)),
        *((n, Unusable, "a node") for n in ([], 1, ["wait", 1], [[], 1], ["stop", 1, STOP])),
    ],
)
def test_malformed_trees_are_rejected(tree, error, cause):
    with pytest.raises(error, match=cause):
        floor_of(tree)
    Path("bad.json").write_text(json.dumps({"format": 2, "floor": "1", "tree": tree}))
    assert tree_checker.main("bad.json") == (1 if error is Wrong else 2)
    with pytest.raises(adversary.WrongCertificate if error is Wrong else InputError, match=cause):
        adversary.verify("bad.json")


def sends(updates, horizon):
    tree = ["stop", horizon]
    for g, s in reversed(updates):
        tree = ["send", g, s, tree]
    return tree


def asks(count):
    tree = STOP
    for _ in range(count):
        tree = ["ask", 2, 0, tree, STOP]
    return ["send", 1, 1, tree]


def test_trees_past_a_limit_are_refused(monkeypatch):
    with pytest.raises(Unusable, match="64 updates"):
        floor_of(sends([(g, 1) for g in range(1, 66)], 99))
    with pytest.raises(Unusable, match="deeper"):
        floor_of(asks(199))
    monkeypatch.setattr(tree_checker, "MAX_STEPS", 1)
    with pytest.raises(Unusable, match="work"):
        floor_of(HAND)
    monkeypatch.setattr(tree_checker, "MAX_NODES", 4)
    with pytest.raises(Unusable, match="nodes"):
        floor_of(HAND)


@pytest.mark.parametrize("tree", [asks(198), sends([(10**30, 10**30)], 10**39)])
def test_deep_trees_and_long_integers_load(tree):
    certificate = FloorCertificate.of(tree)
    certificate.save("tree.json")
    assert adversary.verify("tree.json") == certificate
    assert adversary.export("tree.json").to_dict()["tree"] == tree


def test_other_files_keep_their_limit_of_nesting():
    with pytest.raises(InputError, match="limit of 20"):
        json_value(json.dumps({"horizon": 1, "tree": asks(30)}), "file")


@pytest.mark.parametrize(("floor", "status"), [("16/15", 0), ("17/15", 1), ("1", 1), ("1/0", 2)])
def test_the_script_stands_alone(floor, status):
    Path("tree.json").write_text(json.dumps({"format": 2, "floor": floor, "tree": HAND}))
    script = [sys.executable, "-I", "-S", tree_checker.__file__, "tree.json"]
    done = subprocess.run(script, capture_output=True, text=True)
    assert done.returncode == status
    assert ("at least 1.0666666 " in done.stdout) == (status == 0)
