"""Find out whether a user's function depends on anything but its arguments.

If it does, it has no one schedule on an instance, and so no ratio to certify. Two tests look for
that. `hidden_input` reads the source, and so also sees a line that rarely runs. `fingerprints`
are taken before and after a replay, and so also see a change that is made through an alias.

A function without source text, such as one typed at the prompt, is judged by the names it uses.
"""

import io
import pickle
import random
import sys
from contextlib import suppress
from datetime import date
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from simulator.runtime.introspection import file_name, names_in, place_in
from simulator.runtime.worker_process import is_own_worker
from simulator.user_code import mentions
from simulator.user_code.holdings import holdings, is_users_own, own_functions, parts_of
from simulator.user_code.mentions import Mention

USE_A_COIN = "toss with state.coin(p) instead"
USE_THE_MODELS_TIME = "the model's time is state.now"
USE_A_CLASS = "for memory, write a class: each simulation gets a new object"
USE_A_PARAMETER = "make the value a parameter"

_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
_SEEDABLE = (
    *(random.Random, np.random.RandomState, np.random.default_rng, np.random.SeedSequence),
    *(np.random.PCG64, np.random.MT19937, np.random.Philox, np.random.SFC64),
)
_RANDOM_MODULES = ("secrets", "uuid", "numpy.random.mtrand")
_RANDOM_NAMES = ("urandom", "getrandom", "SystemRandom", "rvs")
_CLOCK_NAMES = ("now", "utcnow", "today", "default_timer")
_SURROUNDINGS = {  # by module
    "os": (
        *("environ", "environb", "getenv", "getenvb", "getpid", "getppid", "getlogin"),
        *("cpu_count", "getloadavg", "times", "uname"),
    ),
    "sys": ("argv",),
    "socket": ("gethostname",),
    "platform": ("node",),
    "getpass": ("getuser",),
}
_CHANGING_METHODS = (
    *("append", "appendleft", "extend", "insert", "add", "update", "setdefault"),
    *("pop", "popleft", "popitem", "remove", "discard", "clear", "sort", "reverse", "fill"),
)
_CLASS_BODY = "__classdict__"  # from Python 3.14 on, a second view of the attributes of a class
_SHARED_GENERATORS = "the shared random generators"  # their name among the fingerprints


def _is_random(mention: Mention) -> bool:
    last = mention.values[-1]
    if any(last is constructor for constructor in _SEEDABLE):
        return mention.called_bare  # with a seed, it gives the same numbers each time
    return (
        any(isinstance(value, _GENERATORS) for value in mention.values)
        or isinstance(getattr(last, "__self__", None), _GENERATORS)
        or getattr(last, "__module__", None) in _RANDOM_MODULES
        or mention.names[-1] in _RANDOM_NAMES
    )


def _is_a_clock(mention: Mention) -> bool:
    last = mention.values[-1]
    if getattr(last, "__module__", None) == "time":
        return getattr(last, "__name__", None) != "sleep"
    owner = getattr(last, "__self__", None)
    is_a_date = isinstance(owner, type) and issubclass(owner, date)
    return is_a_date and last.__name__ in _CLOCK_NAMES


def _reads_the_environment(mention: Mention) -> bool:
    """Values are compared, and not names, so that `from os import getenv` is seen too."""
    readers = [
        getattr(sys.modules[module], name)
        for module, names in _SURROUNDINGS.items()
        for name in names
        if hasattr(sys.modules.get(module), name)
    ]
    owner = getattr(mention.values[-1], "__self__", None)
    return any(value is reader for value in [*mention.values, owner] for reader in readers)


def _outside_source(mention: Mention) -> tuple[str, str] | None:
    """What the mention does and what to do instead, if it reads the world outside."""
    name = ".".join(mention.names)
    if _is_random(mention):
        return f"draws random numbers with {name}", USE_A_COIN
    if _is_a_clock(mention):
        return f"reads the time of day with {name}", USE_THE_MODELS_TIME
    if _reads_the_environment(mention):
        return f"reads its surroundings with {name}", USE_A_PARAMETER
    return None


def _edits(mention: Mention) -> bool:
    """Whether a part of the thing is assigned, or it has a method called that edits it."""
    if mention.is_edited:
        return True
    if len(mention.values) < 2 or isinstance(mention.values[-2], ModuleType):
        return False
    return mention.names[-1] in _CHANGING_METHODS


