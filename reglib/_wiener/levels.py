"""What is known of the noise before any spectrum is fitted: what the user states, and what the two data show."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from .._integration.modes import Modes
from ..checks import Array
from .spectra import Bands

ROUNDING = 4e-16  # relative error of a coefficient after an FFT
LEAST_MODES = 8  # fewer cannot show their noise
TAIL = 0.4  # the share of the modes, at the top, from which white noise is read
LOW_MODES = 4  # a variance read from a few low modes may be this many times too small
QUARTILE = 1.323  # the upper one of the square of a standard normal variable
ONE_SIDED, OCTAVE = 49, 2  # y² is this many times b² over more than an octave of k; a Robin face manages less
ALIKE = 9  # two variances are alike if they are within this factor
BY_CHANCE = 3  # one may be far above the other by chance in this many modes, or in one of this many
COLOURED = 10  # b says something new where it has this many times the variance of the white noise


class Stated(NamedTuple):
    """The standard deviation that the user gives to each mode of φ and of g, or None."""

    phi: Array | None
    g: Array | None
    shared: bool = False  # one number served for both, although g has another unit
    pattern: "Variances | None" = None  # if g was computed from values: the variances, over that of one reading


class Readings(NamedTuple):
    """The modes of both data, and y. `unit` is the size of u, by which they have been divided."""

    modes: Modes
    phi: Array
    g: Array
    y: Array
    unit: float
    stated: Stated

    @property
    def b(self) -> Array:
        return self.phi[self.modes.waves :] - self.g[self.modes.waves :] / self.modes.k


class Variances(NamedTuple):
    """Of the noise in each mode of φ and of g."""

    phi: Array
    g: Array

    def of_y(self, modes: Modes) -> Array:
        return self.phi[modes.waves :] + self.g[modes.waves :] / modes.k**2


def tail(values: Array) -> float:
    """The variance of the highest modes. The upper quartile ignores a few large ones, and many absent ones."""
    squares = values[int((1 - TAIL) * len(values)) :] ** 2
    rank = 3 * len(squares) // 4
    return float(np.partition(squares, rank)[rank]) / QUARTILE if len(squares) else 0.0


def white(readings: Readings) -> Variances:
    """The most white noise that the data leave room for.

    Noise is in φ, g, y and b = φ - g/k alike, and signal may be missing from any of them, so the least one counts.
    A b at the level of rounding says only that g was computed from φ.
    """
    modes, b = readings.modes, readings.b
    if (pattern := readings.stated.pattern) is not None:
        level = tail(readings.y / np.sqrt(pattern.of_y(modes))) if len(b) >= LEAST_MODES else 0.0
        return Variances(level * pattern.phi, level * pattern.g)
    shape = modes.each(modes.operator._white_variance)
    shape = shape / np.sqrt(tail(shape) * QUARTILE)  # 1 in the tail
    if len(b) < LEAST_MODES:
        shape *= len(shape) >= LEAST_MODES
        return Variances(tail(readings.phi) * shape, tail(readings.g) * shape)
    phi, g = readings.phi[modes.waves :], readings.g[modes.waves :]
    sums = [readings.y, b] if tail(b) * len(b) > (10 * ROUNDING) ** 2 else [readings.y]
    in_phi, in_g = min(map(tail, [phi, *sums])), min(map(tail, [g, *(modes.k * each for each in sums)]))
    in_g = min(in_g, LOW_MODES * tail((modes.k * sums[-1])[: len(b) // 4]) or np.inf)  # there φ's noise counts least
    return Variances(in_phi * shape, in_g * shape)


def likely(readings: Readings) -> Variances:
    """The larger of the white and the promised noise."""
    shown = white(readings)
    return Variances(*np.maximum(shown, promised(readings, shown)))


def promised(readings: Readings, shown: Variances) -> Variances:
    """The stated noise, as a least value. If g's is missing, or was only copied from φ's, the data's is used."""
    stated, T = readings.stated, readings.modes.T
    if stated.phi is None:
        return Variances(0 * shown.phi, 0 * shown.g)
    phi = (stated.phi / readings.unit) ** 2
    if stated.g is None:  # unless φ's highest modes hold only the stated noise, g's may hold signal too
        quiet = tail(readings.phi) < ALIKE * phi[-1]
        return Variances(phi, shown.g if quiet else np.minimum(shown.g, phi / T**2))
    g = (stated.g / readings.unit) ** 2
    return Variances(phi, np.minimum(g, np.maximum(shown.g, phi / T**2)) if stated.shared else g)


def witnessed(bands: Bands, b_power: Array, white: Array) -> tuple[Array, Array]:
    """The noise in each band of y, of any colour, as far as b shows it, or else zero: the least and the most.

    A field whose sources all lie beyond T has b = 0, while errors of any kind, from smoothing or from open sides, are
    as large in b as in y. So if y starts far above b, comes down to it, and then falls with it, b is error.
    Before the two meet, b may also hold a weak field from the near side.
    """
    y, b = (optimize.isotonic_regression(v, weights=bands.weight, increasing=False).x for v in (bands.power, b_power))
    coloured, above = b > COLOURED * white, np.flatnonzero(y > ONE_SIDED * b)
    if len(above) < BY_CHANCE:
        return 0 * b, 0 * b
    past_an_octave = bands.kT >= OCTAVE * bands.kT[above[0]]
    alike = past_an_octave & coloured & (y < ALIKE * b)
    one_sided = past_an_octave[above[above < alike.argmax()]].any()
    together, near_side = bands.sizes[alike].sum(), bands.sizes[coloured & (b > ALIKE * y)].sum()
    if not one_sided or together < LEAST_MODES or near_side > max(BY_CHANCE, together / BY_CHANCE):
        return 0 * b, 0 * b
    return np.minimum(b, b[alike][0]), np.minimum(b, b[above[0]])
