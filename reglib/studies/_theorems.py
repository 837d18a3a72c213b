"""The bound that goes with each method of a study."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from .. import bounds
from .._numerics import Array
from ..examples import Example, find_P

COVERED_OPTIONS = {"method", "alpha", "N", "M", "tol", "progress"}  # Any other changes the filter, or how α is chosen.


def theorem_bounds(example: Example, levels: Array, depths: Array, options_by_level: list[dict[str, Any]]) -> Array:
    """The bounds that `ConvergenceStudy.bound` describes, shape (levels, *depths.shape)."""
    if example.g is None or not hasattr(example.operator, "eigenvalues"):
        raise ValueError("There is no bound for this example. The theorems need known sides, and a slope g.")
    two_sided_P = cache(partial(find_P, example, two_sided=True))  # It is found at most once, and only if needed.
    rows = []
    for eps, options in zip(levels, options_by_level, strict=True):
        rows.append(_bound(example, eps, depths, options, two_sided_P))
    return np.reshape(rows, (len(levels), *depths.shape))


def _bound(
    example: Example, eps: float, depths: Array, options: dict[str, Any], two_sided_P: Callable[[], float]
) -> Any:
    """The bound at one noise level, in the shape of `depths`."""
    method = options.get("method", "two-sided")
    alpha = options.get("alpha")
    if alpha is None and method in ("paper", "scheme"):
        alpha = eps
    if alpha is None or set(options) - COVERED_OPTIONS:
        raise ValueError(
            "There is no bound for this study's options, since the theorems need a known alpha and the default "
            "filter. Give alpha, as in alpha=lambda eps: eps, and no other options except method, tol, N and M."
        )

    A = example.operator
    if method == "two-sided":
        if not _is_contraction(example, alpha):
            return np.full(depths.shape, np.inf)
        return bounds.two_sided(eps, alpha, depths, two_sided_P(), example.K, A.eigenvalues[0], example.T, sharp=True)
    if method == "paper":
        return bounds.error(eps, depths, example.P, example.K, A.eigenvalues[0], example.T, sharp=True, alpha=alpha)
    N = options["N"]
    eta = float(np.linalg.norm(A.transform(example.exact(0.0))[N:]))
    return bounds.truncation(eps, alpha, N, depths, example.P, example.K, A.eigenvalues, example.T, eta=eta)


def _is_contraction(example: Example, alpha: float) -> bool:
    """Whether the two-sided theorem applies, which needs a positive operator, a finite K, and q < 1."""
    lambda1 = example.operator.eigenvalues[0]
    has_constants = lambda1 > 0 and np.isfinite(example.K)
    return bool(has_constants and bounds.contraction(alpha, example.K, lambda1, example.T) < 1)
