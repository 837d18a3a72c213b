"""Programs written against a release keep working: released_api.txt has each name that the API page then listed.

A line is an import path and, for a callable, its arguments. Add lines at a release, and never change one.
test_released_promises.py pins what the same releases said these names would do.
"""

import inspect
import math
import pkgutil
from pathlib import Path

import numpy as np
import pytest

import reglib
from reglib import studies

RELEASED = Path(__file__).with_name("released_api.txt").read_text(encoding="utf-8").splitlines()
ATTRIBUTES = {
    "solution": "operator T method filter rule alpha iterations evaluations panels time_error rounding_error holdout",
    "problem": "operator phi g T source forcing depths values breaks",
    "operator": "x shape eigenvalues",
    "window": "x shape",
    "example": "operator T exact phi g source forcing K P",
    "case": "family example noise problem",
    "holdout": "depth miss expected ratio covered variation planes_used",
}


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line.partition("(")[0])
def test_name_and_arguments(line):
    path, _, arguments = line.partition("(")
    found = pkgutil.resolve_name(path)
    if not arguments:
        return
    then = inspect.signature(eval(f"lambda {arguments[:-1]}: None", {"inf": math.inf})).parameters
    now = inspect.signature(found).parameters
    for position, (name, old) in enumerate(then.items()):
        assert (now[name].kind, now[name].default) == (old.kind, old.default)
        assert old.kind != old.POSITIONAL_OR_KEYWORD or list(now)[position] == name
    assert all(new.default is not new.empty for name, new in now.items() if name not in then)


def test_attributes():
    example = reglib.examples.harmonic(reglib.Interval(15), [1])
    problem = example.problem()
    objects = {"solution": reglib.solve(problem), "problem": problem, "operator": problem.operator, "example": example}
    objects["window"] = reglib.Window(range(8))
    objects["case"] = next(iter(studies.suite(1)))
    planes = [example.exact(t) for t in (0, -0.1, -0.2)]
    objects["holdout"] = reglib.solve(
        reglib.CauchyProblem.from_planes(example.operator, [0, -0.1, -0.2], planes)
    ).holdout
    assert not [
        name for kind, names in ATTRIBUTES.items() for name in names.split() if not hasattr(objects[kind], name)
    ]


def test_modules_that_come_with_the_import():
    assert {"bounds", "examples", "filters", "paper"} <= set(reglib.__all__)
    assert isinstance(reglib.Window(range(8)), reglib.Operator)
    assert issubclass(reglib.ConvergenceError, RuntimeError)
    assert issubclass(reglib.RegularisationWarning, UserWarning)


def test_an_operator_of_ones_own():
    """The contributing page's recipe: three attributes and two methods."""

    class Diagonal(reglib.Operator):
        x, shape, eigenvalues = np.arange(20.0), (20,), np.arange(1.0, 21) ** 2
        _transform = _inverse = staticmethod(np.copy)

    example = reglib.examples.harmonic(Diagonal(), [1, 0.5])
    solution = reglib.solve(example.problem(1e-6), noise=1e-6)
    assert example.error(solution, 0.5) < 2 * solution.error_estimate(0.5) < 1e-3
