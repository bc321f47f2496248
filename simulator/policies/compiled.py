"""A policy as compiled kernels call it: compiled itself if numba can, else through a shim."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np

from simulator.model.numbers import Array
from simulator.model.state import State
from simulator.policies.interpreted import interpreted
from simulator.policies.policy import Policy
from simulator.runtime.compiler import DECIDE, compile_kernel, compile_user, pinned


class CompiledPolicy(NamedTuple):
    decide: Any
    values: Array  # fractional parameters are passed at run time, so tuning compiles only once
    ranked: bool
    compile_error: str | None  # why the policy runs as plain Python, if it does


def summarise_error(error: Exception) -> str:
    """The gist of numba's complaint, in one line."""
    lines = [line.strip() for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines()]
    causes = re.compile("Untyped|Unknown|Unsupported|Use of|Cannot|Can't|No conversion")
    found = [line[match.start() :] for line in lines if (match := causes.search(line))]
    others = [line for line in lines if line and not line.startswith("Failed in")]
    return (found or others or [type(error).__name__])[0][:120]


@cache
def _built_in(rule: Callable[[State], int]) -> Any:
    def decide(state: State, values: Array) -> int:
        return rule(state)

    # Machine code is found by its name. Two policies that separate runs cached under one name
    # would both run as whichever is loaded first.
    decide.__qualname__ = f"decide_by_{rule.__name__}"
    return compile_kernel(decide, DECIDE)


@lru_cache(maxsize=64)
def _users(function: Callable[..., int], arguments: str) -> Any:
    """The compiled call of a user's function, or the reason why there is none."""
    scope: dict[str, Any] = {"__name__": "aoi_user_call", "rule": function}
    exec(f"def decide(state, knobs):\n    return rule(state, {arguments})", scope)
    try:
        decide = compile_user(scope["decide"], DECIDE.args)
    except Exception as error:
        return summarise_error(error)
    returned = decide.nopython_signatures[0].return_type
    if not isinstance(returned, numba.types.Integer):
        return f"it can return {returned}, not only integers"
    return decide if returned == DECIDE.return_type else compile_user(scope["decide"], DECIDE)


@lru_cache(maxsize=64)
def _shim(key: tuple[Any, ...]) -> Any:
    name, user, parameters = key
    call = interpreted(Policy(name, user, dict(parameters)), float)

    def decide(state: State, values: Array) -> int:
        with numba.objmode(answer="int64"):
            answer = call(state, values)
        return answer

    return pinned(numba.njit(DECIDE)(decide))


def compile_policy(policy: Policy) -> CompiledPolicy:
    if policy.user is None:
        return CompiledPolicy(_built_in(policy.function), np.zeros(0), policy.reads_shortest, None)
    values: list[float] = []
    arguments = []
    for name, value in policy.parameters.items():
        if isinstance(value, Fraction):
            arguments.append(f"{name}=knobs[{len(values)}]")
            values.append(float(value))
        else:
            arguments.append(f"{name}={value!r}")
    decide = _users(policy.function, ", ".join(arguments))
    if isinstance(decide, str):
        shim = _shim((policy.name, policy.user, tuple(policy.parameters.items())))
        return CompiledPolicy(shim, np.zeros(0), True, decide)
    return CompiledPolicy(decide, np.array(values, float), policy.reads_shortest, None)
