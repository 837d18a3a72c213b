"""One side of a window, and the waves along it. They go on beyond the window, so they assume nothing at its ends.

A stationary field with the spectral density S has the covariance ∫ S(k) cos k(x - x') dk along a side. A quadrature
turns that integral into a sum over nodes, and cos k(x - x') = cos kx cos kx' + sin kx sin kx'. So the field is a sum of
the nodes' cosines and sines, with independent coefficients whose variance is S(k) times the node's width.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._numerics import Array
from ..filters import VISIBLE

# Below the even spacing of the wavenumbers, this many more approach 0, each smaller than the last by a factor of about
# e. They carry the fields of deep bodies, which are far wider than the window.
GRADED_WAVES = 6
# The field at T is felt about this far along the plane, in units of T. The waves' period is longer by that much.
SIDEWAYS = 4
# The wavenumbers go up to this multiple of Nyquist's. The readings do not resolve such waves, but the waves alias into
# the readings, and they count in the band.
PAST_NYQUIST = 1.5
# Uneven readings may come in tight clusters. To bound the cost, they get at most this many times as many waves as
# evenly spaced ones.
CLUSTERED = 5
# However few its points are, a side has at least this many evenly spaced waves.
LEAST_WAVES = 32


class Node(IntEnum):
    """The first three nodes of a side are not waves. Their wavenumber is 0, and so is their width.

    The one exception is the second side of a line of readings. Its level has the width 1, so that each wave along the
    line, paired with that level, is a wave of the plane.
    """

    WHITE = 0  # Noise that is independent from point to point. Its covariance is the identity, and its features are 0.
    LEVEL = 1  # Its first feature is the constant 1.
    RAMP = 2  # Its first feature is the straight line from -1 to 1 across the window.
    WAVES = 3  # This is the index of the first wave, and so also the number of nodes that are not waves.


class Side(NamedTuple):
    """The nodes along one axis, and their features at some points.

    Attributes:
        x: The points, measured from the window's centre, shape (points,). They need not be in order.
        k: Each node's wavenumber along the side, ascending, shape (nodes,).
        width: Each node's weight in the quadrature over k > 0, shape (nodes,).
        waves: Each node's cosine and sine at the points, shape (points, nodes, 2). In the sides of a `Basis`, the first
            axis runs over the basis vectors instead.
    """

    x: Array
    k: Array
    width: Array
    waves: Array

    @property
    def step(self) -> float:
        """The median distance between neighbouring points. It is 0 for the second side of a line of readings."""
        if len(self.x) <= 1:
            return 0.0
        return float(np.median(np.diff(np.sort(self.x))))

    @property
    def period(self) -> float:
        """The length after which the evenly spaced waves repeat."""
        return 2 * np.pi / self.width[-1]

    def at(self, x: Array | None, derivative: bool = False) -> "Side":
        """The same nodes at the points `x`, or at the side's own if that is None; or their derivatives there."""
        if x is None and not derivative:
            return self
        if x is None:
            x = self.x

        waves = np.exp(1j * np.outer(x, self.k))
        if derivative:
            waves = waves * (1j * self.k)
        ramp = 1.0 if derivative else x
        waves[:, Node.RAMP] = ramp * 2 / np.ptp(self.x)
        waves[:, Node.WHITE] = 0
        return self._replace(x=x, waves=cosines_and_sines(waves))

    def features(self, nodes: int) -> Array | None:
        """The cosines and sines of the first `nodes` nodes, shape (points, 2 × nodes).

        If only the white node is asked for, the result is None, which stands for the identity.
        """
        if nodes <= 1:
            return None
        columns = 2 * min(nodes, len(self.k))
        return self.waves[:, :nodes].reshape(len(self.x), columns)

    def covariances(self, first: Array, second: Array, nodes: int | None = None) -> Array:
        """The covariance that each of the first `nodes` nodes gives pairs of points, if its own variance is 1.

        `first` and `second` hold the indices of the points, shape (pairs,). The result has shape (pairs, nodes).
        """
        at_first = self.waves[first, :nodes]
        at_second = self.waves[second, :nodes]
        covariances = at_first[..., 0] * at_second[..., 0] + at_first[..., 1] * at_second[..., 1]
        covariances[:, Node.WHITE] = first == second
        return covariances

    def variances(self) -> Array:
        """The variance that each node gives each point, if its own variance is 1, shape (points, nodes)."""
        variances = self.waves[..., 0] ** 2 + self.waves[..., 1] ** 2
        variances[:, Node.WHITE] = 1
        return variances

    def local_means(self, targets: Array, points: Array, radius: float) -> Array:
        """The matrix that averages values at `points` around each of the `targets`, shape (targets, points).

        The kernel is Matérn's (1 + d) e^(-d), where d is the distance divided by `radius`. For each target it adds up
        to 1 over the points inside the window, so any points outside count on top of that mean.
        """
        distance = np.abs(targets[:, None] - points) / (radius or 1)
        inside = np.abs(points) <= np.abs(self.x).max()
        # The least distance cancels in the quotient below. It keeps the exponential from underflowing in a wide gap.
        least_distance = distance[:, inside].min(axis=1, keepdims=True)
        kernel = (1 + distance) * np.exp(least_distance - distance)
        return kernel / kernel[:, inside].sum(axis=1, keepdims=True)


