"""The covariance K of all readings, in the sides' bases: its entries, its action, and a rough inverse.

A `covariance` array has shape (rows, rows, nodes, nodes). Readings come in stacks, of shape (stack, rows, x, y).
"""

from functools import reduce

import numpy as np
from scipy import linalg

from ..checks import Array
from .sides import WHITE, Side

PRECISION = 2e-15  # of its trace: what a covariance needs on its diagonal to stay positive definite when rounded
NEGLIGIBLE = 1e-4  # of the white noise: nodes that add less to any coefficient are left out of K


def total(parts: list[Array], shape: tuple[int, ...] | None = None) -> Array:
    """The sum of arrays that are zero past their ends."""
    result = np.zeros(shape or np.max([part.shape for part in parts], axis=0), np.result_type(float, *parts))
    for part in parts:
        result[tuple(map(slice, part.shape))] += part
    return result


def extent(seen: Array, spare: int = 0) -> tuple[int, int]:
    """The shape of the corner that holds all that is `seen`, and `spare` more."""
    p, q = (int(np.flatnonzero(seen.any(axis=axis)).max(initial=0)) + 1 + spare for axis in (1, 0))
    return min(p, seen.shape[0]), min(q, seen.shape[1])


def own(covariance: Array) -> Array:
    """The variances of each row by itself."""
    return np.einsum("rr...->r...", covariance).real


def coloured(variances: Array, x: Side, y: Side) -> Array:
    """Each row's `variances`, cut down to the nodes that matter and are not white along either side."""
    seen = (variances / variances[:, :1, :1]).max(axis=0) * len(x.x) * len(y.x) > NEGLIGIBLE
    seen[WHITE] = seen[:, WHITE] = False
    p, q = extent(seen)
    return variances[:, :p, :q]


def diagonal(covariance: Array, along_x: Array, along_y: Array) -> Array:
    """Sums over both sides' nodes, with one weight from each row of the two tables. Shape (x, y, rows, rows)."""
    p, q = covariance.shape[2:]
    return (along_x[:, :p] @ covariance @ along_y[:, :q].T).transpose(2, 3, 0, 1)


def corner(covariance: Array, x: Side, y: Side, core: tuple[int, int]) -> Array:
    """K among the first coefficients of each side, as a matrix."""
    (m, n), (rows, _, p, q) = core, covariance.shape
    if n == 1:  # a line of readings needs no table of all pairs
        spectra, features = covariance @ y.squares()[0, :q], x.features(p)[:m]
        blocks = (features * np.tile(spectra, 2)[:, :, None]) @ features.T + spectra[..., WHITE, None, None] * np.eye(m)
        return blocks.transpose(0, 2, 1, 3).reshape(rows * m, -1)
    entries = diagonal(covariance, x.products(m, p), y.products(n, q))
    return entries.reshape(m, m, n, n, rows, rows).transpose(4, 0, 2, 5, 1, 3).reshape(rows * m * n, -1)


def analyse(z: Array, x: Side, y: Side, shape: tuple[int, ...]) -> Array:
    """Products with the cosines and sines of the first nodes, shape (..., 2, nodes, 2, nodes)."""
    return both_sides(x.features(shape[0]).T, z, y.features(shape[1]).T).reshape(
        *z.shape[:-2], 2, shape[0], 2, shape[1]
    )


def synthesise(c: Array, x: Side, y: Side) -> Array:
    """The transpose of `analyse`."""
    *stack, _, p, _, q = c.shape
    return both_sides(x.features(p), c.reshape(*stack, 2 * p, 2 * q), y.features(q))


def both_sides(left: Array, z: Array, right: Array) -> Array:
    """left @ z @ right.T for real matrices, in as few products as a stack allows."""
    if np.iscomplexobj(z):
        return both_sides(left, z.real, right) + 1j * both_sides(left, z.imag, right)
    half = np.tensordot(z, right, (-1, 1))
    return np.tensordot(half, left, (-2, 1)).swapaxes(-1, -2)


def spread(spectrum: Array) -> Array:
    """A value for each pair of nodes, ready to multiply their cosines and sines."""
    return spectrum[..., None, :, None, :]


def _mix(matrices: Array, stack: Array) -> Array:
    """At each place, a matrix (rows, rows, ...) times a vector (stack, rows, ...)."""
    return reduce(np.add, (matrices[:, s] * stack[:, s, None] for s in range(len(matrices))))


class Covariance:
    """The action of K. What is white along one side is a matrix along the other, and the rest is a sum of waves."""

    def __init__(self, covariance: Array, x: Side, y: Side) -> None:
        self.sides, variances = (x, y), own(covariance)
        self._along_x = [x.kernel(row[:, WHITE]) for row in variances]
        self._along_y = [y.kernel(np.append(0, row[WHITE, 1:])) for row in variances]
        _, p, q = coloured(variances, x, y).shape
        self._waves = covariance[:, :, :p, :q].copy()

    def __call__(self, z: Array) -> Array:
        waves = analyse(z, *self.sides, self._waves.shape[2:])
        result = synthesise(_mix(spread(self._waves), waves), *self.sides)
        for row, (along_x, along_y) in enumerate(zip(self._along_x, self._along_y, strict=True)):
            result[..., row, :, :] += along_x @ z[..., row, :, :] + z[..., row, :, :] @ along_y
        return result


class RoughInverse:
    """An inverse of K that is exact among the coefficients of the `core`, and ignores all other correlations."""

    def __init__(self, covariance: Array, x: Side, y: Side, core: tuple[int, int]) -> None:
        self.core = core
        self.diagonal = np.linalg.inv(diagonal(covariance, x.squares(), y.squares())).transpose(2, 3, 0, 1).copy()
        self._factor = linalg.cho_factor(corner(covariance, x, y, core), overwrite_a=True, check_finite=False)

    def __call__(self, z: Array) -> Array:
        result = _mix(self.diagonal, z)
        strongest = z[..., : self.core[0], : self.core[1]]
        solved = linalg.cho_solve(self._factor, strongest.reshape(-1, len(self._factor[0])).T, check_finite=False)
        result[..., : self.core[0], : self.core[1]] = solved.T.reshape(strongest.shape)
        return result
