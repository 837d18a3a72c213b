"""One side of a window: waves that go on beyond it, and a basis of the readings that nearly decouples them.

Every covariance along a side is a sum over its nodes. Node `WHITE` stands for the identity, `LEVEL` for a constant
and `RAMP` for a straight line. Each later node is a cosine and a sine of one wavenumber.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import expit

from ..checks import Array

WHITE, LEVEL, RAMP, WAVES = range(4)
GRADING, GRADED = 1.2, 7  # below the spacing of the wavenumbers, this many more approach 0, by e^(1/GRADING) each
SIDEWAYS = 4  # in units of T: about how far along the plane the field at T is felt
PAST_NYQUIST = 1.5  # finer waves are not resolved, but they alias into the readings and count in the band
FINEST = 40  # e^(-kT) is far below rounding here, so finer waves can only be noise, and count as white
LEAST_WAVES, CLUSTERED = 32, 5  # uneven readings get up to this many times the waves of even ones


class Side(NamedTuple):
    """The nodes of one side. `waves` has shape (2, readings, nodes): the cosines, and the sines."""

    x: Array
    k: Array
    width: Array  # of each node, in a quadrature over k > 0
    waves: Array

    @property
    def step(self) -> float:
        return float(np.median(np.diff(np.sort(self.x)))) if len(self.x) > 1 else 0.0

    def features(self, nodes: int) -> Array:
        """The first cosines and then the first sines, as columns."""
        return np.hstack(list(self.waves[:, :, :nodes]))

    def kernel(self, spectrum: Array) -> Array:
        """The covariance of the readings, if each node has this variance."""
        features = self.features(len(spectrum))
        return (features * np.tile(spectrum, 2)) @ features.T + spectrum[WHITE] * np.eye(len(self.x))

    def squares(self) -> Array:
        """The diagonal of each node's covariance, shape (readings, nodes)."""
        squares = (self.waves**2).sum(axis=0)
        squares[:, WHITE] = 1
        return squares

    def products(self, count: int, nodes: int) -> Array:
        """Each node's covariance of the first readings, shape (count², nodes)."""
        waves = self.waves[:, :count, :nodes]
        products = np.einsum("cip,cjp->ijp", waves, waves)
        products[:, :, WHITE] = np.eye(count)
        return products.reshape(count**2, -1)

    def rotated(self, basis: Array) -> "Side":
        """The same side, with the readings replaced by their coefficients in an orthonormal basis."""
        return self._replace(waves=basis.T @ self.waves)

    def basis(self, spectrum: Array) -> Array:
        """The eigenvectors of `kernel`, strongest first. They have no edge to jump at, so they do not leak."""
        if 4 * len(spectrum) < len(self.x):  # the same, but far quicker
            return linalg.svd(self.features(len(spectrum)) * np.sqrt(np.tile(spectrum, 2)), lapack_driver="gesvd")[0]
        return np.ascontiguousarray(linalg.eigh(self.kernel(spectrum), driver="evd")[1][:, ::-1])


def side(x: Array, period: float, kappa: float) -> Side:
    """Waves that repeat only after `period` windows and a few T, and a few far longer ones."""
    length = np.ptp(x)
    x = x - (x.min() + x.max()) / 2
    if not length:  # the second side of a line of readings
        return Side(x, np.zeros(WAVES), np.eye(WAVES)[LEVEL], np.array([np.eye(WAVES)[[LEVEL]], np.zeros((1, WAVES))]))
    spacing = 2 * np.pi / (period * length + min(SIDEWAYS, 2 * length))
    step = max(np.median(np.diff(np.sort(x))), length / len(x) / CLUSTERED)
    finest = min(PAST_NYQUIST * np.pi / step, np.hypot(FINEST, kappa))
    j = np.arange(-GRADED, max(finest / spacing, LEAST_WAVES)) / GRADING
    k = np.append(np.zeros(WAVES), spacing * GRADING * np.logaddexp(0, j))
    waves = np.array([np.cos(np.outer(x, k)), np.sin(np.outer(x, k))])
    waves[0, :, WHITE], waves[0, :, RAMP] = 0, 2 * x / length
    return Side(x, k, np.append(np.zeros(WAVES), spacing * expit(j)), waves)
