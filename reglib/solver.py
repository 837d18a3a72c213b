"""`solve`: check the request, pick the filter and run the method."""

import numpy as np

from . import checks, filters
from ._inference import choice
from ._integration.marching import march
from ._integration.modes import Equation
from ._integration.sweeping import sweep
from .checks import Array
from .filters import Damping, Filter
from .problem import CauchyProblem
from .solution import Solution

METHODS = ("two-sided", "paper", "unregularised")
MAX_GROWTH = 600  # the largest kT without regularisation; e^710 overflows


def solve(
    problem: CauchyProblem,
    method: str = "two-sided",
    *,
    noise: float | tuple[float, float] | None = None,
    alpha: float | None = None,
    filter: str | Filter | None = None,
    rule: str | None = None,
    P: float | None = None,
    tol: float = 1e-8,
) -> Solution:
    """Continue the data of `problem` from t = 0 to T.

    Modes with λ ≤ 0 are well posed, and are never filtered. The two-sided method also spares those with
    √λ T < 0.01.

    Args:
        problem: The `CauchyProblem`.
        method: ``"two-sided"`` filters only what is unstable. ``"paper"`` solves the paper's equation for
            u^ε. ``"unregularised"`` is the mild solution itself, for showing the instability.
        noise: The paper's ε, the L² norm of the data's error: one number, or a pair for phi and g. For
            samples with standard deviation σ it is ``σ * A.norm(np.ones(A.shape))``, about σ√length on an
            interval. Only a pair can follow a change in the unit of length, since g is a slope. If left
            out, the noise is estimated from the data.
        alpha: The regularisation parameter, by hand: modes with e^(-√λ T) below it are damped.
        filter: ``"paper"``, 1/(1 + z); ``"tikhonov"``, 1/(1 + z²); ``"cutoff"``; or your function of the
            array z = α e^(√λ T). The default is the paper's, except that ``rule="auto"`` uses a Wiener filter.
        rule: How to choose alpha if it is not given. ``"auto"``, the two-sided method's default, fits a
            model of signal and noise to the data. ``"discrepancy"`` damps as much as `noise` can explain.
            ``"a-priori"``, the default of the paper's method, takes α = noise/P.
        P: For the a priori rule, a bound on ‖u(T) + A^(-1/2) u_t(T)‖. The default, 1, gives the paper's α = ε.
        tol: The tolerance of the time integration, relative to the size of u. Rounding, which grows like
            1e-16 α^(-t/T), comes on top.

    Raises:
        ConvergenceError: If the solution blows up or the iteration fails.

    Warns:
        RegularisationWarning: If the data contradict `noise` or the Dirichlet ends, or show no signal.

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
    levels = _noise_levels(noise)
    if not 1e-13 <= checks.positive("tol", tol) <= 0.1:
        raise ValueError(f"tol must lie between 1e-13 and 0.1; got {tol}.")
    rule, alpha = _rule(method, levels, alpha, filter, rule, P)
    if filter is None and rule not in ("auto", "none"):
        filter = "paper"
    if filter is not None:
        filters.damping(filter, 1.0, np.array([-1.0, 0.0, 50.0]))  # a bad filter fails before any work

    with np.errstate(all="ignore"):  # trial steps may overflow; the drivers test for that
        equation = Equation(problem)
        _check_ends(problem, levels)
        kT = equation.modes.k * problem.T
        evidence = choice.Evidence(equation, levels)
        if rule == "none":
            fixed = _no_damping(kT)
        elif alpha is not None and filter is not None:
            fixed = filters.damping(filter, alpha, kT, spare=0 if method == "paper" else filters.SLOW)
            if ((kT < filters.SLOW) & (0.02 * kT < 1 - fixed.Q)).any():
                checks.warn(
                    "A has a positive eigenvalue that is tiny beside 1/T². In its mode the paper's equation errs by "
                    "about alpha g/(2√λ). Use method='two-sided', which leaves such a mode alone."
                )

        def choose(y: Array) -> Damping:
            return evidence.choose(y, rule, filter) if rule in ("auto", "discrepancy") else fixed

        result = sweep(equation, choose, tol) if method == "two-sided" else march(equation, fixed, tol)
        for doubt in evidence.doubts:
            checks.warn(doubt)

    if rule == "none" and result.rounding_error > 1e-3:
        checks.warn("Without regularisation, rounding errors swamp the solution before T. Use another method.")
    name = filter if isinstance(filter, str) else "user's" if filter else "wiener" if rule == "auto" else "none"
    return Solution(result, evidence, (method, name, rule), equation.evaluations)


def _noise_levels(noise: object) -> tuple[float, float] | None:
    if noise is None:
        return None
    pair = list(noise) if np.iterable(noise) and not isinstance(noise, str) else [noise, noise]
    if len(pair) != 2:
        raise ValueError(f"noise must be one number, or a pair for phi and g; got {len(pair)} values.")
    return checks.positive("noise", pair[0], or_zero=True), checks.positive("noise", pair[1], or_zero=True)


def _rule(
    method: str,
    levels: tuple[float, float] | None,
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
    if levels is None or max(levels) == 0:
        raise ValueError(f"method={method!r} with rule={rule!r} needs a positive noise. Give noise, or alpha.")
    return rule, max(levels) / checks.positive("P", 1.0 if P is None else P) if rule == "a-priori" else None


def _no_damping(kT: Array) -> Damping:
    if kT.max(initial=0) > MAX_GROWTH:
        raise checks.ConvergenceError(
            f"Without regularisation the highest mode grows by e^{kT.max():.0f} before t = T, which overflows. "
            f"Try fewer grid points or a smaller T, so that √λ T ≤ {MAX_GROWTH}, or another method."
        )
    return Damping(np.ones_like(kT), np.exp(kT), 0.0)


def _check_ends(problem: CauchyProblem, levels: tuple[float, float] | None) -> None:
    A, T = problem.operator, problem.T
    root_volume = A.norm(np.ones(A.shape))
    reach = min(T, 1 / np.sqrt(np.abs(A.eigenvalues[0]) + 1e-300))
    typical = max(np.abs(problem.phi).max(), reach * np.abs(problem.g).max())
    for name, data, unit, level in zip(
        ("phi", "g"), (problem.phi, problem.g), (1, reach), levels or (0, 0), strict=True
    ):
        if end := A.end_value(data, margin=0.02 * typical / unit + 8 * level / root_volume):
            checks.warn(
                f"{name} is about {end:.2g} in size at a Dirichlet end, where u must vanish. Subtract a "
                "function that takes the boundary values, or choose another boundary."
            )
    if problem.source is not None:
        rest = [np.asarray(problem.source(t, np.zeros_like(problem.phi))) for t in (0.0, 0.382 * T, T)]
        if any(np.isfinite(f).all() and A.end_value(1.0 * f, 0.02 * np.abs(f).max()) for f in rest):
            checks.warn(
                "source(t, 0) does not vanish at a Dirichlet end, so sampling it on A.x makes an error that is "
                "amplified like noise. Move source(t, 0) into forcing, which is integrated accurately."
            )
