"""The rules that choose a filter from the data: Wiener's, the least expected error, and the discrepancy principle."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._marching.modes import Equation, Modes, l2_norm
from .._numerics import EPS, first_largest
from .._regularisation import Regularisation
from .._two_sided import shifting
from .._two_sided.white_noise import ModalData
from ..filters import DEEPEST, SLOW, VISIBLE, Damping
from .posterior import ModalPosterior

FilterForAlpha = Callable[[float], Damping]  # A named filter, or the user's, as a function of α.

# With this α the named filters keep less than 1% of each mode that they act on, so a larger one would change little.
LARGEST_ALPHA = 1e2

LOG_ALPHA_STEP = 0.25  # `least_error` tries α at these steps of ln α. Each one costs a pass over all the modes.
ALPHA_TOLERANCE = np.sqrt(EPS)  # `discrepancy` finds α to this relative accuracy.


def choose_filter(posterior: ModalPosterior, equation: Equation, regularisation: Regularisation) -> Damping:
    """The filter for the modes of `equation`, by the rule that the user asked for."""
    has_modes_to_filter = (equation.modes.kT >= SLOW).any()
    if regularisation.filter is None or not has_modes_to_filter:
        return posterior.wiener
    filter_for = partial(shifting.damping, equation, regularisation.filter)
    if regularisation.rule == "auto":
        return least_error(posterior, filter_for)
    return discrepancy(posterior.data, filter_for)


def search_range(modes: Modes) -> tuple[float, float]:
    """The least and the greatest α that a rule may choose.

    The least one puts the cut-off where e^(-kT) has fallen below rounding, relative to its value in the lowest mode.
    """
    lowest_kT = modes.kT.min(initial=DEEPEST)  # It is capped at DEEPEST, so that α does not underflow.
    return float(np.exp(-VISIBLE - lowest_kT)), LARGEST_ALPHA


def least_error(posterior: ModalPosterior, filter_for: FilterForAlpha) -> Damping:
    """The filter with the α for which the posterior expects the least error at T/2."""
    modes = posterior.data.modes

    def mean_square_error(damping: Damping) -> float:
        return posterior.variance(damping, modes.T / 2).sum()

    log_low, log_high = np.log(search_range(modes))
    alphas = np.exp(np.arange(log_low, log_high, LOG_ALPHA_STEP))
    errors = np.array([mean_square_error(filter_for(alpha)) for alpha in alphas])
    return filter_for(alphas[first_largest(-errors)])  # With filter="cutoff", many values of α have the same error.


def discrepancy(data: ModalData, filter_for: FilterForAlpha) -> Damping:
    """The discrepancy principle: the filter with the largest α whose residual R of (9.2) is within the noise's level.

    If every α of the search range is within the level, or none is, the result has the α at that edge of the range.
    """
    level = _noise_level(data)

    def is_within_level(alpha: float) -> bool:
        residual = l2_norm((1 - filter_for(alpha).Q) * data.y)
        return residual <= level

    # R grows with α, and we bisect in ln α. A root finder such as brentq would not do. With filter="cutoff", R is a
    # step function that jumps over the level, and a root finder may end on either side of the step. Bisection keeps
    # the two sides apart, so that we can return the one that is within the level.
    low, high = search_range(data.modes)
    while high > low * (1 + ALPHA_TOLERANCE) and not is_within_level(high):
        middle = float(np.sqrt(low * high))
        if is_within_level(middle):
            low = middle
        else:
            high = middle
    return filter_for(high if is_within_level(high) else low)


def _noise_level(data: ModalData) -> float:
    """The largest norm that the noise in y = φ + g/k can have, in units of the size of u.

    It is reached if all of the noise in g lies in the lowest mode that is filtered. If the noise has the norm ε in both
    φ and g, this is chapter 9's δ = (1 + 1/k₁) ε.
    """
    norms = data.stated_norms
    if data.pattern is not None:  # φ and g were computed from planes, and the stated noise is that of the planes.
        in_phi = l2_norm(np.sqrt(data.stated.phi))
        in_g = l2_norm(np.sqrt(data.stated.g))
    else:
        in_phi = (norms.phi or 0) / data.unit
        in_g = l2_norm(np.sqrt(data.shown.g)) if norms.g is None else norms.g / data.unit
    first_filtered = data.modes.kT.searchsorted(SLOW)
    return in_phi + in_g / data.modes.k[first_filtered]
