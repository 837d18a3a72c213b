"""A larger box around a window, into which the values of a source or forcing are extended smoothly.

What they are outside does not matter to the equation inside. But a kink would leave a trace that no distant field can
explain. The user's functions are only ever called on the window's own points.
"""

import numpy as np
from scipy import linalg

from ..checks import Array
from ..operators import Operator
from ..window import Window
from .covariance import both_sides

MARGIN = 0.5  # of the window's length, on each side
REACH, ORDER = 0.15, 4  # the extension fades over this share of the length, and is like a spline of degree 2 ORDER - 1
ROUGH = 1e-10  # the variance that is left for detail, which is then not extrapolated


class Extension(Operator):
    """Values on the window; cosine modes on the box. There are more modes than values, and `inverse` restricts."""

    def __init__(self, window: Window) -> None:
        self.x, self.shape = window.x, window.shape
        sides = [_side(x) for x in window._coordinates] + [(np.zeros(1), np.ones((1, 1)), np.ones((1, 1)))]
        k, self._modes, self._extend = zip(*sides[:2], strict=True)
        eigenvalues = np.add.outer(k[0] ** 2, k[1] ** 2).ravel() + window.shift
        self._order = np.argsort(eigenvalues, kind="stable")
        self._rank, self.eigenvalues = np.argsort(self._order), eigenvalues[self._order]

    def _transform(self, u: Array) -> Array:
        stack = u.shape[: -len(self.shape)]
        c = both_sides(self._extend[0], u.reshape(*stack, self.shape[0], len(self._modes[1])), self._extend[1])
        return c.reshape(*stack, len(self._order))[..., self._order]

    def _inverse(self, c: Array) -> Array:
        planes = c[..., self._rank].reshape(*c.shape[:-1], *map(len, self._extend))
        return both_sides(self._modes[0], planes, self._modes[1]).reshape(*c.shape[:-1], *self.shape)


def _side(x: Array) -> tuple[Array, Array, Array]:
    """The wavenumbers, the modes at `x`, and the map from values at `x` to the smoothest modes that have them."""
    length, s = np.ptp(x), (x - x.min()) / np.ptp(x)
    k = np.pi * np.arange(int((1 + 2 * MARGIN) * len(x))) / (1 + 2 * MARGIN)
    modes = np.cos(np.outer(s + MARGIN, k))
    root = np.sqrt((1 + (k * REACH) ** 2) ** -ORDER + ROUGH)
    return k / length, modes, root[:, None] * linalg.pinv(modes * root, rtol=1e-3 * np.sqrt(ROUGH))
