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
CALMING = 6
# The shape of that neighbourhood: the readings of the same row that are within two places along each side.
NEIGHBOURHOOD = (1, 5, 5)
# One neighbourhood may hold this many spikes, as long as they do not touch. Readings that touch may show a body's peak.
LARGEST_GROUP = 3
TOUCHING = (1, 3, 3)  # The shape of a reading together with those that touch it.
# Large spikes hide small ones, so the search is repeated up to this many times. Each pass costs one fit or two.
MOST_PASSES = 4


def fit_without_outliers(readings: Readings, report: Report) -> tuple[Readings, Preconditioner, Array]:
    """Fit the model, and leave out each spike that the other readings contradict.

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
    """A mask of the readings that look like spikes, alone or in a small group, shape (rows, nx, ny)."""
    surprise = _surprise(preconditioner, values, report)
    peaks = (surprise > SUSPECT) & (surprise == _largest_nearby(surprise))
    if not peaks.any():
        return peaks

    # If a peak's neighbours are still disturbed without it, the worst of them may be a spike too, and goes with it.
    set_aside = peaks
    unresolved = peaks
    surprise_of_newest = surprise  # At a peak, this is the surprise of the last reading to join its group.
    suspects = np.zeros_like(peaks)
    for _ in range(LARGEST_GROUP):
        without_them = preconditioner.without(set_aside)
        surprise_without = _surprise(without_them, values, report)
        disturbance = _largest_nearby(surprise_without)
        is_calmed = surprise_of_newest > CALMING * disturbance
        suspects |= set_aside & _largest_nearby(unresolved & is_calmed)
        unresolved = unresolved & ~is_calmed

        is_worst_neighbour = _largest_nearby(unresolved) & (surprise_without == disturbance)
        companions = is_worst_neighbour & _may_join_a_group(surprise_without, without_them.excess_variance)
        if not companions.any():
            break
        set_aside = set_aside | companions
        surprise_of_newest = disturbance
    return suspects


def _may_join_a_group(surprise: Array, excess_variance: Array) -> Array:
    """The readings that stand out, and touch no hole. All three arrays have shape (rows, nx, ny).

    The spikes that were set aside are holes too. Without the first test, a peak that is only chance would cost a
    further pass through the readings.
    """
    stands_out = surprise > CALMING * np.median(surprise)
    touches_a_hole = ndimage.maximum_filter(np.isinf(excess_variance), TOUCHING)
    return stands_out & ~touches_a_hole


def _largest_nearby(array: Array) -> Array:
    """The largest entry in the NEIGHBOURHOOD of each reading. For a mask, that is whether any entry there is true."""
    return ndimage.maximum_filter(array, NEIGHBOURHOOD)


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
