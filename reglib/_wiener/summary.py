"""What the warnings need to know of a fit with known sides.

Each question about the fit has a function here. The thresholds decide only whether a warning is given, and never change
the answer. Sizes are in the unit of the posterior's data, in which u has the size 1 before it grows. A mask such as
`dropped` has an entry for each mode of y.
"""

import numpy as np

from .._marching.marching import Result
from .._marching.modes import Modes, l2_norm
from .._numerics import Array, just_below
from .._outcome import Outcome
from .._stated_noise import StatedNoise
from .._validation.summary import NEGLIGIBLE, SERIOUS, SIGNIFICANT, Summary
from ..filters import MILD, SLOW
from ..operators._operator import geometry
from ..problem._data import LEAST_READINGS
from . import rules
from .empirical_bayes import CUT_OFF
from .posterior import ModalPosterior
from .priors import DETECTION, FAR_ABOVE

# A mode of y must pass a higher threshold than one of b to count as signal, since the noise was fitted to y itself.
DETECTION_IN_Y = 2 * DETECTION

# The data are mostly waves if the waves of φ have this many times the norm of its other modes.
MOSTLY_WAVES = 2

# A field fades if u(T) is under this share of φ. The margin below 1 lets a field pass that is merely steady.
FADED = 0.85

# So many modes of b must stand clearly above the noise before a field is said to fade. With a lower count, a right
# solution that consists of one or two decaying modes would be suspected of a wrong sign.
LEAST_FADING_MODES = LEAST_READINGS // 2

# The residual is searched for a faulty reading only if more than this share of the modes is dropped. With fewer modes
# it could not form a peak at one reading.
LEAST_SHARE_DROPPED = 0.5

# Up to this kT, where e^(-kT) is 1%, a rough field falls no faster than a coloured noise might.
SHALLOW = just_below(4.6)


def summarise(result: Result, posterior: ModalPosterior, outcome: Outcome, stated: StatedNoise, rule: str) -> Summary:
    """Sum up a solve whose filter was chosen from the data. `Summary` says what each field means."""
    data = posterior.data
    modes = data.modes
    phi = result.equation.phi / data.unit
    magnification = outcome.magnification[-1]
    norm_at_T = l2_norm(result.u(np.array([modes.T]))[0]) / data.unit
    error_at_T = magnification * outcome.band.norm(modes.T) / data.unit

    # The filter has nothing to decide if the data vanish, or if all the modes are waves or are mild.
    nothing_to_filter = not result.equation.scale or not len(data.y) or modes.kT[-1] < MILD
    dropped = posterior.wiener.Q < CUT_OFF
    signal_seen = bool(nothing_to_filter or _is_mostly_waves(phi, modes) or _keeps_clear_signal(posterior, dropped))
    too_detailed = _drops_signal(posterior, dropped)

    residuals = {}
    if signal_seen and not too_detailed and _residual_can_show_a_fault(posterior, dropped):
        residuals["index "] = _residual(posterior)  # A warning puts the key before the index of the faulty reading.

    far_over_near = np.inf
    if _fades(posterior, phi, norm_at_T):
        far_over_near = _far_over_near(result, posterior, error_at_T)

    is_noise_stated = stated.phi is not None
    size = max(norm_at_T, 1)  # Errors are relative to u(T) or to the data, whichever is larger.
    needs_a_floor = not max(error_at_T, _doubt_without_a_slope(posterior)) <= SERIOUS * size
    return Summary(
        residuals=residuals,
        noise_ratio=_fitted_over_stated_noise(posterior),
        magnification=magnification,
        far_over_near=far_over_near,
        signal_seen=signal_seen,
        too_detailed=too_detailed,
        error=error_at_T / size,
        least_growth=0 if nothing_to_filter else modes.kT[0],
        enough_modes=is_noise_stated or len(phi) >= LEAST_READINGS,
        floor_seen=is_noise_stated or nothing_to_filter or not needs_a_floor or _shows_a_floor(modes, dropped),
        edge=_edge_reached(modes, result.damping.alpha) if rule == "discrepancy" else None,
    )


def _is_mostly_waves(phi: Array, modes: Modes) -> bool:
    """Whether φ, shape (modes,), consists mostly of waves. They are never filtered, so the solution holds them."""
    in_waves = l2_norm(phi[: modes.wave_count])
    in_the_rest = l2_norm(phi[modes.wave_count :])
    return in_waves > MOSTLY_WAVES * in_the_rest


