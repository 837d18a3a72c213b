"""The arguments `sigma` and `noise`: checking them, and turning them into norms and into each mode's noise."""

from typing import Any

import numpy as np

from .. import checks
from .._integration.modes import Equation
from ..problem import CauchyProblem
from .levels import Stated, Variances


def _pair(name: str, value: Any) -> list[float]:
    """One number or two, none negative."""
    many = np.iterable(value) and not isinstance(value, str)
    values = list(value) if many else [value]
    if many and len(values) != 2:
        raise ValueError(f"{name} must be one number, or a pair for phi and g; got {len(values)} values.")
    return [checks.positive(name, each, or_zero=True) for each in values]


def norms(problem: CauchyProblem, sigma: Any, noise: Any) -> tuple[float, float] | None:
    """The L² norms of the stated noise in phi and g. One `sigma` says nothing of g."""
    if problem.g is None and (np.ndim(sigma) or np.ndim(noise)):
        raise ValueError(f"{'noise' if sigma is None else 'sigma'} must be one number, since there is no g.")
    if sigma is None:
        return None if noise is None else ((both := _pair("noise", noise))[0], both[-1])
    if noise is not None:
        raise ValueError("sigma and noise state the same thing in two ways. Give only one of them.")
    root_volume = problem.operator._root_volume
    in_phi, in_g, *_ = *_pair("sigma", sigma), 0.0
    return in_phi * root_volume, in_g * root_volume


def by_mode(equation: Equation, sigma: object, noise: object) -> Stated:
    """The stated noise, mode by mode."""
    modes = equation.modes
    if sigma is not None:
        per_unit = np.sqrt(modes.each(modes.operator._white_variance) / (1 + modes.is_complex))
        in_phi, *in_g = (level * per_unit for level in _pair("sigma", sigma))
        return Stated(in_phi, in_g[0] if in_g else None)
    if noise is not None:
        count = len(modes.eigenvalues)
        each = [np.full(count, level / np.sqrt(count)) for level in _pair("noise", noise)]
        return Stated(each[0], each[-1], shared=len(each) == 1)
    return Stated(None, None)


def without_slope(equation: Equation, norms: tuple[float, float] | None, pattern: Variances) -> Stated:
    """The stated noise of the readings, as it reaches φ and the computed g."""
    modes, A = equation.modes, equation.modes.operator
    pattern = Variances(*(modes.each(A._white_variance * part) / (1 + modes.is_complex) for part in pattern))
    if norms is None:
        return Stated(None, None, pattern=pattern)
    in_phi, in_g = norms[0] / A._root_volume * np.sqrt(pattern)
    return Stated(in_phi, in_g, pattern=pattern)
