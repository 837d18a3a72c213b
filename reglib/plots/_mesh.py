"""Drawing values on a mesh of one, two or three dimensions."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._numerics import Array


def draw(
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
