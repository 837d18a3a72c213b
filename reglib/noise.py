"""Measurement noise: what the user states of it, and how the examples simulate it."""

from typing import Any, NamedTuple

import numpy as np

from . import checks
from .checks import Array
from .operators import Operator
from .problem import CauchyProblem

KINDS = ("white", "correlated", "offset", "relative")


class StatedNoise(NamedTuple):
    """The L² norms of the noise in φ and in g; None where nothing was stated."""

    phi: float | None = None
    g: float | None = None
    shared: bool = False  # one number served for both, although g has another unit


def stated_noise(problem: CauchyProblem, sigma: Any, noise: Any) -> StatedNoise:
    """Read `solve`'s arguments. One `sigma` says nothing of g, while one `noise` serves for both."""
    if sigma is not None and noise is not None:
        raise ValueError("sigma and noise state the same thing in two ways. Give only one of them.")
    name, value = ("noise", noise) if sigma is None else ("sigma", sigma)
    if value is None:
        return StatedNoise()
    many = np.iterable(value) and not isinstance(value, str)
    values = list(value) if many else [value]
    if many and problem.g is None:
        raise ValueError(f"{name} must be one number, since there is no g.")
    if many and len(values) != 2:
        raise ValueError(f"{name} must be one number, or a pair for phi and g; got {len(values)} values.")
    factor = 1.0 if sigma is None else problem.operator._root_volume
    norms = [factor * checks.positive(name, each, or_zero=True) for each in values]
    return StatedNoise(norms[0], norms[-1] if many or sigma is None else None, shared=not many and sigma is None)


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
    data, level = checks.array("data", data), checks.positive("level", level, or_zero=True)
    if data.shape != operator.shape:
        raise ValueError(f"data must have the operator's shape, {operator.shape}; got {data.shape}.")
    rng = np.random.default_rng(seed)
    if checks.option("kind", kind, KINDS) in ("offset", "relative"):
        pattern, level = np.ones(data.shape) if kind == "offset" else data, level * rng.uniform(-1, 1)
        if not pattern.any():
            raise ValueError("kind='relative' cannot perturb data that are zero. Use kind='offset'.")
    else:
        pattern = rng.standard_normal(data.shape)
    if kind == "correlated":
        spread = operator.eigenvalues - operator.eigenvalues[0]
        pattern = operator.inverse(operator.transform(pattern) / (1 + spread / (spread[:8].max() or 1)))
    return data + level / operator.norm(pattern) * pattern
