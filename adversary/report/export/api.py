"""Turn a certificate into a family in ε, or into the family in m that it names."""

import logging
from fractions import Fraction
from itertools import islice

from adversary.certificates.certificate import Certificate, features_of
from adversary.certificates.certify import with_true_optimum
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.certificates.opening import Run, open_certificate
from adversary.certificates.verification import verify
from adversary.evaluation.api import certificate_for
from adversary.families.germs import NARROWING
from adversary.families.proof import Proof, constant_proof, prove
from adversary.families.proposals import proposals
from adversary.families.shrinking.simplest import simplest
from adversary.families.templates import Template
from adversary.problem import support
from adversary.problem.definition import Problem
from adversary.problem.objectives import ObjectiveLike
from adversary.report.explanation import tell_of_short_form
from adversary.report.export.family import FamilyExport, family_of, shorter_members
from adversary.report.export.result import Export, inside
from adversary.report.export.tree import TreeExport
from simulator import InputError, Instance
from simulator.io.files import PathLike
from simulator.model.numbers import Number, exact, floored
from simulator.policies.policy import PolicyLike
from simulator.runtime import workers

log = logging.getLogger("aoi_adversary")

TOLERANCE = Fraction(1, 1000)  # the share of the ratio that short numbers may cost
MOST_GAIN = Fraction(1, 50)  # a family that gains a larger share is about another instance
MOST_PROPOSALS = 40
NO_FAMILY = "No family with short numbers was found, so this is the certificate's own instance."
NO_OPTIMUM = (
    "The optimum is past the solver's limits, so no family is sought and this is the "
    "certificate's own instance."
)


def export(
    certificate: Certificate | FloorCertificate | Run | PathLike,
    policy: PolicyLike | None = None,
    *,
    against: PolicyLike | None = None,
    objective: ObjectiveLike | None = None,
    above: Number | None = None,
    epsilon: Number | None = None,
    name: str | None = None,
) -> Export | FamilyExport | TreeExport:
    """Check a certificate, and find a family in ε whose limit is at most 0.1% below its ratio.

    With `above`, find the simplest family whose limit is above that ratio: the fewest updates, and
    then the plainest numbers. If the certificate has another objective, it takes the ratio's place.

    A function that is not built in has to be given, as for `verify`. `epsilon` chooses the
    member that the figure and the CSV show, and `name` is what the words call the policy.
    A floor certificate gives a `TreeExport`. A member of a family in m, as `family` finds them,
    gives that family's formula and the ratios of some members.
    """
    source, certificate = certificate, open_certificate(certificate)
    tell_of_short_form(source, certificate, exported=True)
    if isinstance(certificate, FloorCertificate):
        if policy or against or name or epsilon is not None:
            raise InputError("a tree takes no --policy, --against, --name or --epsilon")
        if objective or above is not None:
            raise InputError("a tree takes no --objective or --above")
        return TreeExport(certificate)
    support.require(["export"], features_of(certificate))
    if not certificate.exact:
        raise InputError(f"export takes only exact certificates, but {certificate.caveat}")
    checked = with_true_optimum(verify(certificate, policy, against=against, objective=objective))
    if above is not None:
        above = _passed(checked, above)
    elif named := family_of(checked):
        if epsilon is not None:
            raise InputError("a family in m takes no --epsilon")
        return _family_in_m(checked, *named, policy, name)
    if checked.against_best_found:
        return _own_instance(checked, NO_OPTIMUM, epsilon, name, above)
    if checked.is_own("against") and against is None:
        against = policy  # `verify` has found it to be the same function
    if checked.is_own("policy") and policy is None:
        policy = against
    given = {"policy": policy, "against": against, "objective": objective}
    problem = Problem.from_document(checked.to_dict(), given)
    if above is None:
        proof = workers.call(_short_family, problem, checked)
    else:
        proof = workers.call(simplest, problem, checked.instance, above)
    if proof is None:
        return _own_instance(checked, NO_FAMILY, epsilon, name, above)
    chosen = _example_epsilon(proof, epsilon, above)
    member = certificate_for(problem, proof.family.at(chosen))
    example = verify(member, policy, against=against, objective=objective)
    _require_agreement(proof, example, chosen)
    return Export(proof, example, chosen, None, name, checked.ratio, above, _source=checked)


def _passed(certificate: Certificate, above: Number) -> Fraction:
    """`above` as a fraction, if the certificate is above it."""
    value = exact(above, "--above")
    if certificate.value <= value:
        raise InputError(
            f"the certificate's {certificate.objective} is {floored(certificate.value)}, which is "
            f"not above {above}; give a lower --above, or search for a worse instance"
        )
    return value


def _family_in_m(
    checked: Certificate, template: Template, m: int, policy: PolicyLike | None, name: str | None
) -> FamilyExport:
    """Certify shorter members. One that is not exact, or leaves the ranges, is left out."""
    problem = Problem.from_document(checked.to_dict(), {"policy": policy, "against": None})
    members = {}
    for shorter in shorter_members(template, m):
        instance = template.instance(shorter, problem.weights)
        if _is_allowed(problem, instance):
            member = certificate_for(problem, instance)
            if member.exact:
                members[shorter] = verify(member, policy)
    return FamilyExport(template, members | {m: checked}, name)


def _is_allowed(problem: Problem, instance: Instance) -> bool:
    try:
        problem.require_allowed(instance)
    except InputError:
        return False
    return True


def _own_instance(
    certificate: Certificate,
    note: str,
    epsilon: Number | None,
    name: str | None,
    above: Fraction | None,
) -> Export:
    """The certificate as a family that does not depend on ε, with a note that says why."""
    log.warning(note)
    proof = constant_proof(certificate)
    return Export(proof, certificate, _example_epsilon(proof, epsilon), note, name, above=above)


def _short_family(problem: Problem, certificate: Certificate) -> Proof | None:
    """The first proposal that is proved to have a limit near the certificate's ratio."""
    least = certificate.value - TOLERANCE * abs(certificate.value)
    most = certificate.value + MOST_GAIN * abs(certificate.value)
    families = proposals(problem, certificate.instance, float(least), float(most))
    tried = set()
    for family in islice(families, MOST_PROPOSALS):
        if family in tried:
            continue
        tried.add(family)
        proof = prove(problem, family)
        if proof is not None and least <= proof.limit <= most:
            return proof
    return None


def _example_epsilon(proof: Proof, given: Number | None, above: Fraction | None = None) -> Fraction:
    """By default, the largest power of ten at which the ratio is near its limit, and `above`."""
    if given is not None:
        return inside(proof, given)
    epsilon = proof.epsilon
    slack = TOLERANCE * (abs(proof.limit) or 1)
    if above is not None:
        slack = min(slack, (proof.limit - above) / 2)
    while abs(proof.value.at(epsilon) - proof.limit) > slack:
        epsilon /= NARROWING
    return epsilon


def _require_agreement(proof: Proof, example: Certificate, epsilon: Fraction) -> None:
    """Compare the run on germs with the checked run on the fractions of one member."""
    agrees = example.exact and example.cost("online") == proof.online.cost.at(epsilon)
    if example.against or not example.periodic:  # the best loop found may differ from ε to ε
        agrees = agrees and example.value == proof.value.at(epsilon)
    if not agrees:
        raise InputError(
            f"{example.policy} acts differently on polynomials in ε than on fractions, "
            "so nothing can be proved for every ε"
        )
