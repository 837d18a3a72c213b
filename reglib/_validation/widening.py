"""The error band, widened by the miss of a held-out plane. Chapter 11, "Checking the band against your data".

This is a heuristic, and no theorem covers it. The book's page "Performance" measures how often the widened band holds,
on the cases of tests/planes.py. Let s be the fitted model's standard deviation, m the miss, and r the ratio of the miss
to the one that the model expected. The widened variance has two terms:

    std² = (1 + min(r, 1)²) s²  +  m² max(1 - 2/r², 0) × growth² × walk × pattern.

The first term is what the model explains. An error r times as large as the model's own is added to it as if they were
independent, up to r = 1. So the band is scaled by at most √2, which is `TOLERATED_RATIO`.

The second term is the rest. The model expected a miss of m/r, so the scaled band covers one of √2 m/r. That leaves the
variance m² - 2(m/r)² unexplained on the held-out plane. Three factors carry it from there to the point in question:

- growth: an error of calibration looks like a field, so it grows with depth as the field does;
- walk: errors pile up with the distance from the readings, as in a random walk;
- pattern: part of the error follows the field along the face, as an error of gain would.
"""

from typing import NamedTuple

import numpy as np

from .._numerics import Array
from .._outcome import Outcome
from ..operators._arrays import slabs
from ..operators._query import VALUES, Query
from ..problem._data import ProblemData
from .holdout import TOLERATED_RATIO, Check, random_walk_variance

# This share of the unexplained variance follows the field, and the rest is spread evenly, like an offset. With 0 the
# band would be no wider at a peak than elsewhere, and with 1 it would not widen at all where the field vanishes.
SHARE_OF_GAIN = 0.6


def widened(outcome: Outcome, problem: ProblemData, check: Check) -> Outcome:
    """The same outcome, with the check's miss in its band."""
    return outcome._replace(band=Widened(outcome, problem.without_functions(), check))


class Widened(NamedTuple):
    """A `Band` that includes the miss. It wraps the band of `outcome`, and its times count from the nearest plane."""

    outcome: Outcome
    problem: ProblemData
    check: Check

    def std(self, t: float, query: Query) -> Array:
        """The formula at the top of this module, at each of the query's points, shaped like the model's own `std`."""
        prediction = self.check.matching_prediction
        ratio = max(self.check.by_all.ratio, prediction.ratio)  # If there were two predictions, the worse one counts.
        explained = np.hypot(1, min(ratio, 1)) * self.outcome.band.std(t, query)
        if ratio <= TOLERATED_RATIO:
            return explained

        unexplained_miss = prediction.miss * np.sqrt(1 - (TOLERATED_RATIO / ratio) ** 2)

        # The field is measured in units of that miss, so that no square overflows. If a derivative is asked for, then
        # it takes the place of the field at t.
        on_nearest_plane = self._field(0, VALUES) / unexplained_miss
        on_grid = self._field(t, Query(query.derivative)) / unexplained_miss

        growth = max(_growth(on_nearest_plane, on_grid), self._least_growth(query.derivative))
        walk = random_walk_variance(self.problem, t)

        # There may be very many points, so the rest is added in place, one slab at a time.
        at_points = self._field(t, query)
        std = np.ravel(explained)
        for slab in slabs(len(std), row_size=1):
            pattern = _pattern(at_points[slab] / unexplained_miss, on_grid)
            unexplained = unexplained_miss * growth * np.sqrt(walk * pattern)
            std[slab] = np.hypot(std[slab], unexplained)
        return std.reshape(explained.shape)

    def norm(self, t: float) -> float:
        A = self.problem.operator
        return A.norm(self.std(t, VALUES).reshape(A.shape))

    def noise(self) -> float:
        return self.outcome.band.noise()

    def reading_noise(self) -> float:
        return self.outcome.band.reading_noise()

    def _field(self, t: float, query: Query) -> Array:
        """The estimate of u, or of its derivative, at one time, shape (points,)."""
        return self.outcome.estimate.values(np.array([t]), query)[0].reshape(-1)

    def _least_growth(self, derivative: str | None) -> float:
        """A field that fades, or is flat, does not lessen the errors of its readings."""
        if derivative is None:
            return 1
        if derivative == "t":  # Planes that disagree by the miss imply a false slope, of the miss over their span.
            return 1 / np.ptp(self.problem.depths)
        return 0  # An offset between the planes has no derivative along the face.


def _growth(on_nearest_plane: Array, on_grid: Array) -> float:
    """How many times more the field varies at t than on the nearest plane. Both have the shape (grid points,).

    They are in units of the unexplained miss, so the 1 is that miss. It keeps the ratio finite on a flat plane.
    """
    return np.std(on_grid) / np.hypot(np.std(on_nearest_plane), 1)


def _pattern(at_points: Array, on_grid: Array) -> Array:
    """How the unexplained variance is spread along the face, shape (points,). Its mean over the grid is 1.

    The field is compared with its mean square over the whole grid, so that the band at one point does not depend on
    which other points were asked for. If the field vanishes everywhere, only the even share is left.
    """
    mean_square = np.mean(np.abs(on_grid) ** 2) or 1
    return 1 - SHARE_OF_GAIN + SHARE_OF_GAIN * np.abs(at_points) ** 2 / mean_square
