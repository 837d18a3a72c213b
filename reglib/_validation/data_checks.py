"""The checks of the data, which run before a solve by any method. `diagnostics` says how to add one.

No theorem fixes the thresholds here. Each trades false alarms on sound data against silence on faulty data.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import norm

from .._marching.terms import PROBES
from .._numerics import Array, just_above
from .._stated_noise import StatedNoise
from ..operators import Operator
from ..operators._arrays import axes_of
from ..operators._operator import eigenbasis, geometry
from ..problem._data import LEAST_READINGS, ProblemData
from ..window import Window
from .diagnostics import Grave, Notice
from .summary import NEGLIGIBLE, NOTABLE, SIGNIFICANT

# A marker is a number that a logger writes in place of a missing reading, such as 0, -999 or 9999.99.
MOST_MARKERS = 2  # So many different markers may lie on each side of the true readings without hiding one another.
LEAST_MARKER = 99  # A marker other than 0 is at least this large. A narrow peak of another height may be real.
MARKER_DECIMALS = 2  # A marker was typed by somebody, so it has no more decimals than this.

SIDE_SHARE = 0.004  # At a side, a jump or a slope times T is let pass if it is under this share of the data's range.
WIDE_GAPS = 15  # A window has wide gaps if its mean step is over this many median steps.

STEEP = 30  # A g that is over this many times the slope that φ suggests is taken to be in another unit.
SMOOTH = 0.5  # φ is smooth if the mean square difference of neighbours is under this share of its variance.
STRONG_MODE_RANGE = 30  # A mode of g is strong if it is within this factor of the largest. Weaker ones may be noise.
LEAST_STRONG_MODES = 3  # Fewer modes than this can have the same pattern by chance, and a single one always does.
ALIKE = 0.9  # Two sets of coefficients have the same pattern if their correlation is higher than this.
CLEAR_FIELD = 2  # φ holds a field, and not just noise, if its norm is over this many times that of the stated noise.


def before(problem: ProblemData, stated: StatedNoise) -> Iterator[str]:
    """The list of the checks of the data, with the likeliest cause first."""
    A = problem.operator
    yield from _check_meaning_of_sigma(problem, stated)
    yield from _check_markers(problem)
    yield from _check_source_with_one_plane(problem)
    yield from _check_phase(problem)
    if isinstance(A, Window):
        yield from _check_gaps(A, problem.T)
        yield from _check_unit_of_g(_slope_ratio_by_differences(problem, A))
    else:
        yield from _check_dirichlet_sides(problem, A, stated)
        for name, plane in _planes(problem):
            yield from _check_neumann_and_periodic_sides(name, plane, A, problem.T)
        yield from _check_source_at_dirichlet_sides(problem, A)
        yield from _check_unit_of_g(_slope_ratio_by_modes(problem, A, stated))


def _planes(problem: ProblemData) -> Iterator[tuple[str, Array]]:
    """Each plane of values, with its name. The nearest one is the problem's `phi`."""
    return zip(["phi", *problem.names[1:]], problem.values, strict=True)


def _check_meaning_of_sigma(problem: ProblemData, stated: StatedNoise) -> Iterator[str]:
    if stated.may_be_per_plane:
        count = len(problem.depths)
        yield Notice(
            f"sigma is ambiguous, since there are {count} planes and {count} sensors. It was read as one value for "
            f"each sensor. To confirm that, give numpy.outer(numpy.ones({count}), sigma) as sigma. If you meant one "
            f"value for each plane, give numpy.outer(sigma, numpy.ones({count}))."
        )


def _check_markers(problem: ProblemData) -> Iterator[str]:
    for name, readings in problem.arrays().items():
        places = _places_of_markers(readings.real)
        if len(places) == 0:
            continue
        first = places[0]
        marker = readings.real[tuple(first)]
        more = f" (and {len(places) - 1} more)" if len(places) > 1 else ""
        yield Grave(
            f"{name}{first.tolist()} = {marker:g}{more} lies far from all other readings, like a marker for missing "
            "data. If it is such a marker, it will spoil the answer. On a Window, mark it with NaN; with any other "
            "operator, replace it, for example by interpolation."
        )


def _places_of_markers(readings: Array) -> Array:
    """The indices of round numbers that lie far outside the range of the other readings, shape (markers, axes)."""
    levels = np.unique(readings[~np.isnan(readings)])  # The different values, in ascending order.
    if len(levels) < 2 * LEAST_READINGS:  # So few values do not show what the ordinary range is.
        return np.zeros((0, readings.ndim), int)
    low = levels[MOST_MARKERS]
    high = levels[-1 - MOST_MARKERS]
    is_remote = np.maximum(low - levels, levels - high) > SIGNIFICANT * (high - low)
    markers = [value for value in levels[is_remote] if _looks_typed(value)]
    return np.argwhere(np.isin(readings, markers))


