"""A source or forcing on a window: u = h + p, where h is estimated from the readings less p, and p responds to u."""

from typing import NamedTuple

import numpy as np

from .._integration.particular import Response, respond, settle
from ..checks import Array
from ..problem import CauchyProblem
from ..progress import Report, silent
from ..window import Window
from .estimator import Estimator
from .extension import Extension
from .layout import Field
from .model import fit
from .readings import Readings

MOST_FITS = 6
ROUGHLY, CLOSELY = 0.3, 1e-3  # the χ² of a change in p, for each reading: not worth a new fit; not worth a new step
SHARES = np.linspace(0, 1, 9)  # of T: where the source's effect on the noise is measured


class Driven(NamedTuple):
    """h, with the estimator that found it, and p."""

    estimator: Estimator
    h: Field
    response: Response
    r: Array  # p's share of the readings
    values: Array  # the readings, with their holes filled


class Loop:
    """The two halves of the iteration. It counts its steps, and the calls of the source."""

    def __init__(self, problem: CauchyProblem, readings: Readings, tol: float, report: Report) -> None:
        assert isinstance(problem.operator, Window)
        self.problem, self.readings, self.tol, self.report = problem, readings, tol, report
        self.box, self.steps, self.calls = Extension(problem.operator), 0, 0

    def step(self, estimator: Estimator, values: Array, r: Array) -> tuple[Array, Driven]:
        self.steps += 1
        self.report(f"iterating on the source, step {self.steps}")
        problem, readings, h = self.problem, self.readings, estimator((values - r)[None], silent)
        start = problem.depths.min()
        response = respond(problem, self.box, lambda t: readings.restore(h, t), start, problem.T, self.tol)
        self.calls += response.result.equation.terms.calls
        rows = [*response.p.at(problem.depths - start), *[problem.T * response.slope] * (problem.g is not None)]
        image = np.reshape(rows, values.shape) / readings.unit
        return image, Driven(estimator, h, response, image, values)

    def settle(self, estimator: Estimator, values: Array, r: Array, enough: float) -> Driven:
        def small(change: Array) -> bool:
            return _chi_square(estimator, change) < enough

        return settle(lambda r: self.step(estimator, values, r), r, small)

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
        """At each of `SHARES`, the effect of one draw of noise so far, over its effect with no source."""
        estimator, readings, times = driven.estimator, self.readings, SHARES * self.problem.T
        noise = estimator.draw(1, np.random.default_rng(0))[1]
        other = self.settle(estimator, driven.values + noise[0], driven.r, CLOSELY)
        plain, since = estimator(noise, silent), times - self.problem.depths.min()
        moved = [readings.restore(other.h, t) - readings.restore(driven.h, t) for t in times]
        moved = moved + other.response.p.at(since) - driven.response.p.at(since)
        alone = [readings.unit * readings.layout.evaluate(plain, t) for t in SHARES]
        with_source, without = (np.maximum.accumulate([np.linalg.norm(u) for u in each]) for each in (moved, alone))
        return np.fmax(1, with_source / (without + np.finfo(float).eps * readings.unit))


def _chi_square(estimator: Estimator, change: Array) -> float:
    """A change in the readings, over their noise."""
    return float(np.mean(np.abs(change) ** 2 / estimator.model.noise_variance[:, None, None]))
