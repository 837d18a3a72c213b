"""The operator A: a grid, eigenvalues, and the change to and from the eigenbasis."""

from ._grids import Box, Interval
from ._matrix import Matrix
from ._operator import Operator

__all__ = ["Box", "Interval", "Matrix", "Operator"]
