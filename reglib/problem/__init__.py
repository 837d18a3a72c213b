"""The Cauchy problem: an operator, data at t = 0, and a right-hand side."""

from ._cauchy import CauchyProblem, Data, cut_off
from ._data import Term

__all__ = ["CauchyProblem", "Data", "Term", "cut_off"]
