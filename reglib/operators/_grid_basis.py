"""The modes of a box."""

import math
from collections.abc import Callable
from functools import cached_property, partial, reduce

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import Array
from ._arrays import by_parts, evaluate, mesh, slabs
from ._axis import Axis
from ._eigenbasis import Eigenbasis
from ._query import VALUES, Query


class GridBasis(Eigenbasis):
    """The products of the modes of each axis, in the order of their eigenvalues."""

    def __init__(self, axes: list[Axis], shift: float) -> None:
        self._axes = axes
        self.shape = tuple(axis.n for axis in axes)
        self.count = math.prod(self.shape)
        self._cell = math.prod(axis.step for axis in axes)
        with np.errstate(over="ignore"):
            squares = [(np.pi * axis.half_waves / axis.length) ** 2 for axis in axes]
            eigenvalues = reduce(np.add.outer, squares).ravel() + shift
        least = min(self._cell, *(1 / axis.length / axis.length for axis in axes))
        if least < np.finfo(float).tiny or not np.isfinite([eigenvalues.max(), self._cell]).all():
            raise ValueError(
                f"With {'length' if len(axes) == 1 else 'lengths'} {', '.join(f'{a.length:g}' for a in axes)}, the "
                "eigenvalues or the cells' volume overflow or underflow. Choose a unit that brings lengths nearer to 1."
            )
        eigenvalues[np.abs(eigenvalues) < 1e-15 * abs(shift)] = 0  # Helmholtz at a resonance
        self._order = np.argsort(eigenvalues, kind="stable")
        self._rank = np.argsort(self._order)
        self.eigenvalues = eigenvalues[self._order]

    def _along_axes(self, action: Callable[..., Array], u: Array, query: Query | None = None) -> Array:
        for back, axis in enumerate(reversed(self._axes), 1):
            u = action(axis, u.swapaxes(-back, -1), *(query.along(len(self._axes) - back) if query else ()))
            u = u.swapaxes(-back, -1)
        return u

    def _sorted(self, c: Array) -> Array:
        if len(self.shape) == 1:
            return c
        return c.reshape(*c.shape[: -len(self.shape)], self._order.size).take(self._order, axis=-1)

    def _unsorted(self, c: Array) -> Array:
        if len(self.shape) == 1:
            return c
        return c.take(self._rank, axis=-1).reshape(*c.shape[:-1], *self.shape)

    def transform(self, u: Array) -> Array:
        return self._sorted(self._along_axes(Axis.transform, u))

    def inverse(self, c: Array) -> Array:
        return self._along_axes(Axis.inverse, self._unsorted(c))

    def series(self, c: Array, query: Query) -> Array:
        return by_parts(partial(self._along_axes, Axis.series, query=query), self._unsorted(c))

    def project(self, function: Callable[[Array], ArrayLike], name: str) -> Array:
        points = [axis.gauss_points for axis in self._axes]
        *others, longest = sorted(range(len(points)), key=self.shape.__getitem__)

        def along(index: int, values: Array) -> Array:
            return by_parts(self._axes[index].project, values.swapaxes(index, -1)).swapaxes(index, -1)

        def across(slab: slice) -> Array:
            part = [p[slab] if index == longest else p for index, p in enumerate(points)]
            values = evaluate(function, mesh(part), tuple(map(len, part)), name)
            for index in others:
                values = along(index, values)
            return values

        parts = slabs(len(points[longest]), math.prod(len(points[index]) for index in others))
        return self._sorted(along(longest, np.concatenate([across(slab) for slab in parts], longest)))

    def ones(self, project: Callable[..., Array]) -> Array:
        return self._sorted(reduce(np.multiply.outer, [axis.ones() for axis in self._axes]))

    @cached_property
    def white_variance(self) -> Array:
        return np.full(len(self.eigenvalues), self._cell)

    def pointwise_variance(self, v: Array, query: Query = VALUES) -> Array:
        return self._along_axes(Axis.pointwise_variance, self._unsorted(v), query)

    def side_misfit(self, u: Array, boundary: str) -> float:
        sides = ((index, axis) for index, axis in enumerate(self._axes) if axis.boundary == boundary)
        return max((axis.side_misfit(np.moveaxis(u, index, -1)) for index, axis in sides), default=0.0)
