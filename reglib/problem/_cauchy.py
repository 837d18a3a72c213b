"""The Cauchy problem as the user states it: by a value and a slope at t = 0, or by values on several planes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import Array
from ..operators import Operator
from ..operators._arrays import UserFunction
from . import _labels
from ._arguments import Data, check_term, checked_breaks, checked_depths, checked_planes, checked_T, frozen, read_plane
from ._data import ProblemData, Term


class CauchyProblem:
    """u_tt = A u + source(t, u) + forcing(t, x) for 0 < t < T, with u(0) = phi and u_t(0) = g.

    Functions of x are integrated against the modes to rounding, so they are called at other points than
    ``A.x``, and on a large grid at a part of them at a time. Put a term that does not depend on u in `forcing`:
    `source` is only sampled on ``A.x``. A problem pickles if its `source` and `forcing` do.

    Args:
        operator: A, as a `Window` if nothing is known at the sides; or as an `Interval`, a `Box` or a `Matrix`.
        phi: u(0), as an array on ``A.x``, a function of x, or a constant. It may be complex.
            Arrays are read by position; if phi and g both have labels, as in xarray or pandas, these must agree.
            On a `Window`, NaN or masked entries are missing readings.
        g: u_t(0), likewise: the slope in the direction of increasing t, from the measured face towards the
            hidden one, per unit of the length in which T and the operator's lengths are given. A number says that the
            slope is the same everywhere, which one gauge cannot show. Or None, if it was not measured and the field
            lies in open space, with all that makes it beyond T; that is never so in a wall. Waves then travel towards
            smaller t, with the time factor e^(-iωt), and the solution is complex. ``numpy.fft`` gives amplitudes for
            e^(+iωt), so conjugate those: the wrong sign gives valid data for another field, and nothing warns. A
            `source` or `forcing` is taken to vanish for t < 0.
        T: How far to continue the data.
        source: A function of a number t and an array u on ``A.x``; it returns an array like u.
        forcing: A function of a number t and an array of points x; it returns a value for each point.
        breaks: Times at which `source` or `forcing` jumps, has a kink or has a narrow peak. A pulse at least
            1% of T wide is found without them. A narrower one must be named here, by both ends or, if it is
            smooth, by its peak.

    Attributes:
        phi: The values of u(0) on ``A.x``, read-only.
        g: Those of u_t(0), or None.
        depths: Of the planes on which u was measured, descending. It is ``[0]`` unless the problem is `from_planes`.
        values: u on each of those planes, read-only. `phi` is the first.
        breaks: The breaks strictly inside (0, T), ascending, without repeats and read-only.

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
        if not isinstance(operator, Operator):
            raise TypeError(
                "operator must be a Window, an Interval, a Box or a Matrix. Wrap an array in reglib.Matrix."
            )
        check_term("source", source, "(t, u)")
        check_term("forcing", forcing, "(t, x)")
        if phi is None:
            raise TypeError("phi must hold numbers; got None. The values are always needed; only g may be None.")

        self.operator = operator
        self.source = source
        self.forcing = forcing
        self.T = checked_T(T, has_slope=g is not None)
        self.breaks = checked_breaks(breaks, 0, self.T)

        # phi is kept as a stack of one plane, at t = 0. `ProblemData` says what the private attributes hold.
        _labels.aligned(phi, g)
        plane = read_plane(operator, "phi", phi)
        self.depths = frozen(np.zeros(1))
        self.values = plane.values[None]
        self._phi_modes = plane.modes
        self._names = ["phi"]
        self._order = np.zeros(1, int)

        self._g: Array | None = None
        self._g_modes = np.zeros(0)
        if g is not None:
            self._g, self._g_modes = read_plane(operator, "g", g)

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
        """A problem with values on two or more planes, in place of a slope. The field may come from both sides.

        The equation, with its `source` and `forcing`, must hold between the planes too. With known sides
        the planes are taken as equally noisy. Three or more let `solve` check its band against the data.

        Args:
            operator: A.
            depths: The t of each plane, in any order: 0 or below, since t grows towards the hidden face. At most 20.
            values: For each depth, u there, given like `phi`.
            T: How far beyond t = 0 to continue the data.
            source: As for the class itself, like `forcing` and `breaks`.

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
        given = checked_planes(problem.operator, values, depths)

        nearest_first = np.argsort(-depths)
        names = [f"values[{index}]" for index in nearest_first]
        planes = [
            read_plane(problem.operator, name, given[index]) for name, index in zip(names, nearest_first, strict=True)
        ]

        problem.depths = frozen(depths[nearest_first])
        problem.values = frozen(np.array([plane.values for plane in planes]))
        problem._phi_modes = np.array([plane.modes for plane in planes])
        problem._names = names
        problem._order = nearest_first
        problem.breaks = checked_breaks(breaks, depths.min(), problem.T)  # They may lie between the planes too.
        return problem

    @property
    def phi(self) -> Array:
        return self.values[0]

    @property
    def g(self) -> Array | None:
        return self._g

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


def data_of(problem: CauchyProblem) -> ProblemData:
    """The problem as the solvers see it. A later change to its attributes does not reach the result."""
    A = problem.operator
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
        phi_modes=problem._phi_modes,
        g_modes=problem._g_modes,
        names=problem._names,
        order=problem._order,
    )
