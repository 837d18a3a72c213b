"""The two-sided method in stages, each of which fixes a shift and a filter, and sweeps.

A first guess of u lacks much of the source's share of y, and the full gain would blow that error up. So a stage caps
the gain, at a level that moves a(T) by one stride. Each stage chooses the filter anew from the better y. Only the
last, which changes little, is solved to the full tolerance.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..checks import Array, ConvergenceError
from ..filters import Damping
from . import shifting
from .marching import Result, closed_form
from .modes import Equation, size
from .panel import Piece, evaluate
from .sweeping import NOT_CONVERGING, Accuracy, first_guess, resume, sweep

Choose = Callable[[Equation, Array], Damping]  # from y to the filter

STRIDE, SHORT_STRIDE = 4.0, 0.5  # in units of the size of u; the short one serves after a stage has failed
RUNAWAY = 4.0  # a stage has failed once u is this many times as large as its stride explains
GROWN, LEAP = 2.0, 1e3  # factors of u, and of the cap
STEEP = 16  # a capped stage that needs more panels is in trouble
SETTLED = 0.1  # a filter that moves a(T) by less than this share of u is the last
CAPPED, UNCAPPED = Accuracy(panels=1e-2, sweeps=0.2), Accuracy(panels=1e-3, sweeps=0.02)  # of the earlier stages
MAX_RENEWALS = 12  # of the shift, and of an uncapped filter; if they keep changing they are then left as they are
MAX_STAGES = 80


class Progress(NamedTuple):
    """The last stage that succeeded."""

    phi: Array
    pieces: list[Piece]  # none before the first, when u is taken to stay at φ
    scale: float
    cap: float

    def u(self, times: Array) -> Array:
        return evaluate(self.pieces, times) if self.pieces else np.tile(self.phi, (len(times), 1))


class Stage(NamedTuple):
    """What to sweep with."""

    damping: Damping
    cap: float
    uncapped: bool
    final: bool
    bound: float  # on the norm of u


def solve_two_sided(equation: Equation, choose: Choose, tol: float, any_shift: bool) -> Result:
    """Solve with the filter that `choose` picks. Unless it serves `any_shift`, no negative shift is used."""
    if not equation.terms.scans:
        return closed_form(equation, choose(equation, equation.growing))
    linear = equation.problem.source is None
    progress = Progress(equation.phi, [], equation.scale, np.inf if linear else np.e)  # kT < 1 is never capped
    guess, gain, failed, renewals, sweeps = None, None, False, 0, 0
    slopes = np.zeros(1)
    for _ in range(MAX_STAGES):
        renew = renewals < MAX_RENEWALS
        if renew and not linear:
            slopes = shifting.slopes(equation, progress.u)
            before, (equation, least_cap) = equation, _shift(equation, slopes.real, any_shift, failed)
            progress = progress._replace(cap=max(progress.cap, least_cap))
            if equation is not before:
                guess, gain, renewals = None, None, renewals + 1
        guess = guess or (resume(equation, progress.pieces) if progress.pieces else first_guess(equation, tol))
        y = equation.growing + guess.r[0]
        if renew:
            wanted = choose(equation, y)._replace(reflection=shifting.reflection(equation))
        stage = _plan(wanted, y, gain, progress, SHORT_STRIDE if failed else STRIDE)
        accuracy = Accuracy(tol, tol) if stage.final else UNCAPPED if stage.uncapped else CAPPED
        try:
            result, guess = sweep(equation, stage.damping, guess, accuracy, np.inf if linear or failed else stage.bound)
        except ConvergenceError:
            if linear or failed:
                raise
            guess, failed, progress = None, True, _leap(progress, equation)
            continue
        sweeps += result.iterations
        if stage.final:
            unshifted = max(shifting.effect(equation, slope) for slope in slopes)
            return result._replace(iterations=0 if linear else sweeps, unshifted=unshifted)
        progress = Progress(equation.phi, result.pieces, result.scale, stage.cap)
        gain, renewals = stage.damping.gain, renewals + stage.uncapped
        if not stage.uncapped and len(result.pieces) > STEEP and (leapt := _leap(progress, equation)) is not progress:
            failed, progress = True, leapt
    raise ConvergenceError(NOT_CONVERGING)


def _leap(progress: Progress, equation: Equation) -> Progress:
    """If u has grown, trouble suggests a blow-up. Strides would creep towards it; a far higher cap shows where."""
    return progress._replace(cap=LEAP * progress.cap) if progress.scale > GROWN * equation.scale else progress


def _shift(equation: Equation, slopes: Array, any_shift: bool, failed: bool) -> tuple[Equation, float]:
    """The equation shifted by the source's mean slope, and the least cap.

    A negative slope makes low modes oscillate, and filtering those can lead to resonance. Where the shift cannot turn
    them into waves, the cap spares them. After a failure, the shift turns all that ever oscillate into waves.
    """
    if any_shift:
        return shifting.shifted(equation, slopes.min() if failed and slopes.mean() < 0 else slopes.mean()), 0
    return shifting.shifted(equation, max(slopes.mean(), 0)), np.exp(np.sqrt(max(-slopes.min(), 0)) * equation.modes.T)


def _plan(wanted: Damping, y: Array, gain: Array | None, progress: Progress, stride: float) -> Stage:
    """Raise the cap as far as the stride allows. `gain` is that of the last stage, if it had the same modes."""
    far_side = (np.minimum(wanted.gain, progress.cap) if gain is None else gain) * y

    def step(cap: float) -> float:
        return size(np.minimum(wanted.gain, cap) * y - far_side)

    full, cap = wanted.gain.max(initial=0), progress.cap * (1 if gain is None else 1 + stride / STRIDE)
    while cap < full and step(2 * cap) <= stride * progress.scale:
        cap *= 2
    share = np.minimum(1, cap / wanted.gain)
    damping = wanted._replace(Q=share * wanted.Q, gain=share * wanted.gain)
    final = cap >= full and gain is not None and step(cap) <= SETTLED * progress.scale
    bound = RUNAWAY * (progress.scale + step(cap)) if progress.pieces else np.inf
    return Stage(damping, cap, cap >= full, final, bound)
