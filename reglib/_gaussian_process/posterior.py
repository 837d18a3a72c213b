"""The posterior mean, which is the answer. This is stage 3 in chapter 12.

The field's coefficients have the prior covariance Σ, the matrix B takes them to the readings v, and the noise of those
has the covariance N. Then the posterior mean of the coefficients is

    Σ B* C⁻¹ v,  where C = B Σ B* + N.

This is the formula below (12.1). None of these matrices is formed.
"""

from typing import NamedTuple

import numpy as np

from .._marching.panel import Trajectory
from .._numerics import Array
from .._progress import Report
from ..operators._arrays import slabs
from ..operators._query import VALUES, Query
from .basis import corner_shape
from .conjugate_gradients import conjugate_gradients
from .covariance import Model
from .envelope import Envelope, estimate_envelope
from .preconditioner import MODEL_ERROR, Preconditioner
from .sides import Node, Sides, analyse, per_feature, synthesise
from .tiles import answer_shape, tiles

# The error that conjugate gradients leave may have a χ² of this many times the relative variance of the noise. That χ²
# is measured against the field, and not against the noise, so cleaner readings need a smaller one.
TOLERANCE_PER_NOISE = 10
# A rough solve, of which only the size of the result matters, may leave at least this many times that χ²;
ROUGH_FACTOR = 100
# or, if that is more, it may leave that χ² once for every so many strong coefficients.
ROUGH_COEFFICIENTS = 10


