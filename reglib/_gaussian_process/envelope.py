"""Where the field is strong. The fitted spectrum says that it is alike everywhere, but real sources are not.

The far field is white noise, passed through the root of its spectrum. A first estimate shows where that noise was
large. The second pass lets its variance vary from place to place accordingly, which leaves the spectrum as it is.
"""

from typing import NamedTuple

import numpy as np

from ..checks import Array
from .covariance import analyse, spread, synthesise
from .layout import Layout
from .sides import Side

BEYOND = 0.1  # of the window's length: how far the envelope reaches past each side, unless the field is of waves
SMOOTHING = 2.0  # in units of the smallest detail that the readings resolve
UNSEEN = 0.03  # where a smaller share of the readings nearby is present, they say little
SPARE_POINTS = 8  # in the grid, beyond those that the finest wave needs
QUIET = 0.07  # of the mean variance: what is added everywhere, since no place is known to be empty


class Envelope(NamedTuple):
    """The variance of the white noise is `least` everywhere, plus `extra` on a grid."""

    root: Array
    grid: tuple[Side, Side]
    least: float
    extra: Array
    at_readings: Array  # the whole variance

    def to_grid(self, coefficients: Array) -> Array:
        return synthesise(spread(self.root) * coefficients, *self.grid)

    def from_grid(self, white: Array) -> Array:
        return spread(self.root) * analyse(white, *self.grid, self.root.shape)


def envelope(spectrum: Array, pull: Array, layout: Layout, strong: tuple[int, int], seen: Array) -> Envelope:
    """`pull` holds the first estimate's coefficients, over their prior variances `spectrum`. `seen` marks readings."""
    sides, beyond = layout.sides, BEYOND * (layout.shift >= 0)
    x, y = (_grid(side, nodes, beyond) for side, nodes in zip(sides, spectrum.shape, strict=True))
    flat = Envelope(np.sqrt(spectrum), (x, y), 1, np.zeros(0), np.zeros(0))
    energy = np.abs(flat.to_grid(pull)) ** 2

    def smoothed(values: Array, points: tuple[Side, Side], targets: tuple[Side, Side]) -> Array:
        left, right = map(_smoother, targets, points, sides, strong)
        return left @ values @ right.T

    mean = smoothed(energy, (x, y), sides).mean() / seen.mean() or 1.0

    def variance(targets: tuple[Side, Side]) -> Array:
        """Deep in a hole the estimate fades too, so there the mean is taken."""
        return (smoothed(energy, (x, y), targets) / mean + UNSEEN) / (smoothed(seen, sides, targets) + UNSEEN) + QUIET

    at_readings = variance(sides)
    on_grid = np.minimum(variance((x, y)), at_readings.max())
    return flat._replace(least=on_grid.min(), extra=on_grid - on_grid.min(), at_readings=at_readings)


def _grid(side: Side, nodes: int, beyond: float) -> Side:
    """Points that resolve these nodes, with the waves scaled so that the transform keeps the norm."""
    if not side.step:
        return side
    half = np.ptp(side.x) * (0.5 + beyond)
    x = np.linspace(-half, half, int(2 * half * side.k[nodes - 1] / np.pi) + SPARE_POINTS)
    phases, scale = np.outer(x, side.k[:nodes]), np.sqrt(side.width[:nodes] * (x[1] - x[0]) / np.pi)
    return side._replace(x=x, waves=np.array([np.cos(phases), np.sin(phases)]) * scale)


def _smoother(target: Side, points: Side, side: Side, strong: int) -> Array:
    """Local means over `points`, one for each point of `target`.

    An estimate fades outside the window, so they are taken per point inside it.
    """
    if not side.step:
        return np.ones((1, 1))
    distance = np.abs(target.x[:, None] - points.x) * strong / (SMOOTHING * np.ptp(side.x))
    weights = (1 + distance) * np.exp(-distance)
    return weights / weights[:, np.abs(points.x) <= np.abs(side.x).max()].sum(axis=1, keepdims=True)
