"""The a posteriori bounds (10.2) and (10.3), which `Solution.error_bound` gives.

A two-sided solution v solves the original equation exactly, for other data. So conditional stability (10.1) limits its
distance from the true u, however the filter was chosen:

    ‖v(t) - u(t)‖ ≤ β^(-t/T) (2δ + R + β (P + M)) / (2 (1 - q(β))).

Here δ bounds the noise in φ ± g/k, and P bounds the true ‖a(T)‖; both come from the user. R and M are computed from v.
`bounds.conditional_stability` chooses the best β. If K = 0, Hölder's inequality gives the sharper (10.3) instead.

The theorem applies if the true field consists of the grid's modes. A real field also has modes that are too fine for
the sensors. We make an allowance for those, and warn if they seem to matter; see "Too few sensors" in chapter 10.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import norm

from .. import _checks, bounds
from .._numerics import Array
from .._outcome import Outcome
from .._stated_noise import stated_noise
from ..operators._operator import eigenbasis
from ..operators._query import Query
from ..problem._data import ProblemData

SAMPLE_TIMES = np.linspace(0, 1, 9)  # At these shares of T we measure the size of v, and try the source.
SAFETY_FACTOR = 10  # The error of the time integration is only an estimate, so the bound adds this many times it.
K_SLACK = 1.01  # The source may be steeper than K by this factor, which forgives a K that was rounded down.

# This much rounding is allowed for, relative to the size of v or f. What the filter amplifies of it shows in R and M.
ROUNDING = 1e-13

# A difference quotient of the source compares v with a function nearby, which should differ by far more than rounding.
NEARBY_FACTOR = 0.999  # That function is v times this factor.
NEARBY_CONSTANT = 1e-9  # If v is zero everywhere, it is this constant.

# The modes that the grid lacks count twice: they are missing from v, and the sensors mistake them for lower modes.
UNRESOLVED_FACTOR = 2

NO_THEOREM = "error_bound cannot prove a bound here: "


class _Misses(NamedTuple):
    """How the bounds judge v, from its growing part a = v + v_t/k and its decaying part b = v - v_t/k."""

    of_a: float  # The norm by which a(0) misses the measured φ + g/k.
    of_b: float  # The norm by which b(0) misses the measured φ - g/k. The sum of these two is R.
    M: float  # ‖a(T)‖


class Guarantee:
    """What `Solution.error_bound` needs to know of a problem with known sides.

    The source serves only to refute a K that is too small. It may be a lambda, which does not pickle, so a copy of the
    solution keeps the least K that the source allows in its place.
    """

    def __init__(self, problem: ProblemData, method: str, outcome: Outcome) -> None:
        self.problem = problem
        self.method = method
        self.outcome = outcome
        # In a copy, this is the least K of the source that was left behind, or None if that source raised an error.
        self.least_K: float | None = 0.0

    def for_a_copy(self) -> "Guarantee":
        """The same guarantee, with none of the user's functions."""
        portable = Guarantee(self.problem.without_functions(), self.method, self.outcome)
        if not self._objection():
            try:
                portable.least_K = self._least_lipschitz_constant()
            except Exception:  # Whatever is wrong with the source by now, the answer itself must still pickle.
                portable.least_K = None
        return portable

    def bound(self, t: ArrayLike, noise: Any, P: float, K: float) -> Any:
        """The bound, with allowances for the grid and the errors of computing v. It is shaped like t, or is a float."""
        P = _checks.positive("P", P, or_zero=True)
        K = _checks.positive("K", K, or_zero=True)
        if reason := self._objection():
            raise ValueError(NO_THEOREM + reason)
        K = self._unrefuted(K)

        T = self.problem.T
        t = _checks.times(t, T)
        noise_in_a, noise_in_b = self._deltas(noise)
        numerical_error = self._numerical_error()
        unresolved = UNRESOLVED_FACTOR * self._unresolved_trace(P)
        misses = self._misses()

        # These limit the distances of v from u: in a(0), in b(0) and in a(T).
        in_a = noise_in_a + unresolved + misses.of_a
        in_b = noise_in_b + unresolved + misses.of_b
        far = P + misses.M
        if K == 0:
            with np.errstate(under="ignore"):
                bound = (in_a ** (1 - t / T) * far ** (t / T) + in_b) / 2
        else:
            bound = bounds.conditional_stability(in_a + in_b, far, t, K, self.problem.operator.eigenvalues[0], T)
        bound += numerical_error

        self._warn_of_too_few_sensors(P, allowed_for=noise_in_a + numerical_error)
        return bound if bound.ndim else float(bound)

    def _unresolved_trace(self, P: float) -> float:
        """η = P e^(-k T), for the k of the first mode that the grid lacks. It is 0 if the operator does not know that.

        With no source, the growing part of all the missing modes together has at most this norm at t = 0.
        """
        resolution = eigenbasis(self.problem.operator).resolution()
        if resolution is None:
            return 0.0
        return P * math.exp(-math.sqrt(resolution.next_eigenvalue) * self.problem.T)

    def _warn_of_too_few_sensors(self, P: float, allowed_for: float) -> None:
        """Warn if the modes that the grid lacks may put more into the data than the bound has `allowed_for`."""
        resolution = eigenbasis(self.problem.operator).resolution()
        if resolution is None:
            return
        # P says nothing of the decaying part. But if its finest modes exceed the noise, it probably has finer ones.
        _, b = self._measured_parts()
        in_finest_modes = norm(b[resolution.is_fine])
        from_hidden_face = self._unresolved_trace(P)

        if from_hidden_face > allowed_for:
            finding = (
                f"the hidden face may put up to {from_hidden_face:.2g} into modes that are too fine for the sensors"
            )
        elif in_finest_modes > allowed_for:
            finding = (
                f"the decaying part of the field still has a norm of {in_finest_modes:.2g} in the finest modes that "
                "the sensors resolve, and may have finer modes too"
            )
        else:
            return
        _checks.warn(
            f"The sensors are too few for this bound: {finding}, while the stated noise allows for only "
            f"{allowed_for:.2g}. The bound is proved only for a field that has no such modes, so the true error may "
            "exceed it. Use more sensors, or give error_bound a value of noise that is large enough to include those "
            "modes."
        )

    def _deltas(self, noise: Any) -> tuple[float, float]:
        """Bounds on the noise in each of the `_measured_parts`, from the user's bounds ε on the noise in φ and in g."""
        eps = stated_noise(self.problem, sigma=None, noise=noise)
        if eps.phi is None or eps.g is None:
            raise TypeError("noise must be a bound on the norm of the errors in the data; got None.")
        if self.problem.g is None:
            return 2 * eps.phi, 0.0
        lowest_k = np.sqrt(self.problem.operator.eigenvalues[0])
        delta = eps.phi + eps.g / lowest_k
        return delta, delta

    def _measured_parts(self) -> tuple[Array, Array]:
        """The coefficients of φ + g/k and of φ - g/k, each of shape (modes,)."""
        phi = self.problem.phi_modes
        if self.problem.g is None:  # With no slope, all of the field comes from beyond T.
            return 2 * phi, np.zeros_like(phi)
        g_over_k = self.problem.g_modes / np.sqrt(self.problem.operator.eigenvalues)
        return phi + g_over_k, phi - g_over_k

    def _misses(self) -> _Misses:
        problem = self.problem
        A = problem.operator
        k = np.sqrt(A.eigenvalues)

        # These are coefficients at t = 0 and t = T, shape (2, modes).
        ends = np.array([0, problem.T])
        v = A.transform(self._v(ends))
        slope_over_k = A.transform(self._v(ends, "t")) / k
        a = v + slope_over_k
        b = v - slope_over_k

        measured_a, measured_b = self._measured_parts()
        return _Misses(of_a=norm(a[0] - measured_a), of_b=norm(b[0] - measured_b), M=norm(a[1]))

    def _numerical_error(self) -> float:
        """An allowance for the norm by which the computed v differs from an exact solution of the equation."""
        relative_error = SAFETY_FACTOR * self.outcome.time_error * self.outcome.panels + ROUNDING
        norms_of_v = self.problem.operator.norm(self._v(SAMPLE_TIMES * self.problem.T))
        return relative_error * norms_of_v.max()

    def _v(self, times: Array, derivative: str | None = None) -> Array:
        """The computed solution, which the book calls v, or its derivative; shape (len(times), *A.shape)."""
        with np.errstate(under="ignore"):
            return self.outcome.estimate.values(times, Query(derivative))

    def _objection(self) -> str:
        """Why the theorem does not apply to this solution, whatever K is. It is empty if the theorem does apply."""
        if self.method != "two-sided":
            return (
                f"it needs method='two-sided', but this solution used {self.method!r}. The paper's a priori bounds are "
                "in reglib.bounds."
            )
        if len(self.problem.depths) > 1:
            return (
                "it needs phi and g, each with a bound on its error, and several planes give no such bound for g. Use "
                "solution.std, which estimates the error."
            )
        if self.problem.operator.eigenvalues[0] <= 0:
            return (
                "the operator has an eigenvalue that is zero or negative, as happens with waves or insulated sides. "
                "Use solution.std, which estimates the error."
            )
        return ""

    def _unrefuted(self, K: float) -> float:
        """The user's K, raised to the source's steepest slope if it falls just short. A smaller K is refused."""
        least_K = self._least_lipschitz_constant()
        if least_K is None:
            raise ValueError(
                f"{NO_THEOREM}K cannot be checked, because the source raised an error when this solution was copied "
                "or pickled. Mend the source, and solve the problem again."
            )
        if least_K > K_SLACK * K:
            raise ValueError(
                f"{NO_THEOREM}K is {K:g}, but the source's Lipschitz constant (its steepest slope with respect to u) "
                f"is at least {least_K:.3g}. Give that constant as K."
            )
        return max(K, least_K)

    def _least_lipschitz_constant(self) -> float | None:
        """The source's steepest difference quotient near v. This can refute a K, but not confirm one."""
        if self.problem.source is None:
            return self.least_K
        A = self.problem.operator
        steepest = 0.0
        for t in (SAMPLE_TIMES * self.problem.T).tolist():
            v = self._v(np.array([t]))[0]
            nearby = NEARBY_FACTOR * v if v.any() else v + NEARBY_CONSTANT
            distance = A.norm(nearby - v)
            f = self.problem.source_at(t, v)
            f_nearby = self.problem.source_at(t, nearby)
            change = A.norm(f_nearby - f) - ROUNDING * A.norm(f)  # Rounding alone must not refute a true K.
            if change > steepest * distance:
                steepest = change / distance
        return steepest
