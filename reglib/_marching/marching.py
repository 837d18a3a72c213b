"""The march: solve panel by panel from t = 0, splitting each until its error is small enough.

At the end t1 of a panel, both methods have

    a(t1) = Q e^(k t1) y(t1) - ahead,   where   y(t1) = φ + g/k + ∫ from 0 to t1 of e^(-ks) f/k ds.

The paper's equation has nothing ahead, so one march solves it. The two-sided one has ahead = (1 - Q) r(t1), where
r(t) = ∫ from t to T of e^(-k(s - t)) f/k ds is taken from the march before.
"""

from typing import Any, NamedTuple

import numpy as np

from .._checks import ConvergenceError
from .._numerics import Array
from ..filters import Damping
from .accuracy import Tolerance
from .mesh import check_split
from .modes import Equation, l2_norm
from .panel import Panel, Piece, Trajectory
from .picard import Guess, State, guess_from, picard, split

GROWN = 1.2  # u is growing if it has passed its first size by this factor, and is within it of its largest


class Result(NamedTuple):
    """The outcome of a march, or of a whole solve. Errors are relative to the size of u."""

    equation: Equation
    damping: Damping
    u: Trajectory
    y: Array  # at T
    scale: float  # the largest norm of u
    iterations: int
    time_error: float  # beyond rounding
    rounding_error: float  # at T


def closed_form(equation: Equation, damping: Damping) -> Result:
    """With no right-hand side the methods agree, and one panel is exact."""
    T, y = equation.modes.T, equation.growing
    piece = Piece(Panel(equation.modes, 0.0, T), None, equation.wave, equation.decaying, damping.gain * y)
    scale = max(equation.scale, l2_norm(piece(np.array([T]))[0]))
    if not np.isfinite(scale):
        raise ConvergenceError("The solution overflows before t = T. Try a larger alpha, or a larger unit for u.")
    rounding = Tolerance(equation, damping.gain, 0).rounding(T)
    return Result(equation, damping, Trajectory([piece]), y, scale, 0, 0.0, rounding / (scale or 1))


def march(
    equation: Equation, damping: Damping, tolerance: Tolerance, mesh: list[Any], ahead: Array
) -> tuple[Result, State, list[Guess], Array]:
    """One pass over [0, T], given `ahead` at 0 and at the end of each panel. `mesh` holds panels or guesses.

    Besides the result it returns the state at T and, for the next two-sided march, the refined `mesh` and `ahead`.
    """
    reflected = damping.reflection * ((1 - damping.Q) * equation.growing + ahead[0])
    state = State(equation.wave, equation.decaying - reflected, equation.growing, equation.phi, equation.scale)
    todo = list(zip(mesh, ahead[1:], strict=True))[::-1]
    mesh.clear()  # so that old guesses are freed on the way
    pieces, guesses, taken, iterations, worst = [], [], [ahead[0]], 0, 0.0
    while todo:
        guess, at_end = todo.pop()
        guess = guess if isinstance(guess, Guess) else guess_from(equation, guess, state.u[None])
        step, two_sided = picard(equation, guess, state, at_end, tolerance), guess.panel.two_sided
        iterations += step.iterations
        if step.truncation_error <= 1:
            state, worst = step.state, max(worst, step.truncation_error, step.iteration_error)
            pieces.append(step.piece)
            guesses += [step.guess] * two_sided
            taken.append(at_end)
            continue
        diverged = not np.isfinite(step.truncation_error)
        growing = l2_norm(state.u) > max(GROWN * equation.scale, state.scale / GROWN)
        check_split(equation, guess.panel, len(pieces) + len(todo) + 2, diverged, growing)
        left, right = split(equation, step.guess)
        between = (1 - damping.Q) * right.duhamel.inflow + right.panel.across * at_end if two_sided else at_end
        # After a failure the halves start afresh, since the guess may be what failed.
        todo += [(right.panel if diverged else right, at_end), (left.panel if diverged else left, between)]
    errors = tolerance.tol * worst, tolerance.rounding(equation.modes.T) / (state.scale or 1)
    result = Result(equation, damping, Trajectory(pieces), state.y, state.scale, iterations, *errors)
    return result, state, guesses, np.array(taken)
