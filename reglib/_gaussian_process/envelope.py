"""A non-stationary prior for the far field. The fitted spectrum is alike everywhere, but real sources are not.

The field is white noise, passed through the root of its spectrum. A first estimate shows where that noise was large.
The second pass lets its variance vary from place to place accordingly, which leaves the spectrum as it is.
"""

import numpy as np

from .._numerics import Array
from .covariance import Model
from .sides import Side, Sides, analyse, per_feature, synthesise

BEYOND = 0.1  # of the window's length: how far the envelope reaches past each side, unless the field is of waves
QUIET = 0.07  # of the mean variance: what is added everywhere, since no place is known to be empty


class Envelope:
    """The variance of the white noise is `least` everywhere, plus `extra` on a grid."""

    def __init__(self, model: Model, spectrum: Array, pull: Array) -> None:
        """`pull` holds the first estimate's coefficients, over their prior variances `spectrum`."""
        sides, noise = model.readings.sides, model.noise_variance[:, None, None]
        self.seen = np.mean(np.sqrt(noise / (noise + model.readings.excess_variance)), axis=0)  # 0 in a hole
        x, y = (_grid(*pair, BEYOND * (model.readings.shift >= 0)) for pair in zip(sides, spectrum.shape, strict=True))
        self.root, self.grid, self.shape = per_feature(np.sqrt(spectrum)), (x, y), spectrum.shape
        self.sides, self.strong_shape, energy = sides, model.strong_shape, np.abs(self.to_grid(pull)) ** 2
        self.energy = energy / (self._smoothed(energy, self.grid, sides).mean() / self.seen.mean() or 1.0)
        on_grid = np.minimum(self.at(self.grid), self.at(sides).max())
        self.least, self.extra = on_grid.min(), on_grid - on_grid.min()

    def at(self, points: Sides) -> Array:
        """The variance there. Deep in a hole the estimate fades too, so there the mean is taken."""
        energy, seen = self._smoothed(self.energy, self.grid, points), self._smoothed(self.seen, self.sides, points)
        return (energy + QUIET / 2) / (seen + QUIET / 2) + QUIET

    def _smoothed(self, values: Array, points: Sides, targets: Sides) -> Array:
        """Over twice the smallest detail that the readings resolve."""
        each = zip(self.sides, targets, points, self.strong_shape, strict=True)
        left, right = (side.local_means(to.x, at.x, 2 * np.ptp(side.x) / n) for side, to, at, n in each)
        return left @ values @ right.T

    def to_grid(self, coefficients: Array) -> Array:
        return synthesise(self.root * coefficients, self.grid, self.shape)

    def from_grid(self, white: Array) -> Array:
        return self.root * analyse(white, self.grid, self.shape)


def _grid(side: Side, nodes: int, beyond: float) -> Side:
    """Points that resolve these nodes, and a few more, with the waves scaled so that the transform keeps the norm."""
    if not side.step:
        return side
    half = np.ptp(side.x) * (0.5 + beyond)
    x = np.linspace(-half, half, int(2 * half * side.k[nodes - 1] / np.pi) + 8)
    waves = np.exp(1j * np.outer(x, side.k[:nodes])) * np.sqrt(side.width[:nodes] * (x[1] - x[0]) / np.pi)
    return side._replace(x=x, waves=waves.view(float).reshape(len(x), -1, 2))
