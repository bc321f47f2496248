"""Steps 10 to 13 of docs/proofs/greedy.md, as claims about a real schedule.

A logarithm is replaced by a rational bound on the side that makes the claim harder to meet.
"""

from collections.abc import Iterator
from decimal import Context
from fractions import Fraction
from functools import partial

from studies.upper_bounds.claims import Claim, Fact, Inequality, Proof
from studies.upper_bounds.finite_check.table import SLOW, potential
from studies.upper_bounds.phases import ZERO, Cut, Stretch
from studies.upper_bounds.srpt_plus_steps import budget, cost, steps_1_to_8

WITHOUT_A_SWITCH = Fraction(5, 3)  # the constant of steps 1 to 8
BY_HAND = Fraction(2)
LOG_DIGITS = 80


def log_bounds(value: Fraction) -> tuple[Fraction, Fraction]:
    """Rationals below and above ln(value). They are sure, as `decimal` rounds ln correctly."""
    if value == 1:
        return ZERO, ZERO
    context = Context(prec=LOG_DIGITS)
    top = context.ln(value.numerator)
    bottom = context.ln(value.denominator)
    middle = Fraction(top) - Fraction(bottom)
    error = Fraction(max(top, bottom)) / 10 ** (LOG_DIGITS - 2)  # ten last places, or more
    return middle - error, middle + error


def _progress(phase: Stretch) -> Fraction:
    """p. With a switch, it is the progress of the last update served."""
    if phase.has_switch:
        return phase.progress(phase.served[-1])
    return phase.p


def _length(phase: Stretch) -> Fraction:
    """L. With a switch it is v, the time since the last update served was generated."""
    if phase.has_switch:
        return phase.e - phase.served[-1].g
    return phase.x


def _is_slow(stretch: Stretch) -> bool:
    """Whether it is a slow phase or an idle stretch, which the proof treats alike."""
    return stretch.is_idle or SLOW * _progress(stretch) <= _length(stretch)


def _least_size(phase: Stretch, z: Fraction) -> tuple[Fraction, Fraction]:
    """Rationals below and above z K(z)."""
    p = _progress(phase)
    below, above = log_bounds(p / max(z, phase.age))
    return z * (_length(phase) / p + below), z * (_length(phase) / p + above)


def step_10(cut: Cut) -> Iterator[Claim]:
    for phase in cut.phases:
        if not phase.has_switch:
            continue
        arrivals = phase.served[1:]
        is_new = all(update.g > phase.b for update in arrivals)
        yield Fact("10 it switches only to arrivals", is_new)
        yield Inequality("10 A' ≤ v", phase.next_age, _length(phase))
        for g, size in cut.instance.updates:
            if arrivals[-1].g < g < phase.e:
                yield Inequality("10 newer updates have g + size ≥ e", phase.e - g, size)
        for update in cut.within_reach(phase):
            z = phase.progress(update)
            _, least = _least_size(phase, z)
            yield Inequality("10 size ≥ z K(z)", least, update.s)


def step_11(cut: Cut) -> Iterator[Claim]:
    for phase in cut.phases:
        if not phase.has_switch:
            continue
        v = _length(phase)
        available = budget(phase, BY_HAND)
        yield Inequality("11 2(M - E) - M ≥ v^2/2 - A^2/4", phase.area + v**2 / 2, available)
        yield Inequality("11 S ≥ 0 with the constant 2", cost(phase), available)
        x1, above = _least_size(phase, phase.age)
        # Ages are at most e, so the two sides together move at most 4e times as far as x1.
        error = 4 * phase.e * (above - x1)
        area = cut.online.area(phase.b, phase.b + x1)
        optimum = cut.offline.area(phase.b, phase.b + x1)
        early = area + x1**2 / 2 + error
        yield Inequality("11 the part before A + x1", early, 2 * optimum + phase.age**2 / 4)
        late = phase.area - area + v**2 / 2 + error
        late_optimum = phase.optimum - optimum
        yield Inequality("11 the part after A + x1", late, 2 * late_optimum + x1**2 / 2)


def step_12(cut: Cut) -> Iterator[Claim]:
    for phase in cut.phases:
        age = phase.age
        before = phase.phase_before
        after_slow = before is None or _is_slow(before)
        for update in cut.instance.updates:
            z = phase.progress(update)
            if not 0 < z <= age:
                continue
            if before is not None:
                least = min(age - z, _length(before)) * (1 + z / _progress(before))
                yield Inequality("12 size ≥ min(A - z, L0)(1 + z/p0)", least, update.s)
            if after_slow:
                least = min(SLOW * z, (age - z) * (1 + SLOW * z / age))
                yield Inequality("12 after slow: the least size", least, update.s)
        if after_slow and phase.is_plain and 3 * phase.p <= age:
            yield Inequality("12 after slow, p ≤ A/3: slow", SLOW * phase.p, phase.x)


def _potential_after(stretch: Stretch | None) -> Fraction:
    """f A², where A is the age at the end of the stretch."""
    if stretch is None:
        return ZERO
    if stretch.is_idle:
        return potential(stretch.next_age, stretch.x, progress=ZERO)
    return potential(stretch.next_age, _length(stretch), _progress(stretch))


def step_13(constant: Fraction, cut: Cut) -> Iterator[Claim]:
    for stretch in cut.stretches:
        if _is_slow(stretch):
            kind = "slow or idle"
            yield Inequality("13 slow: 6E ≤ M - E", SLOW * stretch.excess, stretch.optimum)
        else:
            kind = "without a switch"
            if stretch.has_switch:
                kind = "with a switch"
            yield Inequality("13 not slow: A' ≤ 3L", stretch.next_age, 3 * _length(stretch))
        spent = stretch.area + _potential_after(stretch)
        available = constant * stretch.optimum + _potential_after(stretch.before)
        yield Inequality(f"13 (V), {kind}", spent, available)


def theorem(constant: Fraction, cut: Cut) -> Iterator[Claim]:
    yield Inequality(f"Theorem: area ≤ {constant} optimum", cut.area, constant * cut.least_area)


def proof(constant: Fraction) -> Proof:
    shared = steps_1_to_8(WITHOUT_A_SWITCH)
    own = (step_10, step_11, step_12, partial(step_13, constant), partial(theorem, constant))
    return Proof("greedy", constant, shared + own)
