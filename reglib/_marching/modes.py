"""A problem rewritten as real equations u_p'' = λ_p u_p + f_p, one for each mode p, as in chapter 1."""

from functools import cached_property

import numpy as np
from scipy.linalg.blas import dnrm2

from .._numerics import TIE, Array
from ..operators import Operator
from ..operators._operator import eigenbasis
from ..operators._query import Query
from .terms import Terms

# A λT² below this counts as λ = 0, because the split into e^(±kt) would lose more digits than that neglect does.
FLAT = 1e-10

# A smaller ωT is raised to this, so that we may divide by iω. Its square is far below rounding, so the result is
# exactly the limit for ω = 0, as in a complex-step derivative.
LEAST_OMEGA_T = 1e-20


def l2_norm(coefficients: Array) -> float:
    """The Euclidean norm of a real vector, safe from overflow. For the modes of a function, it is the L² norm."""
    return dnrm2(coefficients) if len(coefficients) else 0.0


def largest_norm(u: Array) -> float:
    """The largest norm of a row of `u`, or NaN if any entry is not finite."""
    norms = [l2_norm(row) for row in u]
    return max(norms) + 0 * sum(norms)  # `max` may pass over a NaN, but the sum cannot.


def wavenumbers(eigenvalues: Array) -> Array:
    """√λ, complex only if there are waves. A wave has k = -iω, so that e^(kt) travels towards smaller t."""
    return np.emath.sqrt(eigenvalues).conj()


class Modes:
    """The spectrum of A + `shift` as the solver sees it. A complex problem has each mode twice, for its two parts.

    The modes with λ = -ω² ≤ 0 come first, and are called waves. They are well posed, so nothing filters them. Each is
    carried as one complex number b = u - u'/(iω), which obeys b' = -iω b - f/(iω) and gives u = Re b.

    The other modes are called unstable. As in (1.4), they are split as u = (a + b)/2, into the growing part
    a = u + u'/k and the decaying part b = u - u'/k.

    Throughout this package, the lengths `modes`, `waves` and `unstable` in a shape count these.

    Attributes:
        eigenvalues: λ, ascending, shape (modes,).
        wave_count: The number of waves.
        k: √λ, shape (unstable,), like `kT`.
        i_omega: iω, shape (waves,).
        rate: √|λ|, which is k or ω, shape (modes,).
        reach: The time over which a mode responds, which is about the lesser of 1/rate and T, shape (modes,).
    """

    def __init__(self, operator: Operator, T: float, is_complex: bool, shift: float = 0.0) -> None:
        self.operator = operator
        self.T = T
        self.is_complex = is_complex
        self.eigenvalues = self.for_both_parts(operator.eigenvalues + shift)
        self.wave_count = int(self.eigenvalues.searchsorted(FLAT / T**2))

        self.k = np.sqrt(self.eigenvalues[self.wave_count :])
        self.kT = self.k * T
        omega_squared = np.maximum(-self.eigenvalues[: self.wave_count], (LEAST_OMEGA_T / T) ** 2)
        self.i_omega = 1j * np.sqrt(omega_squared)

        self.rate = np.sqrt(np.abs(self.eigenvalues))
        self.reach = 1 / (self.rate + 1 / T)

    def for_both_parts(self, values: Array) -> Array:
        """One value for each of the operator's modes, repeated for both parts of a complex problem."""
        return np.repeat(values, 2 if self.is_complex else 1)

    @cached_property
    def eigenspace(self) -> Array:
        """The number of each mode's eigenspace, counted from 0, shape (modes,).

        Modes with the same eigenvalue share an eigenspace, as a cosine and a sine do on a ring, or the two parts of a
        complex mode. Any other orthonormal basis of that space would serve as well, and which one we have depends on
        how the problem was written down. So no decision may rest on one of these modes alone.
        """
        eigenvalues = self.for_both_parts(self.operator.eigenvalues)
        sizes = np.abs(eigenvalues[1:]) + abs(eigenvalues[0])  # A shift may have cancelled most of an eigenvalue.
        starts_a_space = np.diff(eigenvalues) > TIE * sizes
        return np.append(0, np.cumsum(starts_a_space))

    def mean_over_eigenspace(self, values: Array) -> Array:
        """Replace each value by the mean in its eigenspace. There is a value for each mode from some mode upwards."""
        if self.eigenspace[-1] == len(self.eigenspace) - 1:  # Each mode is alone in its space.
            return values
        spaces = self.eigenspace[len(self.eigenspace) - len(values) :]
        return np.bincount(spaces, values)[spaces] / np.bincount(spaces)[spaces]

    def as_real(self, coefficients: Array) -> Array:
        """The operator's coefficients as real modes, shape (..., modes). Real and imaginary parts alternate."""
        if self.is_complex:
            return np.ascontiguousarray(coefficients, complex).view(float)
        return coefficients

    def as_coefficients(self, u: Array) -> Array:
        """The inverse of `as_real`: from shape (..., modes) to the operator's coefficients, shape (..., n)."""
        return np.ascontiguousarray(u).view(complex) if self.is_complex else u

    def to_grid(self, u: Array, query: Query | None = None) -> Array:
        """The function with the modes `u`, shape (..., modes), on the operator's grid or as the `query` asks."""
        coefficients = self.as_coefficients(u)
        if query is None:
            return self.operator.inverse(coefficients)
        return eigenbasis(self.operator).series(coefficients, query)


