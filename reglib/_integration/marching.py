"""The paper's equation is causal, so it is solved panel by panel from t = 0."""

from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..filters import Damping
from .modes import Equation, size
from .panel import Panel, Result, Tolerance, check_mesh, first_mesh, largest
from .quadrature import ORDER

MAX_ITERATIONS = 14  # in one panel; it is cheaper to split the panel than to go on


class _State(NamedTuple):
    wave: Array
    b: Array
    y: Array
    source: Array  # at the panel's start
    scale: float


def march(equation: Equation, damping: Damping, tol: float) -> Result:
    """Solve the paper's equation, splitting each panel until its error is within `tol`."""
    modes, problem = equation.modes, equation.problem
    tolerance = Tolerance(equation, damping.gain)
    source = np.zeros(1) if problem.source is None else equation.source(np.zeros(1), equation.phi[None])[0]
    state = _State(equation.wave, equation.decaying, equation.growing, source, equation.scale)
    done: list[Panel] = []
    todo = first_mesh(equation, damping.Q)[::-1]
    iterations, worst = 0, 0.0
    while todo:
        panel = todo.pop()
        after, excess, used = _step(equation, panel, state, tolerance, tol)
        iterations += used
        if excess <= 1:
            done.append(panel)
            state, worst = after, max(worst, excess)
        else:
            check_mesh(panel, len(done) + len(todo))
            todo += panel.halves()[::-1]
    return Result(done, state.y, damping, iterations, worst * tol, tolerance.rounding(modes.T) / (state.scale or 1))


def _step(
    equation: Equation, panel: Panel, before: _State, tolerance: Tolerance, tol: float
) -> tuple[_State, float, int]:
    """Picard iteration on one panel. Return the next state, the error over its allowance, and the count."""
    k, T = equation.modes.k, equation.modes.T
    gain = tolerance.gain * np.exp(k * (panel.t1 - T))
    forcing = equation.forcing(panel.times)

    def respond(source: Array | None) -> tuple[Array, _State]:
        f = forcing if source is None else source if forcing is None else source + forcing
        local = panel.load(f)
        y = before.y + panel.lag * panel.inflow
        wave, b = panel.start(before.wave, before.b, gain * y)
        u = panel.values(local)
        last = before.source if source is None else source[-1]
        return u, _State(wave, b, y, last, max(before.scale, size(u[-1]), size(u[ORDER // 2])))

    def truncation(u: Array) -> float:
        # Early times are held to their own size, not to that of a far larger u later in the panel.
        return tolerance.excess(panel, tol * max(before.scale, size(u[ORDER // 4])), *panel.truncation())

    if equation.problem.source is None:
        u, after = respond(None)
        return after, truncation(u) if np.isfinite(after.scale) else np.inf, 0

    u, after = respond(np.tile(before.source, (ORDER, 1)))
    change = np.inf
    for iteration in range(1, MAX_ITERATIONS + 1):
        old, inflow, previous = u, panel.inflow, change
        u, after = respond(equation.source(panel.times, u))
        allowed = tol * (before.scale or after.scale)
        change = tolerance.excess(panel, allowed, largest(u[2::3] - old[2::3]), panel.inflow - inflow)
        left = change if iteration == 1 else change * min(1, 2 * change / previous)
        # Slow convergence means a strong source, which will also magnify whatever error is left.
        if left < 0.5**iteration or previous <= change < 1:
            return after, float(np.maximum(left, truncation(u))), iteration
        if not change < previous or (iteration == 1 and not truncation(u) < 1.5):
            break
    return after, np.inf, iteration
