"""Moving the source's mean slope μ into the operator: u'' = (A + μ) u + (f - μu).

The modes then grow at nearly their true rates. What is left of the source is weaker, so the sweeps converge sooner,
and a model of y in these modes includes most of the source's effect on the noise.
"""

import numpy as np

from .. import filters
from .._marching.marching import Result
from .._marching.modes import Equation, largest_norm
from .._numerics import EPS, Array
from ..filters import Damping, Filter

SAMPLED = (np.arange(4) + 0.5) / 4  # of T: where the slope is taken
NOTICEABLE = 0.3  # an `effect` that is worth a new start; twice that is worth a second solve, for the band


def slopes(equation: Equation, solution: Result | None) -> Array:
    """The source's ∂f/∂u along a solution, or at φ, as the lowest mode feels it; zero where it is not finite."""
    if equation.problem.source is None:
        return np.zeros(1)
    times = equation.modes.T * SAMPLED
    here = solution.u(times) if solution else np.tile(equation.phi, (len(times), 1))
    step = np.sqrt(EPS) * (largest_norm(here) or 1)
    nudged = here + step * np.eye(1, here.shape[1])
    after, before = np.split(equation.source(np.tile(times, 2), np.vstack([nudged, here])), 2)
    change = (after - before) / step
    slope = change[:, 0] + 1j * change[:, 1] if equation.modes.is_complex else change[:, 0]
    return np.where(np.isfinite(slope), slope + equation.shift, 0)


def effect(equation: Equation, slope: complex) -> float:
    """About how much the lowest mode's kT would change if the shift were `slope`."""
    T, lowest = equation.modes.T, equation.problem.operator.eigenvalues[0]
    rate = np.sqrt(max(abs(lowest + slope), abs(lowest + equation.shift))) + 1 / T
    return abs(slope - equation.shift) * T / (2 * rate)


def reflection(equation: Equation) -> Array | float:
    """(κ - k)/(κ + k), for the shifted rate κ: the share of b that a face turns into a, where it makes u' = -ku."""
    kappa = equation.modes.k
    return (kappa - (k := _unshifted(equation))) / (kappa + k) if equation.shift > 0 else 0.0


def damping(equation: Equation, filter: str | Filter, alpha: float) -> Damping:
    """A filter of the unshifted modes, translated so that the two-sided solution is the same for any shift μ ≥ 0.

    A filter is a pair of boundary conditions, a(0) + β a(T) = φ + g/k and b(0) = φ - g/k, with β = (1 - Q)/(Q e^(kT)).
    With ρ = `reflection`, these a and b are proportional to a - ρb and b - ρa of the shifted modes. So those have a
    filter with β/(1 - ρ²) for β, with r(T) = -ρ b(T), and with b(0) lowered by ρ (1 - Q) y.
    """
    modes = equation.modes
    if not equation.shift:
        return filters.damping(filter, alpha, modes.kT)
    k, kappa = _unshifted(equation), modes.k
    plain = filters.damping(filter, alpha, k * modes.T)
    dropped = np.where(plain.Q < 1, (1 - plain.Q) * (kappa + k) ** 2 / (4 * kappa * k), 0)
    gain = plain.gain / (plain.gain * np.exp(-modes.kT) + dropped)
    return Damping(np.where(dropped > 0, gain * np.exp(-modes.kT), 1), gain, alpha)


def _unshifted(equation: Equation) -> Array:
    return np.sqrt(np.maximum(equation.modes.k**2 - equation.shift, 0))
