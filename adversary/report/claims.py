"""What a certificate says, and what that does and does not prove."""

from collections.abc import Mapping
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.problem.objectives import PUBLISHED
from adversary.report.tables import counted, shown
from simulator.model.instance import well_formed
from simulator.model.numbers import floored
from simulator.policies.policy import BUILT_IN

_LONGEST_FRACTION = 80


def with_parameters(name: str, parameters: Mapping[str, Any]) -> str:
    values = ", ".join(f"{key}={value}" for key, value in parameters.items())
    if not values:
        return name
    return f"{name} ({values})"


def policy_name(certificate: Certificate) -> str:
    name = certificate.policy
    if certificate.is_own("policy") and name in BUILT_IN:
        name += " (not the built-in one)"
    return with_parameters(name, certificate.parameters)


def rival_name(certificate: Certificate) -> str:
    if certificate.against:
        return certificate.against
    if certificate.periodic:
        return "best loop found"
    return "optimum"


def quantity(certificate: Certificate) -> str:
    name = "long-run ratio" if certificate.periodic else certificate.objective
    if certificate.against:
        name += f" against {certificate.against}"
    return name


def headline(certificate: Certificate) -> str:
    """The value is rounded down, so that it still holds as a lower bound."""
    size = counted(len(certificate.instance), "update")
    value = floored(certificate.value)
    if not certificate.exact:
        value += " (not exact)"
    return f"{policy_name(certificate)}: {quantity(certificate)} {value} with {size}"


def exactly(certificate: Certificate) -> str:
    """The value as a fraction, if it is exact and fits a line."""
    text = str(certificate.value)
    if certificate.exact and len(text) <= _LONGEST_FRACTION:
        return f"Exactly {text}."
    return ""


def costs(certificate: Certificate) -> str:
    online, offline = (shown(certificate.cost(side)) for side in ("online", "offline"))
    what = "Long-run average age" if certificate.periodic else "Area"
    return f"{what}: {certificate.policy} {online}, {rival_name(certificate)} {offline}."


def _certified(certificate: Certificate) -> str:
    value = floored(certificate.value)
    name = policy_name(certificate)
    if certificate.against and certificate.periodic:
        return f"Certified: {value} compares two policies in the long run, not with the optimum."
    if certificate.against:
        return f"Certified: {value} compares two policies on this horizon, not with the optimum."
    if certificate.is_own("objective"):
        return f"Certified: the value is at least {value} for every optimum that wastes no work."
    if certificate.objective != "ratio":
        return f"Certified: the value is at least {value} here, whichever optimum is taken."
    bound = f"Certified: the competitive ratio of {name} is at least {value}"
    if certificate.periodic:
        return f"{bound}: its state recurs, and the offline schedule is feasible and repeats."
    resets = not certificate.is_own("policy") and BUILT_IN[certificate.policy].resets
    if resets and well_formed(certificate.instance):
        return f"{bound}, because a vanishing update at the horizon lets this block repeat."
    return (
        f"Certified: the ratio on this horizon is at least {value}. That need not bound the "
        "competitive ratio, which is a long-run average: --periodic speaks of that."
    )


def _published(certificate: Certificate) -> str:
    if certificate.against or certificate.is_own("policy") or certificate.is_own("objective"):
        return ""
    if (certificate.policy, certificate.objective) == ("srpt", "ratio"):
        return "The paper (Saurav and Vaze) shows that the ratio of srpt is unbounded."
    bound = PUBLISHED.get((certificate.policy, certificate.objective))
    if bound is None:
        return "The paper (Saurav and Vaze) gives no bound for this."
    statement = f"The paper's upper bound (Saurav and Vaze) is {bound}"
    if certificate.exact and certificate.value > bound:
        return f"{statement}: this instance is a counterexample."
    return f"{statement}."


def meaning(certificate: Certificate) -> list[str]:
    if not certificate.exact:
        return [f"Not exact, so nothing is certified: {certificate.caveat}."]
    lines = [_certified(certificate), _published(certificate)]
    if certificate.periodic and (certificate.is_own("policy") or certificate.is_own("against")):
        lines.insert(1, "This assumes that no choice depends on absolute time or on stale history.")
    return list(filter(None, lines))
