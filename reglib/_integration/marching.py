"""The march: solve panel by panel from t = 0, splitting each until its error is small enough.

At the end t1 of a panel, both methods have

    a(t1) = Q e^(k t1) y(t1) - ahead,   where   y(t1) = φ + g/k + ∫ from 0 to t1 of e^(-ks) f/k ds.

The paper's equation has nothing ahead, so one march solves it. The two-sided one has ahead = (1 - Q) r(t1), which
each march takes from the one before.
"""

from typing import NamedTuple

import numpy as np

from ..checks import Array, ConvergenceError
from ..filters import Damping
from .accuracy import Tolerance
from .mesh import blow_up, check_split, first_mesh, panels
from .modes import Equation, size
from .panel import NO_DRIVE, Panel, Piece
from .picard import State, Stretch, carry_back, extrapolate, split, step

GROWN = 1.2  # u is growing if it has passed its first size by this factor, and is within it of its largest


class Result(NamedTuple):
    """The outcome of a march, or of a whole solve. Errors are relative to the size of u."""

    equation: Equation
    damping: Damping
    pieces: list[Piece]
    y: Array  # φ + g/k + ∫ e^(-ks) f/k ds over [0, T]
    scale: float  # the largest norm of u
    iterations: int
    time_error: float  # beyond rounding
    rounding_error: float  # at T
    unshifted: float = 0.0  # the most that the source's slope, less the shift, changes the lowest mode's kT


class March(NamedTuple):
    """A `Result`, and what the next march needs."""

    result: Result
    mesh: list[Stretch]
    r: Array  # as it was taken at t = 0 and at the end of each panel
    b: Array  # at T
    moved: float  # how far u is from the guess, in units of the tolerance


def solve_causal(equation: Equation, damping: Damping, tol: float) -> Result:
    """Solve the paper's equation."""
    if not equation.terms.scans:
        return closed_form(equation, damping)
    ends = first_mesh(equation, tol)
    mesh = [Stretch(panel, equation.forcing(panel.times)) for panel in panels(equation, ends, damping.Q)]
    return march(equation, damping, Tolerance(equation, damping.gain, tol), mesh).result


def closed_form(equation: Equation, damping: Damping) -> Result:
    """With no right-hand side the methods agree, and one panel is exact."""
    T, y = equation.modes.T, equation.growing
    piece = Panel(equation.modes, 0.0, T).join(NO_DRIVE, equation.wave, equation.decaying, damping.gain * y)
    scale = max(equation.scale, size(piece(np.array([T]))[0]))
    if not np.isfinite(scale):
        raise ConvergenceError("The solution overflows before t = T. Try a larger alpha, or a larger unit for u.")
    rounding = Tolerance(equation, damping.gain, 0).rounding(T)
    return Result(equation, damping, [piece], y, scale, 0, 0.0, rounding / (scale or 1))


def march(
    equation: Equation,
    damping: Damping,
    tolerance: Tolerance,
    mesh: list[Stretch],
    r: Array | None = None,
    *,
    hasty: bool = False,
    bound: float = np.inf,
) -> March:
    """One pass over [0, T], given `r` at 0 and at the end of each panel. `mesh` is emptied on the way, to save memory.

    A `hasty` march leaves errors that are small beside its own change of u. Any march fails once ‖u‖ passes `bound`.
    """
    r_start, *r_ends = np.zeros((len(mesh) + 1, 1)) if r is None else r
    todo = list(zip(mesh, r_ends, strict=True))[::-1]
    mesh.clear()
    reflected = damping.reflection * (1 - damping.Q) * (equation.growing + r_start)
    state = State(equation.wave, equation.decaying - reflected, equation.growing, equation.scale, equation.scale)
    last: Stretch | None = None
    pieces, new_mesh, taken, iterations, worst, moved = [], [], [r_start], 0, 0.0, 0.0
    while todo:
        guess, r_end = todo.pop()
        guess = guess if guess.drive else extrapolate(equation, guess, last)
        outcome = step(equation, guess, state, (1 - damping.Q) * r_end, tolerance, moved, hasty)
        iterations, moved = iterations + outcome.iterations, outcome.moved
        if outcome.accepted:
            last, state, worst = outcome.stretch, outcome.after, max(worst, outcome.error)
            pieces.append(outcome.piece)
            taken.append(r_end)
            new_mesh += [] if r is None else [last]
            if state.scale > bound:
                raise blow_up(guess.panel)
        else:
            diverged = not np.isfinite(outcome.error)
            growing = state.size > max(GROWN * equation.scale, state.scale / GROWN)
            check_split(equation, guess.panel, len(pieces) + len(todo) + 2, diverged, growing)
            left, right = split(equation, outcome.stretch)
            halves = [(right, r_end), (left, r_end if r is None else carry_back(right, r_end))]
            # After a failure the halves start afresh, since the guess may be what failed.
            todo += [(half._replace(drive=None), end) for half, end in halves] if diverged else halves
    rounding = tolerance.rounding(equation.modes.T) / (state.scale or 1)
    result = Result(equation, damping, pieces, state.y, state.scale, iterations, tolerance.tol * worst, rounding)
    return March(result, new_mesh, np.array(taken), state.b, moved)
