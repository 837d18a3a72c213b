"""The mean of the field given the readings, under a fitted model; and fields and readings drawn from that model."""

import numpy as np

from ..checks import Array
from ..progress import Report
from .covariance import Covariance, analyse, coloured, extent, spread, synthesise
from .envelope import Envelope, envelope
from .conjugate_gradients import conjugate_gradients
from .layout import FAR, GROWING, Field
from .fitting import Model
from .sides import WAVES, WHITE

VISIBLE = 1e-3  # of the white noise: nodes that add less to any coefficient are left out
ENOUGH, MOST_STEPS = 10, 1000  # the iteration's error has a χ² of at most this times the relative noise's variance
ENOUGH_RANGE = 1e-6, 1e-3
ROUGHLY = 100  # times that χ², where only the size of the result matters


class Estimator:
    """A linear map from readings to the field. The envelope comes from a first pass over `values`."""

    def __init__(self, model: Model, values: Array, report: Report) -> None:
        self.model, self.layout, self.steps, self.converged = model, model.layout, 0, True
        self.spectra = {kind: self._visible(kind) for kind in model.spectra}
        self.envelope: Envelope | None = None
        self._K = Covariance(model.covariance(self.spectra), *model.rotated.sides)
        waves = self.spectra[FAR] * (self.layout.cells(self.spectra[FAR].shape) > 0)  # all but the trend
        if waves.any():
            pull = self._pull(FAR, self._solve(model.rotate(values[None]), report, roughly=True))[0]
            self.envelope = envelope(waves, pull, self.layout, model.strong, np.mean(~model.missing, axis=0))
            self.spectra[FAR] = self.spectra[FAR] - (1 - self.envelope.least) * waves
            self._K = Covariance(model.covariance(self.spectra), *model.rotated.sides)

    def __call__(self, values: Array, report: Report, roughly: bool = False) -> Field:
        """For a stack of readings. What their holes hold is only a first guess."""
        values, filled = self.model.fill(values, report)
        self.converged &= filled
        z = self._solve(self.model.rotate(values), report, roughly)
        pulls = {kind: self._pull(kind, z) for kind in self.spectra}
        field = {kind: spread(spectrum) * pulls[kind] for kind, spectrum in self.spectra.items()}
        field[FAR] = field[FAR] + self._local(pulls[FAR])
        return field

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Field, Array]:
        """Stacks of fields, and of the noise on their readings."""

        def normal(*shape: int) -> Array:
            draws = rng.standard_normal((1 + complex_field, count, *shape))
            return (draws[0] + 1j * draws[1]) * np.sqrt(1 - self.layout.is_complex / 2) if complex_field else draws[0]

        def waves(spectrum: Array) -> Array:
            *rows, p, q = spectrum.shape
            return spread(np.sqrt(spectrum)) * normal(*rows, 2, p, 2, q)

        complex_field = self.layout.is_complex or self.layout.shift < 0  # a real wave is the real part of one
        field = {kind: waves(spectrum) for kind, spectrum in self.spectra.items()}
        if not self.layout.two_sided:
            field[FAR] += waves(self._deep())
        if (local := self.envelope) is not None:
            field[FAR] = field[FAR] + local.from_grid(np.sqrt(local.extra) * normal(*local.extra.shape))
        noise = synthesise(waves(coloured(self.model.noise, *self.layout.sides)), *self.layout.sides)
        (x, y), shape = self.layout.sides, self.model.missing.shape[1:]
        for row, spectrum in enumerate(self.model.noise):
            along_x, along_y = np.tile(np.sqrt(spectrum[:, WHITE]), 2), np.tile(np.sqrt(spectrum[WHITE]), 2)
            noise[:, row] += np.sqrt(spectrum[WHITE, WHITE]) * normal(*shape)
            noise[:, row] += x.features(len(spectrum)) * along_x @ normal(len(along_x), shape[1])
            noise[:, row] += normal(shape[0], len(along_y)) * along_y @ y.features(spectrum.shape[1]).T
        return field, noise if self.layout.is_complex else noise.real

    def unseen(self, t: float) -> Array:
        """The variance at each reading, at depth t, of the detail that is too fine to be in `spectra`."""
        lost = {}
        for kind in GROWING:
            variances, (p, q) = self.model.variances(kind, t), self.spectra[kind].shape
            lost[kind] = variances[p:].sum() + variances[:p, q:].sum()
        return lost.pop(FAR) * (self.envelope.at_readings if self.envelope else 1) + sum(lost.values())

    def _deep(self) -> Array:
        """One plane cannot rule out sources as deep as the window is wide, as strong as those that it shows."""
        layout, spectrum = self.layout, self.model.spectra[FAR]
        k, cells = layout.k(spectrum.shape).real, layout.cells(spectrum.shape)
        fading, deep = np.exp(-2 * k), cells * np.exp(-2 * layout.length * (k - k.min())) * (layout.shift >= 0)
        p, q = self.spectra[FAR].shape
        return deep[:p, :q] * self.model.variances(FAR, 0).sum() / (np.sum(deep * fading) or 1)

    def _visible(self, kind: str) -> Array:
        spectrum, white = self.model.spectra[kind], self.model.noise[:, :1, :1]
        effect = (np.abs(self.layout.rows(kind, spectrum.shape)) ** 2 / white).max(axis=0) * spectrum
        p, q = extent(effect * self.model.missing[0].size > VISIBLE)
        return spectrum[: max(p, WAVES), : max(q, WAVES)]

    def _pull(self, kind: str, z: Array) -> Array:
        """The transpose of the map from a field's coefficients to the readings."""
        shape = self.spectra[kind].shape
        return (spread(self.layout.rows(kind, shape).conj()) * analyse(z, *self.model.rotated.sides, shape)).sum(axis=1)

    def _local(self, pull: Array) -> Array:
        """What the envelope adds to the prior covariance of the coefficients, applied to `pull`."""
        return self.envelope.from_grid(self.envelope.extra * self.envelope.to_grid(pull)) if self.envelope else 0 * pull

    def _solve(self, z: Array, report: Report, roughly: bool) -> Array:
        rows = spread(self.layout.rows(FAR, self.spectra[FAR].shape))

        def K(z: Array) -> Array:
            self.steps += 1
            if self.envelope is None:
                return self._K(z)
            local = synthesise(rows * self._local(self._pull(FAR, z))[:, None], *self.model.rotated.sides)
            return self._K(z) + (local if self.layout.is_complex else local.real)

        enough = np.clip(ENOUGH * self.model.noise_variance.min(), *ENOUGH_RANGE) * (ROUGHLY if roughly else 1)
        z, converged = conjugate_gradients(
            K,
            self.model.rough_inverse,
            z,
            enough,
            MOST_STEPS,
            lambda step: report(f"estimating the field, step {step}"),
        )
        self.converged &= converged
        return z
