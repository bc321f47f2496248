"""Load a user's function, from a file or from memory, and work out what identifies it."""

import ast
import hashlib
import logging
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from simulator.model.errors import InputError, unknown
from simulator.runtime import introspection
from simulator.user_code import purity
from simulator.user_code.function import UserFunction, described
from simulator.user_code.holdings import (
    holdings,
    is_users_own,
    late_imports,
    late_modules,
    own_functions,
)
from simulator.user_code.packing import pack
from simulator.user_code.provenance import edited_file, file_hash, helper_modules
from simulator.user_code.source import file_of, source_of
from simulator.user_code.surroundings import (
    check_names,
    importing_beside,
    package_of,
    process_restored,
)

_MODULE = "aoi_user_file"  # the name under which a user's file runs
log = logging.getLogger("aoi_adversary")


def _reachable(function: Any) -> list[Any]:
    """What `_code_hash` reads. Certificates store that hash, so neither order may ever change."""
    if isinstance(function, type):
        return [value for _, value in holdings(function)]
    return introspection.reachable(function)


def _code_hash(function: Any) -> str:
    parts = []
    for value in _reachable(function):
        if isinstance(value, FunctionType):
            code = value.__code__
            literals = [c for c in code.co_consts if isinstance(c, int | float | str | tuple)]
            parts.append(repr((code.co_code, code.co_names, literals)))
        elif isinstance(value, int | float | str | tuple | Fraction):
            parts.append(repr(value))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _own_modules(function: Any) -> list[ModuleType]:
    """The user's modules that `function` reaches: neither libraries nor this project."""
    modules = {introspection.module_of(value) for value in _reachable(function)}
    return [m for m in modules if m is not None and introspection.is_users(m.__name__)]


def _home_of(function: Any) -> dict[str, Any]:
    """The globals of the module that defines a function or a class."""
    if isinstance(function, FunctionType):
        return function.__globals__
    if function.__module__ in sys.modules:
        return vars(sys.modules[function.__module__])
    namespaces = (own.__globals__ for own in own_functions(function))
    return next((n for n in namespaces if n.get("__name__") == function.__module__), {})


def _require_usable(function: Any, name: str) -> None:
    if isinstance(function, FunctionType):
        return
    if isinstance(function, type):
        if not any("__call__" in vars(base) for base in function.__mro__):
            raise InputError(f"the class {name} needs a method __call__(self, state)")
        return
    advice = ""
    if isinstance(function, partial):
        advice = "; only a policy may be a partial"
    elif hasattr(function, "__wrapped__"):
        advice = "; its decorator returns an object, so call it from a function with no decorator"
    elif callable(function):
        advice = "; give the class, and not an object of it"
    raise InputError(f"{name} is not a plain function or a class{advice}")


def _import_statements(function: FunctionType) -> list[str]:
    source = source_of(function)
    if source is None:
        return [f"import {name}" for name in late_imports(function)]
    nodes = ast.walk(source.definition)
    return [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]


def _import_late_modules(root: Any) -> dict[str, ModuleType]:
    """Import what the user's functions import only when called. Returns the user's own of those."""
    done: list[FunctionType] = []
    while waiting := [function for function in own_functions(root) if function not in done]:
        done += waiting
        for function in filter(late_imports, waiting):
            for statement in _import_statements(function):
                with suppress(Exception, SystemExit):  # the call will report it
                    exec(statement, dict(function.__globals__))
    loaded = {name: module for own in done for name, module in late_modules(own).items()}
    return {name: module for name, module in loaded.items() if is_users_own(module)}


