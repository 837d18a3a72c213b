"""Slips that show in the data before any solve. Each is told with its cure."""

import numpy as np

from ._integration.terms import PROBES, Terms
from .checks import Array
from .problem import CauchyProblem
from .window import Window

LEAST_READINGS = 16  # fewer say too little about what is usual
MOST_MARKERS = 2  # different values on each side, which must not hide one another
STANDS_APART = 3  # a marker lies this many times the range of all other readings away from them
LEAST_MARKER = 99  # markers are 0, or numbers like -999; a narrow peak of another height may be real
END_SHARE = 0.02  # of the data's size; a smaller value at a Dirichlet end is let pass
END_DEVIATIONS = 8  # and so is one within this many standard deviations of the stated noise
SIDE_SHARE = 0.004  # of the data's range; a smaller jump, or slope times T, at another end is let pass
WEAK_SOURCE = 1e-3  # of u: a source that changes it less over the depth T is let pass
STEEP = 30  # a field that is this many times larger after one e-folding length than where it is measured
ABOVE_NOISE = 2  # a phi within this many times its stated noise has a pattern only by chance
ALIKE = 0.9  # the correlation from which two data have the same pattern


def first_slip(terms: Terms, levels: tuple[float, float], measured_slope: bool) -> str | None:
    """The warning for the first slip found. `levels` are the L² norms of the stated noise."""
    problem = terms.problem
    has_field = problem.operator.norm(problem.phi) > ABOVE_NOISE * levels[0]
    steep = _steep_slope(problem) if measured_slope and has_field else None
    return _open_end(problem, levels, measured_slope) or _open_side(problem) or steep or _source_at_an_end(terms)


def in_the_readings(problem: CauchyProblem) -> str | None:
    """The warning for a slip that shows on any operator."""
    return _markers(problem) or _source_before_the_readings(problem)


def _source_before_the_readings(problem: CauchyProblem) -> str | None:
    if problem.source is None or problem.g is not None or len(problem.depths) > 1:
        return None
    phi = np.nan_to_num(problem.phi)
    if np.abs(problem._source_at(0.0, phi.copy())).max() * problem.T**2 <= WEAK_SOURCE * np.abs(phi).max():
        return None
    return (
        "With g=None the source is taken to vanish for t < 0, but it does not at t = 0. If it goes on, the implied "
        "slope is wrong: give g or a second plane, or move a linear term into the operator's shift."
    )


def _markers(problem: CauchyProblem) -> str | None:
    """The warning for a number that stands for a missing reading."""
    cure = "Mark it with NaN." if isinstance(problem.operator, Window) else "Replace it, for example by interpolation."
    found = (_marker(name, data) for name, data in problem._arrays().items())
    return next((f"{message} {cure}" for message in found if message), None)


def _marker(name: str, data: Array) -> str | None:
    values = np.unique(data.real[~np.isnan(data)])
    if len(values) < LEAST_READINGS:
        return None
    low, high = values[MOST_MARKERS], values[-1 - MOST_MARKERS]
    apart = np.maximum(low - values, values - high) > STANDS_APART * (high - low)
    odd = [value for value in values[apart] if value == 0 or (abs(value) >= LEAST_MARKER and _typed(value))]
    places = np.argwhere(np.isin(data.real, odd))
    if not len(places):
        return None
    more = f" (and {len(places) - 1} more)" if len(places) > 1 else ""
    return (
        f"{name}{places[0].tolist()} = {data.real[tuple(places[0])]:g}{more} lies far from all other readings, like a "
        "marker for missing data."
    )


def _typed(value: float) -> bool:
    return value.is_integer() or value == round(value, 2)


def _open_end(problem: CauchyProblem, levels: tuple[float, float], measured_slope: bool) -> str | None:
    A = problem.operator
    assert problem.g is not None
    reach = 1 / max(1 / problem.T, np.sqrt(np.abs(A.eigenvalues[0])))
    typical = max(np.abs(problem.phi).max(), reach * np.abs(problem.g).max())
    both = ("phi", problem.phi, 1, levels[0]), ("g", problem.g, reach, levels[1])
    for name, data, unit, level in both[: 1 + measured_slope]:
        if end := A.end_value(data, margin=END_SHARE * typical / unit + END_DEVIATIONS * level / A._root_volume):
            return (
                f"{name} is about {end:.2g} in size at a Dirichlet end, where u must vanish. If the field goes "
                "on beyond the readings, use reglib.Window. Else subtract a function that takes the boundary values."
            )
    return None


def _open_side(problem: CauchyProblem) -> str | None:
    for index, axis in enumerate(getattr(problem.operator, "_axes", ())):
        size, neumann = axis.side_misfit(np.moveaxis(problem.phi, index, -1)), axis.boundary == "neumann"
        if size * (problem.T if neumann else 1) > SIDE_SHARE * (np.ptp(problem.phi.real) + np.ptp(problem.phi.imag)):
            fault = (
                f"has a slope of about {size:.2g} at a Neumann end"
                if neumann
                else f"jumps by about {size:.2g} between periodic ends"
            )
            return (
                f"phi {fault}, which the side condition forbids. If the field goes on beyond the readings, or they "
                "include the end points, use reglib.Window, which assumes nothing at the sides."
            )
    return None


def _steep_slope(problem: CauchyProblem) -> str | None:
    """A field from the far side has g = kφ in each mode. A far larger g with the same pattern is in another unit."""
    k = np.sqrt(np.maximum(problem.operator.eigenvalues, 0))
    expected, g = k * problem._phi_modes, (k > 0) * problem._g_modes
    strong = np.abs(g) > np.abs(g).max() / STEEP
    if strong.sum() < 3:  # one or two modes always look alike
        return None
    expected, g = expected[strong] / np.abs(g).max(), g[strong] / np.abs(g).max()
    ratio = np.linalg.norm(g) / np.linalg.norm(expected)
    if not (ratio > STEEP and abs(np.vdot(expected, g)) > ALIKE * np.linalg.norm(expected) * np.linalg.norm(g)):
        return None
    return (
        f"g has the pattern of the slope of phi's field, but is about {ratio:.2g} times as large. Give g per unit "
        "of the length in which T and the operator's lengths are given."
    )


def _source_at_an_end(terms: Terms) -> str | None:
    """A part that is the same at every x is integrated accurately; any other is only sampled."""
    problem = terms.problem
    for share in PROBES if problem.source is not None else ():
        f = 1.0 * problem._source_at(share * problem.T, np.zeros_like(problem.phi))
        if np.isfinite(f).all() and (f != f.flat[0]).any() and problem.operator.end_value(f, END_SHARE * abs(f).max()):
            return (
                "source(t, 0) does not vanish at a Dirichlet end, so sampling it on A.x makes an error that is "
                "amplified like noise. Move source(t, 0) into forcing, which is integrated accurately."
            )
    return None