def _fault(mention: Mention) -> tuple[str, str] | None:
    """What the mention does and what to do instead, if it is a hidden input."""
    if mention.is_rebound:
        return f"changes the variable {mention.names[0]}", USE_A_CLASS
    if source := _outside_source(mention):
        return source
    if isinstance(mention.values[-1], partial | dict | list | tuple):
        for part in filter(callable, parts_of(mention.values[-1])):
            if source := _outside_source(mention._replace(values=[part])):
                return source
    if _edits(mention):
        return f"changes {mention.names[0]}, which outlives the call,", USE_A_CLASS
    return None


def hidden_input(root: Any) -> str | None:
    """What the function does that makes it depend on more than its arguments, if it is seen."""
    for function in own_functions(root):
        for mention in mentions.in_function(function):
            if found := _fault(mention):
                fault, remedy = found
                place = place_in(function.__globals__, function.__code__, mention.line)
                return f"it {fault} in {place}; {remedy}"
    for _, kind in holdings(root):
        if isinstance(kind, type) and is_users_own(kind):
            for name, value in vars(kind).items():  # which its methods reach through `self`
                if found := _outside_source(Mention([kind.__name__, name], [value], line=0)):
                    return "it {}; {}".format(*found)
    return None


def _differs_between_runs(mention: Mention) -> bool:
    """Randomness is left out, since a file may seed it. Loading the file twice tests that."""
    return _is_a_clock(mention) or _reads_the_environment(mention)


def hidden_constant(root: Any, namespaces: list[dict[str, Any]]) -> str | None:
    """A global of these modules that the function uses, taken from a clock or the environment."""
    used = {name for function in own_functions(root) for name in names_in(function.__code__)}
    for namespace in namespaces:
        behind = mentions.behind_globals(namespace, _differs_between_runs)
        for name, mention in behind.items():
            if name in used and name in namespace and _holds(root, name, namespace[name]):
                place = f"{file_name(namespace['__file__'])}, line {mention.line}"
                return f"{name} comes from {'.'.join(mention.names)} in {place}; {USE_A_PARAMETER}"
    return None


def _holds(root: Any, name: str, value: Any) -> bool:
    return any(held.name.endswith(name) and held.value is value for held in holdings(root))


def reads_the_outside(namespace: dict[str, Any]) -> bool:
    """Whether a module's file mentions randomness, a clock or the environment anywhere."""
    return any(map(_outside_source, mentions.in_file(namespace)))


def _as_bytes(data: Any) -> bytes:
    """The data, with only the names of the user's classes, which are new after each loading."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            if is_users_own(part):
                return str, (part.__name__,)
            return super().reducer_override(part)

    file = io.BytesIO()
    Pickler(file).dump(data)
    return file.getvalue()


def held_data(root: Any) -> dict[str, bytes]:
    """The present value of all the data that the function holds, by name."""
    found: dict[str, bytes] = {}
    for name, value in holdings(root):
        if name != _CLASS_BODY and not isinstance(value, FunctionType | type | ModuleType):
            with suppress(Exception):
                found[name] = found.get(name, b"") + _as_bytes(value)
    return found


def fingerprints(root: Any) -> dict[str, bytes]:
    """The function's data, and the state of the generators that any code can draw from.

    On Dask other threads draw from those too, so there they show nothing.
    """
    if not is_own_worker():
        return held_data(root)
    generators = pickle.dumps((random.getstate(), np.random.get_state(legacy=False)))
    return held_data(root) | {_SHARED_GENERATORS: generators}


def first_difference(before: dict[str, bytes], after: dict[str, bytes]) -> str | None:
    """The name of something whose fingerprint differs."""
    return next((name for name in before | after if before.get(name) != after.get(name)), None)


def change_since(before: dict[str, bytes], root: Any) -> str | None:
    """What the function has changed since these fingerprints were taken, in words."""
    name = first_difference(before, fingerprints(root))
    if name is None:
        return None
    if name == _SHARED_GENERATORS:
        return f"it draws random numbers, perhaps through a library; {USE_A_COIN}"
    return f"it changes {name}, which outlives the call; {USE_A_CLASS}"
