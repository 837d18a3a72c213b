"""Argument checks, and reglib's own error and warning types."""

import inspect
import numbers
import warnings
from collections.abc import Collection
from typing import Any

import numpy as np

from ._numerics import Array

END_SLACK = 1e-12  # of T: a time this little outside [0, T] is an end, rounded
RECIPE = 'See "{}" in the book\'s chapter "Recipes".'
SCATTERED = RECIPE.format("Scattered stations at uneven heights")


class ConvergenceError(RuntimeError):
    """The solution blew up, or the solver could not reach its tolerance."""

    __module__ = "reglib"  # A traceback then shows the name by which it is imported.


class RegularisationWarning(UserWarning):
    """The answer was computed, but the data give a reason to doubt it."""

    __module__ = "reglib"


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


def real_shift(shift: Any) -> float:
    if np.iscomplexobj(shift):
        raise TypeError(
            f"shift must be a real number; got {shift!r:.60}. Give its real part as shift. A weak loss may go in "
            "the source, as lambda t, u: 1j * shift.imag * u; strong loss is not supported."
        )
    return real("shift", shift)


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
