"""Policies side by side with the optimum, on one instance."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from adversary import display
from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.problem.definition import Problem
from offline_opt import Solution, solve
from offline_opt.periodic import solve_repeating
from simulator import (
    InputError,
    Instance,
    PeriodicInstance,
    Policy,
    Schedule,
    load_policy,
    simulate,
)
from simulator.io.files import PathLike
from simulator.io.reading import read
from simulator.io.traces.options import Options, Reading
from simulator.long_run import MOST_UPDATES, LongRun, NoLongRun, long_run
from simulator.model.errors import unknown
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number, format_exact
from simulator.policies.parameters import parameter_defaults, stored
from simulator.policies.policy import BUILT_IN, PolicyLike, find_policy
from simulator.policies.user_code import function_name

# Beside a user's policy, which always runs on fractions, so long an input is solved exactly too.
EXACT_BESIDE_USERS = 200_000


def _number(value: Fraction | float, exact: bool) -> str | float:
    if exact:
        return str(value)
    try:
        return float(value)
    except OverflowError:
        raise InputError("an area is too large for floating point; use --exact") from None


def parameters_of(policies: Mapping[str, Policy]) -> dict[str, dict[str, Any]]:
    return {name: stored(p.parameters) for name, p in policies.items() if p.parameters}


@dataclass(frozen=True, repr=False)
class Evaluation:
    """The schedules of some policies and the optimum on a finite instance."""

    instance: Instance
    optimal: Solution
    policies: dict[str, Policy]  # by name, with the parameters that they ran with
    schedules: dict[str, Schedule]
    reading: Reading  # which columns, start and horizon were used

    @property
    def ratios(self) -> dict[str, Fraction | float]:
        return {name: s.area / self.optimal.area for name, s in self.schedules.items()}

    @property
    def caveats(self) -> list[str]:
        """Why the results are not exact; empty if they are."""
        schedules = self.optimal.schedule, *self.schedules.values()
        return list(dict.fromkeys(s.caveat for s in schedules if s.caveat))

    @property
    def exact(self) -> bool:
        return not self.caveats

    def to_dict(self) -> dict[str, Any]:
        """What `adversary evaluate --json` prints."""
        number = partial(_number, exact=self.exact)

        def costs(schedule: Schedule) -> dict[str, Any]:
            return {"area": number(schedule.area), "average_age": number(schedule.average_age)}

        horizon = self.instance.horizon
        optimal = self.optimal
        nodes = {"nodes_expanded": optimal.nodes_expanded, "nodes_pruned": optimal.nodes_pruned}
        return {
            "exact": self.exact,
            "horizon": format_exact(horizon) if self.exact else float(horizon),
            "updates": len(self.instance),
            "optimal": costs(optimal.schedule) | nodes,
            "policies": {
                name: costs(self.schedules[name]) | {"ratio": number(ratio)}
                for name, ratio in self.ratios.items()
            },
            "parameters": parameters_of(self.policies),
            "caveats": self.caveats,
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
    def no_ratio(self) -> dict[str, str]:
        return {name: r.reason for name, r in self._runs.items() if isinstance(r, NoLongRun)}

    @property
    def caveats(self) -> list[str]:
        runs = (run for run in self._runs.values() if isinstance(run, LongRun))
        return [run.schedule.caveat for run in runs if run.schedule.caveat]

    @property
    def exact(self) -> bool:
        return not self.caveats

    def to_dict(self) -> dict[str, Any]:
        number = partial(_number, exact=self.exact)
        policies: dict[str, Any] = {
            name: {"average_age": number(self.averages[name]), "ratio": number(ratio)}
            for name, ratio in self.ratios.items()
        }
        policies |= {name: {"ratio": None, "reason": why} for name, why in self.no_ratio.items()}
        return {
            "exact": self.exact,
            "period": format_exact(self.instance.period),
            "offline": {"average_age": number(self.offline_average)},
            "policies": policies,
            "parameters": parameters_of(self.policies),
            "caveats": self.caveats,
        }

    def __repr__(self) -> str:
        return display.as_text(self)


def _found(policies: PolicyLike | Iterable[PolicyLike] | None) -> list[Policy]:
    if isinstance(policies, str | Policy) or callable(policies):
        return [find_policy(policies)]
    return [find_policy(spec) for spec in policies or BUILT_IN]


def _bound(policies: list[Policy], given: Mapping[str, Any], reading: Reading) -> dict[str, Policy]:
    """Each policy under a name of its own, with the parameters that are recorded or given."""
    bound: dict[str, Policy] = {}
    taken: set[str] = set()
    for policy in policies:
        own = parameter_defaults(policy.user) if policy.user else {}
        values = {
            **reading.recorded.get(function_name(policy.name), {}),
            **policy.parameters,
            **given,
        }
        policy = load_policy(policy, {k: v for k, v in values.items() if k in own})
        taken |= own.keys()
        name = policy.name
        if name in bound and bound[name] != policy:
            name = f"{name} ({len(bound) + 1})"
        bound[name] = policy
    for name in given.keys() - taken:
        raise unknown("parameter", name, sorted(taken))
    return bound


def evaluate(
    source: AnyInstance | Certificate | PathLike | Any,
    policies: PolicyLike | Iterable[PolicyLike] | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    horizon: Number | None = None,
    start: Any = None,
    time_column: str | int | None = None,
    size_column: str | int | None = None,
    rate: Number | None = None,
    gaps: bool = False,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    exact: bool | None = None,
    progress: Callable[[float], None] | None = None,
) -> Evaluation | PeriodicEvaluation:
    """Compare `policies`, by default all that are built in, with the optimum.

    `source` is an instance, a certificate, a JSON file, a table's file, a pandas DataFrame or a
    list of (g, s). The other arguments are the flags of `adversary evaluate`.
    """
    found = _found(policies)
    report = progress or (lambda share: None)
    if isinstance(source, Certificate):
        source = source.to_dict()
    instance, reading = read(
        source,
        Options(
            time_column, size_column, start, horizon, rate, gaps, decimal, date_order, encoding
        ),
    )
    chosen = _bound(found, parameters or {}, reading)
    if isinstance(instance, PeriodicInstance):
        runs = {name: long_run(instance, policy) for name, policy in chosen.items()}
        return PeriodicEvaluation(instance, solve_repeating(instance).average, chosen, runs)
    has_users = any(policy.user for policy in chosen.values())
    if exact is None and has_users and len(instance) <= EXACT_BESIDE_USERS:
        exact = True
    optimal = solve(instance, exact=exact)
    schedules = {}
    for done, (name, policy) in enumerate(chosen.items(), 1):

        def within(share: float, done: int = done) -> None:
            report((done + share) / (len(chosen) + 1))

        schedules[name] = simulate(instance, policy, exact=exact, progress=within)
    return Evaluation(instance, optimal, chosen, schedules, reading)


def certificate_for(problem: Problem, instance: AnyInstance) -> Certificate:
    """The certificate of an instance that a user brings."""
    found = certify(problem, instance, MOST_UPDATES)
    if isinstance(found, NoLongRun):
        raise InputError(f"no long-run ratio can be certified: {found.reason}")
    return found
