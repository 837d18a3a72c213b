"""A source or forcing on a window: u = h + p, where h is estimated from the readings less those of p.

p is found in a box twice as wide as the window, into which the right-hand side is extended. What it is outside does not
matter to the equation inside, but a kink would leave a trace that no distant field can explain. The user's functions
are only ever called on the window's own points.
"""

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
from .posterior import Field, PosteriorMean
from .preconditioner import MODEL_ERROR
from .readings import Readings
from .sampling import draw

REFIT = 0.3  # the χ², for each reading, of a change in p that is worth a new fit


class Driven:
    """The iteration between h and p. It counts its steps, and the calls of the source."""

    def __init__(self, problem: ProblemData, A: Window, tol: float, report: Report) -> None:
        self.problem, self.box, self.tol, self.report, self.steps, self.calls = problem, Extension(A), tol, report, 0, 0

    def solve(self, readings: Readings, mean: PosteriorMean, values: Array) -> tuple[Field, Array, Array, Result]:
        """u; the readings of p; the source's magnification of the noise; and how p was integrated."""
        particular_readings = np.zeros_like(values)
        for _ in range(MOST_ROUNDS):
            before, particular_readings = (
                particular_readings,
                self._settle(mean, values, particular_readings, REFIT / 3)[1],
            )
            if _chi_square(mean, particular_readings - before) < REFIT:
                break
            preconditioner, less_p = fit(readings, values - particular_readings, self.report, mean.model)
            values, mean = less_p + particular_readings, PosteriorMean(preconditioner, less_p, self.report)
        u, particular_readings, result = self._settle(mean, values, particular_readings, MODEL_ERROR)
        if self.problem.source is None:
            return u, particular_readings, np.ones(1), result
        noise, times = draw(mean, 1)[1], COMPARED * u.T
        other = self._settle(mean, values + noise[0], particular_readings, MODEL_ERROR)[0]
        alone = u._replace(coefficients=mean(noise, silent), p=None).values(times) - readings.offset
        return u, particular_readings, magnification(other.values(times) - u.values(times), alone), result

    def _settle(
        self, mean: PosteriorMean, values: Array, particular_readings: Array, enough: float
    ) -> tuple[Field, Array, Result]:
        """With one model, until the χ² of p's change is `enough`. `alternate` works in the user's units and shape."""
        problem, shape, h = self.problem, self.box.shape, Field(mean, values, self.problem.T, self.box.shape)
        units = mean.readings.unit / np.where(mean.readings.is_slope, problem.T, 1)[:, None, None]

        def estimate(particular_readings: Array) -> Homogeneous:
            nonlocal h
            self.steps += 1
            self.report(f"iterating on the source, step {self.steps}")
            h = h._replace(
                coefficients=mean((values - particular_readings.reshape(values.shape) / units)[None], silent)
            )
            return h.h

        def error(change: Array) -> float:
            return _chi_square(mean, change.reshape(values.shape) / units) / enough

        first, span = (particular_readings * units).reshape(-1, *shape), (problem.depths.min(), problem.T)
        p = alternate(problem, self.box, estimate, error, first, span, self.tol)
        self.calls += p.result.equation.terms.calls
        return h._replace(p=p.result.u), p.readings.reshape(values.shape) / units, p.result


def _chi_square(mean: PosteriorMean, change: Array) -> float:
    """A change in the readings, over their noise."""
    return float(np.mean(np.abs(change) ** 2 / mean.model.noise_variance[:, None, None]))
