"""What chapter 9 says about units: the automatic answer does not depend on them, and the paper's does."""

import numpy as np

import reglib
from reglib import CauchyProblem, Interval, examples

WALL = examples.wall()
NOISE = 1e-4


def in_units(unit, length):
    """The wall's noisy problem, with every value of u multiplied by `unit` and every length by `length`."""
    problem = WALL.problem(NOISE)
    return CauchyProblem(Interval(63, length), unit * problem.phi, unit / length * problem.g, length * WALL.T)


def test_the_automatic_answer_does_not_depend_on_the_units():
    original = reglib.solve(WALL.problem(NOISE))(WALL.T / 2)
    rescaled = reglib.solve(in_units(1e3, 0.01))(0.01 * WALL.T / 2) / 1e3
    assert np.allclose(rescaled, original, atol=1e-9)


def test_the_papers_answer_depends_on_the_unit_of_u():
    def error(unit):
        answer = reglib.solve(in_units(unit, 1), "paper", noise=unit * NOISE)(WALL.T / 2) / unit
        return WALL.operator.norm(answer - WALL.exact(WALL.T / 2))

    assert error(1e3) > 5 * error(1)
