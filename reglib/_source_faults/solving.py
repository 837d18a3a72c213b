"""A solve that minds its source: it is tried as it is, then with the source extended, and a failure is diagnosed."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .._checks import ConvergenceError
from .._marching.failures import DomainError, Stalled
from .._marching.terms import SCAN
from .._outcome import Outcome
from ..operators._query import VALUES
from ..problem._data import ProblemData
from .domain import ExtendedSource
from .jumps import jump_error
from .precision import precision_of_terms
from .probing import Call, reading_inside, size_of_data
from .watching import WatchedSource

# The extension has a kink, which is costly where u crosses it. A solve that takes the source to be only this precise
# shows far sooner whether u does.
ROUGH = 1e-3

MARGIN = 10  # A u that is outside the domain by at most this many tolerances may be so by the solver's own error.

Extra = TypeVar("Extra")
Solve = Callable[[ProblemData, float], tuple[Outcome, Extra]]  # This takes a problem and a tolerance.


def solve_minding_source(
    solve: Solve[Extra], problem: ProblemData, tol: float, needed_until: float
) -> tuple[Outcome, Extra]:
    """Call `solve`, so that it succeeds or raises an error that names the true cause.

    If u leaves the source's domain only after the time `needed_until`, the problem is solved up to that time instead.
    """
    problem = replace(problem, precision=precision_of_terms(problem))
    try:
        return _solve_watched(solve, problem, tol)
    except DomainError:
        if needed_until == problem.T:
            raise
    shorter = replace(problem, T=needed_until, breaks=problem.breaks[problem.breaks < needed_until])
    outcome, extra = _solve_watched(solve, shorter, tol)
    # The caller takes the magnifications to span [0, T], so only the last is handed on.
    return outcome._replace(magnification=outcome.magnification[-1:]), extra


def _solve_watched(solve: Solve[Extra], problem: ProblemData, tol: float) -> tuple[Outcome, Extra]:
    """Solve with the source as it is. If that fails outside the source's domain, go on to the extended source."""
    source = WatchedSource(problem)
    try:
        solved = solve(problem if problem.source is None else replace(problem, source=source), tol)
    except DomainError as failure:
        if source.last_exit is None or reading_inside(problem, 0.0) is None:  # Noise cannot explain that.
            raise failure from source.error
    except Stalled as failure:
        has_met_pole = problem.source is not None and source.stop_at_pole()
        if source.last_exit is None and not has_met_pole:
            raise _diagnosed(failure, source) from None
    else:
        # The last calls measure how the source magnifies the noise. If they left the domain, that figure is wrong.
        if not source.is_outside:
            return solved

    rough = replace(source.problem, precision=max(ROUGH, problem.precision))
    exact = replace(source.problem, trial_tol=ROUGH)
    allowed = MARGIN * max(tol, problem.precision) * size_of_data(problem)
    _solve_extended(solve, ExtendedSource(rough), max(ROUGH, tol), allowed)
    return _solve_extended(solve, ExtendedSource(exact), tol, allowed)


def _solve_extended(solve: Solve[Extra], source: ExtendedSource, tol: float, allowed: float) -> tuple[Outcome, Extra]:
    """Solve with the extended source, and refuse a solution that lies outside the domain by more than is `allowed`."""
    try:
        outcome, extra = solve(replace(source.problem, source=source), tol)
    except (Stalled, DomainError) as failure:
        if outside := source.lasting_exit():
            raise source.error_for(outside) from source.error
        raise _diagnosed(failure, source) from None

    problem = source.problem
    for t in np.linspace(problem.depths.min(), problem.T, SCAN).tolist():
        u = outcome.estimate.values(np.array([t]), VALUES).reshape(problem.phi.shape)
        if source.distance_outside(Call(t, u)) > allowed:
            raise source.error_for(Call(t, u)) from source.error
    return outcome, extra


def _diagnosed(failure: ConvergenceError, source: WatchedSource) -> ConvergenceError:
    """The error for the user: one that names a jump of the source, or else the solver's own."""
    if source.problem.source is not None and (error := jump_error(source.problem, source.recent[0])):
        return error
    return ConvergenceError(*failure.args)
