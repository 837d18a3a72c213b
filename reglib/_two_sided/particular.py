"""A source or forcing where no slope is simply given: u = h + p, a homogeneous solution plus a particular one.

The readings, less those of p, determine h, and h determines p. Any particular solution will do. In this one, which
chapter 12 calls u_f, waves start from rest; other modes start with p' = kp, and a filter bounds them.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from .._marching.marching import Result
from .._marching.modes import Equation
from .._marching.terms import Terms
from .._numerics import Array
from ..operators import Operator
from ..operators._query import Query
from ..problem import CauchyProblem
from ..problem._cauchy import data_of
from ..problem._data import ProblemData
from . import shifting
from .anderson import Evaluation, fixed_point
from .continuation import solve_two_sided

ALPHA = 0.2  # of that filter: no mode of p is amplified by more than about 1/ALPHA
Homogeneous = Callable[[float], Array]  # h(t), on the grid


class ParticularSolution(NamedTuple):
    """p. Its `result` has a time of its own, which runs from 0 at the start."""

    result: Result
    readings: Array  # its values on each plane, and then its slope if the problem has one


def alternate(
    problem: ProblemData,
    A: Operator,
    estimate: Callable[[Array], Homogeneous],
    error: Callable[[Array], float],
    readings: Array,
    span: tuple[float, float],
    tol: float,
) -> ParticularSolution:
    """Alternate between h and p over `span`, in either direction, from this guess of p's `readings`.

    `estimate` finds h, given p's readings. The iteration ends when the `error` of their change is at most 1.
    """
    calls = 0

    def step(readings: Array) -> Evaluation[ParticularSolution]:
        nonlocal calls
        p = _particular_solution(problem, A, estimate(readings), span, tol)
        calls = p.result.equation.terms.calls = calls + p.result.equation.terms.calls
        return Evaluation(readings, p.readings, error(p.readings - readings), p)

    failure = (
        "The iteration between the readings and the source does not converge, because the source is too strong for "
        "it. Try a smaller T, reglib.cut_off(source, radius), or move a strong linear term into the operator's shift."
    )
    return fixed_point(step, readings, failure)


def _particular_solution(
    problem: ProblemData, A: Operator, h: Homogeneous, span: tuple[float, float], tol: float
) -> ParticularSolution:
    """Solve p_tt = A p + source(t, h + p) + forcing."""
    (start, stop), source, forcing, known = span, problem.source, problem.forcing, cache(h)
    sign, length, rest = np.sign(stop - start), abs(stop - start), np.zeros_like(known(start))
    breaks = sign * (problem.breaks - start)
    driven = CauchyProblem(
        A,
        rest,
        rest,
        length,
        source and (lambda s, p: source(start + sign * s, known(start + sign * s) + p)),
        forcing and (lambda s, x: forcing(start + sign * s, x)),
        breaks=breaks[(breaks > 0) & (breaks < length)],
    )
    equation = Equation(Terms(data_of(driven)))
    result = solve_two_sided(equation, lambda shifted, y: shifting.damping(shifted, "tikhonov", ALPHA), tol)
    values = result.u.on_grid(np.abs(problem.depths - start))
    slope = result.u.on_grid(np.zeros(1), Query("t"))
    return ParticularSolution(result, values if problem.g is None else np.concatenate([values, slope]))
