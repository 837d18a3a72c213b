"""Models of measurement noise. Each error has an L² norm of at most the given level."""

import numpy as np

from . import checks
from .checks import Array
from .operators import Operator

KINDS = ("white", "correlated", "offset", "relative")


def add_noise(
    operator: Operator, data: Array, level: float, kind: str = "white", seed: int | np.random.Generator = 0
) -> Array:
    """A copy of `data` with simulated noise.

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
