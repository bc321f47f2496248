"""A policy in the form that compiled kernels call."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np

from simulator.engine.controls import Controls
from simulator.engine.views import unboxed
from simulator.model.numbers import Array
from simulator.model.state import State
from simulator.policies.interpreted import interpreted
from simulator.policies.policy import Policy
from simulator.runtime.compiler import DECIDE, Callback, compile_callback, compile_kernel
from simulator.user_code.function import UserFunction

CACHED_POLICIES = 64


class CompiledPolicy(NamedTuple):
    decide: Any
    parameters: Array  # fractional parameters are passed at run time, so tuning compiles only once
    reads_shortest: bool
    compile_error: str | None  # why the policy runs as plain Python, if it does


def compile_policy(policy: Policy) -> CompiledPolicy:
    if policy.user is None:
        return CompiledPolicy(_built_in(policy.function), np.zeros(0), policy.reads_shortest, None)
    fractional = {k: v for k, v in policy.parameters.items() if isinstance(v, Fraction)}
    fixed = tuple((k, v) for k, v in policy.parameters.items() if k not in fractional)
    decide, compile_error = _users_own(policy.name, policy.user, tuple(fractional), fixed)
    values = np.array(list(fractional.values()), float)
    reads_shortest = policy.reads_shortest or compile_error is not None
    return CompiledPolicy(decide, values, reads_shortest, compile_error)


@cache
def _built_in(rule: Callable[[State], int]) -> Any:
    def decide(state: State, box: tuple[Controls]) -> int:
        return rule(state)

    # Machine code is found by its name. Two policies that separate runs cached under one name
    # would both run as whichever is loaded first.
    decide.__qualname__ = f"decide_by_{rule.__name__}"
    return compile_kernel(decide, DECIDE)


@lru_cache(maxsize=CACHED_POLICIES, typed=True)
def _users_own(
    name: str, user: UserFunction, fractional: tuple[str, ...], fixed: tuple[tuple[str, Any], ...]
) -> Callback:
    """`fractional` names the parameters that come at run time. The `fixed` ones are compiled in."""
    arguments = [f"{key}=unboxed(box).parameters[{k}]" for k, key in enumerate(fractional)]
    arguments += [f"{key}={value!r}" for key, value in fixed]
    # numba has no **keywords, so the call is written out.
    scope: dict[str, Any] = {"__name__": "aoi_user_call", "rule": user.function, "unboxed": unboxed}
    exec(f"def decide(state, box):\n    return rule(state, {', '.join(arguments)})", scope)

    @lru_cache(maxsize=1)
    def bound(*values: float) -> Any:
        given = dict(fixed) | dict(zip(fractional, values, strict=True))
        return interpreted(Policy(name, user, given), float)

    def decide_in_python(state: State, controls: Controls) -> int:
        return bound(*controls.parameters.tolist())(state, (controls,))

    def fallback(state: State, box: tuple[Controls]) -> int:
        controls = unboxed(box)
        with numba.objmode(answer="int64"):
            answer = decide_in_python(state, controls)
        return answer

    return compile_callback(scope["decide"], fallback, DECIDE)
