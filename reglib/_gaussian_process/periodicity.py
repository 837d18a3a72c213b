"""Fisher's test for a hidden periodicity in the residuals.

The prior's fields have spectra that fall steadily. Stripes or a ripple have a peak instead, and a coloured noise may
fit that better than any field does. But a noise spreads over many wavenumbers, so the peak gives the mistake away.
"""

from typing import NamedTuple

import numpy as np

from .._numerics import TINY, Array
from ..filters import VISIBLE
from .sides import Side, Sides, both_sides

# A pattern has more than this share of the residuals' variance. Smooth noise on a line reaches 0.48 in the sweeps of
# tests/benchmark/steadiness.py, and the ripples that were taken for noise have 0.59 or more.
MOST_OF_THE_NOISE = 1 / 2
# Few readings can give that share by chance. For white noise, the probability of a pattern must be below this.
FALSE_ALARM = 1e-4
# A colour that takes over a pattern takes some of the wide field too. So a polynomial with this many terms along each
# side is removed first, or with fewer if the side does not have POINTS_PER_TERM points for each.
TREND_TERMS = 5
POINTS_PER_TERM = 4
# The periodogram has this many wavenumbers for each that the window resolves, so it misses little of a peak.
OVERSAMPLING = 4
# A shorter period, in steps, belongs to the survey and not to the field, like an error that alternates between lines.
LEAST_PERIOD = 3


class Pattern(NamedTuple):
    """A single sinusoid that makes up most of the residuals of one row, in the package's units."""

    wavelength: float
    rms: float


def strongest_pattern(residuals: Array, sides: Sides) -> Pattern | None:
    """The largest pattern in any row of the residuals, which have shape (rows, nx, ny) and NaN in the holes."""
    k_x, sinusoids_x = _sinusoids(sides[0])
    k_y, sinusoids_y = _sinusoids(sides[1])
    trends_x, trends_y = (_trends(side) for side in sides)

    patterns = []
    for plane in residuals:
        is_present = ~np.isnan(plane)
        trend_coefficients = both_sides(np.nan_to_num(plane), trends_x, trends_y)
        trend = both_sides(trend_coefficients, trends_x.T, trends_y.T)
        detrended = np.where(is_present, plane - trend, 0)

        # The sum of squares that the cosines and sines of each pair of wavenumbers explain, shape (k_x, k_y).
        squares = np.abs(both_sides(detrended, sinusoids_x, sinusoids_y)) ** 2
        periodogram = squares.reshape(len(k_x), 2, len(k_y), 2).sum(axis=(1, 3)) / is_present.mean()
        periodogram[0, 0] = 0  # A constant has no period.

        share = periodogram.max() / (np.sum(np.abs(detrended) ** 2) + TINY)
        degrees_of_freedom = is_present.sum() - trend_coefficients.size
        if share > MOST_OF_THE_NOISE and _chance_of(share, degrees_of_freedom) < FALSE_ALARM:
            index_x, index_y = np.unravel_index(periodogram.argmax(), periodogram.shape)
            wavelength = 2 * np.pi / np.hypot(k_x[index_x], k_y[index_y])
            rms = np.sqrt(periodogram.max() / is_present.sum())
            patterns.append(Pattern(float(wavelength), float(rms)))
    return max(patterns, key=lambda pattern: pattern.rms, default=None)


def _chance_of(share: float, degrees_of_freedom: int) -> float:
    """Fisher's bound on the probability that white noise has so large a share in one ordinate of its periodogram."""
    ordinates = degrees_of_freedom / 2
    if ordinates <= 1:
        return 1
    # Holes and uneven points make the share inexact, so it may exceed 1. The rest is never taken as less than this.
    rest = max(1 - share, 1 / degrees_of_freedom)
    return ordinates * rest ** (ordinates - 1)


def _sinusoids(side: Side) -> tuple[Array, Array]:
    """Wavenumbers from 0 upwards, shape (k,), and each one's cosine and sine, of norm 1, shape (points, 2 × k)."""
    if side.step:
        spacing = 2 * np.pi / np.ptp(side.x) / OVERSAMPLING
        step = max(side.step, np.ptp(side.x) / len(side.x))  # Readings in clusters have a tiny median step.
        largest_k = min(2 * np.pi / (LEAST_PERIOD * step), VISIBLE)
        k = np.arange(0, largest_k, spacing)
    else:  # This is the second side of a line of readings.
        k = np.zeros(1)

    angles = np.outer(side.x, k)
    columns = np.stack([np.cos(angles), np.sin(angles)], axis=-1).reshape(len(side.x), -1)
    return k, columns / (np.linalg.norm(columns, axis=0) + TINY)


def _trends(side: Side) -> Array:
    """Orthonormal polynomials at the side's points, shape (points, terms)."""
    terms = np.clip(len(side.x) // POINTS_PER_TERM, 1, TREND_TERMS)
    powers = np.vander(side.x / (np.ptp(side.x) or 1), terms)
    return np.linalg.qr(powers).Q
