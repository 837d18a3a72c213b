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

MAX_MATRIX = 6000  # A dense matrix with this many rows takes 288 MB, and the time for its eigenvectors grows like n³.
ASYMMETRY = 1e-7  # This much relative asymmetry is forgiven, since a matrix may be assembled in single precision.


class MatrixBasis(Eigenbasis):
    """Eigenvectors as the columns of a matrix V, shape (n, n). They are orthonormal in the product uᵀ mass v.

    So u = V c and c = (mass V)ᵀ u. The columns of mass V are the dual basis. The methods multiply from the right, since
    u and c run along an array's last axis.
    """

    def __init__(self, vectors: Array, mass: Array | None) -> None:
        self.count = len(vectors)
        self.shape = (self.count,)
        self._vectors = vectors
        self._duals = vectors if mass is None else mass @ vectors

    def transform(self, u: Array) -> Array:
        return u @ self._duals

    def inverse(self, c: Array) -> Array:
        return c @ self._vectors.T

    def pointwise_variance(self, v: Array, query: Query = VALUES) -> Array:
        return v @ (self._vectors**2).T

    @cached_property
    def white_variance(self) -> Array:
        return (self._duals**2).sum(axis=0)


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
        self.x = _positions(x, n)
        if mass is not None:
            mass = _mass_matrix(mass, n)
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


def _positions(x: ArrayLike | None, n: int) -> Array:
    """The checked positions of n unknowns, shape (n,) or (dimension, n)."""
    if x is None:
        return np.arange(n, dtype=float)
    positions = _checks.array("x", x)
    if positions.ndim not in (1, 2) or positions.shape[-1] != n:
        raise ValueError(f"x must have shape ({n},) or (dimension, {n}); got {positions.shape}.")
    return positions


def _mass_matrix(matrix: Any, n: int) -> Array:
    """The user's mass as a dense, symmetric and positive definite array of shape (n, n)."""
    mass = _symmetric("mass", matrix)
    if len(mass) != n:
        raise ValueError(f"mass must have the shape of stiffness, {(n, n)}; got {mass.shape}.")
    _, cholesky_status = linalg.lapack.dpotrf(mass)  # Only a positive definite matrix has a Cholesky factor.
    if cholesky_status != 0:
        raise ValueError("mass must be positive definite. Check for unknowns in no element.")
    return mass


def _symmetric(name: str, matrix: Any) -> Array:
    """A user's matrix as a dense real array, shape (n, n), made exactly symmetric if it is so to within ASYMMETRY."""
    # The size is checked first, so that a huge sparse matrix is refused before it is made dense.
    shape = getattr(matrix, "shape", None) or _checks.array(name, matrix).shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be a square matrix; got shape {shape}.")
    _checks.count(f"the size of {name}", shape[0], MAX_MATRIX)

    dense = _checks.array(name, matrix.toarray() if sparse.issparse(matrix) else matrix)
    if np.iscomplexobj(dense):
        raise TypeError(f"{name} must be real. Put a complex term of the equation in the source.")
    if _is_asymmetric(dense):
        raise ValueError(
            f"{name} is not symmetric. Remove both the rows and the columns of Dirichlet unknowns, "
            "and put any non-symmetric term of the equation in the source."
        )
    return (dense + dense.T) / 2


def _is_asymmetric(matrix: Array) -> bool:
    """Each entry is judged on the scale of its own two unknowns. On one common scale, a penalty would hide the rest."""
    largest_in_column = np.abs(matrix).max(axis=0)
    largest_in_row = np.abs(matrix).max(axis=1)
    scales = np.sqrt(largest_in_column + largest_in_row)  # (n,)
    asymmetry = np.abs(matrix - matrix.T)
    return bool((asymmetry > ASYMMETRY * np.outer(scales, scales)).any())
