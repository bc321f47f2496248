"""A schedule: what was sent when, its age curve, and the paper's quantities for each update."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulator.engine.event_loop import Pieces, new_pieces, record, twice_area_added
from simulator.engine.scaling import Grid, in_fractions
from simulator.engine.timing import Timing, new_timing, timing
from simulator.model.instance import Instance
from simulator.model.numbers import Scalar, rounded


class Piece(NamedTuple):
    """An unbroken stretch of service. `delivers` says whether the update is complete at its end."""

    update: int
    start: Fraction
    end: Fraction
    delivers: bool


def _column(name: str, meaning: str) -> property:
    return property(lambda self: tuple(getattr(self.timing, name)), doc=meaning)


class Schedule:
    """The result of `simulate` or `offline_opt.solve`.

    `area` is the area under the age curve: a Fraction, or a float from the compiled path. If the
    schedule is not `exact`, `caveat` says why.
    """

    def __init__(
        self, instance: Instance, grid: Grid, pieces: Pieces, used: int, twice_area: Scalar
    ) -> None:
        self.instance = instance
        self.caveat = grid.caveat
        area = Fraction(twice_area) / (2 * grid.unit**2)
        self.area: Fraction | float = float(area) if isinstance(twice_area, float) else area
        self._unit = grid.unit
        self._raw = Pieces(*(column[:used].copy() for column in pieces))

    @property
    def exact(self) -> bool:
        return self.caveat is None

    @property
    def average_age(self) -> Fraction | float:
        return self.area / self.instance.horizon

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        merged: list[list[Scalar]] = []
        for update, start, end, delivers in zip(*(c.tolist() for c in self._raw), strict=True):
            if merged and merged[-1][0] == update and merged[-1][2] == start:
                merged[-1][2:] = end, delivers
            else:
                merged.append([update, start, end, delivers])
        return tuple(
            Piece(update, Fraction(start) / self._unit, Fraction(end) / self._unit, delivers)
            for update, start, end, delivers in merged
        )

    @property
    def deliveries(self) -> dict[int, Fraction]:
        """The time at which each delivered update was delivered, in order of time."""
        return {piece.update: piece.end for piece in self.pieces if piece.delivers}

    def age_curve(self) -> list[tuple[Fraction, Fraction]]:
        """The corners (time, age) of the sawtooth, from time 0 to the horizon."""
        freshest = Fraction(0)
        corners = [(freshest, freshest)]
        for update, time in self.deliveries.items():
            g = self.instance.updates[update].g
            if g > freshest:
                corners += [(time, time - freshest), (time, time - g)]
                freshest = g
        return [*corners, (self.instance.horizon, self.instance.horizon - freshest)]

    @cached_property
    def timing(self) -> Timing:
        updates = in_fractions(self.instance).updates
        columns = (np.array([p[k] for p in self.pieces], object) for k in range(4))
        out = new_timing(len(updates.size), object)
        return timing(updates, Pieces(*columns), len(self.pieces), self.area, out)

    b = _column("b", "When each update, or a later one, first begins transmission.")
    r = _column("r", "When each update, or a later one, is first delivered.")
    w = _column("w", "The waiting times b - g.")
    d = _column("d", "The service times r - b.")
    nu = _column("nu", "The delays ν = r - g.")
    delta = _column("delta", "The gaps δ between generation times.")

    def __repr__(self) -> str:
        delivered = np.count_nonzero(self._raw.delivers)
        return f"<Schedule: area {rounded(self.area)}, {delivered} of {len(self.instance)} sent>"


def recorded(instance: Instance, rows: Sequence[tuple[int, Fraction, Fraction]]) -> Schedule:
    """The schedule with these pieces (update, start, end), which must be feasible."""
    grid, pieces = in_fractions(instance), new_pieces(len(rows), object)
    generated, left, horizon = grid.updates
    freshest = area = Fraction(0)
    for at, (update, start, end) in enumerate(rows):
        left[update] -= end - start
        record(pieces, at, update, start, end, left[update] == 0)
        if left[update] == 0 and generated[update] > freshest:
            area, freshest = (
                area + twice_area_added(freshest, generated[update], end),
                generated[update],
            )
    return Schedule(instance, grid, pieces, len(rows), area + (horizon - freshest) ** 2)
