"""How far the a posteriori bound lies above the actual error, and above the a priori bound."""

from itertools import product

import numpy as np

from tests.guarantees import THETA, trial

HALFWAY = list(THETA).index(0.5)


def rows():
    """The ratios are at T/2, but a failure of the bound is counted at any of the depths."""
    for kind, family in product(("random", "forged"), ("Laplace", "with a source")):
        error, bound, a_priori = trial(family, kind)  # each has the shape (cases, depths)
        to_error = (bound / error)[:, HALFWAY]
        to_a_priori = (bound / a_priori)[:, HALFWAY]
        yield {
            "name": f"{family}, {kind} noise",
            "cases": len(error),
            "failed": (error > bound).any(axis=1).sum(),
            "median": np.median(to_error),
            "least": to_error.min(),
            "to_a_priori": np.median(to_a_priori),
            "most_to_a_priori": to_a_priori.max(),
        }
