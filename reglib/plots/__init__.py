"""Figures. This module needs Matplotlib, and ``import reglib`` does not load it."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import Array
from ..operators._operator import Domain

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from . import _mesh
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError("Plotting needs Matplotlib. Run: pip install matplotlib") from missing

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#444444")  # safe for the colour-blind
DASHES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)), ":")
MARKERS = "os^Dvx"
SHADES = ("#3F007D", "#8C510A", "#8073AC", "#BF812D", "#555555")  # for curves that are no method's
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
WIDTH = 5.4  # inches; shrunk to a phone's screen, 11-point type is then still about 10 pixels high
LEGEND_ROW = 15.5  # points
LEGEND_LINE = 56  # characters across the figure, of which each entry's handle takes about 8


def use_style() -> None:
    """Set Matplotlib's defaults to the book's, whatever a matplotlibrc or an earlier style has made them."""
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
    """A figure of the page's width, and its axes: one, or a flat array. Rows suit a phone better than columns."""
    options.setdefault("figsize", (WIDTH if columns == 1 else 7.4, 0.8 + (2.8 if rows == 1 else 2.3) * rows))
    figure, axes = plt.subplots(rows, columns, **options)
    return figure, axes.ravel() if columns * rows > 1 else axes


def curves(
    x: ArrayLike,
    lines: Mapping[str, ArrayLike],
    ax: Axes | None = None,
    *,
    guides: Mapping[str, ArrayLike] | None = None,
    log: str = "",
    **settings: Any,
) -> Axes:
    """Draw labelled `lines`, and in black the `guides` to compare them with, such as a bound or the truth.

    `log` names the logarithmic axes, as "y" or "xy". `settings` go to ``Axes.set``. The legend stands above the
    axes, where it hides nothing. A label that names one of the book's methods, up to a comma or colon, as in
    "paper's method" or "two-sided, α = ε", always gets that method's colour and line style.
    """
    ax = ax or panels()[1]
    x = np.asarray(x)
    for label, y in lines.items():
        i = sum(line.get_color() in SHADES for line in ax.lines)
        other = {"color": SHADES[i % 5], "linestyle": DASHES[len(ax.lines) % 5], "marker": MARKERS[i % 6]}
        style = STYLES.get(re.split("[,:]", str(label))[0], other)
        ax.plot(x, y, label=label, **style | ({} if len(x) < 18 else {"marker": ""}))
    for (label, y), dashes in zip((guides or {}).items(), (":", "--", "-.") * 3, strict=False):
        ax.plot(x, np.broadcast_to(y, x.shape), color="black", linestyle=dashes, linewidth=1.2, label=label)
    ax.set(**{f"{axis}scale": "log" for axis in log}, **settings)
    for axis in (getattr(ax, f"{name}axis") for name in log):
        if max(limits := axis.get_view_interval()) > 100 * min(limits):
            axis.set_ticks([], minor=True)  # they take half of the drawing time
    _legend_above(ax)
    return ax


def against_bounds(
    levels: ArrayLike, errors: ArrayLike, bounds: ArrayLike, depths: ArrayLike, *, together: bool = False
) -> Figure:
    """Errors and their bounds against the noise. Each depth is a column of both arrays, and has a panel of its own.

    With `together` they share one pair of axes, so that their rates can be compared.
    """
    depths = np.ravel(depths)
    columns = [np.reshape(values, (-1, len(depths))).T for values in (errors, bounds)]
    if together:
        figure, ax = panels(figsize=(WIDTH, 4.4))
        lines = {f"t = {t:g}": error for t, error in zip(depths, columns[0], strict=True)}
        curves(levels, lines, ax, guides={"bounds": np.nan}, log="xy", xlabel="noise ε", ylabel="error")
        for line, bound in zip(ax.get_lines(), columns[1], strict=False):
            ax.plot(levels, bound, ":", color=line.get_color(), linewidth=1.2)
            ax.fill_between(levels, line.get_ydata(), bound, color=line.get_color(), alpha=0.12, linewidth=0)
        return figure
    figure, axes = panels(1, len(depths), sharex=True, figsize=(WIDTH, 0.9 + 1.6 * len(depths)))
    for ax, t, error, bound in zip(np.ravel(axes), depths, *columns, strict=True):
        curves(levels, {"error": error}, ax, guides={"bound": bound}, log="xy", ylabel=f"at t = {t:g}")
    for ax in figure.axes[1:]:
        ax.legend().remove()
    figure.axes[-1].set_xlabel("noise ε")
    return figure


def _legend_above(ax: Axes) -> None:
    labels = ax.get_legend_handles_labels()[1]
    if not labels:
        return
    longest = max(len(re.sub(r"\\[a-z]+|[${}^_]", "", label)) for label in labels)
    rows = math.ceil(len(labels) / max(LEGEND_LINE // (longest + 8), 1))
    columns = math.ceil(len(labels) / rows)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, frameon=False, borderaxespad=0)
    ax.set_title(ax.get_title(), pad=10 + LEGEND_ROW * rows)


def field(
    operator: Domain,
    u: Array,
    ax: Axes | None = None,
    band: ArrayLike | None = None,
    title: str = "",
    **style: Any,
) -> Axes:
    """Draw values on an operator's grid: a colour map, or a curve with a `band` of one half-width or one for each x."""
    return _mesh.draw(operator.x, u, ax, band, title, ("xyz", "u"), style)
