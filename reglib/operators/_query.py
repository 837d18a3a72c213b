"""What is asked of a solution at some depth: its value or a derivative, on the grid or at other points."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from .._numerics import Array

SPAN_SLACK = 1e-6  # of an axis: a point this little beyond it is its end, perhaps in single precision


class Query(NamedTuple):
    """`at` holds the coordinates along each axis, or nothing for the operator's own grid."""

    derivative: str | None = None
    at: tuple[Array, ...] = ()

    @property
    def slope(self) -> bool:
        return self.derivative == "t"

    def along(self, axis: int) -> tuple[Array | None, bool]:
        """The points on one axis, if they are not the grid's, and whether to differentiate along it."""
        return self.at[axis].ravel() if axis < len(self.at) else None, self.derivative == "xyz"[axis]

    def shape(self, grid: tuple[int, ...]) -> tuple[int, ...]:
        return sum((points.shape for points in self.at), ()) if self.at else grid


VALUES = Query()


def parse(spans: Sequence[tuple[float, float]], derivative: Any, at: Any) -> Query:
    """Read a user's arguments. `spans` has the ends of each axis, and is empty if the operator has no axes."""
    if not spans and (at is not None or derivative in ("x", "y", "z")):
        raise ValueError(
            f"{'derivative along the face' if at is None else 'at'} needs a Window, an Interval or a Box. A Matrix "
            "does not know its basis functions: apply them to solution(t), with the library that assembled it."
        )
    if derivative is not None:
        _checks.option("derivative", derivative, ["t", *"xyz"[: len(spans)]])
    if at is None:
        return Query(derivative)
    axes = [at] if len(spans) == 1 else list(at) if np.iterable(at) else []
    points = tuple(_checks.array("at", each) for each in axes)
    if len(points) != len(spans) or any(each.ndim > 1 or np.iscomplexobj(each) for each in points):
        form = "x" if len(spans) == 1 else f"({', '.join('xyz'[: len(spans)])})"
        raise ValueError(f"at must be {form}: real coordinates along each axis, not a mesh. The result is their grid.")
    for name, each, (low, high) in zip("xyz", points, spans, strict=False):
        if (outside := np.abs(each - np.clip(each, low, high)) > SPAN_SLACK * (high - low)).any():
            raise ValueError(f"at must keep {name} within [{low:g}, {high:g}]; got {each[outside].flat[0]:g}.")
    return Query(derivative, points)
