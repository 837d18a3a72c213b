"""reglib against two general libraries, on the linear problem e^(-kT) a(T) = y.

They get it already diagonalised and with the true norm of the noise, and their a(T) is turned into u(T/2)
by the formula that reglib uses.
"""

import logging
import warnings
from functools import partial

import numpy as np
import pytikhonov
from regpy.hilbert import L2
from regpy.operators import MatrixMultiplication
from regpy.solvers import Setting
from regpy.solvers.linear.cgne import CGNE
from regpy.stoprules import CountIterations, Discrepancy

import reglib
from reglib import studies

from .timing import fastest


def tikhonov(rule, matrix, y, delta):
    family = pytikhonov.TikhonovFamily(matrix, np.eye(len(y)), y, noise_var=delta**2 / len(y))
    try:
        return rule(family)["x_lambdah"]
    except RuntimeError:  # its Newton iteration did not converge
        return np.full_like(y, np.nan)


def cgne(tau, matrix, y, delta):
    setting = Setting(MatrixMultiplication(matrix), L2, L2, data=y)
    stop = CountIterations(1000) + Discrepancy(delta, setting=setting, tau=tau)
    return CGNE(setting).run(stop)[0]


def halfway(invert, case):
    """u(T/2), from the a(T) that `invert` finds. It is given the matrix, y, and the norm delta of the noise in y."""
    A = case.problem.operator
    T = case.problem.T
    k = np.sqrt(A.eigenvalues)
    phi = A.transform(case.problem.phi)
    g = A.transform(case.problem.g)
    y = phi + g / k
    delta = np.linalg.norm(y - A.transform(case.example.phi) - A.transform(case.example.g) / k)
    far_side = invert(np.diag(np.exp(-k * T)), y, delta)
    # Halfway, a(T) and b(0) = φ - g/k have both faded by e^(-kT/2).
    return A.inverse(np.exp(-k * T / 2) * (far_side + phi - g / k) / 2)


def rows():
    """Errors are at T/2, and are divided by that of the best Tikhonov α in hindsight."""
    logging.disable(logging.WARNING)
    cases = list(studies.suite(300, seed=2026))  # those of chapter 9
    best = np.array([studies.hindsight(case, case.problem.T / 2) for case in cases])
    exact = np.array([case.example.exact(case.problem.T / 2) for case in cases])
    transform = cases[0].problem.operator.transform
    methods = {
        "reglib, noise given": lambda case: reglib.solve(case.problem, noise=case.noise)(case.problem.T / 2),
        "reglib, noise estimated": lambda case: reglib.solve(case.problem)(case.problem.T / 2),
        "pytikhonov, discrepancy": partial(halfway, partial(tikhonov, pytikhonov.discrepancy_principle)),
        "pytikhonov, GCV": partial(halfway, partial(tikhonov, pytikhonov.gcvmin)),
        "pytikhonov, L-curve": partial(halfway, partial(tikhonov, pytikhonov.lcorner)),
        "regpy, CGNE, τ = 2 (default)": partial(halfway, partial(cgne, 2.0)),
        "regpy, CGNE, τ = 1.1": partial(halfway, partial(cgne, 1.1)),
    }
    for name, method in methods.items():
        with warnings.catch_warnings(action="ignore"):
            runs = [fastest(partial(method, case), 1) for case in cases]
        durations, answers = zip(*runs, strict=True)
        ratios = np.linalg.norm(transform(answers - exact), axis=1) / best
        tenth, median, ninetieth, worst = np.nanpercentile(ratios, [10, 50, 90, 100])
        yield {
            "name": name,
            "cases": len(cases),
            "failed": np.isnan(ratios).sum(),
            "tenth": tenth,
            "median": median,
            "ninetieth": ninetieth,
            "worst": worst,
            "seconds": np.median(durations),
        }
