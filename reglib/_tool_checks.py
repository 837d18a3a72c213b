"""Argument checks for the functions that the notebooks call: the bounds, examples, studies, plots and so on.

They follow the conventions of `_checks`. But the arrays here hold parameters or results, and not readings, so the
messages advise neither interpolating nor solving again.
"""

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from . import _checks
from ._memory import refuse_if_too_large
from ._numerics import Array

BYTES_PER_RESULT = 64  # While a formula is evaluated, about eight arrays of the result's shape exist at once.


def finite_array(name: str, value: Any) -> Array:
    """Return a finite float64 or complex128 copy of `value`."""
    if isinstance(value, int | Fraction) and -sys.float_info.max <= value <= sys.float_info.max:
        value = float(value)  # NumPy would keep a fraction, or an integer as large as `bounds.m0`, as an object.
    values = _checks.readings(name, value, infinite=True)  # A masked entry comes back as NaN.
    if not np.isfinite(values).all():
        raise ValueError(f"{name} has NaN or infinite entries, or masked entries. Give only finite numbers.")
    return values


def real_array(name: str, value: Any) -> Array:
    """Return a finite float64 copy of `value`."""
    return without_imaginary_part(name, finite_array(name, value))


def without_imaginary_part(name: str, values: Array) -> Array:
    """Return `values` as a real array, provided that nothing is lost."""
    if np.iscomplexobj(values) and values.imag.any():
        raise TypeError(f"{name} must be real, but is complex. Give its real part, or its absolute value.")
    return values.real


def is_infinite(value: Any) -> bool:
    """Whether a constant such as P or K is +∞, as an example's is if it does not meet a theorem's assumption."""
    return isinstance(value, float | np.floating) and bool(np.isposinf(value))


def only_entry(name: str, values: Array) -> Any:
    """Return the one number that an array holds."""
    if values.size != 1:
        raise ValueError(f"{name} must be one number; got shape {values.shape}. For several, call this in a loop.")
    return values.item()


def depths(name: str, value: Any, T: float) -> Array:
    """Return `value` as an array of the same shape in [0, T]. A depth that misses an end by rounding is moved to it."""
    values = real_array(name, value)
    is_single_precision = getattr(value, "dtype", None) == np.float32
    slack = T * (_checks.SINGLE_END_SLACK if is_single_precision else _checks.END_SLACK)
    outside = values[(values < -slack) | (values > T + slack)]
    if outside.size:
        raise ValueError(
            f"{name} must lie in [0, T] = [0, {T:g}]; got {outside[0]:g}. "
            "Give a depth between the measured face, at 0, and the hidden face, at T."
        )
    return np.clip(values, 0, T)


def broadcast_together(**arrays: Array) -> None:
    """Refuse arrays, given by their names, if they do not broadcast, or do so to more than the memory holds."""
    shapes = {name: values.shape for name, values in arrays.items() if values.ndim > 0}
    names = " and ".join(shapes)
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        first = next(iter(shapes))
        raise ValueError(
            f"{names} have the shapes {' and '.join(map(str, shapes.values()))}, which do not broadcast together. To "
            f"get a result for every combination of their values, give {first} as a column, with "
            f"numpy.reshape({first}, (-1, 1))."
        ) from None
    needed = BYTES_PER_RESULT * math.prod(shape)
    refuse_if_too_large(needed, f"For this {names} the result has shape {shape}, and", "Give fewer values at a time.")


def function(name: str, value: Any, example: str) -> Callable[..., Any]:
    """Return `value` if it can be called. The message shows the `example` of a value that would do."""
    if not callable(value):
        raise TypeError(f"{name} must be a function, such as {example}; got {value!r:.60}.")
    return value


def instance(name: str, value: Any, kind: Any, description: str) -> None:
    """Refuse a `value` that is not of this `kind`. The `description` completes the words "must be"."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be {description}; got {value!r:.60}.")


def listed(name: str, value: Any, description: str) -> None:
    """Refuse a `value` that has no items to loop over. A string does not count, since its items are only letters."""
    if isinstance(value, str | bytes) or not np.iterable(value):
        raise TypeError(f"{name} must be {description}; got {value!r:.60}.")


def generator(seed: Any) -> np.random.Generator:
    """NumPy's random generator for this `seed`, which may be a generator already."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        message = f"seed must be an integer that is zero or positive, or a NumPy generator; got {seed!r:.60}."
        raise type(error)(message) from None
