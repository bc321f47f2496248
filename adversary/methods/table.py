"""The table of all ways of searching.

A run folder names its method by its "kind" or, if it is a search for instances, by its "optimizer".
"""

from collections.abc import Mapping
from typing import Any

from adversary.methods.annealing.method import Annealing
from adversary.methods.blow_up.method import FamilySearch
from adversary.methods.game_tree.method import TreeSearch
from adversary.methods.instance_search import Baseline, InstanceSearch
from adversary.methods.method import Method
from simulator import InputError
from simulator.model.errors import unknown

METHODS: dict[str, type[Method]] = {
    "anneal": Annealing,
    "tpe": Baseline,
    "cma-es": Baseline,
    "de": Baseline,
    "family": FamilySearch,
    "floor": TreeSearch,
}
NATIVE = "anneal"
OPTIMIZERS = tuple(name for name, method in METHODS.items() if method.kind == InstanceSearch.kind)
_ALIASES = {"cma": "cma-es", "cmaes": "cma-es", "differential-evolution": "de"}


def optimizer_named(spelling: str) -> str:
    """The name in `METHODS` that a value of --optimizer stands for."""
    name = spelling.lower().replace("_", "-")
    name = _ALIASES.get(name, name)
    if name not in OPTIMIZERS:
        raise unknown("optimizer", spelling, OPTIMIZERS)
    return name


def method_in(description: Mapping[str, Any], folder: object) -> type[Method]:
    """The method that a folder's run.json names."""
    kind = description.get("kind")
    if kind is None:
        return METHODS[optimizer_named(description["settings"]["optimizer"])]
    if not isinstance(kind, str) or kind in OPTIMIZERS or kind not in METHODS:
        raise InputError(f"{folder} holds a run of an unknown kind, {kind!r:.40}")
    return METHODS[kind]
