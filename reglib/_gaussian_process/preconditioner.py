"""Missing readings: fill them with the values that the model finds likeliest, given all the others."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import linalg, ndimage

from ..checks import Array
from ..progress import Report
from .covariance import RoughInverse, both_sides, own
from .conjugate_gradients import conjugate_gradients

DIRECT = 4e6  # holes times readings, up to which all holes form one block
TILE = 28  # the side of the largest patch that is solved as one block, if there is one row
FEW = 4  # a patch with no more holes than this needs no block
JITTER = 1e-12  # of the diagonal: deep inside a large hole the readings say nothing
ENOUGH, MOST_STEPS = 1e-3, 600  # χ² for each hole


def nearest(values: Array, missing: Array) -> Array:
    """A first fill, by the nearest reading in the same row."""
    found = (ndimage.distance_transform_edt(row, return_distances=False, return_indices=True) for row in missing)
    return np.array([row[tuple(index)] for row, index in zip(values, found, strict=True)])


class Holes:
    """Minimises y* M y over the missing entries of y, where M is the rough inverse of K, in the given `bases`.

    The preconditioner has a block for each patch of holes.
    """

    def __init__(self, missing: Array, inverse: RoughInverse, bases: list[Array]) -> None:
        self.missing, self.inverse, self.bases, self.count = missing, inverse, bases, int(missing.sum())
        squares = bases[0] ** 2 @ own(inverse.diagonal) @ bases[1].T ** 2
        self._diagonal = squares[missing]
        blocks: Iterable[tuple[Array, Array]]
        if self.count * missing.size <= DIRECT:
            blocks = [(np.arange(self.count), self._among_holes(np.eye(self.count)).T)]
        else:
            blocks = _patches(missing, inverse.diagonal, bases)
        self._blocks = [(index, linalg.cho_factor(m + JITTER * np.diag(m.diagonal()))) for index, m in blocks]

    def fill(self, values: Array, report: Report) -> tuple[Array, bool]:
        """A stack of readings with its holes filled, starting from what they hold; and whether that converged."""
        pull = -self.precision(values)[:, self.missing]
        change, converged = conjugate_gradients(
            self._among_holes,
            self._inverse,
            pull,
            ENOUGH * self.count,
            MOST_STEPS,
            lambda step: report(f"filling the holes, step {step}"),
        )
        return values + self._on_grid(change), converged

    def precision(self, values: Array) -> Array:
        x, y = self.bases
        return both_sides(x, self.inverse(both_sides(x.T, values, y.T)), y)

    def _on_grid(self, z: Array) -> Array:
        grid = np.zeros((len(z), *self.missing.shape), z.dtype)
        grid[:, self.missing] = z
        return grid

    def _among_holes(self, z: Array) -> Array:
        return self.precision(self._on_grid(z))[:, self.missing]

    def _inverse(self, z: Array) -> Array:
        result = z / self._diagonal
        for index, factor in self._blocks:
            result[:, index] = linalg.cho_solve(factor, z[:, index].T, check_finite=False).T
        return result


def _patches(missing: Array, inverse_diagonal: Array, bases: list[Array]) -> Iterator[tuple[Array, Array]]:
    """For each connected patch, or tile of a large one: its places among the holes, and M there."""
    number, tile = np.cumsum(missing).reshape(missing.shape) - 1, int(TILE / np.sqrt(len(missing)))
    labels = ndimage.label(missing.any(axis=0), np.ones((3, 3)))[0]
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        if (labels[box] == label).sum() <= FEW:
            continue
        across, along = (np.array_split(np.arange(s.start, s.stop), -((s.start - s.stop) // tile)) for s in box)
        for i in across:
            half = _pairs(bases[0][i]) @ inverse_diagonal
            for j in along:
                r, a, b = np.nonzero(missing[:, i][:, :, j] & (labels[np.ix_(i, j)] == label))
                if len(r):
                    entries = (half @ _pairs(bases[1][j]).T).reshape(*half.shape[:2], len(i), len(i), len(j), len(j))
                    yield number[r, i[a], j[b]], entries[r[:, None], r, a[:, None], a, b[:, None], b]


def _pairs(rows: Array) -> Array:
    return (rows[:, None] * rows).reshape(len(rows) ** 2, -1)
