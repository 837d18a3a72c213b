"""Known sides, but no slope: fit one plane of values, or several, mode by mode. That gives φ, g and u for t < 0."""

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

BLIND = 1e6  # planes that magnify the noise of a wave this much do not see it


class PlaneFit(NamedTuple):
    """u = h + p, where h fits the `planes`. The particular solution p runs backwards from t = 0."""

    k: Array
    span: float
    inverse: Array | None  # the weight of each plane in the two `_solutions`; one plane has only u = e^(kt) φ
    planes: Array  # their modes, less those of p
    p: Trajectory | None = None

    def weights(self, t: float, slope: bool = False) -> Array:
        """Of each plane in h(t) or in its slope, shape (planes, modes)."""
        if self.inverse is None:
            return (np.exp(self.k * t) * self.k**slope)[None]
        return (_solutions(self.k, np.array([t]), self.span, slope) * self.inverse).sum(axis=0).real

    def modes(self, t: float, slope: bool = False) -> Array:
        """Of u(t), or of its slope."""
        h = (self.weights(t, slope) * self.planes).sum(axis=0)
        if self.p is None:
            return h
        p = self.p.on_grid(np.array([-t]), Query("t" if slope else None))[0]
        return h + (-1) ** slope * self.p.pieces[0].panel.modes.operator.transform(p)

    def pattern(self) -> Variances:
        """The noise in the modes of φ and g, over that in the planes'."""
        phi, g = self.weights(0), self.weights(0, slope=True)
        # Errors in φ and g are correlated. Counting that with φ gives y = φ + g/k at least its variance.
        both = (phi * g.conj()).real.sum(axis=0) / np.where(self.k.real > 0, self.k.real, np.inf)
        return Variances((np.abs(phi) ** 2).sum(axis=0) + 2 * np.maximum(both, 0), (np.abs(g) ** 2).sum(axis=0))


def fit_planes(problem: ProblemData, tol: float) -> PlaneFit:
    """By least squares. The nearest plane must be at t = 0."""
    A, depths, planes = problem.operator, problem.depths, problem.phi_modes
    k, span = wavenumbers(A.eigenvalues), -depths.min()
    if len(depths) == 1:
        return PlaneFit(k, span, None, planes[None])
    values = _solutions(k, depths, span).T
    if (np.linalg.cond(values) > BLIND).any():
        raise ValueError(
            "depths are a whole number of half wavelengths apart for one of the operator's waves, so the planes "
            "cannot tell which way it travels. Add a plane in between; or, if nothing reflects it, give one plane and "
            "g=None."
        )
    fit = PlaneFit(k, span, np.linalg.pinv(values).transpose(1, 2, 0), planes)
    if problem.is_homogeneous:
        return fit

    def estimate(of_p: Array) -> Homogeneous:
        h = fit._replace(planes=planes - A.transform(of_p))
        return lambda t: A.inverse(h.modes(t))

    def error(change: Array) -> float:
        return float(np.linalg.norm(change) / (MARGIN * tol * (np.linalg.norm(problem.values) or 1)))

    found = alternate(problem, A, estimate, error, np.zeros_like(problem.values), (0.0, -span), tol)
    return fit._replace(planes=planes - A.transform(found.readings), p=found.result.u)


def _solutions(k: Array, depths: Array, span: float, slope: bool = False) -> Array:
    """Two solutions of each mode that stay bounded and apart on (-span, 0): their values, or their slopes."""
    k = np.where(np.abs(k * span) ** 2 < FLAT, np.sqrt(FLAT) / span, k)
    t, scale = depths[:, None], np.minimum(np.abs(k) * span, 1)
    return k**slope * np.array([np.exp(k * t), np.exp(-k * (t + span)) * (np.expm1(2 * k * t) + 2 * slope) / scale])
