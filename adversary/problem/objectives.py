"""The quotients that a search can maximise. Each runs compiled, and exactly on fractions."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

from simulator.engine.areas import twice_area_added
from simulator.engine.event_loop import Updates
from simulator.engine.timing import Timing
from simulator.engine.views import read_only
from simulator.model.errors import InputError, PolicyError, unknown
from simulator.model.numbers import Array, Scalar
from simulator.policies.policy import names_a_file
from simulator.user_code import loading
from simulator.user_code.function import UserFunction


def weighted(delta: Array, values: Array) -> Scalar:
    """The sum of the values, each times its δ."""
    total = delta[0] * values[0]
    for i in range(1, len(delta)):
        total += delta[i] * values[i]
    return total


def ratio(instance: Updates, online: Timing, offline: Timing) -> Scalar:
    """The policy's area over the optimum's."""
    return online.area / offline.area


def wait(instance: Updates, online: Timing, offline: Timing) -> Scalar:
    """The largest w / ν* of any update."""
    worst = 0
    for i in range(1, len(online.w)):
        if online.w[i] * offline.nu[worst] > online.w[worst] * offline.nu[i]:
            worst = i
    return online.w[worst] / offline.nu[worst]


def wait_sum(instance: Updates, online: Timing, offline: Timing) -> Scalar:
    """Σ δ w over Σ δ ν*."""
    return weighted(online.delta, online.w) / weighted(online.delta, offline.nu)


def service_sum(instance: Updates, online: Timing, offline: Timing) -> Scalar:
    """Σ δ d over Σ δ ν*."""
    return weighted(online.delta, online.d) / weighted(online.delta, offline.nu)


def late_service(instance: Updates, online: Timing, offline: Timing) -> Scalar:
    """Σ δ d of the updates that start late (b > g), over the optimum's area."""
    total = instance.horizon * 0
    for i in range(len(online.w)):
        if online.w[i] > 0:
            total += online.delta[i] * online.d[i]
    return total / offline.area


def lower_bound(instance: Updates, online: Timing, offline: Timing) -> Scalar:
    """The policy's area over the paper's lower bound on the optimum, cut at the horizon."""
    generated, size, soonest = instance
    total = (soonest - generated[-1]) * (soonest - generated[-1])
    for i in range(len(generated) - 1, -1, -1):
        soonest = min(soonest, generated[i] + size[i])
        total += twice_area_added(generated[i] - online.delta[i], generated[i], soonest)
    return 2 * online.area / total


BUILT_IN = {
    rule.__name__.replace("_", "-"): rule
    for rule in (ratio, wait, wait_sum, service_sum, late_service, lower_bound)
}
# What Saurav and Vaze prove or claim, by policy and objective.
PUBLISHED = {
    ("srpt-plus", "ratio"): 4,
    ("srpt-plus", "wait"): 2,
    ("srpt-plus", "wait-sum"): 2,
    ("srpt-plus", "service-sum"): 2,
    ("srpt-latest", "ratio"): 29,
    ("srpt-latest", "wait"): 1,
    ("srpt-latest", "late-service"): 28,
}


class InfiniteValue(PolicyError):
    """A user's objective is infinite on `instance`, which no certificate can state."""


@dataclass(frozen=True)
class Objective:
    name: str
    user: UserFunction | None = None

    @property
    def function(self) -> Callable[[Updates, Timing, Timing], Scalar]:
        if self.user is not None:
            return self.user.function
        return BUILT_IN[self.name]

    def measure(self, instance: Updates, online: Timing, offline: Timing) -> Scalar:
        """The objective in plain Python, with a user's failures explained. It may be +∞."""
        user = self.user
        if user is None:
            return self.function(instance, online, offline)
        seen = Updates(read_only(instance.generated), read_only(instance.size), instance.horizon)
        sides = (Timing(side.area, *map(read_only, side[1:])) for side in (online, offline))
        try:
            value = user.call((seen, *sides), {})
        except ZeroDivisionError as error:
            raise user.failure(error, "so let it return 0 where it is undefined") from error
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            raise user.failure(error, "as an objective") from error
        is_number = isinstance(value, Real) and value == value  # only NaN differs from itself
        if not is_number or value == -math.inf:
            raise PolicyError(f"{user.name} returned {value!r}, not a finite number")
        return value


ObjectiveLike: TypeAlias = str | Callable[..., Any] | Objective


def load_objective(objective: ObjectiveLike) -> Objective:
    if isinstance(objective, Objective):
        return objective
    if isinstance(objective, str) and not names_a_file(objective):
        name = objective.lower().replace("_", "-")
        if name not in BUILT_IN:
            raise unknown("objective", objective, BUILT_IN)
        return Objective(name)
    user = loading.load(objective)
    if user.is_class:
        raise InputError(f"{user.name} is a class, and an objective must be a function")
    return Objective(user.name, user)
