"""`solve`: check the request, hand it to one of the private packages, and warn of what they found."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, filters
from ._gaussian_process.solving import solve_on_window
from ._known_sides.solving import solve_with_modes
from ._progress import Report, reporter
from ._stated_noise import StatedNoise, stated_noise, with_rounding
from ._validation import diagnostics
from ._validation.holdout import check, widened
from ._validation.summary import Summary
from .filters import Filter
from .problem import CauchyProblem
from .problem._cauchy import data_of
from .problem._data import ProblemData
from .solution import Outcome, Solution
from .window import Window

METHODS = ("two-sided", "paper", "unregularised")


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
            may be a number or an array for each plane.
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
        ConvergenceError: If the solution blows up or the iteration fails.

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
    if not 1e-13 <= _checks.positive("tol", tol) <= 0.1:
        raise ValueError(f"tol must lie between 1e-13 and 0.1; got {tol}.")
    report, validate = reporter(progress), _wants_holdout(data, method, holdout)
    report("starting")
    if isinstance(data.operator, Window):
        _refuse_on_a_window(method=method, alpha=alpha, filter=filter, rule=rule, P=P)
    rule, alpha = _rule(method, stated, alpha, filter, rule, P)
    if filter is None and rule not in ("auto", "none"):
        filter = "paper"
    if filter is not None:
        filters.damping(filter, 1.0, np.array([-1.0, 0.0, 50.0]))  # a bad filter fails before any work

    warned = diagnostics.first(diagnostics.before(data, stated))
    least = with_rounding(data, stated) if rule == "auto" else stated

    def run(planes: slice) -> tuple[Outcome, Summary | None]:
        moved, part = data.with_planes(planes), least.of(planes)
        if isinstance(data.operator, Window):
            return solve_on_window(moved, data.operator, part, tol, report)
        return solve_with_modes(moved, part, method, filter, alpha, rule, tol, report)

    with np.errstate(all="ignore"):  # trial steps may overflow; the march tests for that
        checked = check(data, lambda planes: run(planes)[0], choose=rule == "auto") if validate else []
        outcome, summary = run(slice(0, checked[-1].planes_used if checked else None))
    warned = warned or (validate and diagnostics.first(diagnostics.of_holdout(checked[0] if checked else None)))
    if summary and not warned:
        diagnostics.first(diagnostics.after(data, stated, summary))
    name = filter if isinstance(filter, str) else "user's" if filter else "wiener" if rule == "auto" else "none"
    return Solution(data, (method, name, rule), widened(outcome, data, checked) if checked else outcome)


def _wants_holdout(data: ProblemData, method: str, holdout: Any) -> bool:
    if not (holdout is None or isinstance(holdout, bool | np.bool_)):
        raise TypeError(f"holdout must be None, True or False; got {holdout!r:.60}.")
    if holdout and (len(data.depths) == 1 or method != "two-sided"):
        raise ValueError("holdout=True needs a problem that is from_planes, and the two-sided method. Leave it out.")
    return method == "two-sided" and (len(data.depths) > 2 if holdout is None else bool(holdout))


def _refuse_on_a_window(**options: Any) -> None:
    defaults = {"method": "two-sided", "rule": "auto"}
    for name, value in options.items():
        if value is not None and not (isinstance(value, str) and value == defaults.get(name)):
            raise ValueError(
                f"{name}={value!r:.60} needs the operator's modes, and a Window has none. Leave it out; a larger sigma "
                "gives a smoother answer. If the sides are known, use an Interval or a Box."
            )


def _rule(
    method: str, stated: StatedNoise, alpha: float | None, filter: object, rule: str | None, P: float | None
) -> tuple[str, float | None]:
    """Settle how the regularisation is chosen, and α itself if that takes no data."""
    if method == "unregularised":
        if any(value is not None for value in (alpha, filter, rule, P)):
            raise ValueError("method='unregularised' takes no alpha, filter, rule or P. Leave them out.")
        return "none", None
    if alpha is not None:
        if rule is not None or P is not None:
            raise ValueError("alpha is given, so rule and P have nothing to choose. Leave out one or the other.")
        if _checks.positive("alpha", alpha) < 1e-250:
            raise ValueError(f"alpha must be at least 1e-250, or 1/alpha overflows; got {alpha}.")
        return "given", float(alpha)
    rules = ("a-priori",) if method == "paper" else ("auto", "discrepancy", "a-priori")
    if rule is None:
        rule = rules[0] if P is None else "a-priori"
    _checks.option(f"rule, for method={method!r},", rule, rules)
    if P is not None and rule != "a-priori":
        raise ValueError(f"P belongs to rule='a-priori'. Leave it out for rule={rule!r}.")
    if rule == "auto":
        return rule, None
    if not (eps := max(stated.phi or 0, stated.g or 0)):
        raise ValueError(f"method={method!r} with rule={rule!r} needs a positive noise. Give sigma or noise, or alpha.")
    return rule, eps / _checks.positive("P", 1.0 if P is None else P) if rule == "a-priori" else None
