"""The a priori bound P of (4.2), for the examples that are sums of modes."""

from collections.abc import Callable

import numpy as np

from .._numerics import Array
from ..operators import Operator

DEPTHS_FOR_P = 101  # The P of (4.2) is a supremum over the depth. We take the largest of so many equally spaced values.


def sum_of_modes_P(A: Operator, c: Array, T: float, shift: float) -> float:
    """The P of (4.2) for `_sum_of_modes`, in which e^(k(T - t)) a_p(t) = c_p Re((1 + μ/k) e^((k - μ)(T - t))).

    `c` has shape (modes,). Without a shift μ = k, so d adds nothing to a, and every depth gives the same.
    """
    if not A.eigenvalues[0] > 0:
        return np.inf  # The growing part a is defined only for k > 0.
    present = c != 0  # The other modes are left out, since their growth may overflow.
    k = np.sqrt(A.eigenvalues[present])
    mu = np.emath.sqrt(A.eigenvalues[present] + shift)  # It is imaginary in a mode that oscillates.

    def weighted_growing_part(remaining: float) -> Array:
        return c[present] * np.real((1 + mu / k) * np.exp((k - mu) * remaining))

    return _largest_norm(weighted_growing_part, np.linspace(0, T, DEPTHS_FOR_P if shift else 1))


def manufactured_P(A: Operator, c: Array, w: Array, T: float) -> float:
    """The P of (4.2) for `manufactured`, in which e^(k(T - t)) a_p(t) = 2 c_p + e^(k(T - t)) w_p.

    `c` and `w` have shape (modes,).
    """
    present = np.flatnonzero((c != 0) | (w != 0))
    k = np.sqrt(A.eigenvalues) * (w != 0)  # Where w_p = 0 the growth is left out, since it may overflow.

    def weighted_growing_part(remaining: float) -> Array:
        return 2 * c[present] + np.exp(k[present] * remaining) * w[present]

    return _largest_norm(weighted_growing_part, np.linspace(0, T, DEPTHS_FOR_P))


def _largest_norm(coefficients_at: Callable[[float], Array], distances: Array) -> float:
    """The largest norm of the coefficients at these `distances` T - t. It is infinite if any of them overflows."""
    with np.errstate(over="ignore", invalid="ignore"):
        norms = np.array([np.hypot.reduce(np.abs(coefficients_at(distance))) for distance in distances])
    return float(norms.max()) if np.isfinite(norms).all() else np.inf
