"""The priors: the spectra that the rule tries for the signal and for the noise. See "The whole rule" in chapter 9.

A spectrum is a variance in each bin of modes. Spectra come in families, such as powers or Gaussians.

To add a family, write a function like `_gaussians`, and list it in `SIGNAL_FAMILIES` or in `COLOUR_FAMILIES`. It takes
the `Bins`, and returns the logarithms of its shapes, with a row for each shape and a column for each bin. They must be
finite. Their heights do not matter, because `signal_spectra` and `noise_spectra` scale each shape to the data, and try
it at several levels. `_average_over_posterior` in `empirical_bayes` has each signal spectrum's probability, which shows
whether a fit has used the family. Add a problem that needs it to tests/wiener/test_choice.py.

Chapter 9 names the families and writes them out in its own code, so add the new one there too. Its check compares only
the answers on its own problem, and will not notice that a family which matters little there is missing.

The numbers here are choices, and no theorem fixes them. Judge a change on the suites of the group "known sides" in
tests/benchmark/suites.py, as book/contributing.md describes.
"""

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import ndtri

from .._numerics import EPS, Array, first_largest, just_below, ladder
from ..filters import DEEPEST, VISIBLE
from .bins import Bins

# A mode holds signal if its square is this many times the noise's variance. Noise alone does that in 1 of 2,000 modes.
DETECTION = 12

# One mean square is far above another if it is this many times as large. That is well beyond the chance difference
# between two samples of the same noise, such as y and b.
FAR_ABOVE = 20


# The families for the signal. They give the variance of a(T), the growing part on the hidden face.

POWERS = np.array([1.5, 2, 3, 4, 6])  # On an interval, a step has the power 2 and a kink has the power 4.
DISTANCE_RATIO = np.sqrt(2)  # The ratio of each distance that is tried to the next.
WIDTH_RATIO = 2  # The same for the widths of the bumps.


def _powers(bins: Bins) -> Array:
    """Steps and kinks on the hidden face, whose variances fall like a power of the mode's number."""
    return -POWERS[:, None] * np.log(bins.mode_number)


def _exponentials(bins: Bins) -> Array:
    """Pipes and other bodies at a distance d behind the hidden face, whose variances fall like e^(-2kd)."""
    farthest = bins.kT[0] / 2  # At this T/d, even the lowest mode has faded by e^2 on its way to the face.
    T_over_d = ladder(farthest, _last_visible_kT(bins), DISTANCE_RATIO)
    return -2 * bins.kT / T_over_d


def _gaussians(bins: Bins) -> Array:
    """Smooth bumps on the hidden face, whose variances fall like e^(-(kT/width)²)."""
    narrowest = bins.kT[0] / 4  # This spectrum holds hardly anything but the lowest mode.
    widths = ladder(narrowest, _last_visible_kT(bins), WIDTH_RATIO)
    return -((bins.kT / widths) ** 2)


def _last_visible_kT(bins: Bins) -> float:
    """Beyond this kT there are no modes, or e^(-kT) has taken their signal below rounding."""
    return min(bins.kT[-1], bins.kT[0] + VISIBLE)


SIGNAL_FAMILIES = [_powers, _exponentials, _gaussians]


# The families for coloured noise. They give the variance N of the noise in y, which is flat at first and then falls.

KNEE_ORDERS = (1, 2, 3)  # Past its knee, a spectrum of order m falls like k^(-2m).
KNEE_RATIO = 2  # The ratio of each knee that is tried to the one before.
BLUR_RATIO = 1.12  # The same for the widths of the blurs. They fall so fast that a ratio of 2 would be too coarse.
NARROWEST_BLUR = 2  # The least width, as a multiple of the lowest kT, or of 1 if that is larger.


def _knees(bins: Bins) -> Array:
    """Noise that falls like a power past a knee: (1 + (kT/knee)²)^(-order)."""
    knees = ladder(bins.kT[0] / 2, bins.kT[-1], KNEE_RATIO)  # The first spectrum falls from the lowest mode on.
    first_order = -np.log1p((bins.kT / knees) ** 2)
    return np.vstack([order * first_order for order in KNEE_ORDERS])


