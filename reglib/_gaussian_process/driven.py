"""A source or forcing on a window: u = h + p, where h is estimated from the readings less p, and p responds to u."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._integration import sensitivity
from .._integration.particular import Decomposition, decompose
from ..checks import Array
from ..problem import CauchyProblem
from ..progress import Report, silent
from ..window import Window
from .posterior import Estimator
from .extension import Extension
from .layout import Field
from .fitting import fit
from .readings import Readings

MOST_FITS = 6
ROUGHLY, CLOSELY = 0.3, 1e-3  # the χ² of a change in p, for each reading: not worth a new fit; not worth a new step


class Driven(NamedTuple):
    """h, with the estimator that found it, and p."""

    estimator: Estimator
    h: Field
    found: Decomposition
    r: Array  # p's share of the readings
    values: Array  # the readings, with their holes filled


class Loop:
    """The two halves of the iteration. It counts its steps, and the calls of the source."""

    def __init__(self, problem: CauchyProblem, readings: Readings, tol: float, report: Report) -> None:
        assert isinstance(problem.operator, Window)
        self.problem, self.readings, self.tol, self.report = problem, readings, tol, report
        self.box, self.steps, self.calls = Extension(problem.operator), 0, 0

    def settle(self, estimator: Estimator, values: Array, r: Array, enough: float) -> Driven:
        problem, readings, fields = self.problem, self.readings, []
        units = readings.unit / np.where(readings.layout.slopes, problem.T, 1)[:, None, None]

        def estimate(of_p: Array):
            self.steps += 1
            self.report(f"iterating on the source, step {self.steps}")
            fields[:] = [estimator((values - of_p.reshape(values.shape) / units)[None], silent)]
            return partial(readings.restore, fields[0])

        def error(change: Array) -> float:
            return _chi_square(estimator, change.reshape(values.shape) / units) / enough

        first, span = (r * units).reshape(-1, *readings.shape), (problem.depths.min(), problem.T)
        found = decompose(problem, self.box, estimate, error, first, span, self.tol)
        self.calls += found.result.equation.terms.calls
        return Driven(estimator, fields[0], found, found.readings.reshape(values.shape) / units, values)

    def solve(self) -> Driven:
        """Fit a model to the readings less p, settle p under it, and repeat while p still moves."""
        layout, values, missing, stated, *_ = self.readings
        model, r = None, np.zeros_like(values)
        for _ in range(MOST_FITS):
            model, less_p = fit(layout, values - r, missing, stated, self.report, model)
            values, estimator = less_p + r, Estimator(model, less_p, self.report)
            before, r = r, self.settle(estimator, values, r, ROUGHLY / 3).r
            if _chi_square(estimator, r - before) < ROUGHLY:
                break
        return self.settle(estimator, values, r, CLOSELY)

    def magnification(self, driven: Driven) -> Array:
        """At each of `sensitivity.COMPARED`, the effect of one draw of noise so far, over its effect with no source."""
        estimator, readings, times = driven.estimator, self.readings, sensitivity.COMPARED * self.problem.T
        noise = estimator.draw(1, np.random.default_rng(0))[1]
        other = self.settle(estimator, driven.values + noise[0], driven.r, CLOSELY)
        plain, since = estimator(noise, silent), times - self.problem.depths.min()
        moved = [readings.restore(other.h, t) - readings.restore(driven.h, t) for t in times]
        moved = moved + other.found.result.u.on_grid(since) - driven.found.result.u.on_grid(since)
        alone = [readings.unit * readings.layout.evaluate(plain, t) for t in sensitivity.COMPARED]
        return sensitivity.magnification(moved, np.array(alone))


def _chi_square(estimator: Estimator, change: Array) -> float:
    """A change in the readings, over their noise."""
    return float(np.mean(np.abs(change) ** 2 / estimator.model.noise_variance[:, None, None]))
