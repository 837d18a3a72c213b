"""The rules that choose a filter from the data."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from .. import filters
from .._integration.modes import Equation, size
from ..checks import Array
from ..filters import Damping
from . import levels, posterior
from .levels import Readings, Stated
from .posterior import Posterior

Family = Callable[[float], Damping]  # from α to a filter

# The logs of α that are tried, over Wiener's α: down to where a filter's bias is below rounding.
AROUND_WIENER = np.arange(-37, 10, 0.25)
SMALLEST_ALPHA, LARGEST_ALPHA = 1e-16, 1e2  # the discrepancy search; the first is relative to the lowest mode's e^(-kT)
SEARCH_TOL = 1e-6  # in ln α


def read(equation: Equation, y: Array, stated: Stated) -> Readings:
    """The data in units of their own size, so that no choice depends on the unit of u."""
    unit = equation.scale or 1.0
    return Readings(equation.modes, equation.phi / unit, equation.g / unit, y / unit, unit, stated)


def by_rule(rule: str, model: Posterior, family: Family | None) -> Damping:
    """Wiener's filter; or, of a family of filters, the one that the rule picks."""
    if family is None or not (model.readings.modes.kT >= filters.SLOW).any():
        return model.wiener
    return _least_error(model, family) if rule == "auto" else _discrepancy(model.readings, family)


def _least_error(model: Posterior, family: Family) -> Damping:
    """The α whose expected error at T/2 is least."""
    tried = map(family, model.wiener.alpha * np.exp(AROUND_WIENER))
    return min(tried, key=lambda damping: model.error(damping, model.readings.modes.T / 2))


def search_range(kT: Array) -> tuple[float, float]:
    """The least and the greatest α of the discrepancy principle."""
    return SMALLEST_ALPHA * np.exp(-min(kT[0], posterior.DEEPEST)), LARGEST_ALPHA


def _discrepancy(readings: Readings, family: Family) -> Damping:
    """The α at which the part of y that the filter drops is as large as the noise can be, or the nearest edge."""
    modes, stated = readings.modes, readings.stated
    assert stated.phi is not None
    in_g = np.sqrt(levels.white(readings).g) * readings.unit if stated.g is None else stated.g
    noise = (size(stated.phi) + size(in_g) / modes.k[modes.kT.searchsorted(filters.SLOW)]) / readings.unit

    def surplus(log_alpha: float) -> float:
        return size((1 - family(np.exp(log_alpha)).Q) * readings.y) - noise

    low, high = search_range(modes.kT)
    if surplus(np.log(low)) >= 0:
        return family(low)
    if surplus(np.log(high)) <= 0:
        return family(high)
    root = optimize.brentq(surplus, np.log(low), np.log(high), xtol=SEARCH_TOL)
    return family(float(np.exp(root - 2 * SEARCH_TOL)))  # the side that fits
