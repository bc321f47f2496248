"""Policies side by side with the optimum, on one instance."""

import logging
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.certificates.opening import Opened, open_any
from adversary.evaluation.playing import TreeEvaluation, play
from adversary.evaluation.results import Evaluation as Evaluation
from adversary.evaluation.results import PeriodicEvaluation as PeriodicEvaluation
from adversary.evaluation.starvation import long_run_or_starvation
from adversary.problem import support
from adversary.problem.definition import Problem, Weights
from adversary.problem.ranges import Ranges
from offline_opt.best import best_schedule
from simulator import (
    InputError,
    Instance,
    PeriodicInstance,
    Policy,
    load_policy,
    simulate,
)
from simulator.io.files import PathLike
from simulator.io.tables.options import Options, Reading
from simulator.long_run import MOST_UPDATES, NoLongRun
from simulator.model.errors import unknown
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number
from simulator.policies.policy import (
    ONE_SOURCE,
    RECENT,
    SEVERAL_SOURCES,
    PolicyLike,
    find_policy,
    with_view,
)
from simulator.user_code.function import function_name

log = logging.getLogger("aoi_adversary")

# Beside a user's policy, which always runs on fractions, so long an input is solved exactly too.
EXACT_BESIDE_USERS = 200_000


def _found(policies: PolicyLike | Iterable[PolicyLike] | None) -> list[Policy]:
    if isinstance(policies, str | Policy) or callable(policies):
        return [find_policy(policies)]
    return [find_policy(spec) for spec in policies or ()]


def _chosen(given: list[Policy], has_sources: bool, view: str | None) -> list[Policy]:
    """The given policies with this view, or else the built-in ones that can have it."""
    if view == RECENT:
        support.require(["recent"], support.present(sources=has_sources))
    usual = _found(SEVERAL_SOURCES if has_sources else ONE_SOURCE)
    usual = [policy for policy in usual if not (view == RECENT and policy.sends_all)]
    return [with_view(policy, view) for policy in given or usual]


def bound_policies(
    policies: list[Policy], given: Mapping[str, Any], reading: Reading
) -> dict[str, Policy]:
    """Each policy under a name of its own, with the parameters that are recorded or given."""
    bound: dict[str, Policy] = {}
    taken: set[str] = set()
    for policy in policies:
        own = policy.defaults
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
    source: AnyInstance | Certificate | FloorCertificate | PathLike | Any,
    policies: PolicyLike | Iterable[PolicyLike] | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    horizon: Number | None = None,
    start: Any = None,
    time_column: str | int | None = None,
    size_column: str | int | None = None,
    source_column: str | int | None = None,
    weights: Weights | None = None,
    rate: Number | None = None,
    gaps: bool = False,
    gaps_to_next: bool = False,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    exact: bool | None = None,
    progress: Callable[[float], None] | None = None,
    view: str | None = None,
) -> Evaluation | PeriodicEvaluation | TreeEvaluation:
    """Compare `policies` with the optimum: by default, those built in for so many sources.

    `source` is an instance, a certificate, a JSON file, a table's file, a pandas DataFrame or a
    list of (g, s). A list of (g, s, source) needs `weights` or `source_column=3`. The other
    arguments are the flags of `adversary evaluate`.
    Given a floor certificate, it plays each policy through the tree.
    """
    found = _found(policies)
    report = progress or (lambda share: None)
    options = Options(
        time_column,
        size_column,
        start,
        horizon,
        rate,
        gaps,
        decimal,
        date_order,
        encoding,
        gaps_to_next,
        source_column,
        weights,
    )
    loaded = open_any(source, options, kinds=[FloorCertificate])
    if isinstance(loaded, FloorCertificate):
        found = _chosen(found, has_sources=False, view=view)
        return play(loaded, bound_policies(found, parameters or {}, Reading()))
    assert isinstance(loaded, Opened)
    instance, reading = loaded
    found = _chosen(found, isinstance(instance, Instance) and instance.has_sources, view)
    chosen = bound_policies(found, parameters or {}, reading)
    if isinstance(instance, PeriodicInstance):
        runs = {name: long_run_or_starvation(instance, policy) for name, policy in chosen.items()}
        return PeriodicEvaluation(instance, best_schedule(instance).average, chosen, runs)
    has_users = any(policy.user for policy in chosen.values())
    if exact is None and has_users and len(instance) <= EXACT_BESIDE_USERS:
        exact = True
    schedules = {}
    for done, (name, policy) in enumerate(chosen.items()):

        def within(share: float, done: int = done) -> None:
            report((done + share) / (len(chosen) + 1))

        schedules[name] = simulate(instance, policy, exact=exact, progress=within)
        for warning in schedules[name].warnings:
            log.warning(f"Warning: {warning}.")
    optimal = best_schedule(instance, schedules, exact)
    return Evaluation(instance, optimal, chosen, schedules, reading)


def certificate_for(problem: Problem, instance: AnyInstance) -> Certificate:
    """The certificate of an instance that a user brings."""
    found = certify(problem, instance, MOST_UPDATES)
    if isinstance(found, NoLongRun):
        raise InputError(f"no long-run ratio can be certified: {found.reason}")
    return found


def certificate_of(
    result: Evaluation | PeriodicEvaluation | TreeEvaluation,
    parameters: Mapping[str, Any],
    objective: str | None,
    against: str | None,
    ranges: Ranges,
) -> Certificate:
    """The certificate of the one policy that was evaluated. The rest is as for a search.

    If the policy starves on a cycle, it is the certificate of the finite input that showed it.
    """
    if isinstance(result, TreeEvaluation):
        asked = support.present(objective=objective, against=against, ranges=ranges)
        support.require(["tree"], asked)
        (ended_on,) = result.certificates.values()
        return ended_on
    (policy,) = result.policies.values()
    instance: AnyInstance = result.instance
    if isinstance(result, PeriodicEvaluation) and result.starvation:
        (starved,) = result.starvation.values()
        if not support.present(objective=objective, against=against, ranges=ranges):
            return starved.certificate
        instance = starved.certificate.instance
    problem = Problem.on(
        instance,
        policy,
        parameters=parameters,
        objective=objective or "ratio",
        against=against,
        ranges=ranges,
    )
    return certificate_for(problem, instance)
