"""Checks of labelled arrays, such as those of xarray and pandas. Data are read by position, so labels must agree."""

from typing import Any

import numpy as np

from .._checks import RECIPE
from .._numerics import Array

LABEL_SLACK = 1e-3  # of the mean spacing: coordinates this close differ by rounding, as in single precision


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
