"""The problem that a run folder describes, with the user's functions as they were."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from adversary.problem.definition import Problem, weights_of
from adversary.problem.ranges import Ranges
from simulator import InputError
from simulator.model.instance import EXTENDED_FORMAT, FORMAT
from simulator.user_code.function import function_name
from simulator.user_code.provenance import file_hash


def describe(problem: Problem, folder: Path) -> dict[str, Any]:
    files = {
        key: {
            "path": user.path,
            "from_folder": user.path and os.path.relpath(user.path, folder.resolve()),
            "imports_sha256": user.imports_sha256,
        }
        for key, role in problem.roles.items()
        if (user := role.user)
    }
    version = EXTENDED_FORMAT if problem.ranges or problem.has_sources else FORMAT
    return {"format": version} | problem.identity() | {"periodic": problem.periodic, "files": files}


def _changed(name: str, what: str) -> InputError:
    return InputError(f"{name} has changed since the run began ({what}); restore it or search anew")


def _located(description: Mapping[str, Any], key: str, folder: Path) -> str:
    """The user's function as `file.py:function`. A file runs only if its hash is as recorded."""
    name = description[key]
    where = description["files"][key]
    places = []
    if where["path"]:
        places = [folder / where["from_folder"], Path(where["path"])]
    present = [str(place.resolve()) for place in places if place.resolve().is_file()]
    for file in present:
        if file_hash(file) == description[f"{key}_sha256"]:
            return f"{file}:{function_name(name)}"
    if present:
        raise _changed(name, present[0])
    raise InputError(f"cannot find {name}; name it with --{key}, or pass {key}= in Python")


def _spec(description: Mapping[str, Any], key: str, folder: Path) -> str | None:
    """The recorded "policy", "against" or "objective", as a flag would name it."""
    if f"{key}_sha256" in description:
        return _located(description, key, folder)
    name = description.get(key)
    if ":" in str(name):
        raise InputError(f"the run folder {folder} names {name} without its hash")
    return name


def _require_unchanged(then: Mapping[str, Any], now: Mapping[str, Any], key: str) -> None:
    if f"{key}_sha256" not in then:
        if now.get(key) != then.get(key):
            raise _changed(then.get(key, f"the {key}"), f"it is not {now.get(key)}")
        return
    same_file = now.get(f"{key}_sha256") == then[f"{key}_sha256"]
    if not same_file or function_name(now[key]) != function_name(then[key]):
        raise _changed(then[key], f"it is not {now.get(key)}")
    same_calls = now["files"][key]["imports_sha256"] == then["files"][key]["imports_sha256"]
    helpers = then.get(f"{key}_helpers")
    if not same_calls or helpers not in (None, now.get(f"{key}_helpers")):
        raise _changed(then[key], "in a file that it imports")


def restore(description: Mapping[str, Any], folder: Path, named: Mapping[str, Any]) -> Problem:
    """`named` holds what the user gave again for "policy", "against" and "objective"."""
    specs: dict[str, Any] = {key: named[key] or _spec(description, key, folder) for key in named}
    parameters = dict(description.get("parameters", {}))
    for name, value in description.get("against_parameters", {}).items():
        parameters[f"against.{name}"] = value
    objective = specs["objective"] or "ratio"
    periodic = description["periodic"]
    weights = weights_of(None, description.get("weights"))
    ranges = Ranges.from_dict(description)
    problem = Problem.of(
        specs["policy"], parameters, objective, specs["against"], periodic, ranges, weights
    )
    now = describe(problem, folder)
    for key in specs:
        _require_unchanged(description, now, key)
    return problem
