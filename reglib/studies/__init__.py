"""Numerical experiments: how a method's error falls with the noise, and how it fares on many random problems."""

# _sweeps measures how one example's error falls with the noise, and _theorems gives the bounds to compare it with.
# _suites draws many random problems.

from ._suites import Case, hindsight, nonlinear_suite, suite
from ._sweeps import ConvergenceStudy, convergence_study, error_sweep, fitted_rate

__all__ = [
    "Case",
    "ConvergenceStudy",
    "convergence_study",
    "error_sweep",
    "fitted_rate",
    "hindsight",
    "nonlinear_suite",
    "suite",
]
