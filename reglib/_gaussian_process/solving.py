"""A solve on a window: read the problem, fit the model, take the posterior mean, and sum up what was found."""

import numpy as np

from .._numerics import EPS, Array
from .._outcome import Outcome
from .._progress import Report
from .._stated_noise import StatedNoise
from .._validation.summary import NEGLIGIBLE, NOTABLE, SERIOUS, SIGNIFICANT, Summary
from ..filters import DEEPEST
from ..problem._data import ProblemData
from ..window import Window
from .basis import corner_shape
from .covariance import LEAST_NOISE
from .outliers import fit_without_outliers
from .posterior import Field, PosteriorMean
from .prior import least_depth
from .readings import NEAR, Readings, read
from .sources import Driven
from .variance import WindowBand

MOSTLY = 0.8  # the share of the variance at T that the shallowest sources may have


def solve_on_window(
    problem: ProblemData, A: Window, stated: StatedNoise, tol: float, report: Report
) -> tuple[Outcome, Summary]:
    """The nearest plane must be at t = 0."""
    given = read(problem, A, stated)
    readings, preconditioner, values = fit_without_outliers(given, report)
    mean = PosteriorMean(preconditioner, values, report)
    if problem.is_homogeneous:
        u, particular_readings, factors = (
            Field(mean, mean(values[None], report), problem.T, A.shape),
            np.zeros(1),
            np.ones(1),
        )
        iterations, panels, evaluations, time_error = mean.steps, 0, 0, 0.0
    else:
        driven = Driven(problem, A, tol, report)
        u, particular_readings, factors, result = driven.solve(readings, mean, values)
        iterations, panels, evaluations, time_error = (
            driven.steps,
            len(result.u.pieces),
            driven.calls,
            result.time_error,
        )

    # The parameter is e^(-kT) at about the largest k whose signal is above its noise.
    each = zip(corner_shape(u.mean.model.signal_to_noise > 1), readings.sides, strict=True)
    rho = max(np.pi * (count - 1) / np.ptp(side.x) for count, side in each if side.step)
    alpha = float(np.exp(-min(np.sqrt(max(rho**2 + readings.shift, 0)), DEEPEST)))
    residuals = readings.values - particular_readings - u.mean.observe(u.coefficients)[0]
    residuals /= np.sqrt(
        1 + u.mean.readings.excess_variance / u.mean.model.noise_variance[:, None, None]
    )  # as if equally noisy
    # With a shift, a constant is a field like any other, and no offset.
    centre = 0 if readings.shift else np.nanmean(readings.values, axis=(1, 2), keepdims=True)
    spread = np.nanmean(np.abs(readings.values - centre) ** 2, axis=(1, 2))
    # The larger the share of the readings that is left over, the likelier it is that some of that is field.
    share = np.fmin(np.nanvar(residuals, axis=(1, 2)) / spread, 1).min() * (spread > NEGLIGIBLE**2).any()
    band = WindowBand(u.mean, A, np.nan_to_num(np.abs(share * residuals[0]) ** 2))
    outcome = Outcome(
        estimate=u,
        band=band,
        magnification=factors,
        alpha=alpha,
        iterations=iterations,
        panels=panels,
        evaluations=evaluations,
        time_error=time_error,
        rounding_error=EPS / max(alpha, LEAST_NOISE),
    )
    return outcome, _summary(problem, given, u.mean, residuals, factors[-1], swamped=share > 1 / 2)


def _summary(
    problem: ProblemData, given: Readings, mean: PosteriorMean, residuals: Array, magnified: float, swamped: bool
) -> Summary:
    """What the diagnostics need."""
    model, readings, near = mean.model, mean.readings, np.array(mean.model.kinds) == NEAR
    values, noise, stated = readings.values, model.noise_variance, given.stated_variance + given.mean_excess
    faulty = (np.isnan(residuals) & ~np.isnan(given.values)).reshape(-1, *problem.operator.shape)
    names = list(problem.arrays())

    growing, fading = model.wave_variances(1)[~near], model.wave_variances(0)[near]
    # Fine detail counts most, and the fourth root is strict, since a deep field from the far side is easily missed.
    fades = readings.shift >= 0 and fading.sum() > SERIOUS * np.nanvar(values[0])
    shallowest = sum(c.spectrum.sum() for c in model.used if np.isclose(c.depth, least_depth(readings)))
    fine = readings.shift >= 0 and readings.step <= 2  # on a coarser grid little is amplified, whatever the sources
    return Summary(
        residuals=dict(zip(names, residuals.reshape(-1, *problem.operator.shape), strict=True)),
        left_out=[f"{names[row]}{place}" for row, *place in np.argwhere(faulty).tolist()],
        noise_ratio=np.sqrt(((noise + readings.mean_excess) / stated)[stated > 0].max(initial=0)),
        magnification=magnified,
        far_over_near=(np.sum(growing * model.lateral_k) / np.sum(fading * model.lateral_k)) ** (1 / 4)
        if fades
        else np.inf,
        signal_seen=not swamped,
        too_detailed=fine and not swamped and shallowest > MOSTLY * growing.sum() + NEGLIGIBLE**2,
        misfit=np.sqrt(np.nanmean(np.abs(residuals) ** 2, axis=(1, 2)) / (noise + (NOTABLE / SIGNIFICANT) ** 2)).max(),
        converged=mean.converged,
    )
