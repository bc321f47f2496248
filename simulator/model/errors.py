"""The errors that the project raises on purpose. The commands print them and exit with 2."""

from collections.abc import Iterable
from difflib import get_close_matches
from types import MappingProxyType
from typing import Any


class InputError(ValueError):
    """Something that the user supplied cannot be used. The message names the cause."""


class PolicyError(InputError):
    """A user's policy or objective failed. `instance` is the input on which it did."""

    instance: Any = None
    about: Any = MappingProxyType({})  # what a search was running: the names and parameters


def unknown(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """The error for a name that is not one of `choices`, with the nearest as a suggestion."""
    names = list(choices)
    nearest = get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    sentences = [f"unknown {kind} {name!r}."]
    if nearest:
        sentences.append(f"Did you mean {nearest[0]!r}?")
    if names:
        sentences.append(f"Choose from: {', '.join(names)}")
    else:
        sentences.append("There are none to choose from")
    return InputError(" ".join(sentences))
