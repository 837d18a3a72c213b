"""Holdout validation: predict the nearest plane from the others, and widen the band by what is missed.

Planes have errors that no single one shows, such as those of gain, offset and position. They pass for a field in a
fit, but not in a prediction.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._checks import ConvergenceError
from .._numerics import EPS, Array
from ..operators._query import VALUES, Query
from ..problem._data import ProblemData
from ..solution import Outcome

TOLERATED = np.sqrt(2)  # the largest `Holdout.ratio` that is put down to chance, and covered by scaling the band
GROSS = 0.3  # of the plane's variation: a miss that no calibration explains
WORTHWHILE = 0.8  # one prediction is better than another if it cuts the miss to this share
BY_GAIN = 0.6  # the share of the unexplained error that follows the field, as an error of gain does; the rest is even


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


def check(problem: ProblemData, solve: Callable[[slice], Outcome], choose: bool) -> list[Holdout]:
    """The check of all planes; and after it, if one may `choose` and it is better, that of one plane alone."""
    phi, depths = problem.phi, problem.depths
    read, unit = ~np.isnan(phi), float(np.nanmax(np.abs(problem.values))) or 1.0  # so that no square overflows

    def predicted(planes: slice, used: int) -> Holdout:
        outcome, t = solve(planes), depths[0] - depths[1]
        miss = np.abs(outcome.u(np.array([t]), VALUES).reshape(phi.shape) - phi)[read] / unit
        std = np.interp(t, np.linspace(0, problem.T - depths[1], len(outcome.magnification)), outcome.magnification)
        std = np.hypot(std * outcome.std(t, VALUES).reshape(phi.shape)[read], outcome.scatter()) / unit + np.sqrt(EPS)
        size, expected, ratio = (float(np.sqrt(np.mean(each**2))) for each in (miss, std, miss / std))
        covered, variation = float(np.mean(miss < 2 * std)), unit * float(np.nanstd(phi / unit))
        return Holdout(float(depths[0]), unit * size, unit * expected, ratio, covered, variation, used)

    try:
        several = predicted(slice(1, None), len(depths))
    except (ValueError, ConvergenceError):  # the other planes do not pose a problem by themselves
        return []
    if not (choose and len(depths) > 2 and several.ratio > 1) or problem.source or problem.forcing:
        return [several]
    one = predicted(slice(1, 2), 1)
    lever = np.sqrt(max(_steps(problem, problem.T - depths[0]), 1))  # close planes turn their errors into a slope
    unchanged = unit * np.sqrt(np.nansum(np.abs((phi - problem.values[1]) / unit) ** 2) / read.sum())
    useless = one.miss > max(GROSS * one.variation, WORTHWHILE * unchanged)  # as one plane is in a wall
    helping = useless or lever * several.miss < WORTHWHILE * one.miss
    return [several] if helping or max(several.ratio, one.ratio) <= TOLERATED else [several, one]


def _steps(problem: ProblemData, t: float) -> float:
    """The variance of a random walk from plane to plane at t, over that of the miss, which had two steps."""
    return float(1 + abs(t) / (problem.depths[0] - problem.depths[1])) / 2


def widened(outcome: Outcome, problem: ProblemData, checked: list[Holdout]) -> Outcome:
    band = Widened(outcome, problem.without_functions(), checked)
    found = replace(checked[0], planes_used=checked[-1].planes_used)
    return outcome._replace(std=band.std, norm=band.norm, holdout=found)


class Widened(NamedTuple):
    """A band with the miss in it. Times count from the nearest plane."""

    outcome: Outcome
    problem: ProblemData
    checked: list[Holdout]

    def std(self, t: float, query: Query) -> Array:
        """As far as the model explains the miss, that scales its band. The rest grows with the field and with depth."""
        miss, ratio = self.checked[-1].miss, max(found.ratio for found in self.checked)
        depths, outcome = self.problem.depths, self.outcome
        explained = np.hypot(1, min(ratio, 1)) * outcome.std(t, query)
        if ratio <= TOLERATED:
            return explained
        rest = miss * np.sqrt(1 - (TOLERATED / ratio) ** 2)
        first, whole, u = (
            outcome.u(np.array([time]), asked)[0].reshape(-1) / rest
            for time, asked in ((0, VALUES), (t, Query(query.derivative)), (t, query))
        )
        least = {None: 1, "t": 1 / np.ptp(depths)}.get(query.derivative, 0)  # a fading field does not lessen its errors
        growth = max(np.std(whole) / np.hypot(np.std(first), 1), least)
        pattern = 1 - BY_GAIN + BY_GAIN * np.abs(u) ** 2 / (np.mean(np.abs(whole) ** 2) or 1)
        return np.hypot(explained, rest * growth * np.sqrt(_steps(self.problem, t) * pattern).reshape(explained.shape))

    def norm(self, t: float) -> float:
        A = self.problem.operator
        return A.norm(self.std(t, VALUES).reshape(A.shape))
