"""Polynomials on one time panel, mapped to τ in [-1, 1], and the exact solution of λv - v'' = f for them.

The right-hand side f is replaced by its interpolant at Gauss–Lobatto nodes. Everything after that is exact for every
λ, so the number of panels does not depend on how stiff the operator is. The nodes include both ends, so a jump in the
source cannot hide between two panels.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.special import factorial, roots_jacobi

from .._numerics import Array

# The number of nodes in a panel, which is one more than the interpolant's degree. A higher order allows longer panels,
# but each costs more. It must be even, because the derivatives are handled in pairs.
ORDER = 12

# The Gauss–Lobatto nodes, shape (ORDER,). Those between the two ends are the roots of a Jacobi polynomial.
NODES = np.concatenate([[-1], roots_jacobi(ORDER - 2, 1, 1)[0], [1]])

# This matrix takes values at the nodes to the Legendre coefficients of their interpolant, shape (ORDER, ORDER).
TO_LEGENDRE = np.linalg.inv(legendre.legvander(NODES, ORDER - 1))

# This one takes Legendre coefficients to the derivatives at τ = 0, of orders 0 to ORDER - 1, shape (ORDER, ORDER).
_TO_DERIVATIVES = np.array([legendre.legval(0, legendre.legder(np.eye(ORDER), j)) for j in range(ORDER)])

# The |stiffness| at which `PolynomialResponse` changes from one recurrence to the other. Both lose about a digit there.
_SERIES_LIMIT = 25.0

# The number of terms of a power series. Up to _SERIES_LIMIT, the next term is below the rounding of the sum.
_TERMS = 32
_FACTORIALS = factorial(np.arange(_TERMS))


def taylor(tau: Array) -> Array:
    """Two matrices, which take a function's derivatives at 0 to its values at `tau` and to its slopes there.

    The result has shape (2, len(tau), _TERMS). Column j of the first matrix is τ^j/j!.
    """
    matrices = np.zeros((2, len(tau), _TERMS))
    to_values, to_slopes = matrices
    to_values[:] = np.vander(tau, _TERMS, increasing=True) / _FACTORIALS
    to_slopes[:, 1:] = to_values[:, :-1]  # The derivative of τ^j/j! is the column before it.
    return matrices


AT_NODES = taylor(NODES)


class PolynomialResponse:
    """Finds one solution v(τ) of s v - v'' = f in each mode, for a polynomial f.

    The stiffness s is λ times the square of half the panel's length. Write v[j] and f[j] for the j-th derivatives at
    τ = 0. Differentiating the equation j times gives

        s v[j] - v[j + 2] = f[j].

    For large |s| this recurrence is stable downwards in j, and gives a polynomial. For small |s| it is stable upwards,
    and gives a power series. It links j to j + 2, so the derivatives are stored in pairs, an even and an odd one, and
    each step handles a whole pair.

    Args:
        stiffness: s for each mode, ascending, shape (modes,).
    """

    def __init__(self, stiffness: Array) -> None:
        # The modes with small |s| are called soft here, and the others stiff.
        self._soft = slice(*stiffness.searchsorted([-_SERIES_LIMIT, _SERIES_LIMIT]))
        self._soft_stiffness = stiffness[self._soft].copy()  # (soft,)
        self._has_stiff_modes = len(self._soft_stiffness) < len(stiffness)

        tail_pairs = (_TERMS - ORDER) // 2
        powers = np.vander(self._soft_stiffness, tail_pairs, increasing=True)
        self._powers = powers.T[:, None].copy()  # 1, s, s², ..., shape (tail_pairs, 1, soft)

        # Only the stiff modes need 1/s. Where s is near zero, a 1 stands in for it, so that nothing overflows.
        self._reciprocal = 1 / np.where(np.abs(stiffness) < 1, 1, stiffness)  # (modes,)

    def __call__(self, coefficients: Array, factor: float, at: Array) -> Array:
        """The values of v and of dv/dτ at some points, shape (2, points, modes).

        Args:
            coefficients: The Legendre coefficients of f/`factor`, shape (ORDER, modes).
            factor: A number that multiplies the whole right-hand side.
            at: What `taylor` returns for the points.
        """
        # This array starts with the derivatives of f, and is overwritten with those of v.
        derivatives = (factor * _TO_DERIVATIVES) @ coefficients
        pairs = derivatives.reshape(ORDER // 2, 2, -1)
        # The upward recurrence must come first, since it reads the derivatives of f that the downward one overwrites.
        series = self._recur_upwards(pairs[:, :, self._soft])
        if self._has_stiff_modes:
            self._recur_downwards(pairs)
        pairs[:, :, self._soft] = series[:-1]

        # We sum the Taylor series in several small products. A large one would wake BLAS's threads, which costs more
        # than it gains.
        values_and_slopes = at[..., :ORDER] @ pairs.reshape(ORDER, -1)

        # A power series goes on past the degree of f. From there on, each pair is s times the one before.
        tail = (self._powers * series[-1]).reshape(_TERMS - ORDER, -1)
        values_and_slopes[..., self._soft] += at[..., ORDER:] @ tail
        return values_and_slopes

    def _recur_upwards(self, f_pairs: Array) -> Array:
        """v[j + 2] = s v[j] - f[j] in the soft modes, from v[0] = v[1] = 0.

        `f_pairs` has shape (ORDER/2, 2, soft). The result holds the pairs of v, and has one pair more.
        """
        series = np.zeros((ORDER // 2 + 1, 2, len(self._soft_stiffness)))
        np.negative(f_pairs, out=series[1:])
        for lower, pair in pairwise(series[1:]):
            pair += lower * self._soft_stiffness
        return series

    def _recur_downwards(self, pairs: Array) -> None:
        """v[j] = (f[j] + v[j + 2])/s, where v has the degree of f.

        This turns the `pairs` of f, shape (ORDER/2, 2, modes), into those of v in place. It runs over all the modes,
        but its results are of use only in the stiff ones.
        """
        pairs[-1] *= self._reciprocal
        for higher, pair in pairwise(pairs[::-1]):
            pair += higher
            pair *= self._reciprocal
