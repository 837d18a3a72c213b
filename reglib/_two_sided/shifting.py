"""Moving the source's mean slope μ into the operator: u'' = (A + μ) u + (f - μu). See "Beyond the theorem", chapter 8.

The modes then grow at nearly their true rates. What is left of the source is weaker, so the sweeps converge sooner,
and a model of y in these modes includes most of the source's effect on the noise.

In this file k = √λ is the wavenumber of an unshifted mode, and κ = √(λ + μ) that of the shifted one. An `Equation` with
a shift holds the shifted modes, so its `modes.k` is κ.
"""

import numpy as np

from .. import filters
from .._marching.marching import Result
from .._marching.modes import Equation, largest_norm
from .._numerics import EPS, Array
from ..filters import Damping, Filter

# The shares of T at which the slope is taken: the middle of each quarter. Each costs two calls of the source.
SAMPLED = (np.arange(4) + 0.5) / 4

# An `effect` above this is worth a new shift, for which every panel must be guessed anew. A smaller value would change
# the shift more often, and a larger one would leave more of the source to the sweeps.
NOTICEABLE = 0.3


def slopes(equation: Equation, solution: Result | None) -> Array:
    """The source's ∂f/∂u as the lowest mode feels it, along a `solution`, or else at u = φ.

    There is one slope for each of the times `SAMPLED`, and it is complex if the problem is. It is that of the user's
    whole source, whatever the equation's shift, and is zero where it would not be finite. With no source, the result
    is a single zero.
    """
    if equation.problem.source is None:
        return np.zeros(1)
    times = equation.modes.T * SAMPLED
    u = solution.u(times) if solution else np.tile(equation.phi, (len(times), 1))  # (times, modes)

    # We take a forward difference along the lowest mode. The usual step of √EPS balances its two kinds of error.
    step = np.sqrt(EPS) * (largest_norm(u) or 1)
    lowest_mode = np.eye(1, u.shape[1])  # (1, modes)
    nudged = u + step * lowest_mode
    both_sources = equation.source(np.tile(times, 2), np.vstack([nudged, u]))
    at_nudged, at_u = np.split(both_sources, 2)
    derivative = (at_nudged - at_u) / step  # (times, modes)

    slope = derivative[:, 0]
    if equation.modes.is_complex:  # The second real mode is the imaginary part of the lowest one.
        slope = slope + 1j * derivative[:, 1]
    # `Equation.source` has taken the shift out of the source, so we put it back.
    return np.where(np.isfinite(slope), slope + equation.shift, 0)


def effect(equation: Equation, slope: complex) -> float:
    """About how much the lowest mode's κT would change if the shift were `slope`.

    Since κ² = λ + μ, that is T Δμ/(2κ). We take the larger of the two values of |κ|, and add 1/T in case both vanish.
    """
    T = equation.modes.T
    lowest = equation.problem.operator.eigenvalues[0]
    larger_eigenvalue = max(abs(lowest + slope), abs(lowest + equation.shift))
    rate = np.sqrt(larger_eigenvalue) + 1 / T
    return abs(slope - equation.shift) * T / (2 * rate)


def reflection(equation: Equation) -> Array | float:
    """ρ = (κ - k)/(κ + k), shape (unstable,), or the number zero unless the shift is positive.

    On a face where u' = -ku, the parts of a shifted mode obey a = ρb. So ρ is the share of b that it turns into a.
    """
    if equation.shift > 0:
        shifted_k = equation.modes.k
        k = _unshifted_k(equation)
        return (shifted_k - k) / (shifted_k + k)
    return 0.0


def damping(equation: Equation, filter: str | Filter, alpha: float) -> Damping:
    """A filter of the unshifted modes, translated so that the two-sided solution is the same for any shift μ ≥ 0.

    As the first exercise of chapter 8 shows for the paper's filter, a filter is a pair of boundary conditions,

        a(0) + β a(T) = φ + g/k   and   b(0) = φ - g/k,   with   β = (1 - Q)/(Q e^(kT)).

    With ρ = `reflection`, these a and b are proportional to a - ρb and b - ρa of the shifted modes. So those modes
    have a filter with β/(1 - ρ²) for β, with r(T) = -ρ b(T), and with b(0) lowered by ρ (1 - Q) y.

    This function finds that filter. The last two changes are made by the sweep and the march, which read ρ
    from the filter. Wiener's filter has none, since it is fitted to the shifted modes themselves.
    """
    modes = equation.modes
    if not equation.shift:
        return filters.damping(filter, alpha, modes.kT)
    shifted_k = modes.k
    k = _unshifted_k(equation)
    unshifted = filters.damping(filter, alpha, k * modes.T)

    # This is (1 - Q)/(1 - ρ²), as 1 - ρ² = 4κk/(κ + k)². A mode that the filter leaves alone may have k = 0.
    dropped = (1 - unshifted.Q) * (shifted_k + k) ** 2 / (4 * shifted_k * k)
    dropped = np.where(unshifted.Q < 1, dropped, 0)

    # The shifted β is `dropped` over the unshifted gain, and any filter has the gain 1/(e^(-κT) + β).
    decay = np.exp(-modes.kT)
    gain = unshifted.gain / (unshifted.gain * decay + dropped)
    Q = np.where(dropped > 0, gain * decay, 1)
    return Damping(Q, gain, alpha, reflection=reflection(equation))


def _unshifted_k(equation: Equation) -> Array:
    """k for each unstable shifted mode, shape (unstable,). It is zero where the unshifted mode is a wave."""
    return np.sqrt(np.maximum(equation.modes.k**2 - equation.shift, 0))
