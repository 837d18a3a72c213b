"""Fixed-point iteration with Anderson acceleration. SciPy's version cannot let the unknown change its shape."""

from collections import deque
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._checks import ConvergenceError
from .._numerics import ROUNDOFF, TINY, Array

MEMORY = 30  # steps that are remembered; in as many, the error must fall to a half
Answer = TypeVar("Answer")


def fixed_point(step: Callable[[Array], tuple[Array, Array, float, Answer]], x: Array, failure: str) -> Answer:
    """Iterate until the error is at most 1, and return the last outcome. `failure` is the message if that fails.

    ``step(x)`` returns x, which it may have refined; its image; the error; and an outcome. The next x is the
    combination of the last images whose residuals cancel best.
    """
    history: deque[tuple[Array, Array]] = deque(maxlen=MEMORY)
    errors: list[float] = []
    while len(errors) <= MEMORY or min(errors[-MEMORY:]) < min(errors[:-MEMORY]) / 2:
        x, image, error, outcome = step(x)
        if error <= 1:
            return outcome
        del outcome  # it may be large
        errors.append(error)
        if history and history[0][0].shape != image.shape:
            history.clear()
        history.append((image, (image - x).ravel()))
        images, residuals = map(np.array, zip(*history, strict=True))
        steps = residuals[:-1] - residuals[-1]
        lengths = np.linalg.norm(steps, axis=1) + TINY
        weights = np.linalg.lstsq((steps / lengths[:, None]).T, -residuals[-1], rcond=np.sqrt(ROUNDOFF))[0] / lengths
        x = image + np.tensordot(weights, images[:-1] - image, 1)
    raise ConvergenceError(failure)
