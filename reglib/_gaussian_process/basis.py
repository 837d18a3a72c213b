"""Orthonormal bases in which the readings are nearly independent, and the entries of their covariance C in one.

A basis of the plane is the product of a basis along each side. Its vectors run from smooth to rough, so the field lies
in the first coefficients along each side. Those are also the most strongly correlated ones. The fit and the
preconditioner each keep all the correlations within a corner of such coefficients, which is called the core.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from .._numerics import Array
from .sides import Side, Sides, all_pairs, per_feature


class Basis(NamedTuple):
    """An orthonormal basis along each side.

    Attributes:
        matrices: The basis vectors as columns, with shapes (nx, nx) and (ny, ny).
        sides: The two sides, whose `waves` hold the features' coefficients in the basis instead of their values.
    """

    matrices: list[Array]
    sides: list[Side]

    def diagonal(self, spectra: Array) -> Array:
        """The variance that spectra of shape (..., nodes_x, nodes_y) give each coefficient, shape (..., nx, ny)."""
        x, y = self.sides
        nodes_x, nodes_y = spectra.shape[-2:]
        return x.variances()[:, :nodes_x] @ spectra @ y.variances()[:, :nodes_y].T

    def core_matrix(self, covariance: Array, core_shape: tuple[int, int]) -> Array:
        """The covariance matrix of the core's coefficients, in all the rows.

        Its entry for the coefficient (i, j) of row r and the coefficient (i', j') of row r' is

            Σ_ab covariance[r, r', a, b] X[i, i', a] Y[j, j', b],

        where a and b run over the nodes of the two sides, and X and Y are those sides' `covariances`.

        Args:
            covariance: That of any two rows at each pair of nodes, shape (rows, rows, nodes_x, nodes_y).
            core_shape: How many coefficients the core has along each side, (core_x, core_y).

        Returns:
            A square matrix, whose indices run over an array of shape (rows, core_x, core_y) in row-major order.
        """
        x, y = self.sides
        core_x, core_y = core_shape
        rows, _, nodes_x, nodes_y = covariance.shape

        # The sum over b comes first, and has shape (rows, rows, nodes_x, core_y²).
        summed_over_y = covariance @ y.covariances(*all_pairs(core_y), nodes_y).T
        if core_y == 1:
            entries = _sum_over_long_side(x, summed_over_y, core_x)
        else:
            entries = x.covariances(*all_pairs(core_x), nodes_x) @ summed_over_y

        # The axes go from the order (r, r', i, i', j, j') to (r, i, j, r', i', j').
        entries = entries.reshape(rows, rows, core_x, core_x, core_y, core_y)
        entries = entries.transpose(0, 2, 4, 1, 3, 5)
        return entries.reshape(rows * core_x * core_y, -1)


def _sum_over_long_side(side: Side, spectra: Array, count: int) -> Array:
    """The covariances among the first `count` coefficients of one side, shape (rows, rows, count, count).

    `spectra` has shape (rows, rows, nodes, 1). On a line of readings, the table of `Side.covariances` for all pairs
    would be far too large. So this forms F diag(spectrum) Fᵀ from the features F, and adds the white node's identity.
    """
    nodes = spectra.shape[2]
    features = side.waves[:count, :nodes].reshape(count, -1)
    feature_variances = spectra.repeat(2, axis=2).swapaxes(2, 3)  # shape (rows, rows, 1, 2 × nodes)
    white_variance = spectra[:, :, :1]
    return (features * feature_variances) @ features.T + white_variance * np.eye(count)


def cosine_basis(sides: Sides) -> Basis:
    """The basis to use before there is a model: the discrete cosines, as if the points were evenly spaced."""
    basis = Basis(matrices=[], sides=[])
    for side in sides:
        order = np.argsort(side.x)
        transform = fft.dct(np.eye(len(side.x))[order], axis=0, norm="ortho")
        waves = fft.dct(side.waves[order], axis=0, norm="ortho")
        basis.matrices.append(transform.T)
        basis.sides.append(side._replace(waves=waves))
    return basis


def eigenvector_basis(sides: Sides, spectra: list[Array]) -> Basis:
    """The eigenvectors of the covariance that a spectrum of shape (nodes,) has along each side, the strongest first.

    Cosines reflect the field at the window's ends, and the kink there leaks into all their coefficients, as chapter 12
    shows. These vectors belong to a field that goes on beyond the ends, so they do not leak.
    """
    basis = Basis(matrices=[], sides=[])
    for side, spectrum in zip(sides, spectra, strict=True):
        root = side.waves.reshape(len(side.x), -1) * per_feature(np.sqrt(spectrum[None]))
        vectors = _eigenvectors(root)
        basis.matrices.append(vectors)
        basis.sides.append(side._replace(waves=np.tensordot(vectors, side.waves, (0, 0))))
    return basis


def _eigenvectors(root: Array) -> Array:
    """The eigenvectors of root @ root.T as columns, the strongest first. `root` has shape (points, features)."""
    points, features = root.shape
    if features < points / 2:  # They are also its left singular vectors, which are then far quicker to find.
        return linalg.svd(root)[0]
    _, vectors = linalg.eigh(root @ root.T, driver="evd", overwrite_a=True)
    return vectors[:, ::-1].copy()


def corner_shape(mask: Array, spare: int = 0) -> tuple[int, int]:
    """The shape of the least corner of a matrix `mask` that holds its first entry and all its true ones.

    The corner is made larger by `spare` along each side, as far as the matrix allows.
    """

    def length(axis: int) -> int:
        is_needed = mask.any(axis=1 - axis)
        last = int(np.flatnonzero(is_needed).max(initial=0))
        return min(last + 1 + spare, mask.shape[axis])

    return length(0), length(1)


def shrunk(shape: Array | tuple[int, ...], most: float) -> tuple[int, int]:
    """A shape of two sides, shrunk in about its own proportions until it has at most `most` entries."""
    factor = min(1, np.sqrt(most / np.prod(shape)))
    short = max(1, int(min(shape) * factor))
    long = int(max(1, min(max(shape), most / short)))  # It takes up what the short side has lost in rounding.
    return (short, long) if shape[0] < shape[1] else (long, short)
