"""The operator of a measurement with open sides (chapter 12 of the book).

A `Window` holds only the coordinates, the shift and a norm. The package `_gaussian_process` solves problems on one.
"""

import math
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._numerics import Array
from .operators import Operator
from .operators._arrays import ending_in, mesh
from .operators._operator import Domain
from .operators._order import in_grid_order

LEAST_SIDE = 4  # The fewest coordinates on an axis. Fewer would show too little of how the field varies along it.
MAX_SIDE = 2048  # The most coordinates on an axis. The fit works with dense matrices along each one.
MAX_READINGS = 2**20  # The most readings on a plane, which bounds the time and the memory of the fit.
REPEATED = 1e-9  # Coordinates no more than this share of an axis apart differ only by rounding.

# Two columns of a table are known by these limits. Looser ones would take in true axes with a repeated coordinate, or
# scattered points, and each of those has another cure.
TABLE_REPEATS = 4  # The columns' distinct values make a grid over this many times smaller than if none were repeated.
TABLE_POINTS_PER_ROW = 4  # That grid has fewer than this many points for each row of the table.


# Users and `CauchyProblem` test any A by isinstance(A, Operator), so a window must pass. But it has no modes. If it
# were derived from Operator, it would inherit `transform`, `inverse` and `project`, none of which could work. So it is
# derived from Domain, and is only registered as an Operator.
@Operator.register
class Window(Domain):
    """The operator for readings that cover only part of a field, with no known conditions at the sides.

    Use a window when the field goes on beyond the last sensor, as it does in a survey or in a scan of a magnet. The
    operator is A = -Δ + shift, where Δ is the Laplacian along the measured face. With no shift, u_tt = Au is therefore
    Laplace's equation.

    An array of readings has the shape ``(len(x),)`` on a line, or ``(len(x), len(y))`` on a plane. Mark a missing
    reading with NaN, or mask it. Each array must have from 8 to 1,048,576 readings.

    The material must be uniform, and the readings must lie on a grid in a plane. The book's chapter "Recipes" shows
    what to do about layers, anisotropy, scattered stations and repeated scans. Without conditions at the sides there
    are no modes, so a window has no `eigenvalues`, `transform`, `inverse` or `project`.

    Args:
        x: The coordinates of the readings along the first axis, in the same unit as T. They may come in any order, with
            any origin and any spacing. An axis may have from 4 to 2,048 coordinates.
        y: The coordinates along the second axis, if the readings cover a plane.
        shift: A constant that is added to the operator. For waves of wavenumber κ, give -κ² to get the Helmholtz
            equation. A shift of +κ² gives the modified Helmholtz equation.

    Attributes:
        x: The coordinates of the readings. On a plane, ``x[0]`` and ``x[1]`` hold the two coordinates of every point,
            and each has the shape of the readings, as for a `Box`.
        shift: The shift that you gave. It is the only attribute to which you may assign a new value.

    Examples:
        >>> A = Window([0, 1, 3, 4], np.linspace(20, 10, 5))
        >>> A.shape, round(A.norm(np.ones(A.shape)) ** 2, 12)
        ((4, 5), 40.0)
    """

    def __init__(self, x: ArrayLike, y: ArrayLike | None = None, shift: float = 0.0) -> None:
        x = _checks.readings("x", x, infinite=True)  # `_checked_axis` refuses what is not finite.
        if y is None:
            self._coordinates = [_checked_axis("x", x)]
        else:
            if _checks.shape_of("y", y) == ():
                raise ValueError(
                    f"y must be an array of coordinates; got {y!r:.60}. If you meant a shift, give it by name, as "
                    f"shift={y}."
                )
            y = _checks.readings("y", y, infinite=True)
            _refuse_points(x, y)
            self._coordinates = [_checked_axis("x", x), _checked_axis("y", y)]

        self._spans = [(axis.min(), axis.max()) for axis in self._coordinates]
        self.shift = _checks.real_shift(shift)
        self.shape = tuple(len(axis) for axis in self._coordinates)
        _checks.count("len(x) * len(y)", math.prod(self.shape), MAX_READINGS)
        self.x = mesh(self._coordinates)
        self.x.flags.writeable = False

    def norm(self, u: ArrayLike) -> Any:
        """The L² norm of `u` over the window, by the trapezoidal rule. A stack of functions gives an array of norms."""
        values = ending_in("u", _checks.array("u", u), self.shape)
        weighted = np.abs(in_grid_order("u", u, values, self.x, self.shape))
        weighted *= self._root_weights
        leading = weighted.shape[: -len(self.shape)]
        flattened = weighted.reshape(*leading, self._root_weights.size)
        norms = np.hypot.reduce(flattened, axis=-1)  # Unlike a sum of squares, hypot does not overflow.
        return norms if norms.ndim else float(norms)

    @cached_property
    def _root_weights(self) -> Array:
        """The square root of each reading's weight in the trapezoidal rule, in the shape of the readings."""
        along_each_axis = [np.sqrt(_trapezoid_weights(axis)) for axis in self._coordinates]
        return reduce(np.multiply.outer, along_each_axis)

    def _is_built(self) -> bool:
        return "x" in vars(self)

    def _reassigned(self, name: str, value: Any) -> Any:
        """Nothing that a window holds depends on its shift, so that may change."""
        if name == "shift":
            return _checks.real_shift(value)
        return super()._reassigned(name, value)

    def __getattr__(self, name: str) -> Any:
        """Python calls this only for a missing attribute. If a true `Operator` would have it, say why it is missing."""
        hint = ""
        if name == "eigenvalues" or hasattr(Operator, name):
            hint = (
                "Nothing is known at its sides, so it has no eigenvalues or modes. If you know the conditions at the "
                "sides, use an Interval or a Box."
            )
        raise AttributeError(f"A Window has no {name!r}. {hint}")

    def __repr__(self) -> str:
        sides = ", ".join(f"<{len(x)} from {x[0]:g} to {x[-1]:g}>" for x in self._coordinates)
        return f"Window({sides}, shift={self.shift:g})"


