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
    """Continue the data of `problem` from t = 0 to T.

    Modes with λ ≤ 0 are well posed, and are never filtered. The two-sided method also spares those with
    √λ T < 0.01, and its Wiener filter those with √λ T < 1.

    A `Window` has no modes to filter. Its field is estimated from a fitted model, so it takes no `method`, `alpha`,
    `filter`, `rule` or `P`.

    Args:
        problem: The `CauchyProblem`.
        method: ``"two-sided"`` filters only what is unstable. ``"paper"`` solves the paper's equation for
            u^ε. ``"unregularised"`` is the mild solution itself, for showing the instability.
        sigma: The standard deviation of one reading, in its own unit: a pair for phi and g, or one number for
            phi, with g's estimated. For complex readings it is that of the complex error. ``rule="auto"`` takes it
            as a least value, so do not overstate it, and estimates the noise if it is left out. Readings that were
            rounded to a step count as having at least step/√12, if some line of them climbs or falls eight times or
            more. On a `Window` an array may replace each number, with a value for each reading; and with planes there
            may be a number or an array for each plane. On a line with as many sensors as planes, a list of numbers
            is taken to have one for each sensor, with a warning.
        noise: In place of `sigma`, the paper's ε: the L² norm of the error, ``sigma * A.norm(np.ones(A.shape))``.
            It is a pair for phi and g, or one number for both.
        alpha: The regularisation parameter, by hand: modes with e^(-√λ T) below it are damped.
        filter: ``"paper"``, 1/(1 + z); ``"tikhonov"``, 1/(1 + z²); ``"cutoff"``; or your function of the
            array z = α e^(√λ T). The default is the paper's, except that ``rule="auto"`` uses a Wiener filter.
            For a named filter, that rule picks the α of least expected error at T/2.
        rule: How to choose alpha if it is not given. ``"auto"``, the two-sided method's default, fits a
            model of signal and noise to the data. ``"discrepancy"`` damps as much as `noise` can explain.
            ``"a-priori"``, the default of the paper's method, takes α = noise/P.
        P: For the a priori rule, a bound on ‖u(T) + A^(-1/2) u_t(T)‖. The default, 1, gives the paper's α = ε.
        holdout: Whether to check the two-sided method by predicting the nearest plane from the others. The band is
            widened by what is missed, and `Solution.holdout` reports it. If it shows that the further planes do not
            help, the automatic rule uses the nearest plane alone, as with ``g=None``. None checks three or more
            planes. True checks two as well, which assumes that all of the field comes from beyond T. False never does.
        tol: The tolerance of the time integration, relative to the size of u. Rounding, which grows like
            1e-16 α^(-t/T), comes on top.
        progress: True prints a line to standard error about once a second. A function is called with every message.

    Raises:
        ConvergenceError: If the solution blows up or the iteration fails. It names a jump of the source that is the
            cause. If u leaves the source's domain it says so, and is a `ValueError` too.

    Warns:
        RegularisationWarning: If the data give a reason to doubt the answer or its band. The book's page
            "Warnings and limits" lists the reasons.

    Examples:
        >>> import reglib
        >>> example = reglib.examples.sine_gordon()
        >>> solution = reglib.solve(example.problem(noise=1e-6, seed=0))
        >>> example.error(solution, t=0.5) < 1e-3
        True
    """
    if not isinstance(problem, CauchyProblem):
        raise TypeError(f"problem must be a reglib.CauchyProblem; got {problem!r:.60}.")
    data = data_of(problem)
    _checks.option("method", method, METHODS)
    stated = stated_noise(data, sigma, noise)
    if not LEAST_TOL <= _checks.positive("tol", tol) <= GREATEST_TOL:
        raise ValueError(f"tol must lie between {LEAST_TOL:g} and {GREATEST_TOL:g}; got {tol}.")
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
        raise ValueError("holdout=True needs a problem that is from_planes, and the two-sided method. Leave it out.")
    return bool(holdout)
