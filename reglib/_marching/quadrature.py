"""Polynomials on one time panel, mapped to τ in [-1, 1], and the exact solution of λp - p'' = f for them.

The source is replaced by its interpolant at Lobatto nodes. Everything after that is exact for every λ,
so the number of panels does not depend on how stiff the operator is. The nodes include both ends, so a
jump in the source cannot hide between two panels.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.special import factorial, roots_jacobi

from .._numerics import Array

ORDER = 12  # nodes in a panel; even
NODES = np.concatenate([[-1], roots_jacobi(ORDER - 2, 1, 1)[0], [1]])
TO_LEGENDRE = np.linalg.inv(legendre.legvander(NODES, ORDER - 1))

_SERIES_LIMIT = 25.0  # of |λ|(h/2)²; both recurrences below lose about one digit there
_TERMS = 32  # of the power series; the next is below its rounding
_FACTORIALS = factorial(np.arange(_TERMS))
_TO_DERIVATIVES = np.array([legendre.legval(0, legendre.legder(np.eye(ORDER), j)) for j in range(ORDER)])


def taylor(tau: Array) -> Array:
    """Two matrices, which take derivatives at 0 to the values at `tau` and to the slopes there."""
    both = np.zeros((2, len(tau), _TERMS))
    both[0] = np.vander(tau, _TERMS, increasing=True) / _FACTORIALS
    both[1, :, 1:] = both[0, :, :-1]
    return both


AT_NODES = taylor(NODES)


class PolynomialResponse:
    """Finds one solution of s p - p'' = f in each mode, where `stiffness` holds the ascending values of s.

    The derivatives at 0 obey s d[j] - d[j+2] = f[j]. For large |s| this is stable downwards and gives a
    polynomial; for small |s| it is stable upwards and gives a power series.
    """

    def __init__(self, stiffness: Array) -> None:
        self.near = slice(*stiffness.searchsorted([-_SERIES_LIMIT, _SERIES_LIMIT]))
        self.small = stiffness[self.near].copy()
        self.powers = np.vander(self.small, (_TERMS - ORDER) // 2, increasing=True).T[:, None].copy()
        self.inverse = 1 / np.where(np.abs(stiffness) < 1, 1, stiffness)

    def __call__(self, coefficients: Array, factor: float, at: Array) -> Array:
        """Values and slopes of p, for f = `factor` times these Legendre coefficients; `at` is from `taylor`."""
        d = ((factor * _TO_DERIVATIVES) @ coefficients).reshape(ORDER // 2, 2, -1)  # of f; in the end, of p
        series = np.zeros((ORDER // 2 + 1, 2, len(self.small)))
        np.negative(d[:, :, self.near], out=series[1:])
        for earlier, row in pairwise(series[1:]):
            row += earlier * self.small
        if len(self.small) < len(self.inverse):
            d[-1] *= self.inverse
            for later, row in pairwise(d[::-1]):
                row += later
                row *= self.inverse
        d[:, :, self.near] = series[:-1]
        # Several small products, not a large one: that would wake BLAS's threads, which costs more than it gains.
        both = at[..., :ORDER] @ d.reshape(ORDER, -1)
        both[..., self.near] += at[..., ORDER:] @ (self.powers * series[-1]).reshape(_TERMS - ORDER, -1)
        return both
