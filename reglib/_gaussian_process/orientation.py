"""One order for the readings, whichever way the user has written them down.

Parts of the fit go by index: the first filling of holes, the clusters, the search for outliers, and the band's random
draws. So the fit gets a problem whose coordinates ascend. That leaves two ways to lay out a line and eight to lay out a
plane, since each axis may be mirrored and the two may be swapped. The one that comes last in lexicographic order is
taken, as a canonical form. This module turns the problem that way, and turns the answer back.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from .._numerics import Array
from .._outcome import Band, Estimate
from .._stated_noise import StatedNoise
from ..operators import Operator
from ..operators._arrays import axes_of
from ..operators._query import AXIS_NAMES, Query
from ..problem._data import ProblemData
from ..window import Window
from .readings import forcing_at, right_hand_sides
from .rounding import centred_positions, to_quantum


class Orientation(NamedTuple):
    """A way to lay out a window. "Ours" is that layout, and "the user's" is the one that was given.

    Attributes:
        signs: For each of the user's axes, -1 if it is mirrored, and otherwise 1.
        starts: For each of them, the user's coordinate from which ours counts. It is at one end of the axis.
        orders: For each of them, the indices that make our coordinates ascend.
        ranks: The inverses of those permutations.
        is_swapped: Whether our first axis is the user's second.
    """

    signs: tuple[int, ...]
    starts: list[float]
    orders: list[Array]
    ranks: list[Array]
    is_swapped: bool

    def to_ours(self, array: Array) -> Array:
        """A copy of an array whose last axes are those of the user's window, in our layout."""
        for axis, order in enumerate(self.orders, start=-len(self.orders)):
            array = array.take(order, axis)
        return array.swapaxes(-1, -2).copy() if self.is_swapped else array

    def to_users(self, array: Array) -> Array:
        """The inverse of `to_ours`."""
        if self.is_swapped:
            array = array.swapaxes(-1, -2)
        for axis, rank in enumerate(self.ranks, start=-len(self.ranks)):
            array = array.take(rank, axis)
        return array

    def axes(self, A: Window) -> list[Array]:
        """Our coordinates along each of our axes, for the user's window."""
        in_order = [x[order] for x, order in zip(axes_of(A.x), self.orders, strict=True)]
        return self._points(in_order)

    def query(self, query: Query) -> Query:
        """The user's query in our coordinates. The sign of a derivative is left to `sign_of`."""
        derivative = query.derivative
        if self.is_swapped and derivative in ("x", "y"):
            derivative = "y" if derivative == "x" else "x"
        return Query(derivative, tuple(self._points(list(query.at))))

    def sign_of(self, query: Query) -> int:
        """-1 if the user's query asks for the derivative along a mirrored axis, and otherwise 1."""
        return self.signs[AXIS_NAMES.index(query.derivative)] if query.derivative in AXIS_NAMES else 1

    def answer(self, ours: Array, query: Query) -> Array:
        """The answer to the user's `query`, from that to ours. Each has the shape (..., *points) in its own layout."""
        if not query.at:
            return self.to_users(ours)
        has_two_axes = sum(points.ndim for points in query.at) == 2
        return ours.swapaxes(-1, -2) if self.is_swapped and has_two_axes else ours

    def _points(self, users: list[Array]) -> list[Array]:
        """Our coordinates along our axes, from the user's along the user's. The list may be empty."""
        ours = [np.asarray(self.signs[axis] * (x - self.starts[axis])) for axis, x in enumerate(users)]
        return ours[::-1] if self.is_swapped else ours


def canonical_orientations(problem: ProblemData, A: Window, stated: StatedNoise) -> list[Orientation]:
    """The orientations that give the problem its canonical form. There are several only if the problem is symmetric."""
    candidates = _all_orientations(A)
    candidates = _last_in_order(candidates, lambda orientation: _grid_key(orientation.axes(A), problem.T))

    rows = problem.values if problem.g is None else np.array([*problem.values, problem.T * problem.g])
    candidates = _last_by_array(candidates, rows)
    if stated.per_reading is not None:
        for sigmas in stated.per_reading:
            candidates = _last_by_array(candidates, sigmas)
    if len(candidates) > 1 and not problem.is_homogeneous:
        # The two share one sign, so they go in one array. A right-hand side f makes a field of about T² f.
        effects = problem.T * problem.T * right_hand_sides(problem)
        candidates = _last_by_array(candidates, np.concatenate([rows, effects]))
    return candidates


