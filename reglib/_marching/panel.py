"""The solution on one time panel, for a given right-hand side f. Both methods are built from these.

With F = f/k, Duhamel's formula (1.5) on a panel [t0, t1] reads

    b(t) = e^(-k(t - t0)) b(t0) - ∫ from t0 to t of e^(-k(t - s)) F ds,
    a(t) = e^(-k(t1 - t)) a(t1) - w ∫ from t to t1 of e^(-k(s - t)) F ds.

We take a backwards from t1, as (8.1) does from T, so that no exponential here grows. The weight w is Q in the paper's
method, which filters all of a, and 1 in the two-sided method.

The integrals need no quadrature. Let v be any solution of λv - v'' = f, and put plus = v + v'/k and minus = v - v'/k.
Then the first integral is minus(t) - e^(-k(t - t0)) minus(t0), and the second is plus(t) - e^(-k(t1 - t)) plus(t1).
So u = (a + b)/2 is a sum of two free solutions, which are exponentials, and of what we call the local part:

    u(t) = e^(-k(t - t0)) (b(t0) + minus(t0))/2 + e^(-k(t1 - t)) (a(t1) + w plus(t1))/2 + local(t),
    local(t) = -v(t) + (1 - w) plus(t)/2.

A wave is treated like b, with iω in place of k, and its local part is -v.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from .._numerics import TINY, Array
from ..operators._query import VALUES, Query
from .modes import Modes
from .quadrature import AT_NODES, NODES, ORDER, TO_LEGENDRE, PolynomialResponse, taylor

# The two end nodes move this many floats inwards, so that a jump at a panel's end is seen from the panel's own side.
INSIDE = 8

END_NODES = slice(None, None, ORDER - 1)  # This picks the first node and the last.


class Duhamel(NamedTuple):
    """What a right-hand side adds to the solution on a panel, in the terms of the formulas above.

    Attributes:
        f: The Legendre coefficients of the right-hand side, shape (ORDER, modes).
        local: The local part of u at the nodes, shape (ORDER, modes).
        wave: v - v'/(iω) at t0 and at t1, shape (2, waves).
        minus: v - v'/k at t0 and at t1, shape (2, unstable).
        weighted_plus: w (v + v'/k) at t1, shape (unstable,).
        inflow: ∫ from t0 to t1 of e^(-k(s - t0)) F ds, shape (unstable,). The panel adds e^(-k t0) times this to y.
    """

    f: Array
    local: Array
    wave: Array
    minus: Array
    weighted_plus: Array
    inflow: Array


class Panel:
    """The interval [t0, t1], and all that depends on neither the data nor the right-hand side.

    Attributes:
        w: The weight in the formulas above. It is Q, shape (unstable,), in the paper's method. In the two-sided method
            it is None, which stands for 1.
        half: Half the panel's length, so that t = t0 + half (1 + τ).
        times: The nodes at which the right-hand side is taken, shape (ORDER,).
        since_start: e^(-k t0), shape (unstable,), like the next two.
        across: e^(-k(t1 - t0)).
        until_end: e^(-k(T - t1)).
    """

    def __init__(self, modes: Modes, t0: float, t1: float, w: Array | None = None) -> None:
        self.modes = modes
        self.t0 = t0
        self.t1 = t1
        self.w = w
        self.two_sided = w is None
        self.half = (t1 - t0) / 2
        margin = INSIDE * np.spacing(t1)
        self.times = np.clip(t0 + self.node_offsets(), t0 + margin, t1 - margin)
        distances = np.array([t0, t1 - t0, modes.T - t1])
        self.since_start, self.across, self.until_end = self.fade(distances)

    def node_offsets(self) -> Array:
        """t - t0 at the nodes, shape (ORDER,)."""
        return self.half * (1 + NODES)

    def tau(self, t: Array) -> Array:
        """The panel's own coordinate τ, which is -1 at t0 and 1 at t1."""
        return (t - self.t0) / self.half - 1

    def fade(self, distances: Array) -> Array:
        """e^(-k distance), shape (distances, unstable). It stops at `TINY`, because subnormal numbers are slow."""
        exponent = np.multiply.outer(-distances, self.modes.k)
        np.maximum(exponent, np.log(TINY), out=exponent)
        return np.exp(exponent, out=exponent)

    def duhamel(self, f: Array) -> Duhamel:
        """Integrate the right-hand side that has the values `f` at the nodes, shape (ORDER, modes)."""
        modes = self.modes
        waves = modes.wave_count
        coefficients = TO_LEGENDRE @ f
        v, dv_dtau = self._response(coefficients, self.half**2, AT_NODES)

        # A derivative in τ is `half` times the derivative in t.
        v_at_ends = v[END_NODES]
        dv_dtau_at_ends = dv_dtau[END_NODES]
        wave = v_at_ends[:, :waves] - dv_dtau_at_ends[:, :waves] / (self.half * modes.i_omega)
        slope_over_k = dv_dtau_at_ends[:, waves:] / (self.half * modes.k)
        minus = v_at_ends[:, waves:] - slope_over_k
        plus_at_t0, plus_at_t1 = v_at_ends[:, waves:] + slope_over_k

        inflow = plus_at_t0 - self.across * plus_at_t1
        weighted_plus = plus_at_t1 if self.w is None else self.w * plus_at_t1
        return Duhamel(coefficients, self._local_part(v, dv_dtau), wave, minus, weighted_plus, inflow)

    def join(self, duhamel: Duhamel, wave: Array, b0: Array, a1: Array) -> "Piece":
        """The solution with this right-hand side, with the waves `wave` and b = `b0` at t0, and with a = `a1` at t1."""
        free_wave = wave + duhamel.wave[0]
        free_b = b0 + duhamel.minus[0]
        free_a = a1 + duhamel.weighted_plus
        return Piece(self, duhamel.f, free_wave, free_b, free_a)

    def local(self, f: Array, t: Array, slope: bool) -> Array:
        """The local part of u, or of u_t if `slope`, at any times in the panel, shape (times, modes).

        `f` holds the Legendre coefficients of the right-hand side, shape (ORDER, modes).
        """
        tau = self.tau(t)
        v, dv_dtau = self._response(f, self.half**2, taylor(tau))
        if slope:
            # The same formula serves, with v' in place of v. The derivative of that is v'' = λv - f.
            second_derivative = self.modes.eigenvalues * v - legvander(tau, ORDER - 1) @ f
            v = dv_dtau / self.half
            dv_dtau = np.multiply(self.half, second_derivative, out=second_derivative)
        return self._local_part(v, dv_dtau)

    @cached_property
    def _response(self) -> PolynomialResponse:
        """What finds v. In terms of τ, both λ and f in λv - v'' = f are multiplied by half²."""
        return PolynomialResponse(self.modes.eigenvalues * self.half**2)

    def _local_part(self, v: Array, dv_dtau: Array) -> Array:
        """-v + (1 - w)(v + v'/k)/2. All three arrays have shape (times, modes)."""
        if self.w is None:
            return -v
        waves = self.modes.wave_count
        filtered_out = dv_dtau[:, waves:] / (self.half * self.modes.k)
        filtered_out += v[:, waves:]
        filtered_out *= (1 - self.w) / 2
        local = -v
        local[:, waves:] += filtered_out
        return local


class Piece(NamedTuple):
    """The solution on one panel: its right-hand side, and the amplitudes of the free solutions.

    Attributes:
        f: The Legendre coefficients of the right-hand side, shape (ORDER, modes), or None if there is none.
        wave: The amplitudes of e^(-iω(t - t0)), shape (waves,).
        b: The amplitudes of e^(-k(t - t0))/2, shape (unstable,).
        a: The amplitudes of e^(-k(t1 - t))/2, shape (unstable,).
    """

    panel: Panel
    f: Array | None
    wave: Array
    b: Array
    a: Array

    def __call__(self, t: Array, slope: bool = False) -> Array:
        """The modes of u, or of u_t if `slope`, at any times in the panel, shape (times, modes)."""
        panel = self.panel
        local = np.zeros(1) if self.f is None else panel.local(self.f, t, slope)
        free = self._with_free_slopes() if slope else self
        offsets = t - panel.t0
        return free._add_up(local, offsets, panel.fade(offsets), panel.fade(panel.t1 - t))

    def at_nodes(self, duhamel: Duhamel, decay: Array) -> Array:
        """The modes of u at the nodes, shape (ORDER, modes), given e^(-k(t - t0)) there, shape (ORDER, unstable)."""
        rise = decay[::-1]  # This is e^(-k(t1 - t)), because the nodes lie symmetrically.
        return self._add_up(duhamel.local, self.panel.node_offsets(), decay, rise)

    def onwards(self, duhamel: Duhamel) -> tuple[Array, Array]:
        """The waves and b at t1, from which the next panel starts."""
        panel = self.panel
        phase_factor = np.exp(-2 * panel.half * panel.modes.i_omega)
        wave = phase_factor * self.wave - duhamel.wave[1]
        b = panel.across * self.b - duhamel.minus[1]
        return wave, b

    def _with_free_slopes(self) -> "Piece":
        """A piece whose free solutions are the derivatives in t of this one's."""
        modes = self.panel.modes
        wave = -modes.i_omega * self.wave
        return self._replace(wave=wave, b=-modes.k * self.b, a=modes.k * self.a)

    def _add_up(self, local: Array, offsets: Array, decay: Array, rise: Array) -> Array:
        """The free solutions plus the `local` part, shape (times, modes).

        `offsets` is t - t0. `decay` is e^(-k(t - t0)) and `rise` is e^(-k(t1 - t)), each of shape (times, unstable).
        """
        u = decay * (self.b / 2)
        u += rise * (self.a / 2)
        if len(self.wave):
            waves = self.wave * np.exp(-offsets[:, None] * self.panel.modes.i_omega)
            u = np.hstack([waves.real, u])
        u += local
        return u


class Trajectory(NamedTuple):
    """The solution on all of [0, T], as one piece for each panel, in order."""

    pieces: list[Piece]

    def __call__(self, times: Array, slope: bool = False) -> Array:
        """The modes of u, or of u_t if `slope`, at any times, shape (times, modes)."""
        modes = self.pieces[0].panel.modes
        joints = [piece.panel.t1 for piece in self.pieces[:-1]]
        piece_of_time = np.searchsorted(joints, times)
        u = np.empty((len(times), len(modes.eigenvalues)))
        for index in np.unique(piece_of_time):
            in_piece = piece_of_time == index
            u[in_piece] = self.pieces[index](times[in_piece], slope)
        return u

    def on_grid(self, times: Array, query: Query = VALUES) -> Array:
        """What the `query` asks for, with a row for each time. By default that is u on the operator's grid."""
        modes = self.pieces[0].panel.modes
        return modes.to_grid(self(times, query.slope), query)
