"""The exact offline optimum, by branch and bound with dominance."""

from offline_opt.best import Bracket
from offline_opt.solver import Solution, solve

__all__ = ["Bracket", "Solution", "solve"]
