"""Find out whether a user's function depends on anything but its arguments.

If it does, it has no one schedule on an instance, and so no ratio to certify. Two tests look for
that. `hidden_input` reads the bytecode, and so also sees a line that rarely runs. `fingerprints`
are taken before and after a replay, and so also see a change that is made through an alias.
"""

import dis
import random
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from simulator.runtime.introspection import place_in
from simulator.user_code.decimals import DECIMAL, DIVIDE
from simulator.user_code.holdings import code_objects, holdings, outer_variables, own_functions

USE_A_COIN = "toss with state.coin(p) instead"
USE_THE_MODELS_TIME = "the model's time is state.now"
USE_A_CLASS = "for memory, write a class: each simulation gets a new object"
USE_A_PARAMETER = "make the value a parameter"

_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
_SEEDABLE = (random.Random, np.random.RandomState, np.random.default_rng)
_RANDOM_MODULES = ("secrets", "uuid", "numpy.random.mtrand")
_RANDOM_NAMES = ("urandom", "getrandom", "SystemRandom", "rvs")
_CLOCK_NAMES = ("now", "utcnow", "today", "default_timer")
_ENVIRONMENT_NAMES = ("environ", "getenv", "getpid")
_CHANGING_METHODS = (
    *("append", "appendleft", "extend", "insert", "add", "update", "setdefault"),
    *("pop", "popleft", "popitem", "remove", "discard", "clear", "sort", "reverse", "fill"),
)
_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_FAST")
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD")
_ITEM_STORES = ("STORE_SUBSCR", "STORE_SLICE", "STORE_ATTR", "DELETE_SUBSCR")
_CALLS = ("PRECALL", "CALL")


class _Mention(NamedTuple):
    """A name with the attributes that follow it, such as `np.random.rand`."""

    names: list[str]
    values: list[Any]  # what each name stands for, as far as that can be known
    start: tuple[int | None, int | None]  # the line and the column
    called_bare: bool  # it is called at once, with no arguments


def _start(instruction: dis.Instruction) -> tuple[int | None, int | None]:
    assert instruction.positions is not None
    return instruction.positions.lineno, instruction.positions.col_offset


def _imported(code: CodeType) -> dict[str, Any]:
    """What import statements inside the code bind, if the module is already loaded."""
    bound = {}
    module = None
    value = None
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            module = value = sys.modules.get(instruction.argval)
        elif instruction.opname == "IMPORT_FROM":
            value = getattr(module, instruction.argval, None)
        elif instruction.opname.startswith("STORE_") and value is not None:
            bound[instruction.argval] = value
            value = None
    return bound


def _mentions(code: CodeType, known: dict[str, Any]) -> Iterator[_Mention]:
    instructions = [i for i in dis.get_instructions(code) if i.opname != "PUSH_NULL"]
    for position, first in enumerate(instructions):
        if first.opname not in _LOADS or first.argval not in known:
            continue
        names = [first.argval]
        values = [known[first.argval]]
        for following in instructions[position + 1 :]:
            if following.opname not in _ATTRIBUTE_LOADS:
                break
            names.append(following.argval)
            with suppress(Exception):
                values.append(getattr(values[-1], following.argval))
        called_bare = following.opname in _CALLS and following.arg == 0
        yield _Mention(names, values, _start(first), called_bare)


def _is_random(mention: _Mention) -> bool:
    last = mention.values[-1]
    if any(last is constructor for constructor in _SEEDABLE):
        return mention.called_bare  # with a seed, it gives the same numbers each time
    return (
        any(isinstance(value, _GENERATORS) for value in mention.values)
        or isinstance(getattr(last, "__self__", None), _GENERATORS)
        or getattr(last, "__module__", None) in _RANDOM_MODULES
        or mention.names[-1] in _RANDOM_NAMES
    )


def _is_a_clock(mention: _Mention) -> bool:
    last = mention.values[-1]
    if getattr(last, "__module__", None) == "time":
        return last.__name__ != "sleep"
    owner = getattr(last, "__self__", None)
    return getattr(owner, "__module__", None) == "datetime" and last.__name__ in _CLOCK_NAMES


