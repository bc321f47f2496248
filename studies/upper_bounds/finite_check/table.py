"""The potential of step 13: f A², where the factor f depends on the phase before.

That phase had length L₀ and delivered progress p₀, and A is the age after it. A table has a row
for each value of L₀/A, which is rounded down, and a column for each value of p₀/A, which is
rounded up. A cell of the table is a state. One more state follows a slow phase or an idle stretch.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from simulator import InputError

HUNDRED = 100  # rows and columns are labelled in hundredths
THOUSAND = 1000  # factors and constants are in thousandths
SLOW = 6  # a phase is slow if its length is at least this many times its progress
UNBOUNDED = -1  # the label of the last column, which takes every larger p₀/A
LARGEST_NUMBER = 10_000  # in a table or a constant, so that no integer of the check overflows


class State(NamedTuple):
    """What is known of the phase before, and the factor of the potential."""

    after_slow: bool  # or after an idle stretch; the next two fields then have no meaning
    length: int  # L₀/A is at least this
    progress: int  # p₀/A is at most this
    factor: int


@dataclass(frozen=True)
class Table:
    """Factors by row and column. A table that would make the check unsound is refused."""

    slow_factor: int  # after a slow phase or an idle stretch
    lengths: tuple[int, ...]
    progresses: tuple[int, ...]  # of all the columns but the last
    factors: tuple[tuple[int, ...], ...]

    def __post_init__(self) -> None:
        for labels in (self.lengths, self.progresses):
            if not labels or any(a >= b for a, b in pairwise((0, *labels))):
                raise InputError("a table's row and column labels must be positive and must rise")
        if Fraction(self.lengths[0], HUNDRED) > Fraction(1, 3):
            raise InputError("a table's first row must be at most 1/3, the least possible L₀/A")
        if [len(row) for row in self.factors] != [len(self.progresses) + 1] * len(self.lengths):
            raise InputError("a table needs one factor for each row and column")
        factors = [factor for row in self.factors for factor in row]
        for number in (self.slow_factor, *self.lengths, *self.progresses, *factors):
            if not isinstance(number, int) or number > LARGEST_NUMBER:
                raise InputError(f"a table holds integers up to {LARGEST_NUMBER}, not {number}")
        if not 0 <= self.slow_factor <= min(factors):
            raise InputError("a table's slow factor must be its least, and must not be negative")
        if any(a > b for row in self.factors for a, b in pairwise(row)):
            raise InputError("the table is not monotone: it must not fall along a row")
        if any(a < b for column in zip(*self.factors, strict=True) for a, b in pairwise(column)):
            raise InputError("the table is not monotone: it must not rise down a column")

    @property
    def slow_constant(self) -> Fraction:
        """From this constant on, step 13 proves (V) for slow phases and idle stretches."""
        return (1 + 2 * Fraction(self.slow_factor, THOUSAND)) * Fraction(SLOW + 1, SLOW)

    @property
    def states(self) -> list[State]:
        """The state after a slow phase, and then the cells row by row."""
        states = [State(True, 0, UNBOUNDED, self.slow_factor)]
        for length, row in zip(self.lengths, self.factors, strict=True):
            for progress, factor in zip((*self.progresses, UNBOUNDED), row, strict=True):
                states.append(State(False, length, progress, factor))
        return states


# The check passes for 8/5 with this table.
COARSE = Table(
    slow_factor=20,
    lengths=(33, 42, 50, 60),
    progresses=(20, 30, 40, 50, 60, 75, 100, 130, 180, 300, 600),
    factors=(
        (72, 166, 210, 238, 259, 289, 322, 333, 335, 335, 336, 337),
        (20, 105, 165, 193, 219, 241, 257, 271, 296, 323, 332, 335),
        (20, 67, 128, 164, 188, 212, 232, 250, 268, 290, 307, 334),
        (20, 38, 87, 129, 158, 186, 207, 230, 250, 283, 304, 334),
    ),
)
# What `find_table` gives for these labels, this slow factor and the constant 1.554.
TABLE = Table(
    slow_factor=50,
    lengths=(33, 38, 42, 46, 50, 55, 60, 70),
    progresses=(20, 25, 30, 35, 40, 47, 55, 65, 75, 90, 105, 125, 150, 180, 230, 300, 600),
    factors=(
        (144, 204, 241, 269, 289, 323, 359, 380, 384, 390, 390, 390, 390, 390, 390, 390, 391, 391),
        (106, 166, 205, 237, 257, 280, 295, 320, 349, 373, 383, 388, 390, 390, 390, 390, 390, 390),
        (78, 141, 181, 213, 235, 258, 277, 294, 304, 326, 353, 373, 381, 388, 389, 390, 390, 390),
        (57, 119, 158, 193, 215, 240, 260, 278, 289, 302, 311, 327, 352, 371, 381, 387, 390, 390),
        (50, 96, 140, 174, 198, 223, 244, 264, 277, 291, 301, 310, 320, 330, 351, 370, 384, 390),
        (50, 75, 119, 153, 177, 203, 227, 247, 261, 277, 289, 299, 311, 324, 336, 349, 370, 390),
        (50, 53, 100, 135, 160, 188, 210, 233, 248, 266, 282, 297, 311, 324, 336, 349, 370, 390),
        (50, 50, 65, 104, 127, 162, 195, 224, 244, 266, 282, 297, 311, 324, 336, 349, 370, 390),
    ),
)
CONSTANT = Fraction("1.56")  # the check passes for this constant with TABLE


def potential(
    age: Fraction, length: Fraction, progress: Fraction, table: Table = TABLE
) -> Fraction:
    """The potential at `age`, after a phase with L = `length` and p = `progress`.

    For an idle stretch, or at time 0, give the progress 0.
    """
    if SLOW * progress <= length:
        return Fraction(table.slow_factor, THOUSAND) * age**2
    row = sum(label * age <= HUNDRED * length for label in table.lengths[1:])
    column = sum(label * age < HUNDRED * progress for label in table.progresses)
    return Fraction(table.factors[row][column], THOUSAND) * age**2
