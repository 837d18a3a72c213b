"""The noise that is known before any fit: what the user states, and what the rounding of the readings adds."""

from typing import Any, NamedTuple

import numpy as np

from . import _checks
from ._labels import entries, in_order_of_keys
from ._numerics import Array
from .operators import Matrix, Operator
from .operators._arrays import axes_of
from .operators._operator import geometry
from .problem._arguments import on_grid_of, split_planes
from .problem._data import LEAST_READINGS, ProblemData
from .window import Window

# Rounded readings lie on a lattice: they differ by whole multiples of one step.
LATTICE_SLACK = 0.01  # A difference may miss a whole multiple by this share of a step, which forgives single precision.
WIDEST_GAP = LATTICE_SLACK**-2  # This is in steps. All floating-point numbers lie on a lattice, if it may be that fine.
LEAST_LEVELS = 3  # Two different values lie on a lattice whatever they are.
LEAST_ZIGZAGS = 3  # A line of rounded readings has at least so many. An exact plateau that is one step high has two.


class StatedNoise(NamedTuple):
    """The noise that a fit may take as known.

    Attributes:
        phi: The L² norm of the noise in φ, or None if nothing was stated.
        g: The same for g.
        shared: Whether one number served for both φ and g, although g has another unit.
        per_reading: On a `Window` whose sigma was more than one number, the least σ of every reading. It has the shape
            (arrays, *A.shape), in the order of `ProblemData.arrays`. It is 0 where none was stated, and NaN in a hole.
        may_be_per_plane: Whether a sigma that was read as one value for each sensor could also be one for each plane.
    """

    phi: float | None = None
    g: float | None = None
    shared: bool = False
    per_reading: Array | None = None
    may_be_per_plane: bool = False

    def for_planes(self, planes: slice) -> "StatedNoise":
        """The noise that goes with `ProblemData.with_planes`."""
        if self.per_reading is None:
            return self
        return self._replace(per_reading=self.per_reading[planes])


def stated_noise(problem: ProblemData, sigma: Any, noise: Any) -> StatedNoise:
    """Read `solve`'s arguments: `sigma` is the standard deviation of one reading, and `noise` is an L² norm."""
    if sigma is not None and noise is not None:
        raise ValueError("sigma and noise state the same thing in two ways. Give only one of them.")
    if sigma is not None:
        return _from_sigma(problem, sigma)
    if noise is not None:
        return _from_norm(problem, noise)
    return StatedNoise()


def _from_norm(problem: ProblemData, noise: Any) -> StatedNoise:
    """One number serves for both φ and g, as the paper's ε does."""
    if _is_several(noise):
        in_phi, in_g = _pair(problem, "noise", noise)
        return StatedNoise(in_phi, in_g)
    in_both = _checks.positive("noise", noise, or_zero=True)
    return StatedNoise(in_both, in_both, shared=True)


def _from_sigma(problem: ProblemData, sigma: Any) -> StatedNoise:
    """One number is for φ alone, and says nothing of g."""
    A = problem.operator
    root_volume = geometry(A).root_volume  # This turns a root mean square into an L² norm.
    if not _is_several(sigma):
        return StatedNoise(root_volume * _checks.positive("sigma", sigma, or_zero=True))
    if not isinstance(A, Window):
        of_phi, of_g = _pair(problem, "sigma", sigma)
        return StatedNoise(root_volume * of_phi, root_volume * of_g)

    per_reading = _sigma_per_reading(problem, A, sigma)
    norms = [np.sqrt(np.nanmean(sigmas**2)) * root_volume for sigmas in per_reading]
    in_g = None if problem.g is None else norms[1]
    return StatedNoise(norms[0], in_g, per_reading=per_reading, may_be_per_plane=_may_be_per_plane(problem, A, sigma))


