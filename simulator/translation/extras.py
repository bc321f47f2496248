"""The compiled form of what a state offers besides its nine fields.

To add an extra, write a function of the extended state and list it in METHODS or ATTRIBUTES.
"""

import math
from collections import namedtuple
from collections.abc import Callable
from functools import wraps
from typing import Any

from numba import types
from numba.extending import overload_attribute, overload_method

from simulator.engine.controls import NO_ALARM, set_alarm, toss
from simulator.engine.views import unboxed
from simulator.model.state import State
from simulator.translation.operations import compiled

ExtendedState = namedtuple("ExtendedState", [*State._fields, "box"])  # type: ignore[misc]

_set_alarm = compiled(set_alarm)
_toss = compiled(toss)


def _wake_at(state: Any, time: float) -> None:
    controls = unboxed(state.box)
    if time == math.inf:
        controls.alarm[0] = NO_ALARM
    else:
        _set_alarm(controls, state.now, float(time))


def _coin(state: Any, p: float) -> bool:
    return _toss(unboxed(state.box), float(p))


METHODS: dict[str, Callable[..., Any]] = {"wake_at": _wake_at, "coin": _coin}
ATTRIBUTES: dict[str, Callable[..., Any]] = {}
EXTRAS = frozenset(METHODS | ATTRIBUTES)


def _for_extended_states(extra: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(extra)
    def choose(state: Any, *arguments: Any, **keywords: Any) -> Any:
        if state.instance_class is ExtendedState:
            return extra
        return None

    return choose


for _name, _extra in METHODS.items():
    overload_method(types.NamedTuple, _name)(_for_extended_states(_extra))
for _name, _extra in ATTRIBUTES.items():
    overload_attribute(types.NamedTuple, _name)(_for_extended_states(_extra))
