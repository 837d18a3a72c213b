"""Holdout validation: predict the nearest plane from the others, and choose which planes the solution should use.

Planes have errors that no single one shows, such as those of gain, offset and position. They pass for a field in a
fit, but not in a prediction. Chapter 11 describes the check, under "Checking the band against your data", and the
book's page "Performance" measures it on the cases of tests/planes.py. `widening` then puts the miss into the band.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._checks import ConvergenceError
from .._numerics import EPS, Array
from .._outcome import Outcome
from ..operators._query import VALUES
from ..problem._data import ProblemData

# The largest `Holdout.ratio` that is put down to chance. `widening` scales the band by up to √(1 + 1), which covers it.
TOLERATED_RATIO = np.sqrt(2)

GROSS_MISS = 0.3  # No error of calibration explains a miss of more than this share of the plane's variation.
WORTHWHILE = 0.8  # One prediction counts as better than another only if it cuts the miss to this share.
BAND_WIDTH = 2  # The book's band reaches so many standard deviations to either side.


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
    """The predictions of the nearest plane, on which the solution's choice of planes and its band rest.

    Attributes:
        by_all: The prediction from all the other planes.
        by_one: The prediction from the second plane alone, if the solution is to use only one plane; otherwise None.
    """

    by_all: Holdout
    by_one: Holdout | None = None

    @property
    def matching_prediction(self) -> Holdout:
        """The prediction that was made in the same way as the solution is: from one plane, or from all."""
        return self.by_all if self.by_one is None else self.by_one

    @property
    def planes_used(self) -> int:
        return self.matching_prediction.planes_used

    @property
    def holdout(self) -> Holdout:
        """What the user is told: how well all the other planes predicted, and how many planes the solution uses."""
        return replace(self.by_all, planes_used=self.planes_used)


def check_nearest_plane(problem: ProblemData, solve: Callable[[slice], Outcome], may_drop_planes: bool) -> Check | None:
    """Predict the nearest plane from the others, and decide whether the further planes help.

    Args:
        problem: A problem with two planes or more. The nearest to the hidden face comes first.
        solve: Solves the problem from a slice of its planes, with t counted from the first of that slice.
        may_drop_planes: Whether the solution may rest on the nearest plane alone, if the others do not help.

    Returns:
        The predictions, or None if the other planes do not pose a problem by themselves.
    """
    plane_count = len(problem.depths)
    try:
        by_all = _score_prediction(problem, solve(slice(1, None)), planes_used=plane_count)
    except (ValueError, ConvergenceError):
        return None

    # With two planes, the prediction from one has just been made. And one plane implies a slope only if the equation
    # has no right-hand side between the planes.
    has_alternative = may_drop_planes and plane_count > 2 and problem.is_homogeneous
    missed_more_than_expected = by_all.ratio > 1
    if not (has_alternative and missed_more_than_expected):
        return Check(by_all)

    by_one = _score_prediction(problem, solve(slice(1, 2)), planes_used=1)
    misses_are_chance = max(by_all.ratio, by_one.ratio) <= TOLERATED_RATIO
    if misses_are_chance or _further_planes_help(problem, by_all, by_one):
        return Check(by_all)
    return Check(by_all, by_one)


def _score_prediction(problem: ProblemData, outcome: Outcome, planes_used: int) -> Holdout:
    """Compare the nearest plane with its prediction by `outcome`, whose times count from the second plane.

    `planes_used` is the number of planes that a solution would use if it were made in the same way.
    """
    phi = problem.phi
    depths = problem.depths
    t = depths[0] - depths[1]
    is_present = ~np.isnan(phi)
    unit = _largest_reading(problem)

    # The misses, and the standard deviations that the model expects of them, have the shape (readings present,).
    prediction = outcome.estimate.values(np.array([t]), VALUES).reshape(phi.shape)
    misses = np.abs(prediction - phi)[is_present] / unit

    # A miss holds two independent errors: that of the prediction, and the noise of the held-out reading.
    magnification = outcome.magnification_at(t, 0, problem.T - depths[1])
    prediction_std = magnification * outcome.band.std(t, VALUES).reshape(phi.shape)[is_present]
    expected = np.hypot(prediction_std, outcome.band.reading_noise()) / unit
    expected = expected + np.sqrt(EPS)  # Without this floor, exact data would fail the check by their rounding.

    return Holdout(
        depth=float(depths[0]),
        miss=unit * _root_mean_square(misses),
        expected=unit * _root_mean_square(expected),
        ratio=_root_mean_square(misses / expected),
        covered=float(np.mean(misses < BAND_WIDTH * expected)),
        variation=unit * float(np.nanstd(phi / unit)),
        planes_used=planes_used,
    )


def _further_planes_help(problem: ProblemData, by_all: Holdout, by_one: Holdout) -> bool:
    """Whether all the planes are likely to give a better solution at T than the nearest one alone."""
    # In a wall, much of the field comes from the near side. One plane then misses grossly, and does little better than
    # a guess that nothing changes from plane to plane.
    one_plane_is_useless = by_one.miss > max(
        GROSS_MISS * by_one.variation, WORTHWHILE * _change_between_planes(problem)
    )
    if one_plane_is_useless:
        return True

    # Planes that lie close together turn their errors into a slope, whose effect grows on the way to T. So the miss of
    # several planes is raised as a random walk would raise it, but is never lowered.
    distance_to_T = problem.T - problem.depths[0]
    handicap = np.sqrt(max(random_walk_variance(problem, distance_to_T), 1))
    return handicap * by_all.miss < WORTHWHILE * by_one.miss


def _change_between_planes(problem: ProblemData) -> float:
    """The root mean square difference between the two nearest planes. A hole in the second counts as no difference."""
    unit = _largest_reading(problem)
    differences = (problem.phi - problem.values[1]) / unit
    reading_count = np.sum(~np.isnan(problem.phi))
    return unit * np.sqrt(np.nansum(np.abs(differences) ** 2) / reading_count)


def random_walk_variance(problem: ProblemData, t: float) -> float:
    """The variance of the planes' errors at the distance |t| from the nearest plane, over that of the held-out miss.

    We picture those errors as a random walk, whose variance is proportional to its number of steps. It takes one step
    on the plane where it starts, and one more for each spacing of the two nearest planes. The prediction crossed one
    such spacing, so its miss had two steps.
    """
    spacing = problem.depths[0] - problem.depths[1]
    steps = 1 + abs(t) / spacing
    return float(steps) / 2


def _largest_reading(problem: ProblemData) -> float:
    """A unit in which no square of a reading overflows. It is 1 if all the readings are zero."""
    return float(np.nanmax(np.abs(problem.values))) or 1.0


def _root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
