"""The Cauchy problem as the user states it: by a value and a slope at t = 0, or by values on several planes."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import Array
from ..operators import Operator
from ..operators._functions import UserFunction
from ..operators._operator import are_same_modes, current_probe, note_solve
from . import _labels
from ._arguments import (
    Data,
    Plane,
    check_operator,
    check_term,
    checked_breaks,
    checked_depths,
    checked_planes,
    checked_T,
    frozen,
    moved_plane,
    read_plane,
)
from ._data import ProblemData, Term


class CauchyProblem:
    """An equation and its measured data, ready to be given to `solve`.

    The equation is u_tt = A u + source(t, u) + forcing(t, x), for 0 < t < T. The variable t is the depth. It is 0 on
    the measured face, where you know the values u(0) = phi and the slope u_t(0) = g, and it is T on the hidden face,
    where you want to know u. The operator A acts along the face, whose points are called x. If you measured values on
    several planes in place of a slope, use `from_planes`.

    If you give `phi`, `g` or `forcing` as a function of x, it is integrated against the operator's modes, as accurately
    as rounding allows. So it must accept other points than those of ``A.x``, and on a large grid it is given only some
    of the points in each call. The `source`, by contrast, is only sampled on ``A.x``, so any term that does not depend
    on u is better put in `forcing`.

    You may assign a new value to any attribute except `phi` and `g`. The value is checked as it is here, and solutions
    that you made earlier do not change. Units are never converted, so an array that carries units gets a warning, and
    only its numbers are used. A problem can be pickled if its `source` and `forcing` can.

    Args:
        operator: The operator A, which also holds the grid of points. Use a `Window` if nothing is known at the sides.
            If the conditions at the sides are known, use an `Interval`, a `Box` or a `Matrix`.
        phi: The values u(0) on the measured face, which may be complex. Give an array with a value for each point of
            ``A.x``, a function of x, or a constant. On a `Window`, NaN or a masked entry marks a missing reading.

            If `phi` and `g` both have labels, as arrays from xarray or pandas do, their labels must agree. If the
            labels show another order than that of ``A.x``, you get a warning, which says whether the array was
            reordered. A `Window` refuses an array that is labelled with the window's own coordinates in another order.
        g: The slope u_t(0), in any of the forms that `phi` may take. It is the rate at which u changes as you move from
            the measured face towards the hidden one, per unit of length. T and the operator's lengths must be in that
            same unit. A single number says that the slope is the same everywhere, so do not use it for a reading that
            was taken at only one point.

            Give None if the slope was not measured and the field lies in open space, with all the bodies that make it
            beyond T. That is never the case in a wall. With None, a `source` or `forcing` is taken to vanish for t < 0.

            With None, any waves are taken to travel towards smaller t, and to vary with the time τ as e^(-iωτ). The
            solution is then complex. ``numpy.fft`` gives amplitudes for the opposite sign, so take their complex
            conjugates. The wrong sign gives valid data for a different field, so there can be no warning about it.
        T: The depth of the hidden face, which is how far the data are to be continued.
        source: The term of the equation that depends on u, if there is one. It is a function of a number t and an array
            u of values on ``A.x``, and it returns an array of the same shape as u.
        forcing: The term that does not depend on u, if there is one. It is a function of a number t and an array x of
            points, and it returns a value for each point.
        breaks: The depths at which `source` or `forcing` has a jump, a kink or a narrow peak. The solver finds a pulse
            by itself if the pulse is at least 1% of T wide. For a narrower pulse you must list both of its ends here
            or, if it is smooth, its peak.

    Attributes:
        phi: The values of u(0) on ``A.x``, as a read-only array.
        g: The values of u_t(0) on ``A.x``, or None if no slope was given.
        depths: The depths of the planes on which u was measured, in descending order. This is ``[0]`` unless the
            problem was made by `from_planes`.
        values: The values of u on each of those planes, as a read-only array. The first plane is `phi`.
        breaks: The breaks that lie strictly between the furthest plane and T, as a read-only array in ascending order,
            without repeats.

    Examples:
        >>> from reglib import Interval
        >>> CauchyProblem(Interval(63), lambda x: x * (1 - x), 0, T=0.5, source=lambda t, u: np.sin(u))
        CauchyProblem(Interval(63, 1, 'dirichlet', shift=0), T=0.5, with source)
    """

    def __init__(
        self,
        operator: Operator,
        phi: Data,
        g: Data | None,
        T: float = 1.0,
        source: Term | None = None,
        forcing: Term | None = None,
        *,
        breaks: ArrayLike = (),
    ) -> None:
        check_operator(operator)
        self.source = source
        self.forcing = forcing
        if phi is None:
            raise TypeError("phi must hold numbers; got None. The values are always needed; only g may be None.")

        self._operator = operator
        self._T = checked_T(T, has_slope=g is not None)
        self._depths = frozen(np.zeros(1))
        self.breaks = breaks

        _labels.aligned(phi, g)
        self._probe = current_probe(operator)
        self._order = np.zeros(1, int)  # For each plane, nearest first, its index among the planes as they were given.
        self._keep_planes([read_plane(operator, "phi", phi)])
        self._slope = None if g is None else read_plane(operator, "g", g)

    @classmethod
    def from_planes(
        cls,
        operator: Operator,
        depths: ArrayLike,
        values: Sequence[Data] | Array,
        T: float = 1.0,
        source: Term | None = None,
        forcing: Term | None = None,
        *,
        breaks: ArrayLike = (),
    ) -> "CauchyProblem":
        """Make a problem from values that were measured on two or more parallel planes, in place of a slope.

        The field may come from both sides of the planes. The equation, with its `source` and `forcing`, must hold
        between the planes as well as beyond them. If the sides are known, all the planes are taken to be equally noisy.

        Measure at least three planes if you can, because `solve` then tests the answer's uncertainty (error bar) by
        predicting one plane from the others. With only two planes, an offset or a difference in gain between them looks
        just like a slope. The error bar can then be too narrow without any warning, and even less reliable than that
        from a single plane.

        Args:
            operator: The operator A, as for `CauchyProblem`.
            depths: The depth t of each plane, in any order. There may be from 2 to 20 planes. The depths must be zero
                or negative, because t grows towards the hidden face. So give the depth 0 to the plane that is nearest
                to the hidden face, and give each other plane minus its distance from that one.
            values: The values of u on each plane, in the order of `depths`. Each plane may take any of the forms that
                `phi` may. If you give one array, its first axis must run over the planes, unless its labels show that
                another axis does.
            T: How far beyond t = 0 the data are to be continued.
            source: The term that depends on u, as for `CauchyProblem`.
            forcing: The term that does not depend on u, as for `CauchyProblem`.
            breaks: The depths at which either term is not smooth, as for `CauchyProblem`. They may lie between the
                planes too.

        Examples:
            >>> from reglib import Interval, solve
            >>> A = Interval(31)
            >>> planes = [np.sin(np.pi * A.x) * np.cosh(np.pi * t) for t in (0, -0.1)]
            >>> solution = solve(CauchyProblem.from_planes(A, [0, -0.1], planes, T=0.5))
            >>> print(f"{solution(0.5).max():.5f} {np.cosh(np.pi / 2):.5f}")
            2.50918 2.50918
        """
        # The constructor checks the equation. Its plane of zeros only holds a place, and is replaced below.
        problem = cls(operator, 0.0, None, T, source, forcing)
        depths = checked_depths(depths, problem.T)
        as_given = np.arange(len(depths))
        planes = problem._read_planes(values, depths, order=as_given)
        problem._keep_nearest_first(depths, planes, order=as_given)
        problem.breaks = breaks  # They may lie between the planes too.
        return problem

    def _read_planes(self, values: Sequence[Data] | Array, depths: Array, order: Iterable[int]) -> list[Plane]:
        """Read one plane for each depth. Messages know the planes by the numbers in `order`."""
        given = checked_planes(self.operator, values, depths)
        return [read_plane(self.operator, name, data) for name, data in zip(_names(order), given, strict=True)]

    def _keep_nearest_first(self, depths: Array, planes: list[Plane], order: Array) -> None:
        nearest_first = np.argsort(-depths)
        self._depths = frozen(depths[nearest_first])
        self._order = order[nearest_first]
        self._keep_planes([planes[index] for index in nearest_first])

    def _keep_planes(self, planes: list[Plane]) -> None:
        """Stack the planes' values. Each plane then holds a view of the stack, so that nothing is stored twice."""
        self._values = frozen(np.array([plane.values for plane in planes]))
        self._planes = [plane._replace(values=row) for plane, row in zip(planes, self._values, strict=True)]

    @property
    def operator(self) -> Operator:
        return self._operator

    @operator.setter
    def operator(self, operator: Operator) -> None:
        check_operator(operator)
        old = self._operator
        self._refuse_changed_modes()
        probe = current_probe(operator)
        named = zip(self._planes, _names(self._order), strict=True)
        planes = [moved_plane(plane, name, old, operator) for plane, name in named]
        slope = None if self._slope is None else moved_plane(self._slope, "g", old, operator)

        # Nothing is stored until every check has passed.
        self._operator = operator
        self._probe = probe
        self._slope = slope
        self._keep_planes(planes)

    def _refuse_changed_modes(self) -> None:
        """The data's coefficients are those of the operator as it was when they were read."""
        probe = current_probe(self.operator)
        if probe is not None and self._probe is not None and not are_same_modes(self._probe, probe):
            raise ValueError(
                "The operator's modes have changed since this problem was made, so its data no longer match them. "
                "Make a new CauchyProblem."
            )

    @property
    def T(self) -> float:
        return self._T

    @T.setter
    def T(self, T: float) -> None:
        T = checked_T(T, has_slope=self.g is not None)
        if len(self.depths) > 1:
            checked_depths(self.depths, T)  # Planes that are close together, compared with T, count as one.
        self._T = T

    @property
    def source(self) -> Term | None:
        return self._source

    @source.setter
    def source(self, source: Term | None) -> None:
        check_term("source", source, "(t, u)")
        _checks.refuse_function_of_u_alone("source", source)
        self._source = source

    @property
    def forcing(self) -> Term | None:
        return self._forcing

    @forcing.setter
    def forcing(self, forcing: Term | None) -> None:
        check_term("forcing", forcing, "(t, x)")
        self._forcing = forcing

    @property
    def breaks(self) -> Array:
        # Those at an end, or beyond a T that has since been lowered, are kept back in case T is raised.
        is_inside = (self._breaks > self.depths[-1]) & (self._breaks < self.T)
        return frozen(self._breaks[is_inside])

    @breaks.setter
    def breaks(self, breaks: ArrayLike) -> None:
        self._breaks = checked_breaks(breaks, self.depths[-1], self.T)

    @property
    def depths(self) -> Array:
        return self._depths

    @depths.setter
    def depths(self, depths: ArrayLike) -> None:
        if len(self.depths) == 1 and np.array_equal(depths, [0]):
            return
        if len(self.depths) == 1 or _checks.shape_of("depths", depths) != self.depths.shape:
            raise ValueError(
                "depths must have one number for each of the problem's planes, and a single plane lies at 0. "
                "For other planes, make a new problem with CauchyProblem.from_planes."
            )
        self._keep_nearest_first(checked_depths(depths, self.T), self._planes, self._order)

    @property
    def values(self) -> Array:
        return self._values

    @values.setter
    def values(self, values: Sequence[Data] | Array) -> None:
        self._refuse_changed_modes()
        self._keep_planes(self._read_planes(values, self.depths, self._order))

    @property
    def phi(self) -> Array:
        return self.values[0]

    @property
    def g(self) -> Array | None:
        return None if self._slope is None else self._slope.values

    def __repr__(self) -> str:
        parts = [repr(self.operator), f"T={self.T:g}"]
        if len(self.depths) > 1:
            parts.append(f"{len(self.depths)} planes")
        elif self.g is None:
            parts.append("no slope")
        terms = [name for name in ("source", "forcing") if getattr(self, name) is not None]
        if terms:
            parts.append("with " + " and ".join(terms))
        return f"CauchyProblem({', '.join(parts)})"


def _names(order: Iterable[int]) -> list[str]:
    """What messages call the planes that have these indexes."""
    names = [f"values[{index}]" for index in order]
    return names if len(names) > 1 else ["phi"]


def data_of(problem: CauchyProblem) -> ProblemData:
    """The problem as the solvers see it. A later change to its attributes does not reach the result."""
    problem._refuse_changed_modes()
    A = problem.operator
    note_solve(A)
    modes = [plane.modes for plane in problem._planes]
    source = problem.source
    forcing = problem.forcing
    return ProblemData(
        operator=A,
        T=problem.T,
        source=None if source is None else UserFunction("source", source, A, takes_x=False),
        forcing=None if forcing is None else UserFunction("forcing", forcing, A),
        breaks=problem.breaks,
        depths=problem.depths,
        values=problem.values,
        g=problem.g,
        phi_modes=np.array(modes) if len(modes) > 1 else modes[0],
        g_modes=np.zeros(0) if problem._slope is None else problem._slope.modes,
        names=_names(problem._order),
        order=problem._order,
    )
