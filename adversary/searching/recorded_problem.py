"""The problem that a run folder describes, with the user's functions as they were."""

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from adversary.certificates.base import WrongCertificate
from adversary.certificates.certificate import Certificate
from adversary.certificates.shape import PROBLEM
from adversary.certificates.verification import check, verify
from adversary.checker import view_of
from adversary.problem.definition import ROLES, Problem
from simulator import InputError
from simulator.model.errors import escaped
from simulator.model.fields import FLAG, TEXT, Each, Kind, OrNull
from simulator.model.instance import EXTENDED_FORMAT, FORMAT
from simulator.policies.policy import names_a_file
from simulator.user_code.function import function_name
from simulator.user_code.provenance import file_hash

log = logging.getLogger("aoi_adversary")

_PATH = OrNull(Kind("a path", lambda value: isinstance(value, str) and "\0" not in value))
_PARAMETERS = Each(OrNull(Kind("a value", lambda value: isinstance(value, bool | int | str))))
SHAPE = PROBLEM | {  # of the keys that `describe` gives
    "parameters?": _PARAMETERS,
    "against_parameters?": _PARAMETERS,
    "periodic": FLAG,
    "files": Each({"path": _PATH, "from_folder": _PATH, "imports_sha256": TEXT}),
}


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


def difference(description: Mapping[str, Any], record: Certificate) -> str | None:
    """A key in which the record is about another problem. A file may have been renamed."""
    recorded = record.to_dict()
    recorded["periodic"] = record.periodic
    for role in ROLES:
        if function_name(recorded.get(role, "")) != function_name(description.get(role, "")):
            return role
    hashes = [f"{role}_sha256" for role in ROLES]
    for key in (*hashes, "periodic", "weights", "size_range", "gap_range"):
        if recorded.get(key) != description.get(key):
            return key
    if view_of(recorded) != view_of(description):
        return "view"
    for key in ("parameters", "against_parameters"):
        if not description.get(key, {}).items() <= recorded.get(key, {}).items():
            return key
    return None


def _changed(name: str, what: str) -> InputError:
    return InputError(f"{name} has changed since the run began ({what}); restore it or search anew")


def _located(description: Mapping[str, Any], key: str, folder: Path) -> str:
    """The user's function as `file.py:function`. A file runs only if its hash is as recorded."""
    name = description[key]
    where = description["files"][key]
    places = []
    if where["path"] and where["from_folder"]:
        places = [folder / where["from_folder"], Path(where["path"])]
    present = list(filter(os.path.isfile, map(os.path.realpath, places)))
    for file in present:
        if file_hash(file) == description[f"{key}_sha256"]:
            log.warning(escaped(f"Running {file}, which the run folder names for --{key}."))
            return f"{file}:{function_name(name)}"
    if present:
        raise _changed(name, present[0])
    raise InputError(f"cannot find {name}; name it with --{key}, or pass {key}= in Python")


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


def _require_same_decisions(problem: Problem, objective: Any, record: Certificate) -> None:
    """Replay a record. Hashes cover a user's code, but not the data or libraries that it uses."""
    try:
        verify(record, problem.policy, against=problem.against, objective=objective)
    except WrongCertificate as error:
        check(record, None)  # if this fails too, the record is at fault
        raise InputError(
            f"{problem.users} now decides otherwise than when the run began: on the record with "
            f"{len(record.instance)} updates, {error}. Its code is the same, so a data file or a "
            "library that it uses may have changed; restore that or search anew"
        ) from None


def restore(
    description: Mapping[str, Any],
    folder: Path,
    named: Mapping[str, Any],
    records: Iterable[Certificate],
) -> Problem:
    """The run's problem, if the user's functions are unchanged and still give the run's records.

    `named` holds what the user gave again for "policy", "against" and "objective". This is the only
    place where a file that a run folder names is run.
    """
    specs = dict(named)
    for key in ROLES:
        if f"{key}_sha256" in description:
            specs[key] = named[key] or _located(description, key, folder)
        elif names_a_file(description.get(key, "")):
            raise InputError(f"the run folder {folder} names {description[key]} without its hash")
    problem = Problem.from_document(description, specs)
    now = describe(problem, folder)
    for key in specs:
        _require_unchanged(description, now, key)
    if problem.users:
        for record in records:
            _require_same_decisions(problem, specs["objective"], record)
    return problem
