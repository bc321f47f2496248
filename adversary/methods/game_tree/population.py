"""What the search remembers between rounds: the tree in hand, changes to it, and the best values.

A find is plain JSON data. It holds either a whole tree or `patches`, which are new subtrees for
disjoint places of the tree in hand.
"""

import math
from typing import Any, NamedTuple

from adversary.methods.game_tree import trees
from adversary.methods.game_tree.trees import MOST_UPDATES, SEND, Tree

Find = dict[str, Any]
ADOPTED = -1  # the round of a tree that the search did not find


class Stage(NamedTuple):
    """Where the search stands."""

    round: int
    limit: int  # on the updates of a branch
    stalls: int  # how many sweeps in a row have gained little


class Incumbent(NamedTuple):
    """The tree in hand."""

    tree: Tree
    value: float
    merit: float  # its value less the price of its bulk
    stage: Stage

    def to_json(self) -> Find:
        numbers = {"value": self.value, "merit": self.merit, **self.stage._asdict()}
        return {"tree": trees.to_json(self.tree), **numbers}


def _finite(number: Any) -> float:
    if not math.isfinite(float(number)):
        raise ValueError(f"{number} is not a finite number")
    return float(number)


def _check_whole(tree: Tree) -> None:
    if tree["kind"][0] != SEND or trees.most_updates(tree) > MOST_UPDATES:
        raise ValueError(f"a tree must start with a send and have at most {MOST_UPDATES} a branch")


def _read_incumbent(find: Find) -> Incumbent:
    tree = trees.from_json(find["tree"])
    _check_whole(tree)
    stage = Stage(*(int(find[name]) for name in Stage._fields))
    return Incumbent(tree, _finite(find["value"]), _finite(find["merit"]), stage)


def patches_to_json(patches: dict[int, Tree]) -> Find:
    return {"patches": [[node, trees.to_json(new)] for node, new in patches.items()]}


class Population:
    def __init__(self) -> None:
        self.incumbent: Incumbent | None = None
        self.patches: dict[int, Tree] = {}
        self.is_swept = False  # whether patches were looked for since the last tuning
        self.best: dict[int, float] = {}  # the best value that was rounded, by updates

    def __bool__(self) -> bool:
        return self.incumbent is not None

    def add(self, find: Find) -> None:
        """Take in a find. Of the whole trees of one round, the one of most merit stays."""
        if "patches" in find:
            for node, rows in find["patches"]:
                self.patches[int(node)] = trees.from_json(rows)
            self.is_swept = True
            return
        new = _read_incumbent(find)
        if find.get("is_record"):
            updates = trees.most_updates(new.tree)
            self.best[updates] = max(new.value, self.best.get(updates, new.value))
        old = self.incumbent
        if old is None or new.stage.round > old.stage.round or new.merit > old.merit:
            self.incumbent = new
            self.patches = {}
            self.is_swept = False

    def patched(self) -> Tree:
        """The tree in hand with every patch in place."""
        if self.incumbent is None:
            raise ValueError("there is no tree to patch")
        original = self.incumbent.tree
        tree = original
        after = len(tree)
        for node in sorted(self.patches, reverse=True):
            if not 0 < node < after or node + original["span"][node] > after:
                raise ValueError("patches overlap or lie outside the tree")
            tree = trees.replaced(tree, node, self.patches[node])
            after = node
        return tree

    def to_json(self) -> dict[str, Any]:
        finds = []
        if self.incumbent is not None:
            finds.append(self.incumbent.to_json())
        if self.is_swept:
            finds.append(patches_to_json(self.patches))
        return {"finds": finds, "best": [list(entry) for entry in sorted(self.best.items())]}

    @classmethod
    def from_json(cls, data: Any) -> "Population":
        """The inverse of `to_json`. Raises ValueError if the data is damaged."""
        population = cls()
        try:
            for find in data["finds"]:
                population.add(find)
            population.best = {int(updates): _finite(value) for updates, value in data["best"]}
            if population.is_swept:
                _check_whole(population.patched())
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            raise ValueError(f"the stored trees are damaged: {error}") from error
        return population
