"""The a posteriori bound: a two-sided solution solves the original equation, so conditional stability applies to it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import norm

from .. import _checks, bounds
from .._numerics import Array
from .._outcome import Outcome
from .._stated_noise import stated_noise
from ..operators._query import Query
from ..problem._data import ProblemData

SAMPLES = np.linspace(0, 1, 9)  # of T
SAFETY_FACTOR = 10  # on the time error, which is an estimate
K_SLACK = 1.01  # forgives a K that was rounded down
ROUNDING = 1e-13  # relative to the size of u; what the filter amplifies of it shows in R and M


class Guarantee:
    """What `Solution.error_bound` needs to know of a problem with known sides.

    The source serves only to refute a K that is too small. It may be a lambda, which does not pickle, so a copy of the
    solution keeps the least K that the source allows in its place.
    """

    def __init__(self, problem: ProblemData, method: str, outcome: Outcome) -> None:
        self.problem = problem
        self.method = method
        self.outcome = outcome
        self.least_K: float | None = 0.0  # of a source that has been left behind; None if that source failed

    def for_a_copy(self) -> "Guarantee":
        """The same guarantee, with none of the user's functions."""
        portable = Guarantee(self.problem.without_functions(), self.method, self.outcome)
        if not self._objection():
            try:
                portable.least_K = self._least_lipschitz_constant()
            except Exception:  # whatever is wrong with the source by now, the answer itself must still pickle
                portable.least_K = None
        return portable

    def bound(self, t: ArrayLike, noise: Any, P: float, K: float) -> Any:
        """`Solution.error_bound`, in the book's symbols."""
        P, K = _checks.positive("P", P, or_zero=True), _checks.positive("K", K, or_zero=True)
        if reason := self._objection() or self._objection_to_K(K):
            raise ValueError(f"error_bound has no theorem here: {reason}")
        problem = self.problem
        A, eps = problem.operator, stated_noise(problem, None, noise)
        if eps.phi is None or eps.g is None:
            raise TypeError("noise must be a bound on the norm of the errors in the data; got None.")
        k, phi = np.sqrt(A.eigenvalues), problem.phi_modes
        g = k * phi if problem.g is None else problem.g_modes
        delta = eps.phi + eps.g / k[0]
        ends = np.array([0, problem.T])
        u, slope = A.transform(self._v(ends)), A.transform(self._v(ends, "t")) / k
        R = norm(u[0] + slope[0] - phi - g / k) + norm(u[0] - slope[0] - phi + g / k)
        M = norm(u[1] + slope[1])
        bound = bounds.conditional_stability(2 * delta + R, P + M, t, K, A.eigenvalues[0], problem.T)
        bound += (SAFETY_FACTOR * self.outcome.time_error * self.outcome.panels + ROUNDING) * A.norm(
            self._v(SAMPLES * problem.T)
        ).max()
        return bound if bound.ndim else float(bound)

    def _v(self, times: Array, derivative: str | None = None) -> Array:
        """The computed solution, which the book calls v, or its derivative; shape (len(times), *A.shape)."""
        with np.errstate(under="ignore"):
            return self.outcome.estimate.values(times, Query(derivative))

    def _objection(self) -> str:
        """Why the theorem does not apply to this solution, whatever K is. It is empty if the theorem does apply."""
        if self.method != "two-sided":
            return (
                f"it needs method='two-sided', not {self.method!r}. The paper's a priori bounds are in reglib.bounds."
            )
        if len(self.problem.depths) > 1:
            return (
                "it needs phi and g, and several planes give no bound on the error in g. Use std, which is an estimate."
            )
        if self.problem.operator.eigenvalues[0] <= 0:
            return "A has an eigenvalue λ ≤ 0, as with waves or insulated sides. Use std, which is an estimate."
        return ""

    def _objection_to_K(self, K: float) -> str:
        least_K = self._least_lipschitz_constant()
        if least_K is None:
            return (
                "K cannot be checked, because the source raised an error when this solution was copied or pickled. "
                "Mend the source, and solve the problem again."
            )
        if least_K > K_SLACK * K:
            return f"K is {K:g}, but the source's Lipschitz constant is at least {least_K:.3g}. Give it as K."
        return ""

    def _least_lipschitz_constant(self) -> float | None:
        """The source's steepest difference quotient near v. This can refute a K, but not confirm one."""
        if self.problem.source is None:
            return self.least_K
        A = self.problem.operator
        steepest = 0.0
        for t in (SAMPLES * self.problem.T).tolist():
            u = self._v(np.array([t]))[0]
            nearby = 0.999 * u if u.any() else u + 1e-9
            step = A.norm(nearby - u)
            f = self.problem.source_at(t, u)
            change = A.norm(self.problem.source_at(t, nearby) - f) - ROUNDING * A.norm(f)
            if change > steepest * step:
                steepest = change / step
        return steepest
