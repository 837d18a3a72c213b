"""Known sides, but no slope: find φ and g from one plane of values, or from several, mode by mode."""

import numpy as np

from .._integration.modes import FLAT, wavenumbers
from .._integration.particular import Homogeneous, alternate
from .._integration.sensitivity import MARGIN
from ..checks import Array
from ..problem import CauchyProblem
from .white_noise import Variances

BLIND = 1e6  # planes that magnify the noise of a wave this much do not see it


def with_slope(problem: CauchyProblem, tol: float) -> tuple[CauchyProblem, Variances | None]:
    """An ordinary problem, and the noise in its modes over that in the planes'. The nearest must be at t = 0."""
    if problem.g is not None:
        return problem, None
    k = wavenumbers(problem.operator.eigenvalues)
    if len(problem.depths) == 1:  # u = e^(kt) φ, and the weights are those of φ in φ and in g
        weights = np.array([[np.ones_like(k)], [k]])
        phi, g = weights[:, 0] * problem._phi_modes
    else:
        inverse, weights = _least_squares(k, problem.depths)
        phi, g = _from_planes(problem, k, inverse, weights, tol)
    # Errors in φ and g are correlated. Counting that with φ gives y = φ + g/k at least its variance.
    in_phi, in_g = (np.abs(weights) ** 2).sum(axis=1)
    both = (weights[0] * weights[1].conj()).real.sum(axis=0) / np.where(k.real > 0, k.real, np.inf)
    return problem._with_modes(phi, g), Variances(in_phi + 2 * np.maximum(both, 0), in_g)


def _solutions(k: Array, depths: Array, span: float) -> tuple[Array, Array]:
    """Two solutions of each mode that stay bounded and apart on (-span, 0): their values, and their slopes at 0."""
    k = np.where(np.abs(k * span) ** 2 < FLAT, np.sqrt(FLAT) / span, k)
    t, scale = depths[:, None], np.minimum(np.abs(k) * span, 1)
    values = [np.exp(k * t), np.exp(-k * (t + span)) * np.expm1(2 * k * t) / scale]
    return np.array(values), np.array([k, 2 * k * np.exp(-k * span) / scale])


def _least_squares(k: Array, depths: Array) -> tuple[Array, Array]:
    """The weight of each plane in the two `_solutions`; and in φ and g, which is real. Shapes (2, planes, modes)."""
    values, slopes = _solutions(k, depths, -depths.min())
    if (np.linalg.cond(values.T) > BLIND).any():
        raise ValueError(
            "depths are a whole number of half wavelengths apart for one of the operator's waves, so the planes "
            "cannot tell which way it travels. Add a plane in between, or give one plane and g=None."
        )
    inverse = np.linalg.pinv(values.T).transpose(1, 2, 0)
    return inverse, np.array([inverse[0], (slopes[:, None] * inverse).sum(axis=0)]).real


def _from_planes(problem: CauchyProblem, k: Array, inverse: Array, weights: Array, tol: float) -> Array:
    """The modes of φ and g. With a right-hand side, the planes are fitted after its response is taken away."""
    A, depths, planes = problem.operator, problem.depths, problem._phi_modes
    if problem.source is None and problem.forcing is None:
        return (weights * planes).sum(axis=1)
    span = -depths.min()

    def estimate(of_p: Array) -> Homogeneous:
        less_p = planes - A.transform(of_p)
        amplitudes = (inverse * less_p).sum(axis=1)

        def h(t: float) -> Array:
            modes = (_solutions(k, np.array([t]), span)[0][:, 0] * amplitudes).sum(axis=0)
            return A.inverse(modes if np.iscomplexobj(less_p) else modes.real)

        return h

    def error(change: Array) -> float:
        return float(np.linalg.norm(change) / (MARGIN * tol * (np.linalg.norm(problem.values) or 1)))

    found = alternate(problem, A, estimate, error, np.zeros_like(problem.values), (0.0, -span), tol)
    p = A.transform(found.readings)
    return (weights * (planes - p)).sum(axis=1) + np.array([p[0], -A.transform(found.slope)])
