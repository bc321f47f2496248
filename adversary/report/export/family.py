"""What `export` returns for a member of a family in m: the formula, some ratios and a figure."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from adversary import checker
from adversary.certificates.certificate import Certificate
from adversary.families import templates
from adversary.families.templates import Template
from adversary.methods.blow_up.method import Member
from adversary.report.claims import policy_name
from adversary.report.explanation import weights_sentence
from adversary.report.export import latex
from adversary.report.family.words import EVIDENCE, members_table, notation
from adversary.report.screen import paragraph
from adversary.report.tables import Table
from simulator import InputError, Instance
from simulator.io.reading import as_table
from simulator.model.fields import COUNT, require_shape
from simulator.model.numbers import floored

_SHAPE = {"template": templates.SHAPE, "m": COUNT}
_MOST_DRAWN = 32  # updates in the figure, unless the member m = 1 has more
_STRIDE = 4  # from one m of the table to the next


def family_of(certificate: Certificate) -> tuple[Template, int] | None:
    """The template and the m that a certificate names, if they do give its instance.

    The checker does not look at that key, so it may hold anything.
    """
    stored = certificate.to_dict().get("family")
    instance = certificate.instance
    if stored is None or certificate.against or not isinstance(instance, Instance):
        return None
    try:
        require_shape(stored, _SHAPE, "the family")
        template, m = Template.from_json(stored["template"]), stored["m"]
        if m < 1 or template.length(m) != len(instance):
            return None
        is_member = template.instance(m, instance.weights) == instance
    except (InputError, ValueError):
        return None
    return (template, m) if is_member else None


def shorter_members(template: Template, m: int) -> list[int]:
    """The values below `m` for the table. The first is short enough to draw."""
    drawn = 1
    while template.length(2 * drawn) <= _MOST_DRAWN:
        drawn *= 2
    values = []
    while drawn < m:
        values.append(drawn)
        drawn *= _STRIDE
    return values


@dataclass(frozen=True, repr=False)
class FamilyExport:
    """A family of instances in m, with the checked certificates of some members.

    Attributes:
        members: The certificates by rising m. The last is the one that was exported.
        name: What the words call the policy, if not by its own name.
    """

    _template: Template
    members: dict[int, Certificate]
    name: str | None = None

    @property
    def example(self) -> Certificate:
        """The shortest member, which the figure shows."""
        return self.members[min(self.members)]

    @property
    def ratios(self) -> dict[int, Fraction]:
        return {m: member.ratio for m, member in self.members.items()}

    @property
    def _exported(self) -> Certificate:
        return self.members[max(self.members)]

    @property
    def _name(self) -> str:
        return policy_name(self._exported, self.name)

    @property
    def _formula(self) -> list[str]:
        return self._template.formula(names_sources=self._exported.has_sources)

    def to_dict(self) -> dict[str, Any]:
        """What `adversary export --json` prints."""
        exported = self._exported
        return {
            "family": {
                "formula": "\n".join(self._formula),
                "ratios": {str(m): str(ratio) for m, ratio in self.ratios.items()},
                "template": self._template.to_json(),
            },
            "m": max(self.members),
            "ratio": str(exported.ratio),
            "policy": exported.policy,
            "parameters": exported.parameters,
            **exported.ranges.to_dict(),
            "certified": exported.claim.certified,
            "assumes": exported.assumes,
            "claim": " ".join(self._claim()),
        }

    def to_text(self) -> str:
        """The claim, the formula and the ratios in plain text."""
        parts = [list(map(paragraph, self._claim()))]
        for table in self._tables():
            parts.append([table.title, paragraph(table.remark), *table.lines()])
        return "\n\n".join(map("\n".join, parts)) + "\n"

    def to_latex(self) -> str:
        """The same with a TikZ figure of a short member, as a whole document for pdflatex."""
        figure = latex.picture(self.example, self._name)
        caption = latex.caption(self.example, f"at m = {min(self.members)}")
        return latex.document(self._claim(), figure, [caption], self._tables())

    def to_csv(self) -> str:
        """The exported member, as a table that `evaluate` reads back."""
        return as_table(self._exported.instance, f"m = {max(self.members)}")

    def _claim(self) -> list[str]:
        """Only what the certified members show: nothing here says that the ratio goes on rising."""
        first, last = min(self.members), max(self.members)
        of_member = checker.claim_of(self._exported.to_dict(), self.name)
        family = f"{self._name}: the family below has one instance for each whole m ≥ 1."
        if first < last:
            low, high = floored(self.ratios[first]), floored(self.ratios[last])
            family += f" The ratio goes from {low} at m = {first} to {high} at m = {last}."
        if not self._exported.online.deliveries:
            family += f" At m = {last} the policy delivers nothing at all."
        return [family, f"Take m = {last}. {of_member.prose}", EVIDENCE]

    def _tables(self) -> list[Table]:
        exported = self._exported
        remark = notation(exported)
        if exported.has_sources:
            remark += f" {weights_sentence(exported.online.instance.weights)}"
        formula = Table(["in order of time"], [[line] for line in self._formula], "Family", remark)
        rows = [Member(m, self._template.length(m), ratio) for m, ratio in self.ratios.items()]
        remark = "Each member was replayed in exact arithmetic. The ratios are rounded down."
        if any(member.against_best_found for member in self.members.values()):
            remark += " Where the optimum is not known, the best schedule found stands in for it."
        return [formula, members_table(rows, exported)._replace(title="Ratios", remark=remark)]

    def __repr__(self) -> str:
        return self.to_text()
