"""A result beside the upper bounds: the proved one, the published one, and the gap that is left."""

from fractions import Fraction
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.problem.bounds import BOUNDS, Bound, bound_for
from adversary.problem.knowledge import FINDINGS, UNBOUNDED_PROOFS, finding_for, record_for
from adversary.problem.objectives import PUBLISHED
from adversary.report.tables import Table, counted
from simulator.model.errors import InputError
from simulator.model.instance import well_formed
from simulator.model.numbers import floored, format_exact, rounded
from simulator.policies.policy import BUILT_IN, SEVERAL_SOURCES, Policy

_GAP_DIGITS = 2
_LISTED_GAP_DIGITS = 3
_SMALL_DENOMINATOR = 10
_NEGLIGIBLE = Fraction(1, 10_000)  # a stored record that is no further ahead goes unmentioned


def written(bound: Fraction) -> str:
    """A bound as a reader would write it: 5/3, 8/5 or 1.58."""
    if bound.denominator <= _SMALL_DENOMINATOR:
        return str(bound)
    return rounded(bound)


def known_bracket(bound: Bound) -> str:
    """What is known of the competitive ratio, whatever a search has found."""
    if bound.is_tight:
        return f"exactly {written(bound.upper)}"
    if bound.lower == 1:
        return f"at most {written(bound.upper)}"
    return f"{floored(bound.lower)} to {written(bound.upper)}"


def _poses_own_problem(certificate: Certificate) -> bool:
    """Whether a rival or a user's function makes it a question that the paper does not ask."""
    own_code = certificate.is_own("policy") or certificate.is_own("objective")
    return bool(certificate.against) or own_code


def published_bound(certificate: Certificate) -> int | None:
    if _poses_own_problem(certificate) or certificate.has_sources:  # the paper has one source
        return None
    return PUBLISHED.get((certificate.policy, certificate.objective))


def refutation(certificate: Certificate) -> str:
    """The alarm for a ratio above a proved bound; empty if there is none to raise."""
    if certificate.bound is None or not certificate.refutes_bound:
        return ""
    return (
        f"COUNTEREXAMPLE: the exact ratio {floored(certificate.ratio)} is above the bound "
        f"{written(certificate.bound.upper)} of {certificate.bound.proof}. If the certificate "
        "verifies, that proof is REFUTED. Keep the certificate, and please report it."
    )


def bracket(certificate: Certificate) -> str:
    """The ratio, the proved bound and the gap between them, in a few words; empty without one."""
    bound = certificate.bound
    if bound is None or not certificate.exact:
        return ""
    if certificate.refutes_bound:
        return f"ABOVE the proved bound {written(bound.upper)}"
    distance = bound.upper - certificate.ratio
    digits = max(_GAP_DIGITS, len(str(int(distance))))  # so that 582.7 does not become 590
    gap = rounded(distance, digits, "ROUND_CEILING")
    published = published_bound(certificate) or "none"
    return f"{gap} below the proved bound {written(bound.upper)} (published: {published})"


def against_the_bounds(certificate: Certificate) -> str:
    """A sentence on how the certificate stands to what is proved and published."""
    bound = certificate.bound
    if bound is not None:
        return refutation(certificate) or (
            f"The ratio here is {bracket(certificate)}. "
            f"The competitive ratio is {known_bracket(bound)}. "
            f"The proof is ours: {bound.scrutiny}."
        )
    if _poses_own_problem(certificate):
        return ""
    published = published_bound(certificate)
    finding = finding_for(certificate.to_dict())
    if published is not None:
        statement = f"The paper's upper bound (Saurav and Vaze) is {published}"
        if certificate.value > published and well_formed(certificate.instance):
            return f"{statement}: this instance is a counterexample."
        return finding.statement if finding else f"{statement}."
    if finding:
        return finding.statement
    if certificate.has_sources:
        return "No proved upper bound covers this result with several sources."
    if cycle := record_for(certificate.to_dict(), None):
        return (
            "No upper bound is proved. The competitive ratio is at least "
            f"{floored(cycle.ratio)} ({cycle.file})."
        )
    return "The paper (Saurav and Vaze) gives no bound for this."


def better_record(certificate: Certificate, updates: int) -> str:
    """A sentence on the stored record that a search of up to `updates` fell short of, if any."""
    record = record_for(certificate.to_dict(), None if certificate.periodic else updates)
    if record is None or record.ratio <= certificate.ratio + _NEGLIGIBLE:
        return ""
    size = "as a cycle"
    if record.updates is not None:
        size = f"with at most {counted(record.updates, 'update')}"
    return f"A stored record is higher: {floored(record.ratio)} {size} ({record.file})."


def _takes_several_sources(policy: Policy) -> bool:
    try:
        policy.on(has_sources=True)
    except InputError:
        return False
    return True


def catalogue() -> dict[str, dict[str, Any]]:
    """The built-in policies with their brackets, as `adversary policies` lists them."""
    entries = {}
    for name, policy in BUILT_IN.items():
        bound = bound_for({"policy": name})
        entries[name] = {
            "rule": policy.function.__doc__,
            "several_sources": _takes_several_sources(policy),
            "published_bound": PUBLISHED.get((name, "ratio")),
            "lower_bound": bound and format_exact(bound.lower),
            "upper_bound": bound and str(bound.upper),
            "covers": bound and bound.covers,
            "checked_by_coq": bound and bound.checked_by_coq,
        }
    return entries


def _without_a_bound(name: str) -> str:
    """What the list of policies says of one with no proved upper bound."""
    if finding := finding_for({"policy": name}):
        return finding.verdict
    if cycle := record_for({"policy": name}, None):
        return f"at least {floored(cycle.ratio)}"
    return "not known"


def catalogue_text() -> str:
    rows = []
    for name, entry in catalogue().items():
        bracket, gap = _without_a_bound(name), ""
        if bound := bound_for({"policy": name}):
            bracket = known_bracket(bound)
            gap = rounded(bound.upper - bound.lower, _LISTED_GAP_DIGITS, "ROUND_CEILING")
        rows.append([name, bracket, gap, str(entry["published_bound"] or ""), entry["rule"]])
    table = Table(["name", "ratio, one source", "gap", "published", "rule"], rows)
    proofs = [
        f"  {bound.policy}: {bound.covers} ({bound.proof})\n    The proof is {bound.scrutiny}."
        for bound in BOUNDS
    ]
    heading = "The upper bounds are our own proofs. They cover:"
    legend = (
        "The table gives the competitive ratio and the published bound for one source.\n"
        'The paper shows that srpt is unbounded. "Seems" rests on searches alone.'
    )
    taking = [name for name, policy in BUILT_IN.items() if _takes_several_sources(policy)]
    blind = [name for name in taking if name not in SEVERAL_SOURCES]
    unbounded = [finding.policy for finding in FINDINGS if finding.several_sources]
    several = (
        f"These also take several sources: {', '.join(SEVERAL_SOURCES)}.\n"
        f"So do these, which ignore sources and weights: {', '.join(blind)}.\n"
        f"Unbounded with several sources: {', '.join(unbounded)} ({UNBOUNDED_PROOFS})."
    )
    return "\n".join([str(table), "", legend, several, "", heading, *proofs])
