"""Checks of labelled arrays, such as those of xarray and pandas. Data are read by position, so labels must agree.

Neither library is imported: their arrays are known by their attributes. A plain array has no labels to disagree.
"""

from typing import Any, NamedTuple

import numpy as np

from .._checks import RECIPE
from .._numerics import Array

# Coordinates agree if they differ by at most this share of their mean spacing, which forgives single precision.
LABEL_SLACK = 1e-3


def aligned(first: Any, second: Any, names: tuple[str, str] = ("phi", "g")) -> None:
    """Refuse two arrays whose axes have different names or different coordinates. Messages call them by `names`."""
    first_dims, first_coords = _labels_of(first)
    second_dims, second_coords = _labels_of(second)
    first_name, second_name = names

    for first_dim, second_dim in zip(first_dims, second_dims, strict=False):
        both_named = first_dim is not None and second_dim is not None
        if both_named and first_dim != second_dim:
            raise ValueError(
                f"{second_name} has dimensions {second_dims}, but {first_name} has {first_dims}. "
                f"Transpose or rename {second_name} to match, "
                f"as by {second_name}.transpose(*{first_name}.dims) in xarray or {second_name}.T in pandas."
            )

    shared_keys = [key for key in first_coords if key in second_coords]
    for key in shared_keys:
        if not _same_coordinates(first_coords[key], second_coords[key]):
            raise ValueError(
                f"{second_name} and {first_name} have different coordinates ({key}). "
                f"Put {second_name} on {first_name}'s points, as by {second_name}.reindex_like({first_name}) "
                f"or interpolation. If they do match, pass numpy.asarray({second_name})."
            )


def one_frame(name: str, data: Any, shape: tuple[int, ...]) -> None:
    """Refuse readings that have the operator's `shape`, in any order, and one further axis, as of time or frequency."""
    data_shape = tuple(np.shape(data))
    dims = _labels_of(data).dims
    if len(data_shape) != len(shape) + 1:
        return

    # If axes are equally long, several could be the further one. Those that are called x or y are blamed last.
    spatial = [axis for axis, dim in enumerate(dims) if dim in ("x", "y")]
    suspects = sorted(range(len(data_shape)), key=lambda axis: axis in spatial)
    for axis in suspects:
        remaining = data_shape[:axis] + data_shape[axis + 1 :]
        if sorted(remaining) == sorted(shape):
            label = repr(dims[axis]) if dims and dims[axis] else axis
            raise ValueError(
                f"{name} has shape {data_shape}, with an axis {label} that the operator's {shape} has not. Solve for "
                f"one entry of it at a time, in a loop; if it is depth, use from_planes. {RECIPE.format('Many frames')}"
            )


def oriented(name: str, data: Any, coordinates: list[Array]) -> None:
    """Refuse an array whose axes are a window's, but swapped or reversed. `coordinates` has the window's x, or x and y.

    Coordinates that are simply different pass: they may be in another unit, or be the default row numbers of pandas.
    """
    labels = _labels_of(data)
    for axis, own in enumerate(coordinates):
        other = coordinates[-1 - axis]  # This is the window's other axis, or the same one on a line.
        found = labels.coords.get(_key_of_axis(axis), own)
        # If x and y have the same coordinates, only the names can show a swap.
        swapped_by_name = labels.dims == ("y", "x") and _same_coordinates(own, other)
        if swapped_by_name or _is_swapped_or_reversed(found, own, other):
            raise ValueError(
                f"{name} is transposed or reversed: by its labels, axis {axis} is not the window's {'xy'[axis]}. "
                "Transpose it, or make the Window from its coordinates, in the order of its axes."
            )


def _is_swapped_or_reversed(found: Any, own: Array, other: Array) -> bool:
    """Whether the coordinates `found` on an axis are not its `own`, but the `other` axis's or its own backwards."""
    if _same_coordinates(found, own):
        return False
    return _same_coordinates(found, other) or _same_coordinates(found, own[::-1])


def _same_coordinates(first: Any, second: Any) -> bool:
    """Real numbers need agree only to within LABEL_SLACK. Anything else, such as strings or dates, must be equal."""
    first = np.asarray(first)
    second = np.asarray(second)
    are_real = first.dtype.kind in "iuf" and second.dtype.kind in "iuf"
    if are_real and first.shape == second.shape and first.size > 1:
        extent = np.ptp(np.nan_to_num(first.astype(float)))
        spacing = extent / max(first.shape)
        return np.allclose(first, second, rtol=0, atol=LABEL_SLACK * spacing, equal_nan=True)
    return np.array_equal(first, second)


class _Labels(NamedTuple):
    """The labels of an array, in one form for both libraries. For a plain array both parts are empty."""

    dims: tuple[Any, ...]  # The name of each axis, or None if it has none.
    coords: dict[str, Any]  # An axis's own coordinates go by `_key_of_axis`, and any others by their names.


def _labels_of(data: Any) -> _Labels:
    if isinstance(getattr(data, "dims", None), tuple):
        return _xarray_labels(data)
    return _pandas_labels(data)


def _xarray_labels(data: Any) -> _Labels:
    given = getattr(data, "coords", {})
    coords = {}
    for name in given:
        if np.ndim(given[name]) == 0:
            continue  # A single number, such as a height, says nothing of the order of the readings.
        key = _key_of_axis(data.dims.index(name)) if name in data.dims else str(name)
        coords[key] = given[name]
    return _Labels(data.dims, coords)


def _pandas_labels(data: Any) -> _Labels:
    """A Series has an index, and a DataFrame has columns too. Anything else gets no labels."""
    candidates: list[Any] = [getattr(data, name, None) for name in ("index", "columns")]
    indexes = [index for index in candidates if np.ndim(index) > 0]  # A list's `index` is a method, with no axes.
    dims = tuple(getattr(index, "name", None) for index in indexes)
    coords = {_key_of_axis(axis): index for axis, index in enumerate(indexes)}
    return _Labels(dims, coords)


def _key_of_axis(axis: int) -> str:
    """Axes go by position, so that a named axis of xarray can be compared with an unnamed one of pandas."""
    return f"axis {axis}"
