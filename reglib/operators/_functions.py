"""Calling a user's function on a grid, and reading what it returns."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import Array
from .._wrappers import PLAIN
from ._order import in_grid_order


def evaluate(function: Callable[[Array], ArrayLike], x: Array, shape: tuple[int, ...], name: str) -> Array:
    """The values of a user's function on the mesh `x`, whose points form an array of this `shape`.

    The function gets a copy of the mesh, in case it writes to it. If it returns one number, that holds at every point.
    """
    result = function(x.copy())
    values = in_grid_order(name, result, _checks.array(name, result), x, shape)
    if values.ndim == 0:
        return np.full(shape, values)
    if values.shape != shape:
        raise ValueError(
            f"{name} returned shape {values.shape} for {shape} points. It must return one value for each "
            "point of the x that it is given, which need not be A.x."
        )
    return values


class UserFunction:
    """A user's function, whose results lose their wrappers. However often it is called, it gives each warning once.

    It pickles if the function does. Results that are masked stay so, for the caller to judge.
    """

    def __init__(self, name: str, function: Callable[..., ArrayLike], A: Any, *, takes_x: bool = True) -> None:
        """`A` is the operator or the window. The function's last argument is x if it `takes_x`, and otherwise u."""
        self.name = name
        self.function = function
        self.A = A
        self.takes_x = takes_x
        self._given_warnings: set[str] = set()

    def __call__(self, *arguments: Any) -> ArrayLike:
        result = self.function(*arguments)
        if type(result) in PLAIN or result is None:
            return result
        values = _checks.unwrapped(self.name, result, self._warn_once)
        x = arguments[-1] if self.takes_x else np.asarray(self.A.x)
        shape = x.shape[-len(self.A.shape) :]
        # A source has combined its labelled array with u by position, and reordering the result would not undo that.
        return in_grid_order(self.name, result, values, x, shape, may_reorder=self.takes_x, warn=self._warn_once)

    def _warn_once(self, message: str) -> None:
        if message not in self._given_warnings:
            _checks.warn(message)
            self._given_warnings.add(message)
