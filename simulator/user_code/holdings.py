"""List what a user's function holds: its helpers, globals, closures, defaults and attributes."""

import dis
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from simulator.runtime import introspection


class Held(NamedTuple):
    name: str  # as the user wrote it
    value: Any


def is_users_own(value: object) -> bool:
    """Whether this is a function, class or module of the user's, and not of a library."""
    if isinstance(value, ModuleType):
        return introspection.is_users(value.__name__)
    if isinstance(value, FunctionType):  # a library's wrapper borrows the user's `__module__`
        return introspection.is_users(value.__globals__.get("__name__"))
    return isinstance(value, type) and introspection.is_users(value.__module__)


def code_objects(code: CodeType) -> Iterator[CodeType]:
    """`code`, and that of the functions, classes and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def outer_variables(function: FunctionType) -> dict[str, Any]:
    """The globals that a function mentions, the variables of its closure, and its defaults."""
    code = function.__code__
    found = {}
    for name in introspection.names_in(code):
        if name in function.__globals__:
            found[name] = function.__globals__[name]
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # the cell is empty
            found[name] = cell.cell_contents
    return found | defaults_of(function)


def defaults_of(function: FunctionType) -> dict[str, Any]:
    positional = function.__code__.co_varnames[: function.__code__.co_argcount]
    defaults = zip(reversed(positional), reversed(function.__defaults__ or ()), strict=False)
    return dict(defaults) | (function.__kwdefaults__ or {})


def _attributes(owner: Held, names: Iterable[str]) -> Iterator[Held]:
    attributes = vars(owner.value)
    for name in names:
        if name in attributes:
            yield Held(f"{owner.name}.{name}", attributes[name])


def late_imports(function: FunctionType) -> list[str]:
    """The modules that import statements inside the function name, without any leading dots.

    A copy in a worker has no source, so this asks the code. It looks for one instruction, which
    every version of Python has, and at nothing around it.
    """
    parts = code_objects(function.__code__)
    instructions = (instruction for code in parts for instruction in dis.get_instructions(code))
    return [i.argval for i in instructions if i.opname == "IMPORT_NAME"]


def late_modules(function: FunctionType) -> dict[str, ModuleType]:
    """The loaded modules that the function may import when it is called, by their full names."""
    names = late_imports(function)
    package = function.__globals__.get("__package__")
    while names and package:  # any of them may be relative
        if "" in names:
            names.append(package)
        names += [f"{package}.{name}" for name in introspection.names_in(function.__code__)]
        package = package.rpartition(".")[0]
    return {name: sys.modules[name] for name in names if name in sys.modules}


def _inside_function(function: FunctionType) -> Iterator[Held]:
    mentioned = introspection.names_in(function.__code__)
    for name, value in (late_modules(function) | outer_variables(function)).items():
        yield Held(name, value)
        if isinstance(value, ModuleType) and is_users_own(value):
            yield from _attributes(Held(name, value), mentioned)
    yield from _attributes(Held(function.__name__, function), vars(function))


def _inside_class(kind: type) -> Iterator[Held]:
    names = [
        name
        for name, value in vars(kind).items()
        if isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))
    ]
    yield from _attributes(Held(kind.__name__, kind), names)
    for base in kind.__bases__:
        yield Held(base.__name__, base)


def parts_of(value: Any) -> list[Any]:
    """The objects that a wrapper or a container hides."""
    if isinstance(value, dict):
        return list(value.values())
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.values()]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if is_users_own(type(value)):
        return [type(value), *getattr(value, "__dict__", {}).values()]
    if callable(value) or isinstance(value, classmethod):  # such as numba's or functools' wrappers
        return [getattr(value, "__wrapped__", None)]
    return []


def holdings(root: Any) -> list[Held]:
    """`root` and all that it holds, directly or not, in a fixed order, stopping at libraries."""
    found = [Held(root.__name__, root)]
    opened = set()
    for name, value in found:  # the list grows as it is read
        if id(value) in opened:
            continue
        opened.add(id(value))
        if isinstance(value, FunctionType) and is_users_own(value):
            found += _inside_function(value)
        elif isinstance(value, type) and is_users_own(value):
            found += _inside_class(value)
        else:
            plain = int | float | str | None
            found += [Held(name, part) for part in parts_of(value) if not isinstance(part, plain)]
    return found


def own_functions(root: Any) -> list[FunctionType]:
    """The user's functions among the holdings of `root`, each once.

    From 3.14 on, Python gives a class a function that computes its annotations. That is left out.
    """
    values = (value for _, value in holdings(root) if isinstance(value, FunctionType))
    written = (value for value in values if value.__code__.co_name != "__annotate__")
    return list(dict.fromkeys(filter(is_users_own, written)))
