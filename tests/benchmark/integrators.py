"""The solver's time against SciPy's integrators and the paper's scheme. Each function yields the rows of a table."""

import multiprocessing
import os
import time
from functools import partial
from unittest import mock

import numpy as np
from scipy import sparse

import reglib
from reglib._marching.modes import Equation
from reglib._marching.terms import Terms
from reglib.display import spread
from reglib.problem._cauchy import data_of
from tests.reference import paper_by_ivp

from .suites import sine_gordon

EPS = 1e-4  # the norm of the noise, which is also the paper's α
ACCURACY = 1e-7  # the relative error at which the methods are compared
DRAWS = 20
TIMES = [0.25, 0.5, 0.75, 1.0]
PLAIN = {"dense_output": False, "t_eval": TIMES, "max_step": np.inf}  # SciPy's integrators, as they are timed


def fastest(function, repeats=5):
    """The shortest of several runs in milliseconds, and the result."""
    durations = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        durations.append(time.perf_counter() - start)
    return 1e3 * min(durations), result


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

    # The default solves another equation, so it has no error against this truth.
    duration, _ = fastest(lambda: reglib.solve(problem, noise=EPS)(TIMES))
    results["reglib, the default method"] = 1e-8, np.nan, duration
    per_call = _time_of_a_source_call(problem, truth[1])
    for name, method in (("the first row's", "paper"), ("the default's", "two-sided")):
        calls = reglib.solve(problem, method, noise=EPS).evaluations
        results[f"{name} FFTs and source calls"] = np.nan, np.nan, per_call * calls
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


def _time_of_a_source_call(problem, u):
    """In milliseconds, with its two FFTs. It is timed on a batch of calls, since that is how the solver makes them."""
    batch = 12
    equation = Equation(Terms(data_of(problem)))
    panel = np.tile(problem.operator.transform(u), (batch, 1))
    duration, _ = fastest(lambda: equation.source(np.zeros(batch), panel), 200)
    return duration / batch


def integrators():
    """Each method gets the loosest tolerance, in powers of ten, that brings its error under `ACCURACY`."""
    races = [race(sine_gordon(reglib.Interval(1023), seed)) for seed in range(DRAWS)]
    figures = np.array([list(results.values()) for results in races])  # by draw, method and quantity
    our_times = figures[:, 0, 2]
    yield "Method", "Tolerance", "Error", "Time, ms", "Over the first row"
    for name, rows in zip(races[0], figures.swapaxes(0, 1), strict=True):
        medians = np.quantile(rows, 0.5, axis=0, method="lower")
        cells = ["" if np.isnan(median) else float(median) for median in medians]
        yield name, *cells, spread(rows[:, 2] / our_times)


def _against_dop853(draws):
    """The time of DOP853, at the tolerance that `integrators` finds for it, divided by that of the paper's method."""
    ratios = []
    for seed in range(draws):
        problem = sine_gordon(reglib.Interval(1023), seed)
        theirs, _ = fastest(partial(paper_by_ivp, problem.phi, problem.g, problem.source, EPS, rtol=1e-9, **PLAIN), 2)
        ours, _ = fastest(lambda problem=problem: reglib.solve(problem, "paper", noise=EPS)(TIMES), 10)
        ratios.append(theirs / ours)
    return ratios


def threads():
    """The main ratio again, in fresh processes: BLAS reads its number of threads when it is loaded."""
    yield "BLAS threads", "DOP853 over the paper's method"
    for name, setting in (("one", {"OPENBLAS_NUM_THREADS": "1"}), ("default", {})):
        others = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}
        with (
            mock.patch.dict(os.environ, others | setting, clear=True),
            multiprocessing.get_context("spawn").Pool(1) as pool,
        ):
            yield name, spread(pool.apply(_against_dop853, (DRAWS,)))


def scheme():
    """Section 5's scheme against its own limit in M, and the solver's time on the same example."""
    run = partial(reglib.paper.coefficients, EPS, 15)
    limit = 2 * run(2**17)[-1] - run(2**16)[-1]  # Richardson's extrapolation of a first-order scheme
    problem = reglib.examples.lane_emden(n=15).problem()
    base, solution = fastest(lambda: reglib.solve(problem, "paper", alpha=EPS), 20)
    yield "Method", "Time error", "Time, ms", "Over reglib"
    converged = reglib.solve(problem, "paper", alpha=EPS, tol=1e-12)(1.0)
    our_error = float(np.linalg.norm(solution(1.0) - converged) / np.linalg.norm(converged))
    yield "reglib", our_error, base, 1.0
    for M in 12 * 2 ** np.arange(16):
        duration, w = fastest(partial(run, M), 1)
        error = float(np.linalg.norm(w[-1] - limit) / np.linalg.norm(limit))
        if M == 12 or error < ACCURACY:
            yield f"Section 5, M = {M}", error, duration, duration / base
        if error < ACCURACY:
            return
