"""The automatic rule: Wiener's filter for y = e^(-kT) a(T) + noise, (9.1), when neither spectrum is known.

The modes are independent and Gaussian. The signal s = e^(-kT) a(T) has the spectrum S, and the noise has the spectrum
N. Of the spectra that `priors` offers for the noise, we take the most probable one. Then we average the Wiener filters
of all the spectra for the signal, by their posterior probabilities. This is `whole_rule` in chapter 9.
"""

from typing import NamedTuple

import numpy as np

from .._numerics import TINY, Array
from ..filters import DEEPEST
from .bins import Bins, pool
from .priors import DETECTION, noise_spectra, signal_spectra

WIDENING = 1.15  # The standard deviations are widened by this factor, since the noise was fitted to the same data.
CUT_OFF = 0.5  # The filter keeps a mode if its Q is above this, and drops the mode if its Q is below.


class Fit(NamedTuple):
    """What the rule finds. Each field has the shape (modes,).

    Attributes:
        log_odds: ln(Q/(1 - Q)) for Wiener's filter Q. Unlike Q itself, it is nearly linear in kT, so that it can be
            interpolated between the bins.
        N: The variance of the noise in y.
        hidden_variance: The posterior variance of a(T), the growing part on the hidden face.
    """

    log_odds: Array
    N: Array
    hidden_variance: Array


def fit(kT: Array, y: Array, b: Array, shown: Array, stated: Array) -> Fit:
    """Apply the rule. Each argument has the shape (modes,), and the unit is the size of u.

    Args:
        kT: It is positive, and ascends.
        y: The growing part of the data, (8.2).
        b: The decaying part of the data, φ - g/k. It helps only to judge the noise.
        shown: The variance in y of the white noise that the highest modes show.
        stated: The variance in y of the noise that the user stated. The fitted noise is never smaller.
    """
    bins = pool(kT, y, b, shown, stated)
    hidden_spectra = signal_spectra(bins)  # (spectra, bins)
    S = hidden_spectra * np.exp(-2 * bins.kT)  # (spectra, bins)
    N = _likeliest_noise(bins, S)  # (bins,)
    odds, hidden_variance = _average_over_posterior(bins, hidden_spectra, S, N)

    # Go back from the bins to the modes.
    log_odds = np.interp(kT, bins.kT, np.log(odds + TINY))
    log_variance = np.interp(kT, bins.kT, np.log(hidden_variance + TINY))
    N_of_modes = np.maximum(np.repeat(N, bins.counts), stated)
    return Fit(log_odds, N_of_modes, np.exp(log_variance))


def _likeliest_noise(bins: Bins, S: Array) -> Array:
    """The most probable spectrum N, shape (bins,), given the spectra S of the signal, shape (spectra, bins).

    A noise's score is the logarithm of its prior times its marginal likelihood, which is summed over all the signals.
    Scoring every noise would be slow. So we alternate between the best signal for a noise and the best noise for that
    signal, until we come to a noise that has been scored. That may be only a local maximum, so there are three starts.
    """
    noises, log_prior = noise_spectra(bins)

    def best_noise_for(signal: Array | float) -> int:
        return int(np.argmax(bins.log_marginal(signal + noises) + log_prior))

    white_as_shown = 0
    last_offered = len(noises) - 1  # This is b², if the field comes from one side.
    best_without_signal = best_noise_for(0.0)

    scores: dict[int, float] = {}  # The keys are rows of `noises`.
    for start in (white_as_shown, last_offered, best_without_signal):
        row = start
        while row not in scores:
            log_marginal = bins.log_marginal(S + noises[row])  # (spectra,)
            scores[row] = np.logaddexp.reduce(log_marginal) + log_prior[row]
            best_signal = S[log_marginal.argmax()]
            row = best_noise_for(best_signal)
    return noises[max(scores, key=lambda row: scores[row])]


def _average_over_posterior(bins: Bins, hidden_spectra: Array, S: Array, N: Array) -> tuple[Array, Array]:
    """Steps 3 and 4 of chapter 9: the odds Q/(1 - Q) of the filter, and the posterior variance of a(T).

    `hidden_spectra` and S describe the same signals, in a(T) and in y, and have the shape (spectra, bins). N and both
    results have the shape (bins,).
    """
    log_marginal = bins.log_marginal(S + N)
    posterior = np.exp(log_marginal - np.logaddexp.reduce(log_marginal))  # (spectra,); it adds up to 1

    wiener = S / (S + N)  # (9.4), for each spectrum
    dropped = N / (S + N)  # This is 1 - wiener, but it stays accurate where the filter rounds to 1.
    Q = posterior @ wiener

    # Each spectrum leaves the variance V of (9.4) in s, and so e^(2kT) V in a(T). We average standard deviations,
    # because a mean of variances would follow the flattest spectrum, however improbable that is.
    widened_std = WIDENING * (posterior @ np.sqrt(hidden_spectra * dropped))

    # The spectra also disagree about the estimate Qy of s, and that adds to the error.
    disagreement = posterior @ (wiener - Q) ** 2 * bins.y2
    growth = np.exp(2 * np.minimum(bins.kT, DEEPEST))
    hidden_variance = widened_std**2 + disagreement * growth

    # If no kept bin stands clearly above the noise, nothing shows how large a signal may be, and so nothing is passed.
    is_clear = bins.y2 > DETECTION * N
    if not is_clear[Q > CUT_OFF].any():
        Q = np.zeros_like(Q)
    odds = Q / (posterior @ dropped)
    return odds, hidden_variance
