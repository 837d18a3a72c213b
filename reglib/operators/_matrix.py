"""An operator that is given by a stiffness matrix and a mass matrix."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from .. import _checks
from .._numerics import Array
from ._eigen import eigenpairs
from ._eigenbasis import Eigenbasis
from ._operator import Operator
from ._query import VALUES, Query

MAX_MATRIX = 6000
ASYMMETRY = 1e-7  # forgives a matrix assembled in single precision


class MatrixBasis(Eigenbasis):
    """Eigenvectors as the columns of a matrix, shape (n, n). They are orthonormal in the product uᵀ mass v."""

    def __init__(self, vectors: Array, mass: Array | None) -> None:
        self.count = len(vectors)
        self.shape = (self.count,)
        self._vectors = vectors
        self._duals = vectors if mass is None else mass @ vectors

    def transform(self, u: Array) -> Array:
        return u @ self._duals

    def inverse(self, c: Array) -> Array:
        return c @ self._vectors.T

    @cached_property
    def white_variance(self) -> Array:
        return (self._duals**2).sum(axis=0)

    def pointwise_variance(self, v: Array, query: Query = VALUES) -> Array:
        return v @ (self._vectors**2).T


class Matrix(Operator):
    """A = mass⁻¹ stiffness, for any real symmetric discretisation.

    All eigenvectors are computed, in time proportional to n³, so n is limited to 6,000. Small eigenvalues
    stay accurate beside huge ones, as from a penalty or a graded mesh, at a few times the cost. One that the
    rounding of the entries cannot tell from zero is zero.

    Args:
        stiffness: A dense or sparse symmetric matrix, with Dirichlet unknowns removed.
        mass: A symmetric positive definite matrix; the norm is then √(uᵀ mass u). Without it the norm
            is the Euclidean one.
        x: The unknowns' positions, shape (n,) or (dimension, n), for functions of x and for plots.
            By default 0, 1, ..., n-1.

    Examples:
        >>> Matrix([[2, -1], [-1, 2]]).eigenvalues.round(12).tolist()
        [1.0, 3.0]
    """

    def __init__(self, stiffness: Any, mass: Any = None, *, x: ArrayLike | None = None) -> None:
        stiffness = _symmetric("stiffness", stiffness)
        n = len(stiffness)
        self.shape = (n,)
        self.x = np.arange(float(n)) if x is None else _checks.array("x", x)
        if self.x.ndim not in (1, 2) or self.x.shape[-1] != n:
            raise ValueError(f"x must have shape ({n},) or (dimension, {n}); got {self.x.shape}.")
        if mass is not None:
            mass = _symmetric("mass", mass)
            if len(mass) != n:
                raise ValueError(f"mass must have the shape of stiffness, {(n, n)}; got {mass.shape}.")
            if linalg.lapack.dpotrf(mass)[1]:
                raise ValueError("mass must be positive definite. Check for unknowns in no element.")
        self.eigenvalues, vectors = eigenpairs(stiffness, mass)
        self._solver_basis = MatrixBasis(vectors, mass)
        self.x.flags.writeable = False
        self.eigenvalues.flags.writeable = False

    def _transform(self, u: Array) -> Array:
        return self._solver_basis.transform(u)

    def _inverse(self, c: Array) -> Array:
        return self._solver_basis.inverse(c)

    def __repr__(self) -> str:
        return f"Matrix(<{self.shape[0]} unknowns>)"


def _symmetric(name: str, matrix: Any) -> Array:
    shape = getattr(matrix, "shape", None) or _checks.array(name, matrix).shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be a square matrix; got shape {shape}.")
    _checks.count(f"the size of {name}", shape[0], MAX_MATRIX)
    dense = _checks.array(name, matrix.toarray() if sparse.issparse(matrix) else matrix)
    if np.iscomplexobj(dense):
        raise TypeError(f"{name} must be real. Put a complex term of the equation in the source.")
    scales = np.sqrt(np.abs(dense).max(axis=0) + np.abs(dense).max(axis=1))  # by unknown: a penalty dwarfs the rest
    if (np.abs(dense - dense.T) > ASYMMETRY * np.outer(scales, scales)).any():
        raise ValueError(
            f"{name} is not symmetric. Remove both the rows and the columns of Dirichlet unknowns, "
            "and put any non-symmetric term of the equation in the source."
        )
    return (dense + dense.T) / 2
