"""Reading the labels of xarray's and pandas's arrays into one form. Neither library is imported."""

from contextlib import suppress
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from . import _checks
from ._numerics import Array
from ._wrappers import PLAIN, contents_of, is_xarray

# Coordinates agree if they differ by at most this share of their mean spacing, which forgives single precision.
LABEL_SLACK = 1e-3


class AxisLabels(NamedTuple):
    """What an array says about one of its axes. Each coordinate has the shape (points,)."""

    name: Any  # It is None if the axis has no name.
    own: Array | None  # The axis's own coordinate, if it has one.
    others: dict[Any, Array]  # Further coordinates along it, by name, such as the x of each numbered sensor.

    @property
    def lowercase_name(self) -> str:
        """The name in the form in which it is compared with x, y and z."""
        return str(self.name).lower()


class Labelled:
    """A stand-in for an array of which only the labels are needed, such as any one plane of a stack."""

    def __init__(self, labels: list[AxisLabels]) -> None:
        self.labels = labels


def labels_of(data: Any) -> list[AxisLabels]:
    """The labels of each axis of `data`. The list is empty for an array without labels."""
    if type(data) in PLAIN:
        return []
    if isinstance(data, Labelled):
        return data.labels
    if is_xarray(data):
        return [_xarray_axis(data, dim) for dim in data.dims]
    # A Series has an index, and a DataFrame has columns too. A list's `index` is a method, with no shape.
    indexes = [getattr(data, name, None) for name in ("index", "columns")]
    return [_pandas_axis(index) for index in indexes if hasattr(index, "shape")]


def _xarray_axis(data: Any, dim: Any) -> AxisLabels:
    along = {name: contents_of(coord).values for name, coord in data.coords.items() if coord.dims == (dim,)}
    index = along.pop(dim, None)
    return AxisLabels(dim, index, along)


def _pandas_axis(index: Any) -> AxisLabels:
    levels = index.names if index.nlevels > 1 else []
    others = {name: np.asarray(index.get_level_values(level)) for level, name in enumerate(levels)}
    return AxisLabels(index.name, np.asarray(index), others)


def as_numbers(coordinate: Array | None) -> Array | None:
    """The coordinate as finite real numbers, or None. Text is read too, as the headings of a table's columns are."""
    if coordinate is None:
        return None
    is_text = coordinate.dtype.kind in "OU" and all(isinstance(label, str) for label in coordinate)
    if is_text:
        text = coordinate.astype(str)
        for kind in (float, int):  # The later one wins, if it succeeds.
            with suppress(ValueError, OverflowError):
                coordinate = text.astype(kind)
    return coordinate if coordinate.dtype.kind in "iuf" and np.isfinite(coordinate).all() else None


def same_coordinates(first: Array, second: Array) -> bool:
    """Real numbers need agree only to within LABEL_SLACK. Anything else, such as strings or dates, must be equal."""
    are_real = first.dtype.kind in "iuf" and second.dtype.kind in "iuf"
    if are_real and first.shape == second.shape and first.size > 1:
        extent = np.ptp(np.nan_to_num(first.astype(float)))
        spacing = extent / max(first.shape)
        return np.allclose(first, second, rtol=0, atol=LABEL_SLACK * spacing, equal_nan=True)
    return np.array_equal(first, second)


def entries(name: str, value: Any, keys: tuple[str, ...]) -> list[Any]:
    """The items of an argument that has one for each of the `keys`. If they are labelled by those, in that order."""
    items = _checks.unmasked(name, value) if hasattr(value, "shape") else value
    return in_order_of_keys(list(items), value, keys)


def in_order_of_keys(items: list[Any], value: Any, keys: tuple[str, ...]) -> list[Any]:
    """The `items` along the first axis of `value`, in the order of `keys` if those are that axis's labels."""
    labels = labels_of(value)
    found = [] if not labels or labels[0].own is None else [str(label) for label in labels[0].own]
    if sorted(found) == sorted(keys):
        return [items[found.index(key)] for key in keys]
    return items


def check_unknowns(stiffness: Any, mass: Any, x: Any) -> None:
    """Refuse a matrix's arguments if they list the same unknowns in different orders.

    Integers get only a warning, since they may be row numbers that sorting has shuffled.
    """
    axes = {"stiffness": labels_of(stiffness), "mass": labels_of(mass), "x": labels_of(x)[-1:]}
    listed = [(name, axis.own) for name, labels in axes.items() for axis in labels if axis.own is not None]
    for (first_name, first), (name, found) in combinations(listed, 2):
        if not np.array_equal(first, found) and set(first) == set(found):
            message = (
                f"By its labels, {name} has the unknowns in another order than the rows of {first_name}. Put the rows, "
                "columns and positions in the same order, for example with .loc in pandas or .sel in xarray. If the "
                "labels should be ignored, pass each argument through numpy.asarray."
            )
            if found.dtype.kind not in "iu":
                raise ValueError(message)
            _checks.warn(message)
            return
