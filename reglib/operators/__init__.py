"""The operator A: a grid, eigenvalues, and the change to and from the eigenbasis."""

from ._operator import Box, Interval, Matrix, Operator

__all__ = ["Box", "Interval", "Matrix", "Operator"]
