"""Checks of the arguments from which the examples are made."""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from .. import _checks, _tool_checks
from .._numerics import Array
from ..operators import Interval, Operator
from ..operators._operator import Domain

SIDE_SLACK = 1e-9  # A polynomial that misses a side condition by this share of its size is taken to meet it.


def check_operator(operator: Any, *, needs_modes: bool) -> None:
    _tool_checks.instance("operator", operator, Domain, "an operator, such as Interval(63)")
    if needs_modes and not hasattr(operator, "eigenvalues"):
        raise TypeError("operator must have modes, and a Window has none. Use an Interval, a Box or a Matrix.")


def check_source(name: str, source: Any) -> None:
    _tool_checks.function(name, source, "lambda t, u: numpy.sin(u)")
    _checks.refuse_function_of_u_alone(name, source)


def lipschitz_constant(K: float) -> float:
    """K as a float that is zero, positive or infinite."""
    return np.inf if _tool_checks.is_infinite(K) else _checks.positive("K", K, or_zero=True)


def kappa_squared(kappa: float) -> float:
    kappa = _checks.real("kappa", kappa)
    square = kappa * kappa
    refuse_overflow("kappa", square)
    return square


def checked_polynomial(name: str, coefficients: ArrayLike) -> Polynomial:
    values = _tool_checks.finite_array(name, coefficients)
    if values.ndim > 1 or values.size == 0:
        raise ValueError(f"{name} must list a polynomial's coefficients, constant first; got shape {values.shape}.")
    return Polynomial(values)


def padded(A: Operator, name: str, coefficients: ArrayLike) -> Array:
    """The first `coefficients`, followed by zeros, shape (modes,). `name` is the argument's, for a message."""
    values = _tool_checks.finite_array(name, coefficients)
    n = len(A.eigenvalues)
    if values.ndim != 1:
        raise ValueError(
            f"{name} must list at most {n} coefficients; got shape {values.shape}. Give a flat list, such as [1.0]. If "
            "you have values on the grid, operator.transform makes one from them."
        )
    if len(values) > n:
        raise ValueError(
            f"{name} must list at most {n} coefficients; got shape {values.shape}. "
            "The grid has no more modes than that, so use a finer one."
        )
    return np.pad(values, (0, n - len(values)))


def refuse_overflow(arguments: str, *results: ArrayLike) -> None:
    """Blame these `arguments` if a result is not finite. They were finite themselves, so something has overflowed."""
    if not all(np.isfinite(result).all() for result in results):
        raise ValueError(f"{arguments} is so large that the example's values overflow. Use smaller numbers.")


def warn_of_unmet_sides(X: Polynomial, A: Domain) -> None:
    """Warn if X breaks the side conditions of an `Interval`. The problem's solution is then another function."""
    if not isinstance(A, Interval):
        return
    with np.errstate(all="ignore"):
        ends = np.array([0, A.length])
        values = X(ends)
        slopes = X.deriv()(ends) * A.length  # in the unit of the values
        misses = {"dirichlet": values, "neumann": slopes, "periodic": np.diff([values, slopes])}[A.boundary]
        size = polyval(A.length, np.abs(X.coef))
    if np.abs(misses).max() > SIDE_SLACK * size:
        _checks.warn(
            f"space does not meet the {A.boundary} condition at x = 0 and x = {A.length:g}, so exact is not the "
            "solution of this example's problem. Change its coefficients, or the operator's boundary."
        )
