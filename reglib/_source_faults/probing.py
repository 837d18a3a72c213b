"""Calling the source at values of u that the library chooses, where it may not be defined."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._numerics import Array
from ..problem._data import ProblemData

Call = tuple[float, Array]  # These are the t and the u of one call of the source. u has the shape of the grid.


def try_source(problem: ProblemData, t: float, u: Array) -> Array:
    """The source, with NaN where it fails. Neither its errors nor NumPy's warnings reach the user."""
    try:
        with np.errstate(all="ignore"):
            return problem.source_at(t, u.copy())
    except Exception:  # If the source is at fault for every u, the solve itself will raise that error.
        return np.full(u.shape, np.nan)


def with_quiet_source(problem: ProblemData) -> ProblemData:
    """The problem for the checks of the data, which probe its source at places such as u = 0."""
    if problem.source is None:
        return problem
    return replace(problem, source=partial(try_source, problem))


def is_defined(problem: ProblemData, t: float, u: Array | float) -> bool:
    """Whether the source is finite at every point. A number stands for a uniform u."""
    return bool(np.isfinite(try_source(problem, t, uniform(problem, u))).all())


def uniform(problem: ProblemData, value: Array | complex) -> Array:
    """A u with this value at every point of the grid. It is complex if φ is."""
    return np.zeros_like(problem.phi) + value


def size_of_data(problem: ProblemData) -> float:
    """The largest |u| that the readings show, or that the slope would give by T. It is 1 if the data are zero."""
    of_values = np.nanmax(np.abs(problem.values))
    of_slope = 0 if problem.g is None else problem.T * np.nanmax(np.abs(problem.g))
    return float(max(of_values, of_slope)) or 1.0


def value_inside(problem: ProblemData, t: float) -> float | None:
    """A number at which the source is defined at the time t. It is a reading if possible, and None if none is found."""
    readings = np.nanquantile(problem.values.real, [0.5, 0.75, 0.25, 1, 0]).tolist()
    size = size_of_data(problem)
    others = [0.0, size, -size, 10 * size, -10 * size]
    return next((value for value in readings + others if is_defined(problem, t, value)), None)


def to_one_digit(number: float) -> float:
    """The number rounded to one significant digit, as a user would write it."""
    return float(f"{number:.0e}")
