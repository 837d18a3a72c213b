"""`solve`: check the request, pick the filter and run the method."""

from functools import partial
from typing import Any

import numpy as np

from . import checks, filters, slips
from ._inference import choice, doubts, levels, posterior
from ._inference.band import Band
from ._inference.levels import Stated
from ._integration import feedback, shifting
from ._integration.marching import Result, solve_causal
from ._integration.modes import Equation
from ._integration.recheck import solve_twice_if_need_be
from ._integration.schedule import solve_two_sided
from ._integration.terms import Terms
from .checks import Array
from .filters import Damping, Filter
from .problem import CauchyProblem
from .solution import Solution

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
) -> Solution:
    """Continue the data of `problem` from t = 0 to T.

    Modes with λ ≤ 0 are well posed, and are never filtered. The two-sided method also spares those with
    √λ T < 0.01, and its Wiener filter those with √λ T < 1.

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
    norms = _noise_norms(problem, sigma, noise)
    if not 1e-13 <= checks.positive("tol", tol) <= 0.1:
        raise ValueError(f"tol must lie between 1e-13 and 0.1; got {tol}.")
    rule, alpha = _rule(method, norms, alpha, filter, rule, P)
    if filter is None and rule not in ("auto", "none"):
        filter = "paper"
    if filter is not None:
        filters.damping(filter, 1.0, np.array([-1.0, 0.0, 50.0]))  # a bad filter fails before any work

    with np.errstate(all="ignore"):  # trial steps may overflow; the march tests for that
        equation = Equation(Terms(problem))
        stated = _stated(equation, sigma, noise)
        slip = slips.first_slip(equation.terms, norms or (0, 0))
        if slip:
            checks.warn(slip)

        name = filter if isinstance(filter, str) else "user's" if filter else "wiener" if rule == "auto" else "none"
        if method != "two-sided":
            result = _causal(equation, filter, alpha, tol)
            return Solution(result, (method, name, rule), Band(choice.read(equation, result.y, stated), result))

        result, band = _two_sided(equation, stated, filter, alpha, rule, tol)
        if rule in ("auto", "discrepancy") and not slip and (doubt := doubts.doubt(result, band, rule)):
            checks.warn(doubt)
        return Solution(result, (method, name, rule), band)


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
        slope = shifting.slopes(equation, lambda times: np.tile(equation.phi, (len(times), 1))).mean()
        doubts.refuse_strong_loss(choice.read(equation, equation.growing, stated), slope)
    result = solve_twice_if_need_be(
        partial(solve_two_sided, choose=choose, tol=tol, any_shift=not filter), equation, tol
    )
    readings = choice.read(result.equation, result.y, stated)
    magnification = None
    if result.unshifted > feedback.STRONG:
        magnification = feedback.magnification(result, np.sqrt(levels.likely(readings)), tol)
    return result, Band(readings, result, model, magnification)


def _causal(equation: Equation, filter: str | Filter | None, alpha: float | None, tol: float) -> Result:
    """The paper's method, or with no filter the mild solution."""
    kT = equation.modes.kT
    if filter is None or alpha is None:
        result = solve_twice_if_need_be(partial(solve_causal, damping=_no_damping(kT), tol=tol), equation, tol)
        if result.rounding_error > SWAMPED:
            checks.warn("Without regularisation, rounding errors swamp the solution before T. Use another method.")
        return result
    damping = filters.damping(filter, alpha, kT, spare=0)
    if ((kT < filters.SLOW) & (UNBALANCED * kT < 1 - damping.Q)).any():
        checks.warn(
            "A has a positive eigenvalue that is tiny beside 1/T². In its mode the paper's equation errs by "
            "about alpha g/(2√λ). Use method='two-sided', which leaves such a mode alone."
        )
    return solve_twice_if_need_be(partial(solve_causal, damping=damping, tol=tol), equation, tol)


def _pair(name: str, value: Any) -> list[float]:
    """One number or two, none negative."""
    many = np.iterable(value) and not isinstance(value, str)
    values = list(value) if many else [value]
    if many and len(values) != 2:
        raise ValueError(f"{name} must be one number, or a pair for phi and g; got {len(values)} values.")
    return [checks.positive(name, each, or_zero=True) for each in values]


def _noise_norms(problem: CauchyProblem, sigma: object, noise: object) -> tuple[float, float] | None:
    """The L² norms of the stated noise in phi and g. One `sigma` says nothing of g."""
    if sigma is None:
        return None if noise is None else ((norms := _pair("noise", noise))[0], norms[-1])
    if noise is not None:
        raise ValueError("sigma and noise state the same thing in two ways. Give only one of them.")
    root_volume = problem.operator._root_volume
    in_phi, in_g, *_ = *_pair("sigma", sigma), 0.0
    return in_phi * root_volume, in_g * root_volume


def _stated(equation: Equation, sigma: object, noise: object) -> Stated:
    """The stated noise, mode by mode."""
    modes = equation.modes
    if sigma is not None:
        per_unit = np.sqrt(modes.each(modes.operator._white_variance) / (1 + modes.is_complex))
        in_phi, *in_g = (level * per_unit for level in _pair("sigma", sigma))
        return Stated(in_phi, in_g[0] if in_g else None)
    if noise is not None:
        count = len(modes.eigenvalues)
        each = [np.full(count, level / np.sqrt(count)) for level in _pair("noise", noise)]
        return Stated(each[0], each[-1], shared=len(each) == 1)
    return Stated(None, None)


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
