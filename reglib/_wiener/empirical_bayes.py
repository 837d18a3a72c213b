"""The rule: Wiener's filter for y = e^(-kT) a(T) + noise, when the spectra of signal and noise are unknown.

The modes are independent and Gaussian. Of a grid of noise spectra, take the one with the largest marginal likelihood.
Then average the Wiener filters of a grid of signal spectra, by their posterior probabilities.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import ndtri

from .._numerics import EPS, TINY, Array, ladder
from ..filters import DEEPEST, VISIBLE

BAND_WIDTH = 0.12, 0.5  # a band spans at most this much of ln k, and this much of kT
BAND_WEIGHT = 16  # no band counts as more modes than this, so the far tail cannot outvote the cut-off
POWERS = np.array([1.5, 2, 3, 4, 6])  # the variance of a(T) falls like the mode's number to these; a step has 2
AMPLITUDES = 2.5 * ndtri(np.linspace(0, 1, 15)[1:-1])  # logs; quantiles of a normal prior around the strongest band
LEVELS = np.arange(-2, 2.6, 0.5)  # logs; of a colour, over the level at which it touches the data
FINE_RATIO = 1.12  # of the widths of Gaussian colours, which fall too fast for octaves
COLOUR_PENALTY = 5.0  # minus the log prior of a coloured noise
ONE_SIDED = 20  # y²/b² of a field from beyond T; where g = hφ, it cannot be as large at both k and 3k
WIDENING = 1.15  # of the error, since the noise was fitted to the same data
DETECTION = 12  # a band with this many times the noise's variance holds signal; noise does that once in 2,000 modes


class Bands(NamedTuple):
    """Means over neighbouring modes, so that a large grid costs little."""

    sizes: Array
    number: Array
    kT: Array
    y2: Array
    b2: Array
    white: Array
    stated: Array

    def log_likelihood(self, variance: Array) -> Array:
        """Of y, for each row of variances."""
        return -(np.log(variance) + self.y2 / variance) @ np.minimum(self.sizes, BAND_WEIGHT) / 2


class Fit(NamedTuple):
    """What the rule finds in each mode."""

    log_odds: Array  # Wiener's filter is odds/(1 + odds)
    noise: Array  # the variance of the noise in y
    variance: Array  # the posterior variance of a(T)


def fit(kT: Array, y: Array, b: Array, white: Array, stated: Array) -> Fit:
    """`white` is the variance of the white noise that the highest modes show, and `stated` the least one."""
    place = np.log(kT / kT[0]) / BAND_WIDTH[0] + np.minimum(kT - kT[0], VISIBLE) / BAND_WIDTH[1]
    _, starts, sizes = np.unique(place.astype(int), return_index=True, return_counts=True)
    columns = np.arange(1, len(y) + 1), kT, y**2 + TINY, b**2, white, stated
    bands = Bands(sizes, *(np.add.reduceat(column, starts) / sizes for column in columns))

    far_sides = signal_spectra(bands)
    signals = far_sides * np.exp(-2 * bands.kT)
    noise = likeliest_noise(bands, signals, *noise_spectra(bands))
    log_likelihood = bands.log_likelihood(signals + noise)
    posterior = np.exp(log_likelihood - np.logaddexp.reduce(log_likelihood))

    # Each spectrum has its own filter, and leaves its own error. Their disagreement adds to that. The errors are
    # averaged as standard deviations: a mean of variances would follow the flattest spectrum, however improbable.
    kept, dropped = signals / (signals + noise), noise / (signals + noise)
    Q, growth = posterior @ kept, np.exp(2 * np.minimum(bands.kT, DEEPEST))
    std = WIDENING * (posterior @ np.sqrt(far_sides * dropped))
    variance = std**2 + posterior @ (kept - Q) ** 2 * bands.y2 * growth
    detected = (bands.y2 > DETECTION * noise)[Q > 0.5].any()  # or else nothing shows how large a signal may be
    odds = detected * Q / (posterior @ dropped)
    log_odds, log_variance = (np.interp(kT, bands.kT, np.log(each + TINY)) for each in (odds, variance))
    return Fit(log_odds, np.maximum(np.repeat(noise, sizes), stated), np.exp(log_variance))


def signal_spectra(bands: Bands) -> Array:
    """The prior: variances of a(T), all equally probable. A new family is one more entry of `shapes`, in logs."""
    kT, last = bands.kT, min(bands.kT[-1], bands.kT[0] + VISIBLE)
    shapes = np.vstack(
        [
            -POWERS[:, None] * np.log(bands.number),  # steps and kinks on the hidden face
            -2 * kT / ladder(kT[0] / 2, last, np.sqrt(2)),  # sources at some distance beyond it
            -((kT / ladder(kT[0] / 4, last, 2)) ** 2),  # smooth bumps, down to a single mode
        ]
    )
    # Centre the amplitudes on the strongest band that cannot be white noise, or else on the first.
    noise = np.maximum(bands.white, bands.stated)
    top = np.argmax(bands.y2 * (bands.y2 > DETECTION * bands.number * noise))
    shapes += np.log(max(bands.y2[top], noise[top])) + 2 * kT[top] - shapes[:, [top]]
    return np.exp(np.clip(shapes + AMPLITUDES[:, None, None], -DEEPEST * 3, DEEPEST * 2)).reshape(-1, len(kT))


def noise_spectra(bands: Bands) -> tuple[Array, Array]:
    """Variances of the noise, and their log priors: white ones, as seen and then lower; coloured ones; and b's."""
    kT, sizes = bands.kT, bands.sizes
    least = bands.stated + (2 * EPS) ** 2 * (1 / sizes.sum() + bands.y2)  # the second term is rounding
    white = np.maximum(least, bands.white)
    whites = np.maximum(least, bands.white * np.exp(2 * (LEVELS[0] - LEVELS[:, None])))

    # Powers past a knee, and blurs that e^(kT) would amplify, at levels around that at which they touch the data.
    knees = -np.log1p((kT / ladder(kT[0] / 2, kT[-1], 2)) ** 2)
    shapes = np.vstack([knees, 2 * knees, 3 * knees, -((kT / ladder(2 * max(kT[0], 1), kT[-1], FINE_RATIO)) ** 2)])
    envelope = np.maximum.accumulate(bands.y2[::-1])[::-1] + white
    shapes += (np.log(envelope) - shapes).min(axis=1, keepdims=True)
    colours = np.exp(np.maximum(shapes + LEVELS[:, None, None], -DEEPEST)).reshape(-1, len(kT))
    colours = colours[(colours > white).any(axis=1) & (colours[:, 0] < envelope[0] / 3)]  # leave room for a signal

    # The prior falls gently with the excess over the stated noise, or else the white one: the quieter wins ties.
    spectra, usual = np.vstack([whites, np.maximum(white, colours)]), (least if bands.stated.any() else white) @ sizes
    log_prior = -np.log(np.maximum(spectra @ sizes / usual, 1)) / 3
    log_prior[len(whites) :] -= COLOUR_PENALTY

    # Noise is as large in b as in y, unless g was computed from φ. So b limits it. And a field from beyond T has
    # b = 0: if the lowest modes say that it is one, b is a sample of the noise, whatever its colour.
    y2, b2 = (isotonic_regression(v, weights=sizes, increasing=False).x for v in (bands.y2, bands.b2))
    if ONE_SIDED * b2[-1] > y2[-1]:
        log_prior[(spectra > ONE_SIDED * np.maximum(b2, white)).any(axis=1)] = -np.inf
    if (y2 > ONE_SIDED * b2)[: kT.searchsorted(3 * kT[0]) + 1].all():
        b2 = np.maximum(least, b2)
        return np.vstack([spectra, b2]), np.append(log_prior, -np.log(b2 @ sizes / usual) / 3)
    return spectra, log_prior


def likeliest_noise(bands: Bands, signals: Array, noises: Array, log_prior: Array) -> Array:
    """The noise with the largest marginal likelihood, times its prior.

    Trying every pair would be slow. So alternate between the best signal for a noise and the best noise for a signal,
    from the first noise, from the last, and from the one that does best with no signal.
    """
    evidence: dict[int, float] = {}
    for row in 0, len(noises) - 1, int(np.argmax(bands.log_likelihood(noises) + log_prior)):
        while row not in evidence:
            log_likelihood = bands.log_likelihood(signals + noises[row])
            evidence[row] = np.logaddexp.reduce(log_likelihood) + log_prior[row]
            row = int(np.argmax(bands.log_likelihood(signals[log_likelihood.argmax()] + noises) + log_prior))
    return noises[max(evidence, key=evidence.__getitem__)]
