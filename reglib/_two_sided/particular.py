"""A source or forcing where no slope is simply given: u = h + p, a homogeneous solution plus a particular one.

The readings, less those of p, determine h, and h determines p through the source. So we alternate between the two.

Any particular solution will do. In this one, which chapter 12 calls u_f, waves start from rest. The other modes start
with p' = kp, which is to say with no decaying part, and a filter bounds them. This p is the two-sided solution for
zero data.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._marching.marching import Result
from .._marching.modes import Equation
from .._marching.terms import Terms
from .._numerics import Array
from ..filters import Damping
from ..operators import Operator
from ..operators._query import Query
from ..problem import CauchyProblem
from ..problem._cauchy import data_of
from ..problem._data import ProblemData
from . import shifting
from .anderson import Evaluation, fixed_point
from .continuation import solve_two_sided

# The α of the filter that bounds p, so that no mode of p is amplified by more than about 1/ALPHA. It does not
# regularise u, since whatever it removes from p is a homogeneous solution, which is left to h.
ALPHA = 0.2

NOT_CONVERGING = (
    "The iteration between the readings and the source does not converge, because the source is too strong for it. Try "
    "a smaller T, or move a strong linear term into the operator's shift. If you know that |u| stays below some "
    "radius, use reglib.cut_off(source, radius) as the source."
)

Homogeneous = Callable[[float], Array]  # This gives h(t) on the grid.


class ParticularSolution(NamedTuple):
    """The particular solution p.

    Attributes:
        result: p as a function of a time of its own, which is the distance |t - start| from the start of its span.
        readings: Its values on each of the problem's planes, shape (planes, *A.shape). If the problem has a slope, one
            more row holds the slope of p at the start.
    """

    result: Result
    readings: Array


def alternate(
    problem: ProblemData,
    A: Operator,
    estimate: Callable[[Array], Homogeneous],
    error: Callable[[Array], float],
    readings: Array,
    span: tuple[float, float],
    tol: float,
) -> ParticularSolution:
    """Alternate between h and p until the readings of p have settled.

    Args:
        problem: Gives the source, the forcing, their breaks, and the depths of the planes.
        A: The operator on whose grid p is found.
        estimate: Finds h, given the readings of p.
        error: Measures a change of those readings. The iteration ends when this is at most 1.
        readings: A first guess of them, laid out as in `ParticularSolution`.
        span: The t at which p starts, and the t at which it stops, which may be the smaller.
        tol: The tolerance of each solve for p.
    """
    calls = 0

    def evaluate(guess: Array) -> Evaluation[ParticularSolution]:
        nonlocal calls
        p = _particular_solution(problem, A, estimate(guess), span, tol)

        # Each p has terms of its own, but the last must report the source's calls in all the rounds.
        terms = p.result.equation.terms
        calls += terms.calls
        terms.calls = calls

        change = p.readings - guess
        remaining = 0.0 if _is_only_rounding(change, p) else error(change)
        return Evaluation(x=guess, image=p.readings, error=remaining, answer=p)

    return fixed_point(evaluate, readings, NOT_CONVERGING)


def _is_only_rounding(change: Array, p: ParticularSolution) -> bool:
    """Whether a source in single or half precision explains this `change` of the readings of p."""
    precision = p.result.equation.problem.precision
    return bool(np.linalg.norm(change) < precision * np.linalg.norm(p.readings))


def _particular_solution(
    problem: ProblemData, A: Operator, h: Homogeneous, span: tuple[float, float], tol: float
) -> ParticularSolution:
    """Solve p_tt = A p + source(t, h + p) + forcing over the `span`, and take the readings of p."""
    equation = Equation(Terms(_problem_for_p(problem, A, h, span)))
    result = solve_two_sided(equation, _bounding_filter, tol)

    start, _ = span
    values = result.u.on_grid(np.abs(problem.depths - start))
    slope = result.u.on_grid(np.zeros(1), Query(derivative="t"))
    readings = values if problem.g is None else np.concatenate([values, slope])
    return ParticularSolution(result, readings)


def _problem_for_p(problem: ProblemData, A: Operator, h: Homogeneous, span: tuple[float, float]) -> ProblemData:
    """The problem with zero data that p solves, in the time s = |t - start|. Reversing time leaves p_tt as it is."""
    start, stop = span
    direction = np.sign(stop - start)
    length = abs(stop - start)
    remembered_h = cache(h)  # The iteration comes back to the same times again and again.

    def source(s: float, p: Array) -> ArrayLike:
        assert problem.source is not None
        t = start + direction * s
        return problem.source(t, remembered_h(t) + p)

    def forcing(s: float, x: Array) -> ArrayLike:
        assert problem.forcing is not None
        return problem.forcing(start + direction * s, x)

    zeros = np.zeros_like(remembered_h(start))
    breaks = direction * (problem.breaks - start)
    is_inside = (breaks > 0) & (breaks < length)
    for_p = CauchyProblem(
        A,
        phi=zeros,
        g=zeros,
        T=length,
        source=None if problem.source is None else source,
        forcing=None if problem.forcing is None else forcing,
        breaks=breaks[is_inside],
    )
    return replace(data_of(for_p), precision=problem.precision)


def _bounding_filter(equation: Equation, y: Array) -> Damping:
    """The filter of p. It follows the equation's shift, and does not depend on y."""
    return shifting.damping(equation, "tikhonov", ALPHA)