class Equation:
    """u'' = (A + shift) u + (f - shift u) in its modes: the same problem for any `shift`, split differently.

    Args:
        terms: The problem, with its right-hand side f.
        shift: Only the two-sided method uses one; see "Beyond the theorem" in chapter 8.
        data: The modes of φ and of g, shape (2, modes), to use in place of the problem's.

    Attributes:
        phi: The modes of u(0), shape (modes,), as `g` holds those of u'(0).
        wave: The waves at t = 0, φ - g/(iω), shape (waves,).
        growing: a(0) = φ + g/k, as in (1.2), shape (unstable,).
        decaying: b(0) = φ - g/k, shape (unstable,).
        scale: An estimate of the norm of u, before any growth.
    """

    def __init__(self, terms: Terms, shift: float = 0.0, data: Array | None = None) -> None:
        problem = terms.problem
        is_complex = any(map(np.iscomplexobj, [problem.phi, problem.g_modes, *terms.traces]))
        modes = Modes(problem.operator, problem.T, is_complex, shift)
        self.terms = terms
        self.shift = shift
        self.problem = problem
        self.modes = modes

        if data is None:
            data = np.array([modes.as_real(problem.phi_modes), modes.as_real(problem.g_modes)])
        self.phi, self.g = data

        waves = modes.wave_count
        self.wave = self.phi[:waves] - self.g[:waves] / modes.i_omega
        self.growing = self.phi[waves:] + self.g[waves:] / modes.k
        self.decaying = self.phi[waves:] - self.g[waves:] / modes.k

        # Within a time `reach`, a slope g moves u by about g reach, and a right-hand side f by about f reach².
        driven = [modes.as_real(typical) * modes.reach**2 for typical in terms.typical]
        self.scale = max(map(l2_norm, [self.phi, self.g * modes.reach, *driven]))

    def forcing(self, times: Array) -> Array:
        """The modes of all that does not depend on u, shape (times, modes); one column of zeros if there is nothing."""
        total = np.zeros((len(times), 1))
        for part in self.terms.forcing(times):
            total = total + self._real_modes("forcing", part)
        return total

    def source(self, times: Array, u: Array) -> Array:
        """The modes of the source, less `shift` u, for these modes of u. Both arrays have shape (times, modes)."""
        coefficients = self.terms.source(times, self.modes.to_grid(u))
        f = self._real_modes("source", coefficients)
        return f - self.shift * u if self.shift else f

    def _real_modes(self, name: str, coefficients: Array) -> Array:
        """`Modes.as_real`, but a term that has turned complex in a real problem is refused by its `name`."""
        if coefficients.dtype.kind == "c" and not self.modes.is_complex:
            raise TypeError(
                f"{name} turned complex part of the way to T, but the problem was set up as a real one. Give phi as a "
                "complex array, such as phi + 0j."
            )
        return self.modes.as_real(coefficients)
