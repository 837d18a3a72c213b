"""The candidates: spectra that signal and noise may have, on bands of modes. Prices are minus log prior chances."""

from typing import NamedTuple

import numpy as np

from ..checks import Array

SINGLES = 32  # modes that are fitted one by one; later ones are pooled into bands
BAND_RATIO, BAND_WIDTH = 0.12, 0.5  # a band spans at most this much of ln k, and this much of kT
BAND_WEIGHT = 12  # no band counts as more modes than this, so the far tail cannot outvote the cut-off
VISIBLE = 40.0  # this far past the first mode's kT, e^(-kT) is below rounding
OFF_GRID = 0.01  # keeps evenly spaced modes off the bands' edges, where rounding would decide

POWERS = {0.0: (0, 0.5, 1, 1.5, 2, 2.5, 3), 1.0: (4, 5, 7)}  # by price: s in a(T) ~ k^(-s); a step has 1, a kink 2
KNEE_POWERS = (1, 2, 4)
KNEE_PRICE = 2.0  # a second parameter must earn its place
EXPONENTIAL_PRICE = 0.0  # sources at some distance beyond T give one, so it is as likely as a power
FEW, FEW_PRICE = np.arange(1, 5), 3.0  # fields of only this many modes, such as a uniform one
COLOUR_POWERS = (0.5, 1, 2, 3)
COLOUR_KNEES = 2.0 ** np.array([-1, *range(1, 8)])  # over the first mode's k
BLURS = 1.25 ** np.arange(4, 25)  # widths of Gaussian colours, over the first mode's k; they fall too fast for octaves
COLOUR_PRICE = 5.0
HARM = 10  # a colour counts as noise only where e^(kT) would go on to raise it by this factor
SURPRISE_PRICE = 2.0  # of any noise beyond what was stated
MOST_SURPRISE = 1e3  # a colour with this many times the stated variance is taken for signal
STRONGEST = 3  # the strongest band is at least this many times a colour, which could else explain everything
NEAR_DATA = 30  # a colour is weighed if it comes within this factor of the data, and never passes them by more
WHITE_SHARE = 0.7  # of the highest modes' power; the rest may be the end of a colour


class Bands(NamedTuple):
    """Neighbouring modes, pooled."""

    starts: Array
    sizes: Array
    weight: Array  # how many modes each counts as
    kT: Array
    power: Array  # the mean of y²

    def mean(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts) / self.sizes

    def misfit(self, variance: Array) -> Array:
        """Minus the log likelihood of each band, if its modes are Gaussian with this variance."""
        return self.weight / 2 * (np.log(variance) + self.power / variance)


class Candidates(NamedTuple):
    """A spectrum in each row, and its price."""

    spectra: Array
    price: Array


def pool(kT: Array, y: Array, parts: int) -> Bands:
    """Pool the modes. The `parts` of one mode, real and imaginary, stay together."""
    by_ratio = np.floor(np.log(kT / kT[0]) / BAND_RATIO + OFF_GRID)
    by_width = np.floor(np.minimum(kT, kT[0] + VISIBLE) / BAND_WIDTH + OFF_GRID)
    new = np.diff(by_ratio + by_width, prepend=-1) > 0
    new[: SINGLES * parts : parts] = True
    starts = np.flatnonzero(new)
    sizes = np.diff(starts, append=len(y))
    means = (np.add.reduceat(values, starts) / sizes for values in (kT, y**2))
    return Bands(starts, sizes, np.minimum(sizes, BAND_WEIGHT), *means)


def signal_shapes(kT: Array) -> Candidates:
    """Logs of the variance of e^(-kT) a(T), up to a factor: powers, knees, exponentials, and a few modes."""
    octaves = max(np.log2(min(kT[-1], VISIBLE) / kT[0]), 1)
    knees, scales = (kT[0] * 2.0 ** np.arange(first, octaves, step)[:, None] for first, step in ((1, 1), (-1, 1 / 2)))
    families = [
        *((-2 * np.outer(powers, np.log(kT)), price) for price, powers in POWERS.items()),
        *((-power * np.log1p((kT / knees) ** 2), KNEE_PRICE) for power in KNEE_POWERS),
        (-2 * kT / scales, EXPONENTIAL_PRICE),
        (-2 * VISIBLE * (np.arange(len(kT)) >= FEW[:, None]), FEW_PRICE),
    ]
    prices = [price for shapes, price in families for _ in shapes]
    return Candidates(np.vstack([shapes for shapes, _ in families]) - 2 * kT, np.array(prices))


def noise_spectra(bands: Bands, floor: Array, white: Array, stated: float | None) -> tuple[Candidates, Array]:
    """Variances of the noise, `floor` first, then white ones, then colours; and the bands at which each may take over.

    `white` is the white noise that the data leave room for, and `stated` the total variance that the user gave.
    """
    levels = np.arange(np.log(bands.power.max() + floor.max()) + 0.5, np.log(floor.min()) - 1, -1.0)  # logs
    base = np.maximum(floor, WHITE_SHARE * white)
    whites = np.outer(np.append(0, np.exp(levels)), white / white[-1] if white[-1] else np.ones_like(white))
    colours = _colours(bands, levels, base)
    if stated is not None:
        colours = colours[colours @ bands.sizes < MOST_SURPRISE * stated]

    # A noise that falls about as fast as e^(-kT) cannot be told from signal, and does no harm as signal. So one that
    # is above what b leaves room for may take over only where it would do harm.
    fits_b = whites[:, -1:] < HARM * base[-1]
    amplified = np.log(colours) + 2 * bands.kT
    peak = np.maximum.accumulate(np.where(colours > base, amplified, -np.inf)[:, ::-1], axis=1)[:, ::-1]
    allowed = np.vstack([fits_b | (bands.kT[-1] > bands.kT + np.log(HARM)), peak > amplified + 2 * np.log(HARM)])

    price = np.append(np.zeros(len(whites)), np.full(len(colours), COLOUR_PRICE))
    if stated is not None:
        price[1 : len(whites)] = SURPRISE_PRICE
        price += np.log(np.maximum(np.append(whites @ bands.sizes, colours @ bands.sizes) / stated, 1))
    useful = allowed.any(axis=1)
    return Candidates(np.vstack([floor + whites, base + colours])[useful], price[useful]), allowed[useful]


def _colours(bands: Bands, levels: Array, base: Array) -> Array:
    """Powers past a knee, and Gaussians, at each of the log `levels` that the data could hold."""
    kT = bands.kT
    knees, blurs = (kT[0] * widths[kT[0] * widths < kT[-1], None] for widths in (COLOUR_KNEES, BLURS))
    shapes = np.vstack([*(-power * np.log1p((kT / knees) ** 2) for power in COLOUR_POWERS), -((kT / blurs) ** 2)])
    shapes -= shapes[:, :1]
    envelope = np.maximum.accumulate(bands.power[::-1])[::-1] + base
    highest = np.minimum((np.log(NEAR_DATA * envelope) - shapes).min(axis=1), np.log(envelope[0] / STRONGEST))
    lowest = np.maximum(highest - 2 * np.log(NEAR_DATA), np.log(base[-1]))
    level, row = np.nonzero((lowest < levels[:, None]) & (levels[:, None] < highest))
    return np.exp(np.maximum(levels[level, None] + shapes[row], np.log(base.min()) - VISIBLE))