def _blurs(bins: Bins) -> Array:
    """White noise that was smoothed, as by gridding: e^(-(kT/width)²). Only blurs that e^(kT) amplifies are tried."""
    narrowest = NARROWEST_BLUR * max(bins.kT[0], 1)
    widths = ladder(narrowest, bins.kT[-1], BLUR_RATIO)
    return -((bins.kT / widths) ** 2)


COLOUR_FAMILIES = [_knees, _blurs]


# From the shapes to the spectra of the signal.

# Each shape is tried at several amplitudes, whose logarithms have a normal prior. They are its evenly spaced quantiles,
# and so they are all equally probable. The quantiles 0 and 1 are infinite, and are left out.
AMPLITUDE_COUNT = 13
LOG_AMPLITUDE_STD = 2.5
LOG_AMPLITUDES = LOG_AMPLITUDE_STD * ndtri(np.linspace(0, 1, AMPLITUDE_COUNT + 2)[1:-1])

# These limits keep the variances of a(T), and their products with other factors, within the range of a float.
LEAST_LOG_VARIANCE = -3 * DEEPEST
LARGEST_LOG_VARIANCE = 2 * DEEPEST  # This is what a signal of size 1 in y needs at kT = DEEPEST.


def signal_spectra(bins: Bins) -> Array:
    """The variances of a(T) that the rule tries, shape (spectra, bins). They are all equally probable beforehand."""
    log_shapes = np.vstack([family(bins) for family in SIGNAL_FAMILIES])  # (shapes, bins)

    # Scale each shape so that its signal, e^(-2kT) times the variance of a(T), matches y² in the strongest bin.
    white = np.maximum(bins.shown, bins.stated)
    strongest = _strongest_bin(bins, white)
    mean_square = max(bins.y2[strongest], white[strongest])
    log_target = np.log(mean_square) + 2 * bins.kT[strongest]
    log_shapes += log_target - log_shapes[:, [strongest]]

    log_spectra = log_shapes + LOG_AMPLITUDES[:, None, None]  # (amplitudes, shapes, bins)
    log_spectra = np.clip(log_spectra, LEAST_LOG_VARIANCE, LARGEST_LOG_VARIANCE)
    return np.exp(log_spectra).reshape(-1, len(bins.kT))


def _strongest_bin(bins: Bins, white: Array) -> int:
    """The bin with the largest y² of those that cannot be `white` noise. If there is none, it is the first bin."""
    # The threshold rises with the mode's number, since the more modes there are, the likelier is a large one by chance.
    is_signal = bins.y2 > DETECTION * bins.mode_number * white
    return first_largest(bins.y2 * is_signal)


# From the shapes to the spectra of the noise.

ROUNDING = 2 * EPS  # No data are taken to have a smaller relative error than this.

# White noise is tried at the level that the highest modes show, and at lower ones, in case those modes hold signal.
WHITE_LOG_LEVELS = -np.arange(10.0)

# A colour is tried at levels from e^(-2) to e^2.5 times the one at which it touches y² from below.
COLOUR_LOG_LEVELS = np.arange(-2, 2.6, 0.5)

# In the lowest bin, a colour must lie this many times below the largest y². Otherwise it could explain all of the data.
ROOM_FOR_SIGNAL = 3

# A falling spectrum could also be signal, so the log prior of a colour is lower than that of white noise by this much.
COLOUR_PENALTY = 5.0

# A noise must be e^3 times as loud to be e times less probable. That is gentle, but lets the quieter noise win a tie.
LOUDNESS_SCALE = 3

# A field comes from one side if y² is far above b² from the lowest k up to this multiple of it. One mode would not
# show that, because data with g = hφ have b = 0 at k = h. But they cannot keep y² far above b² over so wide a range.
ONE_SIDED_RANGE = 3


