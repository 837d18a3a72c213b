"""Argument checks, and reglib's own error and warning types.

A check returns the value in the form that the library works with. `name` is what the user calls the argument, for the
message. A message shows at most 60 characters of a value, by the format `!r:.60`.
"""

import inspect
import numbers
import sys
import warnings
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any

import numpy as np

from ._numerics import Array
from ._wrappers import Contents, contents_of

END_SLACK = 1e-12  # A time that lies outside [0, T] by at most this share of T is an end, rounded.
SINGLE_END_SLACK = 1e-7  # This takes its place for times in single precision.

# These sentences end the messages for which the book has a worked cure.
RECIPE = 'See "{}" in the book\'s chapter "Recipes".'
SCATTERED = RECIPE.format("Scattered stations at uneven heights")

# This ends every message about units.
CONVERT = (
    "Put all lengths in one unit, give g per that unit of length, and give sigma in the unit of its readings. Then "
    "pass plain numbers, which you get from a quantity q with q.to_value(unit) in astropy, q.m_as(unit) in pint, or "
    "q.values in xarray and pandas."
)

Warn = Callable[[str], None]


class ConvergenceError(RuntimeError):
    """Raised if the solution blows up, or the solver cannot reach its tolerance. The message suggests a cure."""

    __module__ = "reglib"  # A traceback then shows the name by which it is imported.


class RegularisationWarning(UserWarning):
    """Warns that the answer was computed, but that there is a reason to doubt it or its error bars."""

    __module__ = "reglib"


def warn(message: str, category: type[Warning] = RegularisationWarning) -> None:
    """Issue a warning that points at the caller's line, not at reglib's."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("reglib."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def real(name: str, value: Any) -> float:
    """Return `value` as a finite float. A bool is refused, although Python counts it as a number."""
    if not isinstance(value, numbers.Number) and getattr(value, "shape", ()) == ():
        value = _unwrapped_number(name, value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number; got {value!r:.60}.")
    if isinstance(value, int | Fraction) and not -sys.float_info.max <= value <= sys.float_info.max:
        raise ValueError(f"{name} is too large for a float, whose limit is {sys.float_info.max:.2g}. Rescale it.")
    if not np.isfinite(float(value)):
        raise ValueError(f"{name} must be a finite number; got {value}.")
    return float(value)


def _unwrapped_number(name: str, value: Any) -> Any:
    """The number in an array with no axes, or in a quantity with no unit. Anything else comes back as it is."""
    contents = _contents(name, value)
    if contents.values.ndim > 0:
        return value
    if contents.is_masked:
        raise ValueError(f"{name} is masked, so it has no value. Give a number.")
    # An entry of a table's column is a plain number, but that of a quantity is still a quantity.
    gives_a_number = isinstance(value, np.ndarray) and isinstance(value.item(), numbers.Number)
    if contents.units and not gives_a_number:
        raise TypeError(f"{name} must be a real number, but it carries units ({', '.join(contents.units)}). {CONVERT}")
    return unwrapped(name, value).item()


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """Return `value` as a finite float above zero, or also at zero if `or_zero` is set."""
    number = real(name, value)
    if number < 0 or (number == 0 and not or_zero):
        allowed = "zero or positive" if or_zero else "positive"
        raise ValueError(f"{name} must be {allowed}; got {value}.")
    return number


def real_shift(shift: Any) -> float:
    """Return an operator's shift as a finite float. A complex one stands for loss, and gets a message of its own."""
    if np.iscomplexobj(_contents("shift", shift).values):
        raise TypeError(
            f"shift must be a real number; got {shift!r:.60}. Give only its real part as shift. The imaginary part "
            "stands for a loss. A weak loss may go in the source, as lambda t, u: 1j * shift.imag * u; strong loss is "
            "not supported."
        )
    return real("shift", shift)


