"""What `export` returns for a family in ε: its claim, formulas and tables, in every format.

The text and the LaTeX share all their sentences and tables.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from adversary import checker
from adversary.certificates.certificate import Certificate
from adversary.certificates.mechanism import what_goes_wrong
from adversary.families.germs import Germ
from adversary.families.polynomials import ONE, Polynomial
from adversary.families.proof import Proof, Side
from adversary.problem.objectives import BUILT_IN
from adversary.report.claims import policy_name, rival_name
from adversary.report.explanation import weights_sentence
from adversary.report.export import latex
from adversary.report.export.difference import difference
from adversary.report.screen import paragraph
from adversary.report.tables import Table, counted
from simulator import InputError
from simulator.io.reading import as_table
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number, exact, floored, format_exact

LONGEST_FRACTION = 24  # characters; a longer bound is given in decimals
_COLUMN_GAP = "   "  # wider than the spaces inside a formula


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
        above: The value that the limit was asked to be above, if any.
    """

    _proof: Proof
    example: Certificate
    example_epsilon: Fraction
    note: str | None
    name: str | None = None
    certificate_ratio: Fraction | None = None
    above: Fraction | None = None
    _source: Certificate | None = None  # what was exported, if this is a family

    @property
    def limit(self) -> Fraction:
        """The limit of the ratio, or of the certificate's other objective, as ε tends to 0."""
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
            "limit_is_lower_bound": _is_lower_bound(example),
            "policy": example.policy,
            "parameters": example.parameters,
            "against": example.against,
            "objective": example.objective,
            "above": None if self.above is None else str(self.above),
            "mechanism": self._mechanism,
            **example.ranges.to_dict(),
            "certified": example.claim.certified,
            "assumes": example.assumes,
            "claim": " ".join(self._claim()),
            "note": self.note,
        }

    def to_text(self) -> str:
        """The claim, the family and both schedules in plain text."""
        parts = [list(map(paragraph, self._claim()))]
        for table in self._tables():
            parts.append([table.title, paragraph(table.remark), *table.lines(_COLUMN_GAP)])
        return "\n\n".join(map("\n".join, parts)) + "\n"

    def to_latex(self) -> str:
        """The same with a TikZ figure, as a whole document for pdflatex."""
        figure = latex.picture(self.example, self._name)
        member = "on this instance"
        if self._has_epsilon:
            member = f"at ε = {format_exact(self.example_epsilon)}"
        caption = latex.caption(self.example, member)
        return latex.document(self._claim(), figure, [caption], self._tables())

    def to_csv(self) -> str:
        """The member at `example_epsilon`, as a table that `evaluate` reads back."""
        remark = f"epsilon = {format_exact(self.example_epsilon)}"
        return as_table(self.example.instance, remark)

    @property
    def _name(self) -> str:
        return policy_name(self.example, self.name)

    @property
    def _has_epsilon(self) -> bool:
        """If not, the words leave ε out."""
        return self._proof.family.has_epsilon

    @property
    def _mechanism(self) -> str:
        return what_goes_wrong(self.example, rival_name(self.example))

    def _claim(self) -> list[str]:
        """What the family shows. It claims no more than the certificate of its example does."""
        example = self.example
        ratio = "the ratio of the policy's area to the optimum's"
        if example.against_best_found:
            ratio = "the ratio to the best schedule found"
        if example.periodic:
            ratio = "the long-run ratio to the offline schedule below"
        if example.against:
            ratio = f"the ratio to {rival_name(example)}"
        if not _is_by_area(example):
            ratio = _objective_in_words(example)
        condition = ""
        if example.assumes:
            condition = "under the stated assumption, "
        limit = _with_decimals(self.limit)
        result = f"on the instance below, {ratio} is {limit}"
        if self._has_epsilon:
            result = f"as ε tends to 0, {ratio} tends to {limit}"
        sentences = [f"{self._name}: {condition}{result}."]
        if self._mechanism:
            sentences.append(self._mechanism)
        if _is_lower_bound(example):
            sentences.append(
                "That schedule is feasible but need not be optimal, so this limit is a lower "
                "bound for the ratio to the optimum."
            )
        of_member = checker.claim_of(example.to_dict(), self.name).prose
        if self._has_epsilon:
            sentences.append(
                f"For every ε in (0, {self.epsilon}] the instance is legal, and both schedules are "
                "as listed."
            )
            of_member = f"Take ε = {format_exact(self.example_epsilon)}. {of_member}"
        sentences.append(of_member)
        repeats = example.periodic or checker.block_repeats(example.to_dict())
        if repeats and _is_by_area(example) and not example.against and self._has_epsilon:
            if example.instance_class:
                condition += "for that class, "
            if example.has_sources:
                condition += "for these weights, "
            if checker.sees_recent(example.to_dict()):
                condition += f"for the policy {checker.SHOWN_RECENT}, "
            bound = str(self.limit)
            if len(bound) > LONGEST_FRACTION:
                bound = floored(self.limit)
            sentences.append(
                f"The same argument applies at every such ε, so {condition}the competitive "
                f"ratio is at least {bound}."
            )
        if self.note is not None:
            sentences.append(self.note)
        if self._source is not None:
            sentences += difference(self._source, self._proof, self.above)
        return sentences

    def _tables(self) -> list[Table]:
        """The instance, both schedules, and what another objective is made of."""
        tables = [
            _instance_table(self._proof),
            _schedule_table(self._name, self._proof.online),
            _schedule_table(rival_name(self.example), self._proof.offline),
        ]
        if not _is_by_area(self.example) and self.note is None:
            tables.append(_quantities_table(self._proof, self.example.objective))
        return tables

    def __repr__(self) -> str:
        return self.to_text()


