"""`solve`: check the request, pick the filter and run the method."""

from functools import partial
from typing import Any

import numpy as np

from . import checks, filters, slips
from ._gaussian_process import doubts as window_doubts
from ._gaussian_process.solving import continue_window
from ._integration import sensitivity, shifting
from ._integration.marching import Result
from ._integration.methods import solve_causal, solve_two_sided
from ._integration.modes import Equation
from ._integration.terms import Terms
from ._wiener import choice, doubts, levels, planes, posterior, stated_noise
from ._wiener.band import Band
from ._wiener.levels import Stated
from .checks import Array
from .filters import Damping, Filter
from .problem import CauchyProblem
from .progress import Report, reporter
from .solution import Record, Solution
from .window import Window

METHODS = ("two-sided", "paper", "unregularised")
MAX_GROWTH = 600  # the largest kT without regularisation; e^710 overflows
SWAMPED = 1e-3  # the rounding error, relative to u, past which an unregularised solution warns
UNBALANCED = 0.02  # a filter that drops more than this times kT spoils a slow mode by 1% of gT


def solve(
    problem: CauchyProblem,
    method: str = "two-sided",
    *,
    sigma: float | tuple[float, float] | None = None,
    noise: float | tuple[float, float] | None = None,
    alpha: float | None = None,
    filter: str | Filter | None = None,
    rule: str | None = None,
    P: float | None = None,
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
            as a least value, so do not overstate it, and estimates the noise if it is left out.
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
        tol: The tolerance of the time integration, relative to the size of u. Rounding, which grows like
            1e-16 α^(-t/T), comes on top.
        progress: True prints a line to standard error about once a second. A function is called with every message.

    Raises:
        ConvergenceError: If the solution blows up or the iteration fails.

    Warns:
        RegularisationWarning: If the data give a reason to doubt the answer or its band. The book's chapter
            "Your own problem" lists the reasons.

    Examples:
        >>> import reglib
        >>> example = reglib.examples.sine_gordon()
        >>> solution = reglib.solve(example.problem(noise=1e-6, seed=0))
        >>> example.error(solution, t=0.5) < 1e-3
        True
    """
    if not isinstance(problem, CauchyProblem):
        raise TypeError(f"problem must be a reglib.CauchyProblem; got {problem!r:.60}.")
    checks.option("method", method, METHODS)
    norms = stated_noise.norms(problem, sigma, noise)
    if not 1e-13 <= checks.positive("tol", tol) <= 0.1:
        raise ValueError(f"tol must lie between 1e-13 and 0.1; got {tol}.")
    report, moved = reporter(progress), problem._from_nearest_plane()
    report("starting")
    if isinstance(problem.operator, Window):
        _refuse_on_a_window(method=method, alpha=alpha, filter=filter, rule=rule, P=P)
        with np.errstate(all="ignore"):
            return _on_a_window(problem, moved, norms or (0, 0), tol, report)

    rule, alpha = _rule(method, norms, alpha, filter, rule, P)
    if filter is None and rule not in ("auto", "none"):
        filter = "paper"
    if filter is not None:
        filters.damping(filter, 1.0, np.array([-1.0, 0.0, 50.0]))  # a bad filter fails before any work

    with np.errstate(all="ignore"):  # trial steps may overflow; the march tests for that
        cauchy = planes.with_slope(moved, tol)
        equation = Equation(Terms(cauchy.problem, report=report))
        if measured := cauchy.pattern is None:
            stated = stated_noise.by_mode(equation, sigma, noise)
        else:
            stated = stated_noise.without_slope(equation, norms, cauchy.pattern)
        slip = slips.in_the_readings(problem) or slips.first_slip(equation.terms, norms or (0, 0), measured)
        if slip:
            checks.warn(slip)

        name = filter if isinstance(filter, str) else "user's" if filter else "wiener" if rule == "auto" else "none"
        if method != "two-sided":
            result = _causal(equation, filter, alpha, tol)
            band = Band(choice.read(equation, result.y, stated), result)
        else:
            result, band = _two_sided(equation, stated, filter, alpha, rule, tol)
        if rule in ("auto", "discrepancy") and not slip and (doubt := doubts.doubt(result, band, rule)):
            checks.warn(doubt)
    record = Record(
        (method, name, rule),
        result.damping.alpha,
        (result.iterations, len(result.u.pieces), result.equation.terms.calls),
        (result.time_error, result.rounding_error),
    )
    return Solution(problem, result.u.on_grid, band, record)


def _refuse_on_a_window(**options: Any) -> None:
    defaults = {"method": "two-sided", "rule": "auto"}
    for name, value in options.items():
        if value is not None and not (isinstance(value, str) and value == defaults.get(name)):
            raise ValueError(
                f"{name}={value!r:.60} needs the operator's modes, and a Window has none. Leave it out; a larger sigma "
                "gives a smoother answer. If the sides are known, use an Interval or a Box."
            )


def _on_a_window(
    problem: CauchyProblem, moved: CauchyProblem, norms: tuple[float, float], tol: float, report: Report
) -> Solution:
    if slip := slips.in_the_readings(problem):
        checks.warn(slip)
    found = continue_window(moved, np.divide(norms, problem.operator._root_volume), tol, report)
    if not slip and (doubt := window_doubts.doubt(found)):
        checks.warn(doubt)
    record = Record(("two-sided", "wiener", "auto"), found.alpha, found.counts, found.errors)
    return Solution(problem, found.values.at, found.band, record)


def _two_sided(
    equation: Equation, stated: Stated, filter: str | Filter | None, alpha: float | None, rule: str, tol: float
) -> tuple[Result, Band]:
    model = None

    def choose(equation: Equation, y: Array) -> Damping:
        nonlocal model
        family = None if filter is None else partial(shifting.damping, equation, filter)
        if family and alpha:
            return family(alpha)
        model = posterior.refit(model, choice.read(equation, y, stated))
        return choice.by_rule(rule, model, family)

    if equation.modes.is_complex and equation.problem.source is not None:
        slope = shifting.slopes(equation, None).mean()
        doubts.refuse_strong_loss(choice.read(equation, equation.growing, stated), slope)
    result = solve_two_sided(equation, choose, tol, any_shift=not filter)
    readings = choice.read(result.equation, result.y, stated)
    magnification = sensitivity.two_sided_magnification(result, np.sqrt(levels.likely(readings)), tol)
    return result, Band(readings, result, model, magnification)


def _causal(equation: Equation, filter: str | Filter | None, alpha: float | None, tol: float) -> Result:
    """The paper's method, or with no filter the mild solution."""
    kT = equation.modes.kT
    if filter is None or alpha is None:
        result = solve_causal(equation, _no_damping(kT), tol)
        if result.rounding_error > SWAMPED:
            checks.warn("Without regularisation, rounding errors swamp the solution before T. Use another method.")
        return result
    damping = filters.damping(filter, alpha, kT, spare=0)
    if ((kT < filters.SLOW) & (UNBALANCED * kT < 1 - damping.Q)).any():
        checks.warn(
            "A has a positive eigenvalue that is tiny beside 1/T². In its mode the paper's equation errs by "
            "about alpha g/(2√λ). Use method='two-sided', which leaves such a mode alone."
        )
    return solve_causal(equation, damping, tol)


def _rule(
    method: str,
    norms: tuple[float, float] | None,
    alpha: float | None,
    filter: object,
    rule: str | None,
    P: float | None,
) -> tuple[str, float | None]:
    """Settle how the regularisation is chosen, and α itself if that takes no data."""
    if method == "unregularised":
        if any(value is not None for value in (alpha, filter, rule, P)):
            raise ValueError("method='unregularised' takes no alpha, filter, rule or P. Leave them out.")
        return "none", None
    if alpha is not None:
        if rule is not None or P is not None:
            raise ValueError("alpha is given, so rule and P have nothing to choose. Leave out one or the other.")
        if checks.positive("alpha", alpha) < 1e-250:
            raise ValueError(f"alpha must be at least 1e-250, or 1/alpha overflows; got {alpha}.")
        return "given", float(alpha)
    rules = ("a-priori",) if method == "paper" else ("auto", "discrepancy", "a-priori")
    if rule is None:
        rule = rules[0] if P is None else "a-priori"
    checks.option(f"rule, for method={method!r},", rule, rules)
    if P is not None and rule != "a-priori":
        raise ValueError(f"P belongs to rule='a-priori'. Leave it out for rule={rule!r}.")
    if rule == "auto":
        return rule, None
    if norms is None or max(norms) == 0:
        raise ValueError(f"method={method!r} with rule={rule!r} needs a positive noise. Give sigma or noise, or alpha.")
    return rule, max(norms) / checks.positive("P", 1.0 if P is None else P) if rule == "a-priori" else None


def _no_damping(kT: Array) -> Damping:
    if kT.max(initial=0) > MAX_GROWTH:
        raise checks.ConvergenceError(
            f"Without regularisation the highest mode grows by e^{kT.max():.0f} before t = T, which overflows. "
            f"Try fewer grid points or a smaller T, so that √λ T ≤ {MAX_GROWTH}, or another method."
        )
    return Damping(np.ones_like(kT), np.exp(kT), 0.0)
