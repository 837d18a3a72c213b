"""What the warnings need to know of a fit with known sides."""

import numpy as np

from .._marching.marching import Result
from .._marching.modes import l2_norm
from .._outcome import Outcome
from .._stated_noise import StatedNoise
from .._validation.summary import NEGLIGIBLE, SIGNIFICANT, Summary
from ..filters import MILD, SLOW
from ..operators._operator import geometry
from ..problem._data import LEAST_READINGS
from . import rules
from .posterior import ModalPosterior
from .priors import DETECTION, FAR_ABOVE

SHALLOW = 4.6  # up to this kT, a rough field falls no faster than a colour of noise might
FADED = 0.85  # a field fades if u(T) is under this share of φ


def summarise(result: Result, posterior: ModalPosterior, outcome: Outcome, stated: StatedNoise, rule: str) -> Summary:
    """What the diagnostics need. Sizes are in the posterior's unit."""
    modes, unit, magnification = posterior.data.modes, posterior.data.unit, outcome.magnification[-1]
    y, b, phi, noise = posterior.data.y, posterior.data.b, result.equation.phi / unit, posterior.fit.N
    u, error = l2_norm(result.u(np.array([modes.T]))[0]) / unit, magnification * outcome.band.norm(modes.T) / unit
    undecided = not (result.equation.scale and len(y)) or modes.kT[-1] < MILD  # by the filter, since nothing grows

    # What is dropped should be noise: as strong in b as in y, and spread over the readings.
    dropped = posterior.wiener.Q < 0.5
    in_y, in_b, white = (np.sum(v[dropped]) for v in (y**2, b**2, posterior.data.white.of_y(modes)))
    too_detailed = bool(in_y > max(FAR_ABOVE * max(in_b, white), (NEGLIGIBLE * l2_norm(y)) ** 2))
    residual = modes.to_grid(np.append(np.zeros(modes.wave_count), (posterior.wiener.Q < NEGLIGIBLE) * y))
    telling = 2 * dropped.sum() > len(y) and SIGNIFICANT * in_y > noise[dropped].sum() and not too_detailed

    clear_y, clear_b = y**2 > 2 * DETECTION * noise, b**2 > DETECTION * noise  # y's noise was fitted to y itself
    fades = 2 * clear_b.sum() >= LEAST_READINGS and u < FADED * l2_norm(phi) < FADED * l2_norm(b)
    mostly_waves = l2_norm(phi[: modes.wave_count]) > 2 * l2_norm(phi[modes.wave_count :])
    signal_seen = bool(undecided or mostly_waves or (clear_y & ~dropped & (modes.kT >= SLOW)).any())
    least, edges = posterior.data.stated.of_y(modes).sum(), rules.search_range(modes) if rule == "discrepancy" else ()
    return Summary(
        residuals={"index ": residual * geometry(modes.operator).root_volume} if telling and signal_seen else {},
        noise_ratio=np.sqrt(noise.sum() / least) if least else 0,
        magnification=magnification,
        far_over_near=(l2_norm(result.damping.gain * y * (modes.kT >= SLOW)) + 2 * error) / l2_norm(b)
        if fades
        else np.inf,
        signal_seen=signal_seen,
        too_detailed=too_detailed,
        error=error / max(u, 1),
        least_growth=0 if undecided else modes.kT[0],
        enough_modes=stated.phi is not None or len(phi) >= LEAST_READINGS,
        floor_seen=stated.phi is not None or undecided or (dropped.sum() >= LEAST_READINGS and modes.kT[-1] >= SHALLOW),
        edge=dict(zip(edges, ("too small", "as large as the data"), strict=False)).get(result.damping.alpha),
    )
