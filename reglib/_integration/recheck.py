"""A second look in t, along the solution: a pulse in the source may not show while u stays at φ."""

from collections.abc import Callable

import numpy as np

from .marching import Result
from .mesh import CELLS
from .modes import Equation, largest
from .panel import Piece
from .quadrature import TO_LEGENDRE, at_points
from .terms import SCAN, Terms, reads_t

MISSED = 100  # an effect on u of this many tolerances is no error of interpolation


def solve_twice_if_need_be(solve: Callable[[Equation], Result], equation: Equation, tol: float) -> Result:
    """If the source does something between the nodes of a long panel, solve again on short panels."""
    result, problem = solve(equation), equation.problem
    if problem.source is None or not reads_t(problem.source):
        return result
    long = (piece for piece in result.pieces if piece.panel.t1 - piece.panel.t0 > problem.T / CELLS)
    if not any(
        _missed(result.equation, piece) > MISSED * (tol + result.rounding_error) * result.scale for piece in long
    ):
        return result
    return solve(Equation(Terms(problem, rough=True)))


def _missed(equation: Equation, piece: Piece) -> float:
    """The largest effect on u of the gap between the source and its polynomial, at one of the scanned times."""
    panel, times = piece.panel, np.linspace(0, equation.modes.T, SCAN)
    times, forcing = times[(panel.t0 < times) & (times < panel.t1)], equation.forcing(panel.times)
    assert piece.f is not None
    f = piece.f if forcing is None else piece.f - TO_LEGENDRE @ forcing
    gaps = (
        equation.source(some, piece(some)) - at_points((some - panel.t0) / panel.half - 1) @ f
        for some in np.array_split(times, 1 + len(times) // len(panel.times))  # in batches, to bound the memory
    )
    return max(largest(gap * equation.modes.reach**2) for gap in gaps) / SCAN
