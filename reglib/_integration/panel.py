"""The solution on one time panel, and the estimate of its error. Both methods are built from these.

With F = f/k, a panel [t0, t1] holds

    b(t) = e^(-k(t - t0)) b(t0) - ∫ from t0 to t of e^(-k(t - s)) F ds,
    a(t) = e^(-k(t1 - t)) a(t1) - w ∫ from t to t1 of e^(-k(s - t)) F ds.

The paper's method has w = Q and the two-sided one w = 1; otherwise they differ only in how they find a(t1).
No exponential here grows.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checks import Array, ConvergenceError
from ..filters import Damping
from .modes import Equation, Modes, size
from .quadrature import AT_NODES, NODES, ORDER, TO_LEGENDRE, Particular, taylor

MAX_PANELS = 1000
MAX_STORED = 2**28  # numbers in all the panels' sources together
ROUNDING = 8 * np.finfo(float).eps


class Panel:
    """Use: `load` the source, `start` from the states at the ends, then read `values`."""

    def __init__(self, modes: Modes, t0: float, t1: float, w: Array | None = None) -> None:
        self.modes, self.t0, self.t1, self.w = modes, t0, t1, w
        self.half = (t1 - t0) / 2
        self.times = np.clip(t0 + self.half * (1 + NODES), t0, t1)
        self.lag = np.exp(-modes.k * t0)
        self.across = np.exp(-modes.k * (t1 - t0))
        self.source: Array | None = None  # Legendre coefficients of f
        self.inflow = np.zeros(1)  # ∫ e^(-k(s - t0)) F ds over the panel
        self._decay: Array | None = None
        self._per_slope = 1 / (self.half * modes.k)
        self._minus = self._plus = self._wave_ends = np.zeros((2, 1))  # p ∓ p'/k at both ends

    def load(self, f: Array | None) -> Array | None:
        """Take the right-hand side at the nodes. Return the part of u there that `values` must add."""
        if f is None:
            return None
        self.source = TO_LEGENDRE @ f
        p, slope = self._particular(self.source, self.half**2, AT_NODES)
        waves, ends = self.modes.waves, slice(None, None, ORDER - 1)
        if waves:
            self._wave_ends = p[ends, :waves] - slope[ends, :waves] / (self.half * self.modes.i_omega)
        tilt = slope[ends, waves:] * self._per_slope
        self._minus, self._plus = p[ends, waves:] - tilt, p[ends, waves:] + tilt
        self.inflow = self._plus[0] - self.across * self._plus[1]
        return self._local(p, slope)

    def start(self, wave: Array, b0: Array, a1: Array) -> tuple[Array, Array]:
        """Fix the waves and b at t0, and a at t1. Return the waves and b at t1."""
        self._b = b0 + self._minus[0]
        self._a = a1 + (self._plus[1] if self.w is None else self.w * self._plus[1])
        if len(wave):
            self._wave = wave + self._wave_ends[0]
            wave = self._wave * np.exp(-2 * self.half * self.modes.i_omega) - self._wave_ends[1]
        return wave, self.across * self._b - self._minus[1]

    def values(self, local: Array | None) -> Array:
        """The modes of u at the nodes, given what `load` returned."""
        decay = self._decay if self._decay is not None else self._fade(1 + NODES)
        self._decay = decay if decay.size < 2**18 else None
        return self._assemble(local, NODES, decay, decay[::-1])

    def __call__(self, t: Array) -> Array:
        """The modes of u at any times in the panel."""
        since, until = (t - self.t0) / self.half, (self.t1 - t) / self.half
        local = None
        if self.source is not None:
            local = self._local(*self._particular(self.source, self.half**2, taylor(since - 1)))
        return self._assemble(local, since - 1, self._fade(since), self._fade(until))

    def truncation(self) -> tuple[float, Array]:
        """What interpolating f costs: the error of u within the panel, and of each mode's `inflow`."""
        if self.source is None:
            return 0.0, np.zeros(1)
        modes, waves = self.modes, self.modes.waves
        pairs = np.abs(self.source[-4:]).reshape(2, 2, -1).sum(axis=1)
        fall = np.minimum(1, pairs[1] / (pairs[0] + 1e-300))  # over two degrees
        tail = pairs[1] * np.sqrt(fall)  # the first coefficient that is left out
        rate = modes.rate
        response = 1 / (rate + ORDER / self.half)
        within = tail * response**2
        if self.w is not None:  # the paper's kernel jumps at s = t
            within[waves:] += (tail * response)[waves:] * (1 - self.w) / (2 * modes.k)
        # A Legendre polynomial of high degree is nearly orthogonal to e^(-zτ) unless z is large. This
        # envelope of their product is added to what degrees near 2 ORDER alias onto the mean.
        z = rate * self.half
        overlap = np.exp((ORDER // 2 - 1) * np.log(z * z / (z * (z + ORDER - 1) + 60) + 1e-30)) * 25 / (z + 25)
        carried = tail * (overlap + np.square(fall * fall * fall)) * modes.reach / (rate + 0.5 / self.half)
        return size(within) + size(carried), carried[waves:]

    def halves(self) -> tuple["Panel", "Panel"]:
        """Split the panel; unevenly at 0 and T, where the high modes have boundary layers."""
        first, last = self.t0 == 0, self.t1 == self.modes.T
        share = 1 / 2 if first == last else 1 / 16 if first else 7 / 8
        cut = self.t0 + share * (self.t1 - self.t0)
        return Panel(self.modes, self.t0, cut, self.w), Panel(self.modes, cut, self.t1, self.w)

    def _local(self, p: Array, slope: Array) -> Array:
        """The part of u that the source drives, overwriting `p` and `slope`."""
        if self.w is None:
            return -p
        p *= self._mix[0]
        slope *= self._mix[1]
        return np.add(p, slope)

    @cached_property
    def _particular(self) -> Particular:
        return Particular(self.modes.eigenvalues * self.half**2)

    @cached_property
    def _mix(self) -> Array:
        assert self.w is not None
        mix, dropped = np.zeros((2, len(self.modes.eigenvalues))), (1 - self.w) / 2
        mix[:, self.modes.waves :] = dropped, dropped * self._per_slope
        mix[0] -= 1
        return mix

    def _fade(self, distance: Array) -> Array:
        exponent = np.multiply.outer(-self.half * distance, self.modes.k)
        return np.exp(np.maximum(exponent, -700, out=exponent), out=exponent)

    def _assemble(self, local: Array | None, tau: Array, decay: Array, rise: Array) -> Array:
        u = np.zeros((len(tau), len(self.modes.eigenvalues))) if local is None else local
        waves = self.modes.waves
        u[:, waves:] += decay * (self._b / 2)
        u[:, waves:] += rise * (self._a / 2)
        if waves:
            u[:, :waves] += (self._wave * np.exp(-self.half * (1 + tau)[:, None] * self.modes.i_omega)).real
        return u

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_decay": None}


class Result(NamedTuple):
    """What either driver returns."""

    panels: list[Panel]
    y: Array  # φ + g/k + ∫ e^(-ks) F ds over [0, T]
    damping: Damping
    iterations: int
    time_error: float  # relative to u, beyond rounding
    rounding_error: float  # at T, relative to u


class Tolerance:
    """How large an error may be at time t: `tol` relative to u, plus the rounding that the gain amplifies."""

    def __init__(self, equation: Equation, gain: Array) -> None:
        modes = self.modes = equation.modes
        self.gain = gain
        self._known: dict[float, float] = {}
        spread = equation.scale * modes.reach[modes.waves :] / modes.T / np.sqrt(len(modes.eigenvalues))
        self._rounding = ROUNDING * gain * (np.abs(equation.growing) + spread)

    def rounding(self, t: float) -> float:
        if t not in self._known:
            self._known[t] = size(self._rounding * np.exp(self.modes.k * (t - self.modes.T))) + 1e-300
        return self._known[t]

    def excess(self, panel: Panel, allowed: float, near: float, inflow: Array) -> float:
        """Errors within a panel and in its inflow, over what is allowed. The inflow's is felt most at T."""
        far = size(self.gain * panel.lag * inflow) / 2
        return float(
            np.maximum(near / (allowed + self.rounding(panel.t1)), far / (allowed + self.rounding(self.modes.T)))
        )


def first_mesh(equation: Equation, w: Array | None = None) -> list[Panel]:
    """One panel for a linear problem. With a source, the splits that are nearly always needed."""
    whole = Panel(equation.modes, 0.0, equation.modes.T, w)
    return [whole] if equation.problem.source is None else [p for half in whole.halves() for p in half.halves()]


def largest(u: Array) -> float:
    """The largest norm of a row; NaN if any entry is."""
    norms = [size(row) for row in u]
    return max(norms) + 0 * sum(norms)


def check_mesh(panel: Panel, panels: int) -> None:
    """Refuse to split `panel` once that has become hopeless."""
    too_many = panels > min(MAX_PANELS, MAX_STORED // (ORDER * len(panel.modes.eigenvalues)))
    if too_many:
        raise ConvergenceError(
            f"The time error could not be controlled with {panels} panels; the trouble is near t = "
            f"{panel.t0:.6g}. The solution may be blowing up there, or the right-hand side may be rough. "
            "Try a smaller T, a larger alpha or tol, or reglib.cut_off(source, radius)."
        )
    if panel.half < 1e-14 * panel.modes.T:
        raise ConvergenceError(
            f"The solution blows up, or the source stops being finite, near t = {panel.t0:.6g}. Try a smaller "
            "T, a larger alpha, or reglib.cut_off(source, radius) if you know a bound on |u|."
        )
