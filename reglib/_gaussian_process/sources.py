"""A source or a forcing on a window, as in the section "A nonlinear field" of chapter 12.

The solution is u = h + u_f. The particular solution u_f is driven by the right-hand side f(t, u), and is found in the
box of `extension`. The rest, h, solves the equation with no right-hand side, and is estimated from the readings less
those of u_f. Each of the two depends on the other, so they alternate until they agree.
"""

from typing import NamedTuple

import numpy as np

from .._marching.marching import Result
from .._numerics import Array
from .._progress import Report, silent
from .._two_sided.particular import Homogeneous, alternate
from .._two_sided.sensitivity import COMPARED, magnification
from ..problem._data import ProblemData
from ..window import Window
from .extension import Extension
from .fitting import MOST_ROUNDS, fit
from .posterior import Field, PosteriorMean, Solved
from .preconditioner import MODEL_ERROR
from .readings import Readings
from .sampling import draw

# The model is fitted again if the readings of u_f have changed by at least this χ² for each reading. A change that is
# well below the noise would hardly alter the fit.
REFIT = 0.3
# Between two fits, h and u_f need to agree only well enough to decide that.
BETWEEN_FITS = REFIT / 3


class _Agreement(NamedTuple):
    """An h and a u_f that agree, for one model."""

    field: Field
    particular_readings: Array  # What the rows would read of u_f alone, shape (rows, nx, ny).
    integration: Result  # How u_f was found.


class SourceIteration:
    """The iteration between h and u_f. It counts its `steps`, and its `calls` of the user's functions.

    Its arrays of readings have the shape (rows, nx, ny) and the package's units, except where a comment says otherwise.
    """

    def __init__(self, problem: ProblemData, A: Window, tol: float, report: Report) -> None:
        self.problem = problem
        self.box = Extension(A, problem.T, problem.precision)
        self.tol = tol
        self.report = report
        self.steps = 0
        self.calls = 0

    def solve(self, readings: Readings, estimator: PosteriorMean, values: Array) -> Solved:
        """Find u, from an `estimator` that was fitted as if u_f were zero. `values` are the filled readings."""
        # The model should describe h alone, so it is fitted again for as long as u_f keeps changing.
        particular_readings = np.zeros_like(values)
        for _ in range(MOST_ROUNDS):
            before = particular_readings
            particular_readings = self._agree(estimator, values, before, BETWEEN_FITS).particular_readings
            if _chi_square(estimator, particular_readings - before) < REFIT:
                break
            preconditioner, h_readings = fit(readings, values - particular_readings, self.report, estimator.model)
            values = h_readings + particular_readings  # The new fit has filled the holes anew.
            estimator = PosteriorMean(preconditioner, h_readings, self.report)

        final = self._agree(estimator, values, particular_readings, MODEL_ERROR)
        factors = self._magnification(final, values)
        return Solved(
            field=final.field,
            magnification=factors,
            iterations=self.steps,
            particular_readings=final.particular_readings,
            panels=len(final.integration.u.pieces),
            evaluations=self.calls,
            time_error=final.integration.time_error,
        )

    def _agree(self, estimator: PosteriorMean, values: Array, first_guess: Array, tolerance: float) -> _Agreement:
        """Alternate between h and u_f, from a first guess of the readings of u_f, until those stop changing.

        The model stays as it is. `tolerance` is the χ², for each reading, of a change that is small enough.
        """
        problem = self.problem
        readings = estimator.readings
        # `alternate` has its readings in the user's units and in the window's own shape.
        row_units = readings.unit / np.where(readings.is_slope, problem.T, 1)[:, None, None]
        users_guess = (first_guess * row_units).reshape(-1, *self.box.shape)
        latest_h: Field | None = None

        def in_our_units(users_readings: Array) -> Array:
            return users_readings.reshape(values.shape) / row_units

        def estimate_h(particular_readings: Array) -> Homogeneous:
            nonlocal latest_h
            self.steps += 1
            self.report(f"iterating on the source, step {self.steps}")
            h_readings = values - in_our_units(particular_readings)
            latest_h = Field(estimator, estimator(h_readings[None], silent), self.box.shape)
            return latest_h.homogeneous

        def error(change: Array) -> float:
            return _chi_square(estimator, in_our_units(change)) / tolerance

        span = problem.depths.min(), problem.T
        particular = alternate(problem, self.box, estimate_h, error, users_guess, span, self.tol)
        self.calls += particular.result.equation.terms.calls

        assert latest_h is not None
        field = latest_h._replace(particular=particular.result.u)
        return _Agreement(field, in_our_units(particular.readings), particular.result)

    def _magnification(self, solution: _Agreement, values: Array) -> Array:
        """How many times the source magnifies the noise, at evenly spaced times from 0 to T.

        One more draw of the noise is added to the readings. Its effect on u is compared with the effect that it would
        have with no source.
        """
        if self.problem.source is None:  # A forcing does not depend on u, so it magnifies nothing.
            return np.ones(1)
        estimator = solution.field.estimator
        times = COMPARED * self.problem.T
        _, noise = draw(estimator, 1)

        disturbed = self._agree(estimator, values + noise[0], solution.particular_readings, MODEL_ERROR).field
        noise_alone = Field(estimator, estimator(noise, silent), self.box.shape)
        without_source = noise_alone.values(times) - estimator.readings.offset
        with_source = disturbed.values(times) - solution.field.values(times)
        return magnification(with_source, without_source)


def _chi_square(estimator: PosteriorMean, change: Array) -> float:
    """The mean square of a change in the readings, shape (rows, nx, ny), in units of their noise."""
    noise_variance = estimator.model.noise_variance[:, None, None]
    return float(np.mean(np.abs(change) ** 2 / noise_variance))
