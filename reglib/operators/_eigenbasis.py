"""What the solvers need of an operator's modes, beyond what its public methods give."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._numerics import Array
from ._arrays import by_parts, slabs
from ._query import VALUES, Query


class Resolution(NamedTuple):
    """Where a grid's modes end, if they are the first of infinitely many."""

    next_eigenvalue: float  # The least eigenvalue of the modes that the grid lacks.
    is_fine: Array  # Whether each mode lies in the top third of what some axis of the grid can show, shape (n,).


class Eigenbasis(ABC):
    """The modes X_p of an operator.

    A subclass must write the two transforms. The other methods are built on those, so they serve any operator, but the
    variances then cost a transform for each mode. The library's own bases override them with faster formulas.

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
        """Real coefficients, shape (..., n), to values, shape (..., *shape)."""

    def series(self, c: Array, query: Query) -> Array:
        """Σ c_p X_p, shape (..., *shape), for real or complex coefficients of shape (..., n).

        A basis with axes overrides this to heed the query's points and its derivative along the face. An operator
        without axes is never asked for those, since `parse` refuses them. A derivative in t must already be in `c`.
        """
        return by_parts(self.inverse, c)

    def pointwise_variance(self, v: Array, query: Query = VALUES) -> Array:
        """Σ v_p X_p², the variance of `series` for independent coefficients with variances `v`, shape (..., n)."""
        total = np.zeros((*v.shape[:-1], *self.shape))
        for slab, unit_vectors in _identity_in_slabs(self.count):
            squared_modes = self.inverse(unit_vectors) ** 2  # (modes in the slab, *shape)
            total += np.tensordot(v[..., slab], squared_modes, axes=1)
        return total

    @cached_property
    def white_variance(self) -> Array:
        """The variance of each coefficient, shape (n,), if the values on the grid are independent with variance 1.

        It is the sum, over the points of the grid, of the squared coefficient of a unit impulse at that point.
        """
        total = np.zeros(self.count)
        for _, unit_vectors in _identity_in_slabs(self.count):
            impulses = unit_vectors.reshape(-1, *self.shape)
            total += (self.transform(impulses) ** 2).sum(axis=0)
        return total

    def ones(self, project: Callable[..., Array]) -> Array:
        """The coefficients of the constant 1, shape (n,). `project` is the operator's, which a user may override."""
        return project(lambda x: 1.0)

    def side_misfit(self, u: Array, boundary: str) -> float:
        """By how much values `u` on the grid plainly break the condition on sides of this kind, such as "dirichlet".

        It is zero if the basis knows of no such side.
        """
        return 0.0

    def resolution(self) -> Resolution | None:
        """It is None if the basis knows nothing of modes beyond its own, as for a matrix."""
        return None


def _identity_in_slabs(n: int) -> Iterator[tuple[slice, Array]]:
    """Yield the n × n identity matrix a few rows at a time, to save memory: which rows they are, and the rows."""
    for slab in slabs(n, n):
        yield slab, np.eye(slab.stop - slab.start, n, k=slab.start)
