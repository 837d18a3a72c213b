"""A solve with known sides: find φ and g, integrate with a given or a fitted filter, and sum up what was found."""

from functools import partial

import numpy as np

from .._marching import methods
from .._marching.marching import Result
from .._marching.modes import Equation, size
from .._marching.terms import Terms
from .._numerics import Array
from .._outcome import Outcome
from .._progress import Report
from .._regularisation import Regularisation
from .._stated_noise import StatedNoise
from .._two_sided import shifting
from .._two_sided.continuation import solve_two_sided
from .._two_sided.sensitivity import two_sided_magnification
from .._validation.summary import NEGLIGIBLE, SIGNIFICANT, Summary
from .._wiener import rules
from .._wiener.empirical_bayes import DETECTION, ONE_SIDED
from .._wiener.posterior import MILD, ModalPosterior
from ..filters import DEEPEST, SLOW, Damping
from ..operators._operator import geometry
from ..problem._data import LEAST_READINGS, ProblemData
from .answer import ModalAnswer
from .planes import fit_planes

LOSS = 100  # a loss may raise waves this many times, and more if they stay significantly above their noise
SHALLOW = 4.6  # up to this kT, a rough field falls no faster than a colour of noise might
FADED = 0.85  # a field fades if u(T) is under this share of φ


def solve_with_modes(
    problem: ProblemData,
    stated: StatedNoise,
    regularisation: Regularisation,
    tol: float,
    report: Report,
) -> tuple[Outcome, Summary | None]:
    """The nearest plane must be at t = 0. There is a summary only if the data chose the filter."""
    method, rule, filter, alpha = regularisation
    planes = fit_planes(problem, tol) if problem.g is None else None
    pattern = planes.pattern() if planes else None
    problem = problem.with_cauchy_data(planes.modes(0), planes.modes(0, slope=True)) if planes else problem
    equation, magnification = Equation(Terms(problem, report)), np.ones(1)
    last: ModalPosterior | None = None

    def fitted(equation: Equation, y: Array) -> ModalPosterior:
        nonlocal last
        last = last if last and last.serves(equation, y) else ModalPosterior(equation, y, stated, pattern)
        return last

    def choose(equation: Equation, y: Array) -> Damping:
        family = partial(shifting.damping, equation, filter or "")
        if alpha:
            return family(alpha)
        posterior = fitted(equation, y)
        if filter is None or not (equation.modes.kT >= SLOW).any():
            return posterior.wiener
        if rule == "auto":
            return rules.least_error(posterior, family)
        return rules.discrepancy(posterior, family, stated, measured_g=pattern is None)

    if method == "two-sided":
        if equation.modes.is_complex and problem.source is not None:
            _refuse_strong_loss(equation, fitted(equation, equation.growing))
        result = solve_two_sided(equation, choose, tol, any_shift=filter is None)
    elif filter and alpha:
        result = methods.solve_paper(equation, filter, alpha, tol)
    else:
        result = methods.solve_unregularised(equation, tol)

    posterior, panels = fitted(result.equation, result.y), len(result.u.pieces)
    u = ModalAnswer(result.u, result.damping, result.time_error * result.scale, posterior, planes)
    if method == "two-sided" and problem.source is not None:
        magnification = two_sided_magnification(result, np.sqrt(posterior.white), tol)
    counts, errors = (result.iterations, panels, equation.terms.calls), (result.time_error, result.rounding_error)
    outcome = Outcome(u, u, magnification, result.damping.alpha, *counts, *errors)
    return outcome, _summary(result, posterior, outcome, stated, rule) if rule in ("auto", "discrepancy") else None


def _refuse_strong_loss(equation: Equation, posterior: ModalPosterior) -> None:
    """Going back against a loss makes waves grow, and no filter acts on waves."""
    modes, slope, (in_phi, in_g) = equation.modes, shifting.slopes(equation, None).mean(), posterior.white
    k = np.sqrt(modes.eigenvalues + slope)
    growth = (modes.eigenvalues + slope.real < (MILD / modes.T) ** 2) * np.exp(np.minimum(k.real * modes.T, DEEPEST))
    unwanted = size(growth * np.sqrt(in_phi + in_g / (np.abs(k) + 1 / modes.T) ** 2)) * posterior.unit
    if growth.max() > LOSS and SIGNIFICANT * unwanted > size(growth * equation.phi):
        raise ValueError(
            f"source holds a loss, {slope.imag:.3g}i times u, that raises travelling waves up to {growth.max():.1g} "
            "times before T. They are never filtered, so their noise would swamp the answer. Use a smaller T."
        )


def _summary(result: Result, posterior: ModalPosterior, outcome: Outcome, stated: StatedNoise, rule: str) -> Summary:
    """What the diagnostics need. Sizes are in the posterior's unit."""
    modes, unit, magnification = posterior.modes, posterior.unit, outcome.magnification[-1]
    y, b, phi, noise = posterior.y, posterior.b, result.equation.phi / unit, posterior.fit.noise
    u, error = size(result.u(np.array([modes.T]))[0]) / unit, magnification * outcome.band.norm(modes.T) / unit
    undecided = not (result.equation.scale and len(y)) or modes.kT[-1] < MILD  # by the filter, since nothing grows

    # What is dropped should be noise: as strong in b as in y, and spread over the readings.
    dropped = posterior.wiener.Q < 0.5
    in_y, in_b, white = (np.sum(v[dropped]) for v in (y**2, b**2, posterior.white.of_y(modes)))
    too_detailed = bool(in_y > max(ONE_SIDED * max(in_b, white), (NEGLIGIBLE * size(y)) ** 2))
    residual = modes.to_grid(np.append(np.zeros(modes.waves), (posterior.wiener.Q < NEGLIGIBLE) * y))
    telling = 2 * dropped.sum() > len(y) and SIGNIFICANT * in_y > noise[dropped].sum() and not too_detailed

    clear_y, clear_b = y**2 > 2 * DETECTION * noise, b**2 > DETECTION * noise  # y's noise was fitted to y itself
    fades = 2 * clear_b.sum() >= LEAST_READINGS and u < FADED * size(phi) < FADED * size(b)
    mostly_waves = size(phi[: modes.waves]) > 2 * size(phi[modes.waves :])
    signal_seen = bool(undecided or mostly_waves or (clear_y & ~dropped & (modes.kT >= SLOW)).any())
    least, edges = posterior.stated.of_y(modes).sum(), rules.search_range(modes) if rule == "discrepancy" else ()
    return Summary(
        residuals={"index ": residual * geometry(modes.operator).root_volume} if telling and signal_seen else {},
        noise_ratio=np.sqrt(noise.sum() / least) if least else 0,
        magnification=magnification,
        far_over_near=(size(result.damping.gain * y * (modes.kT >= SLOW)) + 2 * error) / size(b) if fades else np.inf,
        signal_seen=signal_seen,
        too_detailed=too_detailed,
        error=error / max(u, 1),
        least_growth=0 if undecided else modes.kT[0],
        enough_modes=stated.phi is not None or len(phi) >= LEAST_READINGS,
        floor_seen=stated.phi is not None or undecided or (dropped.sum() >= LEAST_READINGS and modes.kT[-1] >= SHALLOW),
        edge=dict(zip(edges, ("too small", "as large as the data"), strict=False)).get(result.damping.alpha),
    )
