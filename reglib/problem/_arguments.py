"""Checking the arguments of a `CauchyProblem`, and turning them into arrays. Each refusal names its cure."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import END_SLACK
from .._labels import Labelled, labels_of
from .._numerics import Array
from ..operators import Operator
from ..operators._functions import UserFunction
from ..operators._operator import Domain, are_same_modes, eigenbasis, probe_of
from ..operators._order import in_grid_order
from ..window import Window
from . import _labels
from ._data import LEAST_READINGS

Data = ArrayLike | Callable[[Array], ArrayLike]

MAX_PLANES = 20  # The cost of a fit grows with the number of planes, while the farthest ones say the least.
SAME_DEPTH = 1e-6  # Planes no more than this share of T apart count as one, since they cannot show a slope.
ON_A_WINDOW = " A reglib.Window takes them as missing readings."
TOO_FEW_SLOPES = (
    "On a wall, you can compute g from the law of cooling, g = h (phi - air)/conductivity, or put sensors at a second "
    "depth and use from_planes. Give g=None only for a field in open space that all comes from beyond T."
)


def frozen(values: Array) -> Array:
    """Make the array itself read-only, and return it."""
    values.flags.writeable = False
    return values


def check_operator(operator: Any) -> None:
    if not isinstance(operator, Operator):
        raise TypeError(
            "operator must be a Window, an Interval, a Box or a Matrix. If you have the operator as an array, wrap it "
            "in reglib.Matrix."
        )


def check_term(name: str, term: Any, signature: str) -> None:
    """Refuse a source or a forcing that is neither a function nor None."""
    if term is not None and not callable(term):
        raise TypeError(f"{name} must be a function of {signature}, or None; got {term!r:.60}.")


def checked_T(T: Any, has_slope: bool) -> float:
    """T as a positive float. What a user means by a negative one depends on whether there is a slope."""
    if _checks.shape_of("T", T) != ():
        raise TypeError(
            "T must be one number, because the readings lie on one plane and the answer on another. "
            f"{_checks.SCATTERED}"
        )
    if _checks.real("T", T) < 0:
        if has_slope:
            cure = (
                "The depth t grows from the measured face towards the hidden one. If your axis points the other way, "
                "give abs(T), and flip the sign of g."
            )
        else:
            cure = (
                "T is the distance towards the bodies that make the field. To find the field on the other side, as in "
                f"upward continuation, solve with a small positive T, and call solution({T})."
            )
        raise ValueError(f"T must be positive; got {T}. {cure}")
    return _checks.positive("T", T)


def checked_breaks(breaks: ArrayLike, start: float, T: float) -> Array:
    """The breaks, ascending and without repeats. They lie in [start, T], but for rounding."""
    times = np.unique(_checks.array("breaks", breaks))
    earliest = start - END_SLACK * T
    latest = T + END_SLACK * T
    if np.iscomplexobj(times) or (times < earliest).any() or (times > latest).any():
        raise ValueError(
            f"breaks must be real times in [{start:g}, T] = [{start:g}, {T:g}]; got {breaks!r:.60}. Leave out any that "
            "lie outside that range."
        )
    return times


def checked_depths(depths: ArrayLike, T: float) -> Array:
    """The t of each plane, shape (planes,), in the user's order. They are distinct, and none is positive."""
    t = _checks.readings("depths", depths, infinite=True)  # What is not finite gets its own message below.
    if t.ndim > 1 or t.size > MAX_PLANES:
        raise ValueError(
            f"depths must be 2 to {MAX_PLANES} numbers, one for each plane; got shape {t.shape}. If you have more "
            "planes, keep those that are nearest to the hidden face. All the readings of a plane must have the same "
            f"depth. {_checks.SCATTERED}"
        )
    if t.size < 2 or np.iscomplexobj(t) or not np.isfinite(t).all():
        raise ValueError(
            f"depths must be 2 to {MAX_PLANES} finite real numbers; got {depths!r:.60}. For one plane use "
            "CauchyProblem(operator, phi, g, T), with g=None only if all of the field comes from beyond T."
        )
    if t.max() > 0:
        raise ValueError(
            f"depths must be 0 or below; got {t.max():g}. The depth t grows towards the hidden face, so give the plane "
            "that is nearest to it 0 as its depth. Give each other plane minus its distance from that plane, and "
            "measure T from that plane too."
        )
    gaps = np.diff(np.sort(t))
    if gaps.min() <= SAME_DEPTH * T:
        raise ValueError(f"depths has a repeated value; got {t.tolist()}. Average the planes that share a depth.")
    return t


def checked_planes(A: Operator, values: Sequence[Data] | Array, depths: Array) -> list[Any]:
    """The data on each plane, in the order of `depths`. Their labels, if they have any, agree."""
    if isinstance(values, Mapping):  # Going through it would give its keys.
        raise TypeError("values must be a sequence of planes, not a mapping. Give list(values.values()).")
    planes = split_planes(A, "values", values, depths) if np.iterable(values) else []
    if len(planes) != len(depths):
        raise ValueError(
            f"values must hold one array for each of the {len(depths)} depths, along its first axis. If the planes lie "
            "along the last axis, give numpy.moveaxis(values, -1, 0)."
        )
    _labels.all_aligned(planes)
    return planes


