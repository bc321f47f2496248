"""Copy a user's function with its helpers by value, so that workers need none of their files."""

import io
import sys
from collections.abc import Callable
from functools import lru_cache
from types import ModuleType
from typing import Any

from simulator.model.errors import InputError
from simulator.runtime.watchdog import inside_job
from simulator.user_code.holdings import is_users_own

CACHED_FUNCTIONS = 16


def _with_empty_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)


def _pickled(value: Any) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            """cloudpickle would send a function under `functools.cache` by its name alone."""
            if hasattr(part, "cache_parameters") and is_users_own(part.__wrapped__):
                return _with_empty_cache, (part.__wrapped__, part.cache_parameters())
            return super().reducer_override(part)

    file = io.BytesIO()
    Pickler(file).dump(value)
    return file.getvalue()


def pack(function: Any, own_modules: list[ModuleType], late: dict[str, ModuleType]) -> bytes:
    """`late` are the modules that the function imports only when it is called."""
    import cloudpickle

    already = cloudpickle.list_registry_pickle_by_value()
    by_value = {m for m in own_modules if m.__name__ in sys.modules and m.__name__ not in already}
    for module in by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        return _pickled((function, late))
    except Exception as error:
        raise InputError(f"{function.__name__} cannot be copied to a worker: {error}") from None
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)


def unpack(payload: bytes) -> Any:
    """A new copy of the packed function."""
    import cloudpickle

    try:
        function, late = cloudpickle.loads(payload)
    except Exception as error:
        raise InputError(f"your function cannot be copied to a worker: {error}") from None
    if inside_job():  # only workers call it, and the user's own process keeps its modules
        sys.modules.update(late)
    return function


unpack_once = lru_cache(maxsize=CACHED_FUNCTIONS)(unpack)
