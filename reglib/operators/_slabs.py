"""A large answer is worked out a slab at a time, because the work takes several times the memory of its result."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import DTypeLike

from .. import _memory
from .._numerics import Array
from ._arrays import slabs
from ._query import Query

# So many values are computed at once. They take 16 MB. With fewer, the work that they share would be repeated often.
VALUES_AT_ONCE = 2**21


def in_slabs(compute: Callable[[Array, Query], Array], times: Array, query: Query, grid: tuple[int, ...]) -> Array:
    """What `compute` gives for all the `times` and all of the `query`, shape times.shape + query.shape(grid).

    An answer that would not fit in memory is refused at once.

    Args:
        compute: Takes some of the times, shape (some,), and a query. It returns a row of values for each time.
        times: They may have any shape.
        query: What is asked at each time.
        grid: The operator's shape.
    """
    shape = query.shape(grid)
    answer = _empty_answer(times.size, shape, float)
    all_times = np.ravel(times)
    for some_points, part_of_query in _parts(query, shape):
        values_per_time = max(math.prod(part_of_query.shape(grid)), math.prod(grid))
        for some_times in slabs(times.size, values_per_time, VALUES_AT_ONCE):
            values = compute(all_times[some_times], part_of_query)
            if np.iscomplexobj(values) and not np.iscomplexobj(answer):
                # This is the first slab, since a solution that is complex is so everywhere.
                del answer
                answer = _empty_answer(times.size, shape, complex)
            place = (some_times, *some_points)
            answer[place] = values.reshape(answer[place].shape)
    return answer.reshape(times.shape + shape)


def _empty_answer(time_count: int, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    request = f"An answer with {time_count:,} × {math.prod(shape):,} values, for the depths in t and the points,"
    cure = "Ask for fewer depths in t, or fewer points in at, and go through them in a loop."
    return _memory.empty((time_count, *shape), dtype, request, cure)


def _parts(query: Query, shape: tuple[int, ...]) -> Iterator[tuple[tuple[slice, ...], Query]]:
    """Cut a query's points across their longest axis. Yield each part's place in the `shape`, and its query."""
    if not query.at or math.prod(shape) <= VALUES_AT_ONCE:
        yield (), query
        return
    longest = int(np.argmax([points.size for points in query.at]))
    length = query.at[longest].size
    axes_before = sum(points.ndim for points in query.at[:longest])  # A single coordinate has no axis in the answer.
    for some in slabs(length, math.prod(shape) // length, VALUES_AT_ONCE):
        at = list(query.at)
        at[longest] = at[longest][some]
        yield (*[slice(None)] * axes_before, some), query._replace(at=tuple(at))
