"""Solve homogeneous linear equations exactly, by Gauss-Jordan elimination in fractions."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from simulator.model.numbers import Array

MAX_DENOMINATOR = 10**6  # a float coefficient is read as the nearest fraction this simple

Equation = dict[int, Fraction]  # the coefficients that are not 0, by variable


class NullSpace(NamedTuple):
    """The solutions are x = basis @ y, where y holds any values of the free variables."""

    free: list[int]
    basis: Array  # of fractions


def null_space(rows: Array, order: Array) -> NullSpace:
    """The solutions of `rows` @ x = 0.

    Variables early in `order` are the first to be made dependent. Unlike an orthogonal basis,
    this one maps short decimals to short decimals and grid points to grid points.
    """
    dependent = _reduce(rows, order)
    free = [variable for variable in range(len(order)) if variable not in dependent]
    basis = np.zeros((len(order), len(free)), object)
    for column, variable in enumerate(free):
        basis[variable, column] = 1
        for pivot, equation in dependent.items():
            basis[pivot, column] = -equation.get(variable, 0)
    return NullSpace(free, basis)


def _reduce(rows: Array, order: Array) -> dict[int, Equation]:
    """For each dependent variable, an equation with only that variable and free ones."""
    rank = {int(variable): k for k, variable in enumerate(order)}
    dependent: dict[int, Equation] = {}
    for row in rows:
        equation = _to_equation(row)
        for pivot, known in dependent.items():
            equation = _eliminate(equation, pivot, known)
        if not equation:  # it follows from the earlier rows
            continue
        # A pivot with a coefficient of ±1 comes first, since dividing by it makes no fractions.
        pivot = min(equation, key=lambda variable: (abs(equation[variable]) != 1, rank[variable]))
        equation = {variable: c / equation[pivot] for variable, c in equation.items()}
        dependent = {
            other: _eliminate(known, pivot, equation) for other, known in dependent.items()
        }
        dependent[pivot] = equation
    return dependent


def _to_equation(row: Array) -> Equation:
    return {
        int(variable): Fraction(row[variable]).limit_denominator(MAX_DENOMINATOR)
        for variable in np.flatnonzero(row)
    }


def _eliminate(equation: Equation, pivot: int, known: Equation) -> Equation:
    """The equation without the variable `pivot`, whose coefficient in `known` is 1."""
    if pivot not in equation:
        return equation
    result = {}
    for variable in sorted(equation.keys() | known.keys()):
        coefficient = equation.get(variable, 0) - equation[pivot] * known.get(variable, 0)
        if coefficient:
            result[variable] = coefficient
    return result
