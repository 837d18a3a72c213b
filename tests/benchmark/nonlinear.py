"""The default method on the nonlinear suite, against the best Tikhonov α in hindsight."""

import warnings

import joblib
import numpy as np

import reglib
from reglib import studies

SEEDS = 3


def ratio(case):
    """The default method's error at T/2, divided by the best one in hindsight. It is NaN if the default fails."""
    t = case.problem.T / 2
    with warnings.catch_warnings(action="ignore"):
        try:
            return case.example.error(reglib.solve(case.problem), t) / studies.hindsight(case, t)
        except reglib.ConvergenceError:
            return np.nan


def rows():
    """The table has a row for each strength c of the source, with which the name of a case's family begins."""
    cases = [case for seed in range(SEEDS) for case in studies.nonlinear_suite(seed=seed)]
    ratios = np.array(joblib.Parallel(2)(map(joblib.delayed(ratio), cases)))
    strengths = np.array([abs(int(case.family.split()[0])) for case in cases])
    groups = {f"c = ±{strength}": ratios[strengths == strength] for strength in np.unique(strengths)}
    groups["all"] = ratios
    for name, group in groups.items():
        median, ninetieth, worst = np.nanpercentile(group, [50, 90, 100])
        counts = {"name": name, "cases": len(group), "failed": np.isnan(group).sum()}
        yield counts | {"median": median, "ninetieth": ninetieth, "worst": worst}
