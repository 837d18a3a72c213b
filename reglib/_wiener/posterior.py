"""The posterior of a solution with known sides: Wiener's filter, and the variance of the error at any depth."""

from functools import cached_property

import numpy as np
from scipy.special import expit

from .._marching.modes import Equation
from .._numerics import TINY, Array
from .._stated_noise import StatedNoise
from .._two_sided.white_noise import Variances, white_noise
from ..filters import DEEPEST, SLOW, Damping
from . import empirical_bayes

MILD = 1.0  # modes with a smaller kT grow by less than e, and filtering a alone would unbalance b
UNCHANGED = 0.2  # of a mode of y, or of its noise


class ModalPosterior:
    """The model for one y. It is fitted when it is first needed, in units of the size of u."""

    def __init__(self, equation: Equation, y: Array, stated: StatedNoise, pattern: Variances | None) -> None:
        self.modes, self.unit = equation.modes, equation.scale or 1.0
        self.y, self.b = y / self.unit, equation.decaying / self.unit
        self.shown, self.stated = white_noise(equation, y, stated, pattern)
        self.white = Variances(*np.maximum(self.shown, self.stated))

    def serves(self, equation: Equation, y: Array) -> bool:
        """Whether no mode of y has changed enough for a new fit to matter."""
        if equation.modes is not self.modes:
            return False
        return bool(((y / self.unit - self.y) ** 2 <= UNCHANGED**2 * (self.y**2 + self.fit.noise)).all())

    @cached_property
    def fit(self) -> empirical_bayes.Fit:
        """In the slowest modes y is mostly g/k and says little about a(T), so they take no part."""
        modes, slow = self.modes, int(self.modes.kT.searchsorted(SLOW))
        if slow == len(self.y):
            return empirical_bayes.Fit(np.zeros(slow), self.white.of_y(modes), np.zeros(slow))
        columns = modes.kT, self.y, self.b, self.shown.of_y(modes), self.stated.of_y(modes)
        with np.errstate(all="ignore"):
            found = empirical_bayes.fit(*(column[slow:] for column in columns))
        return empirical_bayes.Fit(*(np.pad(column, (slow, 0), "edge") for column in found))

    @cached_property
    def wiener(self) -> Damping:
        """Its α is e^(-kT) where the filter falls to a half."""
        kT = self.modes.kT
        odds = np.where(kT < MILD, np.inf, np.where(kT > DEEPEST, -np.inf, self.fit.log_odds))
        last = np.flatnonzero(odds >= 0).max(initial=0)
        beyond = np.clip(odds[last : last + 1].sum() / 2, -1, np.diff(kT[last : last + 2]).sum())
        alpha = np.exp(-min(kT[last : last + 1].sum() + beyond, DEEPEST))
        return Damping(expit(odds), np.exp(kT - np.logaddexp(0, -odds)), float(alpha))

    def noise(self) -> float:
        """The L² norm of the noise in y."""
        return float(np.sqrt(self.fit.noise.sum()) * self.unit)

    def variance(self, damping: Damping, t: float, slope: bool = False) -> Array:
        """The mean square error in each mode of u(t) or of its slope, for the two-sided solution with this filter."""
        modes, (phi, g) = self.modes, self.unfiltered_noise
        kt, waves = modes.k * t, modes.waves
        bias = (damping.gain - self.wiener.gain) * self.y * np.exp(kt - modes.kT)
        bias = np.minimum(np.abs(bias), np.exp(DEEPEST))
        growing = bias**2 + self.fit.variance * np.exp(2 * (kt - modes.kT))
        # b is as noisy as y, and the two errors are at worst fully correlated.
        unstable = (growing + self.fit.noise * (2 * damping.Q + np.exp(-2 * kt))) / 4
        unstable *= modes.k ** (2 * slope)  # u_t = k(a - b)/2
        mild, omega = slice(modes.kT.searchsorted(MILD)), modes.i_omega.imag
        k, cosh, sinh = modes.k[mild], np.cosh(kt[mild]), np.sinh(kt[mild])
        cos, sin = np.cos(omega * t), np.sin(omega * t)
        # In waves and mild modes the noise of g/k cancels between a and b, so φ and g are followed by themselves.
        of_phi, of_g = (
            (np.r_[omega * sin, k * sinh], np.r_[cos, cosh])
            if slope
            else (np.r_[np.ones(waves), cosh], np.r_[sin / omega, t * cosh])
        )
        plain = phi[: len(of_phi)] * of_phi**2 + g[: len(of_g)] * of_g**2
        unstable[mild] = (bias[mild] * k**slope) ** 2 / 4 + plain[waves:]
        return np.append(plain[:waves], unstable)

    @cached_property
    def unfiltered_noise(self) -> Variances:
        """The noise in φ and in g, scaled to agree with the fitted noise of y in the first mode that is filtered."""
        if not len(self.y):
            return self.white
        both = self.white._replace(phi=self.white.phi + TINY)
        mode = min(int(self.modes.kT.searchsorted(MILD)), len(self.y) - 1)
        factor = self.fit.noise[mode] / both.of_y(self.modes)[mode]
        return Variances(*np.maximum(factor * np.array(both), self.stated))
