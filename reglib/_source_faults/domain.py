"""Naming the edge of a source's domain, as of √u, where an iteration has failed because u went past it."""

from collections.abc import Iterable

import numpy as np

from .._marching.failures import DomainError
from ..problem._data import ProblemData
from .probing import Call, is_defined, size_of_data, to_one_digit, try_source, uniform, value_inside

BISECTIONS = 60
EDGE_DIGITS = 9  # An edge is rounded to so many digits of u, which turns it into the 0 or 1 that the user would write.

# If the source is infinite at its edge, as log u is, we stop short of it by about this share of the way from the data.
SHORT_OF_EDGE = 1e-3

BLOWN_UP = 1e3  # A u that is so many times as large as the data is blowing up, wherever its last steps take it.


def domain_error(problem: ProblemData, calls: Iterable[Call]) -> DomainError | None:
    """The error for the first of these calls that lies outside the source's domain, if any does."""
    call = next((call for call in calls if _is_outside(problem, call)), None)
    if call is None:
        return None
    t, _ = call
    inside = value_inside(problem, t)
    if inside is None:
        return DomainError(
            f"The source stops being finite near t = {t:.2g}, at every u that was tried, so it seems not to be defined "
            "at that t. Define the source for every t up to T, or use a smaller T."
        )

    phi = problem.filled_phi()
    if not is_defined(problem, 0.0, phi):
        if not is_defined(problem, 0.0, float(np.median(phi.real))):
            return None  # Noise cannot explain that, and the solver's own message blames the sign or the unit of u.
        t = 0.0
        outside = _value_outside(problem, (t, phi))
        cause = f"Noise in the data took u outside the source's domain: phi reaches {outside:.3g}"
        otherwise = "check the unit of u"
    else:
        outside = _value_outside(problem, call)
        cause = (
            "The continuation, or the noise that it amplifies, took u outside the source's domain: near "
            f"t = {t:.2g}, the iteration reaches u = {outside:.3g}"
        )
        otherwise = "use a smaller T"
    return DomainError(
        f"{cause}, where the source is not defined. If the true u stays inside that domain, extend the source by "
        f"{_cure(problem, t, inside, outside)}. If the true u leaves the domain, {otherwise}."
    )


def _is_outside(problem: ProblemData, call: Call) -> bool:
    """Whether the source is not finite in this call, unless it has overflowed or u is blowing up."""
    t, u = call
    sizes = np.abs(u) / size_of_data(problem)
    f = try_source(problem, t, u)
    # An infinite value may be that of e^u far beyond the data, or that of log u or 1/u at zero.
    has_overflowed = (np.isinf(f) & (sizes > 1)).any()
    return sizes.max() < BLOWN_UP and not has_overflowed and not np.isfinite(f).all()


def _value_outside(problem: ProblemData, call: Call) -> complex:
    """A value of u in this call at which the source is not defined: its least or its greatest, if either will do."""
    t, u = call
    for extreme in (u.min(), u.max()):
        if not is_defined(problem, t, extreme):
            return extreme
    is_finite = np.isfinite(try_source(problem, t, u))
    return u.flat[is_finite.argmin()]


def _cure(problem: ProblemData, t: float, inside: float, outside: complex) -> str:
    """How to extend the source: as a formula, if its edge is the same at all points and times."""
    if not np.iscomplexobj(outside):
        edge = _edge(problem, t, inside, outside.real)
        if _is_fixed(problem, inside, edge):
            holder = "np.maximum" if edge < inside else "np.minimum"
            return (
                f"writing {holder}(u, {edge:.12g}) for u in its formula, and do likewise at any other edge of the "
                "domain"
            )
    return "holding u at the edge of that domain, as np.sqrt(np.maximum(u - a, 0)) does for np.sqrt(u - a)"


def _edge(problem: ProblemData, t: float, inside: float, outside: float) -> float:
    """The last round number on the way from `inside` to `outside` at which the source is defined."""
    near = inside
    far = outside
    for _ in range(BISECTIONS):
        middle = (near + far) / 2
        if is_defined(problem, t, middle):
            near = middle
        else:
            far = middle

    size = max(abs(inside), abs(outside))
    edge = round(near, EDGE_DIGITS - int(np.floor(np.log10(size or 1)))) + 0.0  # Adding zero turns -0.0 into 0.0.
    if is_defined(problem, t, edge):
        return edge
    return edge + to_one_digit(SHORT_OF_EDGE * (inside - edge))


def _is_fixed(problem: ProblemData, inside: float, edge: float) -> bool:
    """Whether the source is defined at this edge, and at no point just beyond it, both at t = 0 and at T."""
    beyond = uniform(problem, edge + 10 * SHORT_OF_EDGE * (edge - inside))
    return all(
        is_defined(problem, t, edge) and not np.isfinite(try_source(problem, t, beyond)).any() for t in (0.0, problem.T)
    )