class PosteriorMean:
    """The estimator: a linear map from readings to the field's coefficients.

    It keeps only the nodes in which the signal is noticeable, so its arrays are smaller than the model's.

    Attributes:
        model: The fitted model.
        readings: The model's readings.
        preconditioner: The approximate inverse of the model's C.
        node_shape: How many nodes are kept along each side.
        gains: What each row reads of each coefficient, shape (kinds, rows, features_x, features_y).
        field_spectra: The stationary part of Σ, shape (kinds, nodes_x, nodes_y).
        envelope: The rest of Σ, or None if the far field has no waves.
        steps: How many steps of conjugate gradients it has taken so far.
        converged: Whether all its iterations so far have converged.
    """

    def __init__(self, preconditioner: Preconditioner, values: Array, report: Report) -> None:
        """The envelope is estimated from `values`, which are readings with filled holes, shape (rows, nx, ny)."""
        model = preconditioner.model
        self.model = model
        self.readings = model.readings
        self.preconditioner = preconditioner
        self.steps = 0
        self.converged = True

        self.node_shape = _noticeable_shape(model, model.signal_spectra)
        nodes_x, nodes_y = self.node_shape
        self.gains = per_feature(model.gains[..., :nodes_x, :nodes_y])
        self.field_spectra = model.field_spectra[:, :nodes_x, :nodes_y].copy()
        self._noise_parts = split_noise(model, preconditioner.noise_spectra)
        self.envelope: Envelope | None = None

        # The estimator is now complete for the stationary prior, which gives the first estimate.
        self._add_envelope(values, report)

    def __call__(self, values: Array, report: Report, roughly: bool = False) -> Array:
        """The posterior mean for a stack of readings, whose holes hold a first guess.

        It maps shape (stack, rows, nx, ny) to (stack, kinds, features_x, features_y). If only the size of the result
        matters, `roughly` saves iterations.
        """
        values, converged = self.preconditioner.fill(values, report)
        self.converged &= converged
        dual = self._solve(values, report, roughly)
        return self._apply_prior(self._back_project(dual))

    def at(self, coefficients: Array, t: float, sides: Sides, slope: bool) -> Array:
        """A stack of fields at depth t, or their slopes, at the sides' points, shape (stack, points_x, points_y)."""
        nodes_x, nodes_y = self.node_shape
        k = self.model.k[:nodes_x, :nodes_y]
        profiles = per_feature(np.array([self.readings.profile(kind, k, t, slope) for kind in self.model.kinds]))
        return self._synthesise((profiles * coefficients).sum(axis=1), sides)

    def observe(self, coefficients: Array) -> Array:
        """B: the readings, without noise, that a stack of fields gives, shape (stack, rows, nx, ny)."""
        # The index b runs over the stack, f over the kinds of field, r over the rows, and p and q over the features.
        in_each_row = np.einsum("frpq,bfpq->brpq", self.gains, coefficients)
        return self._synthesise(in_each_row, self.readings.sides)

    def _add_envelope(self, values: Array, report: Report) -> None:
        """Make a rough first estimate, and let the prior of the far field's waves follow it."""
        nodes_x, nodes_y = self.node_shape
        is_wave = self.model.area[:nodes_x, :nodes_y] > 0
        far_waves = self.field_spectra[0] * is_wave
        if not far_waves.any():
            return

        filled, _ = self.preconditioner.fill(values[None], report)
        dual = self._solve(filled, report, roughly=True)
        far_back_projection = self._back_project(dual)[0, 0]
        self.envelope = estimate_envelope(self.model, far_waves, far_back_projection)
        # Only the share `least` of these waves stays stationary.
        self.field_spectra[0] -= (1 - self.envelope.least) * far_waves

    def _synthesise(self, coefficients: Array, sides: Sides) -> Array:
        """Sum the features. The result is complex just if the readings are."""
        values = synthesise(coefficients, sides, self.node_shape)
        return values.astype(complex, copy=False) if self.readings.is_complex else values.real

    def _back_project(self, dual: Array) -> Array:
        """B*, from shape (stack, rows, nx, ny) to (stack, kinds, features_x, features_y)."""
        in_each_row = analyse(dual, self.readings.sides, self.node_shape)
        return np.einsum("frpq,brpq->bfpq", self.gains.conj(), in_each_row)

    def _apply_prior(self, back_projection: Array) -> Array:
        """Σ, for an array of shape (stack, kinds, features_x, features_y)."""
        coefficients = per_feature(self.field_spectra) * back_projection
        if self.envelope is not None:
            root = self.envelope.root
            far = back_projection[:, 0]
            coefficients[:, 0] += root.from_grid(self.envelope.extra * root.to_grid(far))
        return coefficients

    def _apply_noise(self, dual: Array) -> Array:
        """N, for an array of shape (stack, rows, nx, ny)."""
        sides = self.readings.sides

        def apply_part(spectra: Array) -> Array:
            coefficients = per_feature(spectra) * analyse(dual, sides, spectra.shape)
            return synthesise(coefficients, sides, spectra.shape)

        return np.asarray(sum(apply_part(spectra) for spectra in self._noise_parts))

    def _solve(self, values: Array, report: Report, roughly: bool) -> Array:
        """The dual coefficients C⁻¹ v, for a stack of filled readings. Both have shape (stack, rows, nx, ny)."""

        def apply_covariance(dual: Array) -> Array:
            self.steps += 1
            report(f"estimating the field, step {self.steps}")
            from_noise = self._apply_noise(dual)
            return self.observe(self._apply_prior(self._back_project(dual))) + from_noise

        tolerance = _tolerance(self.model, roughly)
        dual, converged = conjugate_gradients(apply_covariance, self.preconditioner, values, tolerance)
        self.converged &= converged
        return dual


def _tolerance(model: Model, roughly: bool) -> float:
    """The χ² that the error of conjugate gradients may have."""
    tolerance = np.clip(TOLERANCE_PER_NOISE * model.noise_variance.min(), MODEL_ERROR**2, MODEL_ERROR)
    if roughly:
        strong_count = np.prod(model.strong_shape)
        tolerance *= max(ROUGH_FACTOR, strong_count / ROUGH_COEFFICIENTS)
    return tolerance


def split_noise(model: Model, noise_spectra: Array) -> list[Array]:
    """Split spectra of shape (rows, nodes_x, nodes_y) into parts that `synthesise` can take, and drop the empty ones.

    The white node has no features, so noise that is white along a side must be a part of its own, with only that node
    there. The parts are white along both sides, along y only, along x only, and along neither. Each has the shape
    (rows, some nodes_x, some nodes_y). Where a part has several nodes, its entry for the white one has no effect.
    """
    parts = [noise_spectra[:, :1, :1]]
    if noise_spectra[:, 1:, Node.WHITE].any():
        parts.append(noise_spectra[:, :, :1])
    if noise_spectra[:, Node.WHITE, 1:].any():
        parts.append(noise_spectra[:, :1, :])

    coloured = noise_spectra.copy()
    coloured[:, Node.WHITE, :] = 0
    coloured[:, :, Node.WHITE] = 0
    if coloured.any():
        nodes_x, nodes_y = _noticeable_shape(model, coloured)
        parts.append(coloured[:, :nodes_x, :nodes_y])
    return parts


