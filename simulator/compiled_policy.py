"""A policy as compiled kernels call it: compiled itself if numba can, else through a shim."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np

from simulator.asking import plain_ask
from simulator.compiler import ASK, compile_kernel, compile_user, pinned
from simulator.numbers import Array
from simulator.policy import Policy
from simulator.state import State


class CompiledPolicy(NamedTuple):
    ask: Any
    knobs: Array  # fractional parameters are passed at run time, so tuning compiles only once
    ranked: bool
    obstacle: str | None  # why the policy runs as plain Python, if it does


def obstacle_in(error: Exception) -> str:
    """The gist of numba's complaint, in one line."""
    lines = [line.strip() for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines()]
    causes = re.compile("Untyped|Unknown|Unsupported|Use of|Cannot|Can't|No conversion")
    found = [line[match.start() :] for line in lines if (match := causes.search(line))]
    others = [line for line in lines if line and not line.startswith("Failed in")]
    return (found or others or [type(error).__name__])[0][:120]


@cache
def _built_in(rule: Callable[[State], int]) -> Any:
    def ask(state: State, knobs: Array) -> int:
        return rule(state)

    return compile_kernel(ask, ASK)


@lru_cache(maxsize=64)
def _users(function: Callable[..., int], arguments: str) -> Any:
    """The compiled call of a user's function, or the reason why there is none."""
    scope: dict[str, Any] = {"__name__": "aoi_user_call", "rule": function}
    exec(f"def ask(state, knobs):\n    return rule(state, {arguments})", scope)
    try:
        ask = compile_user(scope["ask"], ASK.args)
    except Exception as error:
        return obstacle_in(error)
    returned = ask.nopython_signatures[0].return_type
    if not isinstance(returned, numba.types.Integer):
        return f"it can return {returned}, not only integers"
    return ask if returned == ASK.return_type else compile_user(scope["ask"], ASK)


@lru_cache(maxsize=64)
def _shim(key: tuple[Any, ...]) -> Any:
    name, user, parameters = key
    call = plain_ask(Policy(name, user, dict(parameters)), float)

    def ask(state: State, knobs: Array) -> int:
        with numba.objmode(answer="int64"):
            answer = call(state, knobs)
        return answer

    return pinned(numba.njit(ASK)(ask))


def compile_policy(policy: Policy) -> CompiledPolicy:
    if policy.user is None:
        return CompiledPolicy(_built_in(policy.function), np.zeros(0), policy.reads_shortest, None)
    knobs: list[float] = []
    arguments = []
    for name, value in policy.parameters.items():
        if isinstance(value, Fraction):
            arguments.append(f"{name}=knobs[{len(knobs)}]")
            knobs.append(float(value))
        else:
            arguments.append(f"{name}={value!r}")
    ask = _users(policy.function, ", ".join(arguments))
    if isinstance(ask, str):
        shim = _shim((policy.name, policy.user, tuple(policy.parameters.items())))
        return CompiledPolicy(shim, np.zeros(0), True, ask)
    return CompiledPolicy(ask, np.array(knobs, float), policy.reads_shortest, None)
