"""Picard iteration on one panel, and the guesses that it starts from.

This is the iteration of chapter 3: take the source at the present guess of u, integrate it to get a new u, and repeat.
On a short panel it converges in a few steps. Errors here are in units of the tolerance, as `Tolerance.excess` gives
them, so that up to 1 is acceptable.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from .._numerics import Array
from .accuracy import Tolerance, truncation
from .mesh import halves
from .modes import Equation, l2_norm, largest_norm
from .panel import Duhamel, Panel, Piece
from .quadrature import ORDER, TO_LEGENDRE

# After this many iterations on one panel, it is cheaper to split the panel than to go on.
MAX_ITERATIONS = 14

# A two-sided march will be repeated, so its iteration may stop once the error is this share of its first change.
# Without that, strong sources take up to ten times the calls; see the table in book/contributing.md.
INEXACT = 0.003

# Two iterates are compared at every third node, up to and including the last. That tells enough, and saves time.
COMPARED_NODES = slice(2, None, 3)

EARLY_NODE = ORDER // 4  # This node lies about a fifth of the way through a panel.
MIDDLE_NODE = ORDER // 2


class Guess(NamedTuple):
    """A panel, with the present guess of the right-hand side on it."""

    panel: Panel
    forcing: Array  # What `Equation.forcing` gives at the nodes.
    duhamel: Duhamel  # That of the source and the forcing together.


class State(NamedTuple):
    """What a march carries from the end of one panel to the start of the next."""

    wave: Array  # The waves, shape (waves,).
    b: Array  # The decaying part, shape (unstable,).
    y: Array  # φ + g/k, plus the integral of e^(-ks) f/k so far, shape (unstable,).
    u: Array  # The modes of u, shape (modes,).
    scale: float  # The largest norm of u so far, and at least `Equation.scale`.


class Step(NamedTuple):
    """The outcome on one panel. If the iteration failed, both errors are infinite."""

    guess: Guess  # The right-hand side that was found; after a failure, the guess that was given.
    piece: Piece
    state: State  # That at the end of the panel; after a failure, that at its start.
    truncation_error: float
    iteration_error: float
    iterations: int


class _Iterate(NamedTuple):
    """A right-hand side on the panel, and the solution that it gives."""

    duhamel: Duhamel
    piece: Piece
    y: Array  # At t1, shape (unstable,).
    u: Array  # At the nodes, shape (ORDER, modes).


def picard(equation: Equation, guess: Guess, before: State, ahead: Array | float, tolerance: Tolerance) -> Step:
    """Solve on the panel of `guess`, from the state `before` at its start, with a(t1) = Q e^(k t1) y(t1) - `ahead`.

    `ahead` is zero in the paper's method, and has shape (unstable,) in the two-sided one; see `marching`.
    """
    panel = guess.panel
    gain_at_t1 = tolerance.gain * panel.until_end  # Q e^(k t1)
    decay = panel.fade(panel.node_offsets())

    def solution_for(duhamel: Duhamel) -> _Iterate:
        y = before.y + panel.since_start * duhamel.inflow
        piece = panel.join(duhamel, before.wave, before.b, a1=gain_at_t1 * y - ahead)
        return _Iterate(duhamel, piece, y, piece.at_nodes(duhamel, decay))

    iterate = solution_for(guess.duhamel)
    changes: list[float] = []  # How much each iteration has changed the solution.
    converged = equation.problem.source is None  # The guess of a forcing alone is already right.
    while not converged:
        previous = iterate
        duhamel = panel.duhamel(guess.forcing + equation.source(panel.times, previous.u))
        iterate = solution_for(duhamel)
        changes.append(_change(previous, iterate, before, tolerance))
        converged = _has_converged(changes, panel.two_sided)
        if not converged and _is_hopeless(changes):
            return Step(guess, iterate.piece, before, np.inf, np.inf, len(changes))

    return Step(
        guess=Guess(panel, guess.forcing, iterate.duhamel),
        piece=iterate.piece,
        state=_state_at_end(iterate, before),
        truncation_error=_truncation_error(iterate, before, tolerance),
        iteration_error=_remaining_error(changes),
        iterations=len(changes),
    )


def _change(old: _Iterate, new: _Iterate, before: State, tolerance: Tolerance) -> float:
    """How far one iteration has moved u and the inflow, in units of the tolerance."""
    of_u = largest_norm(new.u[COMPARED_NODES] - old.u[COMPARED_NODES])
    of_inflow = new.duhamel.inflow - old.duhamel.inflow
    scale = before.scale or l2_norm(new.u[-1])  # Until now u may have been zero.
    return tolerance.excess(new.piece.panel, scale, of_u, of_inflow)


def _contraction(changes: list[float]) -> float:
    """The last change over the one before it. After the first iteration it is zero, if the change is finite."""
    previous = changes[-2] if len(changes) > 1 else np.inf
    return changes[-1] / previous


def _remaining_error(changes: list[float]) -> float:
    """An estimate of the last iterate's distance from the fixed point.

    With a contraction q, the changes still to come add up to q/(1 - q) times the last one. That is at most 2q for
    q ≤ 1/2. For a larger q, or an unknown one, we take the last change itself.
    """
    if not changes:
        return 0.0
    if len(changes) == 1:
        return changes[0]
    return changes[-1] * min(1, 2 * _contraction(changes))


def _has_converged(changes: list[float], two_sided: bool) -> bool:
    """Whether the remaining error is small enough, or the changes have stopped falling but are within the tolerance."""
    # Slow convergence means a strong source, which will also magnify whatever error is left. So each further iteration
    # halves the error that we accept.
    accepted = 1 / 2 ** len(changes)
    if two_sided:
        accepted = max(accepted, INEXACT * changes[0])
    stalled_within_tolerance = _contraction(changes) >= 1 and changes[-1] < 1
    return _remaining_error(changes) < accepted or stalled_within_tolerance


def _is_hopeless(changes: list[float]) -> bool:
    """Whether to give up on this panel. A change that is NaN counts as no contraction."""
    is_contracting = _contraction(changes) < 1
    return not is_contracting or len(changes) == MAX_ITERATIONS


def _truncation_error(iterate: _Iterate, before: State, tolerance: Tolerance) -> float:
    """The error of interpolating the right-hand side, in units of the tolerance."""
    # The error is held to the size of u early in the panel, and not to that of a far larger u later. Only if u has been
    # zero so far does its size at the end serve.
    early_scale = max(before.scale, l2_norm(iterate.u[EARLY_NODE]))
    scale = early_scale if before.scale else l2_norm(iterate.u[-1])
    panel = iterate.piece.panel
    error = truncation(panel, iterate.duhamel.f)
    return tolerance.excess(panel, scale, error.of_u, error.of_inflow)


def _state_at_end(iterate: _Iterate, before: State) -> State:
    wave, b = iterate.piece.onwards(iterate.duhamel)
    u_at_end = iterate.u[-1].copy()  # A view would keep u at all the nodes in memory.
    scale = max(before.scale, l2_norm(iterate.u[MIDDLE_NODE]), l2_norm(u_at_end))
    return State(wave, b, iterate.y, u_at_end, scale)


def guess_from(equation: Equation, panel: Panel, u: Array) -> Guess:
    """The right-hand side that this guess of u gives.

    `u` holds its modes at the nodes, shape (ORDER, modes). It may instead have shape (1, modes), for u at t0 alone.
    The source is then called once, and is guessed to stay as it starts.
    """
    forcing = equation.forcing(panel.times)
    f = forcing
    if equation.problem.source is not None:
        source = equation.source(panel.times[: len(u)], u)
        # A guess must be finite. If the source is not finite at the solution either, the iteration will find that out.
        f = forcing + np.where(np.isfinite(source), source, 0)
    return Guess(panel, forcing, panel.duhamel(f))


def split(equation: Equation, whole: Guess) -> Iterator[Guess]:
    """Guesses on both halves of a panel. They take the forcing anew, and interpolate the source found on the whole."""
    source_coefficients = whole.duhamel.f - TO_LEGENDRE @ whole.forcing  # (ORDER, modes)
    for half in halves(whole.panel):
        forcing = equation.forcing(half.times)
        to_values = legvander(whole.panel.tau(half.times), ORDER - 1)
        yield Guess(half, forcing, half.duhamel(forcing + to_values @ source_coefficients))
