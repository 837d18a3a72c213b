"""Readings whose stated noise differs within a row: which of them the prior is fitted to, and with what noise.

The posterior mean always weighs each reading by its own variance. But the likelihood takes the readings of a row as
equally noisy, so in the fit of the prior the poor readings would blur what the good ones show.
Masks and variances have the readings' shape, (rows, nx, ny).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._numerics import Array, just_below
from ..problem._data import LEAST_READINGS
from . import prior
from .covariance import LEAST_NOISE, Model
from .preconditioner import Preconditioner
from .readings import NOISE_REACH, Readings

# Readings are good as long as they leave a row's mean at least this share of the precision that its best ones give it.
# With a smaller gain than that, leaving readings out costs time and does not lessen the error.
LEAST_SHARE_OF_PRECISION = 1 / 20
# The poor readings disagree with a prediction if their χ² is more than this for each. The prediction then errs by more
# than they do themselves.
DISAGREEMENT = 2
# A reading is usable if its variance is at most this many times the median of its row. And none counts as less noisy
# than the variance of the fit divided by this, since the filling of holes would then converge too slowly.
CONTRAST = 400
# If further readings multiply a fit's `noise_factor` by this or more, then no field explains them.
UNEXPLAINED = 4


class _EvenFit(NamedTuple):
    """A fit to some of the readings, which are counted alike.

    Attributes:
        kept: The mask of those readings.
        model: The model that was fitted to them. In its `readings`, each has the mean stated variance of its row.
        filled: Those readings, and the model's prediction of all the others.
    """

    kept: Array
    model: Model
    filled: Array

    @property
    def noise_factor(self) -> float:
        """The fitted variance of the noise divided by the stated one, in the worst row that has a stated one."""
        stated = self.model.readings.stated_variance
        is_stated = stated > 0
        return np.max(self.model.noise_variance[is_stated] / stated[is_stated], initial=1)


def fit(
    readings: Readings, values: Array, fit_evenly: Callable[[Readings], tuple[Preconditioner, Array]]
) -> tuple[Model, Array]:
    """Fit the prior to the good readings, and to poorer ones only if they show something that the good ones miss.

    It returns the model, in which each reading has its own variance, and the `values` with their holes filled.
    """

    def fit_to(kept: Array) -> _EvenFit:
        preconditioner, filled = fit_evenly(_with_even_noise(readings, kept))
        return _EvenFit(kept, preconditioner.model, filled)

    best = fit_to(_good_readings(readings))
    if _poor_readings_disagree(readings, best.kept, misses=values - best.filled):
        best = fit_to(_usable_readings(readings))

    # The noisiest readings may be the only ones over a body. If no field explains them, they are just faulty.
    needed = best.kept | _as_good_as_those_missed(readings, best.kept, misses=values - best.filled)
    if needed.sum() > best.kept.sum():
        wider = fit_to(needed)
        if wider.noise_factor < UNEXPLAINED * best.noise_factor:
            best = wider

    model = _with_uneven_noise(best.model, readings)
    return model, np.where(np.isnan(readings.values), best.filled, values)


def _good_readings(readings: Readings) -> Array:
    """In each row, the readings that can be counted alike without losing much of their precision."""
    variance = np.maximum(readings.variance, LEAST_NOISE**2)
    good = np.zeros(variance.shape, bool)
    for row, in_row in enumerate(variance):
        ascending = np.sort(in_row[np.isfinite(in_row)])
        counts = np.arange(1, len(ascending) + 1)
        precisions = counts**2 / np.cumsum(ascending)  # Those of the plain means of the best 1, 2, 3, ... readings.

        # Equal readings are taken together or not at all, and a fit needs some least number of them.
        ends_a_level = np.append(ascending[1:] > ascending[:-1], True)
        precisions *= ends_a_level & (counts >= min(LEAST_READINGS, len(ascending)))
        is_enough = precisions > just_below(LEAST_SHARE_OF_PRECISION * precisions.max())
        good[row] = in_row <= ascending[is_enough].max()
    return good & _usable_readings(readings)


def _usable_readings(readings: Readings) -> Array:
    """All the readings that are present, but for any that are far noisier than most of their row."""
    variance = np.where(np.isnan(readings.values), np.nan, readings.variance)
    return variance <= CONTRAST * np.nanmedian(variance, axis=(1, 2), keepdims=True)


def _poor_readings_disagree(readings: Readings, good: Array, misses: Array) -> bool:
    """Whether the usable readings that are not `good` contradict their prediction from the good ones."""
    poor = _usable_readings(readings) & ~good
    chi_square = np.sum(np.abs(misses[poor]) ** 2 / readings.variance[poor])
    return chi_square > DISAGREEMENT * poor.sum()


def _as_good_as_those_missed(readings: Readings, kept: Array, misses: Array) -> Array:
    """In each row, the noisiest reading that is clearly missed, and all the readings that are no noisier.

    `misses` holds each reading less its prediction from the `kept` ones. A miss is clear if noise cannot explain it.
    """
    is_missed = ~kept & (np.abs(misses) > NOISE_REACH * np.sqrt(readings.variance))
    largest_variance = np.max(readings.variance, axis=(1, 2), where=is_missed, initial=0, keepdims=True)
    return readings.variance <= largest_variance


def _with_even_noise(readings: Readings, kept: Array) -> Readings:
    """The `kept` readings, as if each had the mean variance of those in its row. The others become holes.

    If they were weighed by their precision, the spectrum would be that of the quiet places alone, and the band would be
    too narrow in the noisy ones.
    """
    mean_variance = np.mean(readings.variance, axis=(1, 2), where=kept)
    evened = readings._replace(stated_variance=mean_variance, excess_variance=np.zeros(kept.shape))
    return evened.without(~kept)


def _with_uneven_noise(even_model: Model, readings: Readings) -> Model:
    """Give each reading its own variance again, times the factor by which the fit has raised its row's mean variance.

    A row whose mean variance is 0 had no stated noise, and keeps the noise that was fitted.
    """
    mean_variance = even_model.readings.stated_variance  # shape (rows,)
    weights = even_model.weights.copy()
    fitted_variance = weights[: readings.row_count]
    factor = np.where(mean_variance > 0, fitted_variance / mean_variance, 1)
    shared_variance = np.maximum(readings.stated_variance, mean_variance / CONTRAST)
    excess_variance = np.maximum(readings.variance - shared_variance[:, None, None], 0)

    stated_rows = np.flatnonzero(mean_variance)
    weights[stated_rows] = np.maximum(factor * shared_variance, LEAST_NOISE**2)[stated_rows]
    readings = readings._replace(excess_variance=factor[:, None, None] * excess_variance)
    return Model(readings, prior.components(readings), weights, even_model.doubtful)
