"""Copy a user's function with its helpers by value, so that workers need none of their files."""

import io
import os
import pickle
import sys
from collections.abc import Callable, Sequence
from functools import lru_cache
from types import FunctionType, ModuleType
from typing import Any, NamedTuple, NoReturn

from simulator.model.errors import InputError
from simulator.runtime.watchdog import inside_job
from simulator.user_code.decimals import ExactForm, exact_forms
from simulator.user_code.holdings import is_users_own, own_functions
from simulator.user_code.source import Definition, source_of

CACHED_FUNCTIONS = 16


def _with_empty_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)


def _as_new_class(reduced: Any) -> Any:
    """cloudpickle's recipe for a class, without the id under which it remembers the class."""
    if reduced is NotImplemented or reduced[0].__name__ != "_make_skeleton_class":
        return reduced
    make, (metaclass, name, bases, keywords, _, extra), *state = reduced
    return make, (metaclass, name, bases, keywords, None, extra), *state


def _pickled(value: Any) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            # cloudpickle would give back the very same class each time in one process.
            if isinstance(part, type) and is_users_own(part):
                return _as_new_class(super().reducer_override(part))
            # It would send a function under `functools.cache` by its name alone.
            if hasattr(part, "cache_parameters") and is_users_own(part.__wrapped__):
                return _with_empty_cache, (part.__wrapped__, part.cache_parameters())
            return super().reducer_override(part)

    file = io.BytesIO()
    Pickler(file).dump(value)
    return file.getvalue()


class Package(NamedTuple):
    """All that a worker gets of a user's function or class."""

    function: Any
    late_modules: dict[str, ModuleType]  # those that it imports only when it is called
    definitions: dict[FunctionType, Definition]  # the syntax tree of each of its own functions
    exact_forms: dict[FunctionType, ExactForm]


def pack(
    function: Any,
    own_modules: list[ModuleType],
    late: dict[str, ModuleType],
    import_path: Sequence[str],
) -> bytes:
    """The function as bytes, with the folders where a worker may have to look for its libraries."""
    import cloudpickle

    sources = {own: source_of(own) for own in own_functions(function)}
    definitions = {own: source.definition for own, source in sources.items() if source}
    forms = exact_forms(sources)
    already = cloudpickle.list_registry_pickle_by_value()
    by_value = {m for m in own_modules if m.__name__ in sys.modules and m.__name__ not in already}
    for module in by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        return pickle.dumps((import_path, _pickled(Package(function, late, definitions, forms))))
    except Exception as error:
        advice = "make that object inside the function, or in the __init__ of a class"
        if not is_users_own(function):
            advice = "remove the library's decorator"
        raise InputError(
            f"{function.__name__} cannot be copied to a worker: {error}; {advice}"
        ) from None
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)


def _refuse_keyboard(*_: Any, **__: Any) -> NoReturn:
    raise RuntimeError(
        "your code runs in a worker process, where a debugger or input() has no keyboard; "
        "use print() instead, whose output `adversary evaluate` shows"
    )


class _NoKeyboard(io.TextIOBase):
    read = readline = _refuse_keyboard


def _prepare_worker(import_path: Sequence[str]) -> None:
    sys.path += [folder for folder in import_path if folder not in sys.path]
    sys.stdin = _NoKeyboard()
    if not os.environ.get("PYTHONBREAKPOINT"):  # which turns it off, or names a remote debugger
        sys.breakpointhook = _refuse_keyboard


def unpack(payload: bytes) -> Package:
    """A new copy of the packed function."""
    import cloudpickle

    import_path, pickled = pickle.loads(payload)
    if inside_job():
        _prepare_worker(import_path)
    try:
        package = cloudpickle.loads(pickled)
    except Exception as error:
        raise InputError(f"your function cannot be copied to a worker: {error}") from None
    if inside_job():  # only workers call it, and the user's own process keeps its modules
        sys.modules.update(package.late_modules)
    return package


unpack_once = lru_cache(maxsize=CACHED_FUNCTIONS)(unpack)
