"""Sweeps: the two-sided equation with one fixed filter, solved by marching again and again.

A march treats exactly all that acts forwards in t. Only r, which looks ahead, lags by a sweep.
"""

from collections import deque
from itertools import pairwise

import numpy as np

from .._marching.accuracy import Tolerance
from .._marching.marching import PendingPanel, Result, march
from .._marching.mesh import first_mesh
from .._marching.modes import Equation, l2_norm, largest_norm
from .._marching.panel import Panel
from .._marching.picard import Guess, guess_from
from .._numerics import TINY, Array
from ..filters import Damping
from .anderson import Evaluation, fixed_point

NOT_CONVERGING = (
    "The two-sided iteration does not converge, because the source is too strong for it. Try a smaller T, the "
    "automatic filter or another alpha, reglib.cut_off(source, radius), method='paper', which needs no global "
    "iteration, or move a strong linear term into the operator's shift."
)


def start(equation: Equation, earlier: Result | None, tol: float) -> list[Guess]:
    """Guesses from an earlier solution, which may have had another shift or other data; or else from u = φ."""
    ends = [piece.panel.t1 for piece in earlier.u.pieces] if earlier else first_mesh(equation, tol)
    panels = [Panel(equation.modes, t0, t1) for t0, t1 in pairwise([0.0, *ends])]
    return [guess_from(equation, panel, earlier.u(panel.times) if earlier else equation.phi[None]) for panel in panels]


def look_ahead(mesh: list[Guess], at_T: Array) -> Array:
    """r at 0 and at the end of each panel."""
    r = [at_T]
    for panel, _, duhamel in reversed(mesh):
        r.append(duhamel.inflow + panel.across * r[-1])
    return np.array(r[::-1])


def sweep(
    equation: Equation, damping: Damping, mesh: list[Guess], tol: float, slack: float = 1.0
) -> tuple[Result, list[Guess]]:
    """March until u has settled to `slack` times the tolerance of the panels."""
    tolerance, sweeps, last_u, last_jump = Tolerance(equation, damping.gain, tol), 0, equation.phi, 0.0

    def step(ahead: Array) -> Evaluation[Result]:
        nonlocal mesh, sweeps, last_u, last_jump
        pending = deque(PendingPanel(guess.panel, guess, at_end) for guess, at_end in zip(mesh, ahead[1:], strict=True))
        mesh.clear()  # so that old guesses are freed on the way
        result, end, mesh, ahead = march(equation, damping, tolerance, pending, ahead[0])
        image = (1 - damping.Q) * look_ahead(mesh, -damping.reflection * end.b)
        # A wrong r leaves jumps in u, and the source amplifies them on the way to T. The error there is the last move
        # of u(T), scaled by how far the jumps have since fallen. One sweep shows no move: only a loose solve guesses.
        jump = largest_norm(image - ahead) / 2
        if sweeps:
            at_T = l2_norm(end.u - last_u) * min(1, 2 * jump / (last_jump + TINY))
        else:
            at_T = slack / 2 * jump if slack > 1 else result.scale
        sweeps, last_u, last_jump = sweeps + 1, end.u, jump
        error = max(result.time_error, tol * tolerance.excess(mesh[-1].panel, result.scale, max(jump, at_T)))
        return Evaluation(ahead, image, error / (slack * tol), result._replace(iterations=sweeps, time_error=error))

    return fixed_point(step, (1 - damping.Q) * look_ahead(mesh, 0 * damping.Q), NOT_CONVERGING), mesh
