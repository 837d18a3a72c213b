"""`solve`: check the request, hand it to the solver for its kind of sides, and warn of what was found."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._gaussian_process.solving import solve_on_window
from ._known_sides.solving import solve_with_modes
from ._outcome import Outcome
from ._progress import Report, reporter
from ._regularisation import METHODS, Regularisation, refuse_on_a_window, settle
from ._source_faults.probing import with_quiet_source
from ._source_faults.solving import solve_minding_source
from ._stated_noise import StatedNoise, stated_noise, with_rounding
from ._validation import data_checks, fit_checks
from ._validation.diagnostics import findings, warn_of
from ._validation.holdout import Check, check_nearest_plane
from ._validation.summary import Summary
from ._validation.widening import widened
from .filters import Filter
from .problem import CauchyProblem
from .problem._cauchy import data_of
from .problem._data import ProblemData
from .solution import Solution
from .window import Window

LEAST_TOL = 1e-13  # A smaller tolerance would be lost in rounding.
GREATEST_TOL = 0.1


def solve(
    problem: CauchyProblem,
    method: str = "two-sided",
    *,
    sigma: ArrayLike | tuple[ArrayLike, ...] | None = None,
    noise: float | tuple[float, float] | None = None,
    alpha: float | None = None,
    filter: str | Filter | None = None,
    rule: str | None = None,
    P: float | None = None,
    holdout: bool | None = None,
    tol: float = 1e-8,
    progress: bool | Report = False,
) -> Solution:
    """Estimate the field between the measured face, at t = 0, and the hidden face, at t = T.

    Continuing measurements in this way is unstable, because the finer a ripple in the data is, the faster it grows with
    the depth t, and noise is full of fine ripples. So `solve` applies a filter, which damps the detail that the data
    cannot support. This is called regularisation. By default the data themselves decide how much is damped, so
    ``solve(problem)`` is usually all that you need.

    If the conditions at the sides are known, the filter acts on the modes of the operator A, which are its
    eigenvectors. A mode with the eigenvalue λ grows by the factor e^(√λ T) on its way to the hidden face. Modes with
    λ ≤ 0 do not grow exponentially, so they are never filtered. The two-sided method also leaves alone the modes with
    √λ T < 0.01, and with its default filter that limit rises to √λ T < 1.

    A `Window` has no modes to filter. Its field is estimated from a statistical model that is fitted to the readings,
    so leave out `method`, `alpha`, `filter`, `rule` and `P`.

    Args:
        problem: The `CauchyProblem` to solve.
        method: How to make the problem stable. The default, ``"two-sided"``, filters only what is unstable, and is the
            only method that gives an error bar. ``"paper"`` solves the paper's regularised equation, whose solution the
            paper calls u^ε. ``"unregularised"`` uses the exact formula (the mild solution) with no filter, and serves
            to show the instability.
        sigma: The standard deviation of the noise in one reading, in the unit of that reading. If you leave it out, the
            default rule estimates the noise from the data. Give a pair for `phi` and `g`, or one number for `phi`
            alone, in which case the noise in `g` is estimated. For complex readings, give the standard deviation of the
            complex error.

            The default rule treats your figure as a minimum. It may conclude that the data are noisier than you said,
            but never that they are cleaner, so do not overstate the noise. If the readings were visibly rounded
            to multiples of some step, the rule takes `sigma` to be at least step/√12. To see the rounding, it needs a
            line of readings that steps up or down at least eight times.

            On a `Window`, each number may be replaced by an array with a value for each reading, and a problem with
            several planes may have a number or an array for each plane. If a line has exactly as many sensors as there
            are planes, a list of numbers could mean either. It is then read as one number for each sensor, with a
            warning.
        noise: Another way to state the noise, in place of `sigma`. It is the L² norm of the error in the data, which
            the paper calls ε, and it equals ``sigma * A.norm(np.ones(A.shape))``. Give a pair for `phi` and `g`, or one
            number for both.
        alpha: The regularisation parameter α, if you want to set it yourself. The filter damps the modes for which
            e^(-√λ T) is below α, so a larger α gives a smoother answer.
        filter: The share of each mode's growing part to keep, as a function of z = α e^(√λ T). ``"paper"`` keeps
            1/(1 + z), ``"tikhonov"`` keeps 1/(1 + z²), and ``"cutoff"`` keeps everything up to z = 1 and nothing
            beyond. You may also give your own function of the array z. If you give no filter, ``rule="auto"`` uses a
            Wiener filter, which weighs the signal against the noise in each mode. With another rule, or with a given
            `alpha`, the default is the paper's filter.
        rule: How to choose α if you do not give it. ``"auto"``, the default of the two-sided method, fits a model of
            the signal and the noise to the data. If you have named a filter, it then picks the α with the least
            expected error at T/2. ``"discrepancy"`` damps the answer until it misses the data by as much as the stated
            noise can explain. ``"a-priori"``, the default of the paper's method, takes α = noise/P. These last two
            rules need `sigma` or `noise`.
        P: For the a priori rule, an upper limit on ‖u(T) + A^(-1/2) u_t(T)‖, which is the size of the solution's
            growing part on the hidden face. Giving `P` selects that rule. The default, 1, gives the paper's choice
            α = ε.
        holdout: Whether to test the error bar against the data, if there are several planes of readings and the method
            is the two-sided one. The test hides the plane that is nearest to the hidden face, and predicts it from the
            others. The error bar is widened to allow for what the prediction missed, and `Solution.holdout` reports the
            result. If the test shows that the further planes do not help, the default rule ignores them and works from
            the nearest plane, as it would with ``g=None``.

            The default, None, makes the test if there are three or more planes. True makes it with two planes as well,
            which assumes that all of the field comes from beyond T. False turns it off.
        tol: The tolerance of the numerical integration in t, relative to the size of u. It may be from 1e-13 to 0.1.
            Rounding adds a further relative error of about 1e-16 α^(-t/T), whatever the tolerance is.
        progress: Whether to report on a long solve. True prints a line to standard error about once a second. If you
            give a function, it is called with every message.

    Returns:
        A `Solution`. Call it with a depth t to get the field there. Its method `std` gives the answer's uncertainty
        (error bar).

    Raises:
        ConvergenceError: If the solution blows up or the iteration fails. The message tells you if the cause is that
            the source jumps, or that u has left the source's domain. In the latter case the error is also a
            `ValueError`.

    Warns:
        RegularisationWarning: If the data give a reason to doubt the answer or its error bar. The book's page "Warnings
            and limits" explains each warning.

    Examples:
        >>> import reglib
        >>> example = reglib.examples.sine_gordon()
        >>> solution = reglib.solve(example.problem(noise=1e-6, seed=0))
        >>> example.error(solution, t=0.5) < 1e-3
        True
    """
    if not isinstance(problem, CauchyProblem):
        raise TypeError(
            f"problem must be a reglib.CauchyProblem; got {problem!r:.60}. Make one with "
            "reglib.CauchyProblem(operator, phi, g, T)."
        )
    data = data_of(problem)
    _checks.option("method", method, METHODS)
    stated = stated_noise(data, sigma, noise)
    if not LEAST_TOL <= _checks.positive("tol", tol) <= GREATEST_TOL:
        raise ValueError(
            f"tol must lie between {LEAST_TOL:g} and {GREATEST_TOL:g}; got {tol}. Leave it out to use the default."
        )
    report = reporter(progress)
    wants_holdout = _wants_holdout(data, method, holdout)
    report("starting")
    if isinstance(data.operator, Window):
        refuse_on_a_window(method=method, alpha=alpha, filter=filter, rule=rule, P=P)
    regularisation = settle(method, rule, filter, alpha, P, stated)

    messages = findings(data_checks.before(with_quiet_source(data), stated))
    try:
        outcome, summary, check = _solve_and_hold_out(data, stated, regularisation, wants_holdout, tol, report)
        holdout_found = check.holdout if check else None
        messages += findings(fit_checks.of_any_solve(data, regularisation.filter, outcome))
        if wants_holdout:
            messages += findings(fit_checks.of_holdout(holdout_found))
        if summary:
            messages += findings(fit_checks.after(data, stated, outcome, summary))
    finally:
        warn_of(messages)  # If the solve has failed, a fault in the data may be the reason.

    if check:
        outcome = widened(outcome, data, check)
    return Solution(data, regularisation, outcome, holdout_found)


def _solve_and_hold_out(
    problem: ProblemData,
    stated: StatedNoise,
    regularisation: Regularisation,
    wants_holdout: bool,
    tol: float,
    report: Report,
) -> tuple[Outcome, Summary | None, Check | None]:
    """Predict the nearest plane, if that is wanted, and then solve with the planes that help."""
    is_automatic = regularisation.rule == "auto"
    least_noise = with_rounding(problem, stated) if is_automatic else stated
    solve_from = partial(_solve_from_planes, problem, least_noise, regularisation, tol, report)
    with np.errstate(all="ignore"):  # Trial steps may overflow, and the march tests for that itself.
        check = None
        if wants_holdout:
            check = check_nearest_plane(
                problem, least_noise, lambda planes: solve_from(planes)[0], may_drop_planes=is_automatic
            )
        outcome, summary = solve_from(slice(0, check.planes_used if check else None))
    return outcome, summary, check


def _solve_from_planes(
    problem: ProblemData, stated: StatedNoise, regularisation: Regularisation, tol: float, report: Report, planes: slice
) -> tuple[Outcome, Summary | None]:
    """Solve with only these of the problem's planes. There is a summary if the data chose the regularisation."""
    stated = stated.for_planes(planes)

    def solve_once(problem: ProblemData) -> tuple[Outcome, Summary | None]:
        if isinstance(problem.operator, Window):
            return solve_on_window(problem, problem.operator, stated, tol, report)
        return solve_with_modes(problem, stated, regularisation, tol, report)

    return solve_minding_source(solve_once, problem.with_planes(planes))


def _wants_holdout(problem: ProblemData, method: str, holdout: Any) -> bool:
    """Read the argument `holdout`. By default, the two-sided method checks three planes or more."""
    plane_count = len(problem.depths)
    if holdout is None:
        return method == "two-sided" and plane_count >= 3
    if not isinstance(holdout, bool | np.bool_):
        raise TypeError(f"holdout must be None, True or False; got {holdout!r:.60}.")
    if holdout and (plane_count == 1 or method != "two-sided"):
        raise ValueError(
            "holdout=True needs a problem that is made by CauchyProblem.from_planes, and the two-sided method, "
            "because it predicts one plane from the others. Leave holdout out."
        )
    return bool(holdout)
