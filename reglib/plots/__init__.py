"""Draw figures in the style of the book. This module needs Matplotlib, so ``import reglib`` does not load it."""

# This file holds the book's style and its figures of curves. _mesh draws values on a grid, for `field` and for
# `Solution.plot`, and _arguments checks what is to be drawn.

import math
import re
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _tool_checks
from .._numerics import Array
from ..operators._operator import Domain
from ..problem._arguments import on_grid_of

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

    from . import _arguments, _mesh
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError("Plotting needs Matplotlib. Run: pip install matplotlib") from missing

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#444444")  # safe for the colour-blind
DASHES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)), ":")
MARKERS = "os^Dvx"
SHADES = ("#3F007D", "#8C510A", "#8073AC", "#BF812D", "#555555")  # for curves that are no method's
GUIDE_DASHES = (":", "--", "-.")  # The guides in a call of `curves` take these in turn.
GUIDE_WIDTH = 1.2  # in points; thinner than the curves that are compared with the guide

# Each of the book's methods and rules looks the same in every figure.
STYLES: dict[str, dict[str, Any]] = {
    name: {"color": colour, "linestyle": dashes, "marker": marker}
    for name, colour, dashes, marker in [
        ("automatic", COLOURS[0], "-", "o"),  # the default of solve, and so the first style of the cycle
        ("paper's method", COLOURS[1], "--", "s"),
        ("two-sided", "#3A9BD9", "-.", "^"),
        ("Tikhonov", COLOURS[2], DASHES[3], "D"),
        ("truncation", COLOURS[3], DASHES[4], "v"),
        ("quasi-boundary", COLOURS[4], "-.", "P"),
        ("alternating", "#332288", (0, (3, 1)), "<"),
        ("quasi-reversibility", COLOURS[5], DASHES[4], "x"),
        ("discrepancy", "#882255", DASHES[4], "v"),
        ("GCV", "#999933", (0, (3, 1)), "P"),
        ("L-curve", "#117733", DASHES[3], "D"),
        ("unregularised", "#AA4499", "-", "o"),
        ("measured", "#888888", "-", "."),
    ]
}
STYLES["recovered"] = STYLES["automatic"]

# The sizes of figures are in inches.
WIDTH = 5.4  # Shrunk to a phone's screen, 11-point type is then still about 10 pixels high.
WIDTH_OF_COLUMNS = 7.4  # for panels that stand side by side
MARGIN_HEIGHT = 0.8  # for the legend and the label of the x axis
SINGLE_ROW_HEIGHT = 2.8
STACKED_ROW_HEIGHT = 2.3
MOST_PANELS = 1000  # So many take Matplotlib about a minute to draw.

CROWDED_POINTS = 18  # A curve with so many points gets no markers, which would hide its line style.
WIDE_LOG_RANGE = 100  # A logarithmic axis whose ends differ by more than this factor gets no minor ticks.

LEGEND_ROW = 15.5  # This is the height of a row of the legend, in points.
TITLE_GAP = 10  # So many points are added to the legend's height, to put the title above it.
LEGEND_LINE = 56  # So many characters of a legend fit across the figure.
LEGEND_HANDLE = 8  # Each entry's sample of its line takes the room of about so many characters.
TEX_MARKUP = re.compile(r"\\[a-z]+|[${}^_]")  # These commands and signs are left out of a label's length.


def use_style() -> None:
    """Give all later figures the book's style, whatever a matplotlibrc file or an earlier style has set."""
    plt.style.use("default")
    plt.rc("figure", figsize=(WIDTH, 3.4), dpi=120, facecolor="white")
    plt.rc("font", size=11)
    plt.rc("figure.constrained_layout", use=True)
    plt.rc("axes", grid=True, axisbelow=True, titlesize=11)
    plt.rc("axes", prop_cycle=plt.cycler(color=COLOURS, linestyle=DASHES))
    plt.rc("axes.spines", top=False, right=False)
    plt.rc("grid", color="0.9", linewidth=0.6)
    plt.rc("legend", fontsize=10, edgecolor="none", framealpha=0.85, handlelength=2.4, columnspacing=1.2)
    plt.rc("lines", linewidth=1.7, markersize=4)


