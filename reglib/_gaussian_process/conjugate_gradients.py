"""Preconditioned conjugate gradients for a stack of right-hand sides, which SciPy's would take one at a time."""

from collections.abc import Callable

import numpy as np

from .._numerics import TINY, Array

LinearMap = Callable[[Array], Array]

# What the last few steps have gained estimates the error that is left (Hestenes and Stiefel). A single step may gain
# little by chance, so this many are added up.
DELAY = 5
# After this many steps the iteration gives up, and its caller reports that it did not converge.
MOST_STEPS = 1000


def conjugate_gradients(matrix: LinearMap, preconditioner: LinearMap, b: Array, tolerance: float) -> tuple[Array, bool]:
    """Solve matrix(x) = b for each member of a stack, with step lengths of its own.

    Args:
        matrix: Applies a Hermitian, positive definite matrix M to each member of a stack.
        preconditioner: Applies an approximate inverse of M in the same way.
        b: The right-hand sides, shape (stack, ...).
        tolerance: The iteration ends when the energy e* M e of the error e is estimated to be below this, in the mean
            over the stack.

    Returns:
        x, with the shape of b, and whether the tolerance was reached.
    """
    own_axes = tuple(range(1, b.ndim))

    def dot(u: Array, v: Array) -> Array:
        return (u.conj() * v).real.sum(axis=own_axes, keepdims=True)

    residual = b
    direction = preconditioner(residual)
    residual_square = dot(residual, direction)  # It is measured in the preconditioner's norm.
    x = np.zeros_like(direction)
    energy_drops = []

    for _ in range(MOST_STEPS):
        image = matrix(direction)
        step_length = residual_square / np.maximum(dot(direction, image), TINY)
        x = x + step_length * direction
        residual = residual - step_length * image

        energy_drops.append(np.mean(step_length * residual_square))
        if sum(energy_drops[-DELAY:]) < tolerance:
            return x, True

        preconditioned = preconditioner(residual)
        previous_square = residual_square
        residual_square = dot(residual, preconditioned)
        direction = preconditioned + residual_square / np.maximum(previous_square, TINY) * direction
    return x, False
