"""Naming a jump or a pole of the source in u, where an iteration has failed.

Many problems with a jump are solved, by short panels wherever a point of the grid crosses it. But the source may push
u back from both sides, or the look ahead may move each crossing anew. The iteration then goes to and fro.
"""

from itertools import islice

import numpy as np

from .._checks import ConvergenceError
from .._numerics import Array
from ..problem._data import ProblemData
from .probing import Call, size_of_data, to_one_digit, try_source, uniform
from .roughness import HALVINGS, MARGIN, zoom

SAMPLES = 129  # The range of u is first scanned at so many values.
MOST_POINTS = 1000  # No more than about so many points of the grid are looked at, to save memory.

# A source jumps if its roughness falls by less than half between these two halvings. The later one has a spacing of
# about 1e-4 of the range of u, so whatever rises within that counts as a jump.
COARSE = 3
FINE = 7

# A jump of up to so many steps of the source's precision, or of single precision, may be the rounding of its argument.
ROUNDING_STEPS = 100
SINGLE = float(np.finfo(np.float32).eps)

# A source above this many times u/T² cannot have acted for long, so u is blowing up. That does not follow if a jump
# makes up the given share of the source, since the jump may only just have been crossed.
EXPLOSIVE = 1e3
LEADING_JUMP = 0.1

SMOOTHING = 0.03  # The advice is to smooth a jump over this share of the range of u.

POLE_GROWTH = 1e3  # At a pole, the zoom raises the source by more than this factor.
SHORT_OF_POLE = 1e-2  # The advice is to stop short of a pole by about this share of the way from the data.


def jump_error(problem: ProblemData, call: Call) -> ConvergenceError | None:
    """The error that names the largest jump between the readings and the u of this call.

    It is None if there is no jump, or if u is blowing up whatever the jump does.
    """
    t, u = call
    if not np.isfinite(u).all():
        return None
    seen = np.concatenate([problem.values[~np.isnan(problem.values)], u.ravel()])
    start, span = _range(seen, size_of_data(problem))
    stride = 1 + u.size // MOST_POINTS

    def u_at(s: float) -> complex:
        return start + (s * (1 + 3 * MARGIN) - MARGIN) * span

    def source(s: float) -> Array:
        return try_source(problem, t, uniform(problem, u_at(s))).ravel()[::stride]

    places = list(islice(zoom(source, SAMPLES), HALVINGS))
    jump = places[FINE]
    by_rounding = ROUNDING_STEPS * max(problem.precision, SINGLE) * places[0].largest
    if jump.roughness <= max(places[COARSE].roughness / 2, by_rounding):
        return None

    largest_f = np.abs(1.0 * try_source(problem, t, u)).max()
    if largest_f > max(EXPLOSIVE * np.abs(seen).max() / problem.T**2, jump.roughness / LEADING_JUMP):
        return None

    height = np.nanmax(np.abs(jump.values[-1] - jump.values[0]))
    return ConvergenceError(
        f"The source jumps by {height:.2g} at u = {places[-1].rounded(u_at):g}, and the iteration cannot settle on "
        "which side of the jump u lies. Smooth each jump in the source: for a jump at u = a, write "
        f"(1 + np.tanh((u - a) / {SMOOTHING * abs(span):.1g})) / 2 in place of the step u > a. If the solve is then "
        "slow, give tol=1e-4 or a smaller T."
    )


def pole_error(problem: ProblemData, call: Call) -> ConvergenceError | None:
    """The error that names a pole near the u at which the source is largest in this call, if there is one."""
    t, u = call
    if np.iscomplexobj(u) or not np.isfinite(u).all():  # A complex u can go round a pole.
        return None
    point = int(np.abs(1.0 * try_source(problem, t, u)).argmax())
    value = u.flat[point]
    reach = MARGIN * max(size_of_data(problem), abs(value))

    def u_at(s: float) -> float:
        return value + (3 * s - MARGIN - 1) * reach

    def source(s: float) -> Array:
        return try_source(problem, t, uniform(problem, u_at(s))).ravel()[[point]]

    first, *_, last = islice(zoom(source, SAMPLES), HALVINGS)
    if not np.isfinite(last.values).all() or last.largest <= POLE_GROWTH * first.largest:
        return None

    pole = last.rounded(u_at).real
    typical_reading = float(np.nanmedian(problem.values))
    distance = (typical_reading - pole) or size_of_data(problem)
    edge = pole + to_one_digit(SHORT_OF_POLE * distance)
    holder = "np.maximum" if distance > 0 else "np.minimum"
    return ConvergenceError(
        f"The continuation, or the noise that it amplifies, took u to the source's pole at u = {pole:g}, near "
        f"t = {t:.2g}. The source is infinite there. If the true u stays clear of the pole, bound the source by "
        f"writing {holder}(u, {edge:.12g}) for u in its formula. If the true u reaches the pole, use a smaller T."
    )


def _range(seen: Array, size: float) -> tuple[complex, complex]:
    """The start and the span of a line that covers these values of u. If they are all equal, `size` is the span."""
    if np.iscomplexobj(seen):  # This line passes through every modulus.
        largest = seen[np.abs(seen).argmax()] or size
        return -largest, 2 * largest
    return seen.min(), np.ptp(seen) or size
