"""Small tools for arrays on a grid, which the operators and the window share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import SLAB, Array


def mesh(points: list[Array]) -> Array:
    """The grid with these coordinates along each axis, in the form of `A.x`.

    For a line that is shape (nx,). Otherwise the first index chooses the coordinate, as in shape (2, nx, ny).
    """
    if len(points) == 1:
        return points[0]
    return np.stack(np.meshgrid(*points, indexing="ij", copy=False))


def axes_of(x: Array) -> list[Array]:
    """The coordinates along each axis of a `mesh`, which may be a line, a plane or a body."""
    if x.ndim == 1:
        return [x]
    if x.ndim == 3:
        return [x[0, :, 0], x[1, 0, :]]
    return [x[0, :, 0, 0], x[1, 0, :, 0], x[2, 0, 0, :]]


def ending_in(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Return `value` as a float or complex array of shape (..., *shape). It is copied only if its type must change."""
    values = _checks.unmasked(name, value)
    if values.shape[-len(shape) :] != shape:
        raise ValueError(f"{name} has shape {values.shape}; it must end in the operator's {shape}.")
    dtype = complex if values.dtype.kind == "c" else float
    return values.astype(dtype, copy=False)


def checked_positions(x: ArrayLike, n: int) -> Array:
    """A copy of the positions of n unknowns, shape (n,) or (dimension, n)."""
    positions = _checks.array("x", x)
    if positions.ndim not in (1, 2) or positions.shape[-1] != n:
        raise ValueError(
            f"x must have shape ({n},) or (dimension, {n}); got {positions.shape}. Give one position for each unknown."
        )
    return positions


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
