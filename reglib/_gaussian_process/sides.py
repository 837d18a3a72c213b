"""One side of a window: waves that go on beyond it. Every covariance is a sum over pairs of two sides' nodes.

Each node is a cosine and a sine of one wavenumber, but for the first three. A spectrum has a variance for each pair of
nodes, and none past its shape. If it has only one node along a side, it is white along that side.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._numerics import Array
from ..filters import VISIBLE

GRADED = 6  # below the spacing of the wavenumbers, this many more approach 0, by a factor e each
SIDEWAYS = 4  # in units of T: about how far along the plane the field at T is felt
PAST_NYQUIST = 1.5  # finer waves are not resolved, but they alias into the readings and count in the band
LEAST_WAVES, CLUSTERED = 32, 5  # uneven readings get up to this many times the waves of even ones


class Node(IntEnum):
    """The nodes that stand for the identity, a constant and a straight line; and the first wave."""

    WHITE, LEVEL, RAMP, WAVES = range(4)


class Side(NamedTuple):
    """`waves` has shape (points, nodes, 2): each node's cosine and sine at `x`, or their coefficients in some basis."""

    x: Array
    k: Array  # the wavenumber along the side
    width: Array  # of each node, in a quadrature over k > 0
    waves: Array
    centre: float = 0.0  # in the user's coordinates, over T

    @property
    def step(self) -> float:
        return float(np.median(np.diff(np.sort(self.x)))) if len(self.x) > 1 else 0.0

    def at(self, x: Array | None, derivative: bool = False) -> "Side":
        """The same nodes at other points, or their derivatives there."""
        if x is None and not derivative:
            return self
        x = self.x if x is None else x
        waves = np.exp(1j * np.outer(x, self.k)) * (1j * self.k) ** derivative
        waves[:, Node.WHITE], waves[:, Node.RAMP] = 0, x ** (1 - derivative) * 2 / np.ptp(self.x)
        return self._replace(x=x, waves=waves.view(float).reshape(len(x), len(self.k), 2))

    def features(self, nodes: int) -> Array | None:
        """The first nodes' cosines and sines, as columns; None stands for the identity."""
        return self.waves[:, :nodes].reshape(len(self.x), 2 * min(nodes, len(self.k))) if nodes > 1 else None

    def products(self, first: Array, second: Array, nodes: int | None = None) -> Array:
        """Each node's covariance between pairs of points, shape (pairs, nodes)."""
        a, b = self.waves[first, :nodes], self.waves[second, :nodes]
        products = a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]
        products[:, Node.WHITE] = first == second
        return products

    def squares(self) -> Array:
        """Each node's variance at each point."""
        squares = self.waves[..., 0] ** 2 + self.waves[..., 1] ** 2
        squares[:, Node.WHITE] = 1
        return squares

    def local_means(self, targets: Array, points: Array, width: float) -> Array:
        """Weights of means over `points`, around each target. They add up to 1 over those inside the window."""
        distance = np.abs(targets[:, None] - points) / (width or 1)
        inside = np.abs(points) <= np.abs(self.x).max()
        weights = (1 + distance) * np.exp(distance[:, inside].min(axis=1, keepdims=True) - distance)
        return weights / weights[:, inside].sum(axis=1, keepdims=True)


Sides = tuple[Side, Side]


def make_side(x: Array, period: float, kappa: float) -> Side:
    """Waves that repeat only after `period` windows and a few T, and a few far longer ones."""
    length, centre, special = np.ptp(x), (x.min() + x.max()) / 2, np.zeros(Node.WAVES)
    x = x - centre
    if not length:  # the second side of a line of readings
        level = np.eye(Node.WAVES)[Node.LEVEL]
        return Side(x, special, level, np.outer(level, [1, 0])[None])
    spacing = 2 * np.pi / (period * length + min(SIDEWAYS, 2 * length))
    step = max(np.median(np.diff(np.sort(x))), length / len(x) / CLUSTERED)
    finest = min(PAST_NYQUIST * np.pi / step, np.hypot(VISIBLE, kappa))
    j = np.arange(-GRADED, max(finest / spacing, LEAST_WAVES))
    k = np.append(special, spacing * np.logaddexp(0, j))
    return Side(x, k, np.append(special, spacing * expit(j)), np.zeros(0), centre).at(x)


def analyse(z: Array, sides: Sides, shape: tuple[int, ...]) -> Array:
    """The products of a stack of planes with the cosines and sines of the first nodes."""
    return both_sides(z, *(side.features(nodes) for side, nodes in zip(sides, shape[-2:], strict=True)))


def synthesise(c: Array, sides: Sides, shape: tuple[int, ...]) -> Array:
    """The transpose of `analyse`."""
    features = (side.features(nodes) for side, nodes in zip(sides, shape[-2:], strict=True))
    return both_sides(c, *(each if each is None else each.T for each in features))


def both_sides(z: Array, left: Array | None, right: Array | None) -> Array:
    """left.T @ z @ right for real matrices, in one product each for a whole stack."""
    if np.iscomplexobj(z):
        return both_sides(z.real, left, right) + 1j * both_sides(z.imag, left, right)
    for matrix in right, left:
        z = z if matrix is None else (z.reshape(-1, len(matrix)) @ matrix).reshape(*z.shape[:-1], matrix.shape[1])
        z = z.swapaxes(-1, -2)
    return z


def per_feature(spectrum: Array) -> Array:
    """A value for each pair of nodes, repeated for their cosines and sines."""
    p, q = spectrum.shape[-2:]
    return spectrum.repeat(min(p, 2), axis=-2).repeat(min(q, 2), axis=-1)