def split_planes(A: Domain, name: str, stack: Any, depths: Array) -> list[Any]:
    """The planes of a sequence or of one array. They lie along its first axis, unless its labels show another."""
    if not hasattr(stack, "shape"):
        planes = list(stack)
        if len(planes) == len(depths):
            _labels.check_depths(name, _labels.labels_of_planes(planes), depths)
        return planes

    values = _checks.unwrapped(name, stack)
    labels = labels_of(stack)
    if not labels:
        return list(values)
    axis = _labels.depth_axis(labels, values.shape, depths, A.shape)
    if values.shape[axis] == len(depths):
        _labels.check_depths(name, labels[axis], depths)
        of_a_plane = Labelled(labels[:axis] + labels[axis + 1 :])
        values = on_grid_of(A, name, of_a_plane, np.moveaxis(values, axis, 0))
    return list(values)


def on_grid_of(A: Domain, name: str, data: Any, values: Array) -> Array:
    """The `values` of `data`, in the order of A's grid."""
    return in_grid_order(name, data, values, A.x, A.shape, on_window=isinstance(A, Window))


class Plane(NamedTuple):
    """u or u_t at one depth."""

    values: Array  # The values on the grid, read-only, shape A.shape.
    modes: Array  # Their coefficients, shape (n,). The array is empty on a `Window`.
    form: str = "array"  # How it was given: as an "array", a "constant" or a "function".


def read_plane(A: Operator, name: str, data: Data) -> Plane:
    """Read a function of x, a constant or an array. Messages call it `name`.

    A function or a constant is integrated against the modes, which is more accurate than transforming its samples.
    """
    if isinstance(A, Window):
        values = _read_on_window(A, name, data)
        return Plane(frozen(values), np.zeros(0), _form_of(name, data))

    if callable(data):
        function = UserFunction(name, data, A)
        values = A.sample(function, name)
        return Plane(frozen(values), A.project(function, name), "function")

    given = _checks.array(name, data, ON_A_WINDOW)
    if given.ndim == 0:
        values = np.full(A.shape, given)
        return Plane(frozen(values), given * eigenbasis(A).ones(A.project), "constant")

    if given.shape != A.shape:
        _labels.one_frame(name, data, A.shape)  # This gives a more helpful message, if it applies.
        cure = "Give one value for each point of A.x. Dirichlet end points, where u is zero, are not among them."
        if sorted(given.shape) == sorted(A.shape):
            cure = "Transpose it: x runs along the first axis."
        raise ValueError(f"{name} has shape {given.shape}, but the operator's grid has {A.shape}. {cure}")
    given = np.ascontiguousarray(on_grid_of(A, name, data, given))
    modes = A.transform(given)
    return Plane(frozen(given), modes)


def _form_of(name: str, data: Data) -> str:
    if callable(data):
        return "function"
    return "constant" if _checks.shape_of(name, data) == () else "array"


def moved_plane(plane: Plane, name: str, old: Operator, new: Operator) -> Plane:
    """The same data for another operator.

    An array or a constant is read again. A function is not kept, so its values serve only at the same points.
    """
    if plane.form == "constant":
        return read_plane(new, name, plane.values.flat[0])
    if plane.form == "array":
        return read_plane(new, name, plane.values)

    if np.shape(new.x) != np.shape(old.x) or not np.allclose(new.x, old.x, rtol=0, atol=END_SLACK * np.ptp(old.x)):
        raise ValueError(
            f"{name} was given as a function, and is known only on the old operator's grid. "
            "Make a new CauchyProblem with the new operator."
        )
    both_have_modes = not isinstance(old, Window) and not isinstance(new, Window)
    if both_have_modes and are_same_modes(probe_of(old), probe_of(new)):
        return plane  # Its integrals against the modes are more accurate than its samples.
    return read_plane(new, name, plane.values)._replace(form="function")


def _read_on_window(A: Window, name: str, data: Data) -> Array:
    """The readings, shape A.shape, with NaN for those that are missing."""
    if callable(data):
        data = data(A.x.copy())
    values = _checks.readings(name, data)
    _labels.one_frame(name, data, A.shape)
    values = on_grid_of(A, name, data, values)
    if values.ndim > 0 and values.shape != A.shape:
        cure = _cure_for_shape(values, A.shape)
        raise ValueError(f"{name} has shape {values.shape}, but the window's readings have {A.shape}. {cure}")

    values = np.full(A.shape, values)  # A constant is spread over the window.
    present = np.isfinite(values).sum()
    if present < LEAST_READINGS:
        cure = TOO_FEW_SLOPES if name == "g" else "Give more readings."
        raise ValueError(f"{name} has {present} readings that are not missing; {LEAST_READINGS} are needed. {cure}")
    return values


def _cure_for_shape(values: Array, window_shape: tuple[int, ...]) -> str:
    """Guess from its shape why an array does not fit the window."""
    if values.T.shape == window_shape:
        return "Transpose it: x runs along the first axis."
    if values.ndim == 1 and window_shape == (len(values), len(values)):
        return f"x and y are the axes of a grid, but these look like scattered points. {_checks.SCATTERED}"
    if values.size == np.prod(window_shape):
        return "If it is a column of a table, sort the rows by x and then y, and reshape it."
    return "Give one reading for each point of the window, with NaN for any that is missing."
