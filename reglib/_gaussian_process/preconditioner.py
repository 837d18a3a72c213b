"""An approximate inverse of K. It preconditions the posterior mean, and it fills the holes in the readings.

A reading with more noise than the rest of its row is partly a hole: by Woodbury's identity, taking the likeliest excess
noise from it has the same effect as adding that noise's variance to K.
"""

import copy
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from .._numerics import ROUNDOFF, Array
from .._progress import Report
from .basis import shrunk
from .conjugate_gradients import Map, conjugate_gradients
from .covariance import SOLVE_CORE, Model
from .sides import both_sides

MODEL_ERROR = 1e-3  # of each row's variance, and of a χ² for each hole: what approximations here may change
DIRECT = 4e6  # holes times readings, up to which the system for the holes is factorised


class Preconditioner:
    """In the model's basis, it is exact among the strongest coefficients, and ignores all other correlations."""

    def __init__(self, model: Model) -> None:
        self.model, self.basis, self.noise_spectra = model, model.basis, model.noise_spectra
        self.excess_variance = model.readings.excess_variance
        rows, *shape = self.excess_variance.shape
        self.core_shape = shrunk(
            tuple(shape) if self.excess_variance.size <= SOLVE_CORE else model.strong_shape, SOLVE_CORE / rows
        )
        if rows > 1 and np.less(self.core_shape, model.strong_shape).any():
            # The equation ties the rows together. Where the core cannot follow those ties, iterations would crawl.
            self.noise_spectra = model.noise_spectra + MODEL_ERROR * model.signal_spectra
        K = np.einsum("frpq,fspq,fpq->rspq", model.gains, model.gains.conj(), model.field_spectra)
        K = (K if model.readings.is_complex else K.real) + np.eye(rows)[..., None, None] * self.noise_spectra
        self._diagonal = np.linalg.inv(self.basis.diagonal(K).transpose(2, 3, 0, 1)).transpose(2, 3, 0, 1).copy()
        self._factor = linalg.cho_factor(
            self.basis.core_matrix(K, self.core_shape), overwrite_a=True, check_finite=False
        )

    def __call__(self, values: Array) -> Array:
        """For a stack of readings, shape (stack, rows, x, y)."""
        (x, y), (m, n) = self.basis.matrices, self.core_shape
        z = both_sides(values, x, y)
        result = np.einsum("rsxy,bsxy->brxy", self._diagonal, z)
        result[..., :m, :n] = _solved(self._factor, z[..., :m, :n].reshape(len(z), -1)).reshape(len(z), -1, m, n)
        return both_sides(result, x.T, y.T)

    def fill(self, values: Array, report: Report) -> tuple[Array, bool]:
        """A stack of readings with the likeliest values in its holes, and whether that converged."""
        if not self.unsure.any():
            return values, True

        def among_holes(z: Array) -> Array:
            report("filling the holes")
            return self._among_holes(z)

        pull, enough = -self(values)[:, self.unsure], MODEL_ERROR * self.unsure.sum()
        change, converged = conjugate_gradients(among_holes, self._holes_inverse, pull, enough)
        return values + self._on_grid(change), converged

    def without(self, holes: Array) -> "Preconditioner":
        """The same model, with more holes."""
        other = copy.copy(self)
        other.excess_variance = np.where(holes, np.inf, self.excess_variance)
        vars(other).pop("_holes_inverse", None)
        return other

    @property
    def unsure(self) -> Array:
        """The holes, and the readings that are partly so."""
        return self.excess_variance > MODEL_ERROR * self.model.noise_spectra[:, :1, :1]

    def diagonal(self) -> Array:
        """Roughly that of K⁻¹, for each reading."""
        x, y = self.basis.matrices
        return x**2 @ np.einsum("rr...->r...", self._diagonal).real @ y.T**2

    @cached_property
    def _holes_inverse(self) -> Map:
        """The inverse of `_among_holes`, or if that is large, of its diagonal."""
        diagonal, count = self.diagonal()[self.unsure] + 1 / self.excess_variance[self.unsure], self.unsure.sum()
        if count * self.unsure.size > DIRECT:
            return partial(np.multiply, 1 / diagonal)
        matrix = self._among_holes(np.eye(count)).T + np.diag(ROUNDOFF * count * diagonal)
        return partial(_solved, linalg.cho_factor(matrix))

    def _among_holes(self, z: Array) -> Array:
        return self(self._on_grid(z))[:, self.unsure] + z / self.excess_variance[self.unsure]

    def _on_grid(self, z: Array) -> Array:
        grid = np.zeros((len(z), *self.unsure.shape), z.dtype)
        grid[:, self.unsure] = z
        return grid


def _solved(factor: tuple[Array, bool], rows: Array) -> Array:
    return linalg.cho_solve(factor, rows.T, check_finite=False).T
