"""What `export` returns."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.families.proof import Proof
from adversary.report.claims import policy_name
from adversary.report.export import latex, wording
from simulator import InputError
from simulator.io.reading import as_table
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number, exact, floored, format_exact


def inside(proof: Proof, epsilon: Number) -> Fraction:
    """`epsilon` as a fraction, if the proof covers it."""
    value = exact(epsilon, "epsilon")
    if not 0 < value <= proof.epsilon:
        raise InputError(f"epsilon must lie in (0, {proof.epsilon}], not {epsilon}")
    return value


@dataclass(frozen=True, repr=False)
class Export:
    """A family of instances in ε, with the exact limit of its ratio.

    Attributes:
        example: The checked certificate of one member, which the figure and the CSV show.
        example_epsilon: The ε of that member.
        note: Why the family does not depend on ε, if no short one was found.
        name: What the words call the policy, if not by its own name.
        certificate_ratio: The ratio of the certificate that was exported, if this is a family.
    """

    _proof: Proof
    example: Certificate
    example_epsilon: Fraction
    note: str | None
    name: str | None = None
    certificate_ratio: Fraction | None = None

    @property
    def limit(self) -> Fraction:
        """The limit of the ratio as ε tends to 0."""
        return self._proof.limit

    @property
    def epsilon(self) -> Fraction:
        """For every ε in (0, epsilon], the instance is legal and the decisions are the same."""
        return self._proof.epsilon

    def instance(self, epsilon: Number) -> AnyInstance:
        """The member of the family at this ε."""
        return self._proof.family.at(inside(self._proof, epsilon))

    def to_dict(self) -> dict[str, Any]:
        """What `adversary export --json` prints."""
        example = self.example
        return {
            "limit": str(self.limit),
            "epsilon": str(self.epsilon),
            **self._proof.family.to_dict(),
            "limit_is_lower_bound": wording.is_lower_bound(example),
            "policy": example.policy,
            "parameters": example.parameters,
            "against": example.against,
            **example.ranges.to_dict(),
            "certified": example.claim.certified,
            "assumes": example.assumes,
            "claim": " ".join(self._claim()),
            "note": self.note,
        }

    def to_text(self) -> str:
        """The claim, the family and both schedules in plain text."""
        return wording.page(self._proof, self.example, self._claim(), self._name)

    def to_latex(self) -> str:
        """The same with a TikZ figure, as a whole document for pdflatex."""
        return latex.page(
            self._proof, self.example, self._claim(), self.example_epsilon, self._name
        )

    def to_csv(self) -> str:
        """The member at `example_epsilon`, as a table that `evaluate` reads back."""
        remark = f"epsilon = {format_exact(self.example_epsilon)}"
        return as_table(self.example.instance, remark)

    @property
    def _name(self) -> str:
        return self.name or policy_name(self.example)

    def _claim(self) -> list[str]:
        claim = wording.claim(self._proof, self.example, self.example_epsilon, self.note, self.name)
        if self.certificate_ratio is not None and self.limit < self.certificate_ratio:
            claim.append(
                "Note: short numbers have cost a little. The certificate itself has the higher "
                f"ratio {floored(self.certificate_ratio)}."
            )
        return claim

    def __repr__(self) -> str:
        return self.to_text()
