"""Checks of labelled arrays against each other and the depths. `operators._order` checks them against a grid."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from .. import _checks
from .._checks import RECIPE
from .._labels import AxisLabels, as_numbers, labels_of, same_coordinates
from .._numerics import Array
from .._wrappers import contents_of, is_xarray
from ..operators._query import AXIS_NAMES


def aligned(first: Any, second: Any, names: tuple[str, str] = ("phi", "g")) -> None:
    """Refuse two arrays whose axes have different names or different coordinates. Messages call them by `names`."""
    if message := _disagreement(first, second, names):
        raise ValueError(message)


def all_aligned(planes: Sequence[Any]) -> None:
    """Refuse planes that disagree with the first, or that have the same labels as each other in another order.

    Other differences get a warning, since the labels may only be in different units.
    """
    doubts = []
    for (i, first), (j, second) in combinations(enumerate(planes), 2):
        message = _disagreement(first, second, (f"values[{i}]", f"values[{j}]"), ignore_row_numbers=i > 0)
        if message and (i == 0 or _differ_only_in_order(first, second)):
            raise ValueError(message)
        if message:
            doubts.append(message)
    if doubts:
        _checks.warn(doubts[0])


def _disagreement(first: Any, second: Any, names: tuple[str, str], ignore_row_numbers: bool = False) -> str | None:
    """A message, if the labels of the two arrays differ."""
    first_name, second_name = names
    first_dims = _dims(first)
    second_dims = _dims(second)
    for first_dim, second_dim in zip(first_dims, second_dims, strict=False):
        both_named = first_dim is not None and second_dim is not None
        if both_named and first_dim != second_dim:
            return (
                f"{second_name} has dimensions {second_dims}, but {first_name} has {first_dims}. "
                f"Transpose or rename {second_name} to match, "
                f"as by {second_name}.transpose(*{first_name}.dims) in xarray or {second_name}.T in pandas."
            )

    first_coords = _coordinates(first, ignore_row_numbers)
    second_coords = _coordinates(second, ignore_row_numbers)
    for key in first_coords:
        if key in second_coords and not same_coordinates(first_coords[key], second_coords[key]):
            return (
                f"{second_name} and {first_name} have different coordinates ({key}). "
                f"Put {second_name} on {first_name}'s points, as by {second_name}.reindex_like({first_name}) "
                f"or interpolation. If they do match, pass numpy.asarray({second_name})."
            )
    return None


def _differ_only_in_order(first: Any, second: Any) -> bool:
    """Whether two arrays that disagree have the same names of axes, and the same labels along each, once sorted."""
    if _dims(first) != _dims(second):
        return set(_dims(first)) == set(_dims(second))
    first_coords = _coordinates(first, ignore_row_numbers=True)
    second_coords = _coordinates(second, ignore_row_numbers=True)
    shared = first_coords.keys() & second_coords.keys()
    return all(same_coordinates(np.sort(first_coords[key], None), np.sort(second_coords[key], None)) for key in shared)


def _dims(data: Any) -> tuple[Any, ...]:
    return tuple(axis.name for axis in labels_of(data))


def _coordinates(data: Any, ignore_row_numbers: bool) -> dict[str, Array]:
    """An axis's own coordinate goes by its position, so that xarray can be compared with pandas, and others by name."""
    coords = {}
    for position, axis in enumerate(labels_of(data)):
        if axis.own is not None and not (ignore_row_numbers and axis.name is None and axis.own.dtype.kind in "iu"):
            coords[f"axis {position}"] = axis.own
    if is_xarray(data):
        for name, coord in data.coords.items():
            if coord.ndim > 0 and name not in data.dims:  # A single number, such as a height, says nothing of order.
                coords[str(name)] = contents_of(coord).values
    return coords


def depth_axis(labels: list[AxisLabels], stack_shape: tuple[int, ...], depths: Array, shape: tuple[int, ...]) -> int:
    """Which axis of a labelled stack of planes runs over the `depths`. The others have the operator's `shape`."""
    fitting = [
        axis
        for axis, length in enumerate(stack_shape)
        if length == len(depths) and sorted(stack_shape[:axis] + stack_shape[axis + 1 :]) == sorted(shape)
    ]

    def unlikeness(axis: int) -> tuple[bool, bool]:
        index = as_numbers(labels[axis].own)
        holds_the_depths = index is not None and same_coordinates(np.sort(index), np.sort(depths))
        is_along_the_face = labels[axis].lowercase_name in AXIS_NAMES[: len(shape)]
        return not holds_the_depths, is_along_the_face

    return min(fitting, key=unlikeness, default=0)  # In a tie, the first axis wins.


def labels_of_planes(planes: Sequence[Any]) -> AxisLabels:
    """The single numbers with which each of the planes is labelled, as those that were selected from a stack are."""
    if not all(is_xarray(plane) for plane in planes):
        return AxisLabels(None, None, {})
    shared = [name for name in planes[0].coords if all(name in plane.coords for plane in planes)]
    found = {name: [plane.coords[name] for plane in planes] for name in shared}
    single = {name: contents_of(coords).values for name, coords in found.items() if not any(c.ndim for c in coords)}
    return AxisLabels(None, None, single)


def check_depths(name: str, labels: AxisLabels, depths: Array) -> None:
    """Refuse planes that are labelled with the `depths` in another order, and warn of labels that may disagree."""
    coordinates = [as_numbers(coordinate) for coordinate in (labels.own, *labels.others.values())]
    candidates = [found for found in coordinates if found is not None and np.ptp(found) > 0]
    if any(same_coordinates(found, depths) for found in candidates):
        return
    for found in candidates:
        message = (
            f"{name} has planes that are labelled {found.tolist()}, but depths is {depths.tolist()}. "
            f"Give the depths in the order of the planes. If they do match, pass numpy.asarray({name})."
        )
        if same_coordinates(np.sort(found), np.sort(depths)):
            raise ValueError(message)
        only_counts = found.dtype.kind in "iu" and np.ptp(found) == len(found) - 1
        if not only_counts and not _could_be_depths(found.astype(float), depths):
            _checks.warn(message)
            return


def _could_be_depths(found: Array, depths: Array) -> bool:
    """Whether labels are the depths in another unit, from another origin or with the other sign, such as heights."""
    sizes = np.abs(found) / np.abs(found).max()
    own_sizes = np.abs(depths) / np.abs(depths).max()
    if same_coordinates(np.sort(sizes), np.sort(own_sizes)):  # The origin is the same, so the order must be too.
        return same_coordinates(sizes, own_sizes)
    shares = (found - found.min()) / np.ptp(found)
    own_shares = (depths - depths.min()) / np.ptp(depths)
    return same_coordinates(shares, own_shares) or same_coordinates(1 - shares, own_shares)


def one_frame(name: str, data: Any, shape: tuple[int, ...]) -> None:
    """Refuse readings that have the operator's `shape`, in any order, and one further axis, as of time or frequency."""
    data_shape = _checks.shape_of(name, data)
    dims = _dims(data)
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
                f"{name} has shape {data_shape}, with an axis {label} that the operator's shape {shape} does not have. "
                "Solve for one entry along that axis at a time, in a loop. If the axis is the depth, use "
                f"CauchyProblem.from_planes. {RECIPE.format('Many frames')}"
            )