def _all_orientations(A: Window) -> list[Orientation]:
    axes = axes_of(A.x)
    swaps = [False, True] if len(axes) == 2 else [False]
    found = []
    for signs in itertools.product((1, -1), repeat=len(axes)):
        orders = [np.argsort(sign * x) for sign, x in zip(signs, axes, strict=True)]
        ranks = [np.argsort(order) for order in orders]
        starts = [x[order[0]] for x, order in zip(axes, orders, strict=True)]
        found += [Orientation(signs, starts, orders, ranks, is_swapped) for is_swapped in swaps]
    return found


def _grid_key(axes: list[Array], T: float) -> Array:
    """The number of points along the first axis, and then the coordinates, which no unit or origin alters."""
    return np.concatenate([[len(axes[0])], *(centred_positions(x, T) for x in axes)])


def _last_by_array(candidates: list[Orientation], array: Array) -> list[Orientation]:
    """The candidates that put an array of shape (..., *A.shape) last in order, whatever its unit, sign or phase."""
    is_present = np.isfinite(array)
    array = np.where(is_present, array, 0)
    array = array / (np.abs(array).max() or 1)

    def key(orientation: Orientation) -> Array:
        entries = orientation.to_ours(array).ravel()
        first_peak = entries[to_quantum(np.abs(entries)).argmax()]
        return to_quantum(entries / (first_peak or 1)).view(float)

    candidates = _last_in_order(candidates, lambda orientation: orientation.to_ours(is_present).ravel())
    return _last_in_order(candidates, key)


def _last_in_order(candidates: list[Orientation], key: Callable[[Orientation], Array]) -> list[Orientation]:
    """The candidates whose key, a real array of shape (entries,), comes last in lexicographic order."""
    if len(candidates) == 1:
        return candidates
    last = candidates[:1]
    last_key = key(candidates[0])
    for candidate in candidates[1:]:
        its_key = key(candidate)
        first_difference = np.argmax(its_key != last_key)  # It is 0 if the keys are equal.
        if its_key[first_difference] == last_key[first_difference]:
            last.append(candidate)
        elif its_key[first_difference] > last_key[first_difference]:
            last = [candidate]
            last_key = its_key
    return last


def oriented_problem(
    problem: ProblemData, A: Window, stated: StatedNoise, orientation: Orientation
) -> tuple[ProblemData, Window, StatedNoise]:
    """The problem, its window and its noise in our layout. The user's functions are still called in the user's."""

    def source(t: float, u: Array) -> Array:
        return orientation.to_ours(problem.source_at(t, orientation.to_users(u)))

    def forcing(t: float, our_points: Array) -> Array:
        # On a window, a forcing is only ever asked for all of the window's own points.
        return orientation.to_ours(forcing_at(problem, t))

    x, *y = orientation.axes(A)
    window = Window(x, y[0] if y else None, shift=A.shift)
    ours = replace(
        problem,
        operator=cast(Operator, window),  # A Window is only registered as an Operator.
        source=None if problem.source is None else source,
        forcing=None if problem.forcing is None else forcing,
        values=orientation.to_ours(problem.values),
        g=None if problem.g is None else orientation.to_ours(problem.g),
    )
    if stated.per_reading is not None:
        stated = stated._replace(per_reading=orientation.to_ours(stated.per_reading))
    return ours, window, stated


class UsersEstimate(NamedTuple):
    """The `Estimate` in the user's layout, from that in ours."""

    ours: Estimate
    orientation: Orientation

    def values(self, times: Array, query: Query) -> Array:
        u = self.ours.values(times, self.orientation.query(query))
        u *= self.orientation.sign_of(query)
        return self.orientation.answer(u, query)


class UsersBand(NamedTuple):
    """The `Band` in the user's layout, from that in ours, whose window has the shape `our_shape`.

    The random draws behind a band are not symmetric, even if the problem is. So the variance is the mean over all the
    canonical `orientations`, and then has every symmetry that the problem has.
    """

    ours: Band
    our_shape: tuple[int, ...]
    orientations: list[Orientation]

    def std(self, t: float, query: Query) -> Array:
        """The standard deviation of the error, in the shape of the query."""
        first, *others = self.orientations
        std = self._std_in(first, t, query)
        for orientation in others:
            np.hypot(std, self._std_in(orientation, t, query), out=std)
        std /= np.sqrt(len(self.orientations))
        return std

    def norm(self, t: float) -> float:
        return self.ours.norm(t)

    def noise(self) -> float:
        return self.ours.noise()

    def reading_noise(self) -> float:
        return self.ours.reading_noise()

    def _std_in(self, orientation: Orientation, t: float, query: Query) -> Array:
        our_query = orientation.query(query)
        std = self.ours.std(t, our_query).reshape(our_query.shape(self.our_shape))
        return orientation.answer(std, query)
