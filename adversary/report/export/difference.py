"""Say how the numbers of an exported family differ from those of its certificate."""

from fractions import Fraction

from adversary.certificates.certificate import Certificate
from adversary.families.family import Family
from adversary.families.polynomials import value_at
from adversary.families.proof import Proof
from adversary.report.tables import counted, shown
from simulator.model.instance import numbers_of
from simulator.model.numbers import floored, format_exact

SAME_SCALE = Fraction(1, 50)  # spans that differ by a smaller share are put down to rounding


def difference(source: Certificate, proof: Proof, above: Fraction | None) -> list[str]:
    """Sentences for a reader who has seen the certificate's summary or its picture."""
    updates, span = numbers_of(source.instance)
    its_span = f"the {'period' if source.periodic else 'horizon'} {shown(span)}"
    its_value = f"{'ratio' if source.objective == 'ratio' else 'value'} {floored(source.value)}"
    if above is not None:
        return [
            f"This is a simple case above {format_exact(above)}, not known to be the simplest. "
            f"It was shrunk from a certificate with {counted(len(updates), 'update')}, "
            f"{its_span} and the {its_value}."
        ]
    if proof.family == Family.constant(source.instance):
        return []
    scale = value_at(proof.family.span, Fraction(0)) / span
    how = "rounded"
    if abs(scale - 1) > SAME_SCALE:
        how = f"multiplied by about {float(scale):.3g} and rounded"
    sentences = [
        f"The certificate has {its_span}. Here its numbers are {how}, with ε for any near-ties."
    ]
    if proof.limit < source.value:
        sentences.append(
            "Note: short numbers have cost a little. The certificate itself has the higher "
            f"{its_value}."
        )
    return sentences
