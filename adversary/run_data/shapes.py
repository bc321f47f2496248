"""The fields of run.json, state.json and log.jsonl, with their types and ranges.

docs/formats.md says what they mean. The certificates and instances within them are checked by their
own readers. A key that an earlier release did not write is optional.
"""

import re
from typing import Any

from adversary.methods.game_tree.population import ADOPTED
from adversary.methods.game_tree.trees import MOST_UPDATES, NODE
from adversary.methods.settings import LARGEST_COUNT, MOST_SECONDS
from simulator.model import limits
from simulator.model.fields import (
    AMOUNT,
    ANYTHING,
    FINITE,
    FLAG,
    TEXT,
    Each,
    Kind,
    OrNull,
    whole,
)

ROLES = ("policy", "against", "objective")


def _written_as(description: str, pattern: str) -> Kind:
    """Numbers of this form. Our reader of JSON keeps decimals and long integers as text."""
    return Kind(
        description,
        lambda value: type(value) in (int, str) and re.fullmatch(pattern, str(value)) is not None,
    )


def _amount_up_to(most: float) -> Kind:
    description = f"a number from 0 to {most:g}"
    return Kind(description, lambda value: AMOUNT.test(value) and float(value) <= most)


LENGTH = _written_as("a number of updates", r"[0-9]{1,6}")
_INTEGER = _written_as("a whole number", r"-?[0-9]{1,40}")
_FRACTION = _written_as("a fraction", r"-?[0-9]+(/0*[1-9][0-9]*)?")
_NUMBER = Kind("a number", lambda value: type(value) in (int, float, str))  # for `exact` to read
_COUNT = whole(0, LARGEST_COUNT)
_SECONDS = _amount_up_to(2 * float(MOST_SECONDS))  # the last task may overrun the budget
_OBJECT = Each(ANYTHING)
_PATH = Kind("a path", lambda value: isinstance(value, str) and "\0" not in value)

# Every kind of run.

_BUDGET = {"seconds": OrNull(AMOUNT), "evaluations": OrNull(_INTEGER), "beat": OrNull(_NUMBER)}
_SETTINGS = {"updates": _COUNT, "seed": _INTEGER, "tasks": _COUNT}
_RUN = {"budget": _BUDGET, "workers": OrNull(whole(1, limits.WORKERS)), "versions": Each(TEXT)}
_LOG_ENTRY = {"number": _COUNT, "seconds": _SECONDS, "evaluations": _COUNT}
_STATE = {
    "budget": _BUDGET,
    "round": _COUNT,
    "position": _COUNT,
    "evaluations": _COUNT,
    "seconds": _SECONDS,
    "unfiled": Each(_OBJECT),
}

# A search for instances.

_PARAMETERS = Each(OrNull(Kind("a value", lambda value: isinstance(value, bool | int | str))))
_RANGE = (_NUMBER, OrNull(_NUMBER))
_SCORE = Kind("a score", lambda value: FINITE.test(value) or value == "-Infinity")
_ELITE = {
    "generated": [AMOUNT],
    "size": [AMOUNT],
    "horizon": AMOUNT,
    "lead": _COUNT,
    "source?": [whole(0, limits.SEARCH_SOURCES - 1)],
    "sources?": whole(1, limits.SEARCH_SOURCES),
    "score": _SCORE,
    "pattern": _INTEGER,
    "niche?": _INTEGER,
}

SEARCH_RUN = _RUN | {
    "policy": TEXT,
    "against?": TEXT,
    "objective?": TEXT,
    **{f"{role}_sha256?": TEXT for role in ROLES},
    **{f"{role}_helpers?": Each(TEXT) for role in ROLES},
    "parameters?": _PARAMETERS,
    "against_parameters?": _PARAMETERS,
    "weights?": [_NUMBER],
    "size_range?": _RANGE,
    "gap_range?": _RANGE,
    "periodic": FLAG,
    "files": Each({"path": OrNull(_PATH), "from_folder": OrNull(_PATH), "imports_sha256": TEXT}),
    "settings": _SETTINGS | {"optimizer": TEXT, "tolerance": AMOUNT, "start_from": [_OBJECT]},
}
SEARCH_LOG_ENTRY = _LOG_ENTRY | {"ratio": _FRACTION, "value?": _FRACTION}
SEARCH_STATE = _STATE | {
    "mutations": Each(Each(_COUNT)),
    "backlog": OrNull({"reason": TEXT}),
    "infinite?": OrNull(_OBJECT),
    "compiled?": OrNull(FLAG),
    "repeatable?": FLAG,
    "miscompiled?": [TEXT],
    "archive": [_ELITE],
    "pending": [_ELITE],
    "log_tail": [SEARCH_LOG_ENTRY],
}

# A search for a floor. A find holds either patches, or a tree and the other fields.

_TREE = [(FINITE,) * len(NODE.names or ())]
_FIND: dict[str, Any] = {
    "patches?": [(_COUNT, _TREE)],
    "tree?": _TREE,
    "value?": FINITE,
    "merit?": FINITE,
    "round?": whole(ADOPTED, LARGEST_COUNT),
    "limit?": whole(1, MOST_UPDATES),
    "stalls?": _COUNT,
    "is_record?": FLAG,
}

FLOOR_RUN = _RUN | {"settings": _SETTINGS | {"start_from": [TEXT]}}
FLOOR_LOG_ENTRY = _LOG_ENTRY | {"floor": _FRACTION}
FLOOR_STATE = _STATE | {
    "population": {"finds": [_FIND], "best": [(_COUNT, FINITE)]},
    "pending": [_FIND],
    "log_tail": [FLOOR_LOG_ENTRY],
}
