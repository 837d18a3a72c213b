"""A prior for the far field that varies from place to place. Real bodies are not spread evenly, as a spectrum is.

The far field is white noise, passed through the square root of its spectrum. A first estimate shows where that white
noise was large. The second estimate lets its variance vary accordingly, which allows more fine detail near the bodies
and less elsewhere. This is stage 3 in chapter 12. Without it, median errors are up to 1.2 times as large.
"""

from typing import NamedTuple

import numpy as np

from .._numerics import Array
from .covariance import Model
from .sides import Side, Sides, analyse, cosines_and_sines, per_feature, synthesise

# The envelope reaches this share of the window's length past each side, since bodies there also show in the readings.
# Where waves travel, it ends at the sides.
BEYOND = 0.1
# This share of the mean variance is added everywhere, since no place is known to be empty.
QUIET = 0.07
# A local mean also counts this much of an imagined reading with the mean energy. Deep in a hole, that is all it has.
IMAGINED_COVERAGE = QUIET / 2
# Local means have a radius of this many times the smallest detail that the readings resolve.
SMOOTHING = 2
# The white noise's grid has this many more points along each side than its finest wave needs.
SPARE_POINTS = 8


class SpectralRoot(NamedTuple):
    """The square root R of the far field's prior covariance. It maps white noise on a grid to the field's coefficients.

    Attributes:
        std: The prior standard deviation of each coefficient, shape (features_x, features_y).
        grid: The points of the white noise, with their waves. They are not the points of the readings.
        node_shape: How many nodes take part along each side.
    """

    std: Array
    grid: Sides
    node_shape: tuple[int, ...]

    def from_grid(self, white: Array) -> Array:
        """R, from shape (..., grid_x, grid_y) to (..., features_x, features_y)."""
        return self.std * analyse(white, self.grid, self.node_shape)

    def to_grid(self, coefficients: Array) -> Array:
        """The transpose of R."""
        return synthesise(self.std * coefficients, self.grid, self.node_shape)


class Smoother(NamedTuple):
    """Local means in the plane of the window, whose `sides` these are."""

    sides: Sides
    strong_shape: tuple[int, int]

    def __call__(self, values: Array, points: Sides, targets: Sides) -> Array:
        """From a plane of `values` at the `points`, to a plane of their means around the `targets`."""

        def means_along(axis: int) -> Array:
            side = self.sides[axis]
            # With n strong coefficients along a side, the smallest detail is about its length divided by n.
            radius = SMOOTHING * np.ptp(side.x) / self.strong_shape[axis]
            return side.local_means(targets[axis].x, points[axis].x, radius)

        return means_along(0) @ values @ means_along(1).T


class LocalVariance(NamedTuple):
    """The variance of the white noise as a function of place. The stationary prior has 1 everywhere.

    Attributes:
        energy: The square of the first estimate of the white noise, shape (grid_x, grid_y). It is scaled so that its
            local means have the same mean over the readings as `coverage` has.
        grid: The points of `energy`.
        coverage: How well each place was read, from 0 in a hole to 1, shape (nx, ny).
        smoother: Takes the local means.
    """

    energy: Array
    grid: Sides
    coverage: Array
    smoother: Smoother

    def at(self, points: Sides) -> Array:
        """The variance at a plane of points.

        In a hole the estimate fades although the field does not, so its energy is divided by the coverage.
        """
        energy = self.smoother(self.energy, self.grid, points)
        coverage = self.smoother(self.coverage, self.smoother.sides, points)
        return (energy + IMAGINED_COVERAGE) / (coverage + IMAGINED_COVERAGE) + QUIET


class Envelope(NamedTuple):
    """The far field's waves have the prior covariance `least` × their spectrum + R diag(`extra`) Rᵀ.

    Attributes:
        root: The map R.
        variance: The white noise's variance at any points.
        least: Its least value on the grid. This much is stationary, so it also holds beyond the grid.
        extra: What it has beyond that, shape (grid_x, grid_y).
    """

    root: SpectralRoot
    variance: LocalVariance
    least: float
    extra: Array


def estimate_envelope(model: Model, spectrum: Array, back_projection: Array) -> Envelope:
    """The envelope that a first estimate suggests.

    Args:
        model: The fitted model.
        spectrum: The prior variances of the far field's waves, shape (nodes_x, nodes_y).
        back_projection: The far field's part of B* C⁻¹ v, shape (features_x, features_y). The first estimate of the
            white noise is Rᵀ times this.
    """
    sides = model.readings.sides
    root = _spectral_root(model, spectrum)
    smoother = Smoother(sides, model.strong_shape)
    coverage = _coverage(model)

    energy = np.abs(root.to_grid(back_projection)) ** 2
    mean_energy = smoother(energy, root.grid, sides).mean() / coverage.mean()
    variance = LocalVariance(energy / (mean_energy or 1.0), root.grid, coverage, smoother)

    # Outside the window, the variance may not exceed the largest one inside.
    on_grid = np.minimum(variance.at(root.grid), variance.at(sides).max())
    least = on_grid.min()
    return Envelope(root, variance, least, extra=on_grid - least)


def _coverage(model: Model) -> Array:
    """The standard deviation of a row's noise divided by that of each reading's, in the mean over the rows."""
    row_variance = model.noise_variance[:, None, None]
    reading_variance = row_variance + model.readings.excess_variance
    return np.mean(np.sqrt(row_variance / reading_variance), axis=0)


def _spectral_root(model: Model, spectrum: Array) -> SpectralRoot:
    x, y = model.readings.sides
    nodes_x, nodes_y = spectrum.shape
    beyond = BEYOND if model.readings.shift >= 0 else 0.0
    grid = _grid(x, nodes_x, beyond), _grid(y, nodes_y, beyond)
    return SpectralRoot(per_feature(np.sqrt(spectrum)), grid, spectrum.shape)


def _grid(side: Side, nodes: int, beyond: float) -> Side:
    """Even points that resolve the first `nodes` nodes, and reach `beyond` times the side's length past its ends."""
    if not side.step:  # This is the second side of a line of readings.
        return side
    k = side.k[:nodes]
    half_length = np.ptp(side.x) * (0.5 + beyond)
    nyquist_count = int(2 * half_length * k[-1] / np.pi)
    x = np.linspace(-half_length, half_length, nyquist_count + SPARE_POINTS)

    # With this factor the waves make a Fourier transform that keeps the norm.
    step = x[1] - x[0]
    factor = np.sqrt(side.width[:nodes] * step / np.pi)
    waves = np.exp(1j * np.outer(x, k)) * factor
    return side._replace(x=x, waves=cosines_and_sines(waves))
