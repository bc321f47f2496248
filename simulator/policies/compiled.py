"""A policy in the form that compiled kernels call."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numba
import numpy as np

from simulator.engine.controls import Controls, Decide
from simulator.engine.views import unboxed
from simulator.model.numbers import Array
from simulator.model.state import State
from simulator.policies.interpreted import UsersDecisions, interpreted
from simulator.policies.policy import Policy
from simulator.runtime.compiler import DECIDE, Callback, compile_kernel
from simulator.translation.compiling import compile_users
from simulator.translation.entry_points import EXTRAS, Parameters, policy_entry
from simulator.user_code.float_detection import new_watch
from simulator.user_code.function import OnFractions, UserFunction, as_fractions

CACHED_POLICIES = 64


class DecisionsOnFractions:
    """Lets a user's policy decide on fractions, as in an exact replay, while the run is on floats.

    This is for a policy whose own arithmetic needs more digits than floats have, such as one that
    ranks by `10**20 * priority + size`. The times of a search lie on a grid, so they convert
    without loss.
    """

    def __init__(self, policy: Policy) -> None:
        assert policy.user is not None
        self._number = new_watch()
        exact_copy = replace(policy, rule=policy.user.fresh(self._number))
        self._decide = UsersDecisions(exact_copy, self._number)
        self._sources: Any = None

    def __call__(self, state: State, box: tuple[Controls]) -> int:
        (controls,) = box
        sources = as_fractions(controls.sources, self._number)
        if state.first_new == 0:
            self._sources = sources
        self._sources.freshest_of[:] = sources.freshest_of  # the policy keeps a view of this
        exact_controls = controls._replace(sources=self._sources)
        return self._decide(as_fractions(state, self._number), (exact_controls,))


class CompiledPolicy(NamedTuple):
    decide: Any
    parameters: Array  # fractional parameters are passed at run time, so tuning compiles only once
    reads_shortest: bool
    compile_error: str | None  # why the policy runs as plain Python, if it does


def compile_policy(policy: Policy) -> CompiledPolicy:
    if policy.user is None:
        values = np.array(list(policy.parameters.values()), float)
        rule = _built_in(policy.function, policy.takes_controls)
        return CompiledPolicy(rule, values, policy.reads_shortest, None)
    fractional = {k: v for k, v in policy.parameters.items() if isinstance(v, Fraction)}
    fixed = tuple((k, v) for k, v in policy.parameters.items() if k not in fractional)
    decide, compile_error = _users_own(
        policy.name, policy.user, tuple(fractional), fixed, policy.view
    )
    values = np.array(list(fractional.values()), float)
    reads_shortest = policy.reads_shortest or compile_error is not None
    return CompiledPolicy(decide, values, reads_shortest, compile_error)


@cache
def _built_in(rule: Callable[..., int], takes_controls: bool) -> Any:
    def by_state(state: State, box: tuple[Controls]) -> int:
        return rule(state)

    def by_state_and_controls(state: State, box: tuple[Controls]) -> int:
        return rule(state, unboxed(box))

    decide = by_state_and_controls if takes_controls else by_state
    # Machine code is found by its name. Two policies that separate runs cached under one name
    # would both run as whichever is loaded first.
    decide.__qualname__ = f"{decide.__name__}_{rule.__name__}"
    return compile_kernel(decide, DECIDE)


def _in_python(policy: Policy, fractional: dict[str, float]) -> Decide:
    """The policy as the fallback calls it, with these values for its fractional parameters."""
    values = {name: Fraction(repr(value)) for name, value in fractional.items()}
    policy = replace(policy, parameters={**policy.parameters, **values})
    if isinstance(policy.user, OnFractions):
        return DecisionsOnFractions(policy)
    return interpreted(policy, float)


@lru_cache(maxsize=CACHED_POLICIES, typed=True)
def _users_own(
    name: str,
    user: UserFunction,
    fractional: tuple[str, ...],
    fixed: tuple[tuple[str, Any], ...],
    view: str,
) -> Callback:
    """`fractional` names the parameters that come at run time. The `fixed` ones are compiled in."""
    policy = Policy(name, user, dict(fixed), view=view)
    bound: dict[tuple[float, ...], Any] = {}  # the policy with the latest values of its parameters

    def decide_in_python(state: State, controls: Controls) -> int:
        values = tuple(controls.parameters.tolist())
        if values not in bound:
            bound.clear()
            bound[values] = _in_python(policy, dict(zip(fractional, values, strict=True)))
        return bound[values](state, (controls,))

    def fallback(state: State, box: tuple[Controls]) -> int:
        controls = unboxed(box)
        with numba.objmode(answer="int64"):
            answer = decide_in_python(state, controls)
        return answer

    has_extras = not EXTRAS.isdisjoint(policy.mentions)
    parameters = Parameters(fractional, dict(fixed))
    entry = partial(policy_entry, user.function, parameters, has_extras, recent=policy.sees_recent)
    return compile_users(user, entry, fallback, DECIDE)
