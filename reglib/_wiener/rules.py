"""The rules that choose α for a named filter: the least expected error, and Morozov's discrepancy principle."""

from collections.abc import Callable

import numpy as np

from .._marching.modes import Modes, size
from .._numerics import EPS
from .._stated_noise import StatedNoise
from ..filters import DEEPEST, SLOW, VISIBLE, Damping
from .posterior import ModalPosterior

Family = Callable[[float], Damping]  # from α to a filter

ALPHA_STEP = 0.25  # in ln α, between those whose expected errors are compared
LARGEST_ALPHA = 1e2


def least_error(posterior: ModalPosterior, family: Family) -> Damping:
    """The α whose expected error at T/2 is least."""
    low, high = np.log(search_range(posterior.modes))
    tried = map(family, np.exp(np.arange(low, high, ALPHA_STEP)))
    return min(tried, key=lambda damping: posterior.variance(damping, posterior.modes.T / 2).sum())


def search_range(modes: Modes) -> tuple[float, float]:
    """The least and the greatest α that a rule may choose."""
    return float(np.exp(-VISIBLE - modes.kT.min(initial=DEEPEST))), LARGEST_ALPHA


def discrepancy(posterior: ModalPosterior, family: Family, stated: StatedNoise, measured_g: bool) -> Damping:
    """The α at which the part of y that the filter drops is as large as the noise can be, or the nearest edge."""
    modes, (in_phi, in_g) = posterior.modes, map(size, np.sqrt(posterior.stated))
    if measured_g:
        in_phi = (stated.phi or 0) / posterior.unit
        in_g = size(np.sqrt(posterior.shown.g)) if stated.g is None else stated.g / posterior.unit
    noise = in_phi + in_g / modes.k[modes.kT.searchsorted(SLOW)]

    def fits(alpha: float) -> bool:
        return size((1 - family(alpha).Q) * posterior.y) <= noise

    low, high = search_range(modes)
    while high > low * (1 + np.sqrt(EPS)) and not fits(high):  # bisection
        middle = float(np.sqrt(low * high))
        low, high = (middle, high) if fits(middle) else (low, middle)
    return family(high if fits(high) else low)