def _looks_typed(value: float) -> bool:
    if abs(value) < LEAST_MARKER:
        return value == 0
    return value.is_integer() or value == round(value, MARKER_DECIMALS)


def _check_source_with_one_plane(problem: ProblemData) -> Iterator[str]:
    """One plane implies a slope only if there is no source for t < 0, which is unlikely if it acts at t = 0."""
    if not problem.is_one_plane or problem.source is None:
        return
    phi = problem.filled_phi()
    largest_f = abs(problem.source_at(0.0, phi.copy())).max()  # The source may overwrite its argument.
    effect_on_u = largest_f * problem.T**2  # This is an order of magnitude, from integrating f twice in t.
    if effect_on_u > NEGLIGIBLE * abs(phi).max():
        yield (
            "With g=None the source is taken to vanish for t < 0, but your source is not zero at t = 0. If it also "
            "acts at t < 0, the slope that was inferred from phi is wrong. In that case give g or a second plane, or "
            "move a linear term into the operator's shift."
        )


def has_waves(A: Operator) -> bool:
    """Whether some solutions travel, as the modes with λ < 0 do."""
    return A.shift < 0 if isinstance(A, Window) else A.eigenvalues[0] < 0


def _check_phase(problem: ProblemData) -> Iterator[str]:
    """Real readings of waves on one plane are probably amplitudes without a phase."""
    if has_waves(problem.operator) and problem.is_one_plane and not np.iscomplexobj(problem.phi):
        yield Grave(
            "phi is real, but with g=None waves need their phase, which tells where they are going. Give the complex "
            "amplitudes, for the time factor e^(-iωt). If the readings truly are all in phase, give phi + 0j."
        )


def _check_gaps(A: Window, T: float) -> Iterator[str]:
    """A remote reading, or group of readings, raises the mean step along its axis but leaves the median step alone."""
    for name, x in zip("xy", axes_of(A.x), strict=False):
        mean_step = np.ptp(x) / len(x)
        median_step = np.median(np.diff(np.sort(x)))
        widest = max(WIDE_GAPS * median_step, T)  # Detail that is much finer than T is lost in any case.
        if mean_step > just_above(widest):
            yield (
                f"{name} has gaps that are far wider than its usual step, so the detail between close readings may be "
                "taken for noise. Leave out remote readings, or solve for each group of readings separately."
            )


def _check_dirichlet_sides(problem: ProblemData, A: Operator, stated: StatedNoise) -> Iterator[str]:
    """Where u must vanish, so must φ and g. Each is judged beside the larger of the two, since one may be all noise."""
    field_size = np.abs(problem.phi).max()
    if problem.g is None:
        for name, plane in _planes(problem):
            tolerance = NOTABLE * max(field_size, np.abs(plane).max())
            yield from _check_vanishing(name, plane, A, tolerance, stated.phi)
        return

    # A slope times a length is a value. That length is T, or the lowest mode's 1/k if that is shorter.
    lowest_k = np.sqrt(np.abs(A.eigenvalues[0]))
    length = 1 / max(1 / problem.T, lowest_k)
    field_size = max(field_size, length * np.abs(problem.g).max())
    yield from _check_vanishing("phi", problem.phi, A, NOTABLE * field_size, stated.phi)
    yield from _check_vanishing("g", problem.g, A, NOTABLE * field_size / length, stated.g)


def _check_vanishing(
    name: str, readings: Array, A: Operator, tolerance: float, noise_norm: float | None
) -> Iterator[str]:
    """Whether the readings, shape A.shape, exceed `tolerance` at a Dirichlet end by more than their noise explains."""
    at_end = eigenbasis(A).side_misfit(readings, "dirichlet")
    explained_by_noise = SIGNIFICANT * (noise_norm or 0) / geometry(A).root_volume
    if at_end > tolerance + explained_by_noise:
        yield (
            f"{name} is about {at_end:.2g} in size at a Dirichlet end, where u must vanish. This mismatch is amplified "
            "like noise. If the field goes on beyond the readings, use reglib.Window, which assumes nothing at the "
            "sides. If you know the values of u at the sides, subtract a solution that has those values, and solve for "
            "the rest."
        )


def _check_neumann_and_periodic_sides(name: str, plane: Array, A: Operator, T: float) -> Iterator[str]:
    """These sides allow any constant, so a plane of values is judged beside its range and not its size."""
    tolerance = SIDE_SHARE * (np.ptp(plane.real) + np.ptp(plane.imag))
    advice = (
        "which the side condition forbids. This mismatch is amplified like noise. If the field goes on beyond the "
        "readings, or if the readings include the end points, use reglib.Window, which assumes nothing at the sides."
    )

    slope = eigenbasis(A).side_misfit(plane, "neumann")
    if slope * T > tolerance:
        yield f"{name} has a slope of about {slope:.2g} at a Neumann end, {advice}"

    jump = eigenbasis(A).side_misfit(plane, "periodic")
    if jump > tolerance:
        yield f"{name} jumps by about {jump:.2g} between periodic ends, {advice}"


