"""What a certificate says, and what that does and does not prove."""

from adversary.certificate import Certificate
from adversary.objectives import PUBLISHED
from adversary.report.tables import counted, shown
from simulator.instance import well_formed
from simulator.numbers import floored
from simulator.policy import BUILT_IN

_LONGEST_FRACTION = 80


def policy_name(certificate: Certificate) -> str:
    values = ", ".join(f"{name}={value}" for name, value in certificate.parameters.items())
    return f"{certificate.policy} ({values})" if values else certificate.policy


def rival_name(certificate: Certificate) -> str:
    return certificate.against or ("best repeating schedule" if certificate.periodic else "optimum")


def quantity(certificate: Certificate) -> str:
    name = "long-run ratio" if certificate.periodic else certificate.objective
    return f"{name} against {certificate.against}" if certificate.against else name


def headline(certificate: Certificate) -> str:
    """The value is rounded down, so that it still holds as a lower bound."""
    size = counted(len(certificate.instance), "update")
    value = floored(certificate.value) + ("" if certificate.exact else " (not exact)")
    return f"{policy_name(certificate)}: {quantity(certificate)} {value} with {size}"


def exactly(certificate: Certificate) -> str:
    """The value as a fraction, if it is exact and fits a line."""
    text = str(certificate.value)
    return f"Exactly {text}." if certificate.exact and len(text) <= _LONGEST_FRACTION else ""


def costs(certificate: Certificate) -> str:
    online, offline = (shown(certificate.cost(side)) for side in ("online", "offline"))
    what = "Long-run average age" if certificate.periodic else "Area"
    return f"{what}: {certificate.policy} {online}, {rival_name(certificate)} {offline}."


def _certified(certificate: Certificate) -> str:
    value, name = floored(certificate.value), certificate.policy
    if certificate.against and certificate.periodic:
        return f"Certified: {value} compares two policies in the long run, not with the optimum."
    if certificate.against:
        return f"Certified: {value} compares two policies on this horizon, not with the optimum."
    if certificate.objective != "ratio":
        return f"Certified: the value is at least {value} here, whichever optimum is taken."
    bound = f"Certified: the competitive ratio of {name} is at least {value}"
    if certificate.periodic:
        return f"{bound}: its state recurs, and the offline schedule is feasible and repeats."
    if name in BUILT_IN and BUILT_IN[name].resets and well_formed(certificate.instance):
        return f"{bound}, because a vanishing update at the horizon lets this block repeat."
    return (
        f"Certified: {value} is the ratio on this horizon. It need not bound the competitive "
        "ratio, which is a long-run average: --periodic speaks of that."
    )


def _published(certificate: Certificate) -> str:
    if certificate.against:
        return ""
    if (certificate.policy, certificate.objective) == ("srpt", "ratio"):
        return "The paper (Saurav and Vaze) shows that the ratio of srpt is unbounded."
    bound = PUBLISHED.get((certificate.policy, certificate.objective))
    if bound is None:
        return "The paper (Saurav and Vaze) gives no bound for this."
    broken = certificate.exact and certificate.value > bound
    verdict = ": this instance is a counterexample." if broken else "."
    return f"The paper's upper bound (Saurav and Vaze) is {bound}{verdict}"


def meaning(certificate: Certificate) -> list[str]:
    if not certificate.exact:
        return [f"Not exact, so nothing is certified: {certificate.caveat}."]
    lines = [_certified(certificate), _published(certificate)]
    policies = filter(None, (certificate.policy, certificate.against))
    if certificate.periodic and (own := [name for name in policies if name not in BUILT_IN]):
        assumption = "do not depend on absolute time or on stale history"
        lines.insert(1, f"This assumes that the choices of {' and '.join(own)} {assumption}.")
    return list(filter(None, lines))
