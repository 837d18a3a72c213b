"""Bases that nearly diagonalise the covariance of the readings."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .._numerics import Array
from .sides import Side, Sides


class Basis(NamedTuple):
    """An orthonormal basis along each side, as columns, and the sides' waves in it."""

    matrices: list[Array]
    sides: list[Side]

    def diagonal(self, covariance: Array) -> Array:
        """The variance of each coefficient, for a `covariance` of shape (..., nodes, nodes)."""
        (x, y), (p, q) = self.sides, covariance.shape[-2:]
        return x.squares()[:, :p] @ covariance @ y.squares()[:, :q].T

    def core_matrix(self, covariance: Array, shape: tuple[int, int]) -> Array:
        """The matrix K among the first coefficients of each side and row."""
        (x, y), (m, n), (rows, _, p, q) = self.sides, shape, covariance.shape
        spectra = covariance @ y.products(np.arange(n).repeat(n), np.tile(np.arange(n), n), q).T
        if n == 1:  # a line of readings needs no table of all pairs
            waves = x.waves[:m, :p].reshape(m, -1)
            entries = waves * spectra.repeat(2, axis=2).swapaxes(2, 3) @ waves.T + spectra[:, :, :1] * np.eye(m)
        else:
            entries = x.products(np.arange(m).repeat(m), np.tile(np.arange(m), m), p) @ spectra
        return entries.reshape(rows, rows, m, m, n, n).transpose(0, 2, 4, 1, 3, 5).reshape(rows * m * n, -1)


def cosine_basis(sides: Sides) -> Basis:
    """The basis before there is a model: cosines, by the order of the points."""
    matrices = [fft.dct(np.eye(len(side.x))[np.argsort(side.x)], axis=0, norm="ortho").T for side in sides]
    return Basis(matrices, [s._replace(waves=fft.dct(s.waves[np.argsort(s.x)], axis=0, norm="ortho")) for s in sides])


def corner_shape(seen: Array, spare: int = 0) -> tuple[int, int]:
    """The shape of the corner that holds all that is `seen`, and `spare` more."""
    p, q = (int(np.flatnonzero(seen.any(axis=axis)).max(initial=0)) + 1 + spare for axis in (1, 0))
    return min(p, seen.shape[0]), min(q, seen.shape[1])


def shrunk(shape: Array | tuple[int, ...], most: float) -> tuple[int, int]:
    """`shape`, shrunk to at most this many entries."""
    short = max(1, int(min(shape) * min(1, np.sqrt(most / np.prod(shape)))))
    long = int(max(1, min(max(shape), most / short)))
    return (short, long) if shape[0] < shape[1] else (long, short)
