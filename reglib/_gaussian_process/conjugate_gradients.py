"""Conjugate gradients for a stack of right-hand sides, which SciPy's take one at a time."""

from collections.abc import Callable

import numpy as np

from ..checks import Array

Map = Callable[[Array], Array]
WATCHED = 5  # steps whose gains, together, estimate what is left to gain


def conjugate_gradients(
    matrix: Map, inverse: Map, b: Array, enough: float, most: int, tick: Callable[[int], object]
) -> tuple[Array, bool]:
    """Solve for each b[i], until the error's energy is below `enough`; and whether that was reached.

    `inverse` is a preconditioner. With a covariance or its inverse as the matrix, the energy is a χ².
    """

    def dot(u: Array, v: Array) -> Array:
        return np.array([np.vdot(*pair).real for pair in zip(u, v, strict=True)]).reshape(-1, *[1] * (b.ndim - 1))

    direction = inverse(b)
    x, residual, size, gains = np.zeros_like(direction), b, dot(b, direction), []
    for step in range(most):
        tick(step + 1)
        image = matrix(direction)
        length = size / np.maximum(dot(direction, image), np.finfo(float).tiny)
        x, residual = x + length * direction, residual - length * image
        gains.append(np.mean(length * size))
        smoothed = inverse(residual)
        size, before = dot(residual, smoothed), size
        if sum(gains[-WATCHED:]) < enough or np.mean(size) < enough * 1e-6:
            return x, True
        direction = smoothed + size / np.maximum(before, np.finfo(float).tiny) * direction
    return x, False
