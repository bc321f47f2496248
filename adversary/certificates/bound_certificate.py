"""A bound certificate: a potential that bounds a policy's ratio on a class of slotted inputs.

A state is taken at the start of a slot, after a delivery and before an arrival. A policy state is
`[age, serving, must_ask, last_size, [[old, size, remaining], ...]]`, and an offline state is
`[since, age, started, [[old, remaining], ...]]`. They start as `[0, -1, 0, 0, []]` and `[0, 0, 0,
[]]`.

- `old`: the slots since the update was generated. The policy lists those newer than its freshest
  delivered one, and the offline side its queue, oldest first.
- `serving`: the place in that list of the update in service, or -1.
- `must_ask`: 1 if a delivery has just happened, so that the policy is asked even without an
  arrival.
- `last_size`: the size of the freshest delivered update, or 0 if there is none. For a built-in
  policy it is always 0, and `size` equals `remaining`.
- `since`: the slots since the last arrival. Before the first it is minus the time.
- `started`: 1 if the head of the queue has had service.

For each policy state, `potential` has two lists of equal length: the numbers of the offline states
that it is paired with, and each pair's potential. Its scale is the bound's denominator in lowest
terms.
"""

from collections.abc import Mapping
from fractions import Fraction
from html import escape
from typing import Any, Self

from adversary import bound_checker
from adversary.certificates.base import CertificateBase, as_library_errors
from simulator import InputError


def holds_potential(content: object) -> bool:
    """Whether parsed JSON is a bound certificate, which holds no instance."""
    return (
        isinstance(content, Mapping)
        and bool(content.keys() & {"potential", "slotted_bound"})
        and not content.keys() & {"updates", "cycle", "tree"}
    )


class BoundCertificate(CertificateBase):
    """Plain data. Loading one does not check it: `verify` does that."""

    @classmethod
    def parsed(cls, document: Mapping[str, Any], name: object) -> Self:
        try:
            bound_checker.require_fields(document)
        except bound_checker.Unusable as error:
            raise InputError(f"{name} is not a bound certificate: {error}") from None
        return cls(document)

    @property
    def policy(self) -> str:
        """A built-in name, or "file.py:name"."""
        return self._document["policy"]

    @property
    def bound(self) -> Fraction:
        """The competitive ratio on this class of slotted inputs is at most this."""
        return Fraction(self._document["slotted_bound"])

    @property
    def value(self) -> Fraction:
        """The bound."""
        return self.bound

    @property
    def constant(self) -> Fraction:
        """By how much the policy's area may pass `bound` times the optimum's."""
        return Fraction(self._document["constant"])

    @property
    def slots(self) -> int:
        """The largest size in the class."""
        return self._document["slots"]

    @property
    def gap_range(self) -> tuple[int, int]:
        """The least and the greatest gap in the class."""
        low, high = self._document["gap_range"]
        return low, high

    def claim_keys(self) -> dict[str, Any]:
        """The claim as the commands' JSON gives it."""
        return {
            "exact": True,
            "certified": True,
            "assumes": None,
            "claim": bound_checker.claim(self._document),
            "policy": self.policy,
            "view": self._document["view"],
            "slotted_bound": str(self.bound),
            "constant": str(self.constant),
            "slots": self.slots,
            "gap_range": list(self.gap_range),
        }

    def __repr__(self) -> str:
        inputs = "slotted inputs with sizes 1 to {} and gaps {} to {}"
        where = inputs.format(self.slots, *self.gap_range)
        return f"<BoundCertificate: {self.policy!r} at most {self.bound} on {where}>"

    def _repr_html_(self) -> str:
        return f"<code>{escape(repr(self))}</code>"


def description(certificate: BoundCertificate) -> dict[str, Any]:
    """The document without its long lists."""
    tables = ("policy_states", "offline_states", "potential")
    return {key: value for key, value in certificate._document.items() if key not in tables}


def check_bound(certificate: BoundCertificate, rule: bound_checker.Rule | None = None) -> None:
    """Raises `WrongCertificate` unless the potential proves the bound."""
    with as_library_errors():
        bound_checker.check(certificate._document, rule)
