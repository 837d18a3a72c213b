"""The operator of a measurement with open sides."""

from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._numerics import Array
from .operators import Operator
from .operators._arrays import ending_in, mesh
from .operators._operator import Domain

LEAST_SIDE, MAX_SIDE, MAX_READINGS = 4, 2048, 2**20
REPEATED = 1e-9  # of the window's length: coordinates this close differ by rounding


@Operator.register  # so that isinstance takes any A for an Operator
class Window(Domain):
    """A = -Δ + shift, seen through a window: the field goes on beyond the readings, and nothing is known at the sides.

    Arrays have the shape ``(len(x),)`` or ``(len(x), len(y))``, and may hold NaN or masked entries for missing
    readings. A window has no eigenbasis, so it has no `eigenvalues`, `transform`, `inverse` or `project`.

    The body must be uniform, and the readings lie on a grid in a plane. The book's chapter "Recipes" has
    worked cases for layers, anisotropy, scattered stations and many frames.

    Args:
        x: The readings' own coordinates, in the unit of T: in any order, with any origin and any spacing.
            A side may have 4 to 2,048 of them. A problem needs from 8 to 1,048,576 readings in each array.
        y: For a plane of readings, the coordinates along the second axis.
        shift: -κ² gives the Helmholtz equation, +κ² the modified one.

    Attributes:
        x: The coordinates. For a plane, ``x[0]`` and ``x[1]`` have the shape of the readings, as for a `Box`.

    Examples:
        >>> A = Window([0, 1, 3, 4], np.linspace(20, 10, 5))
        >>> A.shape, round(A.norm(np.ones(A.shape)) ** 2, 12)
        ((4, 5), 40.0)
    """

    def __init__(self, x: ArrayLike, y: ArrayLike | None = None, shift: float = 0.0) -> None:
        if y is not None and np.ndim(y) == 0:
            raise ValueError(f"y must be an array of coordinates; got {y!r:.60}. Give a shift by name, as shift={y}.")
        if y is not None:
            _refuse_points(_checks.readings("x", x, infinite=True), _checks.readings("y", y, infinite=True))
        self._coordinates = [_coordinates("x", x), *([] if y is None else [_coordinates("y", y)])]
        self._spans = [(x.min(), x.max()) for x in self._coordinates]
        self.shift = _checks.real_shift(shift)
        self.shape = tuple(map(len, self._coordinates))
        _checks.count("len(x) * len(y)", int(np.prod(self.shape)), MAX_READINGS)
        self.x = mesh(self._coordinates)
        self.x.flags.writeable = False

    def norm(self, u: ArrayLike) -> Any:
        """The L² norm of `u` over the window, by the trapezoidal rule; for a stack of functions, an array of norms."""
        weighted = np.abs(ending_in("u", _checks.array("u", u), self.shape)) * self._root_cells
        norms = np.hypot.reduce(weighted.reshape(*weighted.shape[: -len(self.shape)], self._root_cells.size), axis=-1)
        return norms if norms.ndim else float(norms)

    @cached_property
    def _root_cells(self) -> Array:
        def widths(x: Array) -> Array:
            return np.gradient(np.pad(np.sort(x), 1, "edge"))[1:-1][np.argsort(np.argsort(x))]

        return reduce(np.multiply.outer, [np.sqrt(widths(x)) for x in self._coordinates])

    def __getattr__(self, name: str) -> Any:
        hint = "Nothing is known at its sides, so it has no eigenvalues or modes: use an Interval or a Box."
        raise AttributeError(f"A Window has no {name!r}. {hint * (name == 'eigenvalues' or hasattr(Operator, name))}")

    def __repr__(self) -> str:
        sides = ", ".join(f"<{len(x)} from {x[0]:g} to {x[-1]:g}>" for x in self._coordinates)
        return f"Window({sides}, shift={self.shift:g})"


def _refuse_points(x: Array, y: Array) -> None:
    """Two columns of a table hold the place of each reading, and are no axes."""
    if x.shape != y.shape or x.ndim != 1:
        return
    n, grid = len(x), len(np.unique(x)) * len(np.unique(y))
    if grid < n**2 / 4 and grid < 4 * n:
        raise ValueError(
            f"x and y look like columns of a table, with a row for each of {n:,} readings. Give each axis once, as "
            "x, i = numpy.unique(x, return_inverse=True) and y, j likewise, and put the readings at phi[i, j] in an "
            "array of NaN."
        )
    if (grid < n**2 or n**2 > MAX_READINGS) and all(np.ptp(np.sign(np.diff(each))) == 2 for each in (x, y)):
        raise ValueError(f"x and y look like {n:,} scattered points, not the axes of a grid. {_checks.SCATTERED}")


def _coordinates(name: str, value: ArrayLike) -> Array:
    if not np.isfinite(x := _checks.readings(name, value, infinite=True)).all():
        raise ValueError(f"{name} has NaN, infinite or masked coordinates. Drop them, with their readings.")
    if x.ndim != 1 or np.iscomplexobj(x):
        cure = "Of a mesh X, Y give X[:, 0] and Y[0]." if x.ndim > 1 else "Give them as in numpy.linspace(0, 1, 50)."
        raise ValueError(
            f"{name} must be a one-dimensional array of real coordinates; got {x.dtype} of shape {x.shape}. {cure}"
        )
    if _checks.count(f"len({name})", max(len(x), 1), MAX_SIDE) < LEAST_SIDE:
        raise ValueError(
            f"{name} has {len(x)} coordinates, and a side needs at least {LEAST_SIDE}. For one line use Window(x)."
        )
    ordered = np.sort(x)
    if (repeated := np.diff(ordered) <= REPEATED * np.ptp(x)).any():
        raise ValueError(
            f"{name} repeats the coordinate {ordered[repeated.argmax()]:g}. Give each one once, in double precision, "
            "and average repeated readings. For a plane give the coordinates along each axis."
        )
    return x
