"""Taking the numbers out of the arrays of other libraries, without losing their masks and units.

`numpy.asarray` drops both in silence. Wrappers may be nested, as when xarray holds a pint quantity that holds a masked
array, so they are taken off one at a time. No library is imported: its arrays are known by their attributes.
"""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ._numerics import Array

# These types say nothing beyond their numbers. A subclass of one of them might.
PLAIN = frozenset({np.ndarray, bool, int, float, complex, np.int64, np.float32, np.float64, np.complex128})
NO_UNIT = ("", "1", "-", "none", "dimensionless", "unitless")  # The ways to write that a number is pure.


class Contents(NamedTuple):
    """What a value holds."""

    values: Array  # A plain array, which may share the value's memory. It need not hold numbers.
    mask: Array | None = None  # True at each missing entry, in the shape of `values`; or None.
    units: tuple[str, ...] = ()  # There are several only if the parts of the value differ.

    @property
    def is_masked(self) -> bool:
        return self.mask is not None and bool(self.mask.any())

    def with_mask(self, mask: Any) -> "Contents":
        """The same, with these entries missing too."""
        earlier = np.zeros(self.values.shape, bool) if self.mask is None else self.mask
        return self._replace(mask=earlier | np.asarray(mask))

    def with_unit(self, unit: Any) -> "Contents":
        """The same, in this unit, which may be None."""
        text = str(unit).strip()
        if text.lower() in NO_UNIT or text in self.units:
            return self
        return self._replace(units=(*self.units, text))


def is_xarray(value: Any) -> bool:
    return isinstance(getattr(value, "dims", None), tuple)


def contents_of(value: Any) -> Contents:
    """Take every wrapper off `value`. A ragged list raises a ValueError."""
    if type(value) in PLAIN:
        return Contents(np.asarray(value))
    if isinstance(value, list | tuple):
        return _of_sequence(value)
    if isinstance(value, np.ndarray):
        return _of_subclass(value)
    if type(value).__name__ == "NAType":  # This is pandas.NA.
        return Contents(np.array(np.nan), mask=np.array(True))
    if hasattr(type(value), "magnitude"):  # This is a quantity of pint.
        return contents_of(value.magnitude).with_unit(value.units)

    if is_xarray(value) and hasattr(value, "data"):
        contents = contents_of(value.data)
    elif hasattr(value, "isna"):
        contents = _of_pandas(value)
    else:
        contents = contents_of(np.asanyarray(value))
    attributes = getattr(value, "attrs", {})  # Readers of files leave the unit here, as text.
    return contents.with_unit(attributes.get("units", attributes.get("unit")))


def _of_subclass(value: Any) -> Contents:
    """The arrays of numpy.ma and of astropy are subclasses of NumPy's."""
    if value.dtype.names:  # A whole table is no array of numbers, and nor is its mask.
        return Contents(np.asarray(value))
    if isinstance(value, np.ma.MaskedArray):
        contents = contents_of(value.data).with_mask(value.mask)
    elif hasattr(value, "unmasked"):
        contents = contents_of(value.unmasked).with_mask(value.mask)
    else:
        contents = Contents(np.asarray(value))
    return contents.with_unit(getattr(value, "unit", getattr(value, "units", None)))


def _of_pandas(value: Any) -> Contents:
    """pandas has its own mark for a missing entry, which is no number."""
    held = getattr(value, "values", value)
    contents = contents_of(np.asanyarray(held))
    if contents.values.dtype != object:
        return contents
    objects = np.where(value.isna(), np.nan, contents.values)
    return contents_of(objects.tolist())  # Going through a list finds the numbers' type.


def _of_sequence(items: list[Any] | tuple[Any, ...]) -> Contents:
    """Each item of a list may have a mask and a unit of its own."""
    if PLAIN.issuperset(map(type, items)):
        return Contents(np.asarray(items))
    parts = [_of_item(item) for item in items]
    contents = Contents(np.asarray([part.values for part in parts]))
    if any(part.is_masked for part in parts):
        contents = contents.with_mask([part.with_mask(False).mask for part in parts])
    units = dict.fromkeys(unit for part in parts for unit in part.units)  # Unlike a set, this keeps their order.
    return contents._replace(units=tuple(units))


def _of_item(item: Any) -> Contents:
    """As in NumPy, a pure ratio in a list counts by its value, so that 2 per cent is 0.02."""
    contents = contents_of(item)
    if contents.units and contents.values.ndim == 0 and not contents.is_masked:
        with suppress(TypeError):  # A quantity with a dimension refuses to be a float.
            return contents._replace(values=np.array(float(item)))
    return contents
