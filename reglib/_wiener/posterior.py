"""The posterior of a solution with known sides: Wiener's filter, and the variance of the error at any depth.

The operator's modes fall into three groups, in this order. Waves do not grow, and have no y. Mild modes, with
kT < MILD, grow so little that Wiener's filter leaves them alone. It acts on all the others. In the shapes below,
"modes" counts all three groups, and "growing" counts the last two.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from .._numerics import TINY, Array
from .._two_sided.white_noise import ModalData, Variances
from ..filters import DEEPEST, MILD, SLOW, Damping
from . import empirical_bayes
from .empirical_bayes import Fit

# A mode of y needs no new fit if it moves by less than this share of itself, or of its noise. With a smaller share, a
# solve with a source would fit more often, and its filter would take longer to settle.
NEGLIGIBLE_CHANGE = 0.2


@dataclass(eq=False)
class ModalPosterior:
    """The model for one y, in units of the size of u. It is fitted when it is first needed."""

    data: ModalData

    def serves(self, other: ModalData) -> bool:
        """Whether the `other` data have the same modes, and a y so close to ours that a new fit would not matter."""
        if other.modes is not self.data.modes:
            return False
        if np.array_equal(other.y, self.data.y):
            return True
        squared_change = other.modes.mean_over_eigenspace((other.y - self.data.y) ** 2)
        allowed = NEGLIGIBLE_CHANGE**2 * (self.data.y_squared + self.fit.N)
        return bool((squared_change <= allowed).all())

    @cached_property
    def fit(self) -> Fit:
        """The automatic rule's findings, each of shape (growing,).

        In the slowest modes, with kT < SLOW, y is mostly g/k and says little about a(T). So they take no part in the
        fit, and are given the values of the first mode that does.
        """
        data = self.data
        modes = data.modes
        slow_count = int(modes.kT.searchsorted(SLOW))
        if slow_count == len(data.y):
            return Fit(log_odds=np.zeros(slow_count), N=data.white.of_y(modes), hidden_variance=np.zeros(slow_count))

        fitted = slice(slow_count, None)
        shown = data.shown.of_y(modes)
        stated = data.stated.of_y(modes)
        with np.errstate(all="ignore"):
            found = empirical_bayes.fit(
                kT=modes.kT[fitted],
                y=data.y[fitted],
                b=data.b[fitted],
                shown=shown[fitted],
                stated=stated[fitted],
            )
        padded = (np.pad(field, (slow_count, 0), "edge") for field in found)
        return Fit(*padded)

    @cached_property
    def wiener(self) -> Damping:
        """Wiener's filter, shape (growing,). It needs no α, but reports e^(-kT) at the k where Q falls to one half."""
        kT = self.data.modes.kT
        log_odds = np.where(kT > DEEPEST, -np.inf, self.fit.log_odds)  # The deepest modes are dropped entirely.
        log_odds[kT < MILD] = np.inf  # The mild ones are kept entirely.

        Q = expit(log_odds)
        gain = np.exp(kT - np.logaddexp(0, -log_odds))  # This is Q e^(kT), where e^(kT) alone might overflow.
        alpha = np.exp(-min(_cut_off_kT(kT, log_odds), DEEPEST))
        return Damping(Q, gain, float(alpha), correlation=_correlation(self.data))

    def noise_norm(self) -> float:
        """The L² norm of the fitted noise in y, in the user's unit."""
        return float(np.sqrt(self.fit.N.sum()) * self.data.unit)

    def variance(self, damping: Damping, t: float, slope: bool = False) -> Array:
        """The mean square error in each mode of u(t), or of its slope, for t ≥ 0. Its shape is (modes,).

        It is that of the two-sided solution with the filter `damping`, which need not be Wiener's.
        """
        modes = self.data.modes
        bias = self._bias(damping, t)
        variance = self._variance_from_a_and_b(damping, t, bias)  # (growing,)
        if slope:
            variance *= modes.k**2  # u = (a + b)/2 has the slope k(a - b)/2.

        # Where k is small, a and b both hold much noise from g/k, and it cancels in u. The sum above would miss that.
        # So in the mild modes, as in the waves, we follow the noise of φ and of g instead.
        mild = slice(modes.kT.searchsorted(MILD))
        in_waves, in_mild_modes = np.split(self._variance_from_phi_and_g(t, slope, mild), [modes.wave_count])
        mild_bias = bias[mild] * modes.k[mild] if slope else bias[mild]
        variance[mild] = mild_bias**2 / 4 + in_mild_modes
        return np.append(in_waves, variance)

    def _bias(self, damping: Damping, t: float) -> Array:
        """How far this filter's estimate of a(t) lies from the posterior mean, which is Wiener's. Shape (growing,)."""
        modes = self.data.modes
        at_T = (damping.gain - self.wiener.gain) * np.sqrt(self.data.y_squared)
        if np.any(damping.reflection):  # Where such a filter drops y, it turns a share of b(T) into a(T).
            reflected = (1 - damping.Q) * damping.reflection * self.data.b * np.exp(-modes.kT)
            at_T = np.hypot(at_T, np.sqrt(modes.mean_over_eigenspace(reflected**2)))
        at_t = at_T * np.exp(modes.k * t - modes.kT)
        return np.minimum(np.abs(at_t), np.exp(DEEPEST))  # The limit keeps its square finite.

    def _variance_from_a_and_b(self, damping: Damping, t: float, bias: Array) -> Array:
        """The mean square error of u(t) = (a + b)/2, from the errors of its two parts. Shape (growing,).

        The data's b is as noisy as y, so b(t) has the variance N e^(-2kt). At worst the two noises are fully
        correlated. The filter multiplies that of y by Q e^(kt), so the errors of a(t) and b(t) then have the covariance
        QN. Exercise 1 of chapter 9 has the same sum. Wiener's filter also removes the share ρ²(1 - Q) of b's noise.
        """
        modes = self.data.modes
        kt = modes.k * t
        from_a = bias**2 + self.fit.hidden_variance * np.exp(2 * (kt - modes.kT))
        left_in_b = 1 - damping.correlation**2 * (1 - damping.Q)
        from_b_and_covariance = self.fit.N * (2 * damping.Q + left_in_b * np.exp(-2 * kt))
        return (from_a + from_b_and_covariance) / 4

    def _variance_from_phi_and_g(self, t: float, slope: bool, mild: slice) -> Array:
        """The variance that unfiltered noise gives u(t), or its slope, in the waves and then in the `mild` modes.

        A wave is φ cos(ωt) + g sin(ωt)/ω, and a mild mode is φ cosh(kt) + g sinh(kt)/k. The factors below are the
        sizes of these four terms' coefficients, or of their slopes. Two of them are replaced by bounds: |cos(ωt)| by 1,
        and sinh(kt)/k by t cosh(kt).
        """
        modes = self.data.modes
        omega = modes.i_omega.imag
        k = modes.k[mild]
        if slope:
            phi_factor = np.append(omega * np.sin(omega * t), k * np.sinh(k * t))
            g_factor = np.append(np.cos(omega * t), np.cosh(k * t))
        else:
            phi_factor = np.append(np.ones(len(omega)), np.cosh(k * t))
            g_factor = np.append(np.sin(omega * t) / omega, t * np.cosh(k * t))

        count = len(omega) + len(k)
        noise = self.unfiltered_noise
        return noise.phi[:count] * phi_factor**2 + noise.g[:count] * g_factor**2

    @cached_property
    def unfiltered_noise(self) -> Variances:
        """The noise in φ and in g, for where no filter acts. Each has the shape (modes,).

        The fit gives only the noise in y, and a coloured noise is larger in the low modes than the white one. So we
        scale the white noise until it agrees with the fit in the first mode that is filtered, or else in the last mode.
        It never falls below the stated noise.
        """
        data = self.data
        if not len(data.y):  # All the modes are waves, so nothing was fitted.
            return data.white
        white = Variances(data.white.phi + TINY, data.white.g)  # Exact data may show no white noise at all.
        first_filtered = int(data.modes.kT.searchsorted(MILD))
        mode = min(first_filtered, len(data.y) - 1)
        factor = self.fit.N[mode] / white.of_y(data.modes)[mode]
        return white.times(factor).at_least(data.stated)