def _trapezoid_weights(x: Array) -> Array:
    """Half the distance between each point's two neighbours. The weights are in the order of `x`, sorted or not."""
    padded = np.pad(np.sort(x), 1, "edge")  # Each end stands in for the neighbour that it lacks.
    sorted_weights = (padded[2:] - padded[:-2]) / 2
    ranks = np.argsort(np.argsort(x))
    return sorted_weights[ranks]


def _refuse_points(x: Array, y: Array) -> None:
    """Refuse x and y that give the place of each reading, as (x[i], y[i]), and so are not the axes of a grid.

    The sign of this is how many points lie on the grid that their distinct values span. True axes of n coordinates each
    span n² points, while a table that lists a whole grid in n rows spans only n.
    """
    if x.shape != y.shape or x.ndim != 1:
        return
    n = len(x)
    grid_points = len(np.unique(x)) * len(np.unique(y))

    repeat_often = grid_points < n**2 / TABLE_REPEATS
    fill_the_grid = grid_points < TABLE_POINTS_PER_ROW * n
    if repeat_often and fill_the_grid:
        raise ValueError(
            f"x and y look like columns of a table, with a row for each of {n:,} readings, but a Window needs each "
            "coordinate of its grid only once. Find the axes with x, i = numpy.unique(x, return_inverse=True) and "
            "y, j = numpy.unique(y, return_inverse=True). Then fill an array phi of shape (len(x), len(y)) with NaN, "
            "and set phi[i, j] to the readings."
        )

    # Axes may come in any order, so disorder is blamed only if x and y would be refused as axes anyway.
    have_repeats = grid_points < n**2
    are_too_long = n**2 > MAX_READINGS
    if (have_repeats or are_too_long) and _rises_and_falls(x) and _rises_and_falls(y):
        raise ValueError(f"x and y look like {n:,} scattered points, not the axes of a grid. {_checks.SCATTERED}")


def _rises_and_falls(x: Array) -> bool:
    directions = np.sign(np.diff(x))
    return np.ptp(directions) == 2  # They range from -1 to 1.


def _checked_axis(name: str, x: Array) -> Array:
    """The coordinates along one axis, shape (points,), in the user's order. They are real, finite and distinct."""
    if not np.isfinite(x).all():
        raise ValueError(
            f"{name} has NaN, infinite or masked coordinates. Remove those coordinates, together with their readings."
        )
    if x.ndim != 1 or np.iscomplexobj(x):
        cure = "For a mesh X, Y, give X[:, 0] and Y[0]." if x.ndim > 1 else "Give them as in numpy.linspace(0, 1, 50)."
        raise ValueError(
            f"{name} must be a one-dimensional array of real coordinates; got {x.dtype} of shape {x.shape}. {cure}"
        )

    if len(x) < LEAST_SIDE:
        raise ValueError(
            f"{name} has {len(x)} coordinates, and a side needs at least {LEAST_SIDE}. Give more coordinates or, if "
            "the readings lie along a single line, use Window(x)."
        )
    _checks.count(f"len({name})", len(x), MAX_SIDE)

    ordered = np.sort(x)
    is_repeated = np.diff(ordered) <= REPEATED * np.ptp(x)
    if is_repeated.any():
        first_repeated = ordered[is_repeated.argmax()]
        raise ValueError(
            f"{name} repeats the coordinate {first_repeated:g}. Give each coordinate once, in double precision, and "
            "average repeated readings. For a plane, give the coordinates along each axis, and not those of every "
            "point."
        )
    return x
