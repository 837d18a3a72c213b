"""A second look in t, along the solution: a pulse in the source may not show while u stays at φ."""

from collections.abc import Callable

import numpy as np

from .marching import Result
from .mesh import CELLS
from .modes import Equation, largest
from .panel import Piece
from .picard import source_polynomial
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
    terms = Terms(problem, rough=True, report=equation.terms.report)
    terms.calls += equation.terms.calls
    return solve(Equation(terms))


def _missed(equation: Equation, piece: Piece) -> float:
    """The largest effect on u of the gap between the source and its polynomial, at one of the scanned times."""
    panel, times = piece.panel, np.linspace(0, equation.modes.T, SCAN)
    times, forcing = times[(panel.t0 < times) & (times < panel.t1)], equation.forcing(panel.times)
    gaps = (
        equation.source(some, piece(some)) - source_polynomial(panel, piece.f, forcing, some)
        for some in np.array_split(times, 1 + len(times) // len(panel.times))  # in batches, to bound the memory
    )
    return max(largest(gap * equation.modes.reach**2) for gap in gaps) / SCAN
