"""What the solution leaves of the readings, and how much of that may be field rather than noise.

The model takes all of it for noise. But the field of a body that is shallower than T can pass for noise too, and the
posterior variance knows nothing of that. So the band makes an allowance, by a rule of thumb and not by a theorem: the
larger the share of the readings that is left over, the more of what is left over is taken to be field.
"""

from typing import NamedTuple

import numpy as np

from .._numerics import Array
from .._validation.summary import NEGLIGIBLE
from .periodicity import Pattern, strongest_pattern
from .posterior import Solved
from .readings import Readings


class Residuals(NamedTuple):
    """The readings less the solution's own.

    Attributes:
        values: The residuals, scaled as if all the readings of a row were equally noisy, shape (rows, nx, ny). They are
            NaN where a reading is missing or faulty.
        share: The share of the readings' variance that they hold, in the row where that is least. It is at most 1.
        pattern: The sinusoid that makes up most of them in some row, if there is one.
    """

    values: Array
    share: float
    pattern: Pattern | None

    def lost_variance(self) -> Array:
        """The square of the field that may have been taken for noise in the nearest plane, shape (nx, ny)."""
        lost_field = self.share * self.values[0]
        return np.nan_to_num(np.abs(lost_field) ** 2)


def find_residuals(readings: Readings, solved: Solved) -> Residuals:
    """`readings` are those of u itself, with holes for the faulty ones."""
    estimator = solved.field.estimator
    values = readings.values - solved.particular_readings - estimator.observe(solved.field.coefficients)[0]
    relative_excess = estimator.readings.excess_variance / estimator.model.noise_variance[:, None, None]
    values /= np.sqrt(1 + relative_excess)
    return Residuals(values, _share_left_over(readings, values), strongest_pattern(values, readings.sides))


def _share_left_over(readings: Readings, residuals: Array) -> float:
    """The `share` of `Residuals`. It is 0 if the readings hardly vary, since there is then no field to lose."""
    # With a shift, a constant is a field like any other, and not an offset.
    centre = 0 if readings.shift else np.nanmean(readings.values, axis=(1, 2), keepdims=True)
    row_variance = np.nanmean(np.abs(readings.values - centre) ** 2, axis=(1, 2))
    if not (row_variance > NEGLIGIBLE**2).any():
        return 0.0
    shares = np.nanvar(residuals, axis=(1, 2)) / row_variance
    return np.fmin(shares, 1).min()  # A constant row may give 0/0, which `fmin` takes as 1.
