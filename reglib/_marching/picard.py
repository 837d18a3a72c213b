"""Picard iteration on one panel, and the guesses that it starts from."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from .._numerics import Array
from .accuracy import Tolerance, truncation
from .mesh import halves
from .modes import Equation, l2_norm, largest_norm
from .panel import Duhamel, Panel, Piece
from .quadrature import NODES, ORDER, TO_LEGENDRE

MAX_ITERATIONS = 14  # on one panel; it is cheaper to split the panel than to go on
INEXACT = 0.003  # a two-sided march will be repeated, so it may stop at this share of its first correction


class Guess(NamedTuple):
    """A panel, with the present guess of the right-hand side on it."""

    panel: Panel
    forcing: Array  # at the nodes
    duhamel: Duhamel  # of source and forcing together


class State(NamedTuple):
    """What a march carries from the end of one panel to the next."""

    wave: Array
    b: Array
    y: Array
    u: Array
    scale: float  # the largest norm of u so far


class Step(NamedTuple):
    """The outcome on one panel."""

    guess: Guess
    piece: Piece
    state: State
    truncation: float  # this error is in units of the tolerance, and is not finite if the iteration failed
    left: float  # and so is this one, of the iteration
    iterations: int


def picard(equation: Equation, guess: Guess, before: State, ahead: Array, tolerance: Tolerance) -> Step:
    """Solve on one panel, with a(t1) = Q e^(k t1) y(t1) - `ahead`."""
    panel, forcing, duhamel = guess
    gain, decay = tolerance.gain * panel.until_end, panel.fade(panel.half * (1 + NODES))

    def respond(duhamel: Duhamel) -> tuple[Array, Piece, Array]:
        y = before.y + panel.since_start * duhamel.inflow
        piece = panel.join(duhamel, before.wave, before.b, gain * y - ahead)
        return y, piece, piece.at_nodes(duhamel, decay)

    (y, piece, u), changes, left = respond(duhamel), [np.inf], 0.0
    while equation.problem.source is not None:
        old_u, old_inflow = u, duhamel.inflow
        duhamel = panel.duhamel(forcing + equation.source(panel.times, u))
        y, piece, u = respond(duhamel)
        moved = largest_norm(u[2::3] - old_u[2::3])  # every third node tells enough
        change = tolerance.excess(panel, before.scale or l2_norm(u[-1]), moved, duhamel.inflow - old_inflow)
        count, rate = len(changes), change / changes[-1]
        changes.append(change)
        left = change * min(1, 2 * rate) if count > 1 else change
        # Slow convergence means a strong source, which will also magnify whatever error is left.
        if left < max(1 / 2**count, INEXACT * changes[1] * panel.two_sided) or (rate >= 1 > change):
            break
        if not rate < 1 or count == MAX_ITERATIONS:
            return Step(guess, piece, before, np.inf, np.inf, count)

    # Errors are held to the size of u early in the panel, not to that of a far larger u later.
    scale = max(before.scale, l2_norm(u[ORDER // 4])) if before.scale else l2_norm(u[-1])
    error = tolerance.excess(panel, scale, *truncation(panel, duhamel.f))
    after = State(*piece.onwards(duhamel), y, u[-1].copy(), max(before.scale, l2_norm(u[ORDER // 2]), l2_norm(u[-1])))
    return Step(Guess(panel, forcing, duhamel), piece, after, error, left, len(changes) - 1)


def guess_from(equation: Equation, panel: Panel, u: Array) -> Guess:
    """The right-hand side for this u at the nodes. With one row of u, the source stays as it starts."""
    f = forcing = equation.forcing(panel.times)
    if equation.problem.source is not None:
        source = equation.source(panel.times[: len(u)], u)
        f = forcing + np.where(np.isfinite(source), source, 0)  # the iteration will find out where it is not finite
    return Guess(panel, forcing, panel.duhamel(f))


def split(equation: Equation, whole: Guess) -> Iterator[Guess]:
    """Both halves, with the source that was found on the whole."""
    source = whole.duhamel.f - TO_LEGENDRE @ whole.forcing
    for half in halves(whole.panel):
        forcing, tau = equation.forcing(half.times), (half.times - whole.panel.t0) / whole.panel.half - 1
        yield Guess(half, forcing, half.duhamel(forcing + legvander(tau, ORDER - 1) @ source))
