"""What all operators have in common.

A `Domain` is a grid with a norm, which even a `Window` has. An `Operator` adds eigenvalues and modes. The solvers need
more of them than a user does, and get it only through `geometry` and `eigenbasis`. Those are functions, so that they
add nothing to the public classes.

Neither class has an `__init__`. A user's subclass sets only `x`, `shape` and `eigenvalues`, and writes `_transform` and
`_inverse`. So everything else has a default on the class, or is computed when it is first used.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import Array
from ._arrays import by_parts, ending_in, evaluate
from ._eigenbasis import Eigenbasis
from ._order import in_grid_order


class Geometry(NamedTuple):
    """What the solvers need to know of the region that an operator's grid covers."""

    spans: Sequence[tuple[float, float]]  # The ends of each axis. It is empty if u is known only at the grid's points.
    root_volume: float  # The norm of the constant 1, which turns a root mean square into an L² norm.


class Domain(ABC):
    """What a problem needs of any A, with or without modes: a grid, and a norm."""

    x: Array
    shape: tuple[int, ...]
    _spans: Sequence[tuple[float, float]] = ()  # A subclass with axes sets this. See `Geometry.spans`.

    @abstractmethod
    def norm(self, u: ArrayLike) -> Any:
        """The L² norm of `u`; for a stack of functions, an array of their norms."""

    def sample(self, function: Callable[[Array], ArrayLike], name: str = "function") -> Array:
        """Values of ``function(x)`` on the grid; errors call it `name`."""
        return evaluate(function, self.x, self.shape, name)

    @cached_property
    def _solver_geometry(self) -> Geometry:
        return Geometry(spans=self._spans, root_volume=self.norm(np.ones(self.shape)))


class Operator(Domain):
    """A self-adjoint operator with a known orthonormal eigenbasis.

    Attributes:
        x: The grid. In two or three dimensions ``x[0]``, ``x[1]``, ... are the coordinates.
        shape: The shape of an array of values on the grid.
        eigenvalues: All eigenvalues, ascending.
    """

    eigenvalues: Array

    @abstractmethod
    def _transform(self, u: Array) -> Array:
        """Real values, shape (..., *shape), to coefficients, shape (..., n)."""

    @abstractmethod
    def _inverse(self, c: Array) -> Array:
        """The inverse of `_transform`."""

    def transform(self, u: ArrayLike) -> Array:
        """Coefficients of `u` in the eigenbasis, ordered like `eigenvalues`. Leading axes are kept."""
        values = in_grid_order("u", u, ending_in("u", u, self.shape), self.x, self.shape)
        return by_parts(self._transform, values)

    def inverse(self, coefficients: ArrayLike) -> Array:
        """Values on the grid of the function with these coefficients. Leading axes are kept."""
        return by_parts(self._inverse, ending_in("coefficients", coefficients, self.eigenvalues.shape))

    def norm(self, u: ArrayLike) -> Any:
        """The L² norm of `u`; for a stack of functions, an array of their norms."""
        # By Parseval's identity it is the norm of the coefficients. Unlike a sum of squares, hypot does not overflow.
        values = in_grid_order("u", u, _checks.array("u", u), self.x, self.shape)
        magnitudes = np.abs(self.transform(values))
        norms = np.hypot.reduce(magnitudes, axis=-1)
        return norms if norms.ndim else float(norms)

    def project(self, function: Callable[[Array], ArrayLike], name: str = "function") -> Array:
        """Coefficients of ``function(x)`` in the eigenbasis; errors call it `name`."""
        return self.transform(self.sample(function, name))

    @cached_property
    def _solver_basis(self) -> Eigenbasis:
        """The basis of a user's subclass. The library's own operators assign a faster one in their `__init__`."""
        return _BasisOfSubclass(self)


class _BasisOfSubclass(Eigenbasis):
    """The modes of a user's operator, of which only the two transforms are known."""

    def __init__(self, operator: Operator) -> None:
        self.operator = operator
        self.shape = operator.shape
        self.count = len(operator.eigenvalues)

    def transform(self, u: Array) -> Array:
        return self.operator._transform(u)

    def inverse(self, c: Array) -> Array:
        return self.operator._inverse(c)


def geometry(A: Domain) -> Geometry:
    """The region that an operator or a `Window` covers."""
    return A._solver_geometry


def eigenbasis(A: Operator) -> Eigenbasis:
    """The modes of an operator with known sides. A `Window` has none."""
    return A._solver_basis
