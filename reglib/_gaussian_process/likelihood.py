"""The marginal likelihood, made affordable: a composite likelihood, which takes blocks of data as independent."""

from typing import NamedTuple

import numpy as np

from .._numerics import ROUNDOFF, Array
from .basis import Basis
from .prior import Component
from .readings import Readings
from .sides import both_sides

POOL_WIDTH = 0.12  # a pool spans at most this much of ln k, as a band does in the fit for known sides
POOL_WEIGHT = 40  # no pool counts as more coefficients than this, so the far tail cannot outvote the cut-off
MOST_IN_BLOCK, MOST_CLUSTERS = 100, 10  # the most data in a block; further clusters of readings would add little


class Blocks(NamedTuple):
    """Independent blocks of data z, all of one size."""

    weight: Array  # how many complex draws each stands for, shape (blocks,)
    z: Array  # columns whose z z* add up to the mean over those draws, shape (blocks, size, columns)
    parts: Array  # each component's covariance, shape (components, blocks, size, size)

    def whitener(self, weights: Array) -> Array:
        """The inverse of the covariance's Cholesky factor."""
        covariance = np.tensordot(weights, self.parts, 1)
        rounding = ROUNDOFF * np.einsum("bii->b", covariance).real[:, None, None] * np.eye(covariance.shape[1])
        return np.linalg.inv(np.linalg.cholesky(covariance + rounding))

    def log_likelihood(self, weights: Array) -> float:
        try:
            whitener = self.whitener(weights)
        except np.linalg.LinAlgError:
            return -np.inf
        squares = (np.abs(whitener @ self.z) ** 2).sum(axis=(1, 2))
        return self.weight @ (2 * np.log(np.einsum("bii->bi", whitener).real).sum(axis=1) - squares)

    def score(self, weights: Array, free: Array) -> tuple[Array, Array]:
        """The gradient of the log likelihood in the `free` weights, and the average information about them."""
        whitener = self.whitener(weights)
        inverse, root = whitener.conj().swapaxes(1, 2) @ whitener, np.sqrt(self.weight)[:, None, None]
        pulls = (root * whitener @ (self.parts @ (inverse @ self.z))[free]).reshape(free.sum(), -1)
        traces = self.parts.reshape(len(free), -1) @ (root**2 * inverse).conj().ravel()
        return (pulls @ (root * whitener @ self.z).conj().ravel() - traces[free]).real, (pulls @ pulls.conj().T).real


def pooled(
    readings: Readings, components: list[Component], filled: Array, basis: Basis, core: tuple[int, int]
) -> list[Blocks]:
    """In the basis the coefficients are nearly independent. Keep the `core` of strongest ones whole; pool the rest."""
    z, pools = both_sides(filled, *basis.matrices), []
    for n, first in zip(z.shape[1:], core, strict=True):
        place = np.append(np.arange(-first, 0), np.log(np.arange(first, n) / first) / POOL_WIDTH).astype(int)
        pools.append(1.0 * (np.unique(place)[:, None] == place))
    counts = np.outer(*(pool.sum(axis=1) for pool in pools))
    counts[: core[0], : core[1]] = 0
    x, y = (pool / pool.sum(axis=1, keepdims=True) for pool in pools)

    def outside(array: Array) -> Array:
        return array.transpose(2, 3, 0, 1)[counts > 0]

    along_x, along_y, k = x @ basis.sides[0].squares(), y @ basis.sides[1].squares(), readings.node_pairs()[1]
    inner, outer = [], []
    for covariance in (c.covariance(readings, k) for c in components):
        inner.append(basis.core_matrix(covariance, core)[None])
        outer.append(outside(along_x[:, : covariance.shape[2]] @ covariance @ along_y[:, : covariance.shape[3]].T))
    weight = (1 + readings.is_complex) / 2 * np.minimum(counts[counts > 0], POOL_WEIGHT)
    powers, directions = np.linalg.eigh(outside(x @ (z[:, None] * z.conj()) @ y.T))
    rest = Blocks(weight, directions * np.sqrt(np.abs(powers))[:, None], np.array(outer))
    return [_single(z[:, : core[0], : core[1]].ravel(), inner), rest][: 1 + counts.any()]


def clusters(readings: Readings, components: list[Component]) -> list[Blocks]:
    """For readings too sparse to be filled in: clusters of neighbours, and one that is spread over the window."""
    (x, y), k, blocks = readings.sides, readings.node_pairs()[1], []
    found = _halves(np.argwhere(~np.isnan(readings.values)), readings)
    for points in found[:: -(-len(found) // MOST_CLUSTERS)] + [np.vstack(found)[:: len(found)]] * (len(found) > 1):
        (r, i, j), (s, i2, j2) = points.repeat(len(points), axis=0).T, np.tile(points, (len(points), 1)).T
        distinct, pair = np.unique(i * len(x.x) + i2, return_inverse=True)
        along_x, along_y, parts = x.products(*np.divmod(distinct, len(x.x))), y.products(j, j2), []
        for covariance in (c.covariance(readings, k) for c in components):
            half = (along_x[:, : covariance.shape[2]] @ covariance)[r, s, pair]
            parts.append(np.einsum("aq,aq->a", half, along_y[:, : half.shape[1]]).reshape(1, len(points), -1))
        blocks.append(_single(readings.values[*points.T], parts))
    return blocks


def _halves(points: Array, readings: Readings) -> list[Array]:
    """Split across the longer side until the parts are small."""
    if len(points) <= MOST_IN_BLOCK:
        return [points]
    places = max((side.x[index] for side, index in zip(readings.sides, points.T[1:], strict=True)), key=np.ptp)
    first, second = np.array_split(points[np.argsort(places, kind="stable")], 2)
    return _halves(first, readings) + _halves(second, readings)


def _single(z: Array, parts: list[Array]) -> Blocks:
    return Blocks(np.array([(1 + np.iscomplexobj(z)) / 2]), z[None, :, None], np.array(parts))
