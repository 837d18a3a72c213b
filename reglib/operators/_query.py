"""What is asked of a solution at some depth: its value or a derivative, on the grid or at other points."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from .._labels import entries
from .._numerics import Array

AXIS_NAMES = ("x", "y", "z")
SPAN_SLACK = 1e-6  # A point may lie this share of an axis beyond its end, as the end in single precision does.


class Query(NamedTuple):
    """A checked request for a solution or for its band.

    Attributes:
        derivative: "t", the name of an axis, or None for the values themselves.
        at: The coordinates along each axis, each of shape (points,) or (). The answer is on the grid that they span.
            The tuple is empty for the operator's own grid.
    """

    derivative: str | None = None
    at: tuple[Array, ...] = ()

    @property
    def slope(self) -> bool:
        """Whether u_t is asked for."""
        return self.derivative == "t"

    def along(self, axis: int) -> tuple[Array | None, bool]:
        """The points on one axis, shape (points,) or None for the grid's, and whether to differentiate along it."""
        points = self.at[axis].ravel() if axis < len(self.at) else None
        differentiate = self.derivative == AXIS_NAMES[axis]
        return points, differentiate

    def shape(self, grid: tuple[int, ...]) -> tuple[int, ...]:
        """The answer's shape at one depth, if the operator's is `grid`. An axis given as one number is dropped."""
        if not self.at:
            return grid
        return tuple(length for points in self.at for length in points.shape)


VALUES = Query()  # This asks for u itself, on the operator's grid.


def parse(spans: Sequence[tuple[float, float]], derivative: Any, at: Any) -> Query:
    """Check a user's `derivative` and `at`. `spans` has the ends of each axis, and is empty if there are no axes."""
    if not spans and (at is not None or derivative in AXIS_NAMES):
        asked = "derivative along the face" if at is None else "at"
        raise ValueError(
            f"{asked} needs a Window, an Interval or a Box. A Matrix does not know its basis functions, so it cannot "
            "interpolate or differentiate along the face. Do that to solution(t) with the library that assembled the "
            "matrix."
        )
    names = AXIS_NAMES[: len(spans)]
    if derivative is not None:
        _checks.option("derivative", derivative, ["t", *names])
    if at is None:
        return Query(derivative)

    points = _points_by_axis(at, names)
    for name, x, span in zip(names, points, spans, strict=True):
        _refuse_outside(name, x, span)
    return Query(derivative, points)


def _points_by_axis(at: Any, names: tuple[str, ...]) -> tuple[Array, ...]:
    """One real array for each named axis. On a line the user gives that array bare, and otherwise in a sequence."""
    is_line = len(names) == 1
    if is_line:
        given = [at]
    elif np.iterable(at):
        given = entries("at", at, names)
    else:
        given = []  # One number is too few, and is refused below.
    points = tuple(_checks.array("at", x) for x in given)

    are_coordinates = all(x.ndim <= 1 and not np.iscomplexobj(x) for x in points)
    if len(points) != len(names) or not are_coordinates:
        form = "x" if is_line else f"({', '.join(names)})"
        raise ValueError(
            f"at must be {form}: the real coordinates along each axis, not a mesh. The answer is then given on the "
            "grid that has those axes."
        )
    return points


def _refuse_outside(name: str, x: Array, span: tuple[float, float]) -> None:
    low, high = span
    overshoot = np.abs(x - np.clip(x, low, high))
    is_outside = overshoot > SPAN_SLACK * (high - low)
    if is_outside.any():
        first_outside = x[is_outside].flat[0]
        raise ValueError(
            f"at must keep {name} within [{low:g}, {high:g}]; got {first_outside:g}. The solution is not known outside "
            "that range, so leave out such points."
        )
