"""Where the time panels lie: the first mesh, how a panel is split, and when splitting must stop."""

import numpy as np

from .._checks import ConvergenceError
from .._numerics import Array
from .memory import check_memory
from .modes import Equation
from .panel import Panel
from .quadrature import ORDER
from .terms import SCAN

CELLS = 16  # on a panel of T/16 the nodes are less than 1% of T apart, so it cannot lose a pulse that wide
LAYERS = (1 / 16, 7 / 8)  # where the first panel and the last are split, since high modes have boundary layers there
MAX_PANELS = 2000  # besides those for the problem's breaks; a jump that is not named takes about 25
SHORTEST = 1e-14  # of T; a shorter panel has too few floats in it
STIFFEST = 1e-5  # of T; a source that needs shorter panels would soon need more than MAX_PANELS
BLOWING_UP = 1.5e-3  # of the way still to go; to follow a blow-up further would cost hundreds of panels


def first_mesh(equation: Equation, tol: float) -> list[float]:
    """The ends of panels: at the problem's breaks, and close together wherever a term looked rough in t."""
    problem, T = equation.problem, equation.modes.T
    cuts = [np.array([0, T]), problem.breaks, T * rough_cells(equation.terms.traces, tol)]
    if problem.source is not None:  # the splits that are nearly always needed
        cuts.append(T * np.array([LAYERS[0], 1, 1 + LAYERS[1]]) / 2)
    ends = np.unique(np.concatenate(cuts))
    ends = ends[np.diff(ends, append=np.inf) > SHORTEST * T][1:]
    check_memory(len(equation.phi), len(ends), ValueError)
    return ends.tolist()


def rough_cells(traces: list[Array], tol: float) -> Array:
    """The ends, as shares of T, of each cell in which a polynomial of a panel's degree does not follow some trace."""
    starts = np.nonzero(np.abs(np.diff(traces, ORDER)) > tol * np.abs(traces).max(axis=1, keepdims=True))[1]
    shares = (starts[:, None] + np.arange(ORDER + 1)).ravel() / (SCAN - 1)
    return np.union1d(np.floor(CELLS * shares), np.ceil(CELLS * shares)) / CELLS


def halves(panel: Panel) -> tuple[Panel, Panel]:
    first, last = panel.t0 == 0, panel.t1 == panel.modes.T
    cut = panel.t0 + (1 / 2 if first == last else LAYERS[last]) * (panel.t1 - panel.t0)
    return Panel(panel.modes, panel.t0, cut, panel.w), Panel(panel.modes, cut, panel.t1, panel.w)


def check_split(equation: Equation, panel: Panel, count: int, diverged: bool, growing: bool) -> None:
    """Refuse to split `panel` once that is hopeless. `diverged` says that the iteration on it failed.

    `growing` says that u is larger than ever. If it then needs ever shorter panels, it is blowing up.
    """
    T = panel.modes.T
    to_go = T if panel.two_sided else T - panel.t0  # a two-sided solve would cover all of T again
    shortest = max(STIFFEST * T, growing * BLOWING_UP * to_go) if diverged else SHORTEST * T
    if panel.t1 - panel.t0 < shortest:
        raise ConvergenceError(
            f"The solution, or the noise that the source magnifies in it, blows up near t = {panel.t1:.2g}, or the "
            "source stops being finite there. Try a smaller T, a larger alpha, or reglib.cut_off(source, radius) if "
            "you know a bound on |u|."
        )
    if count > MAX_PANELS + len(equation.problem.breaks):
        raise ConvergenceError(
            f"The time error could not be controlled with {count} panels, which reach t = {panel.t0:.4g}. The "
            "right-hand side is too rough or too fast. Name its jumps and kinks in the problem's breaks, or try "
            "a larger tol or a smaller T."
        )
    check_memory(len(equation.phi), count, ConvergenceError)
