"""The two methods that need only one march: the paper's, and the mild solution with no regularisation."""

from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from .. import _checks, filters
from ..filters import Damping, Filter
from .accuracy import Tolerance
from .marching import PendingPanel, Result, closed_form, march
from .mesh import first_mesh, rough_cells
from .modes import Equation
from .panel import Panel

# The largest kT that is allowed without regularisation. It leaves some room below e^710, which overflows.
MAX_GROWTH = 600

# An unregularised solve warns if its rounding error is more than this share of u.
SWAMPED = 1e-3

# In a slow mode, the paper's filter makes an error of about (1 - Q) g/(2k). That is 1% of gT when 1 - Q is this times
# kT, and past that the solve warns.
UNBALANCED = 0.02


def solve_unregularised(equation: Equation, tol: float) -> Result:
    """The mild solution (1.6), which is the paper's equation with Q = 1."""
    kT = equation.modes.kT
    if kT.max(initial=0) > MAX_GROWTH:
        raise _checks.ConvergenceError(
            f"Without regularisation the highest mode grows by a factor of e^{kT.max():.0f} before t = T, which "
            f"overflows. That exponent must be at most {MAX_GROWTH}. Try fewer grid points, a smaller T, or another "
            "method, such as the default 'two-sided'."
        )
    no_filter = Damping(Q=np.ones_like(kT), gain=np.exp(kT), alpha=0.0)
    result = _solve_filtered(equation, no_filter, tol)
    if result.rounding_error > SWAMPED:
        _checks.warn(
            "Without regularisation, rounding errors swamp the solution before T. Use another method, such as the "
            "default 'two-sided'."
        )
    return result


def solve_paper(equation: Equation, filter: str | Filter, alpha: float, tol: float) -> Result:
    """The paper's regularised equation, which is (3.1) in the book."""
    kT = equation.modes.kT
    damping = filters.damping(filter, alpha, kT, spare=0)  # The paper filters every mode, however slow.
    is_slow = kT < filters.SLOW
    is_unbalanced = UNBALANCED * kT < 1 - damping.Q
    if (is_slow & is_unbalanced).any():
        _checks.warn(
            "A has a positive eigenvalue that is tiny beside 1/T². In the mode of that eigenvalue λ, method='paper' "
            "makes an error of about alpha g/(2√λ). Use method='two-sided', which does not filter such a mode."
        )
    return _solve_filtered(equation, damping, tol)


def _solve_filtered(equation: Equation, damping: Damping, tol: float) -> Result:
    """Solve (3.1) with these values of the filter."""
    if equation.problem.is_homogeneous:
        return closed_form(equation, damping)
    return minding_pulses(partial(_march_from_first_mesh, equation, damping, tol), equation, tol)


def _march_from_first_mesh(equation: Equation, damping: Damping, tol: float) -> Result:
    pending: deque[PendingPanel] = deque()
    for t0, t1 in pairwise([0.0, *first_mesh(equation, tol)]):
        pending.append(PendingPanel(Panel(equation.modes, t0, t1, w=damping.Q)))
    tolerance = Tolerance(equation, damping.gain, tol)
    return march(equation, damping, tolerance, pending).result


def minding_pulses(solve: Callable[[], Result], equation: Equation, tol: float) -> Result:
    """Call `solve`, and call it again if its result shows a pulse in the source that the first mesh did not know.

    The first scan of the source holds u at φ, where a pulse may not show; φ may be zero, for example. So we scan again
    with u held at u(T). That adds a trace to the equation's terms, from which a second solve takes its first mesh.
    """
    result = solve()
    if equation.problem.source is None:
        return result

    terms = equation.terms
    known_cuts = rough_cells(terms.traces, tol)
    u_at_T = result.u.on_grid(np.array([equation.modes.T]))[0]
    terms.scan_source(u_at_T)
    has_new_cuts = len(rough_cells(terms.traces, tol)) != len(known_cuts)
    return solve() if has_new_cuts else result
