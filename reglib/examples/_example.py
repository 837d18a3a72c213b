"""A problem with its exact solution, and the noise that is added to its data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _tool_checks
from .._numerics import Array
from ..operators import Operator
from ..problem import CauchyProblem, Data, Term
from ..problem._arguments import on_grid_of
from ._arguments import check_operator, check_source, lipschitz_constant, refuse_overflow
from ._formulas import source_difference

KINDS = ("white", "correlated", "offset", "relative")
FLAT_MODES = 8  # Correlated noise is about equally strong in so many of the lowest modes.


@dataclass(frozen=True, eq=False)
class Example:
    """A test problem together with its exact solution.

    Call `problem` to get a `CauchyProblem` with noisy data, solve that, and give the solution to `error`. The
    attributes `operator`, `T`, `source` and `forcing` are those of a `CauchyProblem`, and `phi` and `g` are the data
    without noise.

    Attributes:
        exact: A function that gives the exact u on the grid at the depth t. In this module's examples, t may also be an
            array, whose axes then come first in the result. A column, such as ``t[:, None]``, also gives one row for
            each depth.
        K: The source's Lipschitz constant. It is infinite if the source has none.
        P: The bound that Theorem 3.3 assumes on the solution, in the source condition (4.2). It is infinite if the
            solution does not meet that condition.
    """

    operator: Operator
    T: float
    exact: Callable[[float], Array]
    phi: Data
    g: Data
    source: Term | None = None
    forcing: Term | None = None
    K: float = 0.0
    P: float = np.inf

    def problem(self, noise: float = 0.0, seed: int = 0, kind: str = "white") -> CauchyProblem:
        """Make the `CauchyProblem` of this example, with simulated noise in its data.

        Args:
            noise: The L² norm of the noise that is added to each of `phi` and `g`.
            seed: The seed of the random numbers.
            kind: Any of the kinds of noise that `add_noise` offers, or ``"paper"``. That is the choice of the paper's
                Section 5, which puts an offset on `phi` and relative noise on `g`.
        """
        A = self.operator
        phi = self.phi
        g = self.g
        noise = _checks.positive("noise", noise, or_zero=True)
        if noise > 0:
            _checks.option("kind", kind, (*KINDS, "paper"))
            rng = _tool_checks.generator(seed)
            phi = _noisy(A, _on_grid(A, "phi", phi), "noise", noise, "offset" if kind == "paper" else kind, rng)
            if g is not None:
                g = _noisy(A, _on_grid(A, "g", g), "noise", noise, "relative" if kind == "paper" else kind, rng)
        return CauchyProblem(A, phi, g, self.T, self.source, self.forcing)

    def error(self, solution: Callable[[float], Array], t: ArrayLike) -> Any:
        """The L² norm of ``solution(t)`` minus the exact solution. If t is an array, the result has its shape."""
        _tool_checks.function("solution", solution, "the result of solve, or lambda t: values")
        _tool_checks.function("The example's exact", self.exact, "lambda t: values")
        depths = _tool_checks.real_array("t", t)
        if depths.ndim == 0:
            return self._error_at(solution, t)
        # Each depth goes by itself, since a function that is written for one t would pair an array of them with x.
        precision = np.float32 if getattr(t, "dtype", None) == np.float32 else float  # It tells how T may be rounded.
        errors = np.array([self._error_at(solution, depth) for depth in depths.astype(precision).flat])
        return errors.reshape(depths.shape + errors.shape[1:])

    def _error_at(self, solution: Callable[[float], Array], t: Any) -> Any:
        shape = self.operator.shape
        values = _tool_checks.finite_array("solution(t)", solution(t))
        if values.ndim > 0 and values.shape[-len(shape) :] != shape:
            raise ValueError(
                f"solution(t) has shape {values.shape}, but the example's grid has shape {shape}. "
                "Give a solution of this example's own problem."
            )
        return self.operator.norm(values - self.exact(t))

    def with_source(self, f: Term, K: float = np.inf) -> "Example":
        """A copy of this example with the source f(t, u) - f(t, exact(t)), where f has the Lipschitz constant `K`.

        That source vanishes on the exact solution, so the solution and its bound P stay as they are. But for the same
        reason, a method that ignored the source would still find the solution. To test that a method handles the source
        correctly, use `manufactured`.
        """
        if self.source is not None:
            raise ValueError(
                "This example has a source already. Call with_source on an example that has none, such as one from "
                "harmonic."
            )
        check_source("f", f)
        exact = getattr(self.exact, "formula", self.exact)  # The solver's depths need no checks, which take time.
        return replace(self, source=partial(source_difference, f, exact, {}), K=lipschitz_constant(K))


def add_noise(
    operator: Operator, data: Array, level: float, kind: str = "white", seed: int | np.random.Generator = 0
) -> Array:
    """Return a copy of `data` with simulated noise added. The L² norm of the noise is at most `level`.

    Args:
        operator: The operator whose grid and norm are to be used.
        data: The values at the points ``operator.x``.
        level: The size of the noise, which the paper calls ε.
        kind: The kind of noise. ``"white"`` noise is Gaussian, and independent from point to point. ``"correlated"``
            noise is smoother, with a spectrum that is flat over about eight modes and then falls like 1/λ. Both have
            exactly the norm `level`. The other two kinds are the paper's, and use a single random number r from [-1,
            1]. ``"offset"`` adds r times the constant whose norm is `level`, and ``"relative"`` multiplies the data by
            1 + r `level`/‖data‖.
        seed: The seed of the random numbers, or a NumPy generator.

    Examples:
        >>> from reglib import Interval
        >>> A = Interval(50)
        >>> round(A.norm(add_noise(A, np.zeros(50), 1e-3)), 12)
        0.001
    """
    check_operator(operator, needs_modes=False)
    data = on_grid_of(operator, "data", data, _checks.array("data", data))
    level = _checks.positive("level", level, or_zero=True)
    if data.shape != operator.shape:
        raise ValueError(f"data must have the operator's shape, {operator.shape}; got {data.shape}.")
    _checks.option("kind", kind, KINDS)
    return _noisy(operator, data, "level", level, kind, _tool_checks.generator(seed))


def _on_grid(A: Operator, name: str, datum: Data) -> Array:
    """A datum's values on the grid. A function of x is first projected on the operator's modes, if there are any."""
    if callable(datum):
        return A.inverse(A.project(datum, name)) if hasattr(A, "eigenvalues") else A.sample(datum, name)
    values = on_grid_of(A, name, datum, _checks.array(name, datum))
    if values.shape not in ((), A.shape):
        raise ValueError(f"{name} must have the operator's shape, {A.shape}; got {values.shape}.")
    return np.broadcast_to(values, A.shape)


def _noisy(A: Operator, data: Array, name: str, level: float, kind: str, rng: np.random.Generator) -> Array:
    """`add_noise`, for arguments that have been checked. `name` is what the user calls the `level`."""
    # The noise is a pattern on the grid, scaled to the norm |amplitude|.
    if kind in ("offset", "relative"):
        pattern = np.ones(data.shape) if kind == "offset" else data
        amplitude = level * rng.uniform(-1, 1)
        if not pattern.any():
            raise ValueError("kind='relative' cannot perturb data that are zero. Use kind='offset'.")
    else:
        pattern = rng.standard_normal(data.shape)
        amplitude = level
    if kind == "correlated":
        if not hasattr(A, "eigenvalues"):
            raise ValueError("kind='correlated' needs the operator's modes, and a Window has none. Use kind='white'.")
        pattern = _smoothed(A, pattern)

    with np.errstate(all="ignore"):
        noisy = data + np.divide(amplitude, A.norm(pattern)) * pattern
    refuse_overflow(name, noisy)
    return noisy


def _smoothed(A: Operator, values: Array) -> Array:
    """`values` on the grid, with each mode divided by 1 + (λ - λ₁)/knee. The last of the FLAT_MODES is halved."""
    above_lowest = A.eigenvalues - A.eigenvalues[0]
    knee = above_lowest[:FLAT_MODES].max() or 1  # It would be zero if those eigenvalues were all equal.
    return A.inverse(A.transform(values) / (1 + above_lowest / knee))
