"""The posterior mean. With a prior P for the field, its map G to the readings v and their noise N, it is P G* K⁻¹ v.

Here K = G P G* + N. A field is an array of coefficients, shape (stack, kinds, cosines and sines along x, along y).
"""

from typing import NamedTuple

import numpy as np

from .._marching.panel import Trajectory
from .._numerics import Array
from .._progress import Report
from ..operators._query import VALUES, Query
from .basis import corner_shape
from .conjugate_gradients import conjugate_gradients
from .envelope import Envelope
from .preconditioner import MODEL_ERROR, Preconditioner
from .sides import Node, Sides, analyse, per_feature, synthesise

ROUGHLY = 100  # times the usual χ² of the iteration's error, at least, where only the size of the result matters


class PosteriorMean:
    """A linear map from readings to the field. Its envelope comes from a first pass over `values`."""

    def __init__(self, preconditioner: Preconditioner, values: Array, report: Report) -> None:
        model = self.model = preconditioner.model
        self.preconditioner, self.readings, self.steps, self.converged = preconditioner, model.readings, 0, True
        self.noise_spectra = self.split_noise(self.preconditioner.noise_spectra)
        p, q = self.shape = self._visible(model.signal_spectra)
        self.field_spectra, self.gains = model.field_spectra[:, :p, :q].copy(), per_feature(model.gains[..., :p, :q])
        self.envelope: Envelope | None = None
        waves = self.field_spectra[0] * (model.area[:p, :q] > 0)  # the far field, but for its trend
        if waves.any():
            first = self._solve(preconditioner.fill(values[None], report)[0], report, roughly=True)
            self.envelope = Envelope(model, waves, self._pull(first)[0, 0])
            self.field_spectra[0] -= (1 - self.envelope.least) * waves

    def __call__(self, values: Array, report: Report, roughly: bool = False) -> Array:
        """For a stack of readings. What their holes hold is only a first guess."""
        values, converged = self.preconditioner.fill(values, report)
        self.converged &= converged
        return self._prior(self._pull(self._solve(values, report, roughly)))

    def at(self, field: Array, t: float, sides: Sides, slope: bool) -> Array:
        """A stack of fields at depth t, or their slopes, on these sides."""
        k = self.model.k[: self.shape[0], : self.shape[1]]
        profiles = per_feature(np.array([self.readings.profile(kind, k, t, slope) for kind in self.model.kinds]))
        return self._on_grid((profiles * field).sum(axis=1), sides)

    def observe(self, field: Array) -> Array:
        """G: what a stack of fields gives in each row."""
        return self._on_grid(np.einsum("frpq,bfpq->brpq", self.gains, field), self.readings.sides)

    def split_noise(self, noise: Array) -> list[Array]:
        """The spectra of a noise that are white along both sides, along one, and along none; those that matter."""
        waves = noise * np.outer(*(np.arange(nodes) != Node.WHITE for nodes in noise.shape[1:]))
        p, q = self._visible(waves)
        found = (noise[:, :, :1], noise[:, 1:, 0]), (noise[:, :1], noise[:, 0, 1:]), (waves[:, :p, :q], waves)
        return [noise[:, :1, :1], *(block for block, its_own in found if its_own.any())]

    def _visible(self, variances: Array) -> tuple[int, int]:
        """The shape of the nodes that add noticeably to some coefficient's white noise."""
        effect = (variances / self.model.noise_spectra[:, :1, :1]).max(axis=0) * self.readings.values[0].size
        p, q = corner_shape(effect > MODEL_ERROR)
        return max(p, Node.WAVES), max(q, Node.WAVES)

    def _on_grid(self, coefficients: Array, sides: Sides) -> Array:
        values = synthesise(coefficients, sides, self.shape)
        return values.astype(complex, copy=False) if self.readings.is_complex else values.real

    def _pull(self, z: Array) -> Array:
        """G*."""
        return np.einsum("frpq,brpq->bfpq", self.gains.conj(), analyse(z, self.readings.sides, self.shape))

    def _prior(self, pull: Array) -> Array:
        """P."""
        field = per_feature(self.field_spectra) * pull
        if self.envelope:
            field[:, 0] += self.envelope.from_grid(self.envelope.extra * self.envelope.to_grid(pull[:, 0]))
        return field

    def _solve(self, values: Array, report: Report, roughly: bool) -> Array:
        """K⁻¹. The error's χ² counts against the field, not the noise, so cleaner readings need a smaller one.

        A rough solve may leave that much for every ten strong coefficients.
        """
        sides = self.readings.sides

        def K(z: Array) -> Array:
            self.steps += 1
            report(f"estimating the field, step {self.steps}")
            noise = sum(
                synthesise(per_feature(s) * analyse(z, sides, s.shape), sides, s.shape) for s in self.noise_spectra
            )
            return self.observe(self._prior(self._pull(z))) + noise

        enough = np.clip(10 * self.model.noise_variance.min(), MODEL_ERROR**2, MODEL_ERROR)
        enough *= max(ROUGHLY, np.prod(self.model.strong_shape) / 10) if roughly else 1
        z, converged = conjugate_gradients(K, self.preconditioner, values, enough)
        self.converged &= converged
        return z


class Field(NamedTuple):
    """u = h + p in the user's units, where h has these `coefficients`. p counts its time from the deepest plane."""

    mean: PosteriorMean
    coefficients: Array
    T: float
    shape: tuple[int, ...]
    p: Trajectory | None = None

    def h(self, t: float, query: Query = VALUES) -> Array:
        readings = self.mean.readings
        h = readings.unit * self.mean.at(self.coefficients, t / self.T, readings.sides_at(query), query.slope)
        return (h / self.T if query.derivative else h + readings.offset).reshape(query.shape(self.shape))

    def values(self, times: Array, query: Query = VALUES) -> Array:
        h = np.reshape([self.h(t, query) for t in times], (len(times), *query.shape(self.shape)))
        if self.p is None:
            return h
        return h + self.p.on_grid(times - self.mean.readings.depths.min() * self.T, query).reshape(h.shape)
