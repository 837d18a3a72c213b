"""Argument checks, and reglib's own error and warning types."""

import inspect
import numbers
import warnings
from collections.abc import Collection
from typing import Any

import numpy as np

from ._numerics import Array

END_SLACK = 1e-12  # of T: a time this little outside [0, T] is an end, rounded
LABEL_SLACK = 1e-3  # of the mean spacing: coordinates this close differ by rounding, as in single precision
RECIPE = 'See "{}" in the book\'s chapter "Recipes".'
SCATTERED = RECIPE.format("Scattered stations at uneven heights")


class ConvergenceError(RuntimeError):
    """The solution blew up, or the solver could not reach its tolerance."""


class RegularisationWarning(UserWarning):
    """The answer was computed, but the data give a reason to doubt it."""


def warn(message: str, category: type[Warning] = RegularisationWarning) -> None:
    """Issue a warning that points at the caller's line, not at reglib's."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("reglib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def real(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number; got {value!r:.60}.")
    if not np.isfinite(float(value)):
        raise ValueError(f"{name} must be a finite number; got {value}.")
    return float(value)


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """Return `value` as a finite float above zero."""
    number = real(name, value)
    if number < 0 or (number == 0 and not or_zero):
        raise ValueError(f"{name} must be {'zero or ' if or_zero else ''}positive; got {value}.")
    return number


def count(name: str, value: Any, most: int) -> int:
    """Return `value` as an integer from 1 to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer; got {value!r:.60}.")
    if int(value) < 1:
        raise ValueError(f"{name} must be at least 1; got {value}.")
    if int(value) > most:
        raise ValueError(f"{name} is {int(value):,}, past the limit of {most:,}. Use a coarser grid.")
    return int(value)


def option(name: str, value: Any, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r:.60}.")
    return value


def array(name: str, value: Any, cure: str = "") -> Array:
    """Return a finite float64 or complex128 copy of `value`. `cure` is one more, for missing entries."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries. Fill them first, for example with numpy.interp.{cure}")
    values = _numbers(name, value)
    if not np.isfinite(values).all():
        raise ValueError(f"{name} has NaN or infinite entries. Replace them, for example by interpolation.{cure}")
    return values


def readings(name: str, value: Any, *, infinite: bool = False) -> Array:
    """Like `array`, but NaN and masked entries are missing readings, and come back as NaN."""
    values = _numbers(name, value)
    values[np.ma.getmaskarray(value) if np.ma.isMaskedArray(value) else np.isnan(values)] = np.nan
    if not infinite and np.isinf(values).any():
        raise ValueError(f"{name} has infinite entries. Mark a reading that is missing or overloaded with NaN.")
    return values


def _numbers(name: str, value: Any) -> Array:
    try:
        values = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is ragged. Give a rectangular array of numbers.") from None
    if values.dtype == object and hasattr(value, "isna"):  # pandas has its own mark for a missing entry
        values = np.array(np.where(value.isna(), np.nan, values).tolist())
    if values.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers; got {value!r:.60}.")
    return values.astype(complex if values.dtype.kind == "c" else float, order="C")


def times(t: Any, T: float, first: float = 0.0) -> Array:
    """Return `t` as an array in [first, T], forgiving rounding at the ends."""
    values, span = array("t", t), f"[{first:g}, T] = [{first:g}, {T:g}]"
    if np.iscomplexobj(values):
        raise TypeError(f"t must be real, in {span}.")
    slack = np.maximum(T, np.abs(values)) * (1e-7 if getattr(t, "dtype", None) == np.float32 else END_SLACK)
    for outside, cure in (
        (values > T + slack, "To go further, solve again with a larger T."),
        (values < first - slack, "Any t < 0 needs g=None and no source or forcing; planes reach back to the farthest."),
    ):
        if outside.any():
            raise ValueError(f"t must lie in {span}; got {values[outside].flat[0]:g}. {cure}")
    return np.clip(values, first, T)


def aligned(phi: Any, g: Any, names: tuple[str, str] = ("phi", "g")) -> None:
    """Refuse labelled arrays, such as xarray's and pandas', whose labels disagree: data are read by position."""
    (phi_dims, phi_coords), (g_dims, g_coords), (first, second) = _labels(phi), _labels(g), names
    if any(None not in (a, b) and a != b for a, b in zip(phi_dims, g_dims, strict=False)):
        raise ValueError(
            f"{second} has dimensions {g_dims}, but {first} has {phi_dims}. Transpose or rename {second} to match, "
            f"as by {second}.transpose(*{first}.dims) in xarray or {second}.T in pandas."
        )
    for key, labels in phi_coords.items():
        if key in g_coords and not _same_labels(np.asarray(labels), np.asarray(g_coords[key])):
            raise ValueError(
                f"{second} and {first} have different coordinates ({key}). Put {second} on {first}'s points, as by "
                f"{second}.reindex_like({first}) or interpolation. If they do match, pass numpy.asarray({second})."
            )


def one_frame(name: str, data: Any, shape: tuple[int, ...]) -> None:
    """Refuse readings with a further axis, as of time or frequency."""
    found, dims = list(np.shape(data)), _labels(data)[0]
    axes = sorted(range(len(found)), key=lambda axis: dims[axis : axis + 1] in (("x",), ("y",)))
    for axis in axes if len(found) == len(shape) + 1 else ():
        if sorted(found[:axis] + found[axis + 1 :]) == sorted(shape):
            extra = repr(dims[axis]) if dims and dims[axis] else axis
            raise ValueError(
                f"{name} has shape {tuple(found)}, with an axis {extra} that the operator's {shape} has not. Solve for "
                f"one entry of it at a time, in a loop; if it is depth, use from_planes. {RECIPE.format('Many frames')}"
            )


def oriented(name: str, data: Any, coordinates: list[Array]) -> None:
    """Refuse a labelled array whose axes are a window's, but swapped or reversed."""
    dims, labels = _labels(data)
    for axis, (own, other) in enumerate(zip(coordinates, coordinates[::-1], strict=True)):
        found = np.asarray(labels.get(f"axis {axis}", own))
        swapped = dims == ("y", "x") and _same_labels(own, other)
        if swapped or (not _same_labels(found, own) and any(_same_labels(found, c) for c in (other, own[::-1]))):
            raise ValueError(
                f"{name} is transposed or reversed: by its labels, axis {axis} is not the window's {'xy'[axis]}. "
                f"Transpose it, or make the Window from its coordinates, in the order of its axes."
            )


def _labels(data: Any) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """The axes' names, and the coordinates. A scalar one, such as a height, says nothing of the order."""
    if isinstance(dims := getattr(data, "dims", None), tuple):
        coords = getattr(data, "coords", {})
        keys = {name: f"axis {dims.index(name)}" if name in dims else str(name) for name in coords}
        return dims, {key: coords[name] for name, key in keys.items() if np.ndim(coords[name])}
    axes = [getattr(data, name) for name in ("index", "columns") if np.ndim(getattr(data, name, 0))]
    return tuple(getattr(axis, "name", None) for axis in axes), {f"axis {i}": axis for i, axis in enumerate(axes)}


def _same_labels(a: Array, b: Array) -> bool:
    if a.shape == b.shape and a.size > 1 and a.dtype.kind in "iuf" and b.dtype.kind in "iuf":
        spacing = np.ptp(np.nan_to_num(a.astype(float))) / max(a.shape)
        return np.allclose(a, b, rtol=0, atol=LABEL_SLACK * spacing, equal_nan=True)
    return np.array_equal(a, b)
