"""The last jobs of a search: the record's short form, the runners-up, and the record as a cycle."""

from dataclasses import replace
from fractions import Fraction

from adversary import checker
from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.certificates.verification import check
from adversary.optimizer.archive import ALIKE
from adversary.optimizer.candidates.candidate import Elite
from adversary.optimizer.refinement.replay import replay
from adversary.problem import support
from adversary.problem.definition import Problem
from simulator import InputError, Instance, PeriodicInstance, PolicyError

WORST_FEW = 5
LONG_RUN_FILE = "long-run.json"
_VANISHING_DIGITS = 9  # a vanishing update is so many digits below the instance's own numbers
_LONGEST_NEEDLESS_CYCLE = 64  # updates of a record that bounds the competitive ratio as it is


def as_files(simplified: Certificate, worst: list[Certificate]) -> dict[str, Certificate]:
    """Each certificate under the name of its file. `worst` has the highest value first."""
    ranked = {f"worst/{rank}.json": found for rank, found in enumerate(worst, 1)}
    return {"simple.json": simplified} | ranked


def conclude(
    problem: Problem, best: Certificate, elites: list[Elite], tolerance: float
) -> dict[str, Certificate]:
    """`elites` are sorted, the best first. The short form may lose a share `tolerance`."""
    simplified = best
    if tolerance > 0:
        from adversary.optimizer.refinement.simplify import simplify  # it loads numba and SciPy

        simplified = simplify(problem, best, elites, tolerance)
    worst = [best]
    for elite in elites:
        last = worst[-1].value
        if len(worst) < WORST_FEW and elite.score < last - Fraction(ALIKE) * abs(last):
            found = replay(problem, elite.candidate, elite.score)
            if found and found.value < last:
                worst.append(found)
    return as_files(simplified, worst)


def seeks_long_run(problem: Problem) -> bool:
    """Whether it maximises the ratio to the optimum, in the model in which a state can recur."""
    has_long_run = all(support.combine("periodic", feature) for feature in problem.features)
    return has_long_run and problem.against is None


def is_worth_a_cycle(problem: Problem, best: Certificate) -> bool:
    """Whether the record is finite, and a recurring state would be a proof."""
    if problem.periodic or not best.exact or not seeks_long_run(problem):
        return False
    if checker.block_repeats(best.to_dict()):
        return len(best.instance) <= _LONGEST_NEEDLESS_CYCLE
    return problem.policy.user is None or problem.policy.view == "recent"


def as_cycle(block: Instance) -> PeriodicInstance:
    """The block again and again, with a vanishing update at the horizon of each copy.

    A policy that sends that update at once is back at age 0, so each copy runs like the first.
    A worst case often ends just before a delivery. The update is far smaller than a tick of the
    block, so it is also smaller than what is then left to send.
    """
    size = Fraction(1, 10 ** (len(str(block.ticks.unit)) + _VANISHING_DIGITS))
    updates = [update for update in block.updates if update.g < block.horizon]
    return PeriodicInstance((), [*updates, (block.horizon, size)], block.horizon)


def made_periodic(problem: Problem, block: Instance) -> Certificate | None:
    """A certified lower bound on the competitive ratio from a finite record, if it gives one."""
    try:
        found = certify(replace(problem, periodic=True), as_cycle(block))
        if not isinstance(found, Certificate) or not found.claim.certified or found.ratio < 1:
            return None
        check(found, None)
    except PolicyError:
        raise
    except InputError:  # the cycle is outside the ranges, or past a limit of the solver or checker
        return None
    return found