def _may_be_per_plane(problem: ProblemData, A: Window, sigma: Any) -> bool:
    """Whether there are as many planes as sensors, and `sigma` has that many values, which are not all equal."""
    if A.shape != problem.depths.shape or not _is_single_array(A, sigma):
        return False
    return len(np.unique(_checks.readings("sigma", sigma))) > 1


def _is_several(value: Any) -> bool:
    return np.iterable(value) and not isinstance(value, str)


def _pair(problem: ProblemData, name: str, value: Any) -> list[float]:
    """Read the argument called `name` as two numbers, for φ and for g."""
    items = entries(name, value, ("phi", "g"))
    is_pair = problem.g is not None and len(items) == 2 and all(_checks.shape_of(name, item) == () for item in items)
    if not is_pair:
        or_a_pair = "" if problem.g is None else ", or a pair for phi and g"
        raise ValueError(
            f"{name} must be one number{or_a_pair}; got {value!r:.40}. "
            "Only a Window takes a sigma for each reading or plane."
        )
    return [_checks.positive(name, item, or_zero=True) for item in items]


def _sigma_per_reading(problem: ProblemData, A: Window, sigma: Any) -> Array:
    """The σ of every reading, shape (arrays, *A.shape), with NaN where the reading is missing."""
    sigmas = np.array([np.broadcast_to(part, A.shape) for part in _sigma_per_array(problem, A, sigma)])

    missing = np.isnan(list(problem.arrays().values()))
    if np.iscomplexobj(sigmas) or not (sigmas[~missing] >= 0).all():
        raise ValueError("sigma must be zero or positive at every reading. It may be NaN only where one is missing.")
    return np.where(missing, np.nan, sigmas)


def _sigma_per_array(problem: ProblemData, A: Window, sigma: Any) -> list[Array]:
    """Split `sigma` into one part for each of the problem's arrays. A part is a number, or has the shape A.shape.

    The user may give those parts, or a single array of the shape A.shape. That serves for every plane, but not for g.
    """
    names = list(problem.arrays())
    if _is_single_array(A, sigma):
        single = _read_sigma(A, sigma)
        return [np.zeros(()) if name == "g" else single for name in names]

    if problem.g is None:
        depths_as_given = problem.depths[np.argsort(problem.order)]
        given = split_planes(A, "sigma", sigma, depths_as_given)
    else:
        stack = _read_sigma(A, sigma) if hasattr(sigma, "shape") else sigma
        given = in_order_of_keys(list(stack), sigma, ("phi", "g"))
    parts = [_read_sigma(A, part) for part in given]
    if len(parts) == len(names) and problem.g is None:
        parts = [parts[index] for index in problem.order]  # The planes have been sorted by depth, so we follow them.

    if len(parts) != len(names) or any(np.shape(part) not in (A.shape, ()) for part in parts):
        arrays = "the planes" if problem.g is None else "phi and g"
        or_several = f", or a list with one such entry for each of {arrays}" if len(names) > 1 else ""
        raise ValueError(f"sigma must be one number or an array of the readings' shape, {A.shape}{or_several}.")
    return parts


def _is_single_array(A: Window, sigma: Any) -> bool:
    """Whether `sigma` has the shape A.shape. A list may mix numbers with arrays, so it cannot be read as one array."""
    if isinstance(sigma, list | tuple):
        return len(sigma) == A.shape[0] and all(_checks.shape_of("sigma", row) == A.shape[1:] for row in sigma)
    return _checks.shape_of("sigma", sigma) == A.shape


def _read_sigma(A: Window, part: Any) -> Array:
    """Read a number, an array or a stack of arrays. Labels must agree with the window's order."""
    return on_grid_of(A, "sigma", part, _checks.readings("sigma", part))


