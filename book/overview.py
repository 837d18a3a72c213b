"""Draw the picture of the introduction and the README: python book/overview.py"""

import warnings
from pathlib import Path

import numpy as np

import reglib
from reglib import examples, plots

A, T = reglib.Interval(63), 0.3
far_side = np.exp(-(((A.x - 0.32) / 0.1) ** 2)) + 0.6 * np.exp(-(((A.x - 0.68) / 0.1) ** 2))
example = examples.harmonic(A, A.transform(far_side), T)
problem = example.problem(noise=1e-5)
with warnings.catch_warnings(action="ignore"):
    naive = reglib.solve(problem, "unregularised")

plots.use_style()
figure, (left, middle, right) = plots.panels(3, figsize=(8, 2.7))
plots.curves(A.x, {"": problem.phi}, left, title="measured at t = 0", xlabel="x", ylabel="u", ylim=(-0.15, 1.15))
plots.curves(A.x, {"": naive(T)}, middle, title="at t = T, unregularised", xlabel="x")
answer = {"reglib": reglib.solve(problem)(T)}
plots.curves(
    A.x, answer, right, guides={"true": far_side}, title="at t = T, regularised", xlabel="x", ylim=left.get_ylim()
)
figure.savefig(Path(__file__).parent / "_static" / "overview.png", dpi=130)
