"""Preconditioned conjugate gradients for a stack of right-hand sides, which SciPy's take one at a time."""

from collections.abc import Callable

import numpy as np

from .._numerics import TINY, Array

Map = Callable[[Array], Array]
DELAY = 5  # steps whose gains, together, estimate what is left to gain
MOST_STEPS = 1000


def conjugate_gradients(matrix: Map, preconditioner: Map, b: Array, enough: float) -> tuple[Array, bool]:
    """Solve for each b[i], until the error's energy is below `enough`; and say whether that was reached."""

    def dot(u: Array, v: Array) -> Array:
        return (u.conj() * v).real.sum(axis=tuple(range(1, b.ndim)), keepdims=True)

    direction = preconditioner(b)
    x, residual, size, gains = np.zeros_like(direction), b, dot(b, direction), []
    for _ in range(MOST_STEPS):
        image = matrix(direction)
        length = size / np.maximum(dot(direction, image), TINY)
        x, residual = x + length * direction, residual - length * image
        gains.append(np.mean(length * size))
        if sum(gains[-DELAY:]) < enough:
            return x, True
        smoothed = preconditioner(residual)
        size, before = dot(residual, smoothed), size
        direction = smoothed + size / np.maximum(before, TINY) * direction
    return x, False
