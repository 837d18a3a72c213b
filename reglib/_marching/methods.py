"""The two methods that need only one march: the paper's, and the mild solution with no regularisation."""

from collections import deque
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .. import _checks, filters
from ..filters import Damping, Filter
from .accuracy import Tolerance
from .marching import PendingPanel, Result, closed_form, march
from .mesh import first_mesh, rough_cells
from .modes import Equation
from .panel import Panel

MAX_GROWTH = 600  # the largest kT without regularisation; e^710 overflows
SWAMPED = 1e-3  # the rounding error, relative to u, past which an unregularised solution warns
UNBALANCED = 0.02  # a filter that drops more than this times kT spoils a slow mode by 1% of gT


def solve_unregularised(equation: Equation, tol: float) -> Result:
    """The mild solution."""
    kT = equation.modes.kT
    if kT.max(initial=0) > MAX_GROWTH:
        raise _checks.ConvergenceError(
            f"Without regularisation the highest mode grows by e^{kT.max():.0f} before t = T, which overflows. "
            f"Try fewer grid points or a smaller T, so that √λ T ≤ {MAX_GROWTH}, or another method."
        )
    result = _one_march(equation, Damping(np.ones_like(kT), np.exp(kT), 0.0), tol)
    if result.rounding_error > SWAMPED:
        _checks.warn("Without regularisation, rounding errors swamp the solution before T. Use another method.")
    return result


def solve_paper(equation: Equation, filter: str | Filter, alpha: float, tol: float) -> Result:
    """The paper's equation."""
    kT = equation.modes.kT
    damping = filters.damping(filter, alpha, kT, spare=0)
    if ((kT < filters.SLOW) & (UNBALANCED * kT < 1 - damping.Q)).any():
        _checks.warn(
            "A has a positive eigenvalue that is tiny beside 1/T². In its mode the paper's equation errs by "
            "about alpha g/(2√λ). Use method='two-sided', which leaves such a mode alone."
        )
    return _one_march(equation, damping, tol)


def _one_march(equation: Equation, damping: Damping, tol: float) -> Result:
    def solve() -> Result:
        ends = first_mesh(equation, tol)
        pending = deque(PendingPanel(Panel(equation.modes, t0, t1, damping.Q)) for t0, t1 in pairwise([0.0, *ends]))
        return march(equation, damping, Tolerance(equation, damping.gain, tol), pending).result

    return minding_pulses(solve, equation, tol) if equation.terms.traces else closed_form(equation, damping)


def minding_pulses(solve: Callable[[], Result], equation: Equation, tol: float) -> Result:
    """A pulse in the source may not show while u stays at φ. So scan again with u(T), and if need be solve again."""
    result = solve()
    if equation.problem.source is None:
        return result
    known = len(rough_cells(equation.terms.traces, tol))
    equation.terms.scan_source(result.u.on_grid(np.array([equation.modes.T]))[0])
    return result if len(rough_cells(equation.terms.traces, tol)) == known else solve()
