"""The Cauchy problem: an operator, data at t = 0, and a right-hand side."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Array
from .operators import Operator

Data = ArrayLike | Callable[[Array], ArrayLike]
Term = Callable[[float, Array], ArrayLike]

END_SLACK = 1e-12  # of T: a break this little outside [0, T] is an end, rounded


class CauchyProblem:
    """u_tt = A u + source(t, u) + forcing(t, x) for 0 < t < T, with u(0) = phi and u_t(0) = g.

    Functions of x are integrated against the modes to rounding, so they are called at other points than
    ``A.x``, and on a large grid at a part of them at a time. Put a term that does not depend on u in `forcing`:
    `source` is only sampled on ``A.x``. A problem pickles if its `source` and `forcing` do.

    Args:
        operator: A, as an `Interval`, a `Box` or a `Matrix`.
        phi: u(0), as an array on ``A.x``, a function of x, or a constant. It may be complex.
            Arrays are read by position; if phi and g both have labels, as in xarray or pandas, these must agree.
        g: u_t(0), likewise: the slope in the direction of increasing t, from the measured face towards the
            hidden one, per unit of the length in which T and the operator's lengths are given.
        T: How far to continue the data.
        source: A function of a number t and an array u on ``A.x``; it returns an array like u.
        forcing: A function of a number t and an array of points x; it returns a value for each point.
        breaks: Times at which `source` or `forcing` jumps, has a kink or has a narrow peak. A pulse at least
            1% of T wide is found without them. A narrower one must be named here, by both ends or, if it is
            smooth, by its peak.

    Attributes:
        phi: The values of u(0) on ``A.x``, read-only.
        g: Those of u_t(0).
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
        g: Data,
        T: float = 1.0,
        source: Term | None = None,
        forcing: Term | None = None,
        *,
        breaks: ArrayLike = (),
    ) -> None:
        if not isinstance(operator, Operator):
            raise TypeError("operator must be an Interval, a Box or a Matrix. Wrap an array in reglib.Matrix.")
        for name, term, call in (("source", source, "(t, u)"), ("forcing", forcing, "(t, x)")):
            if term is not None and not callable(term):
                raise TypeError(f"{name} must be a function of {call}, or None; got {term!r:.60}.")
        for name, data in (("phi", phi), ("g", g)):
            if data is None:
                raise TypeError(
                    f"{name} must hold numbers; got None. Both data are needed: the values phi and the slope g. "
                    f"Give {name}=0 only if it is known to vanish, as the slope does on an insulated face."
                )
        if checks.real("T", T) < 0:
            raise ValueError(
                f"T must be positive; got {T}. t is the distance from the measured face towards the hidden one: "
                "give abs(T), and flip the sign of g."
            )
        self.operator, self.source, self.forcing = operator, source, forcing
        self.T = checks.positive("T", T)
        self.breaks = _inner_times(breaks, self.T)
        checks.aligned(phi, g)
        self._phi, self._phi_modes = self._read("phi", phi)
        self._g, self._g_modes = self._read("g", g)

    @property
    def phi(self) -> Array:
        return self._phi

    @property
    def g(self) -> Array:
        return self._g

    def _read(self, name: str, data: Data) -> tuple[Array, Array]:
        A = self.operator
        if callable(data):
            values, modes = A.sample(data, name), A.project(data, name)
        elif (values := checks.array(name, data)).ndim == 0:
            values, modes = np.full(A.shape, values), values * A._ones
        elif values.shape == A.shape:
            modes = A.transform(values)
        else:
            raise ValueError(
                f"{name} has shape {values.shape}, but the operator's grid has {A.shape}. "
                "Give one value for each point of A.x; Dirichlet end points are not part of it."
            )
        values.flags.writeable = False
        return values, modes

    def __repr__(self) -> str:
        terms = " and ".join(name for name in ("source", "forcing") if getattr(self, name) is not None)
        return f"CauchyProblem({self.operator!r}, T={self.T:g}{terms and ', with ' + terms})"


def _inner_times(breaks: ArrayLike, T: float) -> Array:
    times = np.unique(checks.array("breaks", breaks))
    if np.iscomplexobj(times) or (times < -END_SLACK * T).any() or (times > T + END_SLACK * T).any():
        raise ValueError(f"breaks must be real times in [0, T] = [0, {T:g}]; got {breaks!r:.60}. Leave out the others.")
    inner = times[(times > 0) & (times < T)]
    inner.flags.writeable = False
    return inner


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
    return partial(_cut_off, source, checks.positive("radius", radius))


def _cut_off(source: Term, radius: float, t: float, u: Array) -> ArrayLike:
    return source(t, u * (radius / np.maximum(np.abs(u), radius)))
