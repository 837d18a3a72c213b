"""An operator that is given by a stiffness matrix and a mass matrix."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from .. import _checks
from .._labels import check_unknowns
from .._memory import refuse_if_too_large
from .._numerics import TINY, Array
from ._arrays import checked_positions
from ._eigen import eigenpairs
from ._eigenbasis import Eigenbasis
from ._operator import Operator
from ._query import VALUES, Query

MAX_MATRIX = 6000  # A dense matrix with this many rows takes 288 MB, and the time for its eigenvectors grows like n³.
WORK_ARRAYS = 5  # Finding the eigenvectors takes at least the memory of so many dense matrices.
ASYMMETRY = 1e-7  # This much relative asymmetry is forgiven, since a matrix may be assembled in single precision.

# An unknown whose diagonal entry is this many times those of the free unknowns is held at zero by that penalty.
PENALTY = 1e3
MOST_NAMED = 8  # A message names so many unknowns, and counts the rest.
REMOVE_THEM = (
    "Remove both the rows and the columns of Dirichlet unknowns, as by stiffness[free][:, free] and likewise for mass, "
    "or by skfem.condense"
)


class MatrixBasis(Eigenbasis):
    """Eigenvectors as the columns of a matrix V, shape (n, n). They are orthonormal in the product uᵀ mass v.

    So u = V c and c = (mass V)ᵀ u. The columns of mass V are the dual basis. The methods multiply from the right, since
    u and c run along an array's last axis.

    Attributes:
        missing_mass: Roughly the mass that tied each unknown to removed ones, shape (n,). It is None if the mass matrix
            is diagonal, and so ties no unknowns together.
    """

    def __init__(self, vectors: Array, stiffness: Array, mass: Array | None) -> None:
        self.missing_mass = None if mass is None or _is_isolated(mass).all() else _missing_mass(stiffness, mass)
        self.count = len(vectors)
        self.shape = (self.count,)
        self._vectors = vectors
        self._duals = vectors if mass is None else mass @ vectors

    def transform(self, u: Array) -> Array:
        return u @ self._duals

    def inverse(self, c: Array) -> Array:
        return c @ self._vectors.T

    def modes_of_load(self, load: Array) -> Array:
        """The coefficients of the function f with mass f = `load`. Both arrays have the shape (n,)."""
        return load @ self._vectors

    def pointwise_variance(self, v: Array, query: Query = VALUES) -> Array:
        return v @ (self._vectors**2).T

    @cached_property
    def white_variance(self) -> Array:
        return (self._duals**2).sum(axis=0)


class Matrix(Operator):
    """An operator from your own finite element or finite difference matrices, for any shape of face or any material.

    The operator is A = mass⁻¹ stiffness, where both matrices are real and symmetric. All of its eigenvectors are
    computed. For n unknowns that takes a time proportional to n³, so n is limited to 6,000. Small eigenvalues stay
    accurate even beside the huge ones that a penalty or a graded mesh produces, although they then take a few times
    longer to find. An eigenvalue that cannot be told from zero, given the rounding of the entries, is set to zero.

    With finite elements, you must deal with the Dirichlet unknowns, which are those at which u is held at zero. Either
    remove them, as ``skfem.condense`` does, or penalise them, as ``skfem.penalize`` does. If their rows are merely
    replaced by rows of the identity matrix, they do not stay at zero, and you get a warning.

    A forcing is sampled only at the unknowns that remain. If it does not vanish at those that you removed, part of its
    load is lost. In that case assemble the load on the whole mesh, and let the forcing return
    ``spsolve(mass, load[free])``, where `free` lists the remaining unknowns. `solve` warns you if the data show that
    this was needed.

    Args:
        stiffness: The stiffness matrix, which may be dense or sparse. It must be symmetric, with its Dirichlet unknowns
            removed or penalised.
        mass: The mass matrix, which must be symmetric and positive definite. It defines the norm of u as √(uᵀ mass u).
            If you leave it out, the identity matrix is used, and the norm is the Euclidean one.
        x: The positions of the unknowns, with the shape (n,) or (dimension, n). They are used to evaluate functions of
            x, and to draw plots. The default is 0, 1, ..., n - 1.

    Examples:
        >>> Matrix([[2, -1], [-1, 2]]).eigenvalues.round(12).tolist()
        [1.0, 3.0]
    """

    def __init__(self, stiffness: Any, mass: Any = None, *, x: ArrayLike | None = None) -> None:
        check_unknowns(stiffness, mass, x)
        stiffness = _symmetric("stiffness", stiffness)
        n = len(stiffness)
        self.shape = (n,)
        self.x = np.arange(n, dtype=float) if x is None else checked_positions(x, n)
        if mass is not None:
            mass = _mass_matrix(mass, n)
        _warn_of_dirichlet_rows(stiffness, mass)
        self.eigenvalues, vectors = eigenpairs(stiffness, mass)
        self._solver_basis = MatrixBasis(vectors, stiffness, mass)
        self.x.flags.writeable = False
        self.eigenvalues.flags.writeable = False

    def _transform(self, u: Array) -> Array:
        return self._solver_basis.transform(u)

    def _inverse(self, c: Array) -> Array:
        return self._solver_basis.inverse(c)

    def __repr__(self) -> str:
        return f"Matrix(<{self.shape[0]} unknowns>)"


def _mass_matrix(matrix: Any, n: int) -> Array:
    """The user's mass as a dense, symmetric and positive definite array of shape (n, n)."""
    mass = _symmetric("mass", matrix)
    if len(mass) != n:
        raise ValueError(f"mass must have the shape of stiffness, {(n, n)}; got {mass.shape}.")
    _, cholesky_status = linalg.lapack.dpotrf(mass)  # Only a positive definite matrix has a Cholesky factor.
    if cholesky_status != 0:
        massless = np.flatnonzero(mass.diagonal() == 0)
        found = f", but it is zero for the unknowns {_listed(massless)}" if len(massless) else ""
        raise ValueError(
            f"mass must be positive definite{found}. Check whether some unknowns belong to no element. {REMOVE_THEM}."
        )
    return mass


