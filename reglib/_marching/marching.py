"""The march: solve panel by panel from t = 0, splitting each until its error is small enough.

At the end t1 of a panel, both methods have

    a(t1) = Q e^(k t1) y(t1) - ahead,   where   y(t1) = φ + g/k + ∫ from 0 to t1 of e^(-ks) f/k ds.

In the paper's equation, the book's (3.1), this is the growing part of (1.5) times Q, and `ahead` is zero. Nothing then
depends on later times, so one march solves it.

The two-sided equation (8.3) has ahead = (1 - Q) r(t1), where r(t) = ∫ from t to T of e^(-k(s - t)) f/k ds, as in (8.1).
That looks at later times, so it is taken from the march before. A reader of chapters 1 to 7 may take both `ahead` and
the filter's `reflection` to be zero throughout.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from .._checks import ConvergenceError
from .._numerics import Array
from ..filters import Damping
from .accuracy import Tolerance
from .mesh import check_split
from .modes import Equation, l2_norm
from .panel import Panel, Piece, Trajectory
from .picard import Guess, State, guess_from, picard, split

# We say that u is growing if it has passed its first size by this factor, and is within this factor of its largest.
# A march gives up sooner on a growing u, which may be blowing up.
GROWN = 1.2


class Result(NamedTuple):
    """The outcome of a march, or of a whole solve.

    Attributes:
        equation: What was solved, with its shift.
        damping: The filter that was used.
        u: The solution.
        y: y(T), which is the y of (8.2), shape (unstable,).
        scale: The largest norm of u, and at least `Equation.scale`.
        iterations: The Picard iterations of one march, on all its panels; or the sweeps of a two-sided solve.
        time_error: An estimate of the error of integration beyond rounding, relative to `scale`.
        rounding_error: An estimate of the rounding error at T, relative to `scale`.
    """

    equation: Equation
    damping: Damping
    u: Trajectory
    y: Array
    scale: float
    iterations: int
    time_error: float
    rounding_error: float


class PendingPanel(NamedTuple):
    """A panel that a march has yet to solve."""

    panel: Panel
    guess: Guess | None = None  # If there is none, the march guesses from u at the start of the panel.
    ahead: Array | float = 0.0  # At the end of the panel, shape (unstable,).


class March(NamedTuple):
    """All that a march found. The paper's method needs only the result, and the rest serves a two-sided iteration."""

    result: Result
    end: State  # The state at T.
    guesses: list[Guess]  # The right-hand side on each panel of the result. Only a two-sided march keeps these.
    ahead: Array  # What was used at 0 and at the end of each panel of the result, shape (panels + 1, unstable).


def closed_form(equation: Equation, damping: Damping) -> Result:
    """The solution with no right-hand side: (1.2), with Q times a. The methods agree, and one panel is exact."""
    T = equation.modes.T
    y = equation.growing
    panel = Panel(equation.modes, 0.0, T)
    b = _state_at_0(equation, damping, ahead_at_0=0.0).b
    piece = Piece(panel, f=None, wave=equation.wave, b=b, a=damping.gain * y)

    norm_at_T = l2_norm(piece(np.array([T]))[0])
    scale = max(equation.scale, norm_at_T)
    if not np.isfinite(scale):
        raise ConvergenceError(
            "The solution overflows before t = T. Try a larger alpha, which regularises more strongly, or a larger "
            "unit for u, which makes its values smaller."
        )
    rounding = Tolerance(equation, damping.gain, tol=0).rounding(T)
    return Result(
        equation=equation,
        damping=damping,
        u=Trajectory([piece]),
        y=y,
        scale=scale,
        iterations=0,
        time_error=0.0,
        rounding_error=rounding / (scale or 1),
    )


def march(
    equation: Equation,
    damping: Damping,
    tolerance: Tolerance,
    pending: deque[PendingPanel],
    ahead_at_0: Array | float = 0.0,
) -> March:
    """One pass over the `pending` panels, which cover [0, T] in order.

    The march uses up that queue, so that each old guess is freed as soon as it has served.
    """
    state = _state_at_0(equation, damping, ahead_at_0)
    pieces: list[Piece] = []
    guesses: list[Guess] = []
    ahead_used = [ahead_at_0]
    iterations = 0
    worst_error = 0.0  # This is in units of the tolerance.

    while pending:
        panel, guess, ahead = pending.popleft()
        if guess is None:
            guess = guess_from(equation, panel, state.u[None])
        tolerance.allow_for_precision(guess.duhamel.f, state.scale)
        step = picard(equation, guess, state, ahead, tolerance)
        iterations += step.iterations

        if step.truncation_error <= 1:
            state = step.state
            worst_error = max(worst_error, step.truncation_error, step.iteration_error)
            pieces.append(step.piece)
            ahead_used.append(ahead)
            if panel.two_sided:
                guesses.append(step.guess)
        else:
            diverged = not np.isfinite(step.truncation_error)
            count_after_split = len(pieces) + 2 + len(pending)
            check_split(equation, panel, count_after_split, diverged, _is_growing(equation, state))
            left, right = _pending_halves(equation, damping, step.guess, ahead, diverged)
            pending.appendleft(right)
            pending.appendleft(left)

    result = Result(
        equation=equation,
        damping=damping,
        u=Trajectory(pieces),
        y=state.y,
        scale=state.scale,
        iterations=iterations,
        time_error=max(tolerance.tol * worst_error, tolerance.least_tol),
        rounding_error=tolerance.rounding(equation.modes.T) / (state.scale or 1),
    )
    return March(result, state, guesses, np.array(ahead_used))


def _state_at_0(equation: Equation, damping: Damping, ahead_at_0: Array | float) -> State:
    """The data, as a march carries them.

    A filter that was translated to shifted modes lowers b(0) by its reflection times (1 - Q) y, with the y of (8.2);
    see `_two_sided.shifting.damping`. Wiener's filter lowers b(0) by its correlation times (1 - Q) y; see (9.6).
    """
    filtered_out = (1 - damping.Q) * equation.growing + ahead_at_0
    b = equation.decaying - (damping.reflection + damping.correlation) * filtered_out
    return State(wave=equation.wave, b=b, y=equation.growing, u=equation.phi, scale=equation.scale)


def _is_growing(equation: Equation, state: State) -> bool:
    return l2_norm(state.u) > max(GROWN * equation.scale, state.scale / GROWN)


def _pending_halves(
    equation: Equation, damping: Damping, whole: Guess, ahead: Array | float, diverged: bool
) -> tuple[PendingPanel, PendingPanel]:
    """The two panels that replace one whose error is too large. `ahead` is the value at the end of the whole."""
    left, right = split(equation, whole)
    ahead_at_cut = ahead
    if whole.panel.two_sided:
        # By (8.1), r at the cut is the right half's inflow, plus r at its end faded across it.
        ahead_at_cut = (1 - damping.Q) * right.duhamel.inflow + right.panel.across * ahead

    if diverged:  # The halves start afresh, since the guess may be what failed.
        return PendingPanel(left.panel, None, ahead_at_cut), PendingPanel(right.panel, None, ahead)
    return PendingPanel(left.panel, left, ahead_at_cut), PendingPanel(right.panel, right, ahead)
