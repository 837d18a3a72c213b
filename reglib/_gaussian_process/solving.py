"""A solve on a window: read the problem, fit the model, take the posterior mean, and sum up what was found."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._numerics import EPS
from .._outcome import Outcome
from .._progress import Report
from .._stated_noise import StatedNoise
from .._validation.summary import Summary
from ..filters import DEEPEST
from ..problem._data import ProblemData
from ..window import Window
from .basis import corner_shape
from .covariance import LEAST_NOISE, Model
from .orientation import UsersBand, UsersEstimate, canonical_orientations, oriented_problem
from .outliers import fit_without_outliers
from .posterior import Field, PosteriorMean, Solved
from .prior import COLOUR
from .readings import Readings, check_scales, read
from .residuals import Residuals, find_residuals
from .sources import SourceIteration
from .summary import faulty_readings, summarise
from .variance import WindowBand

# The fields explain a pattern if they leave no pattern, or one with less than this share of its amplitude.
EXPLAINED = 0.1


def solve_on_window(
    problem: ProblemData, A: Window, stated: StatedNoise, tol: float, report: Report
) -> tuple[Outcome, Summary]:
    """Solve a problem whose nearest plane is at t = 0. `tol` is that of the integration of a right-hand side."""
    check_scales(A, problem.T, row_count=len(problem.arrays()))
    orientations = canonical_orientations(problem, A, stated)
    orientation = orientations[0]
    problem, A, stated = oriented_problem(problem, A, stated, orientation)

    given = read(problem, A, stated)
    solved, residuals = _keeping_patterns(partial(_estimate, problem, A, tol, report), given)

    estimator = solved.field.estimator
    alpha = _equivalent_alpha(estimator.model)
    band = WindowBand(estimator, A, residuals.lost_variance())
    outcome = Outcome(
        estimate=UsersEstimate(solved.field, orientation),
        band=UsersBand(band, A.shape, orientations),
        magnification=solved.magnification,
        alpha=alpha,
        iterations=solved.iterations,
        panels=solved.panels,
        evaluations=solved.evaluations,
        time_error=solved.time_error,
        rounding_error=EPS / max(alpha, LEAST_NOISE),
        left_out=faulty_readings(problem, given, residuals, orientation),
        range_of_waves=_range_of_waves(given),
    )
    return outcome, summarise(problem, given, solved, residuals, orientation)


def _estimate(problem: ProblemData, A: Window, tol: float, report: Report, given: Readings) -> tuple[Solved, Residuals]:
    """Fit the model to the `given` readings, and take the posterior mean."""
    readings, preconditioner, values = fit_without_outliers(given, report)
    estimator = PosteriorMean(preconditioner, values, report)

    if problem.is_homogeneous:
        field = Field(estimator, estimator(values[None], report), A.shape)
        solved = Solved(field, magnification=np.ones(1), iterations=estimator.steps)
    else:
        solved = SourceIteration(problem, A, tol, report).solve(readings, estimator, values)
    return solved, find_residuals(readings, solved)


def _keeping_patterns(
    estimate: Callable[[Readings], tuple[Solved, Residuals]], given: Readings
) -> tuple[Solved, Residuals]:
    """Estimate the field. If a coloured noise has taken a periodic pattern, let the fields try to explain it."""
    solved, residuals = estimate(given)
    pattern = residuals.pattern
    if pattern is None or not solved.field.estimator.model.uses(COLOUR):
        return solved, residuals

    as_field, its_residuals = estimate(given._replace(has_pattern=True))
    left_over = its_residuals.pattern
    is_explained = left_over is None or left_over.rms < EXPLAINED * pattern.rms
    return (as_field, its_residuals) if is_explained else (solved, residuals)


def _range_of_waves(readings: Readings) -> float:
    """The distance from the readings, in the user's units, at which a wave at 45° wraps round into the window again.

    It is infinite if the waves that travel are longer than the period, or if there are none.
    """
    sides = [side for side in readings.sides if side.step and readings.kappa * side.period > 2 * np.pi]
    return readings.T * min((side.period - np.ptp(side.x) for side in sides), default=np.inf)


def _equivalent_alpha(model: Model) -> float:
    """The α of a filter with about the same cut-off: e^(-kT), at the largest k whose signal is above its noise."""
    readings = model.readings
    counts = corner_shape(model.signal_to_noise > 1)
    # Like a cosine, the basis vector with the index n has about n half waves along its side.
    lateral_k = 0.0
    for count, side in zip(counts, readings.sides, strict=True):
        if side.step:  # The second side of a line of readings has no waves.
            lateral_k = max(lateral_k, np.pi * (count - 1) / np.ptp(side.x))
    k = np.sqrt(max(lateral_k**2 + readings.shift, 0))
    return float(np.exp(-min(k, DEEPEST)))
