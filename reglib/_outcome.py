"""What a solve hands over to `Solution`, whether the sides are known or open.

Times count from the nearest plane of readings. Nothing here holds a function of the user's, so a solution pickles.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ._numerics import Array
from .operators._query import Query


class Estimate(Protocol):
    """The regularised solution u."""

    def values(self, times: Array, query: Query) -> Array:
        """u or its derivative, shape (len(times), *points), on the grid or at the query's points."""


class Band(Protocol):
    """The error of that estimate, according to the fitted model alone."""

    def std(self, t: float, query: Query) -> Array:
        """The standard deviation of the error at each point."""

    def norm(self, t: float) -> float:
        """The root mean square of the error's L² norm."""

    def noise(self) -> float:
        """The L² norm of the fitted noise, which `Solution.noise` reports."""

    def reading_noise(self) -> float:
        """The fitted standard deviation of one reading in a plane."""


class Reading(NamedTuple):
    """Where one reading is: the name of its array, and its index there. It prints as phi[3, 7]."""

    array: str
    place: tuple[int, ...]

    def __repr__(self) -> str:
        return f"{self.array}{list(self.place)}"


class Outcome(NamedTuple):
    """An estimate and its band. The fields from `alpha` to `left_out` become attributes of `Solution`."""

    estimate: Estimate
    band: Band
    magnification: Array  # How many times the source magnifies the noise, at evenly spaced times from 0 to T.
    alpha: float
    iterations: int
    panels: int
    evaluations: int
    time_error: float
    rounding_error: float
    left_out: tuple[Reading, ...] = ()
    is_load_missing: bool = False  # This is for a `Matrix`; see `_validation.missing_load`.
    range_of_waves: float = np.inf  # On a `Window`, waves wrap round at depths further than this from the readings.

    def magnification_at(self, t: Array | float, first: float, last: float) -> Any:
        """Interpolate `magnification`, on a clock by which the nearest plane is at `first` and T is at `last`."""
        sampled = np.linspace(first, last, len(self.magnification))
        return np.interp(t, sampled, self.magnification)
