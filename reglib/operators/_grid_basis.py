"""The modes of -Δ + shift on a box. Each is a product of one mode of each axis, so every sum goes an axis at a time."""

import math
from collections.abc import Callable
from functools import cached_property, partial, reduce

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import Array
from ._arrays import by_parts, mesh, slabs
from ._axis import Axis
from ._eigenbasis import Eigenbasis, Resolution
from ._functions import evaluate
from ._query import VALUES, Query
from ._side_misfit import side_misfit

# At a resonance of the Helmholtz equation, the shift cancels an eigenvalue of -Δ. What is left is taken for rounding,
# and set to zero, if it is below this share of the shift.
RESONANCE = 1e-15


class GridBasis(Eigenbasis):
    """The products of the modes of each axis, in the order of their eigenvalues.

    Working along each axis in turn gives *unsorted* coefficients, shape (..., *shape), with one index for each axis.
    Callers see only *sorted* ones, shape (..., n).

    Attributes:
        eigenvalues: Those of -Δ + shift, ascending, shape (n,).
    """

    def __init__(self, axes: list[Axis], shift: float) -> None:
        self._axes = axes
        self.shape = tuple(axis.n for axis in axes)
        self.count = math.prod(self.shape)
        self._cell_volume = math.prod(axis.step for axis in axes)

        eigenvalues = _unsorted_eigenvalues(axes, shift)
        _refuse_extreme_lengths(axes, eigenvalues, self._cell_volume)
        eigenvalues[np.abs(eigenvalues) < RESONANCE * abs(shift)] = 0

        self._order = np.argsort(eigenvalues, kind="stable")
        self._inverse_order = np.argsort(self._order)
        self.eigenvalues = eigenvalues[self._order]

    def transform(self, u: Array) -> Array:
        return self._sorted(self._along_axes(Axis.transform, u))

    def inverse(self, c: Array) -> Array:
        return self._along_axes(Axis.inverse, self._unsorted(c))

    def series(self, c: Array, query: Query) -> Array:
        real_series = partial(self._along_axes, Axis.series, query=query)
        return by_parts(real_series, self._unsorted(c))

    def pointwise_variance(self, v: Array, query: Query = VALUES) -> Array:
        return self._along_axes(Axis.pointwise_variance, self._unsorted(v), query)

    @cached_property
    def white_variance(self) -> Array:
        """A coefficient is cell × Σ u X_p, and cell × Σ X_p² = 1, so its variance is the volume of a cell."""
        return np.full(self.count, self._cell_volume)

    def ones(self, project: Callable[..., Array]) -> Array:
        """The integrals of sines and cosines are known, so `project` is not needed."""
        along_each_axis = [axis.ones() for axis in self._axes]
        return self._sorted(reduce(np.multiply.outer, along_each_axis))

    def side_misfit(self, u: Array, boundary: str) -> float:
        misfits = [
            side_misfit(axis, np.moveaxis(u, index, -1))
            for index, axis in enumerate(self._axes)
            if axis.boundary == boundary
        ]
        return max(misfits, default=0.0)

    def resolution(self) -> Resolution:
        """The lowest mode that the grid lacks is too fine along one axis, and is the lowest mode along the others."""
        rises = []  # By how much each axis's first missing mode exceeds its lowest one, in the eigenvalue.
        for axis in self._axes:
            squares = axis.next_half_waves**2 - axis.half_waves[0] ** 2
            rises.append(squares * (np.pi / axis.length) ** 2)
        along_each_axis = [3 * axis.half_waves >= 2 * axis.next_half_waves for axis in self._axes]
        is_fine = self._sorted(reduce(np.logical_or.outer, along_each_axis))
        return Resolution(self.eigenvalues[0] + min(rises), is_fine)

    def project(self, function: Callable[[Array], ArrayLike], name: str) -> Array:
        """The coefficients of a function of x, shape (n,), by Gauss quadrature along each axis.

        There are several Gauss points for each point of an axis, so their whole mesh might not fit in memory. It is
        cut into slabs across the longest axis. Each slab is projected along the other axes, which shrinks it. The
        slabs are then joined, and projected along the longest axis.
        """
        points = [axis.gauss_rule.points for axis in self._axes]
        shortest_first = sorted(range(len(self.shape)), key=lambda index: self.shape[index])
        *others, longest = shortest_first

        def projected_along_others(slab: slice) -> Array:
            slab_points = list(points)
            slab_points[longest] = points[longest][slab]
            slab_shape = tuple(len(x) for x in slab_points)
            values = evaluate(function, mesh(slab_points), slab_shape, name)
            for index in others:
                values = self._project_along(index, values)
            return values

        cross_section = math.prod(len(points[index]) for index in others)
        cuts = slabs(rows=len(points[longest]), row_size=cross_section)
        joined = np.concatenate([projected_along_others(slab) for slab in cuts], axis=longest)
        return self._sorted(self._project_along(longest, joined))

    def _project_along(self, index: int, values: Array) -> Array:
        """Along the axis with this index, replace the values at the Gauss points by coefficients."""
        lines = values.swapaxes(index, -1)
        coefficients = by_parts(self._axes[index].project, lines)
        return coefficients.swapaxes(index, -1)

    def _along_axes(self, method: Callable[..., Array], array: Array, query: Query | None = None) -> Array:
        """Apply a method of `Axis` along each axis of `array`, shape (..., *shape).

        If there is a query, the method is also told at which points to answer, and whether to differentiate. The axes
        that it shrinks most go first, so that no array on the way is larger than both the grid and the answer.
        """
        dimension = len(self._axes)
        order = list(reversed(range(dimension)))
        if query is not None and query.at:
            order.sort(key=lambda index: query.at[index].size / self.shape[index])
        for index in order:
            position = index - dimension  # It is counted from the end, since the array may have leading axes.
            arguments = () if query is None else query.along(index)
            lines = array.swapaxes(position, -1)
            lines = method(self._axes[index], lines, *arguments)
            array = lines.swapaxes(position, -1)
        return array

    def _sorted(self, c: Array) -> Array:
        """From shape (..., *shape) to shape (..., n). The modes of a single axis are in order already."""
        if len(self.shape) == 1:
            return c
        leading = c.shape[: -len(self.shape)]
        return c.reshape(*leading, self.count).take(self._order, axis=-1)

    def _unsorted(self, c: Array) -> Array:
        """The inverse of `_sorted`."""
        if len(self.shape) == 1:
            return c
        leading = c.shape[:-1]
        return c.take(self._inverse_order, axis=-1).reshape(*leading, *self.shape)


