"""The checks of the data, before a solve."""

from collections.abc import Iterator

import numpy as np

from .._marching.terms import PROBES
from .._numerics import Array
from .._stated_noise import StatedNoise
from ..operators import Operator
from ..operators._arrays import axes_of
from ..operators._operator import eigenbasis, geometry
from ..problem._data import LEAST_READINGS, ProblemData
from ..window import Window
from .summary import NEGLIGIBLE, NOTABLE, SIGNIFICANT

MOST_MARKERS = 2  # different values on each side, which must not hide one another
LEAST_MARKER = 99  # markers are 0, or numbers like -999; a narrow peak of another height may be real
SIDE_SHARE = 0.004  # of the data's range; a smaller jump, or slope times T, at a side is let pass
STEEP = 30  # a slope this many times what the values suggest is in another unit
ALIKE = 0.9  # the correlation from which two data have the same pattern
GAPS = 15  # times the median step, from which the mean step of a window is too long


def before(problem: ProblemData, stated: StatedNoise) -> Iterator[str]:
    """What shows in the data themselves, whatever the method."""
    A, T, phi = problem.operator, problem.T, problem.filled_phi()
    for name, data in problem.arrays().items():
        if len(places := _markers(data)):
            more = f" (and {len(places) - 1} more)" if len(places) > 1 else ""
            yield (
                f"{name}{places[0].tolist()} = {data.real[*places[0]]:g}{more} lies far from all other readings, like "
                "a marker for missing data. On a Window mark it with NaN; else replace it, as by interpolation."
            )
    one_plane = problem.is_one_plane
    if (
        one_plane
        and problem.source
        and abs(problem.source_at(0.0, phi.copy())).max() * T**2 > NEGLIGIBLE * abs(phi).max()
    ):
        yield (
            "With g=None the source is taken to vanish for t < 0, but it does not at t = 0. If it goes on, the implied "
            "slope is wrong: give g or a second plane, or move a linear term into the operator's shift."
        )
    if one_plane and not np.iscomplexobj(phi) and (A.shift if isinstance(A, Window) else A.eigenvalues[0]) < 0:
        yield (
            "phi is real, but with g=None waves need their phase, which tells where they are going. Give the complex "
            "amplitudes, for the time factor e^(-iωt). If the readings truly are all in phase, give phi + 0j."
        )
    yield from _gaps(A, T) if isinstance(A, Window) else _sides(problem, A, stated)
    if problem.g is not None and (ratio := _slope_ratio(problem, problem.g, stated)) > STEEP:
        yield (
            f"g is about {ratio:.2g} times as large as the slope of phi's field should be. Give g per unit of the "
            "length in which T and the operator's lengths are given."
        )


def _markers(data: Array) -> Array:
    """The places of round numbers that lie far outside the others' range."""
    values = np.unique(data.real[~np.isnan(data)])
    if len(values) < 2 * LEAST_READINGS:
        return np.zeros(0)
    low, high = values[MOST_MARKERS], values[-1 - MOST_MARKERS]
    apart = values[np.maximum(low - values, values - high) > SIGNIFICANT * (high - low)]
    typed = [v for v in apart if v == 0 or (abs(v) >= LEAST_MARKER and (v.is_integer() or v == round(v, 2)))]
    return np.argwhere(np.isin(data.real, typed))


def _sides(problem: ProblemData, A: Operator, stated: StatedNoise) -> Iterator[str]:
    """Data, or a source, that plainly break the side condition."""
    reach = 1 / max(1 / problem.T, np.sqrt(np.abs(A.eigenvalues[0])))
    data = [("phi", problem.phi, 1, stated.phi), *([] if problem.g is None else [("g", problem.g, reach, stated.g)])]
    typical = max(unit * np.abs(values).max() for _, values, unit, _ in data)
    for name, values, unit, noise in data:
        size = eigenbasis(A).side_misfit(values, "dirichlet")
        if size > NOTABLE * typical / unit + SIGNIFICANT * (noise or 0) / geometry(A).root_volume:
            yield (
                f"{name} is about {size:.2g} in size at a Dirichlet end, where u must vanish. If the field goes on "
                "beyond the readings, use reglib.Window. Else subtract a solution that has the boundary values."
            )
    faults = {
        "neumann": "has a slope of about {:.2g} at a Neumann end",
        "periodic": "jumps by about {:.2g} between periodic ends",
    }
    for (boundary, fault), length in zip(faults.items(), (problem.T, 1), strict=True):
        size = eigenbasis(A).side_misfit(problem.phi, boundary)
        if size * length > SIDE_SHARE * (np.ptp(problem.phi.real) + np.ptp(problem.phi.imag)):
            yield (
                f"phi {fault.format(size)}, which the side condition forbids. If the field goes on beyond the "
                "readings, or they include the end points, use reglib.Window, which assumes nothing at the sides."
            )
    for share in PROBES if problem.source is not None else ():
        f = 1.0 * problem.source_at(share * problem.T, np.zeros_like(problem.phi))
        # A part that is the same at every x is integrated accurately; any other is only sampled.
        if (
            np.isfinite(f).all()
            and (f != f.flat[0]).any()
            and eigenbasis(A).side_misfit(f, "dirichlet") > NOTABLE * abs(f).max()
        ):
            yield (
                "source(t, 0) does not vanish at a Dirichlet end, so sampling it on A.x makes an error that is "
                "amplified like noise. Move source(t, 0) into forcing, which is integrated accurately."
            )


def _gaps(A: Window, T: float) -> Iterator[str]:
    for name, x in zip("xy", axes_of(A.x), strict=False):
        if np.ptp(x) / len(x) > max(GAPS * np.median(np.diff(np.sort(x))), T):
            yield (
                f"{name} has gaps that are far wider than its usual step, so the detail between close readings may be "
                "taken for noise. Leave out remote readings, or solve each group by itself."
            )


def _slope_ratio(problem: ProblemData, g: Array, stated: StatedNoise) -> float:
    """A field from the far side has g = kφ in each mode. This is g over that, or 0 if φ says nothing of it."""
    A = problem.operator
    if not np.nanmax(np.abs(problem.phi)):
        return 0
    if isinstance(A, Window):  # by differences, if φ is smooth
        orders = [np.argsort(x) for x in axes_of(A.x)]
        phi = problem.phi[np.ix_(*orders)] / np.nanmax(np.abs(problem.phi))
        squares = (np.abs(np.diff(phi, axis=axis)) ** 2 for axis in range(phi.ndim))
        steps = [np.nansum(each) / np.isfinite(each).sum() for each in squares]  # NaN if no readings are neighbours
        along = sum(step * (len(x) / np.ptp(x)) ** 2 for step, x in zip(steps, axes_of(A.x), strict=True))
        spread, expected = np.nanvar(phi), np.sqrt(along + abs(A.shift) * np.nanvar(phi))
        return np.nanstd(g / np.nanmax(np.abs(problem.phi))) / expected if max(steps) < spread / 2 else 0
    k = np.sqrt(np.maximum(A.eigenvalues, 0))
    expected, g = np.array([k * problem.phi_modes, (k > 0) * problem.g_modes]) / np.abs(problem.g_modes).max()
    expected, g = (part[np.abs(g) > np.abs(g).max() / STEEP] for part in (expected, g))  # the modes that count
    alike = abs(np.vdot(expected, g)) > ALIKE * np.linalg.norm(expected) * np.linalg.norm(g)
    has_field = A.norm(problem.phi) > 2 * (stated.phi or 0)
    return float(np.linalg.norm(g) / np.linalg.norm(expected)) if has_field and alike and len(g) > 2 else 0