def _noticeable_shape(model: Model, spectra: Array) -> tuple[int, int]:
    """How many nodes along each side add noticeably to the white noise. `spectra` has shape (rows, nodes_x, nodes_y).

    A node's variance can gather in a single coefficient of the readings, so it counts once for each reading of a row.
    """
    plane_size = model.readings.values[0].size
    effect = (spectra / model.white_variance).max(axis=0) * plane_size
    nodes_x, nodes_y = corner_shape(effect > MODEL_ERROR)
    return max(nodes_x, Node.WAVES), max(nodes_y, Node.WAVES)


class Field(NamedTuple):
    """The solution u = h + u_f, in the user's units and in the window's own shape.

    Attributes:
        estimator: The posterior mean that found h, the part that solves the equation with no right-hand side.
        coefficients: Those of h, shape (1, kinds, features_x, features_y).
        shape: The window's shape, which has only one axis for a line.
        particular: The particular solution u_f, if there is a right-hand side. Its time counts from the furthest plane.
    """

    estimator: PosteriorMean
    coefficients: Array
    shape: tuple[int, ...]
    particular: Trajectory | None = None

    def homogeneous(self, t: float) -> Array:
        """h at depth t, on the grid."""
        return self._homogeneous(t, VALUES, self.estimator.readings.sides).reshape(self.shape)

    def values(self, times: Array, query: Query = VALUES) -> Array:
        """u or its derivative, shape (len(times), *points)."""
        readings = self.estimator.readings
        dtype = readings.values.dtype
        if self.particular is not None:  # A right-hand side may turn complex only after t = 0.
            dtype = np.result_type(dtype, self.particular.on_grid(np.zeros(1)))
        u = np.empty((len(times), *answer_shape(query, readings.sides)), dtype)
        for along_x, along_y, tile in tiles(query, readings.sides):
            sides = readings.sides_at(tile)
            in_tile = u[:, along_x, along_y]
            for index, t in enumerate(times):
                in_tile[index] = self._homogeneous(t, tile, sides)
            self._add_particular(in_tile, times, tile)
        return u.reshape(len(times), *query.shape(self.shape))

    def _homogeneous(self, t: float, query: Query, sides: Sides) -> Array:
        """h at depth t, or its derivative, shape (points_x, points_y). The `sides` are those at the query's points."""
        readings = self.estimator.readings
        h: Array = readings.unit * self.estimator.at(self.coefficients, t / readings.T, sides, query.slope)[0]
        return h / readings.T if query.derivative else h + readings.offset

    def _add_particular(self, u: Array, times: Array, query: Query) -> None:
        """Add u_f or its derivative, if there is one, to an array of shape (len(times), points_x, points_y)."""
        if self.particular is None:
            return
        readings = self.estimator.readings
        since_furthest_plane = times - readings.depths.min() * readings.T
        # Along each side, u_f is summed from two modes for each reading. So this bounds every stage of that sum.
        _, nx, ny = readings.values.shape
        _, points_x, points_y = u.shape
        per_time = (2 * nx + points_x) * (2 * ny + points_y)
        for slab in slabs(len(times), per_time):
            u[slab] += self.particular.on_grid(since_furthest_plane[slab], query).reshape(-1, points_x, points_y)


class Solved(NamedTuple):
    """A solution, and how it was found. The defaults are those of a problem with no right-hand side.

    Attributes:
        field: The solution u.
        particular_readings: What the rows would read of u_f alone, in the package's units, shape (rows, nx, ny); or 0.
        magnification, iterations, panels, evaluations, time_error: These are as in `Outcome`.
    """

    field: Field
    magnification: Array
    iterations: int
    particular_readings: Array | float = 0.0
    panels: int = 0
    evaluations: int = 0
    time_error: float = 0.0
