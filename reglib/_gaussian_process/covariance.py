"""The covariance K of all readings, for given weights; and its entries in a basis that nearly diagonalises it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from .._numerics import ROUNDOFF, Array
from .prior import Component
from .readings import EVEN, FAR, NEAR, ODD, Readings
from .sides import Node, Side, Sides, spread

LEAST_NOISE = 2e-7  # relative to the readings: K must stay positive definite in double precision
SOLVE_CORE = 1300  # coefficients among which the preconditioner is exact
STRONG = 0.05  # a coefficient may hold signal if that is expected to be this share of its noise


class Basis(NamedTuple):
    """An orthonormal basis along each side, as columns, and the sides' waves in it."""

    matrices: list[Array]
    sides: list[Side]

    def diagonal(self, covariance: Array) -> Array:
        """The variance of each coefficient, for a `covariance` of shape (..., nodes, nodes)."""
        (x, y), (p, q) = self.sides, covariance.shape[-2:]
        return x.squares()[:, :p] @ covariance @ y.squares()[:, :q].T

    def core(self, covariance: Array, shape: tuple[int, int]) -> Array:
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


class Model:
    """The prior with its weights: a spectrum for each kind of field, the far one first, and for each row's noise."""

    def __init__(self, readings: Readings, components: list[Component], weights: Array) -> None:
        self.readings, self.weights, (self.rho, self.k, self.cells) = readings, weights, readings.nodes()
        self.used = [c._replace(spectrum=w * c.spectrum) for c, w in zip(components, weights, strict=True) if w]
        self.kinds = [kind for kind in (FAR, NEAR, EVEN, ODD) if kind == FAR or any(c.kind == kind for c in self.used)]
        rows = len(readings.depths)
        self.spectra, self.noise = np.zeros((len(self.kinds), *self.k.shape)), np.zeros((rows, *self.k.shape))
        for c in self.used:
            p, q = c.spectrum.shape
            if c.rows is None:
                self.spectra[self.kinds.index(c.kind), :p, :q] += c.spectrum
            else:
                self.noise[:, :p, :q] += np.multiply.outer(c.rows, c.spectrum)
        self.gains = np.array([readings.gains(kind, self.k) for kind in self.kinds])
        self.signal = (np.abs(self.gains) ** 2 * self.spectra[:, None]).sum(axis=0)  # in each row, like `noise`
        rounding = ROUNDOFF * min(readings.values.size, SOLVE_CORE) * (self.signal + self.noise).sum() / rows
        self.noise[:, Node.WHITE, Node.WHITE] = np.maximum(self.noise[:, Node.WHITE, Node.WHITE], rounding)
        self.noise_variance = self.noise.sum(axis=(1, 2))  # of one reading in each row

    def variances(self, t: float, slope: bool = False) -> Array:
        """Of each kind of field, or of its slope, and each pair of nodes at depth t, without the trend."""
        profiles = [self.readings.profile(kind, self.k, t, slope) for kind in self.kinds]
        variances = self.spectra * np.abs(profiles) ** 2
        variances[:, : Node.WAVES, : Node.WAVES] = 0
        return variances

    @cached_property
    def basis(self) -> Basis:
        """The eigenvectors of the covariance along each side. They have no edge to jump at, so they do not leak."""
        variances, basis = self.signal + self.noise, Basis([], [])
        plane = (variances / variances.sum(axis=(1, 2), keepdims=True)).sum(axis=0)
        for side, spectrum in zip(self.readings.sides, (plane.sum(axis=1), plane.sum(axis=0)), strict=True):
            # Make the spectrum fall, down to the noise, so that the eigenvectors run by wavenumber.
            width, k = side.width[Node.WAVES :], side.k[Node.WAVES :]
            density = np.maximum.accumulate((spectrum[Node.WAVES :] / width)[::-1])[::-1]
            floor = plane[Node.WHITE, Node.WHITE] * len(side.x) / self.readings.values[0].size + LEAST_NOISE**2
            spectrum[Node.WAVES :] = width * (density + floor * side.step) / (1 + (k * side.step) ** 2)
            root = side.waves.reshape(len(side.x), -1) * spread(np.sqrt(spectrum[None]))
            vectors = linalg.eigh(root @ root.T, driver="evd", overwrite_a=True)[1][:, ::-1].copy()
            basis.matrices.append(vectors)
            basis.sides.append(side._replace(waves=np.tensordot(vectors, side.waves, (0, 0))))
        return basis

    @cached_property
    def signal_to_noise(self) -> Array:
        """For each coefficient, in its best row."""
        signal, noise = self.basis.diagonal(np.array([self.signal, self.noise]))
        return (signal / noise).max(axis=0)

    @property
    def strong(self) -> tuple[int, int]:
        """How many coefficients along each side may hold signal."""
        return extent(self.signal_to_noise > STRONG, spare=2)


def extent(seen: Array, spare: int = 0) -> tuple[int, int]:
    """The shape of the corner that holds all that is `seen`, and `spare` more."""
    p, q = (int(np.flatnonzero(seen.any(axis=axis)).max(initial=0)) + 1 + spare for axis in (1, 0))
    return min(p, seen.shape[0]), min(q, seen.shape[1])


def within(shape: Array | tuple[int, ...], most: float) -> tuple[int, int]:
    """`shape`, shrunk to at most this many entries."""
    short = max(1, int(min(shape) * min(1, np.sqrt(most / np.prod(shape)))))
    long = int(max(1, min(max(shape), most / short)))
    return (short, long) if shape[0] < shape[1] else (long, short)
