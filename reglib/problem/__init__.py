"""The Cauchy problem: an operator, data at t = 0, and a right-hand side."""

from ._arguments import Data
from ._cauchy import CauchyProblem
from ._cut_off import cut_off
from ._data import Term

__all__ = ["CauchyProblem", "Data", "Term", "cut_off"]
