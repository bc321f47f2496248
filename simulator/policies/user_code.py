"""A user's own function: loading it, naming it, and sending it to workers."""

import hashlib
import inspect
import logging
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import starmap
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from simulator.engine.views import read_only
from simulator.model.errors import InputError, PolicyError, unknown
from simulator.policies import purity
from simulator.policies.name_clashes import keep_our_packages
from simulator.policies.provenance import edited_file, file_hash, file_of, helper_modules
from simulator.runtime import introspection

_MODULE = "aoi_user_file"  # the name under which a user's file runs
_CACHED_FUNCTIONS = 16
NOT_A_FUNCTION = "is not a function of its input"
log = logging.getLogger("aoi_adversary")


@dataclass(frozen=True)
class UserFunction:
    """A policy or objective of the user's, as it was when it was loaded."""

    name: str  # file.py:function, or the function's bare name if it has no file
    sha256: str  # of that file, or else of the function's code and constants
    imports_sha256: str  # of the user's other files that it calls into
    payload: bytes = field(repr=False)  # the function with its helpers; never stored on disk
    path: str | None = None
    helpers: tuple[tuple[str, str], ...] = ()  # the user's other modules, each with its hash
    hidden_input: str | None = None  # why it is not a function of its arguments, if it is not

    @cached_property
    def function(self) -> FunctionType:
        """A private copy, so that later changes to the user's globals cannot reach it."""
        return _unpack(self.payload)

    def fresh(self) -> "UserFunction":
        """The same function in a copy that has never been called."""
        copy = replace(self)
        vars(copy)["function"] = _unpack.__wrapped__(self.payload)
        return copy

    def refusal(self, cause: str) -> PolicyError:
        """The error for a function that depends on more than its arguments."""
        return PolicyError(f"{self.name} {NOT_A_FUNCTION}, so nothing can be certified: {cause}")

    def call(self, arguments: tuple[Any, ...], parameters: Any, convert: Any = None) -> Any:
        """Call the function. If it cannot take fractions, as with np.sqrt, it gets floats.

        A float watch notices that. `convert` turns an argument into floats.
        """
        try:
            return self.function(*arguments, **parameters)
        except (TypeError, AttributeError):
            with suppress(Exception):
                values = {name: in_floats(value) for name, value in parameters.items()}
                return self.function(*map(convert or in_floats, arguments), **values)
            raise

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "function"}

    def failure(self, error: BaseException, when: str) -> PolicyError:
        """The error to report when the function raised `error`."""
        return PolicyError(f"{self.name} raised {_described(error)} {when}")


def in_floats(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value)(*map(in_floats, value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return read_only(value.astype(float))
    return float(value) if isinstance(value, Fraction) else value


@lru_cache(maxsize=_CACHED_FUNCTIONS)
def _unpack(payload: bytes) -> FunctionType:
    import cloudpickle

    return cloudpickle.loads(payload)


def _described(error: BaseException) -> str:
    """The exception, and the innermost line of the user's code that it passed through."""
    places = list(
        filter(None, starmap(introspection.users_line, traceback.walk_tb(error.__traceback__)))
    )
    description = f"{type(error).__name__} ({error})"
    if places:
        description += f" in {places[-1]},"
    return description


def function_name(spec: str) -> str:
    """The function of "file.py:function", which stays the same if the file is renamed."""
    return spec.rpartition(":")[2]


def _code_hash(function: FunctionType) -> str:
    parts = []
    for value in introspection.reachable(function):
        if isinstance(value, FunctionType):
            code = value.__code__
            literals = [c for c in code.co_consts if isinstance(c, int | float | str | tuple)]
            parts.append(repr((code.co_code, code.co_names, literals)))
        elif isinstance(value, int | float | str | tuple | Fraction):
            parts.append(repr(value))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _own_modules(function: FunctionType) -> list[ModuleType]:
    """The user's modules that `function` reaches: neither libraries nor this project."""
    modules = {introspection.module_of(value) for value in introspection.reachable(function)}
    return [m for m in modules if m is not None and introspection.is_users(m.__name__)]


def _pack(function: FunctionType, own_modules: list[ModuleType]) -> bytes:
    """The function with its helpers, by value, so that workers need none of the user's files."""
    import cloudpickle

    already = cloudpickle.list_registry_pickle_by_value()
    by_value = {m for m in own_modules if m.__name__ in sys.modules and m.__name__ not in already}
    for module in by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(f"{function.__name__} cannot be copied to a worker: {error}") from None
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)


def from_function(function: Callable[..., Any], name: str | None = None) -> UserFunction:
    function = getattr(function, "py_func", function)  # the source of one that numba has compiled
    if isinstance(function, partial):
        advice = "pass its arguments as parameters"
        raise InputError(f"{name or repr(function)} is not a plain function; {advice}")
    if not isinstance(function, FunctionType):
        raise InputError(f"{name or repr(function)} is not a plain function")
    name = name or function.__name__
    home = function.__globals__
    helpers = helper_modules(function, home)
    called = _own_modules(function)
    files = {file_of(vars(module)) for module in called} - {None, file_of(home)}
    without_file = UserFunction(
        name=name,
        sha256=_code_hash(function),
        imports_sha256=file_hash(*map(str, files)),
        payload=_pack(function, [*called, *helpers]),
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
def _forgetting_helpers() -> Iterator[None]:
    """Unload the user's modules that the block imports, so that each load reads them anew."""
    before = set(sys.modules)
    try:
        yield
    finally:
        for name in [name for name in sys.modules.keys() - before if introspection.is_users(name)]:
            if getattr(sys.modules[name], "__file__", None):
                del sys.modules[name]


def _run_file(file: str) -> tuple[CodeType, dict[str, Any]]:
    """The code of a user's file, and its globals after it has run."""
    path = Path(file).expanduser().resolve()
    keep_our_packages(path)
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    sys.path.insert(0, str(path.parent))
    try:
        if not path.is_file():
            raise InputError(f"cannot read {file}: no such file")
        code = compile(path.read_bytes(), path, "exec")
        exec(code, vars(module))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"loading {file} raised {_described(error).rstrip(',')}") from None
    finally:
        sys.path.remove(str(path.parent))
        del sys.modules[_MODULE]
    return code, vars(module)


def from_file(spec: str) -> UserFunction:
    """Run the file that `file.py:function` names, and take the function from it."""
    file, _, name = spec.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f"name a function of your own as file.py:function, not {spec!r}")
    with _forgetting_helpers():
        code, namespace = _run_file(file)
        if name not in namespace:
            functions = (key for key, value in namespace.items() if inspect.isfunction(value))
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
