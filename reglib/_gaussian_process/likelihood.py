"""A likelihood that can be afforded: the readings in blocks, which are taken as independent of one another."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..checks import Array
from .prior import Component
from .covariance import corner, diagonal
from .layout import Layout
from .sides import Side

SINGLES, BAND_RATIO = 12, 1.12  # coefficients along a side that are not pooled; the growth of later bands
BAND_WEIGHT = 40  # no band counts as more coefficients than this, so the far tail cannot outvote the cut-off
CLUSTER, MOST_CLUSTERS = 90, 10  # readings in a cluster of neighbours; further clusters would add little


class Blocks(NamedTuple):
    """Groups of coefficients that are taken as independent of one another."""

    weight: Array  # how many draws each stands for, shape (blocks,)
    power: Array  # the mean of z z*, shape (blocks, size, size)
    parts: Array  # each candidate's covariance, shape (candidates, blocks, size, size)


def pool(layout: Layout, components: list[Component], z: Array, core: tuple[int, int]) -> list[Blocks]:
    """In the sides' bases the readings, `z`, are nearly independent. Keep the `core` whole, and pool the rest.

    `layout` has rotated sides.
    """
    starts = [_band_starts(n, first) for n, first in zip(z.shape[1:], core, strict=True)]
    sizes = [np.diff(first, append=n) for first, n in zip(starts, z.shape[1:], strict=True)]
    squares = [
        np.add.reduceat(s.squares(), first) / n[:, None]
        for s, first, n in zip(layout.sides, starts, sizes, strict=True)
    ]
    counts = np.outer(*sizes)
    power = np.add.reduceat(np.add.reduceat(z[:, None] * z.conj(), starts[0], 2), starts[1], 3) / counts
    counts[: core[0], : core[1]] = 0
    outside, strongest = counts > 0, z[:, : core[0], : core[1]].ravel()
    bands, whole = [], []
    for component in components:
        covariance = component.covariance(layout)
        bands.append(diagonal(covariance, *squares)[outside])
        whole.append(corner(covariance, *layout.sides, core)[None])
    draws = (1 + layout.is_complex) / 2
    groups = [
        Blocks(np.array([draws]), np.outer(strongest, strongest.conj())[None], np.array(whole)),
        Blocks(draws * np.minimum(counts[outside], BAND_WEIGHT), power.transpose(2, 3, 0, 1)[outside], np.array(bands)),
    ]
    return [group for group in groups if len(group.weight)]


def _band_starts(n: int, core: int) -> Array:
    singles = max(core, SINGLES)
    later = singles * BAND_RATIO ** np.arange(np.log(n / singles + 1) / np.log(BAND_RATIO))
    starts = np.unique(np.append(np.arange(singles), later.astype(int)))
    return starts[starts < n]


def clusters(layout: Layout, components: list[Component], values: Array, missing: Array, guess: Array) -> list[Blocks]:
    """For readings too sparse to be filled in: clusters of neighbours, and one that is spread over the window.

    Each is turned to the basis in which it is independent if the candidates have the weights `guess`.
    """
    points = np.argwhere(~missing)
    found = _halves(points, layout)
    chosen = found[:: -(-len(found) // MOST_CLUSTERS)] + [np.vstack(found)[:: len(found)]] * (len(found) > 1)
    covariances, groups = [component.covariance(layout) for component in components], []
    for row, i, j in map(np.transpose, chosen):
        (along_x, pair_x), (along_y, pair_y) = _pairs(layout.sides[0], i), _pairs(layout.sides[1], j)
        along_y = along_y[pair_y]
        halves = ((along_x[:, : c.shape[2]] @ c)[row[:, None], row, pair_x] for c in covariances)
        parts = np.array([np.einsum("abq,abq->ab", half, along_y[..., : half.shape[-1]]) for half in halves])
        basis = linalg.eigh(np.tensordot(guess, parts, 1))[1]
        z, parts = basis.conj().T @ values[row, i, j], basis.conj().T @ parts @ basis
        groups.append(Blocks(np.array([(1 + layout.is_complex) / 2]), np.outer(z, z.conj())[None], parts[:, None]))
    return groups


def _halves(points: Array, layout: Layout) -> list[Array]:
    """Split across the longer side until the parts are small."""
    if len(points) <= CLUSTER:
        return [points]
    places = max((side.x[index] for side, index in zip(layout.sides, points.T[1:], strict=True)), key=np.ptp)
    return [
        part for half in np.array_split(points[np.argsort(places, kind="stable")], 2) for part in _halves(half, layout)
    ]


def _pairs(side: Side, index: Array) -> tuple[Array, Array]:
    """Each node's covariance for the distinct pairs of these readings; and the row of each pair in that table."""
    distinct, place = np.unique(index, return_inverse=True)
    table = side._replace(waves=side.waves[:, distinct]).products(len(distinct), len(side.k))
    return table, place[:, None] * len(distinct) + place


def diagonals(groups: list[Blocks]) -> Blocks:
    """Each coefficient by itself, along the last axis."""
    weight = [np.repeat(group.weight, group.power.shape[1]) for group in groups]
    power = [np.einsum("bii->bi", group.power).real.ravel() for group in groups]
    parts = [np.einsum("cbii->cbi", group.parts).real.reshape(len(group.parts), -1) for group in groups]
    return Blocks(np.hstack(weight), np.hstack(power), np.hstack(parts))