def _unsorted_eigenvalues(axes: list[Axis], shift: float) -> Array:
    """shift + Σ (πm/L)², summed over the axes, for each choice of their numbers m of half waves. The shape is (n,)."""
    with np.errstate(over="ignore"):  # `_refuse_extreme_lengths` reports an overflow, with its cure.
        along_each_axis = [(np.pi * axis.half_waves / axis.length) ** 2 for axis in axes]
        return reduce(np.add.outer, along_each_axis).ravel() + shift


def _refuse_extreme_lengths(axes: list[Axis], eigenvalues: Array, cell_volume: float) -> None:
    # The eigenvalues of an axis are multiples of 1/L². L is not squared, since Python raises an error if ** overflows.
    eigenvalue_units = [1 / axis.length / axis.length for axis in axes]
    underflows = min(cell_volume, *eigenvalue_units) < np.finfo(float).tiny
    overflows = not np.isfinite([eigenvalues.max(), cell_volume]).all()
    if underflows or overflows:
        argument = "length" if len(axes) == 1 else "lengths"
        lengths = ", ".join(f"{axis.length:g}" for axis in axes)
        raise ValueError(
            f"With {argument} {lengths}, the eigenvalues or the cells' volume overflow or underflow. "
            "Choose a unit that brings lengths nearer to 1."
        )