def _check_source_at_dirichlet_sides(problem: ProblemData, A: Operator) -> Iterator[str]:
    """A function that does not vanish at a Dirichlet end has a slow sine series, whose high modes the grid aliases."""
    if problem.source is None:
        return
    for share_of_T in PROBES:
        zero = np.zeros_like(problem.phi)
        f = 1.0 * problem.source_at(share_of_T * problem.T, zero)  # The factor turns integers and bools into floats.
        # A term that is the same at every x is integrated accurately, and the march reports one that is not finite.
        is_sampled = np.isfinite(f).all() and (f != f.flat[0]).any()
        if is_sampled and eigenbasis(A).side_misfit(f, "dirichlet") > NOTABLE * abs(f).max():
            yield (
                "source(t, 0) does not vanish at a Dirichlet end, so sampling it at the points A.x makes an error that "
                "is amplified like noise. Subtract source(t, 0) from the source and move it into forcing, which is "
                "integrated accurately."
            )


def _check_unit_of_g(slope_ratio: float) -> Iterator[str]:
    """A field from the far side grows like e^(kt), so it has g = kφ in each mode. The ratio is ‖g‖/‖kφ‖."""
    if slope_ratio > STEEP:
        yield Grave(
            f"g is about {slope_ratio:.2g} times as large as the slope of phi's field should be. Its unit is probably "
            "wrong, and then so is the answer. Give g per unit of the length in which T and the operator's lengths are "
            "measured."
        )


def _slope_ratio_by_differences(problem: ProblemData, A: Window) -> float:
    """Estimate ‖g‖/‖kφ‖ on a window. The result is 0 if there is no g, or if φ says nothing of it.

    A window has no modes. But k² stands for -Δ + shift, so by Parseval's identity ‖kφ‖² = ‖∇φ‖² + shift ‖φ‖², and the
    differences between neighbours give ∇φ. We use |shift|, so that waves cannot cancel the gradient, and we leave out
    the means of φ and g, which may be offsets.
    """
    if problem.g is None:
        return 0
    unit = np.nanmax(np.abs(problem.phi))  # We divide by this, so that no square overflows.
    if not unit:
        return 0

    axes = axes_of(A.x)
    ascending = [np.argsort(x) for x in axes]  # A window's coordinates may come in any order.
    phi = problem.phi[np.ix_(*ascending)] / unit
    variance = np.nanvar(phi)
    square_differences = [_mean_square_difference(phi, axis) for axis in range(phi.ndim)]

    # White noise would have twice the variance here, and its differences say nothing of a gradient.
    is_smooth = max(square_differences) < SMOOTH * variance
    if not is_smooth:
        return 0

    square_gradient = 0.0
    for square_difference, x in zip(square_differences, axes, strict=True):
        steps_per_length = len(x) / np.ptp(x)
        square_gradient += square_difference * steps_per_length**2
    expected_slope = np.sqrt(square_gradient + abs(A.shift) * variance)
    return np.nanstd(problem.g / unit) / expected_slope


def _mean_square_difference(readings: Array, axis: int) -> float:
    """The mean of |difference|² over all pairs of neighbours along one axis. It is NaN if holes leave no such pair."""
    squares = np.abs(np.diff(readings, axis=axis)) ** 2
    return np.nansum(squares) / np.isfinite(squares).sum()


def _slope_ratio_by_modes(problem: ProblemData, A: Operator, stated: StatedNoise) -> float:
    """‖g‖/‖kφ‖ over the strong modes of g. The result is 0 if there is no g, or if φ says nothing of it.

    With known sides a large ratio is no fault by itself, since φ may be held near zero while g is not. It points to a
    wrong unit only if g also has the pattern of kφ.
    """
    if problem.g is None or not np.nanmax(np.abs(problem.phi)):
        return 0

    k = np.sqrt(np.maximum(A.eigenvalues, 0))
    grows = k > 0  # Only these modes are compared.
    unit = np.abs(problem.g_modes).max()  # We divide by this, so that no square overflows.
    k_phi, g = np.array([k * problem.phi_modes, grows * problem.g_modes]) / unit  # Each has the shape (modes,).

    is_strong = np.abs(g) > np.abs(g).max() / STRONG_MODE_RANGE
    k_phi = k_phi[is_strong]
    g = g[is_strong]
    norm_of_k_phi = norm(k_phi, check_finite=False)  # Unlike NumPy's norm, this one does not underflow.
    norm_of_g = norm(g, check_finite=False)

    has_same_pattern = abs(np.vdot(k_phi, g)) > ALIKE * norm_of_k_phi * norm_of_g
    has_field = A.norm(problem.phi) > CLEAR_FIELD * (stated.phi or 0)
    if has_field and has_same_pattern and len(g) >= LEAST_STRONG_MODES:
        return float(norm_of_g / norm_of_k_phi)
    return 0