def count(name: str, value: Any, most: int, cure: str = "Use a coarser grid.") -> int:
    """Return `value` as an integer from 1 to `most`. The `cure` ends the message if it is larger."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer; got {value!r:.60}.")
    number = int(value)
    if number < 1:
        raise ValueError(f"{name} must be at least 1; got {value}.")
    if number > most:
        raise ValueError(f"{name} is {number:,}, past the limit of {most:,}. {cure}")
    return number


def refuse_function_of_u_alone(name: str, source: Any) -> None:
    """Refuse a source such as ``numpy.sin``. Called with t and u, it would write the sine of t into u, in silence."""
    if isinstance(source, np.ufunc) and source.nin == 1:
        raise TypeError(
            f"{name} must be a function of both t and u, but {source.__name__} takes only one argument. "
            f"Give lambda t, u: {source.__name__}(u)."
        )


def option(name: str, value: Any, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise ValueError(f"{name} must be one of {listed}; got {value!r:.60}.")
    return value


def array(name: str, value: Any, cure: str = "") -> Array:
    """Return a finite float64 or complex128 copy of `value`.

    `cure` is further advice for an array with missing entries. It is added to the message, so it begins with a space.
    """
    values = _numbers(name, unmasked(name, value, cure), value)
    if not np.isfinite(values).all():
        raise ValueError(f"{name} has NaN or infinite entries. Replace them, for example by interpolation.{cure}")
    return values


def readings(name: str, value: Any, *, infinite: bool = False) -> Array:
    """Like `array`, but NaN and masked entries are missing readings, and come back as NaN.

    Infinite entries are refused, unless `infinite` is set by a caller that has a better message for them.
    """
    given = unwrapped(name, value)
    values = _numbers(name, np.asarray(given), value)
    is_missing = np.ma.getmaskarray(given) | np.isnan(values)
    values[is_missing] = np.nan  # This also clears the other part of a complex entry that is NaN in one part.
    if not infinite and np.isinf(values).any():
        raise ValueError(f"{name} has infinite entries. Mark a reading that is missing or overloaded with NaN.")
    return values


def unwrapped(name: str, value: Any, warn: Warn = warn) -> Array:
    """Return `value` as NumPy's own array, which is a masked one if any entry is masked. Warn if it carries units.

    Every array of the user's is read through this function. The result need not be a copy, nor hold numbers.
    """
    if type(value) is np.ndarray:
        return value
    contents = _contents(name, value)
    if contents.units:
        units = ", ".join(contents.units)
        if len(contents.units) > 1 and contents.values.ndim == 1 and isinstance(value, list | tuple):
            raise TypeError(f"{name} mixes numbers in different units ({units}). {CONVERT}")
        warn(f"{name} carries units ({units}), but reglib works with plain numbers and cannot check them. {CONVERT}")
    if contents.is_masked:
        return np.ma.array(contents.values, mask=np.asarray(contents.mask))
    return contents.values


def unmasked(name: str, value: Any, cure: str = "") -> Array:
    """Like `unwrapped`, but masked entries are refused. `cure` is as for `array`."""
    values = unwrapped(name, value)
    if np.ma.isMaskedArray(values):
        raise ValueError(f"{name} has masked entries. Fill them first, for example with numpy.interp.{cure}")
    return values


def shape_of(name: str, value: Any) -> tuple[int, ...]:
    """Like `numpy.shape`, which fails on a list of quantities. It gives no warning."""
    return _contents(name, value).values.shape


def _contents(name: str, value: Any) -> Contents:
    try:
        return contents_of(value)
    except ValueError:
        raise ValueError(f"{name} is ragged: its rows differ in size. Give a rectangular array of numbers.") from None


def _numbers(name: str, values: Array, given: Any) -> Array:
    """Return a float64 or complex128 copy of `values`, in C order. A message shows them as they were `given`."""
    if values.dtype.kind not in "biufc":  # These stand for bool, integer, unsigned integer, float and complex.
        raise TypeError(f"{name} must hold numbers; got {given!r:.60}.")
    dtype = complex if values.dtype.kind == "c" else float
    return values.astype(dtype, order="C")


def times(t: Any, T: float, first: float = 0.0) -> Array:
    """Return `t` as an array of the same shape in [first, T]. A time that misses an end by rounding is moved to it."""
    values = array("t", t)
    interval = f"[{first:g}, T] = [{first:g}, {T:g}]"
    if np.iscomplexobj(values):
        raise TypeError(f"t must be a real number in {interval}, but it is complex.")

    is_single_precision = getattr(t, "dtype", None) == np.float32
    relative_slack = SINGLE_END_SLACK if is_single_precision else END_SLACK
    slack = np.maximum(T, np.abs(values)) * relative_slack  # A negative time may be larger than T, and round by more.

    too_late = values[values > T + slack]
    if too_late.size:
        raise ValueError(f"t must lie in {interval}; got {too_late[0]:g}. To go further, solve again with a larger T.")
    too_early = values[values < first - slack]
    if too_early.size:
        raise ValueError(
            f"t must lie in {interval}; got {too_early[0]:g}. With several planes, t can go back only as far as the "
            "farthest plane. With one plane, a negative t needs g=None, and no source or forcing."
        )
    return np.clip(values, first, T)
