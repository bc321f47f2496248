"""Turn what the checker hands a user's function into what a search hands it.

The checker has only lists. A search has read-only NumPy arrays, and its fractions are watched, so
that a float is noticed.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from simulator import IDLE, State
from simulator.engine.event_loop import Updates
from simulator.engine.timing import Timing
from simulator.engine.views import read_only
from simulator.model.numbers import Array
from simulator.model.state import with_extras
from simulator.user_code.float_detection import Watched

_COLUMNS = {
    "generated": object,
    "size": object,
    "remaining": object,
    "delivered": bool,
    "source": int,
}


def _watched(value: Any, watch: type[Watched]) -> Any:
    if isinstance(value, list):
        return read_only(np.array([_watched(item, watch) for item in value], object))
    if type(value) is Fraction:
        return watch(value)
    return value


def objective_arguments(arguments: tuple[Any, ...], watch: type[Watched]) -> tuple[Any, ...]:
    """The instance, and the timing of each side."""
    instance, *sides = (
        {name: _watched(value, watch) for name, value in vars(argument).items()}
        for argument in arguments
    )
    return (Updates(**instance), *(Timing(**side) for side in sides))


class WatchedStates:
    """Converts the states of a replay, one after the other.

    Only the new updates and the one that was `served` can have changed since the state before, so
    a long replay takes linear time. The caller keeps `served` up to date.
    """

    def __init__(self, watch: type[Watched]) -> None:
        self.watch = watch
        self.served = IDLE
        self.columns: dict[str, Array] = {}

    def _column(self, name: str, state: Any) -> Array:
        values = getattr(state, name)
        changed = list(range(state.first_new, len(values)))
        if state.first_new == 0:  # a replay begins
            self.columns[name] = np.empty(0, _COLUMNS[name])
        elif self.served != IDLE:
            changed.append(self.served)
        if len(self.columns[name]) < len(values):
            self.columns[name] = np.pad(self.columns[name], (0, len(values)))
        for i in changed:
            self.columns[name][i] = _watched(values[i], self.watch)
        return read_only(self.columns[name][: len(values)])

    def of(self, state: Any) -> State:
        fields = {name: self._column(name, state) for name in _COLUMNS}
        for name in ("now", "freshest", "weight", "freshest_of"):
            fields[name] = _watched(getattr(state, name, None), self.watch)
        fields = vars(state) | fields
        extras = {name: fields[name] for name in ("wake_at", "coin", "weight", "freshest_of")}
        extras["source_of"] = lambda count: fields["source"]
        return with_extras(State(*(fields[name] for name in State._fields)), extras)
