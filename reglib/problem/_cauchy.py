"""The Cauchy problem: an operator, data at t = 0, and a right-hand side."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import Array
from ..operators import Operator
from ..operators._operator import eigenbasis
from ..window import Window
from . import _labels
from ._arguments import ON_A_WINDOW, Data, checked_depths, frozen, inner_times, on_a_window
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
        for name, term, call in (("source", source, "(t, u)"), ("forcing", forcing, "(t, x)")):
            if term is not None and not callable(term):
                raise TypeError(f"{name} must be a function of {call}, or None; got {term!r:.60}.")
        if phi is None:
            raise TypeError("phi must hold numbers; got None. The values are always needed; only g may be None.")
        if np.ndim(T):
            raise TypeError(f"T must be one number: readings and answer each lie on a plane. {_checks.SCATTERED}")
        if _checks.real("T", T) < 0:
            cure = (
                "t is the distance from the measured face towards the hidden one: give abs(T), and flip the sign of g."
            )
            upwards = (
                "It is the distance towards what makes the field. For the field on the other side, as in upward "
                f"continuation, solve with a small positive T, and call solution({T})."
            )
            raise ValueError(f"T must be positive; got {T}. {upwards if g is None else cure}")
        self.operator, self.source, self.forcing = operator, source, forcing
        self.T = _checks.positive("T", T)
        self.breaks = inner_times(breaks, 0, self.T)
        _labels.aligned(phi, g)
        phi, self._phi_modes = self._read("phi", phi)
        self._g: Array | None = None
        self._g_modes = np.zeros(0)
        if g is not None:
            self._g, self._g_modes = self._read("g", g)
        self.depths, self.values, self._names = frozen(np.zeros(1)), phi[None], ["phi"]
        self._order = np.zeros(1, int)  # of the planes, as the user gave them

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
        problem = cls(operator, 0.0, None, T, source, forcing)
        depths = checked_depths(depths, problem.T)
        if not np.iterable(values) or len(planes := list(values)) != len(depths):
            raise ValueError(
                f"values must hold one array for each of the {len(depths)} depths, along its first axis. "
                "If the planes are along the last, give numpy.moveaxis(values, -1, 0)."
            )
        for index, plane in enumerate(planes):
            _labels.aligned(planes[0], plane, ("values[0]", f"values[{index}]"))
        order = problem._order = np.argsort(-depths)
        problem._names = [f"values[{index}]" for index in order]
        read = [problem._read(name, planes[index]) for name, index in zip(problem._names, order, strict=True)]
        problem.depths, problem.values = frozen(depths[order]), frozen(np.array([each for each, _ in read]))
        problem._phi_modes = np.array([modes for _, modes in read])
        problem.breaks = inner_times(breaks, depths.min(), problem.T)
        return problem

    @property
    def phi(self) -> Array:
        return self.values[0]

    @property
    def g(self) -> Array | None:
        return self._g

    def _read(self, name: str, data: Data) -> tuple[Array, Array]:
        """The values, and their modes if the operator has any."""
        A = self.operator
        if isinstance(A, Window):
            return frozen(on_a_window(A, name, data)), np.zeros(0)
        if callable(data):
            values, modes = A.sample(data, name), A.project(data, name)
        elif (values := _checks.array(name, data, ON_A_WINDOW)).ndim == 0:
            values, modes = np.full(A.shape, values), values * eigenbasis(A).ones(A.project)
        elif values.shape == A.shape:
            modes = A.transform(values)
        else:
            _labels.one_frame(name, data, A.shape)
            raise ValueError(
                f"{name} has shape {values.shape}, but the operator's grid has {A.shape}. "
                "Give one value for each point of A.x; Dirichlet end points are not part of it."
            )
        return frozen(values), modes

    def __repr__(self) -> str:
        terms = " and ".join(name for name in ("source", "forcing") if getattr(self, name) is not None)
        data = f", {len(self.depths)} planes" if len(self.depths) > 1 else ", no slope" * (self.g is None)
        return f"CauchyProblem({self.operator!r}, T={self.T:g}{data}{terms and ', with ' + terms})"


def data_of(problem: CauchyProblem) -> ProblemData:
    """The problem as the solvers see it. A later change to its attributes does not reach the result."""
    return ProblemData(
        operator=problem.operator,
        T=problem.T,
        source=problem.source,
        forcing=problem.forcing,
        breaks=problem.breaks,
        depths=problem.depths,
        values=problem.values,
        g=problem.g,
        phi_modes=problem._phi_modes,
        g_modes=problem._g_modes,
        names=problem._names,
        order=problem._order,
    )
