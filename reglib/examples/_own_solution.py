"""Examples from a user's own exact solution: the forcing that makes it a solution, and its bound P."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _tool_checks
from .._marching.terms import missed_by_sampling, source_coefficients
from .._numerics import Array
from ..operators import Operator
from ..operators._arrays import axes_of, mesh
from ..operators._operator import eigenbasis, geometry
from ..operators._query import Query
from ..problem import CauchyProblem, Term
from ..problem._cauchy import data_of
from ._a_priori import numerical_P
from ._arguments import check_operator, check_source, lipschitz_constant
from ._chebyshev import Series, expand
from ._example import Example
from ._formulas import MOST_CACHED_VALUES, ExactSolution


def from_solution(
    operator: Operator,
    u: Callable[[float, Array], ArrayLike],
    source: Term | None = None,
    K: float = np.inf,
    T: float = 1.0,
) -> Example:
    """Make an example from a solution and a source of your own choice.

    The example gets the forcing u_tt - Au - source(t, u), which makes your u its exact solution. The derivatives in t
    are found numerically, and A is applied to the values on the grid, so u solves the problem on this grid to about 13
    digits. The example's bound P is found as in `find_P`.

    Args:
        operator: The operator A, which must have known sides.
        u: The solution, as a function of a number t and the grid ``operator.x``. For a `Box`, that grid holds one array
            for each coordinate. The solution must be smooth in t, and should meet the operator's conditions at the
            sides.
        source: A function of t and u, as for a `CauchyProblem`, or None.
        K: The source's Lipschitz constant, which is needed only for the theorems' bounds. If there is no source, it is
            set to zero.
        T: The depth of the hidden face.

    Examples:
        >>> from reglib import Interval
        >>> def u(t, x):
        ...     return np.cos(t) * np.sin(np.pi * x)
        >>> example = from_solution(Interval(31), u, lambda t, u: np.tanh(u), K=1)
        >>> print(f"{example.P:.4f} {np.exp(np.pi) / np.sqrt(2):.4f}")
        16.3629 16.3629
    """
    check_operator(operator, needs_modes=True)
    _tool_checks.function("u", u, "lambda t, x: numpy.cos(t) * numpy.sin(numpy.pi * x)")
    K = lipschitz_constant(K)
    if source is None:
        K = 0.0
    else:
        check_source("source", source)
    T = _checks.positive("T", T)

    exact = partial(_on_grid, operator, u)
    series = expand(operator, "u", exact, T)
    phi = operator.inverse(series(0.0))
    g = operator.inverse(series.derivative()(0.0))
    forcing = _Forcing(CauchyProblem(operator, phi, g, T, source), series)
    forcing(0.0, operator.x)  # A fault in the source should show now, and not in the first solve.
    P = numerical_P(operator, series)
    return Example(operator, T, ExactSolution(exact, operator.shape), phi, g, source, forcing, K, P)


def find_P(example: Example, *, two_sided: bool = False) -> float:
    """Find the constant P that the error bounds need, from an example's exact solution.

    By default the result is the least P for which the source condition (4.2) holds, or ``numpy.inf`` if there is none.
    With ``two_sided=True`` it is the norm of the growing part a(T) on the hidden face. That is the P of the two-sided
    theorem in chapter 8, and it is finite for every solution, provided that the eigenvalues of A are positive. The rest
    of this description concerns (4.2).

    That condition is a sum over the modes, and adding it up directly would multiply the rounding error of a high mode
    by e^(kT). So wherever a coefficient is too small to be told from rounding, it is assumed to grow as it would with
    no source, up to the depth at which it can be seen. The result is then accurate to a few per cent, and usually far
    better. Any part of the solution below about 10⁻¹¹ of its size cannot be seen, and is not counted.

    The result is infinite if the sum has not converged before its coefficients are lost in rounding, or before the grid
    runs out of modes. That happens for a polynomial in x, and for most solutions that have both a source and more than
    a few modes. The result is also infinite if A has an eigenvalue that is not positive.

    The sum covers only the modes of this grid, so compare the result with that on a finer grid. On a coarse grid or a
    thin wall, a sum that diverges may not yet have begun to grow. Conversely, a finite P is reported as infinite if its
    sum converges very slowly, or comes mostly from the finest third of the modes, or from coefficients below about 10⁻⁸
    of the solution's size.

    Examples:
        >>> from reglib import examples
        >>> wall = examples.wall()
        >>> print(f"{find_P(wall):.3f} {wall.P:.3f} {find_P(examples.sine_gordon())}")
        1.423 1.423 inf
    """
    _tool_checks.instance("example", example, Example, "an Example, such as from_solution makes")
    A = example.operator
    check_operator(A, needs_modes=True)
    exact = _tool_checks.function("The example's exact", example.exact, "lambda t: values")

    def checked_exact(t: float) -> Array:
        return A.sample(lambda x: exact(t), f"example.exact at t = {t:g}")

    series = expand(A, "example.exact", checked_exact, _checks.positive("T", example.T))
    return numerical_P(A, series, two_sided)


def _on_grid(A: Operator, u: Callable[[float, Array], ArrayLike], t: float) -> Array:
    return A.sample(partial(u, t), f"u at t = {t:g}")


class _Forcing:
    """The forcing that must be added to a `problem` with none, so that the `series` solves it.

    We find the source's coefficients just as a solve does, so that its part of the forcing cancels it exactly. A solve
    asks for a forcing between the points of the grid too, so there we sum the modes.
    """

    def __init__(self, problem: CauchyProblem, series: Series) -> None:
        self.problem = data_of(problem)
        self.series = series
        self.curvature = series.derivative().derivative()
        self.missed = missed_by_sampling(problem.operator)
        self.cache: dict[tuple[float, int], Array] = {}  # The solves of a study return to the same depths and points.

    def __call__(self, t: float, x: Array) -> Array:
        if len(self.cache) * np.size(x) > MOST_CACHED_VALUES:
            self.cache.clear()
        key = (float(t), hash(np.asarray(x).tobytes()))
        if key not in self.cache:
            self.cache[key] = self._sum_of_modes(self._coefficients(t), np.asarray(x))
        return self.cache[key].copy()

    def _coefficients(self, t: float) -> Array:
        """Those of u_tt - Au - source(t, u), shape (modes,)."""
        A = self.problem.operator
        u = self.series(t)
        coefficients = self.curvature(t) - A.eigenvalues * u
        if self.problem.source is None:
            return coefficients
        with np.errstate(all="ignore"):
            of_source = source_coefficients(self.problem, t, A.inverse(u), self.missed)
        if not np.isfinite(of_source).all():
            raise ValueError(f"source is not finite on the solution u at t = {t:g}. Keep u within the source's domain.")
        return coefficients - of_source

    def _sum_of_modes(self, coefficients: Array, x: Array) -> Array:
        A = self.problem.operator
        if np.array_equal(x, A.x):
            return A.inverse(coefficients)
        if not _is_mesh(x, dimension=len(geometry(A).spans)):
            raise ValueError("x must be the operator's grid, or for an Interval or a Box, another mesh of that form.")
        return eigenbasis(A).series(coefficients, Query(at=tuple(axes_of(x))))


def _is_mesh(x: Array, dimension: int) -> bool:
    """Whether `x` is a mesh with so many axes, laid out like the grid of an `Interval` or a `Box`."""
    if dimension <= 1:
        return x.ndim == dimension == 1
    has_the_shape = x.ndim == dimension + 1 and len(x) == dimension
    return has_the_shape and np.array_equal(mesh(axes_of(x)), x)
