"""Polynomials on one time panel, mapped to τ in [-1, 1], and the exact solution of λp - p'' = f for them.

The source is replaced by its interpolant at Lobatto nodes. Everything after that is exact for every λ,
so the number of panels does not depend on how stiff the operator is. The nodes include both ends, so a
jump in the source cannot hide between two panels.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy.special import factorial, roots_jacobi

from ..checks import Array

ORDER = 12  # nodes in a panel; even
NODES = np.concatenate([[-1], roots_jacobi(ORDER - 2, 1, 1)[0], [1]])
TO_LEGENDRE = np.linalg.inv(legendre.legvander(NODES, ORDER - 1))

_SERIES_LIMIT = 25.0  # of |λ|(h/2)²; both recurrences below lose about one digit there
_TERMS = 40
_TO_DERIVATIVES = np.array([legendre.legval(0, legendre.legder(np.eye(ORDER), j)) for j in range(ORDER)])


def taylor(tau: Array) -> Array:
    """The matrix that takes derivatives at 0 to the values at `tau`, followed by the slopes there."""
    powers = tau[:, None] ** np.arange(_TERMS) / factorial(np.arange(_TERMS))
    return np.vstack([powers, np.pad(powers[:, :-1], [(0, 0), (1, 0)])])


AT_NODES = taylor(NODES)


class Particular:
    """Finds one solution of s p - p'' = f in each mode, where `stiffness` holds the ascending values of s.

    The derivatives at 0 obey s d[j] - d[j+2] = f[j]. For large |s| this is stable downwards and gives a
    polynomial; for small |s| it is stable upwards and gives a power series.
    """

    def __init__(self, stiffness: Array) -> None:
        self.near = slice(*stiffness.searchsorted([-_SERIES_LIMIT, _SERIES_LIMIT]))
        self.small = stiffness[self.near].copy()
        self.inverse = 1 / np.where(np.abs(stiffness) < 1, 1, stiffness)

    def __call__(self, coefficients: Array, factor: float, at: Array) -> tuple[Array, Array]:
        """Values and slopes of p, for f = `factor` times these Legendre coefficients; `at` is from `taylor`."""
        f = ((factor * _TO_DERIVATIVES) @ coefficients).reshape(ORDER // 2, 2, -1)
        series = np.empty((_TERMS // 2, 2, len(self.small)))
        series[0] = 0
        for j in range(_TERMS // 2 - 1):
            np.multiply(series[j], self.small, out=series[j + 1])
            if j < ORDER // 2:
                series[j + 1] -= f[j, :, self.near]
        f[-1] *= self.inverse
        for later, row in zip(f[:0:-1], f[-2::-1], strict=True):
            row += later
            row *= self.inverse
        both = at[:, :ORDER] @ f.reshape(ORDER, -1)
        both[:, self.near] = at @ series.reshape(_TERMS, -1)
        return both[: len(at) // 2], both[len(at) // 2 :]
