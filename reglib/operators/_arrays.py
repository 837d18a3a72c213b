"""Small tools for arrays on a grid, which the operators and the window share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import SLAB, Array
from .._wrappers import PLAIN
from ._order import in_grid_order


def mesh(points: list[Array]) -> Array:
    """The grid with these coordinates along each axis, in the form of `A.x`.

    For a line that is shape (nx,). Otherwise the first index chooses the coordinate, as in shape (2, nx, ny).
    """
    if len(points) == 1:
        return points[0]
    return np.stack(np.meshgrid(*points, indexing="ij", copy=False))


def axes_of(x: Array) -> list[Array]:
    """The coordinates along each axis of a line's or a plane's `mesh`."""
    if x.ndim == 1:
        return [x]
    return [x[0, :, 0], x[1, 0, :]]


def ending_in(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Return `value` as a float or complex array of shape (..., *shape). It is copied only if its type must change."""
    values = _checks.unmasked(name, value)
    if values.shape[-len(shape) :] != shape:
        raise ValueError(f"{name} has shape {values.shape}; it must end in the operator's {shape}.")
    dtype = complex if values.dtype.kind == "c" else float
    return values.astype(dtype, copy=False)


def evaluate(function: Callable[[Array], ArrayLike], x: Array, shape: tuple[int, ...], name: str) -> Array:
    """The values of a user's function on the mesh `x`, whose points form an array of this `shape`.

    The function gets a copy of the mesh, in case it writes to it. If it returns one number, that holds at every point.
    """
    result = function(x.copy())
    values = in_grid_order(name, result, _checks.array(name, result), x, shape)
    if values.ndim == 0:
        return np.full(shape, values)
    if values.shape != shape:
        raise ValueError(
            f"{name} returned shape {values.shape} for {shape} points. It must return one value for each "
            "point of the x that it is given, which need not be A.x."
        )
    return values


class UserFunction:
    """A user's function, whose results lose their wrappers. However often it is called, it gives each warning once.

    It pickles if the function does. Results that are masked stay so, for the caller to judge.
    """

    def __init__(self, name: str, function: Callable[..., ArrayLike], A: Any, *, takes_x: bool = True) -> None:
        """`A` is the operator or the window. The function's last argument is x if it `takes_x`, and otherwise u."""
        self.name = name
        self.function = function
        self.A = A
        self.takes_x = takes_x
        self._given_warnings: set[str] = set()

    def __call__(self, *arguments: Any) -> ArrayLike:
        result = self.function(*arguments)
        if type(result) in PLAIN or result is None:
            return result
        values = _checks.unwrapped(self.name, result, self._warn_once)
        x = arguments[-1] if self.takes_x else np.asarray(self.A.x)
        shape = x.shape[-len(self.A.shape) :]
        # A source has combined its labelled array with u by position, and reordering the result would not undo that.
        return in_grid_order(self.name, result, values, x, shape, may_reorder=self.takes_x, warn=self._warn_once)

    def _warn_once(self, message: str) -> None:
        if message not in self._given_warnings:
            _checks.warn(message)
            self._given_warnings.add(message)


def by_parts(real_map: Callable[[Array], Array], u: Array) -> Array:
    """Apply a linear map that takes only real arrays. If `u` is complex, its real and imaginary parts go separately."""
    if u.dtype.kind == "c":
        return real_map(u.real) + 1j * real_map(u.imag)
    return real_map(u)


def slabs(rows: int, row_size: int, most: int = SLAB) -> list[slice]:
    """Cut so many rows into slices of up to `most` values each, or else of one row, to bound the memory in use."""
    rows_per_slab = max(1, most // row_size)
    starts = range(0, rows, rows_per_slab)
    return [slice(start, min(start + rows_per_slab, rows)) for start in starts]