def panels(columns: int = 1, rows: int = 1, **options: Any) -> tuple[Figure, Any]:
    """Make a figure as wide as the book's page, with a grid of panels, and return the figure and its axes.

    One panel gives a single axes object, and several give a flat array of them. On a phone, rows are easier to read
    than columns. The `options` are passed to ``plt.subplots``.
    """
    columns = _checks.count("columns", columns, MOST_PANELS, "Use several figures.")
    rows = _checks.count("rows", rows, MOST_PANELS, "Use several figures.")
    _checks.count("columns × rows", columns * rows, MOST_PANELS, "Use several figures.")
    width = WIDTH if columns == 1 else WIDTH_OF_COLUMNS
    row_height = SINGLE_ROW_HEIGHT if rows == 1 else STACKED_ROW_HEIGHT
    options.setdefault("figsize", (width, MARGIN_HEIGHT + row_height * rows))
    figure, axes = plt.subplots(rows, columns, **options)
    if columns * rows > 1:
        axes = axes.ravel()
    return figure, axes


def curves(
    x: ArrayLike,
    lines: Mapping[str, ArrayLike],
    ax: Axes | None = None,
    *,
    guides: Mapping[str, ArrayLike] | None = None,
    log: str = "",
    **settings: Any,
) -> Axes:
    """Draw labelled curves against x, with a legend above them, and return the Matplotlib axes.

    Args:
        x: The points along the horizontal axis.
        lines: A dictionary that maps each curve's label to its values. If a label names one of the book's methods,
            either alone or before a comma or colon, the curve gets that method's colour and line style. Examples are
            "paper's method" and "two-sided, α = ε".
        ax: The axes to draw on. By default a new figure is made.
        guides: A dictionary of further curves to compare the lines with, such as a bound or the true solution. They are
            drawn in black.
        log: Which axes are logarithmic, as ``"x"``, ``"y"`` or ``"xy"``.
        **settings: Further keyword arguments for ``Axes.set``, such as `xlabel` and `ylim`.
    """
    _arguments.check_axes(ax)
    log = _arguments.log_axes(log, ax)
    x = _arguments.coordinates("x", x)
    if x.ndim not in (1, 2):
        raise ValueError(f"x must be a list of the points along the horizontal axis; got shape {x.shape}.")
    checked_lines = _arguments.checked_lines(x, lines)
    checked_guides = _arguments.checked_guides(x, guides)
    if "x" in log:
        _arguments.check_log_axis([("x", x)], has_limits="xlim" in settings)
    if "y" in log:
        named = [(f"The curve {label!r}", y) for label, y in checked_lines + checked_guides]
        _arguments.check_log_axis(named, has_limits="ylim" in settings)

    ax = ax or panels()[1]
    for label, y in checked_lines:
        ax.plot(x, y, label=label, **_line_style(ax, label, len(x)))
    for (label, y), dashes in zip(checked_guides, cycle(GUIDE_DASHES)):
        ax.plot(x, y, color="black", linestyle=dashes, linewidth=GUIDE_WIDTH, label=label)

    scales = {f"{name}scale": "log" for name in log}
    with np.errstate(over="ignore"):  # The automatic limits may overflow before those in `settings` replace them.
        ax.set(**scales, **settings)
    for name in log:
        _drop_crowded_ticks(getattr(ax, f"{name}axis"))
    _legend_above(ax)
    return ax


def _line_style(ax: Axes, label: str, points: int) -> dict[str, Any]:
    """The style for the next line, which has so many `points`."""
    style = _style_by_label(ax, label)
    return style | {"marker": ""} if points >= CROWDED_POINTS else style


def _style_by_label(ax: Axes, label: str) -> dict[str, Any]:
    """The style of the method that `label` names, or else a style that differs from those of the last few lines."""
    method = re.split("[,:]", str(label))[0]
    if method in STYLES:
        return STYLES[method]
    shades_used = sum(line.get_color() in SHADES for line in ax.lines)
    undotted = DASHES[:-1]  # The first guide is dotted.
    return {
        "color": SHADES[shades_used % len(SHADES)],
        "linestyle": undotted[len(ax.lines) % len(undotted)],
        "marker": MARKERS[shades_used % len(MARKERS)],
    }


def _drop_crowded_ticks(axis: Axis) -> None:
    """On a logarithmic axis of many decades, the minor ticks would take half of the drawing time."""
    limits = axis.get_view_interval()
    if max(limits) > WIDE_LOG_RANGE * min(limits):
        axis.set_ticks([], minor=True)


def _legend_above(ax: Axes) -> None:
    """Put the legend above the axes, in as few rows as its labels allow, and lift the title over it."""
    _, labels = ax.get_legend_handles_labels()
    if not labels:
        return
    longest = max(len(TEX_MARKUP.sub("", label)) for label in labels)
    most_columns = max(LEGEND_LINE // (longest + LEGEND_HANDLE), 1)
    rows = math.ceil(len(labels) / most_columns)
    columns = math.ceil(len(labels) / rows)  # This fills the rows evenly.
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, frameon=False, borderaxespad=0)
    ax.set_title(ax.get_title(), pad=TITLE_GAP + LEGEND_ROW * rows)


