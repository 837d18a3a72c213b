"""An approximate inverse of C. It preconditions the posterior mean, and it fills the holes in the readings.

C is the covariance of a full grid whose readings are equally noisy within each row, since only that has a fast product.
Holes and noisier readings are dealt with by changing the readings instead. By Woodbury's identity, taking the likeliest
excess noise away from a reading has the same effect on the posterior mean as adding that noise's variance to C. A hole
is the limit of an infinite variance, and a reading with a finite excess is called partly a hole.
"""

import copy
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from .._numerics import ROUNDOFF, Array
from .._progress import Report
from .basis import shrunk
from .conjugate_gradients import LinearMap, conjugate_gradients
from .covariance import SOLVE_CORE, Model
from .sides import both_sides

# This is how much the package's approximations may change: as a share of a variance, or as a χ² for each datum.
MODEL_ERROR = 1e-3
# The system for the holes is factorised if the number of holes times that of readings is at most this, which bounds the
# arrays that it takes. With 90% of the readings missing, half of the solves would not converge without the factor.
MOST_TO_FACTORISE = 4e6
# The core holds up to this many rows. If there are more, it holds at least this many of their principal components.
CORE_ROWS = 5
# It also holds every component whose variance is more than this many times the noise's. Very clean readings have many
# such components, and without them the iterations would crawl.
CLEAR = 10

Cholesky = tuple[Array, bool]  # What `scipy.linalg.cho_factor` returns.


