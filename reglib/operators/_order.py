"""Putting a labelled array into the order of a grid.

Arrays are read by position, and labels need not be the grid's coordinates: they may be in another unit, have another
origin, or merely number the rows. So only their order is judged. If it is not the grid's, there are two cases.

- The labels are the grid's own points, or are called x, y or z and spaced like them. Then the array is reordered. That
  comes with a warning, since the answer is in the grid's order and no longer in the array's.
- They only suggest another order. A height falls where a depth rises, so the array may be right as it stands. It is
  read by position, with a warning.

A `Window` is made from the readings' own coordinates, in their order, so its arrays are never reordered. One that has
the window's own points in another order is refused.
"""

from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .. import _checks
from .._labels import AxisLabels, as_numbers, labels_of, same_coordinates
from .._numerics import Array
from .._wrappers import PLAIN
from ._arrays import axes_of
from ._query import AXIS_NAMES

SPACING_SLACK = 0.25  # Labels are spaced like the grid if, once scaled, each is within this share of a step of a point.
SORT = (
    "Put the array in the order of A.x. In xarray, use .transpose('x', 'y') and .sortby('x'), and in pandas, use .T "
    "and .sort_index(). For a Window or a Matrix, select by the coordinates that you gave the operator. To have the "
    "labels ignored, pass the array through numpy.asarray."
)


class _GridAxis(NamedTuple):
    """An axis of the arrays on a grid. It has one coordinate, unless it runs over the unknowns of a plane or a body."""

    names: tuple[str, ...]
    points: Array  # The shape is (coordinates, points).


class _Finding(NamedTuple):
    """Some labels are not in the grid's order."""

    fault: str  # What a message says of them.
    are_own_points: bool  # Whether they are the grid's very coordinates.
    is_certain: bool  # Whether the array may be reordered on their word.


def in_grid_order(
    name: str,
    data: Any,
    values: Array,
    x: Array,
    shape: tuple[int, ...],
    *,
    on_window: bool = False,
    may_reorder: bool = True,
    warn: _checks.Warn = _checks.warn,
) -> Array:
    """Return the `values` of `data`, shape (..., *shape), in the order of the grid `x`, as far as its labels tell it.

    Values of any other shape come back as they are, for the caller to judge.
    """
    if _is_plain(data) or values.shape[-len(shape) :] != tuple(shape):
        return values
    reordered, findings = _reordered(data, values, _grid_axes(np.asarray(x), shape))
    if not findings:
        return values

    own = [finding.fault for finding in findings if finding.are_own_points and finding.is_certain]
    if on_window and own:
        raise ValueError(
            f"{name} is transposed or reversed, or otherwise out of order: by its labels, {own[0]}. "
            "Transpose it, or make the Window from its coordinates, in the order of its axes."
        )
    faults = ", and ".join(dict.fromkeys(finding.fault for finding in findings))
    if on_window or not may_reorder or not all(finding.is_certain for finding in findings):
        warn(f"{name} may be out of order: by its labels, {faults}. It was read by position all the same. {SORT}")
        return values
    warn(
        f"{name} has been reordered: by its labels, {faults}. The answer is in the order of A.x, and arrays without "
        f"labels are taken to be in that order already. {SORT}"
    )
    return reordered


def _is_plain(data: Any) -> bool:
    """A quick test for what cannot have labels."""
    return type(data) in PLAIN or (isinstance(data, list | tuple) and PLAIN.issuperset(map(type, data)))


def _grid_axes(x: Array, shape: tuple[int, ...]) -> list[_GridAxis]:
    """The axes of the grid `x`, in any of the forms of `A.x`. There are none if a user's subclass has another form."""
    if x.dtype.kind not in "iuf":
        return []
    if len(shape) == 1 and x.shape[-1:] == tuple(shape) and x.size <= len(AXIS_NAMES) * shape[0]:
        points = x.reshape(-1, shape[0])
        return [_GridAxis(AXIS_NAMES[: len(points)], points)]
    if x.shape != (len(shape), *shape) or len(shape) > len(AXIS_NAMES):
        return []
    return [_GridAxis((name,), line[None]) for name, line in zip(AXIS_NAMES, axes_of(x), strict=False)]


