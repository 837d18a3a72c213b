"""Regularised solutions of the ill-posed Cauchy problem u_tt = A u + f(t, u)."""

from . import bounds, examples, filters, paper
from ._checks import ConvergenceError, RegularisationWarning
from ._validation.holdout import Holdout
from .operators import Box, Interval, Matrix, Operator
from .problem import CauchyProblem, cut_off
from .solution import Solution
from .solver import solve
from .window import Window

__version__ = "0.1.0"
__all__ = [
    "Box",
    "CauchyProblem",
    "ConvergenceError",
    "Holdout",
    "Interval",
    "Matrix",
    "Operator",
    "RegularisationWarning",
    "Solution",
    "Window",
    "bounds",
    "cut_off",
    "examples",
    "filters",
    "paper",
    "solve",
]
