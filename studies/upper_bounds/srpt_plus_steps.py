"""Steps 1 to 8 of docs/proofs/srpt-plus.md, as claims about a real schedule of greedy.

Coq checks these steps for SRPT+. Greedy's proof takes them over for its phases without a switch.

A subscript 0 marks the phase before. Terms are moved across each inequality so that its sides are
not negative, which makes their quotient a measure of tightness.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from studies.upper_bounds.claims import Claim, Fact, Inequality, Step
from studies.upper_bounds.phases import ZERO, Cut, Stretch

LOW_INDEX = Fraction(1, 6)
MIDDLE_INDEX = Fraction(1, 3)
HIGH_INDEX = Fraction(3)

PhaseStep: TypeAlias = Callable[[Cut, Stretch], Iterator[Claim]]


def cost(stretch: Stretch) -> Fraction:
    """The surplus S is `budget` minus this."""
    return stretch.area + stretch.next_age**2 / 4


def budget(stretch: Stretch, constant: Fraction) -> Fraction:
    return constant * stretch.optimum + stretch.age**2 / 4


def step_1(constant: Fraction, cut: Cut) -> Iterator[Claim]:
    area = sum(stretch.area for stretch in cut.stretches)
    least_area = sum(stretch.optimum for stretch in cut.stretches)
    adds_up = area == cut.area and least_area == cut.least_area
    yield Fact("1 the stretches add up to both areas", adds_up)
    for idle in cut.stretches:
        if idle.is_idle:
            yield Inequality("1 idle: E ≤ 0", idle.area, idle.optimum)
            yield Inequality("1 idle: S ≥ M/6", cost(idle) + idle.area / 6, budget(idle, constant))


def step_2(cut: Cut, phase: Stretch) -> Iterator[Claim]:
    if phase.is_plain:
        yield Fact("2 plain: the update has size x", phase.served[0].s == phase.x)
    yield Fact("2a 0 < p ≤ A", 0 < phase.p <= phase.age)
    yield Inequality("2a A' ≤ A + x - p", phase.next_age, phase.age + phase.x - phase.p)
    for g, size in cut.instance.updates:
        if phase.b < g < phase.e:
            yield Inequality("2b arrivals have g + size ≥ e", phase.e - g, size)
    for update in cut.within_reach(phase):
        yield Inequality("2c size ≥ z/I", phase.progress(update), update.s * phase.index)


def step_3(cut: Cut, phase: Stretch) -> Iterator[Claim]:
    index = phase.index
    sigma = phase.sigma
    if phase.is_long:
        most = index * (phase.x + sigma) ** 2 / 4
        yield Inequality("3 long: E ≤ I (x + σ)^2/4", phase.excess, most)
    else:
        yield Inequality("3 short: E ≤ I σ x", phase.excess, index * sigma * phase.x)
    r = ZERO
    for time, generated in cut.offline.rises:
        if generated > phase.freshest and time < phase.e:
            q = (generated - phase.freshest) / index
            t = time - phase.b
            yield Inequality("3i t ≥ (1 + I)(q - σ)", (1 + index) * q, t + phase.age)
            yield Inequality("3ii t ≥ (1 + I)(r - σ) + q", (1 + index) * r + q, t + phase.age)
            rise = q * max(q - sigma, ZERO) - r * max(r - sigma, ZERO)
            yield Inequality("3 (q - r) max(t, 0) ≥ F(q) - F(r)", rise, (q - r) * max(t, ZERO))
            r = q


def step_4(constant: Fraction, cut: Cut, phase: Stretch) -> Iterator[Claim]:
    x = phase.x
    sigma = phase.sigma
    least = 4 * x * (x - sigma) + 3 * (1 - phase.index) ** 2 * x * (2 * sigma - x)
    least -= 5 * phase.index * max(x - sigma, ZERO) ** 2
    yield Inequality("4 the bound on 12 S", cost(phase) + least / 12, budget(phase, constant))


def step_5(constant: Fraction, cut: Cut, phase: Stretch) -> Iterator[Claim]:
    if not phase.is_long:
        return
    available = budget(phase, constant)
    yield Inequality("5 long: S ≥ 0", cost(phase), available)
    if phase.index >= HIGH_INDEX:
        yield Inequality("5 long, I ≥ 3: S ≥ x^2/3", cost(phase) + phase.x**2 / 3, available)


def step_6(cut: Cut, phase: Stretch) -> Iterator[Claim]:
    if phase.is_long:
        return
    before = phase.phase_before
    both_plain = phase.is_plain and before is not None and before.is_plain
    yield Fact("6 short: it and the phase before are plain", both_plain)
    if before is None or not both_plain:
        return
    yield Fact("6 short: its update waited at b0", phase.served[0].g <= before.b)
    yield Inequality("6 short: x0 ≤ x (1 - I/I0)", before.p + phase.p, before.index * phase.x)
    yield Fact("6 short: A = A0 + x0 - p0", phase.age == before.age + before.x - before.p)
    if before.is_long:
        yield Inequality("6 short after long: A ≤ 2 x0", phase.age, 2 * before.x)


def step_7(cut: Cut, phase: Stretch) -> Iterator[Claim]:
    if phase.is_long or phase.index <= LOW_INDEX:
        return
    yield Inequality("7 short, I > 1/6: A ≤ 2x", phase.age, 2 * phase.x)
    before = phase.phase_before
    if before is not None and not before.is_long:
        yield Inequality("7 short after short: I ≤ 1/3", phase.index, MIDDLE_INDEX)


def step_8(constant: Fraction, cut: Cut, phase: Stretch) -> Iterator[Claim]:
    if phase.is_long:
        return
    before = phase.phase_before
    available = budget(phase, constant)
    if phase.index <= MIDDLE_INDEX:
        yield Inequality("8 short, I ≤ 1/3: S ≥ 0", cost(phase), available)
        return
    yield Fact("8 short, I > 1/3: it follows a long phase", before is not None and before.is_long)
    if before is None:
        return
    if before.index <= HIGH_INDEX:
        yield Inequality("8 short, I > 1/3, I0 ≤ 3: S ≥ 0", cost(phase), available)
    else:
        available += budget(before, constant)
        yield Inequality("8 short, I0 > 3: S0 + S ≥ 0", cost(before) + cost(phase), available)


def _in_each_phase(step: PhaseStep, cut: Cut) -> Iterator[Claim]:
    for phase in cut.phases:
        if not phase.has_switch:
            yield from step(cut, phase)


def steps_1_to_8(constant: Fraction) -> tuple[Step, ...]:
    of_a_phase: list[PhaseStep] = [
        step_2,
        step_3,
        partial(step_4, constant),
        partial(step_5, constant),
        step_6,
        step_7,
        partial(step_8, constant),
    ]
    of_all_phases = [partial(_in_each_phase, step) for step in of_a_phase]
    return (partial(step_1, constant), *of_all_phases)
