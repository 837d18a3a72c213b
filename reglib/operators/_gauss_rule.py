"""Fourier integrals of a function on (0, L), by Gauss–Legendre quadrature on equal panels."""

import math
from functools import cached_property

import numpy as np
from scipy import fft

from .._numerics import Array

GAUSS_POINTS = 32  # Each panel has this many points.
HALF_WAVES_PER_PANEL = 12  # A panel's points integrate this many half waves to rounding.


class GaussRule:
    """A rule with enough panels to integrate a smooth function against waves with up to `most_half_waves` in (0, L)."""

    def __init__(self, most_half_waves: int, length: float, least_panels: int) -> None:
        self._most_half_waves = most_half_waves
        self._length = length
        needed = math.ceil(most_half_waves / HALF_WAVES_PER_PANEL)
        self.panels = fft.next_fast_len(max(least_panels, needed), real=True)

    @cached_property
    def points(self) -> Array:
        """Where the function's values are needed, ascending, shape (panels × GAUSS_POINTS,)."""
        nodes, _ = np.polynomial.legendre.leggauss(GAUSS_POINTS)  # These lie in (-1, 1).
        within_panel = (nodes + 1) / 2
        in_panel_widths = np.arange(self.panels)[:, None] + within_panel
        return (in_panel_widths * (self._length / self.panels)).ravel()

    def fourier_integrals(self, values: Array) -> Array:
        """∫ f(x) exp(-iπpx/L) dx / √L, for p = 0, 1, ... up to `most_half_waves` at least.

        A point lies at x = (j + s) L/panels, where j numbers its panel and 0 < s < 1. With period = 2 panels,

            exp(-iπpx/L) = exp(-2πi pj/period) exp(-2πi ps/period).

        The first factor makes the sum over the panels an FFT. It repeats in p, so write p = q + r period, with
        q < period. The second factor then splits into exp(-2πi qs/period) exp(-2πi rs), which makes the sum over
        a panel's points a matrix product.

        Args:
            values: f at `points`, shape (..., len(points)).

        Returns:
            A complex array with the same leading axes, and with p along the last.
        """
        q_phases, weighted_r_phases = self._phases
        period = 2 * self.panels
        by_panel_shape = (-1, self.panels, GAUSS_POINTS)
        sums = fft.fft(values.reshape(by_panel_shape), period, axis=1)  # (lines, q, GAUSS_POINTS)
        sums *= q_phases
        integrals = sums @ weighted_r_phases  # (lines, q, r)
        return integrals.swapaxes(1, 2).reshape(*values.shape[:-1], -1)

    @cached_property
    def _phases(self) -> tuple[Array, Array]:
        """exp(-2πi qs/period), shape (q, GAUSS_POINTS), and exp(-2πi rs) times the weights, shape (GAUSS_POINTS, r)."""
        nodes, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
        period = 2 * self.panels
        q = np.arange(period)
        r = np.arange(self._most_half_waves // period + 1)
        exponents = -1j * np.pi * (nodes + 1)  # This is -2πi s.
        q_phases = np.exp(np.outer(q / period, exponents))
        r_phases = np.exp(np.outer(exponents, r))
        # The weights are for (-1, 1), so they need a factor of half a panel's width, L/period, beside the 1/√L.
        scale = np.sqrt(self._length) / period
        return q_phases, r_phases * weights[:, None] * scale
