"""Solving a problem on a window: read it, fit the model, estimate the field."""

from typing import NamedTuple

import numpy as np

from .._integration.panel import Trajectory
from .._wiener.posterior import DEEPEST
from ..checks import Array
from ..problem import CauchyProblem
from ..progress import Report
from ..window import Window
from .variance import Band
from .covariance import extent
from .driven import Loop
from .posterior import Estimator
from .layout import Field
from .fitting import ROUNDING, Model, fit
from .readings import Readings, read


class Values(NamedTuple):
    """u = h + p at any times. p counts its time from the deepest plane."""

    readings: Readings
    h: Field
    p: Trajectory | None = None

    def at(self, times: Array) -> Array:
        readings = self.readings
        h = np.reshape([readings.restore(self.h, t) for t in times], (len(times), *readings.shape))
        return h if self.p is None else h + self.p.on_grid(times - readings.layout.depths.min() * readings.T)


class Found(NamedTuple):
    """A solution, and how it went."""

    values: Values
    band: Band
    misfit: Array  # `Readings.values` less the solution's; NaN in the holes
    names: list[str]  # of its rows
    alpha: float
    counts: tuple[int, int, int]
    errors: tuple[float, float]


def continue_window(problem: CauchyProblem, sigma: Array, tol: float, report: Report) -> Found:
    """The nearest plane must be at t = 0. `sigma` holds the stated noise of the values and of the slope."""
    assert isinstance(problem.operator, Window)
    readings, magnification = read(problem, sigma), np.ones(1)
    if problem.source is None and problem.forcing is None:
        model, filled = fit(readings.layout, readings.values, readings.missing, readings.stated, report)
        estimator = Estimator(model, filled, report)
        values, r = Values(readings, estimator(filled[None], report)), np.zeros(1)
        counts, time_error = (estimator.steps, 0, 0), 0.0
    else:
        loop = Loop(problem, readings, tol, report)
        estimator, h, response, r, _ = driven = loop.solve()
        if problem.source is not None:
            magnification = loop.magnification(driven)
        values = Values(readings, h, response.result.u)
        counts, time_error = (loop.steps, len(response.result.u.pieces), loop.calls), response.result.time_error
    band = Band(problem.operator, estimator, (readings.unit, problem.T), magnification)
    misfit, alpha = readings.values - r - readings.layout.readings(values.h)[0], _alpha(estimator.model)
    errors = time_error, np.finfo(float).eps / max(alpha, ROUNDING)
    return Found(values, band, misfit, [*problem._arrays()], alpha, counts, errors)


def _alpha(model: Model) -> float:
    """e^(-kT) at about the largest k whose signal is above its noise."""
    counts = extent(model.signal_to_noise > 1)
    rho = max(
        np.pi * (count - 1) / np.ptp(side.x)
        for count, side in zip(counts, model.layout.sides, strict=True)
        if side.step
    )
    return float(np.exp(-min(np.sqrt(max(rho**2 + model.layout.shift, 0)), DEEPEST)))