def noise_spectra(bins: Bins) -> tuple[Array, Array]:
    """The variances N that the rule tries, shape (noises, bins), and their log priors, shape (noises,).

    The white spectra come first, from the loudest down, and then the coloured ones. If the field comes from one side,
    b² itself is the last. The log priors are not normalised, and are -inf for a spectrum that b rules out.
    """
    least = _least_noise(bins)
    white = np.maximum(least, bins.shown)
    whites = np.maximum(least, bins.shown * np.exp(WHITE_LOG_LEVELS[:, None]))
    noises = np.vstack([whites, _coloured_spectra(bins, white)])

    # A noise that is louder than expected is less probable, and so is a coloured one.
    expected_total = bins.total(least if bins.stated.any() else white)
    loudness = np.log(np.maximum(bins.total(noises) / expected_total, 1))
    log_prior = -loudness / LOUDNESS_SCALE
    log_prior[len(whites) :] -= COLOUR_PENALTY

    # Noise is as large in b as in y, so no noise lies far above b². The exception is a g that was computed from φ,
    # which cancels the noise in b. It shows in the highest modes, where y² is then far above b².
    falling_y2 = _falling(bins, bins.y2)
    falling_b2 = _falling(bins, bins.b2)
    b_holds_noise = FAR_ABOVE * falling_b2[-1] > falling_y2[-1]
    if b_holds_noise:
        too_loud = (noises > FAR_ABOVE * np.maximum(falling_b2, white)).any(axis=1)
        log_prior[too_loud] = -np.inf

    # A field from behind the hidden face has b = 0. The measured b is then a sample of the noise, whatever its colour.
    if _comes_from_one_side(bins, falling_y2, falling_b2):
        noise_of_b = np.maximum(least, falling_b2)
        # This spectrum was measured rather than guessed, so it pays no penalty for its colour. Nor is its loudness held
        # at 0 or above, so a b that is quieter than expected is a little more probable than white noise.
        loudness_of_b = np.log(bins.total(noise_of_b) / expected_total)
        noises = np.vstack([noises, noise_of_b])
        log_prior = np.append(log_prior, -loudness_of_b / LOUDNESS_SCALE)
    return noises, log_prior


def _least_noise(bins: Bins) -> Array:
    """No spectrum of the noise goes below this one, shape (bins,). It is the stated noise plus the rounding error."""
    # Each mode is rounded relative to itself. It also takes an equal share of the rounding of u, whose size is 1.
    share_of_u = 1 / bins.counts.sum()
    return bins.stated + ROUNDING**2 * (share_of_u + bins.y2)


def _coloured_spectra(bins: Bins, white: Array) -> Array:
    """The colours at levels near where they touch y², shape (colours, bins). None falls below the `white` spectrum."""
    log_shapes = np.vstack([family(bins) for family in COLOUR_FAMILIES])  # (shapes, bins)

    # The ceiling follows the largest y² from each bin onwards, so that a mode which happens to vanish makes no dip.
    # Each shape is raised or lowered until it touches the ceiling from below.
    ceiling = np.maximum.accumulate(bins.y2[::-1])[::-1] + white
    log_shapes += np.min(np.log(ceiling) - log_shapes, axis=1, keepdims=True)

    log_colours = log_shapes + COLOUR_LOG_LEVELS[:, None, None]  # (levels, shapes, bins)
    log_colours = np.maximum(log_colours, -DEEPEST)  # The far tail of a blur would underflow.
    colours = np.exp(log_colours).reshape(-1, len(bins.kT))

    rises_above_white = (colours > white).any(axis=1)
    leaves_room_for_signal = colours[:, 0] < ceiling[0] / ROOM_FOR_SIGNAL
    return np.maximum(white, colours[rises_above_white & leaves_room_for_signal])


def _falling(bins: Bins, squares: Array) -> Array:
    """The spectrum that never rises and is nearest to these mean `squares`, by least squares. Both are (bins,)."""
    return isotonic_regression(squares, weights=bins.counts, increasing=False).x


def _comes_from_one_side(bins: Bins, falling_y2: Array, falling_b2: Array) -> bool:
    """Whether y is far above b in all the lowest modes, as it is if the whole field comes from beyond T."""
    last = bins.kT.searchsorted(just_below(ONE_SIDED_RANGE * bins.kT[0]))
    is_far_above = falling_y2 > FAR_ABOVE * falling_b2
    return bool(is_far_above[: last + 1].all())
