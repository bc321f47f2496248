"""What `evaluate` returns for a finite instance and for a periodic one."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from adversary import display
from adversary.checker import ASSUMES_RECURRENCE
from adversary.evaluation.rows import Row, as_float, figure
from adversary.evaluation.starvation import Starvation
from offline_opt import Bracket, Solution
from simulator import (
    InputError,
    Instance,
    PeriodicInstance,
    Policy,
    RandomSchedule,
    Schedule,
)
from simulator.io.tables.doubts import load
from simulator.io.tables.options import Reading
from simulator.long_run import LongRun, NoLongRun
from simulator.model.numbers import PRINTABLE_DIGITS, format_exact, is_printable
from simulator.policies.parameters import stored


class Bounds(NamedTuple):
    """A figure is at least `lower` and at most `upper`."""

    lower: Fraction
    upper: Fraction


def _number(value: Fraction | float, exact: bool) -> str | float:
    if exact:
        return str(value)
    try:
        return float(value)
    except OverflowError:
        raise InputError("an area is too large for floating point; use --exact") from None


def _ends(bounds: Bounds, exact: bool) -> list[str | float]:
    """Both ends for JSON. As floats they are rounded outwards."""
    if exact:
        return [str(bounds.lower), str(bounds.upper)]
    lower = float(_number(bounds.lower, exact))
    upper = float(_number(bounds.upper, exact))
    if lower > bounds.lower:
        lower = math.nextafter(lower, -math.inf)
    if upper < bounds.upper:
        upper = math.nextafter(upper, math.inf)
    return [lower, upper]


def _area_bounds(schedule: Schedule) -> Bounds:
    if isinstance(schedule, RandomSchedule) and schedule.interval:
        return Bounds(*map(Fraction, schedule.interval))
    return Bounds(Fraction(schedule.area), Fraction(schedule.area))


def _too_long(figures: Iterable[Fraction | float]) -> list[str]:
    """A caveat if the exact figures cannot be written down, and so are given as floats."""
    if all(map(is_printable, figures)):
        return []
    return [f"the exact figures have more than {PRINTABLE_DIGITS:,} digits, so they are rounded"]


def parameters_of(policies: Mapping[str, Policy]) -> dict[str, dict[str, Any]]:
    return {name: stored(p.parameters) for name, p in policies.items() if p.parameters}


def _recent_views(policies: Mapping[str, Policy]) -> dict[str, str]:
    """The view of each policy that has not the full one, by the policy's name."""
    return {name: policy.view for name, policy in policies.items() if policy.sees_recent}


