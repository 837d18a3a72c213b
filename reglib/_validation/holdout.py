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
from .._stated_noise import StatedNoise
from ..operators._query import VALUES
from ..problem._data import ProblemData
from .data_checks import has_waves
from .held_out_noise import held_out_noise, root_mean_square

# The largest `Holdout.ratio` that is put down to chance. `widening` scales the band by up to √(1 + 1), which covers it.
TOLERATED_RATIO = np.sqrt(2)

GROSS_MISS = 0.3  # No error of calibration explains a miss of more than this share of the plane's variation.
WORTHWHILE = 0.8  # One prediction counts as better than another only if it cuts the miss to this share.
# One plane gets the shape wrong if it misses it by this many times more than all the planes do. With errors of gain,
# the factor is about 1 for a field from beyond T alone, and 20 or more once the near side does more harm than they do.
WRONG_SHAPE = 10
BAND_WIDTH = 2  # The book's band reaches so many standard deviations to either side.


@dataclass(frozen=True)
class Holdout:
    """The result of a check in which the nearest plane is held out, and predicted from the other planes.

    Print it for a summary. The sizes below are root mean squares over the held-out plane. If `sigma` says that some
    readings of that plane are noisier than others, the noisier ones count for less.

    Attributes:
        depth: The depth t of the held-out plane.
        miss: The size of the prediction's actual error, in the unit of u.
        expected: The size that the miss should have had, given the prediction's error bars and the readings' noise.
        ratio: The actual miss divided by the expected miss, with the division done point by point. A value of up to
            about 1 means that the model explains the miss.
        covered: The share of the readings that lay within twice the expected miss of the prediction.
        variation: The standard deviation of the plane's readings. It shows whether the miss is large or small.
        planes_used: The number of planes that the solution uses, which is either all of them or only the nearest.
            The nearest plane is used alone if the check fails and the second plane by itself, as with ``g=None``,
            predicts about as well as all the other planes together. The error bars are then widened by the miss of
            that prediction. The nearest plane is never used alone for standing waves, or if the planes show that
            part of the field comes from the near side.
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
            f"The plane at t = {self.depth:zg} was held out. Its readings have a standard deviation of "
            f"{self.variation:.2g}.\n"
            f"Its prediction has an RMS error of {self.miss:.2g}, where an error of {self.expected:.2g} was expected.\n"
            f"Of its readings, {self.covered:.0%} lay in the prediction's band (twice the expected error).\n"
            f"The solution uses {used}."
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


class _Prediction(NamedTuple):
    """A prediction of the nearest plane.

    Attributes:
        score: How well it did.
        miss_in_shape: The size of what is left of its miss if its gain and its offset are chosen freely.
        weights: How much each reading counts in those sizes, shape A.shape. They are NaN in a hole.
    """

    score: Holdout
    miss_in_shape: float
    weights: Array


def check_nearest_plane(
    problem: ProblemData, stated: StatedNoise, solve: Callable[[slice], Outcome], may_drop_planes: bool
) -> Check | None:
    """Predict the nearest plane from the others, and decide whether the further planes help.

    Args:
        problem: A problem with two planes or more. The nearest to the hidden face comes first.
        stated: The noise that was stated for those planes.
        solve: Solves the problem from a slice of its planes, with t counted from the first of that slice.
        may_drop_planes: Whether the solution may rest on the nearest plane alone, if the others do not help.

    Returns:
        The predictions, or None if the other planes do not pose a problem by themselves.
    """
    plane_count = len(problem.depths)
    try:
        by_all = _predict(problem, stated, solve(slice(1, None)), planes_used=plane_count)
    except (ValueError, ConvergenceError):
        return None

    # With two planes, the prediction from one has just been made.
    has_alternative = may_drop_planes and plane_count > 2 and _one_plane_can_suffice(problem)
    missed_more_than_expected = by_all.score.ratio > 1
    if not (has_alternative and missed_more_than_expected):
        return Check(by_all.score)

    by_one = _predict(problem, stated, solve(slice(1, 2)), planes_used=1)
    misses_are_chance = max(by_all.score.ratio, by_one.score.ratio) <= TOLERATED_RATIO
    if (
        misses_are_chance
        or _shows_a_near_side(problem, by_all, by_one)
        or _further_planes_help(problem, by_all, by_one)
    ):
        return Check(by_all.score)
    return Check(by_all.score, by_one.score)


def _one_plane_can_suffice(problem: ProblemData) -> bool:
    """One plane implies a slope only if the equation has no right-hand side, and if any waves all travel one way.

    Real readings of waves are standing waves, which travel both ways.
    """
    has_standing_waves = has_waves(problem.operator) and not np.iscomplexobj(problem.values)
    return problem.is_homogeneous and not has_standing_waves


def _predict(problem: ProblemData, stated: StatedNoise, outcome: Outcome, planes_used: int) -> _Prediction:
    """Compare the nearest plane with its prediction by `outcome`, whose times count from the second plane.

    `planes_used` is the number of planes that a solution would use if it were made in the same way. All the arrays
    have the shape A.shape, and those that depend on the readings are NaN in the holes.
    """
    phi = problem.phi
    depths = problem.depths
    t = depths[0] - depths[1]
    prediction = outcome.estimate.values(np.array([t]), VALUES).reshape(phi.shape)
    misses = prediction - phi

    # A miss holds two independent errors: that of the prediction, and the noise of the held-out reading.
    magnification = outcome.magnification_at(t, 0, problem.T - depths[1])
    prediction_std = magnification * outcome.band.std(t, VALUES).reshape(phi.shape)
    noise = held_out_noise(problem, stated, outcome.band.reading_noise(), misses)
    # Without this floor, exact data would fail the check by their rounding.
    floor = np.sqrt(EPS) * (np.abs(prediction).max() or 1.0)
    expected = np.hypot(prediction_std, noise) + floor

    # A poor reading says little of the prediction, so it counts for less.
    typical_miss = np.where(np.isnan(phi), np.nan, np.hypot(root_mean_square(prediction_std), noise) + floor)
    weights = (np.nanmin(typical_miss) / typical_miss) ** 2
    weights /= np.nanmean(weights)

    score = Holdout(
        depth=float(depths[0]),
        miss=_size(misses, weights),
        expected=_size(expected, weights),
        ratio=_size(misses / expected, weights),
        covered=float(np.mean(np.abs(misses) < BAND_WIDTH * expected, where=~np.isnan(phi))),
        variation=_size(_centred(phi, weights), weights),
        planes_used=planes_used,
    )
    return _Prediction(score, _miss_in_shape(phi, prediction, weights), weights)


def _miss_in_shape(phi: Array, prediction: Array, weights: Array) -> float:
    """The size of the residual of a linear regression of the readings on their prediction."""
    readings = _centred(phi, weights)
    pattern = _centred(prediction, weights)
    pattern = pattern / (_size(pattern, weights) or 1)
    coefficient = np.nanmean(weights * readings * pattern.conj())
    return _size(readings - coefficient * pattern, weights)


def _shows_a_near_side(problem: ProblemData, by_all: _Prediction, by_one: _Prediction) -> bool:
    """Whether one plane misses because some of the field comes from the near side, which rules that plane out."""
    # In a wall, much of the field does. One plane then misses grossly, and does little better than a guess that nothing
    # changes from plane to plane.
    change = _size(problem.phi - problem.values[1], by_one.weights)
    misses_grossly = by_one.score.miss > max(GROSS_MISS * by_one.score.variation, WORTHWHILE * change)

    # If the planes lie close together, that miss is small, and errors of gain may hide it. But they keep the shape.
    misses_the_shape = by_one.miss_in_shape > WRONG_SHAPE * by_all.miss_in_shape
    return misses_grossly or misses_the_shape


def _further_planes_help(problem: ProblemData, by_all: _Prediction, by_one: _Prediction) -> bool:
    """Whether all the planes are likely to give a better solution at T than the nearest one alone."""
    # Planes that lie close together turn their errors into a slope, whose effect grows on the way to T. So the miss of
    # several planes is raised as a random walk would raise it, but is never lowered.
    distance_to_T = problem.T - problem.depths[0]
    handicap = np.sqrt(max(random_walk_variance(problem, distance_to_T), 1))
    return handicap * by_all.score.miss < WORTHWHILE * by_one.score.miss


def random_walk_variance(problem: ProblemData, t: float) -> float:
    """The variance of the planes' errors at the distance |t| from the nearest plane, over that of the held-out miss.

    We picture those errors as a random walk, whose variance is proportional to its number of steps. It takes one step
    on the plane where it starts, and one more for each spacing of the two nearest planes. The prediction crossed one
    such spacing, so its miss had two steps.
    """
    spacing = problem.depths[0] - problem.depths[1]
    steps = 1 + abs(t) / spacing
    return float(steps) / 2


def _size(values: Array, weights: Array) -> float:
    """The root mean square of the values, with weights whose mean is 1. Holes in either array are left out."""
    return root_mean_square(np.sqrt(weights) * values)


def _centred(values: Array, weights: Array) -> Array:
    return values - np.nanmean(weights * values)
