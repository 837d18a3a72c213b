"""What a source and forcing add to a known solution of the homogeneous equation.

Where the slope is not simply given, u = h + p. The data, less p, determine h, and h determines p. Any particular
solution p will do. In this one waves start from rest; other modes start with p' = kp, and a filter bounds them.
"""

from collections import deque
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple, TypeVar

import numpy as np

from ..checks import Array, ConvergenceError
from ..operators import Operator
from ..problem import CauchyProblem
from . import shifting
from .continuation import solve_two_sided
from .marching import Result
from .methods import solve_twice_if_need_be
from .modes import Equation, Modes
from .panel import Piece, evaluate
from .sweeping import mixed
from .terms import Terms

ALPHA = 0.2  # of that filter: no mode of p is amplified by more than about 1/ALPHA
REMEMBERED = 48  # values of h; the sweeps ask for the same times again and again
MOST_STEPS, MIXING_DEPTH = 40, 8
Outcome = TypeVar("Outcome")


class Trajectory(NamedTuple):
    """Values on the grid, at any times."""

    pieces: list[Piece]
    modes: Modes

    def at(self, times: Array) -> Array:
        return self.modes.to_grid(evaluate(self.pieces, times))


class Response(NamedTuple):
    """p, in a time that runs from 0 at the start."""

    result: Result
    p: Trajectory
    slope: Array  # at the start


def respond(
    problem: CauchyProblem, A: Operator, h: Callable[[float], Array], start: float, stop: float, tol: float
) -> Response:
    """Solve p_tt = A p + source(t, h + p) + forcing between two times, in either order."""
    sign, h = np.sign(stop - start), lru_cache(REMEMBERED)(h)
    source, forcing, rest = problem.source, problem.forcing, np.zeros_like(h(start))
    breaks = sign * (problem.breaks - start)
    driven = CauchyProblem(
        A,
        rest,
        rest,
        abs(stop - start),
        source and (lambda s, p: source(start + sign * s, h(start + sign * s) + p)),
        forcing and (lambda s, x: forcing(start + sign * s, x)),
        breaks=breaks[(breaks > 0) & (breaks < abs(stop - start))],
    )
    solve = partial(
        solve_two_sided,
        choose=lambda equation, y: shifting.damping(equation, "tikhonov", ALPHA),
        tol=tol,
        any_shift=False,
    )
    result = solve_twice_if_need_be(solve, Equation(Terms(driven)), tol)
    modes = result.equation.modes
    k = np.sqrt(np.maximum(modes.each(A.eigenvalues), 0))  # b = p - p'/k starts at 0, and waves start from rest
    slope = modes.to_grid(k * evaluate(result.pieces, np.zeros(1))[0])
    return Response(result, Trajectory(result.pieces, modes), slope)


def settle(step: Callable[[Array], tuple[Array, Outcome]], r: Array, small: Callable[[Array], bool]) -> Outcome:
    """Find a fixed point of `step` by Anderson mixing, and return what else its last call gave."""
    history: deque[tuple[Array, Array]] = deque(maxlen=MIXING_DEPTH)
    for _ in range(MOST_STEPS):
        image, outcome = step(r)
        if small(image - r):
            return outcome
        history.append((image, (image - r).ravel()))
        r = mixed(history)
    raise ConvergenceError(
        "The iteration between the readings and the source does not converge, because the source is too strong for "
        "it. Try a smaller T, reglib.cut_off(source, radius), or move a strong linear term into the operator's shift."
    )
