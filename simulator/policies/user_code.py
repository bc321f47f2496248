"""A user's own function: loading it, naming it, and sending it to workers."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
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
from simulator.model.numbers import exact, format_exact
from simulator.runtime import introspection

_MODULE = "aoi_user_file"


@dataclass(frozen=True)
class UserFunction:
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


@lru_cache(maxsize=16)
def _unpack(payload: bytes) -> FunctionType:
    import cloudpickle

    return cloudpickle.loads(payload)


def _described(error: BaseException) -> str:
    """The exception, and the innermost line of the user's code that it passed through."""
    places = list(
        filter(None, starmap(introspection.users_line, traceback.walk_tb(error.__traceback__)))
    )
    return f"{type(error).__name__} ({error})" + (f" in {places[-1]}," if places else "")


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


def from_function(function: Callable[..., Any], name: str | None = None) -> UserFunction:
    import cloudpickle

    function = getattr(function, "py_func", function)
    if not isinstance(function, FunctionType):
        advice = "; pass its arguments as parameters" if isinstance(function, partial) else ""
        raise InputError(f"{name or repr(function)} is not a plain function{advice}")
    found = {introspection.module_of(value) for value in introspection.reachable(function)}
    own = [
        m
        for m in found
        if m and not (introspection.is_library(m.__name__) or introspection.is_ours(m.__name__))
    ]
    # By value, the user's modules need not exist where the workers run.
    already = cloudpickle.list_registry_pickle_by_value()
    by_value = [m for m in own if m.__name__ in sys.modules and m.__name__ not in already]
    for module in by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        payload = cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(f"{function.__name__} cannot be copied to a worker: {error}") from None
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)
    file = function.__globals__.get("__file__")
    others = {f for m in own if (f := getattr(m, "__file__", None)) and Path(f).is_file()}
    imports = file_hash(*(others - {file}))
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


def _parameter(name: str, value: Any, default: Any) -> Any:
    """A value as the policy gets it. Text is read by the kind of the default; floats, exactly."""
    what = f"parameter {name}"
    if isinstance(default, str):
        return str(value)
    words = {"true": True, "false": False, "none": None}
    if isinstance(value, str) and value.lower() in words:
        value = words[value.lower()]
    if isinstance(default, bool):
        if str(value) not in ("True", "False", "1", "0"):
            raise InputError(f"{what} must be true or false, not {value!r}")
        return str(value) in ("True", "1")
    if value is None or isinstance(value, bool):
        return value
    number = exact(value, what)
    whole = isinstance(default, int) or not isinstance(default, float | Fraction)
    return int(number) if whole and number.denominator == 1 else number


def parameter_defaults(user: UserFunction) -> dict[str, Any]:
    signature = list(inspect.signature(user.function).parameters.values())
    if not signature:
        raise InputError(f"{user.name} must take the state as its first argument")
    named = [p for p in signature[1:] if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {p.name: p.default for p in named}


def bind(user: UserFunction, given: Mapping[str, Any]) -> dict[str, Any]:
    """The function's parameters: its keyword defaults, overridden by `given`."""
    defaults = parameter_defaults(user)
    for name in given.keys() - defaults.keys():
        raise unknown(f"parameter of {user.name}:", name, defaults)
    bound = {}
    for name, default in defaults.items():
        if name in given:
            bound[name] = _parameter(name, given[name], default)
        elif default is inspect.Parameter.empty:
            raise InputError(f"{user.name} has no default for {name}; use --set {name}=VALUE")
        elif isinstance(default, int | str | Fraction) or (
            isinstance(default, float) and abs(default) < float("inf")
        ):
            bound[name] = _parameter(name, default, default)
    return bound


def stored(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters as JSON values that `bind` reads back unchanged."""
    return {
        name: value if isinstance(value, bool | str | None) else format_exact(Fraction(value))
        for name, value in parameters.items()
    }
