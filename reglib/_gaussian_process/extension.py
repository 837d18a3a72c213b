"""The box in which a particular solution is found. It has insulated sides, and is twice as wide as the window.

The right-hand side is known only in the window, since the user's functions are only ever called on the window's own
points. What it is taken to be outside does not matter to the equation inside. But a kink would leave a trace that no
distant field can explain, so it is extended as smoothly as it can be. This module works in the user's units.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._numerics import EPS, Array, just_above
from ..filters import VISIBLE
from ..operators import Operator
from ..operators._arrays import axes_of
from ..operators._eigenbasis import Eigenbasis
from ..operators._query import VALUES, Query
from ..window import Window
from .sides import both_sides

# The extension is the posterior mean of a Gaussian process, whose mode k has the variance
#     (1 + (k × REACH × the window's length)²)^(-SMOOTHNESS) + DETAIL.
REACH = 0.15  # Outside the window, the extension fades over about this share of the window's length.
SMOOTHNESS = 4  # It is about as smooth as a spline that minimises the derivative of this order.
DETAIL = 1e-10  # This white part takes up the finest detail, which is then matched but not extrapolated.
# A fine mode of f adds only f/k² to u, which is 5e-5 of T² f at kT = FINEST. Finer modes are left out if the box has
# more than LEAST_MODES along a side, so that each step of the integration costs only as much as there are points.
FINEST = 4 * VISIBLE
LEAST_MODES = 512


class Extension(Operator):
    """An operator with values on the window, but the cosine modes of the box.

    The modes fill the whole box. So `transform` extends, and `inverse` restricts to the window again. If the
    values are rounded to a relative `precision`, their rounding counts as detail, and is not extrapolated.
    """

    def __init__(self, window: Window, T: float, precision: float = 0.0) -> None:
        self.x = window.x
        self.shape = window.shape
        basis = BoxCosines(window, largest_k=FINEST / T, detail=max(DETAIL, precision**2))
        self._solver_basis = basis
        self.eigenvalues = basis.eigenvalues

    def _transform(self, u: Array) -> Array:
        return self._solver_basis.transform(u)

    def _inverse(self, c: Array) -> Array:
        return self._solver_basis.inverse(c)


class _BoxSide(NamedTuple):
    """The box's cosines along one axis."""

    k: Array  # Their wavenumbers, shape (modes,).
    modes: Array  # Their values at the window's points, shape (points, modes).
    extension: Array  # The map from values there to the smoothest coefficients that give them, shape (modes, points).


class BoxCosines(Eigenbasis):
    """The modes of an `Extension`: products of a cosine along each side, in the order of their eigenvalues."""

    def __init__(self, window: Window, largest_k: float, detail: float) -> None:
        self.shape = window.shape
        self._axes = axes_of(window.x)
        self._x = _box_side(self._axes[0], largest_k, detail)
        if len(self._axes) > 1:
            self._y = _box_side(self._axes[1], largest_k, detail)
        else:  # A line gets a second side with one point and one constant mode.
            self._y = _BoxSide(k=np.zeros(1), modes=np.ones((1, 1)), extension=np.ones((1, 1)))

        # `_order` sorts a flattened plane of coefficients by their eigenvalues, and `_rank` undoes that.
        eigenvalues = np.add.outer(self._x.k**2, self._y.k**2).ravel() + window.shift
        self._order = np.argsort(eigenvalues, kind="stable")
        self._rank = np.argsort(self._order)
        self.eigenvalues = eigenvalues[self._order]
        self.count = len(eigenvalues)

    def transform(self, u: Array) -> Array:
        """The coefficients of the smoothest extension of u, from shape (..., *shape) to (..., count)."""
        stack = u.shape[: -len(self.shape)]
        planes = u.reshape(*stack, len(self._x.modes), len(self._y.modes))
        coefficients = both_sides(planes, self._x.extension.T, self._y.extension.T)
        return coefficients.reshape(*stack, self.count)[..., self._order]

    def inverse(self, c: Array) -> Array:
        return self.series(c, VALUES)

    def series(self, c: Array, query: Query) -> Array:
        """The sum of the modes or of their derivatives, from shape (..., count) to (..., *points)."""
        modes = [self._x.modes, self._y.modes]
        if query.at or query.derivative:
            for axis, (x, side) in enumerate(zip(self._axes, (self._x, self._y), strict=False)):
                points, derivative = query.along(axis)
                modes[axis] = _cosines(x, side.k, points, derivative)

        stack = c.shape[:-1]
        planes = c[..., self._rank].reshape(*stack, len(self._x.k), len(self._y.k))
        values = both_sides(planes, modes[0].T, modes[1].T)
        return values.reshape(*stack, *query.shape(self.shape))


def _box_side(x: Array, largest_k: float, detail: float) -> _BoxSide:
    """The side of the box around the window's coordinates `x`. `detail` is the variance of the white part."""
    # The box is twice as long as the window, so it has twice as many modes as the window has points.
    k = np.pi * np.arange(2 * len(x)) / 2 / np.ptp(x)
    modes = _cosines(x, k)
    variance = (1 + (k * np.ptp(x) * REACH) ** 2) ** -SMOOTHNESS + detail

    root = modes * np.sqrt(variance)
    covariance = root @ root.T  # That of the values, shape (points, points).
    covariance[np.diag_indices(len(x))] += EPS * covariance.trace()  # Very close points would make it singular.

    # The posterior mean of a mode is its covariance with the values, times the inverse of theirs.
    kept = slice(max(k.searchsorted(just_above(largest_k)), LEAST_MODES))
    factor = linalg.cho_factor(covariance, overwrite_a=True)
    extension = linalg.cho_solve(factor, modes[:, kept] * variance[kept]).T
    return _BoxSide(k[kept], modes[:, kept].copy(), extension)


def _cosines(x: Array, k: Array, points: Array | None = None, derivative: bool = False) -> Array:
    """The modes of the box around `x`, or their derivatives, at the `points` or else at `x`, shape (points, modes)."""
    if points is None:
        points = x
    from_box_side = points - x.min() + np.ptp(x) / 2
    angles = np.outer(from_box_side, k)
    return -k * np.sin(angles) if derivative else np.cos(angles)
