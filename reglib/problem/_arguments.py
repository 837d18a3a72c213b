"""Checking the arguments of a problem."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import END_SLACK
from .._numerics import Array
from ..operators._arrays import axes_of
from ..window import Window
from . import _labels
from ._data import LEAST_READINGS

Data = ArrayLike | Callable[[Array], ArrayLike]

MAX_PLANES = 20
SAME_DEPTH = 1e-6  # of T
ON_A_WINDOW = " A reglib.Window takes them as missing readings."
TOO_FEW_SLOPES = (
    "On a wall, compute g from the law of cooling, g = h (phi - air)/conductivity, or put sensors at a second depth "
    "and use from_planes. g=None is right only for a field in open space, all from beyond T."
)


def frozen(values: Array) -> Array:
    values.flags.writeable = False
    return values


def on_a_window(A: Window, name: str, data: Data) -> Array:
    values = _checks.readings(name, data := data(A.x.copy()) if callable(data) else data)
    _labels.one_frame(name, data, A.shape)
    _labels.oriented(name, data, axes_of(A.x))
    if values.shape not in (A.shape, ()):
        cure = "Give one for each point."
        if values.T.shape == A.shape:
            cure = "Transpose it: x runs along the first axis."
        elif values.shape * 2 == A.shape:
            cure = f"x and y are the axes of a grid, but these look like scattered points. {_checks.SCATTERED}"
        elif values.size == np.prod(A.shape):
            cure = "If it is a column of a table, sort the rows by x and then y, and reshape it."
        raise ValueError(f"{name} has shape {values.shape}, but the window's readings have {A.shape}. {cure}")
    values = np.full(A.shape, values)
    if (count := np.isfinite(values).sum()) < LEAST_READINGS:
        cure = TOO_FEW_SLOPES if name == "g" else "Give more."
        raise ValueError(f"{name} has {count} readings that are not missing; {LEAST_READINGS} are needed. {cure}")
    return values


def checked_depths(depths: ArrayLike, T: float) -> Array:
    t = _checks.readings("depths", depths, infinite=True)
    if t.ndim > 1 or t.size > MAX_PLANES:
        raise ValueError(
            f"depths must be 2 to {MAX_PLANES} numbers, one for each plane; got shape {t.shape}. Of many planes, keep "
            f"the nearest. A depth for each reading is not supported. {_checks.SCATTERED}"
        )
    if t.ndim != 1 or not np.isfinite(t).all() or np.iscomplexobj(t) or len(t) < 2:
        raise ValueError(
            f"depths must be 2 to {MAX_PLANES} finite real numbers; got {depths!r:.60}. For one plane use "
            "CauchyProblem(operator, phi, g, T), with g=None only if all of the field comes from beyond T."
        )
    if t.max() > 0:
        raise ValueError(
            f"depths must be 0 or below; got {t.max():g}. t grows towards the hidden face: give the plane that is "
            "nearest to it 0, each other one minus its distance from that, and measure T from there."
        )
    if np.diff(np.sort(t)).min() <= SAME_DEPTH * T:
        raise ValueError(f"depths has a repeated value; got {t.tolist()}. Average the planes that share a depth.")
    return t


def inner_times(breaks: ArrayLike, start: float, T: float) -> Array:
    times = np.unique(_checks.array("breaks", breaks))
    if np.iscomplexobj(times) or (times < start - END_SLACK * T).any() or (times > T + END_SLACK * T).any():
        raise ValueError(
            f"breaks must be real times in [{start:g}, T] = [{start:g}, {T:g}]; got {breaks!r:.60}. "
            "Leave out the others."
        )
    return frozen(times[(times > start) & (times < T)])
