"""A problem rewritten as real equations u_p'' = λ_p u_p + f_p, one for each mode."""

import numpy as np
from scipy.linalg.blas import dnrm2

from .._numerics import Array
from ..operators import Operator
from ..operators._operator import eigenbasis
from ..operators._query import Query
from .terms import Terms

FLAT = 1e-10  # λT² below this counts as λ = 0: the split into e^(±kt) would lose more digits than that does


def l2_norm(coefficients: Array) -> float:
    """The Euclidean norm, safe from overflow."""
    return dnrm2(coefficients) if len(coefficients) else 0.0


def largest_norm(u: Array) -> float:
    """The largest norm of a row; NaN if any entry is."""
    norms = [l2_norm(row) for row in u]
    return max(norms) + 0 * sum(norms)


def wavenumbers(eigenvalues: Array) -> Array:
    """√λ, complex only if there are waves. A wave has k = -iω, so that e^(kt) travels towards smaller t."""
    return np.emath.sqrt(eigenvalues).conj()


class Modes:
    """The spectrum as the solver sees it. A complex problem has each mode twice, for its two parts.

    The first `wave_count` modes have λ ≤ 0. They are well posed, and carried as u = Re b with b' = -iω b - f/(iω).
    A vanishing ω is replaced by a tiny one, which gives the limit exactly, as in a complex-step derivative.
    The others are split as u = (a + b)/2, with a = u + u'/k growing and b = u - u'/k decaying.
    """

    def __init__(self, operator: Operator, T: float, is_complex: bool, shift: float = 0.0) -> None:
        self.operator, self.T, self.is_complex = operator, T, is_complex
        self.eigenvalues = self.for_both_parts(operator.eigenvalues + shift)
        self.wave_count = int(self.eigenvalues.searchsorted(FLAT / T**2))
        self.k = np.sqrt(self.eigenvalues[self.wave_count :])
        self.kT = self.k * T
        self.i_omega = 1j * np.sqrt(np.maximum(-self.eigenvalues[: self.wave_count], (1e-20 / T) ** 2))
        self.rate = np.sqrt(np.abs(self.eigenvalues))
        self.reach = 1 / (self.rate + 1 / T)  # the time over which a mode responds

    def for_both_parts(self, values: Array) -> Array:
        """One value for each of the operator's modes, repeated for both parts of a complex problem."""
        return np.repeat(values, 1 + self.is_complex)

    def as_real(self, coefficients: Array) -> Array:
        return np.ascontiguousarray(coefficients, complex).view(float) if self.is_complex else coefficients

    def to_grid(self, u: Array, query: Query | None = None) -> Array:
        c = np.ascontiguousarray(u).view(complex) if self.is_complex else u
        return eigenbasis(self.operator).series(c, query) if query else self.operator.inverse(c)


class Equation:
    """u'' = (A + shift) u + (f - shift u) in its modes: the same problem for any `shift`, split differently.

    `data` holds the modes of φ and g, in place of the problem's.
    """

    def __init__(self, terms: Terms, shift: float = 0.0, data: Array | None = None) -> None:
        self.terms, self.shift = terms, shift
        problem = self.problem = terms.problem
        arrays = [problem.phi, problem.g_modes, *terms.traces]
        modes = self.modes = Modes(problem.operator, problem.T, any(map(np.iscomplexobj, arrays)), shift)

        data = np.array([modes.as_real(problem.phi_modes), modes.as_real(problem.g_modes)]) if data is None else data
        self.phi, self.g = data[0], data[1]
        w = modes.wave_count
        self.wave = self.phi[:w] - self.g[:w] / modes.i_omega
        self.growing = self.phi[w:] + self.g[w:] / modes.k
        self.decaying = self.phi[w:] - self.g[w:] / modes.k
        driven = (modes.as_real(typical) * modes.reach**2 for typical in terms.typical)
        self.scale = max(map(l2_norm, [self.phi, self.g * modes.reach, *driven]))  # how large u is, before any growth

    def forcing(self, times: Array) -> Array:
        """The modes of all that does not depend on u, at each time; one column of zeros if there is nothing."""
        return sum((self._real("forcing", part) for part in self.terms.forcing(times)), np.zeros((len(times), 1)))

    def source(self, times: Array, u: Array) -> Array:
        """The modes of the source, less `shift` u, at each time."""
        f = self._real("source", self.terms.source(times, self.modes.to_grid(u)))
        return f - self.shift * u if self.shift else f

    def _real(self, name: str, coefficients: Array) -> Array:
        if coefficients.dtype.kind == "c" and not self.modes.is_complex:
            raise TypeError(f"{name} turned complex part of the way. Give phi as a complex array.")
        return self.modes.as_real(coefficients)
