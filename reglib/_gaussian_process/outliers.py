"""Faulty readings, by leave-one-out cross-validation.

A plain residual does not show them at an end or a corner, where a field from outside the window can follow a spike.
"""

import numpy as np
from scipy import ndimage

from .._numerics import Array
from .._progress import Report
from .fitting import fit
from .preconditioner import Preconditioner
from .readings import Readings

SUSPECT, FAULTY = 4.5, 6  # standard deviations, by a model that was fitted with the reading, and by one fitted without
ALONE = 6  # leaving a spike out calms its neighbours this many times; a shallow source also disturbs them
AROUND = (1, 5, 5)  # those neighbours
MOST_PASSES = 4  # large spikes hide small ones


def fit_without_outliers(readings: Readings, report: Report) -> tuple[Readings, Preconditioner, Array]:
    """`fit`; and first the readings, with a hole for each that is faulty."""
    preconditioner, values = fit(readings, readings.values, report)
    for _ in range(MOST_PASSES):
        z = _surprise(preconditioner, values, report)
        suspects = (z > SUSPECT) & (z == ndimage.maximum_filter(z, AROUND))
        if suspects.any():
            suspects &= z > ALONE * ndimage.maximum_filter(
                _surprise(preconditioner.without(suspects), values, report), AROUND
            )
        if not suspects.any():
            break
        other, filled = fit(readings.without(suspects), values, report)
        faulty = suspects & (
            np.abs(values - filled) > FAULTY * np.sqrt(1 / other.diagonal() + preconditioner.excess_variance)
        )
        if not faulty.any():
            break
        readings = readings.without(faulty)
        preconditioner, values = (other, filled) if (faulty == suspects).all() else fit(readings, values, report)
    return readings, preconditioner, values


def _surprise(preconditioner: Preconditioner, values: Array, report: Report) -> Array:
    """The error of predicting each reading from all the others, over its standard deviation; 0 in a hole."""
    pull = np.abs(preconditioner(preconditioner.fill(values[None], report)[0])[0])
    return np.nan_to_num(pull * np.sqrt(1 / preconditioner.diagonal() + preconditioner.excess_variance), posinf=0)