@dataclass(frozen=True, repr=False)
class Evaluation:
    """The schedules of some policies and the optimum on a finite instance.

    With several sources the optimum may be past the solver's limits. Then `optimal` is a `Bracket`,
    `optimal.area` and each of `ratios` are None, and `ratio_brackets` says what is known.
    """

    instance: Instance
    optimal: Solution | Bracket
    policies: dict[str, Policy]  # by name, with the parameters that they ran with
    schedules: dict[str, Schedule]
    reading: Reading  # which columns, start and horizon were used

    @property
    def offline(self) -> Schedule:
        """An optimal schedule, or the best schedule found if `optimal` is a bracket."""
        if isinstance(self.optimal, Bracket):
            return self.optimal.best_found
        return self.optimal.schedule

    @property
    def ratios(self) -> dict[str, Fraction | float | Any]:
        """Each policy's area over the optimum's; None if the optimum is not known."""
        if isinstance(self.optimal, Bracket):
            return dict.fromkeys(self.schedules)
        return {name: s.area / self.optimal.area for name, s in self.schedules.items()}

    @property
    def area_bracket(self) -> Bounds:
        """Bounds on the optimum's area. They are equal if it is known."""
        if isinstance(self.optimal, Bracket):
            return Bounds(self.optimal.lower, self.optimal.upper)
        return Bounds(Fraction(self.optimal.area), Fraction(self.optimal.area))

    @property
    def ratio_brackets(self) -> dict[str, Bounds]:
        """Bounds on each policy's ratio. They are equal if the optimum is known.

        An area that is a mean of samples widens them by its confidence interval.
        """
        optimum = self.area_bracket
        brackets = {}
        for name, schedule in self.schedules.items():
            area = _area_bounds(schedule)
            lower = max(Fraction(1), area.lower / optimum.upper)
            brackets[name] = Bounds(lower, max(lower, area.upper / optimum.lower))
        return brackets

    @property
    def source_names(self) -> tuple[str, ...]:
        """What the table calls source 0, source 1, and so on. Without names, their numbers."""
        return self.reading.source_names or tuple(map(str, range(len(self.instance.weights))))

    @property
    def caveats(self) -> list[str]:
        """Why the results are not exact; empty if they are."""
        schedules = self.offline, *self.schedules.values()
        figures = [figure for s in schedules for figure in (s.area, s.average_age)]
        figures += [end for bounds in self.ratio_brackets.values() for end in bounds]
        return [*dict.fromkeys(s.caveat for s in schedules if s.caveat), *_too_long(figures)]

    @property
    def exact(self) -> bool:
        return not self.caveats

    @property
    def warnings(self) -> list[str]:
        """What is doubtful in how the table was read, or looks like a mistake of a policy."""
        of_policies = [warning for s in self.schedules.values() for warning in s.warnings]
        return [*self.reading.warnings, *of_policies]

    @property
    def load(self) -> Fraction:
        """The total size of the updates generated by the horizon, divided by the horizon."""
        return load(self.instance)

    def rows(self) -> list[Row]:
        """A plain record for each policy. The ratio lies from `ratio_lower` to `ratio_upper`."""
        ratios, brackets, exact = self.ratios, self.ratio_brackets, self.exact
        return [
            {
                "policy": name,
                **figure("ratio", ratios[name], exact),
                "ratio_lower": as_float(brackets[name].lower),
                "ratio_upper": as_float(brackets[name].upper),
                "area": as_float(schedule.area),
                "average_age": as_float(schedule.average_age),
                "delivered": int(schedule.delivered),
            }
            for name, schedule in self.schedules.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `adversary evaluate --json` prints."""
        number = partial(_number, exact=self.exact)

        def costs(schedule: Schedule) -> dict[str, Any]:
            keys: dict[str, Any] = {
                "area": number(schedule.area),
                "average_age": number(schedule.average_age),
                "delivered": schedule.delivered,
            }
            if isinstance(schedule, RandomSchedule):
                keys["branches"] = len(schedule.branches) or None
                keys["confidence_interval"] = schedule.interval
            return keys

        horizon = self.instance.horizon
        policies = {name: costs(schedule) for name, schedule in self.schedules.items()}
        for name, view in _recent_views(self.policies).items():
            policies[name]["view"] = view
        optimal: dict[str, Any]
        if isinstance(self.optimal, Bracket):
            optimal = dict.fromkeys([*costs(self.offline), "nodes_expanded", "nodes_pruned"])
            optimal["area_bracket"] = _ends(self.area_bracket, self.exact)
            optimal["best_found"] = costs(self.offline) | {"policy": self.optimal.found_by}
            for name, bounds in self.ratio_brackets.items():
                policies[name] |= {"ratio": None, "ratio_bracket": _ends(bounds, self.exact)}
        else:
            optimal = costs(self.offline)
            optimal["nodes_expanded"] = self.optimal.nodes_expanded
            optimal["nodes_pruned"] = self.optimal.nodes_pruned
            for name, ratio in self.ratios.items():
                policies[name]["ratio"] = number(ratio)
        sources = zip(self.source_names, self.instance.weights, strict=True)
        return {
            "exact": self.exact,
            "horizon": format_exact(horizon) if self.exact else float(horizon),
            "updates": len(self.instance),
            "load": number(self.load),
            "sources": [{"name": name, "weight": format_exact(w)} for name, w in sources],
            "optimal": optimal,
            "policies": policies,
            "parameters": parameters_of(self.policies),
            "caveats": self.caveats,
            "warnings": self.warnings,
            "table": self.reading.to_dict(),
        }

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


@dataclass(frozen=True, repr=False)
class PeriodicEvaluation:
    """Long-run average ages on a periodic instance, beside the best repeating schedule found."""

    instance: PeriodicInstance
    offline_average: Fraction
    policies: dict[str, Policy]
    _runs: dict[str, LongRun | NoLongRun]

    @property
    def averages(self) -> dict[str, Fraction]:
        return {name: r.average for name, r in self._runs.items() if isinstance(r, LongRun)}

    @property
    def ratios(self) -> dict[str, Fraction]:
        """Only for the policies whose state recurs; `no_ratio` says why the others have none."""
        return {name: average / self.offline_average for name, average in self.averages.items()}

    @property
    def assumes(self) -> str | None:
        """What the long-run averages of the user's own policies rest on, if there are any."""
        policies = (self.policies[name] for name in self.averages)
        if any(policy.user and not policy.sees_recent for policy in policies):
            return ASSUMES_RECURRENCE
        return None

    @property
    def load(self) -> Fraction:
        """The total size of a cycle, divided by the period."""
        return sum(update.s for update in self.instance.cycle) / self.instance.period

    @property
    def no_ratio(self) -> dict[str, str]:
        return {name: r.reason for name, r in self._runs.items() if isinstance(r, NoLongRun)}

    @property
    def starvation(self) -> dict[str, Starvation]:
        """For the policies without a ratio that were seen to stop delivering, what was seen."""
        return {name: r for name, r in self._runs.items() if isinstance(r, Starvation)}

    @property
    def caveats(self) -> list[str]:
        runs = (run for run in self._runs.values() if isinstance(run, LongRun))
        caveats = [run.schedule.caveat for run in runs if run.schedule.caveat]
        finite = (starved.certificate for starved in self.starvation.values())
        caveats += [certificate.caveat for certificate in finite if certificate.caveat]
        return caveats + _too_long([*self.averages.values(), *self.ratios.values()])

    @property
    def exact(self) -> bool:
        return not self.caveats

    def rows(self) -> list[Row]:
        """A plain record for each policy. One without a ratio has the `reason` for that."""
        return [
            {
                "policy": name,
                **figure("ratio", self.ratios.get(name), self.exact),
                "average_age": as_float(self.averages.get(name)),
                "reason": self.no_ratio.get(name),
            }
            for name in self.policies
        ]

    def to_dict(self) -> dict[str, Any]:
        number = partial(_number, exact=self.exact)
        policies: dict[str, Any] = {
            name: {"average_age": number(self.averages[name]), "ratio": number(ratio)}
            for name, ratio in self.ratios.items()
        }
        policies |= {name: {"ratio": None, "reason": why} for name, why in self.no_ratio.items()}
        for name, view in _recent_views(self.policies).items():
            policies[name]["view"] = view
        for name, starved in self.starvation.items():
            policies[name]["starvation"] = starved.to_dict()
        return {
            "exact": self.exact,
            "assumes": self.assumes,
            "period": format_exact(self.instance.period),
            "load": number(self.load),
            "offline": {"average_age": number(self.offline_average)},
            "policies": policies,
            "parameters": parameters_of(self.policies),
            "caveats": self.caveats,
        }

    def __repr__(self) -> str:
        return display.as_text(self)
