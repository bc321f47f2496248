"""The last job of a search: the record's short form, and the instances that come next to it."""

from fractions import Fraction
from typing import NamedTuple

from adversary.certificates.certificate import Certificate
from adversary.optimizer.archive import ALIKE
from adversary.optimizer.candidates.candidate import Elite
from adversary.optimizer.refinement.replay import replay
from adversary.problem.definition import Problem

WORST_FEW = 5


class Conclusion(NamedTuple):
    simplified: Certificate
    worst: list[Certificate]  # clearly different values, the highest first

    @classmethod
    def of_only(cls, best: Certificate) -> "Conclusion":
        """What stands in when there was no time to conclude."""
        return cls(best, [best])


def conclude(
    problem: Problem, best: Certificate, elites: list[Elite], tolerance: float
) -> Conclusion:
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
    return Conclusion(simplified, worst)
