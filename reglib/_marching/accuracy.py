"""How large a panel's error is, and how large it may be."""

from functools import cache

import numpy as np

from .._numerics import ROUNDOFF, TINY, Array
from .modes import Equation, l2_norm
from .panel import Panel
from .quadrature import ORDER

ROUGH = 0.5  # Legendre coefficients that fall less than this in four degrees show a jump or a kink

# The product of e^(-zτ) with the error of interpolation rises like a power of z, peaks, and falls like
# 1/z. These two shape an envelope of it, which a test compares with the integral.
OVERLAP_RISE, OVERLAP_FALL = 60, 25


def overlap(z: Array) -> Array:
    """How much of a polynomial's first neglected term reaches the inflow, for z = k times half the panel."""
    rise = z * z / (z * (z + ORDER - 1) + OVERLAP_RISE)
    return np.square(rise * rise) * rise * OVERLAP_FALL / (z + OVERLAP_FALL)


def truncation(panel: Panel, f: Array) -> tuple[float, Array]:
    """What it costs to interpolate the right-hand side: the error of u in the panel, and of each mode's inflow."""
    modes, waves = panel.modes, panel.modes.wave_count
    *before, earlier, last = np.abs(f[-8:]).reshape(4, 2, -1).sum(axis=1)  # pairs of degrees
    fall = np.minimum(1, last / (earlier + TINY))
    # At a jump the last pair may be small by chance. Faster modes are also rough in their boundary layers.
    z = modes.rate * panel.half
    fall[(earlier + last > ROUGH * (before[0] + before[1])) & (z < 1)] = 1
    neglected = last * np.sqrt(fall)
    response = 1 / (modes.rate + ORDER / panel.half)
    within = neglected * response**2
    if panel.w is not None:  # the paper's kernel jumps at s = t
        within[waves:] += (neglected * response)[waves:] * (1 - panel.w) / (2 * modes.k)
    aliased = np.square(fall * fall * fall)  # degrees near 2 ORDER look like a constant at the nodes
    carried = neglected * (overlap(z) + aliased) * modes.reach / (modes.rate + 0.5 / panel.half)
    return l2_norm(within) + l2_norm(carried), carried[waves:]


class Tolerance:
    """How large an error may be: `tol` relative to u, plus the rounding that the gain amplifies."""

    def __init__(self, equation: Equation, gain: Array, tol: float) -> None:
        modes, self.gain, self.tol = equation.modes, gain, tol
        spread = equation.scale * modes.reach[modes.wave_count :] / modes.T / np.sqrt(len(modes.eigenvalues))
        at_T = ROUNDOFF * gain * (np.abs(equation.growing) + spread)
        self.rounding = cache(lambda t: l2_norm(at_T * np.exp(modes.k * (t - modes.T))) + TINY)

    def excess(self, panel: Panel, scale: float, near: float, inflow: Array | None = None) -> float:
        """Errors within a panel and in its inflow, over what is allowed for a u of this `scale`. NaN is kept."""
        allowed = self.tol * scale
        far = 0 if inflow is None else l2_norm(self.gain * panel.since_start * inflow) / 2  # it is felt most at T
        here, there = near / (allowed + self.rounding(panel.t1)), far / (allowed + self.rounding(panel.modes.T))
        return max(here, there) + 0 * there