def with_rounding(problem: ProblemData, stated: StatedNoise) -> StatedNoise:
    """Raise the stated noise to that of the readings' rounding. A fit would take their staircase for a fine signal."""
    in_space = [by_position(problem.operator, readings) for readings in problem.arrays().values()]
    sigmas = np.array([_rounding_sigma(readings) for readings in in_space])  # The shape is (arrays,).
    norms = sigmas * geometry(problem.operator).root_volume
    plane_count = len(problem.depths)

    in_phi = _at_least(stated.phi, max(norms[:plane_count]))
    in_g = stated.g if problem.g is None else _at_least(stated.g, norms[-1])
    per_reading = stated.per_reading
    if per_reading is not None:
        per_reading = np.maximum(per_reading.T, sigmas).T  # Transposing puts the axis of the arrays last, to broadcast.
    return stated._replace(phi=in_phi, g=in_g, per_reading=per_reading)


def by_position(A: Operator, readings: Array) -> Array:
    """The readings, shape A.shape, sorted so that neighbours in the array are neighbours in space.

    Only a `Window` and a `Matrix` let the user list the points in any order.
    """
    if isinstance(A, Window):
        orders = [np.argsort(x) for x in axes_of(A.x)]
        return readings[np.ix_(*orders)]
    if isinstance(A, Matrix):
        return readings[np.lexsort(np.atleast_2d(A.x.real))]
    return readings


def _at_least(stated_norm: float | None, rounding_norm: float) -> float | None:
    """The larger of the two. A noise that was not stated stays None if there is no rounding either."""
    if rounding_norm > (stated_norm or 0):
        return rounding_norm
    return stated_norm


def _rounding_sigma(readings: Array) -> float:
    """The σ of the rounding in readings of the shape A.shape, or 0 if they do not look rounded.

    They look rounded if they lie on a lattice, and make a staircase along some axis. The error is then taken as uniform
    over one step, so that its variance is step²/12. A complex reading has that error in each of its two parts.
    """
    parts = np.array([readings.real, readings.imag] if np.iscomplexobj(readings) else [readings.real])
    step = _lattice_step(parts)
    if step is None:
        return 0.0
    for axis in range(1, parts.ndim):
        lines = np.moveaxis(parts, axis, -1)
        if _is_staircase(lines, step):
            return step * np.sqrt(len(parts) / 12)
    return 0.0


def _lattice_step(values: Array) -> float | None:
    """The smallest gap between different values, if all the gaps are whole multiples of it; otherwise None."""
    levels = np.unique(values[~np.isnan(values)])
    if len(levels) < LEAST_LEVELS:
        return None
    gaps = np.diff(levels)
    step = gaps.min()
    multiples = gaps / step
    are_whole = np.abs(multiples - np.rint(multiples)).max() < LATTICE_SLACK
    return step if are_whole and multiples.max() < WIDEST_GAP else None


def _is_staircase(lines: Array, step: float) -> bool:
    """Whether some line of readings shows that it was rounded to `step`. The lines have the shape (..., points).

    Exact ramps and plateaus also lie on a lattice, and also have both flat and rising stretches. But where their slope
    changes, it stays changed. Rounding makes the slope zigzag: it changes by a step or two, and at once turns back.
    """
    rises = np.rint(np.diff(lines) / step)  # These are the differences between neighbours, in steps.
    flat_count = np.sum(rises == 0)
    if flat_count < LEAST_READINGS:  # With hardly any flat stretches there is no staircase to mislead a fit.
        return False

    bends = np.diff(rises)
    small_bends = np.where(np.abs(bends) <= 2, bends, 0)  # Errors of half a step bend a line by at most two steps.
    # A zigzag is a pair of successive bends of opposite sign. Both counts have one entry for each line.
    zigzag_counts = np.sum(small_bends[..., :-1] * small_bends[..., 1:] < 0, axis=-1)
    rise_counts = np.sum(np.abs(rises) > 0, axis=-1)  # A fall counts too, but the NaN beside a hole does not.
    return bool(np.any((rise_counts >= LEAST_READINGS) & (zigzag_counts >= LEAST_ZIGZAGS)))