def _reordered(data: Any, values: Array, grid: list[_GridAxis]) -> tuple[Array, list[_Finding]]:
    """The values in the order that their labels suggest, and what was out of order. Their last axes are the grid's."""
    if isinstance(data, list | tuple) and not _is_plain(data):  # Each row may have its own labels.
        rows = [_reordered(item, row, grid) for item, row in zip(data, values, strict=True)]
        findings = [finding for _, found in rows for finding in found]
        return (np.ma.stack if np.ma.isMA(values) else np.stack)([row for row, _ in rows]), findings

    labels = labels_of(data)
    if not labels or not grid:
        return values, []
    grid = grid[-len(labels) :]  # A row has only the last of the grid's axes.
    leading = values.ndim - len(grid)
    if "x" in [axis.lowercase_name for axis in labels[: -len(grid)]]:
        return values, [_Finding("x comes before the axes of the grid", are_own_points=False, is_certain=False)]
    labels = labels[-len(grid) :]

    axis_order, swap = _axis_order(labels, grid)
    values = values.transpose(*range(leading), *(leading + axis for axis in axis_order))
    findings = [swap] if swap else []
    for position, axis in enumerate(axis_order):
        if found := _point_order(labels[axis], grid[position]):
            point_order, finding = found
            values = values.take(point_order, axis=leading + position)
            findings.append(finding)
    return values, findings


def _axis_order(labels: list[AxisLabels], grid: list[_GridAxis]) -> tuple[tuple[int, ...], _Finding | None]:
    """For each of the grid's axes, which of the array's it is.

    Coordinates count before names, since a user may well make a Box whose first axis is the y of the data.
    """
    as_given = tuple(range(len(grid)))
    if len(grid) == 1:
        return as_given, None
    lengths = [axis.points.shape[1] for axis in grid]
    orders = [order for order in permutations(as_given) if [lengths[axis] for axis in order] == lengths]

    def compared(order: tuple[int, ...]) -> list[tuple[Array, Array]]:
        """The sorted coordinates of each labelled axis, and those of the grid's axis that it would become."""
        pairs = [(_positions(labels[axis], own), own.points) for axis, own in zip(order, grid, strict=True)]
        return [(np.sort(found[0]), np.sort(own[0])) for found, own in pairs if found is not None]

    pairs_by_order = {order: compared(order) for order in orders}
    exact = [order for order in orders if _are_equal(pairs_by_order[order])]
    in_another_unit = [order for order in orders if _in_proportion(pairs_by_order[order])]
    orders = exact or in_another_unit or orders

    names = [axis.lowercase_name for axis in labels]
    wanted = [axis.names[0] for axis in grid]

    def misnamed(order: tuple[int, ...]) -> int:
        return sum(names[axis] in AXIS_NAMES and names[axis] != name for axis, name in zip(order, wanted, strict=True))

    # A name that the grid lacks, such as the z of a vertical plane, shows that the user has other names for its axes.
    names_count = set(names) & set(AXIS_NAMES) <= set(wanted)
    best = min(orders, key=misnamed) if names_count else orders[0]  # In a tie, the order as given comes first.
    if best == as_given:
        return as_given, None

    moved = next(axis for axis in as_given if best[axis] != axis)
    are_alike = all(same_coordinates(grid[axis].points, own.points) for axis, own in zip(best, grid, strict=True))
    is_certain = as_given not in orders or (are_alike and set(names) == set(wanted))
    fault = f"its axis {moved} is not the operator's {wanted[moved]}"
    return best, _Finding(fault, are_own_points=bool(exact) or are_alike, is_certain=is_certain)


def _are_equal(pairs: list[tuple[Array, Array]]) -> bool:
    """Whether there are any pairs, and the two arrays of each have the same coordinates."""
    return bool(pairs) and all(same_coordinates(found, own) for found, own in pairs)