def against_bounds(
    levels: ArrayLike, errors: ArrayLike, bounds: ArrayLike, depths: ArrayLike, *, together: bool = False
) -> Figure:
    """Draw errors and their bounds against the noise level, on logarithmic axes, and return the figure.

    Args:
        levels: The noise levels.
        errors: The errors, with a row for each level and a column for each depth, as `studies.error_sweep` returns
            them.
        bounds: The bounds on those errors, in the same shape.
        depths: The depth that belongs to each column.
        together: Whether to draw all the depths in one panel, so that their rates can be compared. By default each
            depth has a panel of its own.
    """
    levels = _arguments.drawable("levels", _tool_checks.real_array("levels", levels)).ravel()
    if levels.size == 0 or (levels <= 0).any():
        raise ValueError("levels must hold one or more numbers, all positive, since their axis is logarithmic.")
    depths = _tool_checks.real_array("depths", depths).ravel()
    _checks.count("the number of depths", len(depths), MOST_PANELS, "Draw a few of them.")
    errors = _arguments.by_level_and_depth("errors", errors, len(levels), len(depths)).T
    bounds = _arguments.by_level_and_depth("bounds", bounds, len(levels), len(depths), or_one_row=True).T
    _arguments.check_log_axis([("levels", levels)])
    _arguments.check_log_axis([("errors", errors), ("bounds", bounds)])
    if together:
        return _bounds_in_one_panel(levels, errors, bounds, depths)
    return _bounds_in_a_panel_each(levels, errors, bounds, depths)


def _bounds_in_one_panel(levels: Array, errors: Array, bounds: Array, depths: Array) -> Figure:
    """`errors` and `bounds` have shape (depths, levels). A tint joins each error to its bound, in the same colour."""
    figure, ax = panels(figsize=(WIDTH, 4.4))
    for t, error in zip(depths, errors, strict=True):  # A dictionary would merge two depths with the same label.
        label = f"t = {t:g}"
        ax.plot(levels, error, label=label, **_line_style(ax, label, len(levels)))
    # A guide of NaN draws nothing, but gives all the dotted bounds one entry in the legend.
    curves(levels, {}, ax, guides={"bounds": np.nan}, log="xy", xlabel="noise ε", ylabel="error")
    for line, bound in zip(ax.get_lines(), bounds, strict=False):  # The last line is that guide.
        colour = line.get_color()
        ax.plot(levels, bound, ":", color=colour, linewidth=GUIDE_WIDTH)
        ax.fill_between(levels, line.get_ydata(), bound, color=colour, alpha=0.12, linewidth=0)
    return figure


def _bounds_in_a_panel_each(levels: Array, errors: Array, bounds: Array, depths: Array) -> Figure:
    """`errors` and `bounds` have shape (depths, levels). The panels are stacked, and share one legend and x axis."""
    height = 0.9 + 1.6 * len(depths)  # a margin, and a low panel for each depth
    figure, axes = panels(rows=len(depths), sharex=True, figsize=(WIDTH, height))
    for ax, t, error, bound in zip(np.ravel(axes), depths, errors, bounds, strict=True):
        curves(levels, {"error": error}, ax, guides={"bound": bound}, log="xy", ylabel=f"at t = {t:g}")
    for ax in figure.axes[1:]:
        ax.legend().remove()
    figure.axes[-1].set_xlabel("noise ε")
    return figure


def field(
    operator: Domain,
    u: Array,
    ax: Axes | None = None,
    band: ArrayLike | None = None,
    title: str = "",
    **style: Any,
) -> Axes:
    """Draw values on an operator's grid, as a curve or a colour map, and return the Matplotlib axes.

    Args:
        operator: The operator or `Window` on whose grid the values lie.
        u: The values, in the operator's shape. If they are complex, the real part is drawn. If they fill a volume, its
            middle slice is drawn.
        ax: The axes to draw on. By default a new figure is made.
        band: The half-width of a shaded band around a curve, such as twice `Solution.std`. Give one number, or one for
            each point.
        title: The title of the picture.
        **style: Further keyword arguments, which are passed to Matplotlib.
    """
    _tool_checks.instance("operator", operator, Domain, "an operator, such as Interval(63), or a Window")
    is_line = operator.x.ndim == 1 or len(operator.x) == 1
    values = on_grid_of(operator, "u", u, _arguments.on_grid(u, operator.shape))
    half_width = _arguments.checked_band(band, values, is_line)
    if half_width is not None:
        half_width = on_grid_of(operator, "band", band, half_width)
    return _mesh.draw(operator.x, values, ax, half_width, "" if title is None else str(title), ("xyz", "u"), style)
