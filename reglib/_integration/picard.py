"""One step of a march: Picard iteration on one panel, and the guesses that it starts from."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..checks import Array
from .accuracy import Tolerance, truncation
from .mesh import halves
from .modes import Equation, largest, size
from .panel import Drive, Panel, Piece
from .quadrature import ORDER, TO_LEGENDRE, at_points

MAX_ITERATIONS = 14  # on one panel; it is cheaper to split the panel than to go on
WATCHED = slice(2, None, 3)  # the nodes at which two iterates are compared
EARLY = ORDER // 4  # errors are held to the size of u at this node, not to that of a far larger u later in the panel
SURELY = 1.5  # a first iterate's truncation error is good to this factor
SLACK = 0.03  # while the sweeps still move u, a panel may err by this share of the move
MOST_SLACK = 0.1  # of u; a larger move allows no larger error


class Stretch(NamedTuple):
    """A panel, with the present guess of the solution on it."""

    panel: Panel
    forcing: Array | None  # at the nodes
    drive: Drive | None = None  # of source and forcing together
    u: Array | None = None  # at the watched nodes


class State(NamedTuple):
    """What the march carries from one panel to the next."""

    wave: Array
    b: Array
    y: Array
    size: float  # the norm of u
    scale: float  # its largest so far


class Step(NamedTuple):
    """The outcome on one panel. `error` and `moved` are in units of the tolerance."""

    stretch: Stretch
    piece: Piece
    after: State
    accepted: bool
    error: float  # not finite if the iteration failed
    moved: float  # how far the march has so far taken u from its guess
    iterations: int


class _Iterate(NamedTuple):
    """One iterate on a panel."""

    drive: Drive
    piece: Piece
    y: Array
    u: Array  # at the nodes


def step(
    equation: Equation, guess: Stretch, before: State, ahead: Array, tolerance: Tolerance, moved: float, hasty: bool
) -> Step:
    """Solve on one panel, with a(t1) = Q e^(k t1) y(t1) - `ahead`."""
    panel, gain = guess.panel, tolerance.gain * guess.panel.until_end

    def respond(drive: Drive) -> _Iterate:
        y = before.y + panel.since_start * drive.inflow
        piece = panel.join(drive, before.wave, before.b, gain * y - ahead)
        return _Iterate(drive, piece, y, piece.at_nodes(drive))

    def farther(u: Array, other: Array) -> float:
        return max(moved, tolerance.excess(panel, before.scale, largest(u[WATCHED] - other)))

    assert guess.drive is not None
    first = respond(guess.drive)
    moved = moved if guess.u is None else farther(first.u, guess.u)
    slack = hasty * SLACK * min(moved, MOST_SLACK / tolerance.tol)
    last, error, count = _iterate(equation, guess, first, respond, tolerance, before.scale, slack)
    if accepted := error <= max(1, slack):
        moved = farther(last.u, first.u[WATCHED])
    end, middle = size(last.u[-1]), size(last.u[ORDER // 2])
    after = State(*last.piece.onwards(last.drive), last.y, end, max(before.scale, end, middle))
    stretch = Stretch(panel, guess.forcing, last.drive, last.u[WATCHED].copy()) if np.isfinite(error) else guess
    return Step(stretch, last.piece, after, accepted, error, moved, count)


def _iterate(
    equation: Equation,
    guess: Stretch,
    new: _Iterate,
    respond: Callable[[Drive], _Iterate],
    tolerance: Tolerance,
    scale: float,
    slack: float,
) -> tuple[_Iterate, float, int]:
    """Picard iteration on one panel. Return the last iterate, its error over the tolerance, and the count.

    The error is not finite if the iteration fails.
    """
    panel = guess.panel

    def truncated(iterate: _Iterate) -> float:
        early = size(iterate.u[EARLY if scale else -1])
        return tolerance.excess(panel, max(scale, early), *truncation(panel, iterate.drive.f))

    if equation.problem.source is None:
        return new, truncated(new), 0
    change = np.inf
    for count in range(1, MAX_ITERATIONS + 1):
        old, previous = new, change
        new = respond(driven(panel, guess.forcing, equation.source(panel.times, old.u)))
        step, inflow = largest(new.u[WATCHED] - old.u[WATCHED]), new.drive.inflow - old.drive.inflow
        change = tolerance.excess(panel, scale or size(new.u[-1]), step, inflow)
        left = change if count == 1 else change * min(1, 2 * change / previous)
        # Slow convergence means a strong source, which will also magnify whatever error is left.
        if left < max(1, 2 * slack) / 2**count or previous <= change < 1:
            return new, float(np.maximum(left, truncated(new))), count
        if not change < previous:
            break
        untried = count == 1 and guess.u is None and change * tolerance.tol < MOST_SLACK
        if untried and (error := truncated(new)) > SURELY * max(1, slack):
            return new, error, count  # the panel will be split anyway
    return new, np.inf, count


def carry_back(stretch: Stretch, r_end: Array) -> Array:
    """r at the start of a panel, from r at its end."""
    assert stretch.drive is not None
    return stretch.drive.inflow + stretch.panel.across * r_end


def driven(panel: Panel, forcing: Array | None, source: Array | None) -> Drive:
    """The drive of the sum of these values at the nodes."""
    return panel.drive(forcing if source is None else source if forcing is None else source + forcing)


def source_polynomial(panel: Panel, f: Array | None, forcing: Array | None, times: Array) -> Array:
    """What stands for the source at these times, in a right-hand side with the Legendre coefficients f."""
    assert f is not None
    return at_points((times - panel.t0) / panel.half - 1) @ (f if forcing is None else f - TO_LEGENDRE @ forcing)


def _source_at(stretch: Stretch, times: Array) -> Array:
    assert stretch.drive is not None
    return source_polynomial(stretch.panel, stretch.drive.f, stretch.forcing, times)


def split(equation: Equation, stretch: Stretch) -> Iterator[Stretch]:
    """Both halves, with the source that was found on the whole."""
    for half in halves(stretch.panel):
        source = None if equation.problem.source is None else _source_at(stretch, half.times)
        forcing = equation.forcing(half.times)
        yield Stretch(half, forcing, driven(half, forcing, source))


def extrapolate(equation: Equation, stretch: Stretch, last: Stretch | None) -> Stretch:
    """A first guess: the source stays as it was at the panel's start."""
    source, start = None, stretch.panel.times[:1]
    if equation.problem.source is not None:
        value = equation.source(start, equation.phi[None]) if last is None else _source_at(last, start)
        source = np.tile(value, (ORDER, 1))
    return stretch._replace(drive=driven(stretch.panel, stretch.forcing, source))
