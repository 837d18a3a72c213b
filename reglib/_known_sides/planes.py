"""Known sides, but no slope: fit one plane of values, or several, mode by mode. That gives φ, g and u for t < 0.

The nearest plane is at t = 0, and the others are at negative t. With no right-hand side, each mode of u is a
combination of e^(kt) and e^(-kt), and two or more planes determine it by least squares. One plane cannot, so we then
assume that the whole field comes from beyond T, which leaves only e^(kt).

In the shapes below, n is the number of the operator's modes.
"""

from typing import NamedTuple

import numpy as np

from .._marching.modes import FLAT, wavenumbers
from .._marching.panel import Trajectory
from .._numerics import Array
from .._two_sided.particular import Homogeneous, alternate
from .._two_sided.sensitivity import MARGIN
from .._two_sided.white_noise import Variances
from ..operators._query import Query
from ..problem._data import ProblemData

# The planes are blind to a wave if the condition number of its least squares problem is above this. They would then
# magnify its noise about so many times.
BLIND = 1e6


class PlaneFit(NamedTuple):
    """u = h + p for t ≤ 0, where h solves the homogeneous equation, and p is a particular solution of the full one.

    Attributes:
        k: The wavenumbers, shape (n,). Those of waves are imaginary.
        span: The distance from the nearest plane to the farthest.
        pseudoinverse: The weight of each plane in the coefficients of the two `_solutions`, shape (2, planes, n). It is
            None if there is only one plane.
        readings: What h is fitted to, shape (planes, n). These are the planes' modes, less those of p.
        particular: p, as a function of -t, since it was integrated backwards from t = 0. It is None if p = 0.
    """

    k: Array
    span: float
    pseudoinverse: Array | None
    readings: Array
    particular: Trajectory | None = None

    def weights(self, t: float, slope: bool = False) -> Array:
        """The weight of each plane in h(t), or in its slope, shape (planes, n)."""
        if self.pseudoinverse is None:  # h(t) = e^(kt) φ
            factor = self.k if slope else 1
            return (np.exp(self.k * t) * factor)[None]
        solutions = _solutions(self.k, np.array([t]), self.span, slope)  # (2, 1, n)
        weights = np.sum(solutions * self.pseudoinverse, axis=0)
        return weights.real  # The equation of each mode is real, so an imaginary part is only rounding.

    def modes(self, t: float, slope: bool = False) -> Array:
        """The modes of u(t), or of its slope, shape (n,)."""
        h = np.sum(self.weights(t, slope) * self.readings, axis=0)
        if self.particular is None:
            return h
        A = self.particular.pieces[0].panel.modes.operator
        query = Query("t" if slope else None)
        p = self.particular.on_grid(np.array([-t]), query)[0]
        sign = -1 if slope else 1  # The particular solution's own time runs backwards.
        return h + sign * A.transform(p)

    def pattern(self) -> Variances:
        """The variances of the modes of φ and of g, each of shape (n,), if those of every plane are 1."""
        phi_weights = self.weights(0)
        g_weights = self.weights(0, slope=True)
        in_phi = np.sum(np.abs(phi_weights) ** 2, axis=0)
        in_g = np.sum(np.abs(g_weights) ** 2, axis=0)

        # φ and g come from the same readings, so the variance of y = φ + g/k also holds twice the covariance of φ and
        # g/k. `Variances` has no place for that. So where it is positive we count it with φ, and y is never given too
        # small a variance. A mode that does not grow has no y, and dividing by infinity leaves it out.
        covariance = np.sum((phi_weights * g_weights.conj()).real, axis=0)
        k = np.where(self.k.real > 0, self.k.real, np.inf)
        cross_term = 2 * np.maximum(covariance / k, 0)
        return Variances(in_phi + cross_term, in_g)


def fit_planes(problem: ProblemData, tol: float) -> PlaneFit:
    """Fit u to the problem's planes by least squares. The nearest plane must be at t = 0."""
    k = wavenumbers(problem.operator.eigenvalues)
    span = -problem.depths.min()
    if len(problem.depths) == 1:
        return PlaneFit(k, span, pseudoinverse=None, readings=problem.phi_modes[None])

    fit = PlaneFit(k, span, _pseudoinverse(k, problem.depths, span), readings=problem.phi_modes)
    if problem.is_homogeneous:
        return fit
    return _with_particular_solution(fit, problem, tol)


def _pseudoinverse(k: Array, depths: Array, span: float) -> Array:
    """Solve the least squares problem of each mode, for any readings. The result has the shape (2, planes, n)."""
    design_matrices = _solutions(k, depths, span).T  # (n, planes, 2)
    if (np.linalg.cond(design_matrices) > BLIND).any():
        raise ValueError(
            "depths are a whole number of half wavelengths apart for one of the operator's waves, so the planes cannot "
            "show which way that wave travels. Add a plane in between. Alternatively, if nothing reflects the wave, "
            "give one plane and g=None."
        )
    pseudoinverses = np.linalg.pinv(design_matrices)  # (n, 2, planes)
    return np.moveaxis(pseudoinverses, 0, -1)


def _with_particular_solution(fit: PlaneFit, problem: ProblemData, tol: float) -> PlaneFit:
    """Add the p of a source or a forcing to `fit`. Since h and p depend on each other, they are found in turn.

    The arrays `p_on_planes` and `change` hold values on the grid, and have the shape (planes, *A.shape).
    """
    A = problem.operator

    def fit_without(p_on_planes: Array) -> PlaneFit:
        return fit._replace(readings=problem.phi_modes - A.transform(p_on_planes))

    def homogeneous_part(p_on_planes: Array) -> Homogeneous:
        h = fit_without(p_on_planes)
        return lambda t: A.inverse(h.modes(t))

    def error(change: Array) -> float:
        """The change of p on the planes, divided by what the time integration's own error might cause."""
        norm_of_readings = np.linalg.norm(problem.values) or 1
        return float(np.linalg.norm(change) / (MARGIN * tol * norm_of_readings))

    first_guess = np.zeros_like(problem.values)
    p = alternate(problem, A, homogeneous_part, error, first_guess, (0.0, -fit.span), tol)
    return fit_without(p.readings)._replace(particular=p.result.u)


def _solutions(k: Array, depths: Array, span: float, slope: bool = False) -> Array:
    """Two solutions of u'' = k²u in each mode, or their slopes, at these depths. The shape is (2, depths, n).

    The obvious pair, e^(kt) and e^(-kt), would overflow for large k, and the two would be nearly equal for small k.
    These stay bounded and distinct on -span ≤ t ≤ 0, whatever k is:

        e^(kt)    and    2 e^(-k span) sinh(kt) / scale,    where scale = min(|k| span, 1).

    As k tends to 0, they tend to 1 and 2t/span. The second is computed as e^(-k(t + span)) (e^(2kt) - 1) / scale, in
    which no exponent is positive.
    """
    is_flat = np.abs(k * span) ** 2 < FLAT
    k = np.where(is_flat, np.sqrt(FLAT) / span, k)  # A tiny k gives the limit, where k = 0 would give 0/0.
    scale = np.minimum(np.abs(k) * span, 1)
    t = depths[:, None]

    first = np.exp(k * t)
    decay = np.exp(-k * (t + span))
    bracket = np.expm1(2 * k * t)
    if slope:
        bracket += 2  # The slope has cosh in place of sinh, and so e^(2kt) + 1 in place of e^(2kt) - 1.
    second = decay * bracket / scale

    both = np.array([first, second])
    return k * both if slope else both
