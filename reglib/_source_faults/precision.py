"""How coarsely a source or a forcing is rounded.

The type of its result may tell. But it may have been cast back to double precision, or added to something that is. So
the rounding is also measured: seen closely enough, a rounded function is a staircase, wherever one looks.
"""

from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np

from .._numerics import EPS, Array
from ..problem._data import ProblemData
from .probing import try_source
from .roughness import zoom

# A term is probed along three short paths, which start at these shares of T and of φ. They do not overlap, so a true
# jump lies on at most one of them, while rounding shows on all.
STARTS = ((0.382, 0.99), (0.854, 0.95), (0.618, 0.91))
LENGTH = 0.03  # A path covers this share of both, which is some tens of steps of half precision.
SAMPLES = 9
HALVINGS = 26  # After so many, even a kink is smoother than FINEST.

# Relative to the term, a step below FINEST is far within the usual tolerance, and one above COARSEST is too large to be
# the rounding of half precision.
FINEST = 1e-9
COARSEST = 5e-3

Path = Callable[[float], Array]  # This takes a number from 0 to 1 to a term's values on the grid.


def precision_of_terms(problem: ProblemData) -> float:
    """The relative step to which the source or the forcing is rounded, or zero if both have double precision."""
    terms = []
    if problem.source is not None:
        terms.append(partial(_source_near_data, problem, _typical_u(problem)))
    if problem.forcing is not None:
        terms.append(partial(_forcing_on_grid, problem))
    return max((_precision(problem, term) for term in terms), default=0.0)


def _typical_u(problem: ProblemData) -> Array:
    """φ, or if that is zero what the slope would give by T, or if that is zero too then 1."""
    u = problem.filled_phi()
    if not u.any() and problem.g is not None:
        u = problem.T * np.nan_to_num(problem.g)
    return u if u.any() else u + 1


def _source_near_data(problem: ProblemData, u: Array, t: float, share_of_u: float) -> Array:
    return try_source(problem, t, share_of_u * u)


def _forcing_on_grid(problem: ProblemData, t: float, share_of_u: float) -> Array:
    assert problem.forcing is not None
    try:
        return np.asarray(problem.forcing(t, problem.operator.x.copy()))
    except Exception:  # The solve itself will raise that error.
        return np.array(np.nan)


def _precision(problem: ProblemData, term: Callable[[float, float], Array]) -> float:
    """The median of the steps that the paths show, or zero as soon as one of them shows none."""
    steps = []
    for start in STARTS:
        steps.append(_step(partial(_along_path, problem, term, *start)))
        if not steps[-1]:
            return 0.0
    return float(np.median(steps))


def _along_path(
    problem: ProblemData, term: Callable[[float, float], Array], share_of_T: float, share_of_u: float, s: float
) -> Array:
    """The term's values, flattened, at the place `s` of the path that starts at these shares."""
    share = s * (1 + s) / 2  # With even spacing, the samples might all meet the staircase in the same way.
    start = share_of_T * problem.T
    next_break = problem.breaks[problem.breaks > start].min(initial=np.inf)
    duration = min(LENGTH * problem.T, (next_break - start) / 2)  # The user's own jumps are no rounding.
    return term(float(start + share * duration), share_of_u - share * LENGTH).ravel()


def _step(path: Path) -> float:
    """The relative step of the rounding along a path, at the point where the term is largest; zero if there is none."""
    first = path(0.0)
    if first.dtype.kind not in "fc" or not first.size:
        return 0.0
    of_type = float(np.finfo(first.dtype).eps)
    if of_type > EPS:
        return of_type

    last = path(1.0)
    if last.shape != first.shape:
        return 0.0
    sizes = np.nan_to_num(np.abs(first), posinf=0) * (last != first)  # A point that stays on one stair shows no step.
    point = sizes.argmax()
    if not sizes[point]:
        return 0.0

    ends = {0.0: first, 1.0: last}

    def at_point(s: float) -> Array:
        values = ends[s] if s in ends else path(s)
        return values[[point]] if values.shape == first.shape else np.full(1, np.nan)

    for place in islice(zoom(at_point, SAMPLES), HALVINGS):
        step = place.roughness / sizes[point]
        if step < FINEST:
            return 0.0
    return step if step < COARSEST else 0.0
