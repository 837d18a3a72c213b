"""The source as the solvers call it: it remembers where they have been, and where they have left its domain."""

from collections import deque

import numpy as np

from .._checks import ConvergenceError
from .._marching.quadrature import ORDER
from .._numerics import Array
from ..problem._data import ProblemData
from ..window import Window
from .jumps import jump_error
from .poles import find_pole, short_of_pole
from .probing import Call, is_defined, size_of_data, value_inside

OVERFLOWING = 1e30  # At a u beyond this, a source that is not finite has overflowed, and has not left its domain.

# A solver that crosses a pole does not fail at once, but crawls on in tiny steps. So we look for that after each so
# many calls. Most solves are over before then, and the search takes 150 calls.
CALLS_BETWEEN_SEARCHES = 5000

# On a window the whole integration is repeated, and with a jump that may go on for minutes without settling. It is
# given up after so many calls. Of the solves with a jump that were tried, those that did settle took at most 73,000.
MOST_CALLS_WITH_A_JUMP = 120_000


class WatchedSource:
    """The user's source. Outside its domain it is NaN, even if the user's function raises an error there.

    Attributes:
        problem: The problem. Once u has met a pole of its source, the source's domain ends there.
        recent: The latest calls, as many as a panel has nodes. So after a failure the oldest is at the start of the
            last panel, where u is least spoilt.
        last_exit: The latest call outside the domain, if there has been one. The solvers probe u = 0 whatever the
            solution is, so such a call does not count.
        is_outside: Whether that is the latest call of all.
        error: What the source raised in that call, if anything.
    """

    def __init__(self, problem: ProblemData) -> None:
        self.problem = problem
        self.recent: deque[Call] = deque(maxlen=ORDER)
        self.last_exit: Call | None = None
        self.is_outside = False
        self.error: Exception | None = None
        self._calls = 0
        self._refusal: ConvergenceError | None = None

    def __call__(self, t: float, u: Array) -> Array:
        call = Call(t, u.copy())  # The source may overwrite its argument.
        self.recent.append(call)
        self.is_outside = False
        self._calls += 1
        if self._calls % CALLS_BETWEEN_SEARCHES == 0:
            self._look_for_a_stall()
        if self._refusal:  # It is raised by every later call too, since the solvers try again after a failure.
            raise self._refusal

        try:
            f = self.problem.source_at(t, u)
        except Exception as error:
            is_caused_by_u = not is_defined(self.problem, *call) and value_inside(self.problem, t) is not None
            if not is_caused_by_u:
                raise
            f = np.full(u.shape, np.nan)
            if not isinstance(error, OverflowError):
                self._note_exit(call, f, error)
            return f
        if np.count_nonzero(np.isfinite(f)) < f.size:
            self._note_exit(call, f, None)
        return f

    def stop_at_pole(self, only_if_passed: bool = False) -> bool:
        """If u has lately been at a pole, end the source's domain there, and return True."""
        pole = find_pole(self.problem, self.recent[0])
        if pole is None:
            return False
        starts_above = self.problem.filled_phi() > pole
        has_passed = any(((call.u > pole) != starts_above).any() for call in self.recent)
        if only_if_passed and not has_passed:
            return False
        self.problem = short_of_pole(self.problem, pole)
        return True

    def _look_for_a_stall(self) -> None:
        self.stop_at_pole(only_if_passed=True)
        if self._calls == MOST_CALLS_WITH_A_JUMP and isinstance(self.problem.operator, Window):
            self._refusal = jump_error(self.problem, self.recent[0])

    def _note_exit(self, call: Call, f: Array, error: Exception | None) -> None:
        """Remember a call whose result `f` is not finite, unless that is an overflow."""
        sizes = np.abs(call.u)
        if not 0 < sizes.max() < OVERFLOWING:
            return
        # An infinite value may be that of e^u far beyond the data, or that of log u or 1/u at zero.
        is_overflow = np.isinf(f) & (sizes > size_of_data(self.problem))
        if not is_overflow.any():
            self.last_exit = call
            self.is_outside = True
            self.error = error
