"""What the fit on a window tells the warnings. `Summary` says what each of its fields means."""

import numpy as np

from .._numerics import Array
from .._outcome import Reading
from .._validation.summary import NEGLIGIBLE, NOTABLE, SERIOUS, SIGNIFICANT, Summary
from ..problem._data import ProblemData
from .covariance import Model
from .orientation import Orientation
from .posterior import Solved
from .prior import least_depth
from .readings import NEAR, Readings
from .residuals import Residuals

# If the residuals hold more than this share of the variance in every row, the noise has swamped the signal.
SWAMPED = 1 / 2
# If the shallowest bodies of the prior give more than this share of the variance at T, the true ones may be shallower.
MOSTLY = 0.8
# On a grid whose step is more than this many times T, little is amplified, however shallow the bodies are.
COARSE_STEP = 2


def summarise(
    problem: ProblemData, given: Readings, solved: Solved, residuals: Residuals, orientation: Orientation
) -> Summary:
    """`given` are the readings with the faulty ones still among them. The arguments have our `orientation`."""
    estimator = solved.field.estimator
    model = estimator.model
    names = list(problem.arrays())
    shape = (len(names), *problem.operator.shape)

    users_residuals = orientation.to_users(residuals.values.reshape(shape))
    is_swamped = residuals.share > SWAMPED
    return Summary(
        residuals={} if _is_mostly_lag(model) else dict(zip(names, users_residuals, strict=True)),
        noise_ratio=_noise_ratio(model, given),
        magnification=solved.magnification[-1],
        far_over_near=_far_over_near(model),
        signal_seen=not is_swamped,
        too_detailed=not is_swamped and _is_too_detailed(model),
        lost_wavelength=_lost_wavelength(residuals, given),
        misfit=_misfit(model, residuals.values),
        converged=estimator.converged,
    )


def faulty_readings(
    problem: ProblemData, given: Readings, residuals: Residuals, orientation: Orientation
) -> tuple[Reading, ...]:
    """The readings that the fit left out, with the user's indices. The arguments are those of `summarise`."""
    names = list(problem.arrays())
    is_faulty = np.isnan(residuals.values) & ~np.isnan(given.values)
    in_users_order = orientation.to_users(is_faulty.reshape(len(names), *problem.operator.shape))
    return tuple(Reading(names[row], tuple(place)) for row, *place in np.argwhere(in_users_order).tolist())


def _is_mostly_lag(model: Model) -> bool:
    """Whether most of the noise is that of a lag. Its residuals gather over the bodies, and point to no fault there."""
    lag_variance = sum(component.spectrum.sum() for component in model.used if component.is_lag)
    return lag_variance > model.noise_variance.max() / 2


def _noise_ratio(model: Model, given: Readings) -> float:
    """The fitted standard deviation of the noise divided by the stated one, in the worst row; 0 if none was stated."""
    fitted = model.noise_variance + model.readings.mean_excess
    stated = given.stated_variance + given.mean_excess
    ratios = (fitted / stated)[stated > 0]
    return np.sqrt(ratios.max(initial=0))


def _is_near(model: Model) -> Array:
    """Whether each kind of field in the model comes from the near side, shape (kinds,). All the others grow with t."""
    return np.array(model.kinds) == NEAR


def _far_over_near(model: Model) -> float:
    """A measure of the growing field at T, divided by that of the fading field at t = 0.

    A small ratio hints at a wrong sign of g. It is infinite if the fading field is weak, or if waves travel.
    """
    readings = model.readings
    is_near = _is_near(model)
    fading = model.wave_variances(0)[is_near]
    fading_matters = readings.shift >= 0 and fading.sum() > SERIOUS * np.nanvar(readings.values[0])
    if not fading_matters:
        return np.inf

    # A deep field from the far side is easily missed. So fine detail counts most, and a fourth root takes the place of
    # the square root, which makes a small ratio harder to reach.
    growing = model.wave_variances(1)[~is_near]
    ratio = np.sum(growing * model.lateral_k) / np.sum(fading * model.lateral_k)
    return ratio ** (1 / 4)


def _is_too_detailed(model: Model) -> bool:
    """Whether the field at T comes mostly from the shallowest bodies that the prior allows."""
    readings = model.readings
    if readings.shift < 0 or readings.step > COARSE_STEP:
        return False
    shallowest = [component for component in model.used if np.isclose(component.body_depth, least_depth(readings))]
    their_variance = sum(component.spectrum.sum() for component in shallowest)
    growing_variance = model.wave_variances(1)[~_is_near(model)].sum()
    return their_variance > MOSTLY * growing_variance + NEGLIGIBLE**2


def _lost_wavelength(residuals: Residuals, given: Readings) -> float | None:
    """The wavelength, in the user's units, of a periodic pattern that was taken for noise, unless it is negligible."""
    pattern = residuals.pattern
    if pattern is None or pattern.rms < NEGLIGIBLE:
        return None
    return pattern.wavelength * given.T


def _misfit(model: Model, residuals: Array) -> float:
    """The root mean square of the residuals, shape (rows, nx, ny), divided by that of the noise, in the worst row.

    The noise is given a floor, so that a misfit can be SIGNIFICANT only if it is also a NOTABLE share of the readings.
    """
    mean_square = np.nanmean(np.abs(residuals) ** 2, axis=(1, 2))
    expected = model.noise_variance + (NOTABLE / SIGNIFICANT) ** 2
    return np.sqrt(mean_square / expected).max()
