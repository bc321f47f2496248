"""The errors that the project raises on purpose. The commands print them and exit with 2."""

import unicodedata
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


# Make text from a file safe to print.


def _shown(character: str) -> str:
    if character.isprintable() or unicodedata.category(character) == "Zs":  # any kind of space
        return character
    return character.encode("unicode_escape").decode()


def escaped(text: str) -> str:
    """The text on one line, with each character that cannot be printed as its Python escape.

    Otherwise a file could clear the screen, or add a line that reads like a verdict.
    """
    return "".join(map(_shown, text))
