"""Checks of what is to be drawn. Matplotlib would crop, fold or drop much of what does not fit, without a word."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import _checks, _tool_checks
from .._numerics import Array

LARGEST_DRAWN = 1e307  # Beyond this, Matplotlib overflows as it finds an axis's range and ticks.
OVERHANG = 0.2  # A logarithmic axis has a margin and a spare tick, which reach past its data by about this share.


def check_axes(ax: Any) -> None:
    _tool_checks.instance("ax", ax, Axes | None, "one Matplotlib Axes, such as one item of the axes from panels")


def drawable(name: str, value: Any) -> Array:
    """`value` as a real array. It may have NaN, masked and infinite entries, for which Matplotlib leaves gaps."""
    values = _tool_checks.without_imaginary_part(name, _checks.readings(name, value, infinite=True))
    if (np.abs(values[np.isfinite(values)]) > LARGEST_DRAWN).any():
        raise ValueError(f"{name} has values beyond {LARGEST_DRAWN:g}, which are too large to draw. Rescale them.")
    return values


def coordinates(name: str, value: Any) -> Array:
    """A curve's coordinates along one axis. Besides numbers, Matplotlib takes names, dates, and None for a gap."""
    try:
        kind = np.asarray(value).dtype.kind
    except ValueError:
        return drawable(name, value)  # This names the fault, which is that the array is ragged.
    is_for_matplotlib = kind in "USMmO" and np.ndim(value) > 0  # text, bytes, dates, durations and other objects
    return np.asarray(value) if is_for_matplotlib else drawable(name, value)


def checked_lines(x: Array, lines: Mapping[str, Any]) -> list[tuple[str, Array]]:
    """Each line's label and values. There is a value for each x, or a row, which makes each column a curve."""
    checked = []
    for label, name, y in _labelled("lines", lines):
        if y.ndim not in (1, 2) or len(y) != len(x):
            cure = " Give its transpose." if y.ndim == 2 and y.shape[1] == len(x) else ""
            raise ValueError(
                f"{name} must have one value for each of the {len(x)} points in x; got shape {y.shape}.{cure}"
            )
        checked.append((label, y))
    return checked


def checked_guides(x: Array, guides: Mapping[str, Any] | None) -> list[tuple[str, Array]]:
    """Each guide's label, and its values in the shape of x. A guide may be one number, for a level line."""
    if guides is None or (isinstance(guides, list | tuple) and not guides):
        return []
    labelled = _labelled("guides", guides)
    return [(label, one_or_one_each(name, y, x.shape)) for label, name, y in labelled]


def _labelled(name: str, curves: Mapping[str, Any]) -> list[tuple[str, str, Array]]:
    """For each of the `curves`: its label, what a message calls it, and its values."""
    if not hasattr(curves, "items"):
        raise TypeError(f'{name} must be a dictionary of labelled curves, such as {{"u": u}}; got {curves!r:.60}.')
    named = [(label, f"{name}[{label!r}]", y) for label, y in curves.items()]
    return [(label, its_name, coordinates(its_name, y)) for label, its_name, y in named]


def one_or_one_each(name: str, values: Array, shape: tuple[int, ...]) -> Array:
    """`values` in the `shape` of the points."""
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        message = f"{name} must be one number, or one for each x, in shape {shape}; got shape {values.shape}."
        raise ValueError(message) from None


def log_axes(log: Any, ax: Axes | None) -> str:
    """The letters of the logarithmic axes."""
    letters = "xyz" if hasattr(ax, "zaxis") else "xy"
    if not np.iterable(log) or not all(isinstance(letter, str) and letter in list(letters) for letter in log):
        raise ValueError(f'log must name the logarithmic axes, as "x", "y" or "xy"; got {log!r:.60}.')
    return "".join(log)


def check_log_axis(curves: list[tuple[str, Array]], *, has_limits: bool = False) -> None:
    """Check the values that share a logarithmic axis, given with their names. The user may have set its limits.

    Zero is let pass. It lies below the axis, as a very small value may.
    """
    numeric = [(name, values) for name, values in curves if values.dtype.kind == "f"]
    decades = {name: np.log10(values[np.isfinite(values) & (values > 0)]) for name, values in numeric}
    lowest = min((each.min() for each in decades.values() if each.size), default=0)
    for name, values in numeric:
        reach = decades[name] + OVERHANG * (decades[name] - lowest)
        if not has_limits and (reach > np.log10(LARGEST_DRAWN)).any():
            raise ValueError(
                f"{name} reaches 1e{decades[name].max():.0f}, and a logarithmic axis that long overflows. "
                "Replace such values by numpy.inf, which leaves a gap."
            )
        if (values < 0).any():
            _checks.warn(
                f"{name} has negative values, which a logarithmic axis leaves out. Draw the absolute values, "
                "or use a linear axis."
            )


def by_level_and_depth(name: str, value: Any, levels: int, depths: int, *, or_one_row: bool = False) -> Array:
    """A table of errors or bounds, shape (levels, depths). With `or_one_row`, one row may serve for every level."""
    table = drawable(name, value)
    if (table < 0).any():
        raise ValueError(
            f"{name} has negative values, which a logarithmic axis cannot show. Give norms or absolute values."
        )
    if or_one_row and np.atleast_2d(table).shape == (1, depths):
        return np.tile(table.ravel(), (levels, 1))

    has_right_size = table.size == levels * depths
    if has_right_size and (1 in (levels, depths) or len(table) == levels):
        return table.reshape(levels, depths)
    if has_right_size and table.ndim == 1:
        _checks.warn(
            f"{name} is flat, and is read level by level. To be sure of the order, give it the shape {levels, depths}."
        )
        return table.reshape(levels, depths)
    cure = f" Give its transpose, {name}.T." if table.shape == (depths, levels) else ""
    raise ValueError(
        f"{name} must have a row for each of the {levels} levels and a column for each of the {depths} depths; "
        f"got shape {table.shape}.{cure}"
    )


def on_grid(u: Any, shape: tuple[int, ...]) -> Array:
    """The real part of `u`, in the grid's `shape`. A column will do on a line, and a flat list on a plane."""
    values = drawable("u", _checks.readings("u", u, infinite=True).real)
    if len(shape) == 1 and values.shape == (*shape, 1):
        return values[:, 0]
    is_flat_plane = len(shape) == 2 and values.shape == (shape[0] * shape[1],)
    if values.shape == shape or is_flat_plane:
        return values

    if values.shape == shape[::-1]:
        cure = "Give its transpose, u.T, since the first index goes with x."
    elif values.shape[1:] == shape:
        cure = "Draw one of its fields at a time, such as u[0]."
    else:
        cure = "Give one value for each point of operator.x."
    raise ValueError(f"u must have the operator's shape, {shape}; got {values.shape}. {cure}")


def checked_band(band: Any, u: Array, is_line: bool) -> Array | None:
    """The half-width of the band at each point of a curve, or None if no band is to be drawn."""
    if band is None:
        return None
    if not is_line:
        _checks.warn("band is not drawn on a colour map. Leave it out, and draw it as a field of its own.")
        return None
    half_width = one_or_one_each("band", drawable("band", band), u.shape)
    if np.isinf(half_width).any():
        raise ValueError(
            "band has infinite entries, which cannot be drawn, so the band would seem to vanish there. Limit them to "
            "a finite value with numpy.minimum."
        )
    return half_width
