"""The rows of a comparison: each policy with each choice of its parameters, under a name."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from adversary.evaluation.api import Policies, labelled
from simulator import InputError, Policy, load_policy
from simulator.model.errors import unknown
from simulator.policies.parameters import stored

MOST_ROWS = 64
_LONGEST_FOLDER_NAME = 60


class _Choice(NamedTuple):
    """A policy with its parameters bound."""

    label: str | None
    policy: Policy
    shown: list[str]  # the parameters that its name must give


def values_of(given: Any) -> list[Any]:
    """The values that a parameter takes: those of a list, or else the one that is given."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [given]


def _choices(policies: Policies, values: Mapping[str, list[Any]]) -> Iterator[_Choice]:
    """A parameter goes to each policy that has it, in every combination with the others."""
    found = labelled(policies)
    known = {name for _, policy in found for name in policy.defaults}
    for name in values:
        if name not in known:
            raise unknown("parameter", name, sorted(known))
        if not values[name]:
            raise InputError(f"the parameter {name} is given no value")
    for label, policy in found:
        own = [name for name in values if name in policy.defaults]
        shown = [name for name in own if len(values[name]) > 1]
        if label is None and policy.user is not None:
            shown += policy.parameters  # those of a partial, which has no name of its own
        for chosen in product(*(values[name] for name in own)):
            yield _Choice(label, load_policy(policy, dict(zip(own, chosen, strict=True))), shown)


def _name(choice: _Choice, choices: list[_Choice]) -> str:
    """The label or the policy's name, with the parameters that tell it from its namesakes."""
    stem = choice.label or choice.policy.name
    namesakes = [other.policy for other in choices if (other.label or other.policy.name) == stem]
    own = choice.policy.parameters
    telling = [
        f"{name}={text}"
        for name, text in stored(own).items()
        if name in choice.shown or any(own[name] != p.parameters.get(name) for p in namesakes)
    ]
    return f"{stem} ({', '.join(telling)})" if telling else stem


def entrants(policies: Policies, parameters: Mapping[str, Any]) -> dict[str, Policy]:
    """The policies to compare, by the names of their rows, in the order given."""
    choices = []
    for choice in _choices(policies, {name: values_of(v) for name, v in parameters.items()}):
        choices.append(choice)
        if len(choices) > MOST_ROWS:
            raise InputError(f"compare takes at most {MOST_ROWS} policies or choices of parameters")
    if len(choices) < 2:
        raise InputError(
            "compare needs two policies, or two values of a parameter (--set NAME=A,B)"
        )
    named: dict[str, Policy] = {}
    for choice in choices:
        name = _name(choice, choices)
        if name in named:
            raise InputError(f"two rows would be named {name}; drop one, or label them differently")
        named[name] = choice.policy
    return named


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """For each row a folder's name that needs no quotes, and is its own whatever the case."""
    folders: dict[str, str] = {}
    for name in names:
        words = re.findall(r"[\w+]+(?:\.[0-9]+)?", name.replace(".py:", " ").lower())
        stem = "-".join(words)[:_LONGEST_FOLDER_NAME] or "policy"
        folder, count = stem, 1
        while folder in folders.values():
            count += 1
            folder = f"{stem}-{count}"
        folders[name] = folder
    return folders
