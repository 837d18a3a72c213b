"""Faulty readings, found by leave-one-out cross-validation.

A plain residual does not show them at an end or a corner, where a field from outside the window can follow a spike.
The error of predicting a reading from all the others does. For readings v with the covariance C, that error is
(C⁻¹ v)_i / (C⁻¹)_ii, and its variance is 1 / (C⁻¹)_ii; see Rasmussen and Williams' section 5.4.2.
"""

import numpy as np
from scipy import ndimage

from .._numerics import Array
from .._progress import Report
from .fitting import fit
from .preconditioner import Preconditioner
from .readings import Readings

# A reading is suspect if its prediction misses by this many standard deviations. The model was fitted with the reading,
# and has adapted to it, so this is less than FAULTY.
SUSPECT = 4.5
# A suspect is faulty if a model that was fitted without it misses it by this many standard deviations.
FAULTY = 6
# A suspect must miss by this many times more than its neighbours do once it is left out. Leaving out a spike calms its
# neighbours, whereas a shallow body, which is no fault, disturbs them too.
ALONE = 6
# The shape of that neighbourhood: the readings of the same row that are within two places along each side.
NEIGHBOURHOOD = (1, 5, 5)
# Large spikes hide small ones, so the search is repeated up to this many times. Each pass costs one fit or two.
MOST_PASSES = 4


def fit_without_outliers(readings: Readings, report: Report) -> tuple[Readings, Preconditioner, Array]:
    """Fit the model, and leave out each lone reading that the others contradict.

    Returns:
        The readings, with a hole for each faulty one; and then the two results of `fit` for those readings.
    """
    preconditioner, values = fit(readings, readings.values, report)
    for _ in range(MOST_PASSES):
        suspects = _suspects(preconditioner, values, report)
        if not suspects.any():
            break

        # The suspects are holes in this fit, so its filling is its prediction of them.
        refitted, predicted = fit(readings.without(suspects), values, report)
        std = _prediction_std(refitted, preconditioner.excess_variance)
        faulty = suspects & (np.abs(values - predicted) > FAULTY * std)
        if not faulty.any():
            break

        readings = readings.without(faulty)
        if (faulty == suspects).all():
            preconditioner = refitted
            values = predicted
        else:
            preconditioner, values = fit(readings, values, report)
    return readings, preconditioner, values


def _suspects(preconditioner: Preconditioner, values: Array, report: Report) -> Array:
    """A mask of the readings that look like lone spikes, shape (rows, nx, ny)."""
    surprise = _surprise(preconditioner, values, report)
    is_local_peak = surprise == ndimage.maximum_filter(surprise, NEIGHBOURHOOD)
    suspects = (surprise > SUSPECT) & is_local_peak
    if not suspects.any():
        return suspects

    surprise_without = _surprise(preconditioner.without(suspects), values, report)
    is_alone = surprise > ALONE * ndimage.maximum_filter(surprise_without, NEIGHBOURHOOD)
    return suspects & is_alone


def _surprise(preconditioner: Preconditioner, values: Array, report: Report) -> Array:
    """The error of predicting each reading from all the others, in standard deviations, shape (rows, nx, ny).

    It is 0 in a hole.
    """
    filled, _ = preconditioner.fill(values[None], report)
    dual = np.abs(preconditioner(filled)[0])  # This is the error, divided by its variance.
    std = _prediction_std(preconditioner, preconditioner.excess_variance)
    return np.nan_to_num(dual * std, posinf=0)


def _prediction_std(preconditioner: Preconditioner, excess_variance: Array) -> Array:
    """The standard deviation of the error of predicting each reading from all the others, shape (rows, nx, ny)."""
    return np.sqrt(1 / preconditioner.diagonal() + excess_variance)
