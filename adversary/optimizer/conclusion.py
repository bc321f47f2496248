"""The last job of a search: the record's short form, and the instances that come next to it."""

from fractions import Fraction

from adversary.certificates.certificate import Certificate
from adversary.optimizer.archive import ALIKE
from adversary.optimizer.candidates.candidate import Elite
from adversary.optimizer.refinement.replay import replay
from adversary.problem.definition import Problem

WORST_FEW = 5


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