def _term(coefficient: Fraction, power: int) -> str:
    number = format_exact(coefficient)
    if power == 0:
        return number
    variable = "ε"
    if power > 1:
        variable += f"^{power}"
    if coefficient == 1:
        return variable
    if "/" in number:
        number = f"({number})"
    return number + variable


def written(p: Polynomial) -> str:
    """A polynomial such as 2 - 2ε."""
    text = ""
    for power, coefficient in enumerate(p):
        if coefficient > 0:
            text += f" + {_term(coefficient, power)}"
        elif coefficient < 0:
            text += f" - {_term(-coefficient, power)}"
    return text.removeprefix(" + ").strip() or "0"


def formula(germ: Germ) -> str:
    if germ.denominator == ONE:
        return written(germ.numerator)
    return f"({written(germ.numerator)}) / ({written(germ.denominator)})"


def _with_decimals(value: Fraction) -> str:
    if value.denominator == 1:
        return str(value)
    return f"{value} (about {floored(value)})"


def _is_lower_bound(example: Certificate) -> bool:
    """Whether a schedule that need not be optimal stands in for the optimum."""
    return not example.against and (example.periodic or example.against_best_found)


def _is_by_area(example: Certificate) -> bool:
    return example.objective == "ratio" and not example.is_own("objective")


def _objective_in_words(example: Certificate) -> str:
    words = f"the objective {example.objective}"
    if not example.is_own("objective"):
        meaning = (BUILT_IN[example.objective].__doc__ or "").rstrip(".")
        words += f" ({meaning.replace('The ', 'the ')})"
    if example.against:
        return f"{words} against {rival_name(example)}"
    return f"{words}, at its least over the optimal schedules,"


def _quantities_table(proof: Proof, objective: str) -> Table:
    remark = (
        "δ is the gap before an update. Under the policy, it waits for w until it or a later one "
        "is started, and for d more until such a one is delivered. ν* is that whole delay under "
        f"the other schedule. The objective {objective} is {formula(proof.value)}."
    )
    rows = [[str(i), *map(formula, row)] for i, row in enumerate(proof.quantities())]
    return Table(["update", "δ", "w", "d", "ν*"], rows, "Waits and delays", remark)


def _instance_table(proof: Proof) -> Table:
    family = proof.family
    remark = f"The horizon is {written(family.span)}."
    if family.lead is not None:
        remark = (
            f"The updates from number {family.lead} on are the cycle. It repeats for ever with "
            f"the period {written(family.span)}, and its copies continue the numbering."
        )
    header = ["update", "generated", "size"]
    rows = [[str(i), written(g), written(s)] for i, (g, s) in enumerate(family.updates)]
    if family.has_sources:
        remark += f" {weights_sentence(family.weights)} An area is the sources' weighted sum."
        header.append("source")
        for row, source in zip(rows, family.sources, strict=True):
            row.append(str(source))
    return Table(header, rows, "Instance", remark)


def _schedule_table(sender: str, side: Side) -> Table:
    remark = f"The area is {formula(side.cost)}."
    if side.periods:
        what = "These pieces repeat"
        if side.from_period is not None:
            what = (
                "The list is cut where the state recurs. "
                f"From copy {side.from_period} of the cycle, counted from 0, the schedule repeats"
            )
        remark = (
            f"{what} after {counted(side.periods, 'period')}. "
            f"The long-run average age is {formula(side.cost)}."
        )
    rows = [(str(update), formula(start), formula(end)) for update, start, end in side.services]
    return Table(["update", "sent from", "until"], rows, f"Schedule: {sender}", remark)
