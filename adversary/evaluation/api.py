"""Policies side by side with the optimum, on one instance."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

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


Policies: TypeAlias = PolicyLike | Iterable[PolicyLike] | Mapping[str, PolicyLike]


def _label_and_policy(spec: PolicyLike) -> tuple[str | None, PolicyLike]:
    """Text may be LABEL=POLICY, unless the sign is part of a file's name."""
    if not isinstance(spec, str) or "=" not in spec:
        return None, spec
    if os.path.isfile(os.path.expanduser(spec.rpartition(":")[0])):
        return None, spec
    label, _, policy = spec.rpartition("=")
    return label, policy


def labelled(policies: Policies | None) -> list[tuple[str | None, Policy]]:
    """One policy, a list or a dict of labels: each policy after its label, or after None."""
    pairs: list[tuple[str | None, PolicyLike]]
    if isinstance(policies, Mapping):
        pairs = [(str(label), spec) for label, spec in policies.items()]
    elif isinstance(policies, str | Policy) or callable(policies):
        pairs = [_label_and_policy(policies)]
    else:
        pairs = [_label_and_policy(spec) for spec in policies or ()]
    if any(label is not None and not label.strip() for label, _ in pairs):
        raise InputError("the label of a policy cannot be empty")
    return [(label, find_policy(spec)) for label, spec in pairs]


def _chosen(given: list[Policy], has_sources: bool, view: str | None) -> list[Policy]:
    """The given policies with this view, or else the built-in ones that can have it."""
    if view == RECENT:
        support.require(["recent"], support.present(sources=has_sources))
    usual = [find_policy(name) for name in (SEVERAL_SOURCES if has_sources else ONE_SOURCE)]
    usual = [policy for policy in usual if not (view == RECENT and policy.sends_all)]
    return [with_view(policy, view) for policy in given or usual]


def bound_policies(
    policies: list[Policy],
    given: Mapping[str, Any],
    reading: Reading,
    labels: Sequence[str | None] = (),
) -> dict[str, Policy]:
    """Each policy under its label or a name of its own, with the parameters recorded or given."""
    bound: dict[str, Policy] = {}
    taken: set[str] = set()
    for place, policy in enumerate(policies):
        label = labels[place] if labels else None
        own = policy.defaults
        values = {
            **reading.recorded.get(function_name(policy.name), {}),
            **policy.parameters,
            **given,
        }
        policy = load_policy(policy, {k: v for k, v in values.items() if k in own})
        taken |= own.keys()
        name = label or policy.name
        if name in bound and name in labels:
            raise InputError(f"two policies have the label {name}")
        if name in bound and bound[name] != policy:
            name = f"{name} ({len(bound) + 1})"
        bound[name] = policy
    for name in given.keys() - taken:
        raise unknown("parameter", name, sorted(taken))
    return bound


def evaluate(
    source: AnyInstance | Certificate | FloorCertificate | PathLike | Any,
    policies: Policies | None = None,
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
    `policies` may be a dict, whose keys then name the results.
    Given a floor certificate, it plays each policy through the tree.
    """
    given = labelled(policies)
    labels = [label for label, _ in given]
    found = [policy for _, policy in given]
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
        return play(loaded, bound_policies(found, parameters or {}, Reading(), labels))
    assert isinstance(loaded, Opened)
    instance, reading = loaded
    found = _chosen(found, isinstance(instance, Instance) and instance.has_sources, view)
    chosen = bound_policies(found, parameters or {}, reading, labels)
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
