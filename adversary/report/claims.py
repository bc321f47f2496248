"""A certificate in words. What it proves is decided by `checker.claim_of`, and only there."""

from collections.abc import Mapping
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.checker import SHOWN_RECENT
from adversary.report.brackets import against_the_bounds
from adversary.report.tables import counted, shown
from simulator import Instance, RandomSchedule, Schedule
from simulator.model.errors import escaped
from simulator.model.instance import AnyInstance
from simulator.model.numbers import floored
from simulator.policies.policy import BUILT_IN, RECENT

OPTIMUM = "optimum"
SHORT_FRACTION = 15  # characters of a fraction that a summary shows without --verbose
_LONGEST_FRACTION = 80
_OF_LEAST_AREA = (
    "The optimum is the schedule of least area. If the objective divides by another of its costs, "
    "such as peak age, the value is only a lower bound on the ratio to the least such cost."
)


def with_parameters(name: str, parameters: Mapping[str, Any]) -> str:
    values = ", ".join(f"{key}={value}" for key, value in parameters.items())
    if not values:
        return name
    return f"{name} ({escaped(values)})"


def policy_name(certificate: Certificate, called: str | None = None) -> str:
    """The policy with its parameters, or what a user has `called` it. Either names its view."""
    name = certificate.policy
    if certificate.is_own("policy") and name in BUILT_IN:
        name += " (not the built-in one)"
    name = called or with_parameters(name, certificate.parameters)
    if certificate.view == RECENT:
        name += f" ({SHOWN_RECENT})"
    return name


def rival_name(certificate: Certificate) -> str:
    if certificate.against:
        return with_parameters(certificate.against, certificate.against_parameters)
    if certificate.periodic:
        return "best loop found"
    if certificate.against_best_found:
        return "best schedule found"
    return OPTIMUM


def sender(name: str, schedule: Schedule) -> str:
    """The name under which a schedule is shown."""
    if isinstance(schedule, RandomSchedule):
        return f"{name} ({schedule.label})"
    return name


def quantity(certificate: Certificate) -> str:
    name = certificate.objective
    if certificate.periodic:
        name = "long-run ratio"
    elif certificate.tosses_coins:
        name = "expected ratio"
    if certificate.against or certificate.against_best_found:
        name += f" against {rival_name(certificate)}"
    return name


def size_of(instance: AnyInstance) -> str:
    """How many updates there are, and how many sources if there are several."""
    size = counted(len(instance), "update")
    if isinstance(instance, Instance) and len(instance.weights) > 1:
        size += f" from {counted(len(instance.weights), 'source')}"
    return size


def headline(certificate: Certificate) -> str:
    """The value is rounded down, so that it still holds as a lower bound."""
    size = size_of(certificate.instance)
    value = floored(certificate.value)
    if not certificate.exact:
        value += " (not exact)"
    elif certificate.assumes:
        value += " (under an assumption)"
    if confined := certificate.instance_class:
        size += f", {confined}"
    return f"{policy_name(certificate)}: {quantity(certificate)} {value} with {size}"


def exactly(certificate: Certificate, longest: float = _LONGEST_FRACTION) -> str:
    """The value as a fraction, if it is exact and has at most `longest` characters."""
    text = str(certificate.value)
    if certificate.exact and len(text) <= longest:
        return f"Exactly {text}."
    return ""


def left_unchecked(certificate: Certificate) -> str:
    """What `verify` does not show of a ratio to the optimum, if the certificate holds one."""
    to_the_optimum = rival_name(certificate) == OPTIMUM
    if to_the_optimum and certificate.objective == "ratio":
        return (
            "The offline schedule is checked to be feasible, not to be optimal. "
            "A better one would only raise the ratio."
        )
    return ""


def costs(certificate: Certificate) -> str:
    online, offline = (shown(certificate.cost(side)) for side in ("online", "offline"))
    what = "Area"
    if certificate.periodic:
        what = "Long-run average age"
    elif certificate.tosses_coins:
        what = "Expected area"
    if certificate.online.instance.has_sources:
        what += ", weighted over the sources"
    return f"{what}: {certificate.policy} {online}, {rival_name(certificate)} {offline}."


def meaning(certificate: Certificate) -> list[str]:
    lines = [certificate.claim.statement]
    if certificate.against_best_found:
        lines.append("The best schedule found is feasible, but is not known to be optimal.")
    if certificate.is_own("objective") and not certificate.against:
        lines.append(_OF_LEAST_AREA)
    if certificate.exact:
        lines.append(against_the_bounds(certificate))
    lines += [f"Warning: {warning}." for warning in certificate.warnings]
    return list(filter(None, lines))
