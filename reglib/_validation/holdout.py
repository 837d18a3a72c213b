"""Holdout validation: predict the nearest plane from the others, and widen the band by what is missed.

Planes have errors that no single one shows, such as those of gain, offset and position. They pass for a field in a
fit, but not in a prediction.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._checks import ConvergenceError
from .._numerics import EPS
from .._outcome import Outcome
from ..operators._query import VALUES
from ..problem._data import ProblemData

TOLERATED = np.sqrt(2)  # the largest `Holdout.ratio` that is put down to chance, and covered by scaling the band
GROSS = 0.3  # of the plane's variation: a miss that no calibration explains
WORTHWHILE = 0.8  # one prediction is better than another if it cuts the miss to this share


@dataclass(frozen=True)
class Holdout:
    """How well the other planes predicted the nearest one. Sizes are root mean squares over that plane.

    Attributes:
        depth: The t of that plane.
        miss: The size of the prediction's error, in the unit of u.
        expected: What the miss should have been, by the band and the noise.
        ratio: Their ratio, taken point by point. Up to about 1, the model explains the miss.
        covered: The share of the readings that lay within twice the expected miss.
        variation: The standard deviation of the plane's readings, to compare the miss with.
        planes_used: How many planes the solution rests on: all, or only the nearest. That is chosen if the check fails
            and the second plane alone, as with ``g=None``, predicts about as well. The band then grows by its miss.
    """

    depth: float
    miss: float
    expected: float
    ratio: float
    covered: float
    variation: float
    planes_used: int

    def __str__(self) -> str:
        used = "the nearest plane alone" if self.planes_used == 1 else f"all {self.planes_used} planes"
        return (
            f"The plane at t = {self.depth:g}, which varies by {self.variation:.2g}, was held out.\n"
            f"It was missed by {self.miss:.2g}, where {self.expected:.2g} was expected; {self.covered:.0%} lay in the "
            f"band.\nThe solution uses {used}."
        )


class Check(NamedTuple):
    """The predictions of the nearest plane, on which the solution's choice of planes and its band rest."""

    by_all: Holdout  # All the other planes made this prediction.
    by_one: Holdout | None = None  # The second plane alone made this one, if the solution is to use one plane.

    @property
    def planes_used(self) -> int:
        return (self.by_one or self.by_all).planes_used

    @property
    def holdout(self) -> Holdout:
        """What the user is told."""
        return replace(self.by_all, planes_used=self.planes_used)


def check_nearest_plane(problem: ProblemData, solve: Callable[[slice], Outcome], may_drop_planes: bool) -> Check | None:
    """Predict the nearest plane from the others. The result is None if they do not pose a problem by themselves."""
    phi, depths = problem.phi, problem.depths
    read, unit = ~np.isnan(phi), float(np.nanmax(np.abs(problem.values))) or 1.0  # so that no square overflows

    def predicted(planes: slice, used: int) -> Holdout:
        outcome, t = solve(planes), depths[0] - depths[1]
        miss = np.abs(outcome.estimate.values(np.array([t]), VALUES).reshape(phi.shape) - phi)[read] / unit
        std = outcome.magnification_at(t, 0, problem.T - depths[1])
        std = np.hypot(
            std * outcome.band.std(t, VALUES).reshape(phi.shape)[read], outcome.band.reading_noise()
        ) / unit + np.sqrt(EPS)
        size, expected, ratio = (float(np.sqrt(np.mean(each**2))) for each in (miss, std, miss / std))
        covered, variation = float(np.mean(miss < 2 * std)), unit * float(np.nanstd(phi / unit))
        return Holdout(float(depths[0]), unit * size, unit * expected, ratio, covered, variation, used)

    try:
        several = predicted(slice(1, None), len(depths))
    except (ValueError, ConvergenceError):  # the other planes do not pose a problem by themselves
        return None
    if not (may_drop_planes and len(depths) > 2 and several.ratio > 1) or problem.source or problem.forcing:
        return Check(several)
    one = predicted(slice(1, 2), 1)
    lever = np.sqrt(
        max(random_walk_variance(problem, problem.T - depths[0]), 1)
    )  # close planes turn their errors into a slope
    unchanged = unit * np.sqrt(np.nansum(np.abs((phi - problem.values[1]) / unit) ** 2) / read.sum())
    useless = one.miss > max(GROSS * one.variation, WORTHWHILE * unchanged)  # as one plane is in a wall
    helping = useless or lever * several.miss < WORTHWHILE * one.miss
    return Check(several) if helping or max(several.ratio, one.ratio) <= TOLERATED else Check(several, one)


def random_walk_variance(problem: ProblemData, t: float) -> float:
    """The variance of a random walk from plane to plane at t, over that of the miss, which had two steps."""
    return float(1 + abs(t) / (problem.depths[0] - problem.depths[1])) / 2