class Preconditioner:
    """In the model's basis, it inverts C exactly within the core. Outside, it keeps only the correlations between rows.

    Attributes:
        model: The model whose C this is.
        basis: The model's basis.
        core_shape: How many coefficients the core has along each side, in each of its rows or mixtures of rows.
        noise_spectra: The noise in C, shape (rows, nodes_x, nodes_y). It may be a little more than the model's.
        excess_variance: That of the readings, shape (rows, nx, ny), which is infinite in a hole.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.basis = model.basis
        self.excess_variance = model.readings.excess_variance
        self._mixtures = _core_mixtures(model)
        self.core_shape = _core_shape(model, rows=self._mixtures.shape[1])
        self.noise_spectra = _noise_with_slack(model, self.core_shape)

        covariance = _row_covariance(model, self.noise_spectra)
        between_rows = self.basis.diagonal(covariance)  # shape (rows, rows, nx, ny)
        self._row_inverses = _inverted_over_rows(between_rows)

        core_x, core_y = self.core_shape
        self._left_in_core = _left_by_mixtures(between_rows[..., :core_x, :core_y], self._mixtures)
        core_matrix = self.basis.core_matrix(_mixed(covariance, self._mixtures), self.core_shape)
        self._core_factor = linalg.cho_factor(core_matrix, overwrite_a=True, check_finite=False)

    def __call__(self, values: Array) -> Array:
        """About C⁻¹ v, for each v in a stack of readings with no NaN. Both have shape (stack, rows, nx, ny)."""
        along_x, along_y = self.basis.matrices
        core_x, core_y = self.core_shape

        coefficients = both_sides(values, along_x, along_y)
        solved = np.einsum("rsxy,bsxy->brxy", self._row_inverses, coefficients)
        solved[..., :core_x, :core_y] = self._solve_core(coefficients[..., :core_x, :core_y])
        return both_sides(solved, along_x.T, along_y.T)

    def diagonal(self) -> Array:
        """Roughly the diagonal of C⁻¹, shape (rows, nx, ny). It ignores the correlations within the core."""
        along_x, along_y = self.basis.matrices
        in_basis = np.einsum("rr...->r...", self._row_inverses).real
        return along_x**2 @ in_basis @ along_y.T**2

    @property
    def holes(self) -> Array:
        """Where a reading is missing, or has a noticeable excess variance, shape (rows, nx, ny)."""
        return self.excess_variance > MODEL_ERROR * self.model.white_variance

    def without(self, holes: Array) -> "Preconditioner":
        """The same approximation, with further holes where the mask `holes`, of shape (rows, nx, ny), is true."""
        other = copy.copy(self)
        other.excess_variance = np.where(holes, np.inf, self.excess_variance)
        vars(other).pop("_holes_preconditioner", None)  # If that was cached, it belongs to the old holes.
        return other

    def fill(self, values: Array, report: Report) -> tuple[Array, bool]:
        """Put the likeliest values into the holes of a stack of readings, shape (stack, rows, nx, ny).

        The holes of `values` must hold a first guess. With E for the diagonal matrix of the excess variances, the
        change d minimises (v + d)* C⁻¹ (v + d) + d* E⁻¹ d. So it solves (C⁻¹ + E⁻¹) d = -C⁻¹ v among the holes.

        Returns:
            The filled stack, and whether the iteration converged.
        """
        if not self.holes.any():
            return values, True

        def holes_matrix(change: Array) -> Array:
            report("filling the holes")
            return self._holes_matrix(change)

        right_side = -self(values)[:, self.holes]
        tolerance = MODEL_ERROR * self.holes.sum()
        change, converged = conjugate_gradients(holes_matrix, self._holes_preconditioner, right_side, tolerance)
        return values + self._on_grid(change), converged

    def _solve_core(self, core: Array) -> Array:
        """Solve for coefficients of shape (stack, rows, core_x, core_y): exactly, as far as the mixtures reach."""
        mixed = np.einsum("rm,brxy->bmxy", self._mixtures, core)
        solved = _solve_each(self._core_factor, mixed.reshape(len(core), -1)).reshape(mixed.shape)
        rest = np.einsum("rsxy,bsxy->brxy", self._left_in_core, core)
        return np.einsum("rm,bmxy->brxy", self._mixtures, solved) + rest

    def _holes_matrix(self, change: Array) -> Array:
        """Apply C⁻¹ + E⁻¹ among the holes, to an array of shape (stack, holes)."""
        return self(self._on_grid(change))[:, self.holes] + change / self.excess_variance[self.holes]

    @cached_property
    def _holes_preconditioner(self) -> LinearMap:
        """The inverse of `_holes_matrix`; or, if that matrix is too large, the inverse of its diagonal."""
        diagonal = self.diagonal()[self.holes] + 1 / self.excess_variance[self.holes]
        count = self.holes.sum()
        if count * self.holes.size > MOST_TO_FACTORISE:
            return partial(np.multiply, 1 / diagonal)
        # Deep inside a large hole the readings say nothing, and the matrix is singular but for this much.
        rounding = ROUNDOFF * count * diagonal
        matrix = self._holes_matrix(np.eye(count)).T + np.diag(rounding)
        return partial(_solve_each, linalg.cho_factor(matrix))

    def _on_grid(self, in_holes: Array) -> Array:
        """From shape (stack, holes) to (stack, rows, nx, ny), with zeros elsewhere."""
        grid = np.zeros((len(in_holes), *self.holes.shape), in_holes.dtype)
        grid[:, self.holes] = in_holes
        return grid


def _core_shape(model: Model, rows: int) -> tuple[int, int]:
    """All the coefficients if they are few enough, and otherwise as many of the strong ones as SOLVE_CORE allows."""
    values = model.readings.values
    wanted = values.shape[1:] if rows * values[0].size <= SOLVE_CORE else model.strong_shape
    return shrunk(wanted, SOLVE_CORE / rows)


def _core_mixtures(model: Model) -> Array:
    """The combinations of the rows that the core holds, as columns, shape (rows, mixtures).

    With few rows, those are the rows themselves. Many planes are nearly alike, so a few principal components hold
    nearly all of their field.
    """
    rows = model.readings.row_count
    if rows <= CORE_ROWS:
        return np.eye(rows)
    between_rows = _row_covariance(model, model.noise_spectra).sum(axis=(2, 3)).real
    variances, components = linalg.eigh(between_rows, np.diag(model.noise_variance))
    count = max(CORE_ROWS, np.sum(variances > CLEAR))
    return components[:, -count:]


def _mixed(matrices: Array, mixtures: Array) -> Array:
    """Wᵀ D W, for the mixtures W and each of the `matrices` D between the rows, which have shape (rows, rows, ...)."""
    return np.einsum("rm,rs...,sn->mn...", mixtures, matrices, mixtures, optimize=True)


def _left_by_mixtures(matrices: Array, mixtures: Array) -> Array:
    """D⁻¹ - W (Wᵀ D W)⁻¹ Wᵀ, with the same names. It is the part of D⁻¹ that the mixtures leave to the other rows."""
    rows, count = mixtures.shape
    if count == rows:
        return np.zeros_like(matrices)
    of_mixtures = _inverted_over_rows(_mixed(matrices, mixtures))
    return _inverted_over_rows(matrices) - _mixed(of_mixtures, mixtures.T)


def _noise_with_slack(model: Model, core_shape: tuple[int, int]) -> Array:
    """The model's noise spectra, with a little of the signal added if the iterations would otherwise crawl.

    The equation ties the rows together, far more tightly than the approximation outside the core can follow. If strong
    coefficients lie out there, then some independent noise in each row loosens those ties.
    """
    if model.readings.row_count > 1 and np.less(core_shape, model.strong_shape).any():
        return model.noise_spectra + MODEL_ERROR * model.signal_spectra
    return model.noise_spectra


def _row_covariance(model: Model, noise_spectra: Array) -> Array:
    """C = B Σ B* + N, between any two rows at each pair of nodes, shape (rows, rows, nodes_x, nodes_y)."""
    # The index f runs over the kinds of field, r and s over the rows, and p and q over the nodes.
    signal = np.einsum("frpq,fspq,fpq->rspq", model.gains, model.gains.conj(), model.field_spectra)
    same_row = np.eye(len(noise_spectra))[..., None, None]
    return model.readings.real_unless_complex(signal) + same_row * noise_spectra


def _inverted_over_rows(matrices: Array) -> Array:
    """Invert the matrix between the rows for each coefficient. Both arrays have shape (rows, rows, nx, ny)."""
    rows_last = matrices.transpose(2, 3, 0, 1)
    return np.linalg.inv(rows_last).transpose(2, 3, 0, 1).copy()


def _solve_each(factor: Cholesky, right_sides: Array) -> Array:
    """Solve with a Cholesky factor, for right-hand sides of shape (stack, unknowns)."""
    return linalg.cho_solve(factor, right_sides.T, check_finite=False).T
