"""The default method on the nonlinear suite, against the best Tikhonov α in hindsight."""

import warnings

import joblib
import numpy as np

import reglib
from reglib import studies

SEEDS = 3


def ratio(case):
    """NaN if the default fails."""
    t = case.problem.T / 2
    with warnings.catch_warnings(action="ignore"):
        try:
            return case.example.error(reglib.solve(case.problem), t) / studies.hindsight(case, t)
        except reglib.ConvergenceError:
            return np.nan


def nonlinear():
    cases = [case for seed in range(SEEDS) for case in studies.nonlinear_suite(seed=seed)]
    ratios = np.array(joblib.Parallel(2)(map(joblib.delayed(ratio), cases)))
    strengths = np.array([abs(int(case.family.split()[0])) for case in cases])
    yield "Sources", "Problems", "Solved", "Median", "90th percentile", "Worst"
    for name, rows in {**{f"c = ±{c}": ratios[strengths == c] for c in np.unique(strengths)}, "all": ratios}.items():
        yield name, len(rows), np.isfinite(rows).sum(), *np.nanpercentile(rows, [50, 90, 100])
