"""Cutting the points of a query into tiles, so that an answer takes little more memory than its own size.

Each point needs every feature of its side, or its distance from every reading. For all the points at once, those
matrices could be thousands of times as large as the answer.
"""

import itertools
import math
from collections.abc import Iterator

from .._numerics import SLAB
from ..operators._query import Query
from .sides import Sides

# No array for a tile has more values than about this. With less, a large window would have tiles of only a few dozen
# points a side, and the work that each tile repeats would outweigh the rest.
TILE = 8 * SLAB


def answer_shape(query: Query, sides: Sides) -> tuple[int, int]:
    """(points_x, points_y), in which an axis that is absent, or was given as one number, has the length 1."""

    def count(axis: int) -> int:
        points, _ = query.along(axis)
        return len(sides[axis].x if points is None else points)

    return count(0), count(1)


def tiles(query: Query, sides: Sides, stack: int = 1) -> Iterator[tuple[slice, slice, Query]]:
    """Yield each tile's place along x and along y in an array of the `answer_shape`, and the query for its points.

    `stack` is how many fields are to be evaluated at once. The window's own grid is one tile, since the fit has already
    held arrays of that size.
    """
    if not query.at:
        yield slice(None), slice(None), query
        return

    # A point has two features for each node, and may borrow errors from each reading and each midpoint.
    per_point = 2 * max(max(len(side.k), len(side.x)) for side in sides)
    count_x, count_y = answer_shape(query, sides)
    # The sum along y comes first, and leaves an array of shape (stack, features_x, length_y).
    length_y = max(1, min(count_y, TILE // (stack * per_point), math.isqrt(TILE // stack)))
    length_x = max(1, TILE // max(per_point, stack * length_y))

    for start_x, start_y in itertools.product(range(0, count_x, length_x), range(0, count_y, length_y)):
        place = slice(start_x, start_x + length_x), slice(start_y, start_y + length_y)
        at = tuple(points.reshape(-1)[part] for points, part in zip(query.at, place, strict=False))
        yield *place, query._replace(at=at)
