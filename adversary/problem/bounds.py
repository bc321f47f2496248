"""The proved upper bounds on competitive ratios, and what each one covers.

Every output that shows a bound takes it from `bound_for`. The proofs are this project's own, and
are not peer reviewed. `make proofs` requires a theorem in Coq of each bound that is marked
`checked_by_coq`, and `python -m studies upper-bounds` tests the steps of the others.
"""

from collections.abc import Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import Any, NamedTuple

ONE_SOURCE = "one source, positive sizes, every horizon and the long run"


class Bound(NamedTuple):
    """What is proved of a built-in policy's ratio to the optimum."""

    policy: str
    upper: Fraction
    lower: Fraction  # the limit of a known family, or the stored record rounded down
    covers: str
    proof: str  # a page of the manual
    checked_by_coq: bool = False  # from above and from below, for rational times and sizes
    any_sources: bool = False
    parameters: Mapping[str, str] = MappingProxyType({})  # the one setting that it is proved for

    @property
    def is_tight(self) -> bool:
        return self.lower == self.upper

    @property
    def scrutiny(self) -> str:
        """Who has checked the proof, in the words of every output."""
        if self.checked_by_coq:
            instances = "one source, rational numbers and positive sizes"
            return f"checked by Coq for {instances}, but not peer reviewed"
        return "not checked by Coq, and not peer reviewed"


BOUNDS = (
    Bound(
        "srpt-plus",
        Fraction(5, 3),
        Fraction(5, 3),
        ONE_SOURCE,
        "docs/proofs/srpt-plus.md",
        checked_by_coq=True,
    ),
    Bound(
        "srpt-latest",
        Fraction(3),
        Fraction(3),
        ONE_SOURCE,
        "docs/proofs/srpt-latest.md",
        checked_by_coq=True,
    ),
    Bound("greedy", Fraction("1.56"), Fraction("1.483385"), ONE_SOURCE, "docs/proofs/greedy.md"),
    Bound(
        "bids",
        Fraction(585),
        Fraction(1),
        "any sources and weights, positive sizes, every horizon and the long run, with growth 5/4",
        "docs/proofs/bids.md",
        any_sources=True,
        parameters={"growth": "1.25"},
    ),
)


def has_sources(identity: Mapping[str, Any]) -> bool:
    return len(identity.get("weights", ())) > 1


def bound_for(identity: Mapping[str, Any]) -> Bound | None:
    """The bound for a problem, given by the keys that name it in a certificate, if there is one.

    Ranges only narrow the instances, so a bound covers them.
    """
    is_own = "policy_sha256" in identity or "objective_sha256" in identity
    if is_own or "against" in identity or identity.get("objective", "ratio") != "ratio":
        return None
    for bound in BOUNDS:
        covers_sources = bound.any_sources or not has_sources(identity)
        covers_setting = (identity.get("parameters") or bound.parameters) == bound.parameters
        if bound.policy == identity["policy"] and covers_sources and covers_setting:
            return bound
    return None
