"""The rules that choose a filter from the data: Wiener's, the least expected error, and the discrepancy principle."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._marching.modes import Equation, Modes, l2_norm
from .._numerics import EPS
from .._regularisation import Regularisation
from .._two_sided import shifting
from ..filters import DEEPEST, SLOW, VISIBLE, Damping
from .posterior import ModalPosterior

Family = Callable[[float], Damping]  # from α to a filter

ALPHA_STEP = 0.25  # in ln α, between those whose expected errors are compared
LARGEST_ALPHA = 1e2


def choose_filter(posterior: ModalPosterior, equation: Equation, regularisation: Regularisation) -> Damping:
    """The filter for the modes of `equation`, by the rule that the user asked for."""
    has_modes_to_filter = (equation.modes.kT >= SLOW).any()
    if regularisation.filter is None or not has_modes_to_filter:
        return posterior.wiener
    family = partial(shifting.damping, equation, regularisation.filter)
    if regularisation.rule == "auto":
        return least_error(posterior, family)
    return discrepancy(posterior, family)


def least_error(posterior: ModalPosterior, family: Family) -> Damping:
    """The α whose expected error at T/2 is least."""
    low, high = np.log(search_range(posterior.data.modes))
    tried = map(family, np.exp(np.arange(low, high, ALPHA_STEP)))
    return min(tried, key=lambda damping: posterior.variance(damping, posterior.data.modes.T / 2).sum())


def search_range(modes: Modes) -> tuple[float, float]:
    """The least and the greatest α that a rule may choose."""
    return float(np.exp(-VISIBLE - modes.kT.min(initial=DEEPEST))), LARGEST_ALPHA


def discrepancy(posterior: ModalPosterior, family: Family) -> Damping:
    """The α at which the part of y that the filter drops is as large as the noise can be, or the nearest edge."""
    modes, (in_phi, in_g) = posterior.data.modes, map(l2_norm, np.sqrt(posterior.data.stated))
    stated = posterior.data.stated_norms
    if posterior.data.pattern is None:  # g was measured
        in_phi = (stated.phi or 0) / posterior.data.unit
        in_g = l2_norm(np.sqrt(posterior.data.shown.g)) if stated.g is None else stated.g / posterior.data.unit
    noise = in_phi + in_g / modes.k[modes.kT.searchsorted(SLOW)]

    def fits(alpha: float) -> bool:
        return l2_norm((1 - family(alpha).Q) * posterior.data.y) <= noise

    low, high = search_range(modes)
    while high > low * (1 + np.sqrt(EPS)) and not fits(high):  # bisection
        middle = float(np.sqrt(low * high))
        low, high = (middle, high) if fits(middle) else (low, middle)
    return family(high if fits(high) else low)