def _keeps_clear_signal(posterior: ModalPosterior, dropped: Array) -> bool:
    """Whether the filter keeps some mode that took part in the fit and stands clearly above the noise."""
    is_clear = posterior.data.y_squared > DETECTION_IN_Y * posterior.fit.N
    was_fitted = posterior.data.modes.kT >= SLOW
    return bool(np.any(is_clear & ~dropped & was_fitted))


def _drops_signal(posterior: ModalPosterior, dropped: Array) -> bool:
    """Whether the dropped part of y is too large to be noise, which would be as large in b, and too large to ignore."""
    data = posterior.data
    in_y = np.sum(data.y[dropped] ** 2)
    in_b = np.sum(data.b[dropped] ** 2)
    in_white_noise = np.sum(data.white.of_y(data.modes)[dropped])
    most_from_noise = FAR_ABOVE * max(in_b, in_white_noise)
    negligible = (NEGLIGIBLE * l2_norm(data.y)) ** 2
    return bool(in_y > max(most_from_noise, negligible))


def _residual_can_show_a_fault(posterior: ModalPosterior, dropped: Array) -> bool:
    """Whether most modes are dropped, and they are not much weaker than the noise that the band already allows for."""
    y = posterior.data.y
    drops_most_modes = dropped.sum() > LEAST_SHARE_DROPPED * len(y)
    in_y = np.sum(y[dropped] ** 2)
    in_fitted_noise = np.sum(posterior.fit.N[dropped])
    return drops_most_modes and SIGNIFICANT * in_y > in_fitted_noise


def _residual(posterior: ModalPosterior) -> Array:
    """The part of y that the filter drops almost entirely, on the grid, shape A.shape.

    Noise is spread over all the readings, whereas a faulty reading makes a peak. The values are relative to the root
    mean square of u.
    """
    modes = posterior.data.modes
    is_lost = posterior.wiener.Q < NEGLIGIBLE
    in_waves = np.zeros(modes.wave_count)
    coefficients = np.append(in_waves, is_lost * posterior.data.y)
    return modes.to_grid(coefficients) * geometry(modes.operator).root_volume


def _fades(posterior: ModalPosterior, phi: Array, norm_at_T: float) -> bool:
    """Whether the field is mostly a decaying part, as it is when g has the wrong sign.

    Then b stands clearly above the noise, u(T) is smaller than φ, and φ = (y + b)/2 is smaller than b.
    """
    b = posterior.data.b
    b_squared = posterior.data.modes.mean_over_eigenspace(b**2)
    clear_modes = int(np.sum(b_squared > DETECTION * posterior.fit.N))
    return clear_modes >= LEAST_FADING_MODES and norm_at_T < FADED * l2_norm(phi) < FADED * l2_norm(b)


def _far_over_near(result: Result, posterior: ModalPosterior, error_at_T: float) -> float:
    """How large the growing part a(T) may be, without its slowest modes, divided by the decaying part b(0)."""
    data = posterior.data
    was_fitted = data.modes.kT >= SLOW
    norm_of_a = l2_norm(result.damping.gain * data.y * was_fitted)
    error_of_a = 2 * error_at_T  # This is because u = (a + b)/2.
    return (norm_of_a + error_of_a) / l2_norm(data.b)


def _fitted_over_stated_noise(posterior: ModalPosterior) -> float:
    """The ratio of the two norms in y, or 0 if no noise was stated."""
    stated_total = posterior.data.stated.of_y(posterior.data.modes).sum()
    if not stated_total:
        return 0
    return np.sqrt(posterior.fit.N.sum() / stated_total)


def _shows_a_floor(modes: Modes, dropped: Array) -> bool:
    """Whether the Picard plot ends in a floor of noise: enough modes are dropped, and a signal would have died out."""
    return dropped.sum() >= LEAST_READINGS and modes.kT[-1] >= SHALLOW


def _doubt_without_a_slope(posterior: ModalPosterior) -> float:
    """The error at T if the highest modes hold noise after all, when g was computed from φ; otherwise 0.

    With a measured g, the decaying part b is a second sample of the noise. Here it vanishes, so the fit may take noisy
    data for exact ones, and its own expected error is then tiny.
    """
    data = posterior.data
    if data.b.any():
        return 0.0
    return l2_norm(posterior.wiener.gain * np.sqrt(data.shown.of_y(data.modes))) / 2


def _edge_reached(modes: Modes, alpha: float) -> str | None:
    """If the discrepancy principle ended at an edge of its range, what that says of the stated noise."""
    least_alpha, largest_alpha = rules.search_range(modes)
    if alpha == least_alpha:
        return "too small"
    if alpha == largest_alpha:
        return "as large as the data"
    return None