def _reads_the_environment(mention: _Mention) -> bool:
    modules = [value.__name__ for value in mention.values if isinstance(value, ModuleType)]
    return "os" in modules and any(name in _ENVIRONMENT_NAMES for name in mention.names)


def _outside_source(mention: _Mention) -> tuple[str, str] | None:
    """What the mention does and what to do instead, if it reads the world outside."""
    name = ".".join(mention.names)
    if _is_random(mention):
        return f"draws random numbers with {name}", USE_A_COIN
    if _is_a_clock(mention):
        return f"reads the time of day with {name}", USE_THE_MODELS_TIME
    if _reads_the_environment(mention):
        return f"reads its surroundings with {name}", USE_A_PARAMETER
    return None


def _changes(mention: _Mention, stores: set[Any]) -> bool:
    """Whether the mention is the target of an assignment, or has a method called that edits it."""
    if mention.start in stores and mention.start[1] is not None:
        return True
    if len(mention.values) < 2 or isinstance(mention.values[-2], ModuleType):
        return False
    return mention.names[-1] in _CHANGING_METHODS


def _findings(function: FunctionType, code: CodeType) -> Iterator[tuple[int | None, str, str]]:
    """For each fault in one code object of the function: its line, what it is, and the remedy."""
    outer = outer_variables(function)
    own_variables = {*code.co_varnames, *code.co_cellvars}
    for name in own_variables & outer.keys():
        if name in function.__globals__ and outer[name] is function.__globals__[name]:
            del outer[name]  # a local variable that is named like a global
    instructions = list(dis.get_instructions(code))
    for instruction in instructions:
        rebinds_outer = instruction.opname == "STORE_DEREF" and (
            instruction.argval in function.__code__.co_freevars
        )
        if instruction.opname == "STORE_GLOBAL" or rebinds_outer:
            yield _start(instruction)[0], f"changes the variable {instruction.argval}", USE_A_CLASS
    stores = {_start(i) for i in instructions if i.opname in _ITEM_STORES}
    for mention in _mentions(code, outer | _imported(function.__code__)):
        line = mention.start[0]
        if source := _outside_source(mention):
            yield line, *source
        elif mention.values[0] is not None and _changes(mention, stores):
            yield line, f"changes {mention.names[0]}, which outlives the call,", USE_A_CLASS


def hidden_input(root: Any) -> str | None:
    """What the function does that makes it depend on more than its arguments, if it is seen."""
    for function in own_functions(root):
        for code in code_objects(function.__code__):
            for line, fault, remedy in _findings(function, code):
                return f"it {fault} in {place_in(function.__globals__, code, line)}; {remedy}"
    return None


def reads_the_outside(code: CodeType, namespace: dict[str, Any]) -> bool:
    """Whether the code of a whole file mentions randomness or a clock, outside its functions."""
    inner = [part for part in code_objects(code) if part.co_name.startswith("<")]
    return any(_outside_source(mention) for part in inner for mention in _mentions(part, namespace))


def fingerprints(root: Any) -> dict[str, bytes]:
    """The present value of all the data that the function holds, by name."""
    import cloudpickle

    found: dict[str, bytes] = {}
    for name, value in holdings(root):
        if name not in (DECIMAL, DIVIDE) and not isinstance(
            value, FunctionType | type | ModuleType
        ):
            with suppress(Exception):
                found[name] = found.get(name, b"") + cloudpickle.dumps(value)
    return found


def first_difference(before: dict[str, bytes], after: dict[str, bytes]) -> str | None:
    """The name of something whose fingerprint differs."""
    return next((name for name in before | after if before.get(name) != after.get(name)), None)


def change_since(before: dict[str, bytes], root: Any) -> str | None:
    """What the function has changed since these fingerprints were taken, in words."""
    name = first_difference(before, fingerprints(root))
    if name is None:
        return None
    return f"it changes {name}, which outlives the call; {USE_A_CLASS}"
