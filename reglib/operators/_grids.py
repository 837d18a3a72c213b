"""The operator -Δ + shift on an interval, a rectangle or a cuboid, whose modes are products of sines and cosines."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._labels import entries
from .._numerics import Array
from ._arrays import mesh
from ._axis import BOUNDARIES, Axis
from ._functions import UserFunction
from ._grid_basis import GridBasis
from ._operator import Operator
from ._query import AXIS_NAMES

MAX_GRID = 2**22  # One real array on a grid of this many points takes 32 MB, and a solve holds many.

# The fewest panels with which a function is projected along an axis. A function may vary faster than a coarse grid's
# modes, and on a line spare panels cost little. On a box their cost would multiply from axis to axis.
LEAST_PANELS_OF_INTERVAL = 8
LEAST_PANELS_OF_BOX = 1


class _Grid(Operator):
    """-Δ + shift on a product of intervals. `Interval` and `Box` differ only in how they are given their axes."""

    _solver_basis: GridBasis

    def __init__(self, axes: list[Axis], shift: float) -> None:
        self.shift = _checks.real_shift(shift)
        self._solver_basis = GridBasis(axes, self.shift)
        self._spans = [(0, axis.length) for axis in axes]
        self.shape = self._solver_basis.shape
        self.x = mesh([axis.x for axis in axes])
        self.x.flags.writeable = False
        self.eigenvalues = self._solver_basis.eigenvalues  # From here on, assignments are checked.
        self.eigenvalues.flags.writeable = False

    def _transform(self, u: Array) -> Array:
        return self._solver_basis.transform(u)

    def _inverse(self, c: Array) -> Array:
        return self._solver_basis.inverse(c)

    def project(self, function: Callable[[Array], ArrayLike], name: str = "function") -> Array:
        # The function is called once for each slab, and the wrapper keeps its warnings from being repeated.
        return self._solver_basis.project(UserFunction(name, function, self), name)


class Interval(_Grid):
    """The operator for equally spaced readings along a line, when the condition at both ends is known.

    The operator is A = -d²/dx² + shift on the interval from 0 to `length`. With no shift, u_tt = Au is therefore
    Laplace's equation. The modes are sines and cosines, so their coefficients are found by fast Fourier transforms. If
    nothing is known at the ends, use a `Window`.

    Args:
        n: The number of grid points, which may be at most 4,194,304.
        length: The length L of the interval, in the same unit as T.
        boundary: The condition at the ends, which also decides where the grid points lie. ``"dirichlet"`` means that u
            is zero at the ends, and the points are jL/(n + 1) for j = 1, ..., n, so the ends themselves are not among
            them. ``"neumann"`` means that the ends are insulated, so that ∂u/∂x is zero there, and the points are the
            centres (j + 1/2)L/n of n equal cells. ``"periodic"`` joins the ends into a ring, and the points are jL/n
            for j = 0, ..., n - 1.
        shift: A constant that is added to the operator, and so to every eigenvalue. For waves of wavenumber κ, give -κ²
            to get the Helmholtz equation. A shift of +κ² gives the modified Helmholtz equation.

    Examples:
        >>> A = Interval(3)
        >>> A.x.tolist(), (A.eigenvalues / np.pi**2).round().tolist()
        ([0.25, 0.5, 0.75], [1.0, 4.0, 9.0])
        >>> round(A.norm(np.sqrt(2) * np.sin(np.pi * A.x)), 12)
        1.0
    """

    def __init__(self, n: int, length: float = 1.0, boundary: str = "dirichlet", shift: float = 0.0) -> None:
        self.length = _checks.positive("length", length)
        self.boundary = _checks.option("boundary", boundary, BOUNDARIES)
        n = _checks.count("n", n, MAX_GRID)
        axis = Axis(n, self.length, boundary, LEAST_PANELS_OF_INTERVAL)
        super().__init__([axis], shift)

    def __repr__(self) -> str:
        return f"Interval({self.shape[0]}, {self.length:g}, {self.boundary!r}, shift={self.shift:g})"


class Box(_Grid):
    """The operator for a regular grid on a rectangle or a cuboid, when the conditions at its sides are known.

    The operator is A = -Δ + shift, where Δ is the Laplacian. Along each axis, the grid is that of an `Interval`. If
    nothing is known at the sides of a rectangle, use a `Window`.

    Args:
        shape: The number of grid points along each of the two or three axes. The whole grid may have at most 4,194,304
            points.
        lengths: The length of each axis, in the same unit as T, or one length for all of them.
        boundary: The condition at the two ends of each axis, or one condition for all of them. The choices are
            ``"dirichlet"``, ``"neumann"`` and ``"periodic"``, as for an `Interval`.
        shift: A constant that is added to the operator, and so to every eigenvalue, as for an `Interval`.

    Examples:
        >>> A = Box((30, 20), lengths=(1.5, 1.0), boundary="neumann")
        >>> x, y = A.x
        >>> x.shape, round(A.norm(np.ones_like(x)) ** 2, 12)
        ((30, 20), 1.5)
    """

    def __init__(
        self,
        shape: Sequence[int],
        lengths: float | Sequence[float] = 1.0,
        boundary: str | Sequence[str] = "dirichlet",
        shift: float = 0.0,
    ) -> None:
        if np.ndim(shape) != 1 or len(shape) not in (2, 3):
            raise ValueError(
                f"shape must be two or three integers; got {shape!r}. For readings along a line, use an Interval."
            )
        counts = [_checks.count("shape", n, MAX_GRID) for n in shape]
        _checks.count("the product of shape", math.prod(counts), MAX_GRID)

        given_lengths = _per_side("lengths", lengths, len(counts))
        self.lengths = tuple(_checks.positive("lengths", length) for length in given_lengths)
        given_kinds = _per_side("boundary", boundary, len(counts))
        self.boundary = tuple(_checks.option("boundary", kind, BOUNDARIES) for kind in given_kinds)

        sides = zip(counts, self.lengths, self.boundary, strict=True)
        axes = [Axis(n, length, kind, LEAST_PANELS_OF_BOX) for n, length, kind in sides]
        super().__init__(axes, shift)

    def __repr__(self) -> str:
        return f"Box({self.shape}, {self.lengths}, {self.boundary}, shift={self.shift:g})"


def _per_side(name: str, value: Any, sides: int) -> list[Any]:
    """One value for each side, from an argument that gives either that or one value for all."""
    if _checks.shape_of(name, value) == ():
        return [value] * sides
    values = entries(name, value, AXIS_NAMES[:sides])
    if len(values) != sides:
        raise ValueError(f"{name} must be one value, or one for each of {sides} sides; got {value!r}.")
    return values
