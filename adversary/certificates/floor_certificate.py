"""A floor certificate: an adversary that adapts, and the ratio that it forces on every policy."""

import copy
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from adversary import tree_checker
from adversary.certificates.base import CertificateBase, as_library_errors
from adversary.tree_checker import Leaf, Shape, Tree
from simulator import InputError
from simulator.io.files import holds_tree
from simulator.model.numbers import floored


class FloorCertificate(CertificateBase):
    """Plain data. Loading one does not check it: `verify` does that."""

    @classmethod
    def of(cls, tree: Tree) -> "FloorCertificate":
        """The certificate of a tree, with the floor that the checker computes."""
        with as_library_errors():
            floor = tree_checker.floor_of(tree)
        return cls({"format": tree_checker.FORMAT, "floor": str(floor), "tree": _copied(tree)})

    @classmethod
    def parsed(cls, document: Mapping[str, Any], name: object) -> Self:
        if not holds_tree(document):
            raise InputError(f'{name} is not a floor certificate: it has no "tree"')
        try:
            tree_checker.stated_floor(document)
        except tree_checker.Unusable as error:
            raise InputError(f"{name} is not a floor certificate: {error}") from None
        return cls(document)

    @property
    def tree(self) -> Tree:
        """Nested lists: ["send", t, s, tree], ["ask", t, w, yes, no] or ["stop", t]."""
        return copy.deepcopy(self._document["tree"])

    @property
    def floor(self) -> Fraction:
        """The ratio that the tree forces on every deterministic online policy."""
        return Fraction(self._document["floor"])

    @property
    def value(self) -> Fraction:
        """What was maximised, which is the floor."""
        return self.floor

    @property
    def exact(self) -> bool:
        """Always true, because a tree holds only integers."""
        return True

    @property
    def updates(self) -> int:
        """The most updates on a branch."""
        return self._shape.updates

    @property
    def leaves(self) -> int:
        """The number of ways in which the game can end."""
        return self._shape.leaves

    def claim_keys(self) -> dict[str, Any]:
        """The claim as the commands' JSON gives it."""
        return {
            "exact": self.exact,
            "certified": True,
            "assumes": None,
            "claim": tree_checker.claim(self.floor),
            "floor": str(self.floor),
        }

    @cached_property
    def _shape(self) -> Shape:
        with as_library_errors():
            return tree_checker.shape_of(self._document["tree"])

    def __repr__(self) -> str:
        return f"<FloorCertificate: floor {floored(self.floor)}>"


def checked_leaves(certificate: FloorCertificate) -> list[Leaf]:
    """The areas at each leaf, if the certificate holds. Raises `WrongCertificate` if not."""
    with as_library_errors():
        return tree_checker.checked_leaves(certificate._document)


def _copied(tree: Tree) -> Tree:
    """A copy made of lists, as JSON would give it back."""
    return [*tree[:3], *map(_copied, tree[3:])]
