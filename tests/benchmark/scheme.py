"""The solver's time against that of the scheme in the paper's Section 5, on the paper's example."""

from functools import partial

import numpy as np

import reglib

from .integrators import ACCURACY, EPS
from .timing import fastest

MODES = 15


def rows():
    """Each method is compared with its own limit. The scheme runs with the paper's M, and with one that is accurate."""
    problem = reglib.examples.lane_emden(n=MODES).problem()
    seconds, solution = fastest(lambda: reglib.solve(problem, "paper", alpha=EPS), 20)
    converged = reglib.solve(problem, "paper", alpha=EPS, tol=1e-12)(1.0)
    error = np.linalg.norm(solution(1.0) - converged) / np.linalg.norm(converged)
    yield {"name": "reglib", "error": error, "seconds": seconds}

    run = partial(reglib.paper.coefficients, EPS, MODES)
    limit = 2 * run(2**17)[-1] - run(2**16)[-1]  # Richardson's extrapolation of a first-order scheme
    for M in 12 * 2 ** np.arange(16):
        seconds, w = fastest(partial(run, M), 1)
        error = np.linalg.norm(w[-1] - limit) / np.linalg.norm(limit)
        if M == 12 or error < ACCURACY:
            yield {"name": f"Section 5, M = {M:,}", "error": error, "seconds": seconds}
        if error < ACCURACY:
            return
