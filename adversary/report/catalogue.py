"""The built-in policies with their brackets, as `adversary policies` lists them."""

from typing import Any

from adversary.problem.bounds import BOUNDS, bound_for
from adversary.problem.objectives import PUBLISHED
from adversary.report.brackets import known_bracket
from adversary.report.tables import Table
from simulator.model.errors import InputError
from simulator.model.numbers import format_exact, rounded
from simulator.policies.policy import BUILT_IN, SEVERAL_SOURCES, Policy

_GAP_DIGITS = 3


def _takes_several_sources(policy: Policy) -> bool:
    try:
        policy.on(has_sources=True)
    except InputError:
        return False
    return True


def catalogue() -> dict[str, dict[str, Any]]:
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
        }
    return entries


def catalogue_text() -> str:
    rows = []
    for name, entry in catalogue().items():
        bracket = gap = ""
        if bound := bound_for({"policy": name}):
            bracket = known_bracket(bound)
            gap = rounded(bound.upper - bound.lower, _GAP_DIGITS, "ROUND_CEILING")
        rows.append([name, bracket, gap, str(entry["published_bound"] or ""), entry["rule"]])
    table = Table(["name", "ratio, one source", "gap", "published", "rule"], rows)
    proofs = [f"  {bound.policy}: {bound.covers} ({bound.proof})" for bound in BOUNDS]
    heading = "The upper bounds are our own proofs, which are not peer reviewed. They cover:"
    legend = "The table gives the competitive ratio and the published bound for one source."
    taking = [name for name, policy in BUILT_IN.items() if _takes_several_sources(policy)]
    blind = [name for name in taking if name not in SEVERAL_SOURCES]
    several = (
        f"These also take several sources: {', '.join(SEVERAL_SOURCES)}.\n"
        f"So do these, which ignore sources and weights: {', '.join(blind)}."
    )
    return "\n".join([str(table), "", legend, several, "", heading, *proofs])
