"""A user's own function: loading it, naming it, and sending it to workers."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import starmap
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from simulator.engine.views import read_only
from simulator.model.errors import InputError, PolicyError, unknown
from simulator.runtime import introspection

_MODULE = "aoi_user_file"  # the name under which a user's file runs
_CACHED_FUNCTIONS = 16


@dataclass(frozen=True)
class UserFunction:
    """A policy or objective of the user's, as it was when it was loaded."""

    name: str  # file.py:function, or the function's bare name if it has no file
    sha256: str  # of that file, or else of the function's code and constants
    imports_sha256: str  # of the user's other files that it calls into
    payload: bytes = field(repr=False)  # the function with its helpers; never stored on disk
    path: str | None = None

    @cached_property
    def function(self) -> FunctionType:
        """A private copy, so that later changes to the user's globals cannot reach it."""
        return _unpack(self.payload)

    def call(self, *arguments: Any, **parameters: Any) -> Any:
        """On floats if it cannot take fractions, as with np.sqrt. A float watch notices that."""
        try:
            return self.function(*arguments, **parameters)
        except (TypeError, AttributeError):
            with suppress(Exception):
                values = {name: _in_floats(value) for name, value in parameters.items()}
                return self.function(*map(_in_floats, arguments), **values)
            raise

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "function"}

    def failure(self, error: BaseException, when: str) -> PolicyError:
        """The error to report when the function raised `error`."""
        return PolicyError(f"{self.name} raised {_described(error)} {when}")


def _in_floats(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value)(*map(_in_floats, value))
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


def file_hash(*paths: str) -> str:
    texts = sorted(Path(path).read_bytes().replace(b"\r\n", b"\n") for path in paths)
    return hashlib.sha256(b"".join(texts)).hexdigest()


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
    by_value = [m for m in own_modules if m.__name__ in sys.modules and m.__name__ not in already]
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
    own_modules = _own_modules(function)
    payload = _pack(function, own_modules)
    file = function.__globals__.get("__file__")
    files = {getattr(module, "__file__", None) for module in own_modules}
    imports = file_hash(*(f for f in files if f and f != file and Path(f).is_file()))
    name = name or function.__name__
    if file and Path(file).is_file() and function.__globals__.get(name) is function:
        path = Path(file).resolve()
        return UserFunction(f"{path.name}:{name}", file_hash(file), imports, payload, str(path))
    return UserFunction(name, _code_hash(function), imports, payload)


def from_file(spec: str) -> UserFunction:
    """Run the file that `file.py:function` names, and take the function from it."""
    file, _, name = spec.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f"name a function of your own as file.py:function, not {spec!r}")
    path = Path(file).expanduser().resolve()
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    sys.path.insert(0, str(path.parent))
    try:
        if not path.is_file():
            raise InputError(f"cannot read {file}: no such file")
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"loading {file} raised {_described(error).rstrip(',')}") from None
    finally:
        sys.path.remove(str(path.parent))
        del sys.modules[_MODULE]
    if name not in vars(module):
        functions = (key for key, value in vars(module).items() if inspect.isfunction(value))
        raise unknown(f"function in {file}:", name, functions)
    return from_function(vars(module)[name], name)


def load(spec: str | Callable[..., Any]) -> UserFunction:
    return from_file(spec) if isinstance(spec, str) else from_function(spec)
