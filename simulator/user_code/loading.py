"""Load a user's function, from a file or from memory, and work out what identifies it."""

import hashlib
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from simulator.model.errors import InputError, unknown
from simulator.runtime import introspection
from simulator.user_code import purity
from simulator.user_code.function import UserFunction, described
from simulator.user_code.holdings import holdings, import_late_modules, is_users_own, own_functions
from simulator.user_code.name_clashes import keep_our_packages
from simulator.user_code.packing import pack
from simulator.user_code.provenance import edited_file, file_hash, file_of, helper_modules

_MODULE = "aoi_user_file"  # the name under which a user's file runs
log = logging.getLogger("aoi_adversary")


def _reachable(function: Any) -> list[Any]:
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
        advice = "; pass its arguments as parameters"
    elif callable(function):
        advice = "; give the class, and not an object of it"
    raise InputError(f"{name} is not a plain function or a class{advice}")


def from_function(function: Any, name: str | None = None) -> UserFunction:
    function = getattr(function, "py_func", function)  # the source of one that numba has compiled
    _require_usable(function, name or repr(function))
    name = name or function.__name__
    home = _home_of(function)
    late = import_late_modules(function)
    helpers = helper_modules(function, home)
    called = _own_modules(function)
    files = {file_of(vars(module)) for module in called} - {None, file_of(home)}
    without_file = UserFunction(
        name=name,
        sha256=_code_hash(function),
        imports_sha256=file_hash(*map(str, files)),
        payload=pack(function, [*called, *helpers], late),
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
        name=f"{file.resolve().name}:{name}",
        sha256=file_hash(str(file)),
        path=str(file.resolve()),
        helpers=tuple(sorted((m.__name__, file_hash(str(m.__file__))) for m in helpers)),
    )


@contextmanager
def _importing_beside(file: Path) -> Iterator[None]:
    """Let the block import the modules beside a file. They are read anew for each such block."""
    keep_our_packages(file)
    before = set(sys.modules)
    sys.path.insert(0, str(file.parent))
    try:
        yield
    finally:
        sys.path.remove(str(file.parent))
        for name in [name for name in sys.modules.keys() - before if introspection.is_users(name)]:
            if getattr(sys.modules[name], "__file__", None):
                del sys.modules[name]


def _run_file(file: str) -> tuple[CodeType, dict[str, Any]]:
    """The code of a user's file, and its globals after it has run."""
    path = Path(file).expanduser().resolve()
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    try:
        if not path.is_file():
            raise InputError(f"cannot read {file}: no such file")
        code = compile(path.read_bytes(), path, "exec")
        exec(code, vars(module))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"loading {file} raised {described(error).rstrip(',')}") from None
    finally:
        del sys.modules[_MODULE]
    return code, vars(module)


def from_file(spec: str) -> UserFunction:
    """Run the file that `file.py:function` names, and take the function from it."""
    file, _, name = spec.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f"name a function of your own as file.py:function, not {spec!r}")
    with _importing_beside(Path(file).expanduser().resolve()):
        code, namespace = _run_file(file)
        if name not in namespace:
            functions = (
                key for key, value in namespace.items() if callable(value) and is_users_own(value)
            )
            raise unknown(f"function in {file}:", name, functions)
        user = from_function(namespace[name], name)
        if user.hidden_input or not purity.reads_the_outside(code, namespace):
            return user
        _, again = _run_file(file)
    values = [purity.fingerprints(loaded[name]) for loaded in (namespace, again)]
    if drawn := purity.first_difference(*values):
        cause = f"{drawn} has another value each time that {file} is loaded"
        return replace(user, hidden_input=f"{cause}; {purity.USE_A_PARAMETER}")
    return user


def load(spec: str | Callable[..., Any]) -> UserFunction:
    return from_file(spec) if isinstance(spec, str) else from_function(spec)