def _is_isolated(matrix: Array) -> Array:
    """Whether each row has no entry off the diagonal, shape (n,)."""
    return np.count_nonzero(matrix, axis=1) == (matrix.diagonal() != 0)


def _warn_of_dirichlet_rows(stiffness: Array, mass: Array | None) -> None:
    """Warn of rows like the identity's, among rows that are coupled.

    Such a row holds its unknown at zero in a linear system, but not in an equation in t, where the unknown moves
    freely. This is no refusal, since an unknown may truly be independent of the others.
    """
    is_isolated = _is_isolated(stiffness)
    if is_isolated.all():
        return
    squared_rates = np.abs(stiffness.diagonal()) / (1 if mass is None else mass.diagonal())  # (n,)
    is_held = squared_rates > PENALTY * squared_rates[~is_isolated].max()
    loose = np.flatnonzero(is_isolated & ~is_held)
    if len(loose):
        _checks.warn(
            f"stiffness couples the unknowns {_listed(loose)} to no others. If they are Dirichlet unknowns that were "
            f"left on the diagonal, they will not stay at zero, and the answer will be wrong. {REMOVE_THEM}."
        )


def _listed(unknowns: Array) -> str:
    more = f" and {len(unknowns) - MOST_NAMED} more" if len(unknowns) > MOST_NAMED else ""
    return f"{unknowns[:MOST_NAMED].tolist()}{more}"


def _missing_mass(stiffness: Array, mass: Array) -> Array:
    """Estimate the sum of the entries that each row of `mass` lost with the removed unknowns, shape (n,).

    A whole row of a Laplacian sums to zero, so its sum now shows what share of its neighbours it has lost.
    """
    half_of_row = np.abs(stiffness).sum(axis=1) / 2  # A whole row has half of its size on the diagonal.
    lost_share = stiffness.sum(axis=1) / (half_of_row + TINY)
    return lost_share * mass.diagonal()


def _symmetric(name: str, matrix: Any) -> Array:
    """A user's matrix as a dense real array, shape (n, n), made exactly symmetric if it is so to within ASYMMETRY."""
    # The size is checked first, so that a huge sparse matrix is refused before it is made dense.
    shape = getattr(matrix, "shape", None) or _checks.array(name, matrix).shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be a square matrix; got shape {shape}.")
    _checks.count(f"the size of {name}", shape[0], MAX_MATRIX)
    needed = WORK_ARRAYS * 8 * shape[0] ** 2  # A float takes 8 bytes.
    refuse_if_too_large(needed, f"The eigenvectors of a {name} with {shape[0]:,} rows", "Use a coarser grid.")

    dense = _checks.array(name, matrix.toarray() if sparse.issparse(matrix) else matrix)
    if np.iscomplexobj(dense):
        raise TypeError(f"{name} must be real. If the equation has a complex term, put that term in the source.")
    if _is_asymmetric(dense):
        raise ValueError(
            f"{name} is not symmetric, as happens if only the rows of Dirichlet unknowns are cleared. {REMOVE_THEM}, "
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
