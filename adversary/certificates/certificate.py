"""A certificate: an instance, a claim about a policy on it, and the schedules that prove it."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from adversary.certificates.base import CertificateBase
from adversary.certificates.shape import require_certificate
from adversary.checker import (
    Claim,
    Pieces,
    claim_of,
    has_sources,
    instance_class,
    is_called_exact,
    read_pieces,
    tosses_coins,
    view_of,
)
from adversary.problem import support
from adversary.problem.bounds import Bound, bound_for
from adversary.problem.ranges import Ranges
from simulator import Instance, PeriodicInstance, Schedule
from simulator.engine.schedule import Branch, RandomSchedule, recorded
from simulator.io.files import instance_from
from simulator.model.errors import escaped
from simulator.model.instance import AnyInstance
from simulator.model.numbers import floored
from simulator.policies.policy import BUILT_IN, RECENT

LEAST_COPIES = 3  # of the cycle, when a periodic certificate is shown


def unrolled_schedules(
    instance: PeriodicInstance, claims: list[tuple[Pieces, int, int]], repeats_whole: bool
) -> list[Schedule]:
    """Both sides of a periodic certificate over the same first periods, as ordinary schedules.

    A claim is (pieces, from_period, periods). A policy's pieces repeat from `from_period` on.
    If `repeats_whole`, the second side is a repeating schedule, all of whose pieces do.
    """
    copies = max(LEAST_COPIES, *(first + 2 * periods for _, first, periods in claims))
    unrolled = instance.unroll(copies)
    schedules = []
    for side, (pieces, first, periods) in enumerate(claims):
        since = instance.cycle[0].g + first * instance.period
        if side == 1 and repeats_whole:
            since = Fraction(0)
        loop = [(i, max(start, since), end) for i, start, end in pieces if end > since]
        span = periods * instance.period
        updates_per_turn = periods * len(instance.cycle)
        later = [
            (i + turn * updates_per_turn, start + turn * span, end + turn * span)
            for turn in range(1, copies // periods + 1)
            for i, start, end in loop
        ]
        horizon = unrolled.horizon
        cut = [(i, start, min(end, horizon)) for i, start, end in [*pieces, *later]]
        schedules.append(recorded(unrolled, [row for row in cut if row[1] < horizon]))
    return schedules


def _recorded_side(instance: Instance, side: Mapping[str, Any]) -> Schedule:
    if "branches" not in side:
        return recorded(instance, read_pieces(side))
    return RandomSchedule.of(
        [
            Branch(b["tosses"], Fraction(b["probability"]), _recorded_side(instance, b))
            for b in side["branches"]
        ]
    )


class Certificate(CertificateBase):
    """Plain data. Making or loading one runs no code and checks no claim: `verify` does that.

    The file may come from anyone, so the names and sentences in it are given out escaped.
    """

    @classmethod
    def parsed(cls, document: Mapping[str, Any], name: object) -> Self:
        require_certificate(document, name)
        return cls(document)

    @cached_property
    def instance(self) -> AnyInstance:
        return instance_from(self._document)

    @property
    def periodic(self) -> bool:
        return "cycle" in self._document

    @property
    def policy(self) -> str:
        return escaped(self._document["policy"])

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self._document.get("parameters", {}))

    @property
    def against(self) -> str | None:
        """The policy that stands in place of the optimum, if any."""
        if "against" not in self._document:
            return None
        return escaped(self._document["against"])

    @property
    def against_parameters(self) -> dict[str, Any]:
        return dict(self._document.get("against_parameters", {}))

    @property
    def against_best_found(self) -> bool:
        """Whether a feasible schedule stands in for an optimum that was past the limits."""
        return self._document["offline"].get("known_optimal") is False

    @property
    def objective(self) -> str:
        return escaped(self._document.get("objective", "ratio"))

    @property
    def view(self) -> str:
        """What the policy was shown: the "full" history, or only the "recent" updates."""
        return escaped(view_of(self._document))

    def is_own(self, role: str) -> bool:
        """Whether the "policy", "against" or "objective" is a user's, whatever its name."""
        return f"{role}_sha256" in self._document

    @property
    def ratio(self) -> Fraction:
        return Fraction(self._document["ratio"])

    @cached_property
    def value(self) -> Fraction:
        """What was maximised: the objective's value, which by default is the ratio."""
        return Fraction(self._document.get("value", self._document["ratio"]))

    @property
    def caveat(self) -> str | None:
        """Why the numbers are not exact, if they are not."""
        if is_called_exact(self._document):
            return None
        return escaped(self._document.get("caveat", "the file says so"))

    @property
    def exact(self) -> bool:
        return self.caveat is None

    @cached_property
    def claim(self) -> Claim:
        """What the certificate shows: `certified`, `assumes`, and the `statement` in words."""
        return claim_of(self._document)

    @property
    def assumes(self) -> str | None:
        """What the claim rests on that was not checked, if anything."""
        return self.claim.assumes

    @property
    def warnings(self) -> list[str]:
        """What looked like a mistake of the policy in the replay."""
        return list(map(escaped, self._document.get("warnings", [])))

    @property
    def ranges(self) -> Ranges:
        """The class of instances to which the adversary was confined."""
        return Ranges.from_dict(self._document)

    @property
    def instance_class(self) -> str:
        """Those ranges in words; empty if there are none."""
        return instance_class(self._document)

    @property
    def has_sources(self) -> bool:
        """Whether the instance has several sources, or weights."""
        return has_sources(self._document)

    @property
    def tosses_coins(self) -> bool:
        """Whether an area is an expectation over a policy's coins."""
        return tosses_coins(self._document)

    @cached_property
    def bound(self) -> Bound | None:
        """The proved upper bound that covers this very policy, objective and instance."""
        instance = self.instance
        if not isinstance(instance, Instance):
            instance = instance.unroll(1)
        if not all(instance.ticks.size):
            return None
        return bound_for(self._document)

    @property
    def refutes_bound(self) -> bool:
        """Whether the ratio is above a proved bound, so that the proof must be wrong."""
        return self.bound is not None and self.exact and self.ratio > self.bound.upper

    def claim_keys(self) -> dict[str, Any]:
        """The claim as the commands' JSON gives it."""
        return {
            "exact": self.exact,
            "certified": self.claim.certified,
            "assumes": self.assumes,
            "claim": self.claim.statement,
            "upper_bound": self.bound and str(self.bound.upper),
            "refutes_bound": self.refutes_bound,
        }

    @property
    def online(self) -> Schedule:
        """The policy's schedule. For a periodic instance, its first few periods."""
        return self._schedules[0]

    @property
    def offline(self) -> Schedule:
        """The schedule that the policy is compared with."""
        return self._schedules[1]

    def cost(self, side: str) -> Fraction:
        """The area of the "online" or "offline" side, or its long-run average age if periodic."""
        return Fraction(self._document[side]["average" if self.periodic else "area"])

    def window(self, side: str) -> tuple[int, int]:
        """The copy of the cycle from which a side repeats, and after how many periods."""
        claim = self._document[side]
        return int(claim.get("from_period", 0)), int(claim["periods"])

    @cached_property
    def _schedules(self) -> list[Schedule]:
        instance = self.instance
        sides = ("online", "offline")
        if isinstance(instance, Instance):
            return [_recorded_side(instance, self._document[side]) for side in sides]
        claims = [(read_pieces(self._document[side]), *self.window(side)) for side in sides]
        return unrolled_schedules(instance, claims, repeats_whole=self.against is None)

    def __repr__(self) -> str:
        claim = f"{self.objective} {floored(self.value)}"
        return f"<Certificate: {self.policy}, {claim} on {len(self.instance)} updates>"


def features_of(certificate: Certificate) -> set[str]:
    """Its rows in the table of what combines. A document does not show a class or a timer."""
    features = support.present(
        ranges=certificate.instance_class,
        against=certificate.against,
        objective=certificate.objective != "ratio" or certificate.is_own("objective"),
        periodic=certificate.periodic,
        coins=certificate.tosses_coins,
        sources=certificate.has_sources,
        recent=certificate.view == RECENT,
    )
    for role, name in (("policy", certificate.policy), ("against", certificate.against)):
        if name in BUILT_IN and not certificate.is_own(role):
            features |= support.policy_features(BUILT_IN[name])
    return features
