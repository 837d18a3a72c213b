"""The steps of a solve with known sides: find φ and g, integrate in t, and hand over the estimate with its band.

If α is known, nothing is fitted here: the band fits its model when it is first asked for something.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._marching.marching import Result
from .._marching.methods import solve_paper, solve_unregularised
from .._marching.modes import Equation
from .._marching.terms import Terms
from .._numerics import Array
from .._outcome import Outcome
from .._progress import Report
from .._regularisation import Regularisation
from .._stated_noise import StatedNoise
from .._two_sided import shifting
from .._two_sided.continuation import solve_two_sided
from .._two_sided.loss import refuse_strong_loss
from .._two_sided.sensitivity import two_sided_magnification
from .._two_sided.white_noise import ModalData, modal_data
from .._validation.missing_load import is_load_missing
from .._validation.summary import Summary
from .._wiener.posterior import ModalPosterior, posterior_for
from .._wiener.rules import choose_filter
from .._wiener.summary import summarise
from ..filters import Damping
from ..problem._data import ProblemData
from .band import ModalBand
from .estimate import ModalEstimate
from .planes import fit_planes


def solve_with_modes(
    problem: ProblemData, stated: StatedNoise, regularisation: Regularisation, tol: float, report: Report
) -> tuple[Outcome, Summary | None]:
    """Solve a problem whose nearest plane is at t = 0. There is a summary only if the data chose the filter."""
    planes = None
    if problem.g is None:
        planes = fit_planes(problem, tol)
        problem = problem.with_cauchy_data(planes.modes(0), planes.modes(0, slope=True))
    equation = Equation(Terms(problem, report))
    data_for = partial(modal_data, stated=stated, pattern=None if planes is None else planes.pattern)

    if regularisation.method == "two-sided":
        result, last_posterior = _solve_two_sided(equation, regularisation, data_for, tol)
    else:
        result = _march_once(equation, regularisation, tol)
        last_posterior = None

    band = ModalBand(
        data=data_for(result.equation, result.y),
        earlier=last_posterior,
        damping=result.damping,
        time_error=result.time_error * result.scale,
        panels=len(result.u.pieces),
        planes=planes,
    )
    magnification = _magnification(result, band, regularisation, tol)
    lacks_load = is_load_missing(result)
    outcome = Outcome(
        estimate=ModalEstimate(result.u, problem.operator, planes),
        band=band,
        magnification=magnification,
        alpha=result.damping.alpha,
        iterations=result.iterations,
        panels=band.panels,
        evaluations=equation.terms.calls,  # This includes the calls that the two lines above took.
        time_error=result.time_error,
        rounding_error=result.rounding_error,
        is_load_missing=lacks_load,
    )
    if not regularisation.is_chosen_from_data:
        return outcome, None
    return outcome, summarise(result, band.posterior, outcome, stated, regularisation.rule)


def _march_once(equation: Equation, regularisation: Regularisation, tol: float) -> Result:
    """The two methods of chapters 1 to 7. Neither looks ahead in t, so one march from 0 to T solves them."""
    if regularisation.method == "unregularised":
        return solve_unregularised(equation, tol)
    assert regularisation.filter is not None and regularisation.alpha is not None
    return solve_paper(equation, regularisation.filter, regularisation.alpha, tol)


def _solve_two_sided(
    equation: Equation, regularisation: Regularisation, data_for: Callable[[Equation, Array], ModalData], tol: float
) -> tuple[Result, ModalPosterior | None]:
    """The method of chapter 8. It also returns its last posterior, if it has one, which may spare the band a fit."""
    posterior = None
    may_hold_loss = equation.modes.is_complex and equation.problem.source is not None
    if may_hold_loss:  # A loss is an imaginary slope of the source. Judging it takes the white noise, but no fit.
        posterior = ModalPosterior(data_for(equation, equation.growing))
        refuse_strong_loss(equation, posterior.data)

    def filter_for(shifted: Equation, y: Array) -> Damping:
        """The iteration calls this whenever it has a better y, or has shifted the modes."""
        nonlocal posterior
        if regularisation.is_chosen_from_data:
            posterior = posterior_for(data_for(shifted, y), posterior)
            return choose_filter(posterior, shifted, regularisation)
        assert regularisation.filter is not None and regularisation.alpha is not None
        return shifting.damping(shifted, regularisation.filter, regularisation.alpha)

    # Wiener's filter is fitted to the shifted modes themselves. Any other must be translated, which needs a shift ≥ 0.
    is_wiener = regularisation.filter is None
    result = solve_two_sided(equation, filter_for, tol, any_shift=is_wiener)
    return result, posterior


def _magnification(result: Result, band: ModalBand, regularisation: Regularisation, tol: float) -> Array:
    """How many times the source magnifies the noise, beyond what the band knows, at evenly spaced times from 0 to T."""
    if regularisation.method != "two-sided" or result.equation.problem.source is None:
        return np.ones(1)
    # If the data chose the filter, we use the noise that the fit has seen. With a known α no fit may be started.
    data = band.posterior.data if regularisation.is_chosen_from_data else band.data
    deviations = np.sqrt(data.white)  # (2, modes), for φ and for g
    return two_sided_magnification(result, deviations, tol)
