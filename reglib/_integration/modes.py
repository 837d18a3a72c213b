"""A problem rewritten as real equations u_p'' = λ_p u_p + f_p, one for each mode."""

import numpy as np
from scipy.linalg.blas import dnrm2

from .. import checks
from ..checks import Array
from ..operators import Operator
from ..problem import CauchyProblem

FLAT = 1e-10  # λT² below this counts as λ = 0: the split into e^(±kt) would lose more digits than that does


def size(coefficients: Array) -> float:
    """The Euclidean norm, safe from overflow."""
    return dnrm2(coefficients) if len(coefficients) else 0.0


class Modes:
    """The spectrum as the solver sees it. A complex problem has each mode twice, for its two parts.

    The first `waves` modes have λ ≤ 0. They are well posed, and carried as u = Re b with b' = -iω b - f/(iω).
    A vanishing ω is replaced by a tiny one, which gives the limit exactly, as in a complex-step derivative.
    The others are split as u = (a + b)/2, with a = u + u'/k growing and b = u - u'/k decaying.
    """

    def __init__(self, operator: Operator, T: float, is_complex: bool) -> None:
        self.operator, self.T, self.is_complex = operator, T, is_complex
        self.eigenvalues = np.repeat(operator.eigenvalues, 1 + is_complex)
        self.waves = int(self.eigenvalues.searchsorted(FLAT / T**2))
        self.k = np.sqrt(self.eigenvalues[self.waves :])
        self.i_omega = 1j * np.sqrt(np.maximum(-self.eigenvalues[: self.waves], (1e-20 / T) ** 2))
        self.rate = np.sqrt(np.abs(self.eigenvalues))
        self.reach = 1 / (self.rate + 1 / T)  # the time over which a mode responds

    def real(self, coefficients: Array) -> Array:
        return np.ascontiguousarray(coefficients, complex).view(float) if self.is_complex else coefficients

    def to_grid(self, u: Array) -> Array:
        return self.operator.inverse(np.ascontiguousarray(u).view(complex) if self.is_complex else u)


class Equation:
    """The data and the right-hand side of a problem, in its modes."""

    def __init__(self, problem: CauchyProblem) -> None:
        self.problem = problem
        self.evaluations = 0
        A, T = problem.operator, problem.T
        terms = []
        for t in (0.0, 0.382 * T, T):
            if problem.source is not None:
                name = f"source(t, phi) at t = {t:g}"
                terms.append(A.transform(checks.array(name, self._call_source(t, problem.phi.copy()))))
            if problem.forcing is not None:
                terms.append(self._project_forcing(t))
        modes = self.modes = Modes(A, T, any(map(np.iscomplexobj, [problem.phi, problem.g, *terms])))

        self.phi, self.g = modes.real(problem._phi_modes), modes.real(problem._g_modes)
        w = modes.waves
        self.wave = self.phi[:w] - self.g[:w] / modes.i_omega
        self.growing = self.phi[w:] + self.g[w:] / modes.k
        self.decaying = self.phi[w:] - self.g[w:] / modes.k
        responses = [self.phi, self.g * modes.reach, *(modes.real(f) * modes.reach**2 for f in terms)]
        self.scale = max(map(size, responses))  # how large u is, before any growth

    def forcing(self, times: Array) -> Array | None:
        if self.problem.forcing is None:
            return None
        return self._to_modes("forcing", np.array([self._project_forcing(t) for t in times.tolist()]))

    def source(self, times: Array, u: Array) -> Array:
        """The source's modes at each time. They are not finite if `u` has left the source's domain."""
        self.evaluations += len(times)
        rows = zip(times.tolist(), self.modes.to_grid(u), strict=True)
        values = np.array([self._call_source(t, row) for t, row in rows])
        return self._to_modes("source", self.problem.operator.transform(values))

    def _call_source(self, t: float, u: Array) -> Array:
        assert self.problem.source is not None
        result = self.problem.source(t, u)
        values = np.array(result.filled(np.nan) if isinstance(result, np.ma.MaskedArray) else result)
        if values.shape != u.shape:
            raise ValueError(
                f"source must return an array of the shape of u, {u.shape}; got shape {values.shape}. "
                "Give a term that does not depend on u as forcing."
            )
        return values  # a copy, in case the source reuses its buffer

    def _project_forcing(self, t: float) -> Array:
        forcing = self.problem.forcing
        assert forcing is not None
        return self.problem.operator.project(lambda x: forcing(t, x), f"forcing at t = {t:g}")

    def _to_modes(self, name: str, coefficients: Array) -> Array:
        if coefficients.dtype.kind == "c" and not self.modes.is_complex:
            raise TypeError(f"{name} turned complex part of the way. Give phi as a complex array.")
        return self.modes.real(coefficients)
