"""The default solves on which `Solution.error_bound` is tried, by the tests and by the benchmark."""

import warnings
from functools import cache
from itertools import product

import numpy as np

import reglib
from reglib import CauchyProblem, Interval, bounds, examples, studies

THETA = np.array([0, 0.25, 0.5, 0.75, 1])
SOURCES = {  # each with its Lipschitz constant
    "sine": (lambda t, u: 3 * np.sin(u), 3),
    "negative sine": (lambda t, u: -8 * np.sin(u), 8),
    "strong sine": (lambda t, u: 20 * np.sin(u), 20),  # which the solver shifts
    "linear, swinging": (lambda t, u: 6 * np.cos(9 * t) * u, 6),
    "clipped cube": (reglib.cut_off(lambda t, u: u * u * u, 1.5), 3 * 1.5**2),
}


def laplace(count):
    return [(case.example, case.noise, case.example.P) for case in studies.suite(count, seed=41)]


def with_sources(count):
    """A pole behind the hidden face, and a steady polynomial that only the source holds up."""
    A, rng, found = Interval(63), np.random.default_rng(42), []
    k, steady = np.sqrt(A.eigenvalues), A.transform(A.x - 2 * A.x**3 + A.x**4)
    for _, (f, K) in product(range(count // len(SOURCES)), SOURCES.values()):
        far = np.sin(k * rng.uniform(0.2, 0.8)) * np.exp(-k * rng.uniform(0.03, 0.3)) / 2
        example = examples.manufactured(A, far, steady, f, K, T=rng.uniform(0.2, 0.6))
        found.append((example, 10 ** rng.uniform(-7, -3), np.linalg.norm(2 * far + steady)))
    return found


def forged(example, eps, P, seed):
    """All the noise in one mode past the cut-off, with the signs of a field that grows."""
    A = example.operator
    p = np.searchsorted(np.sqrt(A.eigenvalues) * example.T, np.log(P / eps)) + seed % 4
    mode = eps * A.inverse(np.eye(len(A.eigenvalues))[p])
    return CauchyProblem(A, example.phi + mode, example.g + mode, example.T, example.source)


@cache
def trial(family, kind):
    """For default solves: the error, the bound and the a priori bound, by case and depth."""
    rows = []
    for seed, (example, eps, P) in enumerate(laplace(120) if family == "Laplace" else with_sources(60)):
        t, K = THETA * example.T, example.K
        with warnings.catch_warnings(action="ignore"):
            v = reglib.solve(forged(example, eps, P, seed) if kind == "forged" else example.problem(eps, seed))
        a_priori = bounds.two_sided(eps, eps / P, t, P, K, np.pi**2, example.T, sharp=True)
        rows.append(([example.error(v, s) for s in t], v.error_bound(t, noise=eps, P=P, K=K), a_priori))
    return np.transpose(rows, (1, 0, 2))