def _correlation(data: ModalData) -> Array | float:
    """The ρ of (9.6), by which the noise in b = φ - g/k is correlated with that in y = φ + g/k. Shape (growing,).

    Where k is large, both noises are mostly that of φ, and ρ is near 1. Left in b, that noise would spoil the
    derivatives near t = 0, which multiply it by k. A negative ρ is taken as 0, because a g that was computed from φ
    looks like that too, and its noise is not independent of φ's. For the same reason ρ is 0 for data from planes.
    """
    if data.measured is None:
        return 0.0
    in_phi = data.white.phi[data.modes.wave_count :]
    in_y = data.white.of_y(data.modes)
    covariance = 2 * in_phi - in_y  # This is the variance of φ less that of g/k.
    return np.maximum(covariance, 0) / (in_y + TINY)


def _cut_off_kT(kT: Array, log_odds: Array) -> float:
    """The kT at which the filter falls to one half for the last time, so that its `log_odds` pass through zero."""
    if not len(kT):
        return 0.0
    last_kept = np.flatnonzero(log_odds >= 0).max(initial=0)  # It is the first mode if none is kept.
    has_next = last_kept + 1 < len(kT)
    gap_to_next = kT[last_kept + 1] - kT[last_kept] if has_next else 0.0

    # The signal's variance has the factor e^(-2kT), so the log odds fall by about 2 for each unit of kT. We follow that
    # line to zero, but not past the next mode. If no mode is kept it leads backwards, and we follow it for one unit.
    distance = np.clip(log_odds[last_kept] / 2, -1, gap_to_next)
    return kT[last_kept] + distance


def posterior_for(data: ModalData, earlier: ModalPosterior | None) -> ModalPosterior:
    """The earlier posterior if it still serves these data, which saves a fit; or else a new one."""
    if earlier is not None and earlier.serves(data):
        return earlier
    return ModalPosterior(data)
