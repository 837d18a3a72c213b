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
    """A problem, and its solution.

    Attributes:
        exact: u(t) on the grid, as a function of t. In this module's examples t may also be an array, whose axes
            then come first. A column, such as ``t[:, None]``, gives a row for each depth as well.
        K: The source's Lipschitz constant; infinite if it has none.
        P: The bound in Theorem 3.3's assumption; infinite if none holds.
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
        """The Cauchy problem, with noise of this norm on each datum; see `add_noise`.

        ``kind="paper"`` is Section 5's choice: an offset on phi and relative noise on g.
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
        """The L² distance of ``solution(t)`` from the exact solution. For an array t, it is an array of that shape."""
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
        """Add the source f(t, u) - f(t, exact(t)), which leaves the solution and P as they are.

        That source vanishes along the solution. For a test that must notice the source, use `manufactured`.
        """
        if self.source is not None:
            raise ValueError("This example has a source already. Start from one without, such as harmonic.")
        check_source("f", f)
        exact = getattr(self.exact, "formula", self.exact)  # The solver's depths need no checks, which take time.
        return replace(self, source=partial(source_difference, f, exact, {}), K=lipschitz_constant(K))


def add_noise(
    operator: Operator, data: Array, level: float, kind: str = "white", seed: int | np.random.Generator = 0
) -> Array:
    """A copy of `data` with simulated noise, whose L² norm is at most `level`.

    Args:
        operator: Gives the grid and the norm.
        data: Values on ``operator.x``.
        level: The paper's ε.
        kind: ``"white"`` is independent and Gaussian at each point. ``"correlated"`` has a spectrum that
            is flat over about eight modes and then falls like 1/λ. Both have norm `level` exactly. The
            paper's two models take one draw r from [-1, 1]: ``"offset"`` adds a constant of norm r `level`,
            and ``"relative"`` multiplies by 1 + r `level`/‖data‖.
        seed: A seed, or a NumPy generator.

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
