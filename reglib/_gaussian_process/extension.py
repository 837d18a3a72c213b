"""The box around a window, into which a right-hand side is extended."""

import numpy as np
from scipy import linalg

from .._numerics import Array
from ..operators import Operator
from ..operators._arrays import axes_of
from ..operators._eigenbasis import Eigenbasis
from ..operators._query import VALUES, Query
from ..window import Window
from .sides import both_sides

REACH, SMOOTHNESS = 0.15, 4  # the extension fades over this share of the length, and has this many derivatives
DETAIL = 1e-10  # the variance that is left for detail, which is then not extrapolated


class Extension(Operator):
    """Values on the window; cosine modes on the box. There are more modes than values, and `inverse` restricts."""

    def __init__(self, window: Window) -> None:
        self.x = window.x
        self.shape = window.shape
        self._solver_basis = basis = BoxCosines(window)
        self.eigenvalues = basis.eigenvalues

    def _transform(self, u: Array) -> Array:
        return self._solver_basis.transform(u)

    def _inverse(self, c: Array) -> Array:
        return self._solver_basis.inverse(c)


class BoxCosines(Eigenbasis):
    """The modes of an `Extension`."""

    def __init__(self, window: Window) -> None:
        self.shape, self._coordinates = window.shape, axes_of(window.x)
        sides = [_side(x) for x in axes_of(window.x)] + [(np.zeros(1), np.ones((1, 1)), np.ones((1, 1)))]
        k, self._modes, self._extend = zip(*sides[:2], strict=True)
        eigenvalues = np.add.outer(k[0] ** 2, k[1] ** 2).ravel() + window.shift
        self._order = np.argsort(eigenvalues, kind="stable")
        self._rank, self.eigenvalues = np.argsort(self._order), eigenvalues[self._order]
        self.count = len(eigenvalues)

    def transform(self, u: Array) -> Array:
        stack = u.shape[: -len(self.shape)]
        c = both_sides(u.reshape(*stack, self.shape[0], len(self._modes[1])), *(each.T for each in self._extend))
        return c.reshape(*stack, len(self._order))[..., self._order]

    def inverse(self, c: Array) -> Array:
        return self.series(c, VALUES)

    def series(self, c: Array, query: Query) -> Array:
        modes = list(self._modes)
        for axis, x in enumerate(self._coordinates if query.at or query.derivative else ()):
            modes[axis] = _cosines(x, *query.along(axis))[1]
        planes = c[..., self._rank].reshape(*c.shape[:-1], *map(len, self._extend))
        return both_sides(planes, *(each.T for each in modes)).reshape(*c.shape[:-1], *query.shape(self.shape))


def _side(x: Array) -> tuple[Array, Array, Array]:
    """The wavenumbers, the modes at `x`, and the map from values at `x` to the smoothest modes that have them."""
    k, modes = _cosines(x)
    root = np.sqrt((1 + (k * np.ptp(x) * REACH) ** 2) ** -SMOOTHNESS + DETAIL)
    return k, modes, root[:, None] * linalg.pinv(modes * root, rtol=1e-3 * np.sqrt(DETAIL))


def _cosines(x: Array, at: Array | None = None, derivative: bool = False) -> tuple[Array, Array]:
    """The wavenumbers of the box around `x`; and its modes or their derivatives, at `x` or elsewhere."""
    k = np.pi * np.arange(2 * len(x)) / 2 / np.ptp(x)
    angles = np.outer((x if at is None else at) - x.min() + np.ptp(x) / 2, k)
    return k, -k * np.sin(angles) if derivative else np.cos(angles)
