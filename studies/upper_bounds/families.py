"""Replay the families which show that 5/3 and 3 cannot be lowered."""

import math
from collections.abc import Iterator
from fractions import Fraction

from studies.upper_bounds.claims import Fact
from studies.upper_bounds.instances import srpt_latest_family, srpt_plus_family
from studies.upper_bounds.phases import Cut

EPSILON = Fraction(1, 10**9)
UPDATES = 50
TOLERANCE = 1e-6  # between a ratio at EPSILON and its limit


def facts() -> Iterator[Fact]:
    cut = Cut(srpt_plus_family(EPSILON, UPDATES), "srpt-plus")
    expected = [(i + 2 - EPSILON, i) for i in range(1, UPDATES + 1)]
    yield Fact("srpt-plus 9: update i arrives at i + 2 - ε", cut.online.rises[1:] == expected)
    steady = cut.phases[2:]
    averages = {(phase.area / phase.x, phase.optimum / phase.x) for phase in steady}
    as_claimed = averages == {(Fraction(5, 2) - EPSILON, Fraction(3, 2))}
    yield Fact("srpt-plus 9: the average ages are 5/2 - ε and 3/2", as_claimed)
    for k in (1, 2, 7, UPDATES):
        cut = Cut(srpt_latest_family(EPSILON, k), "srpt-latest")
        limit = 1 + 2 * math.cos(math.pi / (k + 2))
        is_near = abs(cut.area / cut.least_area - limit) < TOLERANCE
        yield Fact(f"srpt-latest, k = {k}: the ratio is near {limit:.6f}", is_near)
