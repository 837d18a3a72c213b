"""Where the time panels lie: the first mesh, how a panel is split, and when splitting must stop."""

import numpy as np

from .._checks import ConvergenceError
from .._numerics import Array
from .failures import Stalled
from .memory import check_memory
from .modes import Equation
from .panel import Panel
from .quadrature import ORDER
from .terms import SCAN

# Where a term is rough in t, the first mesh has panels of length T/CELLS. Their nodes are less than 1% of T apart, so
# they cannot lose a pulse that wide.
CELLS = 16

# High modes have boundary layers at 0 and at T. So the first panel and the last are not split in the middle, but at
# these shares of their length.
FIRST_PANEL_CUT = 1 / 16
LAST_PANEL_CUT = 7 / 8

# The most panels, besides those for the problem's breaks. A jump that the user has not named takes about 25.
MAX_PANELS = 2000

# A panel that is shorter than this share of T has too few floats in it.
SHORTEST = 1e-14

# A source whose iteration needs panels shorter than this share of T would soon need more than MAX_PANELS.
STIFFEST = 1e-5

# A growing u whose iteration needs panels shorter than this share of the way still to go is taken to blow up. To follow
# it further would cost hundreds of panels.
BLOWING_UP = 1.5e-3


def first_mesh(equation: Equation, tol: float) -> list[float]:
    """The end t1 of each panel, ascending up to T.

    Panels end at the problem's breaks, and are short wherever a term looked rough in t.
    """
    problem = equation.problem
    T = equation.modes.T
    cuts = [np.array([0, T]), problem.breaks, T * rough_cells(equation.terms.traces, tol)]
    if problem.source is not None:
        # A source nearly always needs these splits: one in the middle, and one in each half as `halves` would make it.
        cuts.append(T * np.array([FIRST_PANEL_CUT, 1, 1 + LAST_PANEL_CUT]) / 2)

    points = np.unique(np.concatenate(cuts))
    gap_to_next = np.diff(points, append=np.inf)
    points = points[gap_to_next > SHORTEST * T]
    ends = points[1:]  # The first point is where the first panel starts.
    check_memory(len(equation.phi), len(ends), ValueError)
    return ends.tolist()


def rough_cells(traces: list[Array], tol: float) -> Array:
    """Both ends, as shares of T, of each cell in which a polynomial of a panel's degree does not follow some trace.

    The cells are `CELLS` equal parts of [0, T], and each of the `traces` of `Terms` has shape (SCAN,).
    """
    # A difference of this order vanishes for such a polynomial. Each one spans ORDER + 1 samples of a trace.
    differences = np.abs(np.diff(traces, ORDER))  # (traces, SCAN - ORDER)
    largest_values = np.abs(traces).max(axis=1, keepdims=True)
    _, first_samples = np.nonzero(differences > tol * largest_values)
    rough_samples = (first_samples[:, None] + np.arange(ORDER + 1)).ravel()

    shares = rough_samples / (SCAN - 1)
    cell_starts = np.floor(CELLS * shares)
    cell_ends = np.ceil(CELLS * shares)
    return np.union1d(cell_starts, cell_ends) / CELLS


def halves(panel: Panel) -> tuple[Panel, Panel]:
    """The two panels that replace this one. They are unequal if it touches just one end of [0, T]."""
    is_first = panel.t0 == 0
    is_last = panel.t1 == panel.modes.T
    if is_first and not is_last:
        share = FIRST_PANEL_CUT
    elif is_last and not is_first:
        share = LAST_PANEL_CUT
    else:
        share = 1 / 2
    cut = panel.t0 + share * (panel.t1 - panel.t0)
    left = Panel(panel.modes, panel.t0, cut, panel.w)
    right = Panel(panel.modes, cut, panel.t1, panel.w)
    return left, right


def check_split(equation: Equation, panel: Panel, count: int, diverged: bool, growing: bool) -> None:
    """Raise a `ConvergenceError` if it is hopeless to split `panel`.

    Args:
        equation: What is being solved.
        panel: The panel whose error is too large.
        count: How many panels there would be after the split.
        diverged: Whether Picard iteration failed on the panel.
        growing: Whether u is about as large as it has ever been. If it then needs ever shorter panels, it blows up.
    """
    if panel.t1 - panel.t0 < _shortest_to_split(panel, diverged, growing):
        raise Stalled(
            f"The solution, or the noise that the source magnifies in it, blows up near t = {panel.t1:.2g}, or the "
            "source stops being finite there. Try a smaller T or a larger alpha. If you know that |u| stays below some "
            "radius, use reglib.cut_off(source, radius) as the source."
        )
    if count > MAX_PANELS + len(equation.problem.breaks):
        raise Stalled(
            f"The error of the integration in t could not be kept below tol, even with {count} steps, which reach only "
            f"t = {panel.t0:.4g}. The source or forcing is too rough, or varies too fast. If it has jumps or kinks in "
            "t, list their depths in the problem's argument breaks. Otherwise try a larger tol or a smaller T."
        )
    check_memory(len(equation.phi), count, ConvergenceError)


def _shortest_to_split(panel: Panel, diverged: bool, growing: bool) -> float:
    """The least length at which a panel may still be split. The arguments are those of `check_split`."""
    T = panel.modes.T
    if not diverged:
        return SHORTEST * T
    if not growing:
        return STIFFEST * T
    still_to_go = T if panel.two_sided else T - panel.t0  # A two-sided solve would cover all of [0, T] again.
    return max(STIFFEST * T, BLOWING_UP * still_to_go)
