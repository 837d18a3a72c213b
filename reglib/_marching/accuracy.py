"""How large a panel's error is, and how large it may be.

The one approximation on a panel is that a polynomial stands in for the right-hand side f. Its error has two effects.
It changes u within the panel. It also changes the panel's inflow, and so y, and the gain amplifies that on the way
to T. The formulas here estimate the sizes of these effects, and are not bounds.
"""

from typing import NamedTuple

import numpy as np

from .._numerics import ROUNDOFF, TINY, Array
from .modes import Equation, l2_norm, largest_norm
from .panel import Panel
from .quadrature import ORDER

# Legendre coefficients that keep more than this share of their size over four degrees show a jump or a kink.
ROUGH = 0.5

# These two shape the rise and the fall of `overlap`. tests/integration/test_quadrature.py compares it with the exact
# integral, so that test judges any change to them.
OVERLAP_RISE = 60
OVERLAP_FALL = 25

# Rounding to a step errs by step/√12, and a panel's nodes average some of that away.
ERROR_PER_STEP = 1 / 8
NOISE_DRAWS = 4  # So many draws of white noise show well enough how much of it each mode takes.
LOOSEST = 0.1  # However coarse the right-hand side is, the tolerance is not raised beyond this.


class Truncation(NamedTuple):
    """The errors that come from cutting off the Legendre series of the right-hand side on a panel."""

    of_u: float  # The norm of the error of u in the panel.
    of_inflow: Array  # The size of the error of each mode's inflow, shape (unstable,).


def truncation(panel: Panel, f: Array) -> Truncation:
    """Estimate a panel's errors from the Legendre coefficients `f` of its right-hand side, shape (ORDER, modes)."""
    modes = panel.modes
    waves = modes.wave_count
    z = modes.rate * panel.half
    neglected, decay_ratio = _first_neglected(f, z)

    # The neglected term oscillates at a rate of about ORDER/half. A mode responds to it over the time that this rate
    # and its own allow, and u is f integrated twice over that time.
    response_time = 1 / (modes.rate + ORDER / panel.half)
    direct = neglected * response_time**2
    if panel.w is not None:
        # The paper's kernel jumps by (1 - Q)/(2k) at s = t, and the jump lets through f integrated only once.
        direct[waves:] += (neglected * response_time)[waves:] * (1 - panel.w) / (2 * modes.k)

    # The inflow is the integral of e^(-k(s - t0)) f/k. Most of the neglected term cancels in it. But degrees near
    # 2 ORDER, which lie six pairs further on, look like a constant at the nodes, and do not cancel at all.
    aliased = np.square(decay_ratio * decay_ratio * decay_ratio)  # This sixth power is quicker than `**`.
    uncancelled = neglected * (overlap(z) + aliased)
    # Here `reach` stands for 1/k, and the exponential's integral is about 1/(k + 1/length).
    of_inflow = uncancelled * modes.reach / (modes.rate + 0.5 / panel.half)
    # The panel hands its inflow on through y, so an error of the inflow is also an error of u at the end of the panel.
    return Truncation(l2_norm(direct) + l2_norm(of_inflow), of_inflow[waves:])


def overlap(z: Array) -> Array:
    """The share of the first neglected term that reaches the inflow, for z = k times half the panel's length.

    That term is the Legendre polynomial P₁₂, and at the Lobatto nodes P₁₂ has the values of P₁₀. So the error of
    interpolation is P₁₂ - P₁₀, and the exact share is the size of its mean under the weight e^(-zτ). The integral of
    Pₙ(τ) e^(-zτ) over [-1, 1] is a multiple of the Bessel function I_(n+½)(z), which gives

        (I_(10½)(z) - I_(12½)(z)) / I_(½)(z).

    That rises like z^10, peaks, and falls like 1/z. Bessel functions are slow, so this is a rational function that was
    shaped to follow it, and is not derived from it. It is close for large z, and too large where the share is tiny.
    """
    rise = z * z / (z * (z + ORDER - 1) + OVERLAP_RISE)
    fifth_power = np.square(rise * rise) * rise
    return fifth_power * OVERLAP_FALL / (z + OVERLAP_FALL)


