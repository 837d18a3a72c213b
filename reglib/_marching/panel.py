"""The solution on one time panel, for a given right-hand side. Both methods are built from these.

With F = f/k, a panel [t0, t1] holds

    b(t) = e^(-k(t - t0)) b(t0) - ∫ from t0 to t of e^(-k(t - s)) F ds,
    a(t) = e^(-k(t1 - t)) a(t1) - w ∫ from t to t1 of e^(-k(s - t)) F ds.

The paper's method has w = Q and the two-sided one w = 1. No exponential here grows. Each integral is a particular
solution p of λp - p'' = f, plus an exponential that is fixed by p ± p'/k at one end.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from .._numerics import TINY, Array
from ..operators._query import VALUES, Query
from .modes import Modes
from .quadrature import AT_NODES, NODES, ORDER, TO_LEGENDRE, PolynomialResponse, taylor

INSIDE = 8  # the end nodes move this many floats inwards, so that a jump at a panel's end is seen from its own side


class Duhamel(NamedTuple):
    """The Duhamel term of a right-hand side on a panel. Arrays at the ends have a row for t0 and one for t1."""

    f: Array  # its Legendre coefficients
    local: Array  # its direct share of u at the nodes
    wave: Array  # p - p'/(iω) at the ends
    minus: Array  # p - p'/k at the ends
    plus: Array  # p + p'/k at t1, times w
    inflow: Array  # ∫ e^(-k(s - t0)) F ds over the panel


class Panel:
    """The interval [t0, t1], and all that depends on nothing else. Only the paper's method gives `w`."""

    def __init__(self, modes: Modes, t0: float, t1: float, w: Array | None = None) -> None:
        self.modes, self.t0, self.t1, self.w = modes, t0, t1, w
        self.half, self.two_sided = (t1 - t0) / 2, w is None
        margin = INSIDE * np.spacing(t1)
        self.times = np.clip(t0 + self.half * (1 + NODES), t0 + margin, t1 - margin)
        self.since_start, self.across, self.until_end = self.fade(np.array([t0, t1 - t0, modes.T - t1]))

    def duhamel(self, f: Array) -> Duhamel:
        """Integrate the right-hand side that has these values at the nodes."""
        coefficients, waves, ends = TO_LEGENDRE @ f, self.modes.wave_count, slice(None, None, ORDER - 1)
        p, slope = self._particular(coefficients, self.half**2, AT_NODES)
        wave = p[ends, :waves] - slope[ends, :waves] / (self.half * self.modes.i_omega)
        tilt = slope[ends, waves:] / (self.half * self.modes.k)
        minus, plus = p[ends, waves:] - tilt, p[ends, waves:] + tilt
        inflow = plus[0] - self.across * plus[1]
        kept = plus[1] if self.w is None else self.w * plus[1]
        return Duhamel(coefficients, self._local(p, slope), wave, minus, kept, inflow)

    def join(self, duhamel: Duhamel, wave: Array, b0: Array, a1: Array) -> "Piece":
        """The solution with this right-hand side, these waves and b at t0, and this a at t1."""
        return Piece(self, duhamel.f, wave + duhamel.wave[0], b0 + duhamel.minus[0], a1 + duhamel.plus)

    def local(self, f: Array, t: Array, slope: bool) -> Array:
        """The direct share of u or of u_t at any times, for the right-hand side with Legendre coefficients f."""
        tau = (t - self.t0) / self.half - 1
        p, tilt = self._particular(f, self.half**2, taylor(tau))
        if slope:  # p'' = λp - f
            p, tilt = tilt / self.half, self.half * (self.modes.eigenvalues * p - legvander(tau, ORDER - 1) @ f)
        return self._local(p, tilt)

    def fade(self, distance: Array) -> Array:
        """e^(-k distance), with a row for each distance. It stops at `TINY`, because subnormal numbers are slow."""
        exponent = np.multiply.outer(-distance, self.modes.k)
        return np.exp(np.maximum(exponent, np.log(TINY), out=exponent), out=exponent)

    @cached_property
    def _particular(self) -> PolynomialResponse:
        return PolynomialResponse(self.modes.eigenvalues * self.half**2)

    def _local(self, p: Array, slope: Array) -> Array:
        """-p, plus the half of p + p'/k that the paper's method drops."""
        if self.w is None:
            return -p
        waves = self.modes.wave_count
        dropped = slope[:, waves:] / (self.half * self.modes.k)
        dropped += p[:, waves:]
        dropped *= (1 - self.w) / 2
        local = -p
        local[:, waves:] += dropped
        return local


class Piece(NamedTuple):
    """The solution on a panel: its right-hand side, and the sizes of the three free solutions."""

    panel: Panel
    f: Array | None
    wave: Array
    b: Array
    a: Array

    def __call__(self, t: Array, slope: bool = False) -> Array:
        """The modes of u or of u_t, at any times in the panel."""
        panel, k = self.panel, self.panel.modes.k
        local = np.zeros(1) if self.f is None else panel.local(self.f, t, slope)
        free = self._replace(wave=-panel.modes.i_omega * self.wave, b=-k * self.b, a=k * self.a) if slope else self
        return free._add_up(local, t - panel.t0, panel.fade(t - panel.t0), panel.fade(panel.t1 - t))

    def at_nodes(self, duhamel: Duhamel, decay: Array) -> Array:
        """The modes of u at the nodes, given their `Panel.fade` from t0. They lie symmetrically."""
        return self._add_up(duhamel.local, self.panel.half * (1 + NODES), decay, decay[::-1])

    def onwards(self, duhamel: Duhamel) -> tuple[Array, Array]:
        """The waves and b at t1."""
        turn = np.exp(-2 * self.panel.half * self.panel.modes.i_omega)
        return turn * self.wave - duhamel.wave[1], self.panel.across * self.b - duhamel.minus[1]

    def _add_up(self, local: Array, since: Array, decay: Array, rise: Array) -> Array:
        u = decay * (self.b / 2)
        u += rise * (self.a / 2)
        if len(self.wave):
            u = np.hstack([(self.wave * np.exp(-since[:, None] * self.panel.modes.i_omega)).real, u])
        u += local
        return u


class Trajectory(NamedTuple):
    """The solution on all of [0, T]."""

    pieces: list[Piece]

    def __call__(self, times: Array, slope: bool = False) -> Array:
        """The modes of u or of u_t, at any times."""
        owner = np.searchsorted([piece.panel.t1 for piece in self.pieces[:-1]], times)
        u = np.empty((len(times), len(self.pieces[0].panel.modes.eigenvalues)))
        for index in np.unique(owner):
            u[owner == index] = self.pieces[index](times[owner == index], slope)
        return u

    def on_grid(self, times: Array, query: Query = VALUES) -> Array:
        return self.pieces[0].panel.modes.to_grid(self(times, query.slope), query)
