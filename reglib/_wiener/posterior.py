"""A statistical model of y = e^(-kT) a(T) + noise. `fit` takes the steps of the chapter "Choosing the parameter".

The modes are independent and Gaussian. The result is a filter, and the variance of each mode's error.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._integration.modes import size
from ..checks import TINY, Array
from ..filters import Damping
from . import levels, likelihood, spectra
from .levels import Readings, Variances
from .spectra import Bands

FITTED = 0.05  # below this kT, y is mostly g/k and says little about a(T)
MILD = 1.0  # modes with a smaller kT grow by less than e, and filtering a alone would unbalance b
DEEPEST = 100.0  # modes with a larger kT are never passed, and their variances stop growing, or they would overflow
CLEAR = 12  # a band with this many times the noise's variance is signal; noise does that once in 2,000 modes
UNCHANGED = 0.2  # a mode of y that moves by less than this share of itself, or of its noise, needs no new fit
LONE = 9.0  # with nothing to fit, a mode is kept if it is three standard deviations above the noise


class Posterior(NamedTuple):
    """The fitted model. Variances are in units of ``readings.unit`` squared."""

    readings: Readings
    wiener: Damping
    noise: Array  # the variance of the noise in each mode of y
    spread: Array  # the log of the variance that is left in each mode of a(T)
    data_noise: Variances  # in φ and g, for the modes that no filter touches
    promised: Variances  # what was stated

    def variance(self, damping: Damping, t: float) -> Array:
        """The mean square error in each mode at time t, of the two-sided solution with this filter."""
        modes, (phi, g) = self.readings.modes, self.data_noise
        kt, waves = modes.k * t, modes.waves
        bias = (damping.gain - self.wiener.gain) * self.readings.y * np.exp(kt - modes.kT)
        bias = np.minimum(np.abs(bias), np.exp(DEEPEST))
        growing = bias**2 + np.exp(self.spread + 2 * (kt - modes.kT))
        # b is as noisy as y, and the two errors are at worst fully correlated.
        unstable = (growing + self.noise * (2 * damping.Q + np.exp(-2 * kt))) / 4
        mild = slice(modes.kT.searchsorted(MILD))  # there the noise of g/k cancels between a and b
        unstable[mild] = bias[mild] ** 2 / 4 + (phi + g * t**2)[waves:][mild] * np.cosh(kt[mild]) ** 2
        omega = modes.i_omega.imag
        return np.append(phi[:waves] + g[:waves] * (np.sin(omega * t) / omega) ** 2, unstable)

    def error(self, damping: Damping, t: float) -> float:
        """The root mean square of the error's norm."""
        return size(np.sqrt(self.variance(damping, t))) * self.readings.unit


def fit(readings: Readings) -> Posterior:
    """Fit signal and noise to y."""
    modes, white = readings.modes, levels.white(readings)
    promised = levels.promised(readings, white)
    fitted = slice(int(modes.kT.searchsorted(FITTED)), None)
    if len(modes.kT[fitted]) < 2:
        return _without_a_fit(readings, white, promised)

    bands = spectra.pool(modes.kT[fitted], readings.y[fitted], 1 + modes.is_complex)

    # Step 1: the noise. Bound it from below: by what was stated, by rounding, and by what b shows.
    stated, room = promised.of_y(modes), bands.mean(white.of_y(modes)[fitted])
    rounding = levels.ROUNDING**2 * (1 / len(readings.phi) + bands.power)
    least, most = levels.witnessed(bands, bands.mean(readings.b[fitted] ** 2), room)
    floor = np.maximum(bands.mean(stated[fitted]) + rounding, least)

    # Step 2: the candidates. Find where signal gives way to noise, and keep the likeliest noise.
    noises, allowed = spectra.noise_spectra(bands, floor, room, stated[fitted].sum() or None)
    division = likelihood.divide(bands, spectra.signal_shapes(bands.kT), noises, allowed)
    noise = likelihood.likeliest_noise(bands, division, noises)

    # Steps 3 and 4: the filter, and the variance that it leaves. What else b may hold counts only in the latter.
    log_Q, spread = likelihood.average(bands, division.signals, noise)
    spread = np.clip(spread, np.log(most + TINY) + 2 * (log_Q + bands.kT), 2 * DEEPEST)

    band = np.pad(np.repeat(np.arange(len(bands.kT)), bands.sizes), (fitted.start, 0))  # of each mode
    wiener = _wiener(modes.kT, _odds(bands, log_Q, noise)[band] - 2 * modes.kT)
    noise = np.maximum(np.maximum(noise, most)[band], stated)
    return Posterior(readings, wiener, noise, spread[band], _share_out(readings, noise, white, promised), promised)


def _odds(bands: Bands, log_Q: Array, noise: Array) -> Array:
    """The log odds of signal to noise, plus 2kT, which is about constant within a band.

    With no band clearly above the noise, nothing shows how large a signal may be, and none is passed.
    """
    if not (bands.power > CLEAR * noise)[log_Q > np.log(0.5)].any():
        return np.full_like(log_Q, -np.inf)
    return log_Q - np.log1p(-np.minimum(np.exp(log_Q), np.nextafter(1, 0))) + 2 * bands.kT


def refit(model: Posterior | None, readings: Readings) -> Posterior:
    """The model for these readings: the one in hand, if no mode of y has changed enough to matter."""
    if model is None or model.readings.modes is not readings.modes:
        return fit(readings)
    unchanged = (readings.y - model.readings.y) ** 2 <= UNCHANGED**2 * (readings.y**2 + model.noise)
    return model._replace(readings=readings) if unchanged.all() else fit(readings)


def _share_out(readings: Readings, noise: Array, white: Variances, least: Variances) -> Variances:
    """The noise in φ and in g, scaled to agree with the fitted noise of y in the first mode that is filtered."""
    modes = readings.modes
    both = Variances(np.maximum(white.phi, least.phi) + TINY, np.maximum(white.g, least.g))
    mode = min(int(modes.kT.searchsorted(MILD)), len(noise) - 1)
    factor = noise[mode] / both.of_y(modes)[mode]
    return Variances(np.maximum(factor * both.phi, least.phi), np.maximum(factor * both.g, least.g))


def _wiener(kT: Array, odds: Array) -> Damping:
    """The filter with these log odds of signal to noise. Its α is e^(-kT) where it falls to a half."""
    odds = np.where(kT < MILD, np.inf, np.where(kT > DEEPEST, -np.inf, odds))
    last = np.flatnonzero(odds >= 0).max(initial=0)
    beyond = np.clip(odds[last : last + 1].sum() / 2, -1, np.diff(kT[last : last + 2]).sum())
    alpha = np.exp(-min(kT[last : last + 1].sum() + beyond, DEEPEST))
    return Damping(expit(odds), np.exp(kT - np.logaddexp(0, -odds)), float(alpha))


def _without_a_fit(readings: Readings, white: Variances, promised: Variances) -> Posterior:
    known = promised if readings.stated.phi is not None else white
    kT, noise = readings.modes.kT, known.of_y(readings.modes) + TINY
    odds = np.log(np.maximum(readings.y**2 / noise - LONE, TINY))
    spread = np.log(noise) + 2 * np.minimum(kT, DEEPEST)
    return Posterior(readings, _wiener(kT, odds), noise, spread, known, promised)
