"""The noise of the held-out readings themselves, which a prediction from the other planes cannot know."""

import numpy as np

from .._numerics import Array
from .._stated_noise import StatedNoise, by_position
from ..problem._data import ProblemData
from ..window import Window

# Misses are white noise if those of neighbours are correlated by less than this. An error of calibration or position
# gives 0.5 or more on each measured set of tests/planes.py.
WHITE = 0.25


def held_out_noise(problem: ProblemData, stated: StatedNoise, fitted: float, misses: Array) -> Array:
    """The standard deviation of each reading of the nearest plane. It and the `misses` have the shape A.shape.

    Args:
        problem: The problem with all its planes.
        stated: The noise that was stated for them.
        fitted: The noise that the prediction's fit found in the second plane. It serves where nothing else is known.
        misses: The prediction less the readings, with NaN where a reading is missing.
    """
    noise = np.full(misses.shape, fitted)
    if stated.per_reading is not None:
        # Whatever the second plane has beyond its stated noise, the nearest one is likely to have too.
        own, of_second_plane = stated.per_reading[:2]
        stated_share = root_mean_square(of_second_plane) / fitted
        unstated = fitted * np.sqrt(max(1 - stated_share**2, 0))
        noise = np.where(own > 0, np.hypot(own, unstated), noise)

    # No field, and no error of calibration, changes at random from one reading to the next.
    if isinstance(problem.operator, Window) and _is_white(by_position(problem.operator, misses / noise)):
        noise *= max(root_mean_square(misses / noise), 1)
    return noise


def root_mean_square(values: Array) -> float:
    """That of the values which are not NaN. They are scaled first, so that no square overflows."""
    sizes = np.abs(values)
    largest = np.nanmax(sizes) or 1
    return float(largest * np.sqrt(np.nanmean((sizes / largest) ** 2)))


def _is_white(values: Array) -> bool:
    """Whether neighbours are nearly uncorrelated along every axis. They are not, if holes leave no neighbours."""
    values = values / root_mean_square(values)
    for axis in range(values.ndim):
        lines = np.moveaxis(values, axis, 0)
        products = lines[1:] * lines[:-1].conj()
        correlation = np.nansum(products) / np.isfinite(products).sum()
        if not abs(correlation) < WHITE:
            return False
    return True
