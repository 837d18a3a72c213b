"""Continuation in α: solve with a strong filter, and relax it step by step, each solution being the next one's guess.

A first guess of u lacks much of the source's share of y, and the full gain would blow that error up. So a step caps
the gain, as a larger α would, at a level that moves a(T) by one stride. Each step takes the shift and the filter anew
from the better u. Only the last, which changes little, is solved to the full tolerance. After trouble the stride is
changed, once; a failure after that is final.
"""

from collections.abc import Callable

import numpy as np

from .._checks import ConvergenceError
from .._marching.marching import Result, closed_form
from .._marching.mesh import CELLS
from .._marching.methods import minding_pulses
from .._marching.modes import Equation, l2_norm
from .._marching.picard import Guess
from .._numerics import Array
from ..filters import Damping
from . import shifting
from .sweeping import NOT_CONVERGING, first_guesses, look_ahead, sweep

Choose = Callable[[Equation, Array], Damping]  # from y to the filter

STRIDE, SHORT_STRIDE = 4.0, 0.5  # in units of the size of u; the short one serves after a failure
LAST_STRIDE = 0.1  # an uncapped filter that moves a(T) by less is the last
LOOSE, SLACK = (1e-2, 1e-3), 20  # the panels' tolerance in capped steps and in uncapped ones; the sweeps' over that
MAX_STEPS = 80


def solve_two_sided(equation: Equation, choose: Choose, tol: float, any_shift: bool = False) -> Result:
    """The two-sided equation. `any_shift` says that `choose` has a filter for modes with a negative shift too."""
    if not equation.terms.traces:
        return closed_form(equation, choose(equation, equation.growing))
    return minding_pulses(lambda: continuation(equation, choose, tol, any_shift), equation, tol)


def continuation(equation: Equation, choose: Choose, tol: float, any_shift: bool) -> Result:
    """Solve with the filter that `choose` picks. Unless that serves `any_shift`, no negative shift is used."""
    last: Result | None = None
    mesh: list[Guess] = []
    stride, cap, sweeps, troubled = STRIDE, np.e, 0, False  # modes with kT < 1 are never capped
    for step in range(1, MAX_STEPS + 1):
        shift, least_cap = _shift(equation, last, any_shift, cautious=troubled)
        if shifting.effect(equation, shift) > shifting.NOTICEABLE:
            equation, mesh = Equation(equation.terms, shift), []
        mesh = mesh or first_guesses(equation, last, tol)
        y = equation.growing + look_ahead(mesh, 0 * equation.growing)[0]
        wanted = choose(equation, y)._replace(reflection=shifting.reflection(equation))
        new_cap, settled = _step_length(equation, wanted.gain, y, last, max(cap, least_cap), stride)
        share = np.minimum(1, new_cap / wanted.gain)
        damping, uncapped = wanted._replace(Q=share * wanted.Q, gain=share * wanted.gain), bool((share == 1).all())
        final = uncapped and (settled or step == MAX_STEPS)  # a filter that keeps changing is taken as it is

        # Once u has doubled, trouble suggests a blow-up. Strides would creep towards it; one long step shows where.
        grown = last is not None and last.scale > 2 * equation.scale
        try:
            last, mesh = sweep(equation, damping, mesh, *((tol, 1) if final else (LOOSE[uncapped], SLACK)))
        except ConvergenceError:
            if troubled:
                raise
            mesh, troubled, stride = [], True, np.inf if grown else SHORT_STRIDE
            continue
        cap, sweeps = new_cap, sweeps + last.iterations
        if final:
            return last._replace(iterations=sweeps if equation.problem.source else 0)
        if grown and not uncapped and len(mesh) > CELLS:
            troubled, stride = True, np.inf
    raise ConvergenceError(NOT_CONVERGING)


def _step_length(
    equation: Equation, wanted: Array, y: Array, last: Result | None, cap: float, stride: float
) -> tuple[float, bool]:
    """Double the cap on the `wanted` gain while a(T) stays within the stride. Also: is the last gain nearly that?"""
    same_modes, scale = last is not None and last.equation is equation, (last or equation).scale
    gain = last.damping.gain if last and same_modes else np.minimum(wanted, cap)
    cap *= 1 + min(1, stride / STRIDE) if last else 1
    while cap < wanted.max(initial=0) and l2_norm((np.minimum(wanted, 2 * cap) - gain) * y) <= stride * scale:
        cap *= 2
    return cap, same_modes and l2_norm((wanted - gain) * y) <= LAST_STRIDE * scale


def _shift(equation: Equation, last: Result | None, any_shift: bool, cautious: bool) -> tuple[float, float]:
    """The shift, which is the source's mean slope, and the least cap.

    A negative slope makes low modes oscillate, and filtering those can lead to resonance. Where the shift cannot turn
    them into waves, the cap spares them. A `cautious` shift turns all that ever oscillate into waves.
    """
    slopes = shifting.slopes(equation, last).real
    if any_shift:
        return slopes.min() if cautious and slopes.mean() < 0 else slopes.mean(), 0
    return max(slopes.mean(), 0), np.exp(np.sqrt(max(-slopes.min(), 0)) * equation.modes.T)
