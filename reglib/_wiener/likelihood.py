"""Weighing the candidates: find the cut-off, keep the likeliest noise, and average over the signals.

Signals are held as logarithms of variances, because e^(-2kT) underflows.
"""

from typing import NamedTuple

import numpy as np

from ..checks import Array
from .spectra import VISIBLE, Bands, Candidates

ABSENT = 0.02  # the prior chance that a band holds no signal, as half of them do not for a symmetric field
CLEAR = 10  # a band with this many times the noise's power plainly holds signal
AMPLITUDES = np.arange(-4.5, 4.6, 0.75)  # the logs of the factors by which each signal shape is tried
SHORTLIST = 150  # noises that are weighed with the signal; the others fit the highest modes too badly
OVERLAP = 2  # bands past the cut-off that may still hold some signal
QUIET, LEAST_QUIET = 2.0, 4  # a band whose signal is e^2 below the noise measures the noise, and four modes suffice
ABOVE_FLOOR = 1.2  # a noise this close to its least value is left there
AGREED = 1e-12  # filters that differ less do so by rounding, which the power of a strong band would magnify
NEGLIGIBLE = 7.0  # a signal whose chance is e^7 below the best one's is left out of the average
FAR_PAST = -3.0  # the log of the filter, where the data have nothing more to say
STEEPEST = 5  # a power of k; a smooth start of the spectrum does not rule out a tail like this
LOG_RANGE = 300  # the exponential of this can still be squared


class Division(NamedTuple):
    """A first fit, in which the bands up to a cut-off are pure signal and the others pure noise."""

    noise: int  # its row among the candidates
    shortlist: Array  # rows of the noises that are worth a closer look
    signals: Candidates  # each shape, at amplitudes around what the visible bands need


def divide(bands: Bands, shapes: Candidates, noises: Candidates, allowed: Array) -> Division:
    """Try each place for the cut-off, with the signal that best fits the bands below and the noise those above."""
    count = np.cumsum(bands.weight)
    seen = np.log(bands.weight * np.maximum(bands.power, noises.spectra[0]))
    amplitudes = np.logaddexp.accumulate(seen - shapes.spectra, axis=1) - np.log(count)
    below = (count * amplitudes + np.cumsum(bands.weight * shapes.spectra, axis=1)) / 2 + shapes.price[:, None]
    above = np.cumsum(bands.misfit(noises.spectra)[:, ::-1], axis=1)[:, ::-1] + noises.price[:, None]
    above[~allowed] = np.inf

    cuts = np.flatnonzero(bands.kT < bands.kT[0] + VISIBLE)
    shape, noise = below.argmin(axis=0)[cuts], np.append(above.argmin(axis=0)[1:], 0)[cuts]
    signals = amplitudes[shape, cuts][:, None] + shapes.spectra[shape]
    cut = int((score(bands, signals, noises.spectra[noise]) + noises.price[noise] + shapes.price[shape]).argmin())

    last = len(bands.kT) - 1
    rows = np.flatnonzero(allowed[:, min(cut + 1, last)])
    rows = rows[np.argsort(above[rows, min(cut + 1 + OVERLAP, last)], kind="stable")[:SHORTLIST]]
    visible = np.flatnonzero((bands.power > CLEAR * noises.spectra[noise[cut]])[: cut + 1]).max(initial=0)
    hidden = np.log(noises.spectra[noise[cut], 0]) - shapes.spectra[:, 0]  # this much could lie under the noise
    tried = (np.maximum(amplitudes[:, visible], hidden)[:, None] + AMPLITUDES)[:, :, None] + shapes.spectra[:, None]
    tried_price = np.repeat(shapes.price, len(AMPLITUDES))
    return Division(noise[cut], np.append(rows, noise[cut]), Candidates(tried.reshape(-1, last + 1), tried_price))


def likeliest_noise(bands: Bands, division: Division, noises: Candidates) -> Array:
    """The noise that best fits the data, now that it may overlap with the likeliest signal."""
    signals, rows, floor = division.signals, division.shortlist, noises.spectra[0]
    signal = signals.spectra[_signal_scores(bands, signals, noises.spectra[division.noise]).argmin()]
    noise = noises.spectra[rows[(score(bands, signal, noises.spectra[rows]) + noises.price[rows]).argmin()]]

    # The candidates' levels are a factor e apart. The bands that hold only noise set the level exactly.
    quiet = bands.weight * (signal < np.log(noise) - QUIET) * (noise > ABOVE_FLOOR * floor)
    if quiet.sum() < LEAST_QUIET:
        return noise
    return np.maximum(floor, noise * np.average(bands.power / noise, weights=quiet))


def average(bands: Bands, signals: Candidates, noise: Array) -> tuple[Array, Array]:
    """Wiener's filter, averaged over the signals by their chances, and the variance that it leaves in a(T). Logs."""
    scores = _signal_scores(bands, signals, noise)
    likely = scores < scores.min() + NEGLIGIBLE
    spectra, chance = signals.spectra[likely], np.exp(scores.min() - scores[likely])
    chance /= chance.sum()
    present, absent = _branches(bands, spectra, noise)
    weight = np.log(chance)[:, None] - _log1p_exp(absent - present)
    each = -_log1p_exp(np.log(noise) - spectra)
    log_Q = np.minimum(_log_sum(weight + each), 0)
    disagreement = np.exp(_log_sum(weight + 2 * each) - log_Q) - np.exp(log_Q)
    disagreement[disagreement < AGREED] = 0
    spread = log_Q + np.log(noise + disagreement * bands.power) + 2 * bands.kT

    # Far past the cut-off, a mean would follow the flattest spectrum, however unlikely, and its sum would
    # grow with the number of modes. There it falls as the spectra's geometric mean does, but no faster than a power.
    typical = chance @ spectra + 2 * bands.kT
    first = np.flatnonzero(log_Q >= FAR_PAST).max(initial=-1) + 1
    if first < len(spread):
        fall = np.maximum(typical - typical[first], -STEEPEST * np.log(bands.kT / bands.kT[first]))
        spread[first:] = spread[first] + fall[first:]
    return log_Q, spread


def score(bands: Bands, signal: Array, noise: Array) -> Array:
    """Minus the log likelihood of all the bands, for each row of `signal` or `noise`."""
    present, absent = _branches(bands, signal, noise)
    return -(np.maximum(present, absent) + _log1p_exp(-np.abs(present - absent))).sum(axis=-1)


def _signal_scores(bands: Bands, signals: Candidates, noise: Array) -> Array:
    """The score and price of each signal, from the bands in which any could show."""
    head = slice(bands.kT.searchsorted(bands.kT[0] + VISIBLE))
    return score(Bands(*(part[head] for part in bands)), signals.spectra[:, head], noise[head]) + signals.price


def _branches(bands: Bands, signal: Array, noise: Array) -> tuple[Array, Array]:
    """The log chance of each band's data together with its signal being present, and being absent."""
    total = np.exp(np.clip(signal, -LOG_RANGE, LOG_RANGE)) + noise
    return np.log(1 - ABSENT) - bands.misfit(total), np.log(ABSENT) - bands.misfit(noise)


def _log1p_exp(x: Array) -> Array:
    """ln(1 + e^x). This and `_log_sum` are several times faster than NumPy's logaddexp and SciPy's logsumexp."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.minimum(np.abs(x), VISIBLE)))


def _log_sum(logs: Array) -> Array:
    top = logs.max(axis=0)
    return top + np.log(np.exp(np.maximum(logs - top, -VISIBLE)).sum(axis=0))
