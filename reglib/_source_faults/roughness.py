"""Zooming in on the roughest place of a function of one number.

Roughness is measured by fourth differences. When the spacing of the samples is halved, those of a smooth function fall
sixteenfold, and those at a kink by half. At a jump they stay as they are, and at a pole they grow.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._numerics import Array

WIDTH = 5  # A fourth difference spans so many samples.
CENTRED_JUMP = 3  # That of a jump of 1, between the middle sample and its neighbour, has this size.
HALVINGS = 30  # So many locate a jump or a pole to about ten digits.
PRINTED_DIGITS = 7  # These are kept, relative to the range that was searched.
MARGIN = 0.1037  # A search widens its range of u by this share. It is not round, so that no sample hits a pole.


class Place(NamedTuple):
    """The five neighbouring samples at which a function is roughest.

    Attributes:
        s: The arguments, ascending, shape (WIDTH,).
        values: The function there, shape (WIDTH, points).
        roughness: The height of a jump that would have the same fourth difference.
    """

    s: Array
    values: Array
    roughness: float

    @property
    def largest(self) -> float:
        """The largest size of the function here."""
        return float(np.nan_to_num(np.abs(self.values)).max())

    def rounded(self, u_at: Callable[[float], complex]) -> complex:
        """The u of this place, as the user would write it. `u_at` takes the function's argument to u."""
        span = abs(u_at(1) - u_at(0))
        digits = PRINTED_DIGITS - int(np.floor(np.log10(span)))
        return np.round(u_at(self.s.mean()), digits) + 0.0  # Adding zero turns -0.0 into 0.0.


def zoom(function: Callable[[float], Array], samples: int) -> Iterator[Place]:
    """Yield the roughest place of so many `samples` on [0, 1], and then again and again with half the spacing.

    The function returns a vector, of which the roughest entry counts. Entries that are not finite are passed over.
    """
    s = np.linspace(0, 1, samples)
    values = np.array([function(point) for point in s.tolist()])
    while True:
        place = _roughest(s, values)
        yield place
        midpoints = (place.s[:-1] + place.s[1:]) / 2
        between = np.arange(1, WIDTH)
        s = np.insert(place.s, between, midpoints)
        values = np.insert(place.values, between, [function(point) for point in midpoints.tolist()], axis=0)


def _roughest(s: Array, values: Array) -> Place:
    """`s` has the shape (samples,), and `values` has the shape (samples, points)."""
    values = values.astype(np.result_type(values, float))
    differences = np.abs(np.diff(values, WIDTH - 1, axis=0))
    largest = np.nan_to_num(differences, posinf=0).max(axis=1)
    first = int(largest.argmax())
    kept = slice(first, first + WIDTH)
    return Place(s[kept], values[kept], largest[first] / CENTRED_JUMP)
