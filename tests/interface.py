"""Describes what the installed project offers to programs: names, signatures, flags, JSON keys.

`python tests/interface.py > FILE` pins a release. It uses the public API and the command only.
"""

import dataclasses
import inspect
import json
import os
import tempfile
from contextlib import redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path

from typer.main import get_command

from adversary.cli import app

STORED = Path(__file__).resolve().parent / "fixtures/format-1"
SECOND = STORED.with_name("format-2")
JSON_COMMANDS = {
    "evaluate": ["evaluate", STORED / "instance.json"],
    "evaluate, periodic": ["evaluate", STORED / "periodic.json"],
    "verify": ["verify", STORED / "certificate.json"],
    "plot": ["plot", STORED / "certificate.json", "--out", "picture.svg"],
    "policies": ["policies"],
    "search": ["search", "fcfs", "--updates=1", "--evaluations=1", "--workers=1", "--out=run"],
    "resume": ["resume", "run"],
    "report": ["report", "run"],
    "evaluate, sources": ["evaluate", SECOND / "sources.json"],
    "evaluate, coins": ["evaluate", STORED / "instance.json", f"--policy={SECOND}/own.py:tossing"],
    "evaluate, floor": ["evaluate", SECOND / "floor.json", "--policy=greedy"],
    "verify, floor": ["verify", SECOND / "floor.json"],
    "export": ["export", STORED / "certificate.json"],
    "export, floor": ["export", SECOND / "floor.json"],
    "floor": ["floor", "--updates=2", "--evaluations=1", "--workers=1", "--out=floor"],
    "tune": [
        *("tune", f"{STORED}/own.py:patient", "--range=patience=0.2:2", "--updates=1"),
        *("--trials=1", "--seconds=0.1", "--workers=1"),
    ],
}


def signature_facts(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({parameter.name})"
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name} at {position})"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}={parameter.default!r})"


def class_facts(name, kind):
    for base in kind.__mro__[1:-1]:
        yield f"{name} is a {base.__name__}"
    if hasattr(kind, "_fields"):
        yield f"{name} unpacks to {', '.join(kind._fields)}"
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{f.name}" for f in dataclasses.fields(kind) if f.name[0] != "_")
    for member, value in inspect.getmembers(kind):
        if not member.startswith("_"):
            yield f"{name}.{member}"
        is_offered = member == "__init__" or not member.startswith("_")
        if is_offered and (inspect.isfunction(value) or inspect.ismethod(value)):
            yield from signature_facts(f"{name}.{member}", value)


def python_facts():
    for package in map(import_module, ("simulator", "offline_opt", "adversary")):
        for short_name in package.__all__:
            name = f"{package.__name__}.{short_name}"
            value = getattr(package, short_name)
            yield name
            if inspect.isclass(value):
                yield from class_facts(name, value)
            elif inspect.isfunction(value):
                yield from signature_facts(name, value)


def flag_facts():
    for name, command in get_command(app).commands.items():
        for parameter in command.params:
            for flag in parameter.opts:
                if flag.startswith("-"):
                    yield f"adversary {name} {flag}"


def key_paths(document, prefix):
    for key, value in document.items():
        yield f"{prefix}{key}"
        if isinstance(value, dict):
            yield from key_paths(value, f"{prefix}{key}.")


def json_facts():
    for name, arguments in JSON_COMMANDS.items():
        with redirect_stdout(StringIO()) as output:
            app([*map(str, arguments), "--json"], standalone_mode=False)
        yield from key_paths(json.loads(output.getvalue()), f"{name} --json: ")


def facts():
    """One line for each promise. The commands write into the current folder."""
    return {*python_facts(), *flag_facts(), *json_facts()}


if __name__ == "__main__":
    os.chdir(tempfile.mkdtemp())
    print("\n".join(sorted(facts())))
