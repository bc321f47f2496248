"""The sentences, formulas and tables of an export, which the text and the LaTeX share."""

import textwrap
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from adversary import checker
from adversary.certificates.certificate import Certificate
from adversary.families.germs import Germ
from adversary.families.polynomials import ONE, Polynomial
from adversary.families.proof import Proof, Side
from adversary.report.claims import policy_name, rival_name
from adversary.report.explanation import weights_sentence
from adversary.report.tables import counted
from simulator.model.numbers import floored, format_exact

LONGEST_FRACTION = 24  # characters; a longer bound is given in decimals


class Table(NamedTuple):
    title: str
    remark: str
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]  # of formulas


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


def is_lower_bound(example: Certificate) -> bool:
    """Whether a schedule that need not be optimal stands in for the optimum."""
    return not example.against and (example.periodic or example.against_best_found)


def claim(
    proof: Proof, example: Certificate, epsilon: Fraction, note: str | None, name: str | None
) -> list[str]:
    """What the family shows. It claims no more than the certificate of its example does."""
    ratio = "the ratio of the policy's area to the optimum's"
    if example.against_best_found:
        ratio = "the ratio to the best schedule found"
    if example.periodic:
        ratio = "the long-run ratio to the offline schedule below"
    if example.against:
        ratio = f"the ratio to {rival_name(example)}"
    condition = ""
    if example.assumes:
        condition = "under the stated assumption, "
    limit = _with_decimals(proof.limit)
    sentences = [
        f"{name or policy_name(example)}: {condition}as ε tends to 0, {ratio} tends to {limit}."
    ]
    if is_lower_bound(example):
        sentences.append(
            "That schedule is feasible but need not be optimal, so this limit is a lower bound "
            "for the ratio to the optimum."
        )
    sentences.append(
        f"For every ε in (0, {proof.epsilon}] the instance is legal, and both schedules are as "
        "listed."
    )
    of_member = checker.claim_of(example.to_dict(), name)
    sentences.append(f"Take ε = {format_exact(epsilon)}. {of_member.prose}")
    repeats = example.periodic or checker.block_repeats(example.to_dict())
    if repeats and not example.against and note is None:
        if example.instance_class:
            condition += "for that class, "
        if example.has_sources:
            condition += "for these weights, "
        bound = str(proof.limit)
        if len(bound) > LONGEST_FRACTION:
            bound = floored(proof.limit)
        sentences.append(
            f"The same argument applies at every such ε, so {condition}the competitive ratio is "
            f"at least {bound}."
        )
    if note is not None:
        sentences.append(note)
    return sentences


def tables(proof: Proof, example: Certificate, name: str) -> list[Table]:
    """The instance, and then both schedules."""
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
    return [
        Table("Instance", remark, tuple(header), list(map(tuple, rows))),
        _schedule(name, proof.online),
        _schedule(rival_name(example), proof.offline),
    ]


def _schedule(sender: str, side: Side) -> Table:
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
    return Table(f"Schedule: {sender}", remark, ("update", "sent from", "until"), rows)


# An export in plain text.

WIDTH = 80


def wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, WIDTH, break_long_words=False, break_on_hyphens=False)


def _table(table: Table) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([table.title, wrapped(table.remark), *lines])


def page(proof: Proof, example: Certificate, claim: list[str], name: str) -> str:
    parts = ["\n".join(map(wrapped, claim)), *map(_table, tables(proof, example, name))]
    return "\n\n".join(parts) + "\n"