def _first_neglected(f: Array, z: Array) -> tuple[Array, Array]:
    """Extrapolate the Legendre coefficients `f` by one degree. `z` is as in `overlap`.

    Returns:
        The size of the first neglected coefficient, and the factor by which the coefficients fall over two degrees.
        Both have shape (modes,).
    """
    # The last eight degrees are summed in pairs, because an even or an odd function lacks every other one.
    pairs = np.abs(f[-8:]).reshape(4, 2, -1).sum(axis=1)
    fourth_last, third_last, second_last, last = pairs
    decay_ratio = np.minimum(1, last / (second_last + TINY))

    # At a jump the last pair may be small by chance, so we assume no further fall. That applies only to modes that are
    # slow on this panel, since the faster ones also look rough in their own boundary layers.
    is_rough = second_last + last > ROUGH * (fourth_last + third_last)
    decay_ratio[is_rough & (z < 1)] = 1
    return last * np.sqrt(decay_ratio), decay_ratio


def _effect_of_precision(equation: Equation, gain: Array) -> float:
    """The norm of the error of u(T) that comes from rounding a right-hand side of norm 1 to the problem's precision.

    The rounding is white noise on the grid. Each mode of it moves u by reach² times itself, which the gain amplifies.
    """
    modes = equation.modes
    operator = modes.operator
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (NOISE_DRAWS, *operator.shape))
    noise = np.sqrt(np.mean(operator.transform(signs) ** 2, axis=0))
    noise = modes.for_both_parts(noise / l2_norm(operator.transform(np.ones(operator.shape))))  # (modes,)

    response = modes.reach**2
    response[modes.wave_count :] *= np.maximum(gain, 1)
    return ERROR_PER_STEP * equation.problem.precision * l2_norm(noise * response)


class Tolerance:
    """How large an error may be: `tol` relative to u, plus the rounding error that the gain amplifies.

    No refinement can remove that rounding error, so to ask for less would only split the panels without end.

    Attributes:
        gain: The filter's Q e^(kT), shape (unstable,).
        tol: The relative tolerance. It is the one that was asked for, unless `allow_for_precision` has raised it.
        least_tol: The relative error that a right-hand side in single or half precision leaves in u, or else zero.
    """

    def __init__(self, equation: Equation, gain: Array, tol: float) -> None:
        modes = equation.modes
        self.gain = gain
        self.tol = tol
        self.least_tol = 0.0
        self._modes = modes
        self._shift = equation.shift

        # Each mode of y is rounded relative to its own size. It also takes an equal part of the rounding of the whole
        # problem, since a transform spreads that over all the modes. A fast mode feels only the share reach/T of it.
        mode_count = len(modes.eigenvalues)
        from_all_modes = equation.scale * modes.reach[modes.wave_count :] / modes.T / np.sqrt(mode_count)
        self._rounding_at_T = ROUNDOFF * gain * (np.abs(equation.growing) + from_all_modes)  # (unstable,)
        self._rounding_by_time: dict[float, float] = {}
        self._error_per_f = _effect_of_precision(equation, gain) if equation.problem.precision else 0.0

    def allow_for_precision(self, f: Array, scale: float) -> None:
        """Raise `tol` to the error that the rounding of this right-hand side leaves in a u with the norm `scale`.

        `f` holds its Legendre coefficients on a panel, shape (ORDER, modes).
        """
        if self._error_per_f and scale:
            f_per_u = largest_norm(f) / scale + abs(self._shift)  # The shift was taken out of f after its rounding.
            self.least_tol = max(self.least_tol, min(self._error_per_f * f_per_u, LOOSEST))
            self.tol = max(self.tol, self.least_tol)

    def rounding(self, t: float) -> float:
        """The norm of the rounding error of u(t). It is remembered, since every iteration asks for the same times."""
        if t not in self._rounding_by_time:
            fade_from_T = np.exp(self._modes.k * (t - self._modes.T))
            self._rounding_by_time[t] = l2_norm(self._rounding_at_T * fade_from_T) + TINY
        return self._rounding_by_time[t]

    def excess(self, panel: Panel, scale: float, of_u: float, of_inflow: Array | None = None) -> float:
        """A panel's error over what is allowed, so that up to 1 is acceptable. If an error is NaN, so is the result.

        Args:
            panel: Where the error is made.
            scale: The norm of u, to which `tol` is relative.
            of_u: The norm of the error of u in the panel.
            of_inflow: The error of the panel's inflow, shape (unstable,), if that counts too.
        """
        # The inflow adds e^(-k t0) times itself to y. That is felt most at T, where u holds gain × y/2.
        error_at_T = 0 if of_inflow is None else l2_norm(self.gain * panel.since_start * of_inflow) / 2

        allowed = self.tol * scale
        in_panel = of_u / (allowed + self.rounding(panel.t1))
        at_T = error_at_T / (allowed + self.rounding(panel.modes.T))
        return max(in_panel, at_T) + 0 * at_T  # `max` alone would pass over a NaN in its second argument.
