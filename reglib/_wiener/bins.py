"""Neighbouring modes are pooled into bins, so that the rule costs little however large the grid is.

A spectrum hardly changes within a bin, so it needs only one value there. The lowest modes of an interval are far
apart, and each of them has a bin to itself.
"""

from typing import NamedTuple

import numpy as np

from .._numerics import TINY, Array
from ..filters import VISIBLE

# A bin must be narrow both in ln k, for the spectra that fall like a power, and in kT, for the factor e^(-2kT) of every
# signal. Narrower bins would follow the spectra more closely, but there would be more of them.
WIDTH_IN_LOG_K = 0.12
WIDTH_IN_KT = 0.5

# No bin counts as more modes than this in the likelihood. Otherwise the many modes of the far tail would outvote the
# few near the cut-off, which are the ones that matter for the filter.
LARGEST_WEIGHT = 16


class Bins(NamedTuple):
    """The data of the rule. Each field has the shape (bins,), and all but `counts` are means over a bin's modes.

    Attributes:
        counts: How many modes each bin holds.
        mode_number: The number of the mode, counted from 1 at the lowest mode that takes part in the fit.
        kT: It ascends from bin to bin.
        y2: The square of the growing part y.
        b2: The square of the decaying part b.
        shown: The variance in y of the white noise that the highest modes show.
        stated: The variance in y of the noise that the user stated, which is zero if none was stated.
    """

    counts: Array
    mode_number: Array
    kT: Array
    y2: Array
    b2: Array
    shown: Array
    stated: Array

    def log_marginal(self, variances: Array) -> Array:
        """The log marginal likelihood (9.5) of y, for each row S + N of `variances`, shape (rows, bins) to (rows,)."""
        terms = np.log(variances) + self.y2 / variances
        weights = np.minimum(self.counts, LARGEST_WEIGHT)
        return -terms @ weights / 2

    def total(self, spectra: Array) -> Array:
        """The sum of each spectrum over all the modes, shape (..., bins) to (...)."""
        return spectra @ self.counts


def pool(kT: Array, y: Array, b: Array, shown: Array, stated: Array) -> Bins:
    """Pool the modes. Each argument has the shape (modes,), and kT is positive and ascends."""
    # The position is measured in bins. Once e^(-kT) is below rounding there is no signal, so only ln k counts there.
    position = np.log(kT / kT[0]) / WIDTH_IN_LOG_K + np.minimum(kT - kT[0], VISIBLE) / WIDTH_IN_KT
    _, starts, counts = np.unique(position.astype(int), return_index=True, return_counts=True)

    def bin_means(values: Array) -> Array:
        return np.add.reduceat(values, starts) / counts

    return Bins(
        counts=counts,
        mode_number=bin_means(np.arange(1, len(y) + 1)),
        kT=bin_means(kT),
        y2=bin_means(y**2 + TINY),  # TINY keeps it positive even for data that vanish.
        b2=bin_means(b**2),
        shown=bin_means(shown),
        stated=bin_means(stated),
    )
