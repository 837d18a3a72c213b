"""The solver's time against SciPy's integrators, on the paper's equation."""

from functools import partial

import numpy as np
from scipy import sparse

import reglib
from tests.reference import paper_by_ivp

from .suites import sine_gordon
from .timing import fastest
from .yardstick import REPORTED_SEED

EPS = 1e-4  # the norm of the noise, which is also the paper's α
ACCURACY = 1e-7  # the relative error at which the methods are compared
DRAWS = 20
TIMES = [0.25, 0.5, 0.75, 1.0]
PLAIN = {"dense_output": False, "t_eval": TIMES, "max_step": np.inf}  # SciPy's integrators, as they are timed


def race(problem):
    """For one problem, each method's tolerance, error and time. The first is the paper's method as it comes."""
    A = problem.operator
    ivp = partial(paper_by_ivp, problem.phi, problem.g, problem.source, EPS)
    truth = ivp()(TIMES)
    jacobians = _jacobians(A)

    def ours(tol):
        return reglib.solve(problem, "paper", noise=EPS, tol=tol)(TIMES)

    def theirs(method, tol):
        return ivp(method=method, rtol=tol, **PLAIN, **jacobians.get(method, {}))(TIMES)

    def error(u):
        return float((A.norm(u - truth) / A.norm(truth)).max())

    def accurate(run, tol):
        try:
            return error(run(tol)) < ACCURACY
        except AssertionError:  # at a loose tolerance, an integrator can give up
            return False

    duration, u = fastest(partial(ours, 1e-8), 10)
    results = {"reglib, the paper's method": (1e-8, error(u), duration)}
    methods = {"the same, at the accuracy asked": ours}
    for method in ("DOP853", "RK45", "RK23", *jacobians):
        methods[method] = partial(theirs, method)
    for name, run in methods.items():
        tol = next(tol for tol in 10.0 ** -np.arange(3, 14) if accurate(run, tol))
        duration, u = fastest(partial(run, tol), 10 if run is ours else 2)
        results[name] = tol, error(u), duration
    return results


def _jacobians(A):
    """The options that give each implicit integrator the stiff part of its Jacobian, which is the -k of b' = -kb."""
    k = np.sqrt(A.eigenvalues)
    stiff_part = sparse.diags(np.concatenate([0 * k, -k])).tocsc()
    return {
        "Radau": {"jac": stiff_part},
        "BDF": {"jac": stiff_part},
        "LSODA": {"jac": lambda t, y: stiff_part.diagonal()[None], "lband": 0, "uband": 0},
    }


def rows():
    """Each method gets the loosest tolerance, in powers of ten, that brings its error under `ACCURACY`."""
    races = [race(sine_gordon(reglib.Interval(1023), REPORTED_SEED + draw)) for draw in range(DRAWS)]
    figures = np.array([list(results.values()) for results in races])  # by draw, method and quantity
    our_times = figures[:, 0, 2]
    for name, draws in zip(races[0], figures.swapaxes(0, 1), strict=True):
        tolerance, error, seconds = np.quantile(draws, 0.5, axis=0, method="lower")
        least, ratio, most = np.percentile(draws[:, 2] / our_times, [10, 50, 90])
        yield {
            "name": name,
            "tolerance": tolerance,
            "error": error,
            "seconds": seconds,
            "time_ratio": ratio,
            "time_ratio_tenth": least,
            "time_ratio_ninetieth": most,
        }