def _in_proportion(pairs: list[tuple[Array, Array]]) -> bool:
    """Whether one change of unit gives the first array of every pair the extent of the second, to within a step."""
    if not pairs or not all(np.ptp(found) and np.ptp(own) for found, own in pairs):
        return False
    scales = [np.ptp(found) / np.ptp(own) for found, own in pairs]
    step = 1 / min(len(own) for _, own in pairs)  # This is as a share of the extent.
    return max(scales) <= min(scales) * (1 + step)


def _point_order(labels: AxisLabels, axis: _GridAxis) -> tuple[Array, _Finding] | None:
    """The index of the array's entry for each point of the grid's axis, or None if the labels show no other order."""
    found = _positions(labels, axis)
    own = axis.points
    if found is None or same_coordinates(found, own):
        return None
    order = _pairing(found, own)
    if order is None or (order == np.arange(len(order))).all():
        return None

    are_own_points = same_coordinates(found[:, order], own)
    only_numbers_unknowns = np.array_equal(own[0], np.arange(len(order)))  # That is a Matrix's x, by default.
    is_named = _named(labels, axis.names[0]) is not None
    is_reversed = bool((np.diff(order) == -1).all())
    if only_numbers_unknowns and not (are_own_points or is_reversed):
        return None

    step = len(order) ** (-1 / len(own))  # This is as a share of the extent.
    is_spaced_alike = np.abs(_normalised(found[:, order]) - _normalised(own)).max() <= SPACING_SLACK * step
    if only_numbers_unknowns:  # Sorting a table shuffles its row numbers, and leaves the readings in the right order.
        is_certain = are_own_points and (is_named or is_reversed)
    else:
        is_certain = are_own_points or (is_named and is_spaced_alike)
    fault = f"its {axis.names[0]} runs " + ("backwards" if is_reversed else "in another order than the operator's")
    return order, _Finding(fault, are_own_points, is_certain)


def _pairing(found: Array, own: Array) -> Array | None:
    """The index of the label that goes with each of the grid's points, or None if they cannot be paired one to one.

    Both arrays have the shape (coordinates, points). On a line they are paired by rank, and otherwise by nearness.
    """
    if len(own) == 1:
        ranks = np.argsort(np.argsort(own[0], kind="stable"))
        have_no_ties = len(np.unique(found)) == len(np.unique(own)) == len(ranks)
        return np.argsort(found[0])[ranks] if have_no_ties else None
    _, nearest = KDTree(_normalised(found).T).query(_normalised(own).T)
    return nearest if len(np.unique(nearest)) == len(nearest) else None


def _normalised(points: Array) -> Array:
    """The points, shape (coordinates, points), without their origin and their unit: they lie in [0, 1]."""
    moved = points - points.min(axis=1, keepdims=True)
    return moved / (moved.max() or 1)


def _positions(labels: AxisLabels, axis: _GridAxis) -> Array | None:
    """Where the labels put each entry, shaped like `axis.points`; or None if they do not tell."""
    named = [_named(labels, name) for name in axis.names]
    if all(coordinate is not None for coordinate in named):
        return np.array(named, dtype=float)
    index = as_numbers(labels.own)
    if index is None or len(axis.names) > 1 or _are_row_numbers(index, labels, axis):
        return None
    return index[None].astype(float)


def _are_row_numbers(index: Array, labels: AxisLabels, axis: _GridAxis) -> bool:
    """Integers are taken to number the rows or the sensors, in any order, unless there is a sign that they do not."""
    if index.dtype.kind == "f" or labels.lowercase_name in AXIS_NAMES:
        return False
    if same_coordinates(np.sort(index), np.sort(axis.points[0])):
        return False
    steps = np.diff(index.astype(float))
    is_a_reversed_table = labels.name is None and (steps == -1).all()
    return is_a_reversed_table or not (steps < 0).all()


def _named(labels: AxisLabels, name: str) -> Array | None:
    """The coordinate along this axis that has this name, in either case, if it holds numbers."""
    if labels.lowercase_name == name:
        return as_numbers(labels.own)
    others = {str(key).lower(): value for key, value in labels.others.items()}
    return as_numbers(others.get(name))