def from_function(
    function: Any, name: str | None = None, import_path: Sequence[str] = ()
) -> UserFunction:
    """`import_path` has the folders that the function's file has added to `sys.path`."""
    function = getattr(function, "py_func", function)  # the source of one that numba has compiled
    _require_usable(function, name or repr(function))
    name = name or function.__name__
    home = _home_of(function)
    late = _import_late_modules(function)
    helpers = helper_modules(function, home)
    called = _own_modules(function)
    files = {file_of(vars(module)) for module in called} - {None, file_of(home)}
    without_file = UserFunction(
        name=name,
        sha256=_code_hash(function),
        imports_sha256=file_hash(*map(str, files)),
        payload=pack(function, [*called, *helpers], late, import_path),
        hidden_input=purity.hidden_input(function),
    )
    file = file_of(home)
    if file is None or home.get(name) is not function:
        return without_file
    if edited := edited_file(function, [home, *map(vars, helpers)]):
        log.warning(
            f"{edited.name} does not say what {name} runs: the file or a constant has changed "
            "since the import. So certificates name the function by its code, not by its file."
        )
        return without_file
    return replace(
        without_file,
        name=f"{introspection.file_name(file.resolve())}:{name}",
        sha256=file_hash(str(file)),
        path=str(file.resolve()),
        helpers=tuple(sorted((m.__name__, file_hash(str(m.__file__))) for m in helpers)),
    )


def _advice(error: BaseException) -> str:
    """What to do about an error in loading a file, if Python's own words do not say."""
    if isinstance(error, ImportError) and "relative import" in str(error):
        return (
            "; a relative import needs an __init__.py in each folder of the package, "
            "and a package whose name no other module has"
        )
    if isinstance(error, ModuleNotFoundError):
        return "; install it, put it beside the file, or add its folder to PYTHONPATH"
    return ""


def _run_file(file: str, path: Path) -> dict[str, Any]:
    """The globals of a user's file after it has run. `file` is its `path` as the user wrote it."""
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    try:
        if not path.is_file():
            raise InputError(f"cannot read {file}: no such file")
        module.__package__ = package_of(path)
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:
        cause = described(error).rstrip(",")
        raise InputError(f"loading {file} raised {cause}{_advice(error)}") from None
    finally:
        sys.modules.pop(_MODULE, None)
    return vars(module)


def _function_in(namespace: dict[str, Any], name: str, file: str) -> Any:
    if name not in namespace:
        functions = (
            key for key, value in namespace.items() if callable(value) and is_users_own(value)
        )
        raise unknown(f"function in {file}:", name, functions)
    return namespace[name]


def unwrapped(function: Any) -> tuple[Any, dict[str, Any]]:
    """What is inside any `functools.partial`, and the keywords that it is given."""
    keywords: dict[str, Any] = {}
    while isinstance(function, partial):
        if function.args:
            raise InputError("give a partial its arguments by keyword, as in partial(f, beta=2)")
        keywords = function.keywords | keywords
        function = function.func
    return function, keywords


def from_file(spec: str, keywords: dict[str, Any] | None = None) -> UserFunction:
    """Run the file that `file.py:function` names, and take the function from it.

    If it or a helper mentions a clock or randomness, it is run again, to see if a value differs.
    A caller that passes `keywords` accepts a `functools.partial`, whose keywords are put there.
    """
    file, _, name = spec.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f"name a function of your own as file.py:function, not {spec!r}")
    path = Path(file).expanduser().resolve()
    check_names(path)
    usual_path = list(sys.path)
    with process_restored(path), importing_beside(path):
        namespace = _run_file(file, path)
        function = _function_in(namespace, name, file)
        own_name = name
        if keywords is not None and isinstance(function, partial):
            function, preset = unwrapped(function)
            keywords.update(preset)
            own_name = getattr(function, "__name__", name)
        added = [os.path.abspath(folder) for folder in sys.path if folder not in usual_path]
        user = from_function(function, own_name, added)
        modules = [namespace, *map(vars, helper_modules(function, namespace))]
        if user.hidden_input or not any(map(purity.reads_the_outside, modules)):
            return user
        if cause := purity.hidden_constant(function, modules):
            return replace(user, hidden_input=cause)
        first = purity.held_data(function)
    with process_restored(path, warns=False), importing_beside(path):
        function, _ = unwrapped(_function_in(_run_file(file, path), name, file))
        _import_late_modules(function)
        second = purity.held_data(function)
    if drawn := purity.first_difference(first, second):
        cause = f"{drawn} has another value each time that {file} is loaded"
        return replace(user, hidden_input=f"{cause}; {purity.USE_A_PARAMETER}")
    return user


def load(spec: str | Callable[..., Any]) -> UserFunction:
    return from_file(spec) if isinstance(spec, str) else from_function(spec)
