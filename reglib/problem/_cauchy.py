"""The Cauchy problem: an operator, data at t = 0, and a right-hand side."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import END_SLACK
from .._numerics import Array
from ..operators import Operator
from ..operators._arrays import axes_of
from ..operators._operator import eigenbasis
from ..window import Window
from . import _labels
from ._data import LEAST_READINGS, ProblemData, Term

Data = ArrayLike | Callable[[Array], ArrayLike]

MAX_PLANES = 20
SAME_DEPTH = 1e-6  # of T
ON_A_WINDOW = " A reglib.Window takes them as missing readings."
TOO_FEW_SLOPES = (
    "On a wall, compute g from the law of cooling, g = h (phi - air)/conductivity, or put sensors at a second depth "
    "and use from_planes. g=None is right only for a field in open space, all from beyond T."
)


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
        self.breaks = _inner_times(breaks, 0, self.T)
        _labels.aligned(phi, g)
        phi, self._phi_modes = self._read("phi", phi)
        self._g: Array | None = None
        self._g_modes = np.zeros(0)
        if g is not None:
            self._g, self._g_modes = self._read("g", g)
        self.depths, self.values, self._names = _frozen(np.zeros(1)), phi[None], ["phi"]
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
        depths = _depths(depths, problem.T)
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
        problem.depths, problem.values = _frozen(depths[order]), _frozen(np.array([each for each, _ in read]))
        problem._phi_modes = np.array([modes for _, modes in read])
        problem.breaks = _inner_times(breaks, depths.min(), problem.T)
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
            return _frozen(_on_a_window(A, name, data)), np.zeros(0)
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
        return _frozen(values), modes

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


def _frozen(values: Array) -> Array:
    values.flags.writeable = False
    return values


def _on_a_window(A: Window, name: str, data: Data) -> Array:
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


def _depths(depths: ArrayLike, T: float) -> Array:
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


def _inner_times(breaks: ArrayLike, start: float, T: float) -> Array:
    times = np.unique(_checks.array("breaks", breaks))
    if np.iscomplexobj(times) or (times < start - END_SLACK * T).any() or (times > T + END_SLACK * T).any():
        raise ValueError(
            f"breaks must be real times in [{start:g}, T] = [{start:g}, {T:g}]; got {breaks!r:.60}. "
            "Leave out the others."
        )
    return _frozen(times[(times > start) & (times < T)])


def cut_off(source: Term, radius: float) -> Term:
    """Make a locally Lipschitz source globally Lipschitz, by holding ``|u|`` at `radius` wherever it is larger.

    A solution with ``|u| <= radius`` everywhere solves the new equation too. The kink costs time steps
    wherever this clipping is active.

    Examples:
        >>> cut_off(lambda t, u: u**3, radius=2)(0.0, np.array([1.0, -5.0])).tolist()
        [1.0, -8.0]
    """
    if not callable(source):
        raise TypeError(f"source must be a function of (t, u); got {source!r:.60}.")
    return partial(_cut_off, source, _checks.positive("radius", radius))


def _cut_off(source: Term, radius: float, t: float, u: Array) -> ArrayLike:
    return source(t, u * (radius / np.maximum(np.abs(u), radius)))
