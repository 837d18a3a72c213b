"""Figures. This module needs Matplotlib, and ``import reglib`` does not load it."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array
from .operators import Domain

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError("Plotting needs Matplotlib. Run: pip install matplotlib") from missing

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#444444")  # safe for the colour-blind
DASHES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)), ":")
MARKERS = "os^Dvx"
WIDTH = 5.4  # inches; shrunk to a phone's screen, 11-point type is then still about 10 pixels high
LEGEND_ROW = 15.5  # points
LEGEND_LINE = 56  # characters across the figure, of which each entry's handle takes about 8


def use_style() -> None:
    """Set Matplotlib's defaults to the book's."""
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
    axes, where it hides nothing.
    """
    ax = ax or panels()[1]
    x = np.asarray(x)
    for (label, y), marker in zip(lines.items(), MARKERS * len(lines), strict=False):
        ax.plot(x, y, marker=marker if len(x) < 18 else "", label=label)
    for (label, y), dashes in zip((guides or {}).items(), (":", "--", "-.") * 3, strict=False):
        ax.plot(x, np.broadcast_to(y, x.shape), color="black", linestyle=dashes, linewidth=1.2, label=label)
    ax.set(**{f"{axis}scale": "log" for axis in log}, **settings)
    _legend_above(ax)
    return ax


def against_bounds(levels: ArrayLike, errors: ArrayLike, bounds: ArrayLike, depths: ArrayLike) -> Figure:
    """Errors and their bounds against the noise: a panel for each depth, which is a column of both arrays."""
    depths = np.ravel(depths)
    figure, axes = panels(1, len(depths), sharex=True, figsize=(WIDTH, 0.9 + 1.6 * len(depths)))
    columns = (np.reshape(values, (-1, len(depths))).T for values in (errors, bounds))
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
    return _draw(operator.x, u, ax, band, title, ("xyz", "u"), style)


def _draw(
    x: Array, u: Array, ax: Axes | None, band: ArrayLike | None, title: str, names: tuple[str, str], style: Any
) -> Axes:
    """`field` on any mesh. `names` are those of its axes, and of the values."""
    ax, u, (axes, name) = ax or plt.subplots()[1], np.real(u), names
    if x.ndim == 1 or len(x) == 1:
        order = np.argsort(x.ravel())
        x, u = x.ravel()[order], u[order]
        (line,) = ax.plot(x, u, **{"label": title, **style})
        if band is not None:
            width = np.broadcast_to(band, u.shape)[order]
            ax.fill_between(x, u - width, u + width, color=line.get_color(), alpha=0.2, linewidth=0)
        ax.set(xlabel=axes[0], ylabel=name, title=title)
        return ax
    if u.ndim == 3:
        middle = u.shape[2] // 2
        x, u, title = x[..., middle], u[..., middle], f"{title}, z = {x[2, 0, 0, middle]:.3g}"
    if u.ndim == 2:  # a window's coordinates may come in any order
        rows, columns = np.ix_(np.argsort(x[0, :, 0]), np.argsort(x[1, 0]))
        x, u = x[:, rows, columns], u[rows, columns]
    image = ax.pcolormesh(x[0], x[1], u, **style) if u.ndim == 2 else ax.scatter(x[0], x[1], c=u, **style)
    ax.figure.colorbar(image, ax=ax, label=name, shrink=0.85)
    ax.set(xlabel=axes[0], ylabel=axes[1], title=title, aspect="equal")
    ax.grid(False)
    return ax
