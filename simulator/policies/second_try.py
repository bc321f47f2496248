"""Call a user's policy on fractions, and once more on floats if it cannot take them.

`np.sqrt`, for one, fails on a fraction. The two tries must count as one call: the second finds the
object as it was before the first, and its coins fall as they already have. A float watch notices
the second try, so its result is never called exact.
"""

import copy
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from simulator.model.numbers import Scalar
from simulator.model.state import State, with_extras
from simulator.user_code.function import UserFunction, in_floats
from simulator.user_code.packing import unpack_once

REFUSES_FRACTIONS = (TypeError, AttributeError)


class _Coins:
    """Tosses coins and, after `rewind`, gives the same outcomes again before any new ones."""

    def __init__(self, toss: Callable[[Scalar], bool]) -> None:
        self._toss = toss
        self._outcomes: list[bool] = []
        self._used = 0

    def __call__(self, p: Scalar) -> bool:
        if self._used == len(self._outcomes):
            self._outcomes.append(self._toss(p))
        self._used += 1
        return self._outcomes[self._used - 1]

    def rewind(self) -> None:
        self._used = 0


def _copied_attributes(rule: Any) -> dict[str, Any] | None:
    with suppress(Exception):
        return copy.deepcopy(vars(rule), {id(rule): rule})
    return None


def ask(
    user: UserFunction,
    rule: Any,
    state: State,
    parameters: Mapping[str, Any],
    convert: Callable[[State], State] = in_floats,
) -> Any:
    """The answer of `rule`: the user's function with its `parameters`, or an object of the class.

    If both tries fail, the first error is raised.
    """
    coins = _Coins(state.coin)
    state = with_extras(state, vars(state) | {"coin": coins})
    attributes = _copied_attributes(rule) if user.is_class else {}
    try:
        return rule(state, **parameters)
    except REFUSES_FRACTIONS:
        if attributes is None:
            raise
        coins.rewind()
        with suppress(Exception):
            if user.is_class:
                vars(rule).clear()
                vars(rule).update(_all_in_floats(attributes))
            else:
                rule = unpack_once(user.payload).function  # as written, with float decimals
            return rule(convert(state), **_all_in_floats(parameters))
        raise


def _all_in_floats(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: in_floats(value) for name, value in values.items()}
