"""A source with a pole, such as 1/u. It is finite on both sides, but u cannot pass, so its domain ends there."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from .._numerics import Array
from ..problem._data import ProblemData
from .probing import Call, size_of_data, try_source, uniform
from .roughness import HALVINGS, MARGIN, zoom

SAMPLES = 33
GROWTH = 3  # At a pole, the zoom raises the source by more than this factor. Even log |u| does that.

# The domain stops short of a pole by about this share of the way from the data. Nearer to it the equation is too stiff.
SHORT_OF_POLE = 1e-2


@dataclass(frozen=True)
class ShortOfPole:
    """The source of a `problem`, but NaN where u has passed an `edge` that lies just before its `pole`."""

    problem: ProblemData
    pole: float
    edge: float

    def __call__(self, t: float, u: Array) -> Array:
        is_inside = u >= self.edge if self.edge > self.pole else u <= self.edge
        return np.where(is_inside, self.problem.source_at(t, u), np.nan)


def short_of_pole(problem: ProblemData, pole: float) -> ProblemData:
    """The problem with its source kept to the side of the `pole` on which most readings lie."""
    distance = float(np.nanmedian(problem.values)) - pole or size_of_data(problem)
    margin = float(f"{SHORT_OF_POLE * distance:.0e}")
    return replace(problem, source=ShortOfPole(problem, pole, edge=pole + margin))


def find_pole(problem: ProblemData, call: Call) -> float | None:
    """A pole near the u at which the source is largest in this call, if there is one."""
    if np.iscomplexobj(call.u) or not np.isfinite(call.u).all():  # A complex u can go round a pole.
        return None
    point = int(np.abs(1.0 * try_source(problem, *call)).argmax())
    value = call.u.flat[point]
    reach = MARGIN * max(size_of_data(problem), abs(value))

    def u_at(s: float) -> float:
        return value + (3 * s - MARGIN - 1) * reach

    def source(s: float) -> Array:
        return try_source(problem, call.t, uniform(problem, u_at(s))).ravel()[[point]]

    first, *_, last = islice(zoom(source, SAMPLES), HALVINGS)
    if not np.isfinite(last.values).all() or last.largest <= GROWTH * first.largest:
        return None
    return last.rounded(u_at).real
