"""A solve that remembers where it has called the source, so that a failure can be traced to its cause."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._checks import ConvergenceError
from .._marching.failures import DomainError, Stalled
from .._marching.quadrature import ORDER
from .._numerics import Array
from ..problem._data import ProblemData
from ..window import Window
from .domain import domain_error
from .jumps import jump_error, pole_error
from .precision import precision_of_terms
from .probing import Call, is_defined, value_inside

# On a window the whole integration is repeated, and with a jump that may go on for minutes without settling. So we look
# for a jump after so many calls. Of the solves with a jump that were tried, those that did settle took at most 73,000.
MOST_CALLS_WITH_A_JUMP = 120_000

Answer = TypeVar("Answer")


def solve_minding_source(solve: Callable[[ProblemData], Answer], problem: ProblemData) -> Answer:
    """Call `solve`, so that it succeeds or raises an error that names the true cause."""
    problem = replace(problem, precision=precision_of_terms(problem))
    source = _WatchedSource(problem)
    try:
        return solve(problem if problem.source is None else replace(problem, source=source))
    except (Stalled, DomainError) as failure:
        error = _cause(problem, source.recent) or _public(failure)
        raise error from source.error


def _cause(problem: ProblemData, recent: deque[Call]) -> ConvergenceError | None:
    """The error that names what is wrong with the source in the `recent` calls, if anything is."""
    if not recent:
        return None
    oldest = recent[0]  # This is at the start of the last panel, where u is least spoilt by the failure.
    return domain_error(problem, recent) or pole_error(problem, oldest) or jump_error(problem, oldest)


def _public(failure: ConvergenceError) -> ConvergenceError:
    """The solver's own error. `Stalled` is a signal to this module, which the user need not see."""
    if isinstance(failure, Stalled):
        return ConvergenceError(*failure.args).with_traceback(failure.__traceback__)
    return failure


class _WatchedSource:
    """The user's source. Outside its domain it is NaN, even if the user's function raises an error there.

    Attributes:
        recent: The latest calls in which u was a number, as many as a panel has nodes.
        error: What the source last raised outside its domain, if anything.
    """

    def __init__(self, problem: ProblemData) -> None:
        self.problem = problem
        self.recent: deque[Call] = deque(maxlen=ORDER)
        self.error: Exception | None = None
        self._calls = 0
        self._refusal: ConvergenceError | None = None

    def __call__(self, t: float, u: Array) -> Any:
        assert self.problem.source is not None
        call = (t, u.copy())  # The source may overwrite its argument.
        first_value = u.item(0)
        if first_value == first_value:  # Only NaN differs from itself, and a NaN spreads to every point at once.
            self.recent.append(call)

        self._calls += 1
        if self._calls == MOST_CALLS_WITH_A_JUMP and isinstance(self.problem.operator, Window):
            self._refusal = jump_error(self.problem, self.recent[0])
        if self._refusal:  # It is raised by every later call too, since the solvers try again after a failure.
            raise self._refusal

        try:
            return self.problem.source(t, u)
        except Exception as error:
            is_caused_by_u = not is_defined(self.problem, *call) and value_inside(self.problem, t) is not None
            if not is_caused_by_u:
                raise
            self.error = error
            return np.full(u.shape, np.nan)
