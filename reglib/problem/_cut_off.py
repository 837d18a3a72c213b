"""Making a locally Lipschitz source, the subject of the book's chapter 6, globally Lipschitz."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import Array
from ._data import Term


def cut_off(source: Term, radius: float) -> Term:
    """Return a source that clips u before it uses it, so that a term such as u³ cannot grow without limit.

    Wherever ``|u|`` exceeds `radius`, the new source scales u back to that size, and keeps its sign or phase. This
    turns a locally Lipschitz source into a globally Lipschitz one. A solution with ``|u| <= radius`` everywhere solves
    the new equation too. Clipping puts a kink into the source, so the integration needs more steps wherever u is
    clipped.

    Args:
        source: A function of t and u, as for a `CauchyProblem`.
        radius: The size at which u is clipped. Choose one that the true solution does not exceed.

    Examples:
        >>> cut_off(lambda t, u: u**3, radius=2)(0.0, np.array([1.0, -5.0])).tolist()
        [1.0, -8.0]
    """
    if not callable(source):
        raise TypeError(f"source must be a function of (t, u); got {source!r:.60}.")
    _checks.refuse_function_of_u_alone("source", source)
    radius = _checks.positive("radius", radius)
    return partial(_cut_off, source, radius)  # Unlike a closure, this pickles if the source does.


def _cut_off(source: Term, radius: float, t: float, u: Array) -> ArrayLike:
    """Call the source with u scaled back to `radius` wherever it is larger. That keeps its sign, or its phase."""
    return source(t, u * (radius / np.maximum(np.abs(u), radius)))
