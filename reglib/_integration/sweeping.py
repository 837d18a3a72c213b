"""Sweeps: the two-sided equation with one fixed filter, solved by marching again and again.

A march treats exactly all that acts forwards in t. Only r, which looks ahead, lags by a sweep.
"""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..checks import Array, ConvergenceError
from ..filters import Damping
from .accuracy import TINY, Tolerance
from .marching import Result, march
from .mesh import first_mesh, panels
from .modes import Equation, size
from .panel import Panel, Piece
from .picard import WATCHED, Stretch, carry_back, driven
from .quadrature import ORDER

PATIENCE = 30  # sweeps in which the change must fall to a half, or the iteration has failed
MOST_WORK = 8000  # iterations on panels, once the sweeps are slow; more would keep the user waiting for a refusal
SLOW = 0.2  # once a sweep leaves more than this share of the last one's change, Anderson mixing starts
FIRST_JUMP = 10  # the error after one sweep is taken as this many times the jumps that it leaves in u
MIXING_DEPTH = 30  # sweeps that the mixing remembers
MIXING_RANK = 1e-7  # it ignores directions that are this much weaker than the strongest
NOT_CONVERGING = (
    "The two-sided iteration does not converge, because the source is too strong for it. Try a smaller T, the "
    "automatic filter or another alpha, reglib.cut_off(source, radius), method='paper', which needs no global "
    "iteration, or move a strong linear term into the operator's shift."
)


class Guess(NamedTuple):
    """Where sweeps start from."""

    mesh: list[Stretch]
    r: Array  # at t = 0 and at the end of each panel


class Accuracy(NamedTuple):
    """What sweeps must reach, relative to u."""

    panels: float
    sweeps: float


def first_guess(equation: Equation, tol: float) -> Guess:
    """u stays at φ, and on each panel the source stays as it starts."""
    mesh = panels(equation, first_mesh(equation, tol))
    return _guess(equation, [(panel, panel.times[:1], equation.phi[None]) for panel in mesh])


def resume(equation: Equation, pieces: list[Piece]) -> Guess:
    """Start from an earlier solution, which may have had another shift or other data."""
    mesh = zip(panels(equation, [piece.panel.t1 for piece in pieces]), pieces, strict=True)
    return _guess(equation, ((panel, panel.times, piece(panel.times)) for panel, piece in mesh))


def _guess(equation: Equation, samples: Iterable[tuple[Panel, Array, Array]]) -> Guess:
    mesh, shape = [], (ORDER, len(equation.phi))
    for panel, times, u in samples:
        source, forcing = None, equation.forcing(panel.times)
        if equation.problem.source is not None:  # the march will find out where it is not finite
            source = np.broadcast_to(np.nan_to_num(equation.source(times, u), posinf=0, neginf=0), shape)
        mesh.append(Stretch(panel, forcing, driven(panel, forcing, source), np.broadcast_to(u, shape)[WATCHED].copy()))
    return Guess(mesh, _look_ahead(mesh, np.zeros_like(equation.growing)))


def sweep(equation: Equation, damping: Damping, guess: Guess, accuracy: Accuracy, bound: float) -> tuple[Result, Guess]:
    """Sweep until u has settled. Give up if its norm passes `bound`."""
    tolerance = Tolerance(equation, damping.gain, accuracy.panels)
    history: deque[tuple[Array, Array]] = deque(maxlen=MIXING_DEPTH)
    changes: list[float] = []
    (mesh, r), mixing, work = guess, False, 0
    while len(changes) <= PATIENCE or min(changes[-PATIENCE:]) < min(changes[:-PATIENCE]) / 2:
        # Mixing needs each march to be the same function of r, so then no panel may be left unfinished.
        result, mesh, r, b, moved = march(equation, damping, tolerance, mesh, r, hasty=not mixing, bound=bound)
        image = _look_ahead(mesh, -damping.reflection * b)
        residual = (1 - damping.Q) * (image - r)
        jump = tolerance.excess(mesh[-1].panel, result.scale, max(map(size, residual)) / 2)
        rate = moved / (changes[-1] + TINY) if changes else 1
        left = max(jump, moved * (1 if mixing else min(1, 2 * rate))) * tolerance.tol
        if not changes and accuracy.sweeps > accuracy.panels:  # an early stage is not worth a sweep to find the rate
            left = FIRST_JUMP * jump * tolerance.tol
        changes.append(moved)
        if (error := max(left, result.time_error)) <= accuracy.sweeps:
            return result._replace(iterations=len(changes), time_error=error), Guess(mesh, r if mixing else image)
        if (work := work + mixing * result.iterations) > MOST_WORK:
            break
        mixing |= len(changes) > 1 and rate > SLOW
        if history and history[0][0].shape != image.shape:
            history.clear()
        history.append((image, residual.ravel()))
        r = mixed(history) if mixing else image
    raise ConvergenceError(NOT_CONVERGING)


def _look_ahead(mesh: list[Stretch], at_T: Array) -> Array:
    r = [at_T]
    for stretch in reversed(mesh):
        r.append(carry_back(stretch, r[-1]))
    return np.array(r[::-1])


def mixed(history: deque[tuple[Array, Array]]) -> Array:
    """Anderson mixing: the combination of the last images whose residuals cancel best.

    SciPy's version runs its own loop, in which the mesh could not change.
    """
    images, residuals = map(np.array, zip(*history, strict=True))
    steps = residuals[:-1] - residuals[-1]
    lengths = np.linalg.norm(steps, axis=1) + TINY
    weights = np.linalg.lstsq((steps / lengths[:, None]).T, -residuals[-1], rcond=MIXING_RANK)[0] / lengths
    return images[-1] + np.tensordot(weights, images[:-1] - images[-1], 1)
