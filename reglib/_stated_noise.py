"""The noise that is known before any fit: what the user states, and what the rounding of the readings adds."""

from typing import Any, NamedTuple

import numpy as np

from . import _checks
from ._numerics import Array
from .operators._arrays import axes_of
from .operators._operator import geometry
from .problem._data import LEAST_READINGS, ProblemData
from .problem._labels import oriented
from .window import Window

LATTICE_SLACK = 0.01  # of a step; it forgives single precision
LEAST_ZIGZAGS = 3  # on one line of readings; an exact plateau that is one step high has two


class StatedNoise(NamedTuple):
    """The L² norms of the noise in φ and in g; None where nothing was stated."""

    phi: float | None = None
    g: float | None = None
    shared: bool = False  # one number served for both, although g has another unit
    # On a Window, the least σ of every reading, shape (arrays, *A.shape). It is 0 where none was stated.
    per_reading: Array | None = None

    def for_planes(self, planes: slice) -> "StatedNoise":
        return self if self.per_reading is None else self._replace(per_reading=self.per_reading[planes])


def stated_noise(problem: ProblemData, sigma: Any, noise: Any) -> StatedNoise:
    """Read `solve`'s arguments. One `sigma` says nothing of g, while one `noise` serves for both."""
    if sigma is not None and noise is not None:
        raise ValueError("sigma and noise state the same thing in two ways. Give only one of them.")
    name, value = ("noise", noise) if sigma is None else ("sigma", sigma)
    if value is None:
        return StatedNoise()
    A, arrays = problem.operator, problem.arrays()
    many = np.iterable(value) and not isinstance(value, str)
    if many and sigma is not None and isinstance(A, Window):
        each = _of_each_reading(problem, A, sigma)
        rows = [np.sqrt(np.nanmean(row**2)) * geometry(A).root_volume for row in each]
        return StatedNoise(rows[0], None if problem.g is None else rows[1], per_reading=each)
    values = list(value) if many else [value]
    if many and (problem.g is None or len(values) != len(arrays) or any(map(np.ndim, values))):
        raise ValueError(
            f"{name} must be one number{', or a pair for phi and g' * (problem.g is not None)}; got {value!r:.40}. "
            "Only a Window takes a sigma for each reading or plane."
        )
    factor = 1.0 if sigma is None else geometry(A).root_volume
    norms = [factor * _checks.positive(name, each, or_zero=True) for each in values]
    return StatedNoise(norms[0], norms[-1] if many or sigma is None else None, shared=not many and sigma is None)


def _of_each_reading(problem: ProblemData, A: Window, sigma: Any) -> Array:
    """From one array for φ or for all planes; or from a number or an array for each of the problem's arrays."""
    arrays = problem.arrays()
    parts = list(sigma) if isinstance(sigma, list | tuple) else list(_checks.readings("sigma", sigma))
    if len(parts) == A.shape[0] and all(np.shape(part) == A.shape[1:] for part in parts):
        parts = [0 if name == "g" else sigma for name in arrays]
    elif len(parts) == len(arrays) and problem.g is None:
        parts = [parts[index] for index in problem.order]
    if len(parts) != len(arrays) or any(np.shape(part) not in (A.shape, ()) for part in parts):
        several = f", or one of these for each of {'the planes' if problem.g is None else 'phi, g'}" * (len(arrays) > 1)
        raise ValueError(f"sigma must be one number or an array of the readings' shape, {A.shape}{several}.")
    for part in parts:
        oriented("sigma", part, axes_of(A.x))
    each = np.array([np.broadcast_to(_checks.readings("sigma", part), A.shape) for part in parts])
    missing = np.isnan(list(arrays.values()))
    if np.iscomplexobj(each) or not (each[~missing] >= 0).all():
        raise ValueError("sigma must be zero or positive at every reading. It may be NaN only where one is missing.")
    return np.where(missing, np.nan, each)


def with_rounding(problem: ProblemData, stated: StatedNoise) -> StatedNoise:
    """Readings that were rounded to a step err by step/√12. A fit would take their staircase for a fine signal."""
    A, sigmas = problem.operator, np.array([_rounding(values) for values in problem.arrays().values()])
    norms = sigmas * geometry(A).root_volume
    phi = max(stated.phi or 0, *norms[: len(problem.depths)]) or stated.phi
    g = stated.g if problem.g is None else max(stated.g or 0, norms[-1]) or stated.g
    return stated._replace(
        phi=phi, g=g, per_reading=None if stated.per_reading is None else np.maximum(stated.per_reading.T, sigmas).T
    )


def _rounding(values: Array) -> float:
    """The σ of the rounding, if the values lie on a lattice and make a staircase along some axis; otherwise 0."""
    parts = np.array([values.real, values.imag][: 1 + np.iscomplexobj(values)])  # shape (1 or 2, *grid)
    levels = np.unique(parts[~np.isnan(parts)])
    if len(levels) < 3:
        return 0
    gaps = np.diff(levels)
    step = gaps.min()
    multiples = gaps / step
    on_lattice = np.abs(multiples - np.rint(multiples)).max() < LATTICE_SLACK and multiples.max() < LATTICE_SLACK**-2
    if not on_lattice:
        return 0
    rises = (np.rint(np.diff(np.moveaxis(parts, axis, -1)) / step) for axis in range(1, parts.ndim))
    return step * np.sqrt(len(parts) / 12) if any(map(_is_staircase, rises)) else 0


def _is_staircase(rises: Array) -> bool:
    """Whether rounding made these differences between neighbours, which are in steps and have the shape (..., line).

    Exact ramps and plateaus also lie on a lattice, and also have both flat and rising stretches. But where their slope
    changes, it stays changed. Rounding makes the slope zigzag: it changes by a step or two, and at once turns back.
    """
    if np.sum(rises == 0) < LEAST_READINGS:
        return False
    bends = np.diff(rises)
    small_bends = np.where(np.abs(bends) <= 2, bends, 0)  # errors of half a step bend a line by at most two steps
    zigzags = np.sum(small_bends[..., :-1] * small_bends[..., 1:] < 0, axis=-1)
    risers = np.sum(np.abs(rises) > 0, axis=-1)
    return bool(np.any((risers >= LEAST_READINGS) & (zigzags >= LEAST_ZIGZAGS)))
