"""Fixed-point iteration with Anderson acceleration, which chapter 8 calls Anderson mixing.

SciPy has a version, but that cannot let the unknown change its shape, as ours does when a time panel is split.
"""

from collections import deque
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._marching.failures import Stalled
from .._numerics import ROUNDOFF, TINY, Array

# So many iterations are remembered, and within as many the least error must fall to a half. More would take more
# memory, and would report a failure later. Fewer would give up on iterations that are slow but converge.
MEMORY = 30

Answer = TypeVar("Answer")


class Evaluation(NamedTuple, Generic[Answer]):
    """One evaluation of the map G whose fixed point is sought."""

    x: Array  # The argument, which the map may have refined to a new shape.
    image: Array  # G(x), of the same shape as x.
    error: float  # In units of the tolerance, so that up to 1 is acceptable.
    answer: Answer  # What the caller wants if the error is acceptable.


def fixed_point(evaluate: Callable[[Array], Evaluation[Answer]], x: Array, failure: str) -> Answer:
    """Iterate from `x` until the error is acceptable, or raise `Stalled` with the message `failure`."""
    images: deque[Array] = deque(maxlen=MEMORY)
    residuals: deque[Array] = deque(maxlen=MEMORY)
    errors: list[float] = []
    while _is_progressing(errors):
        x, image, error, answer = evaluate(x)
        if error <= 1:
            return answer
        del answer  # It may be large, and should not be alive while the next one is computed.
        errors.append(error)

        if images and images[0].shape != image.shape:  # The earlier iterates no longer fit.
            images.clear()
            residuals.clear()
        images.append(image)
        residuals.append((image - x).ravel())
        weights = _mixing_weights(np.array(residuals))
        x = image + np.tensordot(weights, np.array(images)[:-1] - image, axes=1)
    raise Stalled(failure)


def _is_progressing(errors: list[float]) -> bool:
    """Whether the last `MEMORY` iterations have halved the least error, or it is too early to say."""
    if len(errors) <= MEMORY:
        return True
    return min(errors[-MEMORY:]) < min(errors[:-MEMORY]) / 2


def _mixing_weights(residuals: Array) -> Array:
    """The weights c that minimise the norm of R[-1] + Σ c[i] (R[i] - R[-1]), shape (iterates - 1,).

    `residuals` holds R = G(x) - x for each iterate, shape (iterates, unknowns). The same combination of the images is
    the next x. If G were linear, that would be the image of the combination of iterates that has the least residual.
    """
    latest = residuals[-1]
    differences = residuals[:-1] - latest

    # Each difference is scaled to length 1. So the cut-off `rcond` drops only directions that nearly repeat others,
    # and not those that are merely short because the iteration has nearly converged.
    lengths = np.linalg.norm(differences, axis=1) + TINY
    directions = differences / lengths[:, None]
    scaled_weights = np.linalg.lstsq(directions.T, -latest, rcond=np.sqrt(ROUNDOFF))[0]
    return scaled_weights / lengths
