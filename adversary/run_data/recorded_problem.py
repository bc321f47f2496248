"""The problem that a run folder describes, with the user's functions as they were."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from adversary.problem.definition import Problem
from simulator import InputError
from simulator.policies.user_code import file_hash, function_name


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
    return problem.identity() | {"periodic": problem.periodic, "files": files}


def _changed(name: str, what: str) -> InputError:
    return InputError(f"{name} has changed since the run began ({what}); restore it or search anew")


def _located(description: Mapping[str, Any], key: str, folder: Path) -> str:
    """The user's function as `file.py:function`. A file runs only if its hash is as recorded."""
    name, where = description[key], description["files"][key]
    places = [folder / where["from_folder"], Path(where["path"])] if where["path"] else []
    present = [str(place.resolve()) for place in places if place.resolve().is_file()]
    for file in present:
        if file_hash(file) == description[f"{key}_sha256"]:
            return f"{file}:{function_name(name)}"
    if present:
        raise _changed(name, present[0])
    raise InputError(f"cannot find {name}; name it with --{key}, or pass {key}= in Python")


def restore(description: Mapping[str, Any], folder: Path, named: Mapping[str, Any]) -> Problem:
    """`named` holds what the user gave again for "policy", "against" and "objective"."""
    specs: dict[str, Any] = {}
    for key in ("policy", "against", "objective"):
        own = f"{key}_sha256" in description
        specs[key] = named.get(key) or (
            _located(description, key, folder) if own else description.get(key)
        )
        if not own and not named.get(key) and ":" in str(specs[key]):
            raise InputError(f"the run folder {folder} names {specs[key]} without its hash")
    rivals = {f"against.{k}": v for k, v in description.get("against_parameters", {}).items()}
    parameters, periodic = description.get("parameters", {}) | rivals, description["periodic"]
    objective = specs["objective"] or "ratio"
    problem = Problem.of(specs["policy"], parameters, objective, specs["against"], periodic)
    now = describe(problem, folder)
    for key in specs:
        field = f"{key}_sha256" if f"{key}_sha256" in description else key
        if now.get(field) != description.get(field):
            raise _changed(description.get(key, f"the {key}"), f"it is not {now.get(key)}")
        if field != key:
            if function_name(now[key]) != function_name(description[key]):
                raise _changed(description[key], f"it is not {now[key]}")
            if now["files"][key]["imports_sha256"] != description["files"][key]["imports_sha256"]:
                raise _changed(description[key], "in a file that it imports")
    return problem
