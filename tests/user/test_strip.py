"""The strip with known sides from the chapter of recipes: its band over many draws, and the warnings it can provoke."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import reglib
from reglib import CauchyProblem, Interval, Matrix, examples

STRIP = Interval(99, 2.0)
BUMP = np.exp(-(((STRIP.x - 0.8) / 0.25) ** 2))
TRUTH = examples.harmonic(STRIP, STRIP.transform(BUMP), T=0.5)
PHI, G = np.array([TRUTH.phi, TRUTH.g]) + 1e-4 * np.random.default_rng(1).standard_normal((2, 99))
SCATTER = np.random.default_rng(3).standard_normal((2, 99))
AT_SENSOR_40 = np.arange(99) == 40
INSULATED = Interval(32, boundary="neumann")
ONE_POINT = Interval(1, boundary="neumann")
WARNINGS_PAGE = Path(__file__).parents[2] / "book" / "warnings.md"


def test_the_scatter_of_many_answers_is_smaller_than_std_and_larger_than_their_mean_error():
    solutions = [reglib.solve(TRUTH.problem(noise=1e-4 * np.sqrt(2), seed=seed)) for seed in range(20)]
    misses = np.array([solution(0.5) - BUMP for solution in solutions])
    band = 2 * np.mean([solution.std(0.5) for solution in solutions], axis=0)
    scatter = np.sqrt(np.var(misses, axis=0).mean())
    assert 0 < scatter < np.mean([solution.error_bar(0.5) for solution in solutions])
    assert np.sqrt(np.mean(misses.mean(axis=0) ** 2)) < scatter / 2
    assert np.mean(np.abs(misses) < band) > 0.95


def case(words, operator, phi, g, T=0.5, source=None, **options):
    return pytest.param(words, (operator, phi, g, T, source), options, id=words)


@pytest.mark.parametrize(
    ("words", "arguments", "options"),
    [
        case("far from all other", STRIP, np.where(AT_SENSOR_40, -9999, PHI), G),
        case("at a Dirichlet end", STRIP, PHI + 1, G),
        case("side condition forbids", INSULATED, INSULATED.x, 0),
        case("taken to vanish", STRIP, PHI, None, source=lambda t, u: u),
        case("need their phase", Interval(99, 2.0, shift=-9), PHI, None),
        case("times as large as the slope", STRIP, PHI, 1000 * G),
        case("source(t, 0) does not", STRIP, PHI, G, source=lambda t, u: u + STRIP.x),
        case("T is far too large", STRIP, PHI, G, T=500),
        case("only fades", STRIP, PHI, -G),
        case("too few modes", Matrix(np.diag([1.0, 4.0])), [1, 1], 0),
        case("finest modes", STRIP, PHI + 0.05 * SCATTER[0], G, T=0.02),
        case("taken for noise", STRIP, *SCATTER),
        case("too detailed", STRIP, PHI, G, T=4),
        case("expected error at T", INSULATED, 1 + 1e-3 * SCATTER[0, :32], 0, T=5),
        case("near index [40]", STRIP, PHI + 0.05 * AT_SENSOR_40, G),
        case("noisier than stated", STRIP, PHI + 0.01 * SCATTER[0], G, sigma=1e-4),
        case("source magnifies", ONE_POINT, 1, 0, 1, lambda t, u: -3000 * u**3, sigma=0.01),
        case("edge of its range", STRIP, PHI, G, sigma=(1e-7, 1e-7), rule="discrepancy"),
    ],
)
def test_each_warning_for_known_sides_can_be_provoked_and_is_the_only_one_given(words, arguments, options):
    with warnings.catch_warnings(record=True, action="always") as given:
        reglib.solve(CauchyProblem(*arguments), **options)
    assert len(given) == 1 and words in str(given[0].message)
    assert words.removesuffix(" index [40]") in WARNINGS_PAGE.read_text(encoding="utf-8")
