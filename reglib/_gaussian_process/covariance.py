"""The covariance K of all readings, for given weights; and its entries in a basis that nearly diagonalises it."""

from functools import cached_property

import numpy as np
from scipy import linalg

from .._numerics import ROUNDOFF, Array
from .basis import Basis, corner_shape
from .prior import Component
from .readings import EVEN, FAR, NEAR, ODD, Readings
from .sides import Node, per_feature

LEAST_NOISE = 2e-7  # relative to the readings: K must stay positive definite in double precision
SOLVE_CORE = 1300  # coefficients among which the preconditioner is exact
STRONG = 0.05  # a coefficient may hold signal if that is expected to be this share of its noise


class Model:
    """The prior with its weights: a spectrum for each kind of field, the far one first, and for each row's noise."""

    def __init__(self, readings: Readings, components: list[Component], weights: Array) -> None:
        self.readings, self.weights, (self.lateral_k, self.k, self.area) = readings, weights, readings.node_pairs()
        self.used = [c._replace(spectrum=w * c.spectrum) for c, w in zip(components, weights, strict=True) if w]
        self.kinds = [kind for kind in (FAR, NEAR, EVEN, ODD) if kind == FAR or any(c.kind == kind for c in self.used)]
        rows = len(readings.depths)
        self.field_spectra, self.noise_spectra = (
            np.zeros((len(self.kinds), *self.k.shape)),
            np.zeros((rows, *self.k.shape)),
        )
        for c in self.used:
            p, q = c.spectrum.shape
            if c.in_rows is None:
                self.field_spectra[self.kinds.index(c.kind), :p, :q] += c.spectrum
            else:
                self.noise_spectra[:, :p, :q] += np.multiply.outer(c.in_rows, c.spectrum)
        self.gains = np.array([readings.gains(kind, self.k) for kind in self.kinds])
        self.signal_spectra = (np.abs(self.gains) ** 2 * self.field_spectra[:, None]).sum(
            axis=0
        )  # in each row, like `noise`
        rounding = (
            ROUNDOFF * min(readings.values.size, SOLVE_CORE) * (self.signal_spectra + self.noise_spectra).sum() / rows
        )
        self.noise_spectra[:, Node.WHITE, Node.WHITE] = np.maximum(
            self.noise_spectra[:, Node.WHITE, Node.WHITE], rounding
        )
        self.noise_variance = self.noise_spectra.sum(axis=(1, 2))  # of one reading in each row

    def variances(self, t: float, slope: bool = False) -> Array:
        """Of each kind of field, or of its slope, and each pair of nodes at depth t, without the trend."""
        profiles = [self.readings.profile(kind, self.k, t, slope) for kind in self.kinds]
        variances = self.field_spectra * np.abs(profiles) ** 2
        variances[:, : Node.WAVES, : Node.WAVES] = 0
        return variances

    @cached_property
    def basis(self) -> Basis:
        """The eigenvectors of the covariance along each side. They have no edge to jump at, so they do not leak."""
        variances, basis = self.signal_spectra + self.noise_spectra, Basis([], [])
        plane = (variances / variances.sum(axis=(1, 2), keepdims=True)).sum(axis=0)
        for side, spectrum in zip(self.readings.sides, (plane.sum(axis=1), plane.sum(axis=0)), strict=True):
            # Make the spectrum fall, down to the noise, so that the eigenvectors run by wavenumber.
            width, k = side.width[Node.WAVES :], side.k[Node.WAVES :]
            density = np.maximum.accumulate((spectrum[Node.WAVES :] / width)[::-1])[::-1]
            floor = plane[Node.WHITE, Node.WHITE] * len(side.x) / self.readings.values[0].size + LEAST_NOISE**2
            spectrum[Node.WAVES :] = width * (density + floor * side.step) / (1 + (k * side.step) ** 2)
            root = side.waves.reshape(len(side.x), -1) * per_feature(np.sqrt(spectrum[None]))
            vectors = linalg.eigh(root @ root.T, driver="evd", overwrite_a=True)[1][:, ::-1].copy()
            basis.matrices.append(vectors)
            basis.sides.append(side._replace(waves=np.tensordot(vectors, side.waves, (0, 0))))
        return basis

    @cached_property
    def signal_to_noise(self) -> Array:
        """For each coefficient, in its best row."""
        signal, noise = self.basis.diagonal(np.array([self.signal_spectra, self.noise_spectra]))
        return (signal / noise).max(axis=0)

    @property
    def strong_shape(self) -> tuple[int, int]:
        """How many coefficients along each side may hold signal."""
        return corner_shape(self.signal_to_noise > STRONG, spare=2)
