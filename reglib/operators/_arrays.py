"""Arrays on a grid: making a mesh, checking what the user gives on it, and working on them in parts."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import SLAB, Array


def by_parts(real_map: Callable[[Array], Array], u: Array) -> Array:
    return real_map(u.real) + 1j * real_map(u.imag) if u.dtype.kind == "c" else real_map(u)


def ending_in(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    values = np.asarray(value)
    if values.shape[-len(shape) :] != shape:
        raise ValueError(f"{name} has shape {values.shape}; it must end in the operator's {shape}.")
    return values.astype(complex if values.dtype.kind == "c" else float, copy=False)


def evaluate(function: Callable[[Array], ArrayLike], x: Array, shape: tuple[int, ...], name: str) -> Array:
    values = _checks.array(name, function(x.copy()))
    if values.shape not in (shape, ()):
        raise ValueError(
            f"{name} returned shape {values.shape} for {shape} points. It must return one value for each "
            "point of the x that it is given, which need not be A.x."
        )
    return values if values.shape else np.full(shape, values)


def mesh(points: list[Array]) -> Array:
    return points[0] if len(points) == 1 else np.stack(np.meshgrid(*points, indexing="ij", copy=False))


def axes_of(x: Array) -> list[Array]:
    """The coordinates along each axis of a line's or a plane's `mesh`."""
    return [x] if x.ndim == 1 else [x[0, :, 0], x[1, 0]]


def slabs(rows: int, row_size: int) -> list[slice]:
    step = max(1, SLAB // row_size)
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
