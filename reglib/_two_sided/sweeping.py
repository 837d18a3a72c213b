"""Sweeps: the two-sided equation (8.3) with one fixed filter, solved by marching again and again.

A march treats exactly all that acts forwards in t. Only r of (8.1), which looks ahead, lags by a sweep. So the unknown
of this iteration is what the march calls `ahead`: the values of (1 - Q) r at 0 and at the end of each panel.
"""

from collections import deque
from itertools import pairwise

import numpy as np

from .._marching.accuracy import Tolerance
from .._marching.marching import March, PendingPanel, Result, march
from .._marching.mesh import first_mesh
from .._marching.modes import Equation, l2_norm, largest_norm
from .._marching.panel import Panel
from .._marching.picard import Guess, guess_from
from .._numerics import TINY, Array
from ..filters import Damping
from .anderson import Evaluation, fixed_point

NOT_CONVERGING = (
    "The two-sided iteration does not converge, because the source is too strong for it. Try a smaller T, or the "
    "automatic filter or another alpha, or move a strong linear term into the operator's shift. If you know that |u| "
    "stays below some radius, use reglib.cut_off(source, radius) as the source. You can also try method='paper', which "
    "does not need this iteration."
)


def first_guesses(equation: Equation, earlier: Result | None, tol: float) -> list[Guess]:
    """A guess on each panel, from an `earlier` solution and on its mesh, or else from u = φ on the first mesh.

    The earlier solution may have had another shift, or other data.
    """
    ends = [piece.panel.t1 for piece in earlier.u.pieces] if earlier else first_mesh(equation, tol)
    guesses = []
    for t0, t1 in pairwise([0.0, *ends]):
        panel = Panel(equation.modes, t0, t1)
        u = earlier.u(panel.times) if earlier else equation.phi[None]
        guesses.append(guess_from(equation, panel, u))
    return guesses


def look_ahead(guesses: list[Guess], at_T: Array) -> Array:
    """r of (8.1) at 0 and at the end of each panel, shape (panels + 1, unstable), from its value `at_T`.

    It is summed backwards: r at the start of a panel is the panel's inflow, plus r at its end faded across it.
    """
    r = [at_T]
    for guess in reversed(guesses):
        r.append(guess.duhamel.inflow + guess.panel.across * r[-1])
    return np.array(r[::-1])


def sweep(
    equation: Equation, damping: Damping, guesses: list[Guess], tol: float, slack: float = 1.0
) -> tuple[Result, list[Guess]]:
    """March until u has settled to `slack` times `tol`, which is the tolerance of the panels.

    The list of `guesses` is emptied, so that they can be freed on the way. Better ones are returned with the result.
    """
    sweeper = _Sweeper(equation, damping, guesses, tol, slack)
    first_ahead = (1 - damping.Q) * look_ahead(guesses, at_T=np.zeros_like(damping.Q))
    result = fixed_point(sweeper.evaluate, first_ahead, NOT_CONVERGING)
    return result, sweeper.guesses


class _Sweeper:
    """The map from one sweep's `ahead` to the next one's, with what it remembers between sweeps."""

    def __init__(self, equation: Equation, damping: Damping, guesses: list[Guess], tol: float, slack: float) -> None:
        self.equation = equation
        self.damping = damping
        self.tolerance = Tolerance(equation, damping.gain, tol)
        self.slack = slack
        self.guesses = guesses
        self.sweeps = 0

        # These two describe the sweep before, and are not read until there has been one.
        self.last_u_at_T = equation.phi
        self.last_jump = 0.0

    def evaluate(self, ahead: Array) -> Evaluation[Result]:
        """Make one sweep with this `ahead`, shape (panels + 1, unstable). The march may split panels, and add rows."""
        marched = self._march(ahead)
        r_at_T = -self.damping.reflection * marched.end.b  # This is zero without a shift; see `shifting.damping`.
        next_ahead = (1 - self.damping.Q) * look_ahead(self.guesses, r_at_T)

        # Where `ahead` was wrong, a does not join up from one panel to the next, and u = (a + b)/2 jumps.
        jump = largest_norm(next_ahead - marched.ahead) / 2
        error = self._relative_error(marched, jump)
        self.sweeps += 1
        self.last_u_at_T = marched.end.u
        self.last_jump = jump

        result = marched.result._replace(iterations=self.sweeps, time_error=error)
        accepted = self.slack * self.tolerance.tol
        return Evaluation(marched.ahead, next_ahead, error / accepted, result)

    def _march(self, ahead: Array) -> March:
        """March from the present guesses, and replace them by those that the march finds."""
        with_ahead = zip(self.guesses, ahead[1:], strict=True)
        pending = deque(PendingPanel(guess.panel, guess, at_end) for guess, at_end in with_ahead)
        self.guesses.clear()  # Only the queue holds them from here on, so the march can free them as it goes.
        marched = march(self.equation, self.damping, self.tolerance, pending, ahead_at_0=ahead[0])
        self.guesses = marched.guesses
        return marched

    def _relative_error(self, marched: March, jump: float) -> float:
        """The larger of the march's own error and that of the lag in r, relative to u and beyond rounding."""
        result = marched.result
        of_lag = max(jump, self._error_at_T(marched, jump))
        last_panel = self.guesses[-1].panel
        excess = self.tolerance.excess(last_panel, result.scale, of_lag)
        return max(result.time_error, self.tolerance.tol * excess)

    def _error_at_T(self, marched: March, jump: float) -> float:
        """The norm of the error of u(T). It may far exceed the jumps, which the source amplifies on the way to T."""
        if self.sweeps > 0:
            # The last move of u(T) shows the error of the sweep before. We scale it by how far the jumps have fallen
            # since, with a margin of two.
            move = l2_norm(marched.end.u - self.last_u_at_T)
            return move * min(1, 2 * jump / (self.last_jump + TINY))

        # A first sweep shows no move. A loose solve guesses an error, which passes if the jump is within twice the
        # panels' tolerance. A strict solve takes the error to be as large as u, and so sweeps again.
        is_loose = self.slack > 1
        return self.slack / 2 * jump if is_loose else marched.result.scale
