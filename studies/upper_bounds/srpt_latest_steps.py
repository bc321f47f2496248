"""Steps 1 to 5 of docs/proofs/srpt-latest.md, as claims about a real schedule."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from studies.upper_bounds.claims import Claim, Fact, Inequality, Proof
from studies.upper_bounds.phases import ZERO, Cut, Stretch
from studies.upper_bounds.srpt_plus_steps import theorem


def _waited(phase: Stretch) -> Fraction:
    """a, the age at b of the update that the phase starts."""
    return phase.b - phase.served[0].g


def step_1(cut: Cut) -> Iterator[Claim]:
    for phase in cut.phases:
        for g, size in cut.instance.updates:
            if phase.served[0].g < g < phase.e:
                yield Inequality("1 newer updates have g + s ≥ b + x", phase.e - g, size)
        least = phase.x**2 / 2 + _waited(phase) * phase.x
        yield Inequality("1 optimum ≥ x^2/2 + a x", least, phase.optimum)


def step_2(cut: Cut) -> Iterator[Claim]:
    for phase in cut.phases:
        if not phase.delivers:
            continue
        delivered = phase.served[-1]
        if phase.has_switch:
            yield Fact("2 preempted: the update delivered has g > b", delivered.g > phase.b)
        else:
            yield Fact("2 not preempted: the update has size x", delivered.s == phase.x)
            yield Inequality("2 not preempted: a ≤ x", _waited(phase), phase.x)
        lag = phase.b - cut.online.at(phase.e)
        yield Inequality("2 λ ≥ b - min(a, x)", lag, min(_waited(phase), phase.x))


def step_3(cut: Cut) -> Iterator[Claim]:
    for stretch in cut.stretches:
        if stretch.is_idle or stretch.phase_before is None:
            yield Inequality("3 idle, or after idling: no excess", stretch.area, stretch.optimum)


def step_4(cut: Cut) -> Iterator[Claim]:
    for phase in cut.phases:
        before = phase.phase_before
        if before is None:
            continue
        a = _waited(before)
        x = before.x
        y = phase.x
        yield Inequality("4 excess ≤ y (x + min(a, x))", phase.excess, y * (x + min(a, x)))
        most = (y**2 + x**2 + 3 * a * x) / 2
        yield Inequality("4 excess ≤ y^2/2 + x^2/2 + 3ax/2", phase.excess, most)


def step_5(constant: Fraction, cut: Cut) -> Iterator[Claim]:
    total = sum((phase.x**2 + 3 * _waited(phase) * phase.x / 2 for phase in cut.phases), ZERO)
    yield Inequality("5 excess ≤ Σ (x^2 + 3ax/2)", cut.area - cut.least_area, total)
    allowed = constant - 1
    yield Inequality(f"5 Σ (x^2 + 3ax/2) ≤ {allowed} optimum", total, allowed * cut.least_area)


def proof(constant: Fraction) -> Proof:
    steps = (step_1, step_2, step_3, step_4, partial(step_5, constant), partial(theorem, constant))
    return Proof("srpt-latest", constant, steps, needs_distinct_times=True)
