"""Random templates, random changes to them, and the ways to make one simpler.

None of them knows the policy. The factors are 2ʲ or 1.5·2ʲ, so that floats hold a member exactly
if m is a power of two, and equal terms make exact ties.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

from numpy.random import Generator

from adversary.families.templates import DOWN, EXPONENTS, LEVEL, UP, Step, Stretch, Template, Term
from adversary.problem.ranges import Range, Ranges

T = TypeVar("T")

MOST_STRETCHES = 3
LONGEST_BLOCK = 3
MOST_STEPS = 6
FACTORS = sorted(Fraction(2) ** j * k for j in range(-7, 7) for k in (1, Fraction(3, 2)))
FARTHEST_MOVE = 6  # places in `FACTORS`
TYPICAL_M = 256  # a change of exponent may keep a term's value here
CONSTANT_PROBABILITY = 0.6  # that a random term does not depend on m
RAMP_PROBABILITY = 0.25
NUMBER_MOVE_PROBABILITY = 0.6


def _pick(choices: Sequence[T], rng: Generator) -> T:
    return choices[int(rng.random() * len(choices))]


def _random_term(rng: Generator) -> Term:
    exponent = 0 if rng.random() < CONSTANT_PROBABILITY else _pick((-1, 1), rng)
    return Term(_pick(FACTORS, rng), exponent)


def _random_step(repeated: bool, sources: int, rng: Generator) -> Step:
    ramp = LEVEL
    if repeated and rng.random() < RAMP_PROBABILITY:
        ramp = _pick((DOWN, UP), rng)
    return Step(_random_term(rng), _random_term(rng), ramp, _pick(range(sources), rng))


def _random_stretch(sources: int, rng: Generator) -> Stretch:
    repeated = _pick((False, True, True), rng)
    length = _pick((1, 1, 2), rng)
    return Stretch(tuple(_random_step(repeated, sources, rng) for _ in range(length)), repeated)


def _fits(template: Template) -> bool:
    short_blocks = all(len(stretch.steps) <= LONGEST_BLOCK for stretch in template.stretches)
    few = len(template.stretches) <= MOST_STRETCHES and len(template.steps) <= MOST_STEPS
    return short_blocks and few and template.is_legal


def random_template(sources: int, rng: Generator) -> Template:
    while True:
        count = 1 + _pick(range(MOST_STRETCHES), rng)
        template = Template(tuple(_random_stretch(sources, rng) for _ in range(count)))
        if _fits(template):
            return template


def _with_stretches(template: Template, place: int, *new: Stretch) -> Template:
    """The template with these in place of one stretch. Empty ones are left out."""
    stretches = (*template.stretches[:place], *new, *template.stretches[place + 1 :])
    return Template(tuple(stretch for stretch in stretches if stretch.steps))


def _with_steps(template: Template, place: tuple[int, int], *new: Step) -> Template:
    """The template with these in place of one step."""
    outer, inner = place
    steps, repeated = template.stretches[outer]
    block = (*steps[:inner], *new, *steps[inner + 1 :])
    return _with_stretches(template, outer, Stretch(block, repeated))


def _places(template: Template) -> list[tuple[tuple[int, int], Step]]:
    return [
        ((outer, inner), step)
        for outer, stretch in enumerate(template.stretches)
        for inner, step in enumerate(stretch.steps)
    ]


def _toggled(stretch: Stretch) -> Stretch:
    """Once in place of m times, or the other way round."""
    return Stretch(tuple(step._replace(ramp=LEVEL) for step in stretch.steps), not stretch.repeated)


def _rounded_up(factor: Fraction) -> Fraction:
    """The next of the `FACTORS`, or else the largest."""
    return FACTORS[min(bisect_left(FACTORS, factor), len(FACTORS) - 1)]


def _changed_term(term: Term, template: Template, rng: Generator) -> Term:
    way = _pick(("scale", "scale", "exponent", "same value", "copy", "random"), rng)
    if way == "scale":
        shift = _pick((-1, 1), rng) * (1 + _pick(range(FARTHEST_MOVE), rng))
        return term._replace(factor=term.factor * FACTORS[len(FACTORS) // 2 + shift])
    if way == "copy":
        other = _pick(template.steps, rng)
        return _pick((other.gap, other.size), rng)
    if way == "random":
        return _random_term(rng)
    exponent = _pick(EXPONENTS, rng)
    if way == "exponent":
        return term._replace(exponent=exponent)
    return Term(term.factor * Fraction(TYPICAL_M) ** (term.exponent - exponent), exponent)


def _change_number(template: Template, sources: int, rng: Generator) -> Template:
    place, step = _pick(_places(template), rng)
    field = _pick(("gap", "size"), rng)
    factor, exponent = _changed_term(getattr(step, field), template, rng)
    term = Term(_rounded_up(factor), exponent)
    return _with_steps(template, place, step._replace(**{field: term}))  # type: ignore[arg-type]


def _change_ramp_or_source(template: Template, sources: int, rng: Generator) -> Template:
    place, step = _pick(_places(template), rng)
    if sources > 1 and _pick((False, True), rng):
        return _with_steps(template, place, step._replace(source=_pick(range(sources), rng)))
    return _with_steps(template, place, step._replace(ramp=_pick((DOWN, LEVEL, UP), rng)))


def _toggle_stretch(template: Template, sources: int, rng: Generator) -> Template:
    place = _pick(range(len(template.stretches)), rng)
    return _with_stretches(template, place, _toggled(template.stretches[place]))


def _insert_step(template: Template, sources: int, rng: Generator) -> Template:
    place, step = _pick(_places(template), rng)
    new = _random_step(template.stretches[place[0]].repeated, sources, rng)
    return _with_steps(template, place, *_pick(((step, new), (new, step)), rng))


def _insert_stretch(template: Template, sources: int, rng: Generator) -> Template:
    place = _pick(range(len(template.stretches)), rng)
    old = template.stretches[place]
    new = _random_stretch(sources, rng)
    return _with_stretches(template, place, *_pick(((old, new), (new, old)), rng))


def _delete_step(template: Template, sources: int, rng: Generator) -> Template:
    place, _ = _pick(_places(template), rng)
    return _with_steps(template, place)


_CHANGES_OF_SHAPE: tuple[Callable[[Template, int, Generator], Template], ...] = (
    _change_ramp_or_source,
    _toggle_stretch,
    _insert_step,
    _insert_stretch,
    _delete_step,
)


def changed(template: Template, sources: int, rng: Generator) -> Template:
    """The template after one random change."""
    while True:
        change = _change_number
        if rng.random() >= NUMBER_MOVE_PROBABILITY:
            change = _pick(_CHANGES_OF_SHAPE, rng)  # type: ignore[assignment]
        new = change(template, sources, rng)
        if new != template and _fits(new):
            return new


def simpler(template: Template) -> Iterator[Template]:
    """Each template that lacks one stretch, update, repeat, ramp or power of m."""
    options = []
    for place, stretch in enumerate(template.stretches):
        options.append(_with_stretches(template, place))
        if stretch.repeated:
            options.append(_with_stretches(template, place, _toggled(stretch)))
            for inner, step in enumerate(stretch.steps):  # that update once, before the others
                once = _toggled(Stretch((step,), repeated=True))
                others = Stretch(stretch.steps[:inner] + stretch.steps[inner + 1 :], repeated=True)
                options.append(_with_stretches(template, place, once, others))
    for spot, step in _places(template):
        options.append(_with_steps(template, spot))
        for lesser in (
            step._replace(ramp=LEVEL),
            step._replace(gap=Term(step.gap.factor)),
            step._replace(size=Term(step.size.factor)),
        ):
            options.append(_with_steps(template, spot, lesser))
    return (option for option in options if option != template and option.is_legal)


def with_other_factors(template: Template) -> Iterator[Template]:
    """The templates in which one factor is a little larger or smaller, and stays short."""
    for place, step in _places(template):
        for field in ("gap", "size"):
            factor, exponent = getattr(step, field)
            nearby = [factor / 2, factor * 2, Fraction(1)]
            if factor >= 2:
                whole = int(factor)
                for stride in sorted({1, max(1, whole // 16), max(1, whole // 4)}):
                    nearby += [Fraction(whole - stride), Fraction(whole + stride)]
            for other in nearby:
                changed_step = step._replace(**{field: Term(other, exponent)})  # type: ignore[arg-type]
                yield _with_steps(template, place, changed_step)


def in_units_of(template: Template, unit: Term) -> Template | None:
    """The template with every term divided by `unit`; None if an exponent would be too large."""
    divided = template
    for place, step in _places(template):
        gap, size = (Term(f / unit.factor, e - unit.exponent) for f, e in (step.gap, step.size))
        if not {gap.exponent, size.exponent} <= set(EXPONENTS):
            return None
        divided = _with_steps(divided, place, step._replace(gap=gap, size=size))
    return divided


def _confined_term(term: Term, within: Range) -> Term:
    """A term that would leave the range as m grows becomes the end that it would pass."""
    if term.exponent == 0:
        return Term(within.nearest(term.factor))
    if term.exponent > 0 and within.high is not None:
        return Term(within.high)
    if term.exponent < 0 and within.low > 0:
        return Term(within.low)
    return Term(within.nearest(term.factor), term.exponent)


def confined(template: Template, ranges: Ranges) -> Template:
    """The nearest template all of whose members lie in the ranges."""
    if not ranges:
        return template
    sizes = ranges.size or Range()
    for place, step in _places(template):
        size = _confined_term(step.size, sizes)
        may_ramp = sizes.low == 0 or size.exponent > 0  # a ramp goes down to size / m
        gap = _confined_term(step.gap, ranges.gap or Range())
        ramp = step.ramp if may_ramp else LEVEL
        template = _with_steps(template, place, Step(gap, size, ramp, step.source))
    return template
