"""Decide the algebra of the proofs for all real values, with z3.

A lemma is proved if its hypotheses can be met, and cannot be met together with the opposite of
its conclusion. Where a lemma is the same at every scale, one length is set to 1. What the policies
do is no part of this: that enters as hypotheses, which the other checks test on real schedules.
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


def _surplus(constant: Fraction, age: Term, next_age: Term, x: Term, excess: Term) -> Term:
    area = age * x + x**2 / 2
    return z3.RealVal(str(constant)) * (area - excess) - area - (next_age**2 - age**2) / 4


def _least_surplus(constant: Fraction, index: Term, sigma: Term, x: Term) -> Term:
    """S when E and A' are as large as steps 2 and 3 allow."""
    age = (1 + index) * sigma
    return _surplus(constant, age, age + x - index * x, x, _most_excess(index, sigma, x))


def _excess_lemmas() -> Iterator[Lemma]:
    index, q, r, t, x = z3.Reals("I q r t x")
    sigma = z3.RealVal(1)
    f_of_q = q * _positive_part(q - sigma)
    f_of_r = r * _positive_part(r - sigma)
    first = t >= (1 + index) * (q - sigma)
    second = t >= (1 + index) * (r - sigma) + q
    yield Lemma("3 (i) gives (ii) for j = 1", [index > 0, q > 0, r == 0, first], second)
    yield Lemma(
        "3 (q - r) max(t, 0) ≥ F(q) - F(r)",
        [index > 0, r >= 0, q > r, first, second],
        (q - r) * _positive_part(t) >= f_of_q - f_of_r,
    )
    yield Lemma(
        "3 the largest value of q x - F(q)",
        [index > 0, q >= 0, x > 0],
        index * (q * x - f_of_q) <= _most_excess(index, sigma, x),
    )


def srpt_plus_lemmas(constant: Fraction) -> Iterator[Lemma]:
    index, sigma, age, next_age, excess, index0, x0 = z3.Reals("I sigma A A' E I0 x0")
    x = z3.RealVal(1)
    idle = _surplus(constant, age, age + x, x, excess)
    yield Lemma("1 idle: S ≥ M/6", [age >= 0, excess <= 0], 6 * idle >= age * x + x**2 / 2)
    yield from _excess_lemmas()

    phase = [index > 0, sigma > 0, age == (1 + index) * sigma, index * x <= age]
    surplus = _least_surplus(constant, index, sigma, x)
    limits = [next_age >= 0, next_age <= age + x - index * x]
    limits.append(excess <= _most_excess(index, sigma, x))
    true_surplus = _surplus(constant, age, next_age, x, excess)
    yield Lemma("4 S is least at the largest E and A'", phase + limits, true_surplus >= surplus)
    expanded = 4 * x * (x - sigma) + 3 * (1 - index) ** 2 * x * (2 * sigma - x)
    expanded -= 5 * index * _positive_part(x - sigma) ** 2
    yield Lemma("4 the expansion of 12 S", phase, 12 * surplus == expanded)

    long = [*phase, x >= sigma]
    yield Lemma("5 long: S ≥ 0", long, surplus >= 0)
    yield Lemma("5 long, I ≥ 3: S ≥ x^2/3", [*long, index >= 3], 3 * surplus >= x**2)

    earlier = [index0 > 0, x0 > 0]
    limited = x0 * index0 <= x * (index0 - index)
    had_no_larger_index = index0 * x0 + index * x <= index0 * x
    yield Lemma(
        "6 x0 ≤ x (1 - I/I0), and I < I0",
        [*phase, *earlier, had_no_larger_index],
        z3.And(limited, index < index0),
    )
    short = [*phase, x < sigma]
    follows = [*short, *earlier, limited]
    yield Lemma("7 short after long: A ≤ 2x", [*follows, age <= 2 * x0], age <= 2 * x)
    yield Lemma(
        "7 short after short: I < 1/3 and A < 2x",
        [*follows, 6 * index > 1, age <= (3 - index0) * x0],
        z3.And(3 * index < 1, age < 2 * x),
    )
    yield Lemma("8 I ≤ 1/6: S ≥ 0", [*short, 6 * index <= 1], surplus >= 0)
    yield Lemma("8 I ≤ 1/3, A ≤ 2x: S ≥ 0", [*short, 3 * index <= 1, age <= 2 * x], surplus >= 0)
    after_long = [*follows, 3 * index > 1, age <= 2 * x0]
    yield Lemma("8 I > 1/3, I0 ≤ 3: S ≥ 0", [*after_long, index0 <= 3], surplus >= 0)
    yield Lemma("8 I0 > 3: -S ≤ x0^2/3", [*after_long, index0 > 3], -3 * surplus <= x0**2)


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


def srpt_latest_lemmas(constant: Fraction) -> Iterator[Lemma]:
    a, x, y = z3.Reals("a x y")
    lengths = [a >= 0, x > 0, y > 0]
    yield Lemma(
        "4 y (x + min(a, x)) ≤ y^2/2 + x^2/2 + 3ax/2",
        lengths,
        2 * y * (x + _smaller(a, x)) <= y**2 + x**2 + 3 * a * x,
    )
    yield Lemma(
        f"5 x^2 + 3ax/2 ≤ {constant - 1} (x^2/2 + a x)",
        lengths,
        x**2 + 3 * a * x / 2 <= z3.RealVal(str(constant - 1)) * (x**2 / 2 + a * x),
    )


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
