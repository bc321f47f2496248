"""Decide the algebra of the proofs for greedy and bids, for all real values, with z3.

A lemma is proved if its hypotheses can be met, and cannot be met together with the opposite of
its conclusion. Where a lemma is the same at every scale, one length is set to 1. What the policies
do is no part of this: that enters as hypotheses, which the other checks test on real schedules.
The algebra of steps 1 to 8, which greedy shares with SRPT+, is in studies/coq.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from simulator import InputError

try:
    import z3
except ImportError as error:
    raise InputError("the study upper-bounds needs z3: pip install z3-solver") from error

PROVED = "proved"
REFUTED = "refuted"
TIMEOUT_MILLISECONDS = 60_000

Term: TypeAlias = Any  # an expression of z3


class Lemma(NamedTuple):
    statement: str
    hypotheses: list[Term]
    conclusion: Term


def decide(lemma: Lemma) -> str:
    """One of "proved", "refuted", "vacuous" and "undecided"."""
    possible = _satisfiable(lemma.hypotheses)
    if possible == z3.unsat:
        return "vacuous"
    counterexample = _satisfiable([*lemma.hypotheses, z3.Not(lemma.conclusion)])
    if counterexample == z3.sat:
        return REFUTED
    if possible == z3.sat and counterexample == z3.unsat:
        return PROVED
    return "undecided"


def _satisfiable(conditions: list[Term]) -> Term:
    solver = z3.SolverFor("QF_NRA")
    solver.set(timeout=TIMEOUT_MILLISECONDS)
    solver.add(conditions)
    return solver.check()


def _positive_part(value: Term) -> Term:
    return z3.If(value > 0, value, 0)


def _smaller(first: Term, second: Term) -> Term:
    return z3.If(first < second, first, second)


def _most_excess(index: Term, sigma: Term, x: Term) -> Term:
    """The bound of step 3."""
    return z3.If(x <= sigma, index * sigma * x, index * (x + sigma) ** 2 / 4)


def greedy_lemmas() -> Iterator[Lemma]:
    age, sigma, z, k, v, next_age, gain, length0, p0 = z3.Reals("A sigma z K v A' gain L0 p0")
    x1 = z3.RealVal(1)
    area = age * x1 + x1**2 / 2
    yield Lemma(
        "11 the part before A + x1",
        [age > 0, sigma * (1 + age) == age],
        area - 2 * _most_excess(age, sigma, x1) >= x1**2 / 2 - age**2 / 4,
    )
    slope = z3.Real("K'")
    size_slope = k + z * slope  # the derivative of z K
    yield Lemma(
        "11 the part after: the integrand is (z^2 K^2 / 2)'",
        [z > 0, z * slope == -1],
        (2 * z * k - z * (1 + k)) * (1 + size_slope) == z * k * size_slope,
    )
    yield Lemma(
        "11 S ≥ 0 with the constant 2",
        [next_age >= 0, next_age <= v, gain >= v**2 / 2 - age**2 / 4],
        gain >= (next_age**2 - age**2) / 4,
    )
    waiting = [age == 1, z > 0, z <= age]
    after_slow = _smaller(6 * z, (age - z) * (1 + 6 * z))
    yield Lemma(
        "12 the sizes after a slow phase",
        [*waiting, p0 > 0, 6 * p0 <= length0, length0 <= age],
        _smaller(age - z, length0) * (p0 + z) >= after_slow * p0,
    )
    yield Lemma("12 after slow, p ≤ A/3: slow", [*waiting, 3 * z <= age], after_slow >= 6 * z)


def bids_lemmas(constant: Fraction) -> Iterator[Lemma]:
    v, x, delta, g, ours, theirs, mark = z3.Reals("v x delta g lambda lambda* L")
    yield Lemma(
        "1 a column's height is at least v x / L",
        [v > 0, v <= mark, x > 0, x <= delta, x <= mark],
        _smaller(v, delta) * mark >= v * x,
    )
    yield Lemma(
        "1 the points cover 9 x^2 / 50",
        [x > 0, x <= mark],
        50 * x * (mark**2 - (4 * mark / 5) ** 2) >= 9 * x**2 * 2 * mark,
    )
    start, end, e = z3.Reals("a b e")
    yield Lemma(
        "4 the stretched interval holds [g, e]",
        [g <= e, start <= e - (e - g) / 3, e <= end],
        end - 3 * (end - start) <= g,
    )
    yield Lemma(
        "5 j is delivered, and its gain is at most the mark",
        [ours < g, 5 * g <= 4 * theirs + ours, 4 * (theirs - ours) <= 5 * mark],
        z3.And(theirs > g, g - ours <= mark),
    )
    d, length = z3.Reals("d D")
    y = _positive_part(length - 5 * d / 4)
    wait = _positive_part(3 * length / 2 - d / 2)
    yield Lemma("6 E ≤ 11 d / 8 + 3 y / 2", [d >= 0, length >= 0], wait <= 11 * d / 8 + 3 * y / 2)

    area, at_deadlines, at_u, lags, waits = z3.Reals("A B U |l| |E|")
    rival = z3.RealVal(1)
    cheap = 100 * at_deadlines <= 30 * area + 795 * rival
    yield Lemma(
        "7 B ≤ 0.3 A + 7.95 O",
        [2 * at_deadlines <= 3 * at_u, at_u <= (4 * rival + area) / 5 + 9 * rival / 2],
        cheap,
    )
    norms = [lags >= 0, 3 * lags**2 <= 50 * area, waits >= 0, (8 * waits / 23) ** 2 <= 2 * rival]
    yield Lemma(
        f"8 A ≤ {constant} O",
        [*norms, cheap, area <= at_deadlines + lags * waits],
        area <= z3.RealVal(str(constant)) * rival,
    )
