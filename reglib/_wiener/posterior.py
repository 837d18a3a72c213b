"""The posterior of a solution with known sides: Wiener's filter, and the variance of the error at any depth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from .._numerics import TINY, Array
from .._two_sided.white_noise import ModalData, Variances
from ..filters import DEEPEST, MILD, SLOW, Damping
from . import empirical_bayes

UNCHANGED = 0.2  # of a mode of y, or of its noise


@dataclass(eq=False)
class ModalPosterior:
    """The model for one y, in units of the size of u. It is fitted when it is first needed."""

    data: ModalData

    def serves(self, other: ModalData) -> bool:
        """Whether no mode of y has changed enough for a new fit to matter."""
        if other.modes is not self.data.modes:
            return False
        change = other.y - self.data.y
        return bool((change**2 <= UNCHANGED**2 * (self.data.y**2 + self.fit.N)).all())

    @cached_property
    def fit(self) -> empirical_bayes.Fit:
        """In the slowest modes y is mostly g/k and says little about a(T), so they take no part."""
        modes, slow = self.data.modes, int(self.data.modes.kT.searchsorted(SLOW))
        if slow == len(self.data.y):
            return empirical_bayes.Fit(np.zeros(slow), self.data.white.of_y(modes), np.zeros(slow))
        columns = modes.kT, self.data.y, self.data.b, self.data.shown.of_y(modes), self.data.stated.of_y(modes)
        with np.errstate(all="ignore"):
            found = empirical_bayes.fit(*(column[slow:] for column in columns))
        return empirical_bayes.Fit(*(np.pad(column, (slow, 0), "edge") for column in found))

    @cached_property
    def wiener(self) -> Damping:
        """Its α is e^(-kT) where the filter falls to a half."""
        kT = self.data.modes.kT
        odds = np.where(kT < MILD, np.inf, np.where(kT > DEEPEST, -np.inf, self.fit.log_odds))
        last = np.flatnonzero(odds >= 0).max(initial=0)
        beyond = np.clip(odds[last : last + 1].sum() / 2, -1, np.diff(kT[last : last + 2]).sum())
        alpha = np.exp(-min(kT[last : last + 1].sum() + beyond, DEEPEST))
        return Damping(expit(odds), np.exp(kT - np.logaddexp(0, -odds)), float(alpha))

    def noise(self) -> float:
        """The L² norm of the noise in y."""
        return float(np.sqrt(self.fit.N.sum()) * self.data.unit)

    def variance(self, damping: Damping, t: float, slope: bool = False) -> Array:
        """The mean square error in each mode of u(t) or of its slope, for the two-sided solution with this filter."""
        modes, (phi, g) = self.data.modes, self.unfiltered_noise
        kt, waves = modes.k * t, modes.wave_count
        bias = (damping.gain - self.wiener.gain) * self.data.y * np.exp(kt - modes.kT)
        bias = np.minimum(np.abs(bias), np.exp(DEEPEST))
        growing = bias**2 + self.fit.hidden_variance * np.exp(2 * (kt - modes.kT))
        # b is as noisy as y, and the two errors are at worst fully correlated.
        unstable = (growing + self.fit.N * (2 * damping.Q + np.exp(-2 * kt))) / 4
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
        if not len(self.data.y):
            return self.data.white
        both = self.data.white._replace(phi=self.data.white.phi + TINY)
        mode = min(int(self.data.modes.kT.searchsorted(MILD)), len(self.data.y) - 1)
        factor = self.fit.N[mode] / both.of_y(self.data.modes)[mode]
        return Variances(*np.maximum(factor * np.array(both), self.data.stated))


def posterior_for(data: ModalData, earlier: ModalPosterior | None) -> ModalPosterior:
    """The earlier posterior if it still serves these data, which saves a fit; or else a new one."""
    if earlier is not None and earlier.serves(data):
        return earlier
    return ModalPosterior(data)