Sides = tuple[Side, Side]


def cosines_and_sines(waves: Array) -> Array:
    """Set the real and imaginary parts of e^(ikx) side by side, from shape (points, nodes) to (points, nodes, 2)."""
    return waves.view(float).reshape(*waves.shape, 2)


def only_level() -> Array:
    """The spectrum along one side of something that is constant along it, shape (3,)."""
    return np.eye(Node.WAVES)[Node.LEVEL]


def make_side(x: Array, period: float, kappa: float) -> Side:
    """Choose the nodes for readings at the coordinates `x`, which are in units of T and count from the centre.

    Args:
        x: The coordinates, shape (points,). A single one makes the second side of a line of readings.
        period: The evenly spaced waves repeat after this many lengths of the window, plus a few T.
        kappa: The wavenumber κ of Helmholtz's equation, or 0.
    """
    length = np.ptp(x)
    not_waves = np.zeros(Node.WAVES)
    if not length:
        # The one point has no waves. Only the level's first feature is not zero there.
        waves = np.outer(only_level(), [1, 0])[None]
        return Side(x, k=not_waves, width=only_level(), waves=waves)

    spacing = 2 * np.pi / (period * length + min(SIDEWAYS, 2 * length))
    median_step = np.median(np.diff(np.sort(x)))
    step = max(median_step, length / len(x) / CLUSTERED)
    # A wave beyond hypot(VISIBLE, κ) fades to less than rounding on its way from T to the readings.
    largest_k = min(PAST_NYQUIST * np.pi / step, np.hypot(VISIBLE, kappa))

    # This is the trapezoidal rule in j, for k = spacing × ln(1 + e^j). So the nodes are evenly spaced for large j, and
    # geometrically for negative j. A node's width is dk/dj.
    j = np.arange(-GRADED_WAVES, max(largest_k / spacing, LEAST_WAVES))
    k = np.append(not_waves, spacing * np.logaddexp(0, j))
    width = np.append(not_waves, spacing * expit(j))
    without_waves = Side(x, k, width, waves=np.zeros(0))
    return without_waves.at(x)


def synthesise(coefficients: Array, sides: Sides, node_shape: tuple[int, ...]) -> Array:
    """Sum the features with these coefficients, from shape (..., features_x, features_y) to (..., nx, ny).

    The last two entries of `node_shape` say how many nodes take part along each side. Along a side that has only the
    white node, the coefficients are already the values at the points.
    """
    along_x, along_y = _features(sides, node_shape)
    left = None if along_x is None else along_x.T
    right = None if along_y is None else along_y.T
    return both_sides(coefficients, left, right)


def analyse(planes: Array, sides: Sides, node_shape: tuple[int, ...]) -> Array:
    """The transpose of `synthesise`, which is not its inverse: the inner product of each plane with each feature."""
    along_x, along_y = _features(sides, node_shape)
    return both_sides(planes, along_x, along_y)


def _features(sides: Sides, node_shape: tuple[int, ...]) -> tuple[Array | None, Array | None]:
    x, y = sides
    nodes_x, nodes_y = node_shape[-2:]
    return x.features(nodes_x), y.features(nodes_y)


def both_sides(planes: Array, left: Array | None, right: Array | None) -> Array:
    """left.T @ plane @ right for each of the `planes`, which are the last two axes of that array.

    The two matrices are real, and None stands for the identity. Each takes one matrix product for the whole stack.
    """
    if np.iscomplexobj(planes):
        return both_sides(planes.real, left, right) + 1j * both_sides(planes.imag, left, right)

    # Each pass multiplies along the last axis, and then swaps the other axis into its place.
    for matrix in right, left:
        if matrix is not None:
            new_shape = (*planes.shape[:-1], matrix.shape[1])
            planes = (planes.reshape(-1, len(matrix)) @ matrix).reshape(new_shape)
        planes = planes.swapaxes(-1, -2)
    return planes


def per_feature(per_node: Array) -> Array:
    """Repeat each node's value for its cosine and its sine, along the last two axes.

    An axis of length 1 is white, and stays as it is, so that it broadcasts over the points of its side.
    """
    nodes_x, nodes_y = per_node.shape[-2:]
    return per_node.repeat(min(nodes_x, 2), axis=-2).repeat(min(nodes_y, 2), axis=-1)


def all_pairs(count: int) -> tuple[Array, Array]:
    """The first and the second index of each entry of a square matrix, row by row. Each has shape (count²,)."""
    indices = np.arange(count)
    return indices.repeat(count), np.tile(indices, count)
