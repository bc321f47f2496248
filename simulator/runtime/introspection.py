"""What a function refers to: its helpers, and the constants, classes and modules that they use."""

import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

PACKAGES = ("simulator", "offline_opt", "adversary")


def is_ours(module_name: str | None) -> bool:
    return (module_name or "").partition(".")[0] in PACKAGES


@cache
def is_library(module_name: str | None) -> bool:
    """Whether a module is Python's own or an installed package, other than this project."""
    top = (module_name or "").partition(".")[0]
    if is_ours(top) or top == "__main__":
        return False
    file = getattr(sys.modules.get(top), "__file__", None)
    if file is None:
        return top in sys.stdlib_module_names
    folders = Path(file).parents
    installed = any(folder.name in ("site-packages", "dist-packages") for folder in folders)
    return installed or Path(sysconfig.get_path("stdlib")) in folders


def is_users(module_name: str | None) -> bool:
    return not is_ours(module_name) and not is_library(module_name)


def file_name(path: str | Path) -> str:
    """A file's name as printable text. Bytes that are not UTF-8 are escaped."""
    return os.fsencode(Path(path).name).decode(errors="backslashreplace")


def place_in(namespace: dict[str, Any], code: CodeType, line: int | None) -> str:
    """A line of code in words. A copied function keeps its file name only in its globals."""
    return f"{file_name(namespace.get('__file__') or code.co_name)}, line {line}"


def users_line(frame: FrameType, line: int) -> str | None:
    """The place in words, if the frame is a user's."""
    if not is_users(frame.f_globals.get("__name__")):
        return None
    return place_in(frame.f_globals, frame.f_code, line)


def names_in(code: CodeType) -> list[str]:
    """The global names and attributes that the code mentions, in its inner functions too."""
    inner = [name for c in code.co_consts if isinstance(c, CodeType) for name in names_in(c)]
    return [*code.co_names, *inner]


def _referred_to(function: FunctionType) -> Iterator[object]:
    names = names_in(function.__code__)
    found = [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            found.append(cell.cell_contents)
    for value in found:
        yield value
        if isinstance(value, ModuleType) and not is_library(value.__name__):
            yield from (vars(value)[name] for name in names if name in vars(value))


def reachable(function: object) -> list[object]:
    """`function` and all that it refers to, in a fixed order, stopping at libraries."""
    found = [function]
    seen = {id(function)}
    for value in found:  # the list grows as it is read
        if isinstance(value, FunctionType) and not is_library(value.__module__):
            for other in _referred_to(value):
                if id(other) not in seen or not callable(other):
                    seen.add(id(other))
                    found.append(other)
    return found


def helpers(function: object) -> list[FunctionType]:
    """The plain functions, `function` included, that have to be compiled with it."""
    functions = (f for f in reachable(function) if isinstance(f, FunctionType))
    return [f for f in functions if not is_library(f.__module__)]


def module_of(value: object) -> ModuleType | None:
    if isinstance(value, ModuleType):
        return value
    return sys.modules.get(value.__module__) if isinstance(value, FunctionType | type) else None
