"""The three methods of `solve`, for a filter that is given or that a function chooses."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..filters import Damping
from .accuracy import Tolerance
from .continuation import Choose, continuation
from .marching import Result, closed_form, march
from .mesh import first_mesh, rough_cells
from .modes import Equation
from .panel import Panel


def solve_causal(equation: Equation, damping: Damping, tol: float) -> Result:
    """The paper's equation, which one march solves. With Q = 1 it is that of the mild solution."""

    def solve() -> Result:
        mesh = [Panel(equation.modes, t0, t1, damping.Q) for t0, t1 in pairwise([0.0, *first_mesh(equation, tol)])]
        return march(equation, damping, Tolerance(equation, damping.gain, tol), mesh, np.zeros((len(mesh) + 1, 1)))[0]

    return _minding_pulses(solve, equation, tol) if equation.terms.traces else closed_form(equation, damping)


def solve_two_sided(equation: Equation, choose: Choose, tol: float, any_shift: bool = False) -> Result:
    """The two-sided equation. `any_shift` says that `choose` has a filter for modes with a negative shift too."""
    if not equation.terms.traces:
        return closed_form(equation, choose(equation, equation.growing))
    return _minding_pulses(lambda: continuation(equation, choose, tol, any_shift), equation, tol)


def _minding_pulses(solve: Callable[[], Result], equation: Equation, tol: float) -> Result:
    """A pulse in the source may not show while u stays at φ. So scan again with u(T), and if need be solve again."""
    result = solve()
    if equation.problem.source is None:
        return result
    known = len(rough_cells(equation.terms.traces, tol))
    equation.terms.scan_source(result.u.on_grid(np.array([equation.modes.T]))[0])
    return result if len(rough_cells(equation.terms.traces, tol)) == known else solve()
