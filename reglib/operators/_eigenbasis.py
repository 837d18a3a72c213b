"""What the solvers need of an operator's modes, beyond what its public methods give."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from .._numerics import Array
from ._arrays import by_parts, slabs
from ._query import VALUES, Query


class Eigenbasis(ABC):
    """The modes X_p of an operator. The general methods need only the two transforms; a subclass may be faster.

    Attributes:
        shape: The shape of the values on the grid.
        count: The number n of modes.
    """

    shape: tuple[int, ...]
    count: int

    @abstractmethod
    def transform(self, u: Array) -> Array:
        """Real values, shape (..., *shape), to coefficients, shape (..., n)."""

    @abstractmethod
    def inverse(self, c: Array) -> Array:
        """The inverse of `transform`."""

    def series(self, c: Array, query: Query) -> Array:
        """Σ c_p X_p, for real or complex c. A basis with axes also heeds the query's points and derivative."""
        return by_parts(self.inverse, c)

    def ones(self, project: Callable[..., Array]) -> Array:
        """The coefficients of the constant 1, as the operator's method `project` gives them."""
        return project(lambda x: 1.0)

    @cached_property
    def white_variance(self) -> Array:
        """The variance of each coefficient, shape (n,), if the values on the grid are independent with variance 1."""
        total = np.zeros(self.count)
        for _, units in _unit_vectors(self.count):
            total += (self.transform(units.reshape(-1, *self.shape)) ** 2).sum(axis=0)
        return total

    def pointwise_variance(self, v: Array, query: Query = VALUES) -> Array:
        """Σ v_p X_p(x)², shape (..., *shape), for independent coefficients with variances `v`, shape (..., n)."""
        total = np.zeros((*v.shape[:-1], *self.shape))
        for slab, units in _unit_vectors(self.count):
            total += np.tensordot(v[..., slab], self.inverse(units) ** 2, 1)
        return total

    def side_misfit(self, u: Array, boundary: str) -> float:
        """By how much `u` plainly breaks this kind of side condition, if there is one."""
        return 0.0


def _unit_vectors(n: int) -> Iterator[tuple[slice, Array]]:
    return ((slab, np.eye(slab.stop - slab.start, n, slab.start)) for slab in slabs(n, n))
