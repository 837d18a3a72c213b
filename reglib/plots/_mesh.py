"""Drawing values on a mesh of one, two or three dimensions."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from numpy.typing import ArrayLike

from .._numerics import Array
from ._arguments import check_axes


def draw(
    x: Array, u: Array, ax: Axes | None, band: ArrayLike | None, title: str, names: tuple[str, str], style: Any
) -> Axes:
    """Draw the real part of `u`: as a curve in one dimension, and otherwise in colour.

    Args:
        x: The points' coordinates, shape (dimensions, *u.shape). In one dimension the first axis may be left out.
        u: The values. They have one axis for each dimension of a grid, or a single axis if the points are scattered.
        ax: Where to draw, or None for a new figure.
        band: The half-width of a band around a curve: one number, one for each point, or None.
        title: The title, which is also a curve's label.
        names: The letters of the coordinates, such as "xyz", and the name of the values.
        style: Keyword arguments for Matplotlib.
    """
    check_axes(ax)
    ax = ax or plt.subplots()[1]
    u = np.real(u)
    letters, value_name = names
    if x.ndim == 1 or len(x) == 1:
        _draw_curve(ax, x.ravel(), u, band, {"label": title, **style})
        ax.set(xlabel=letters[0], ylabel=value_name, title=title)
        return ax

    if u.ndim == 3:  # Of a volume, we draw the middle slice.
        middle = u.shape[2] // 2
        x = x[..., middle]
        u = u[..., middle]
        title = f"{title}, z = {x[2, 0, 0]:.3g}"
    if u.ndim == 2 and min(u.shape) > 1:  # The cells of a single row would have no width.
        x, u = _sorted_grid(x, u)
        image: Collection = ax.pcolormesh(x[0], x[1], u, **style)
    else:
        image = ax.scatter(x[0], x[1], c=u, **style)
    ax.figure.colorbar(image, ax=ax, label=value_name, shrink=0.85)
    ax.set(xlabel=letters[0], ylabel=letters[1], title=title, aspect="equal")
    ax.grid(False)
    return ax


def _draw_curve(ax: Axes, x: Array, u: Array, band: ArrayLike | None, style: Any) -> None:
    """`x` and `u` have shape (points,), and the points may come in any order."""
    order = np.argsort(x)
    x = x[order]
    u = u[order]
    (line,) = ax.plot(x, u, **style)
    if band is not None:
        half_width = np.broadcast_to(band, u.shape)[order]
        ax.fill_between(x, u - half_width, u + half_width, color=line.get_color(), alpha=0.2, linewidth=0)


def _sorted_grid(x: Array, u: Array) -> tuple[Array, Array]:
    """The grid and its values, reordered so that both coordinates increase. A window's may come in any order.

    `x` has shape (dimensions, nx, ny), and `u` has shape (nx, ny).
    """
    x_order = np.argsort(x[0, :, 0])
    y_order = np.argsort(x[1, 0, :])
    rows, columns = np.ix_(x_order, y_order)
    return x[:, rows, columns], u[rows, columns]
