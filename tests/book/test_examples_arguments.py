"""The examples with a reader's own numbers: each call is right, or is refused with its true cause and a cure."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from reglib import Box, Interval, Matrix, RegularisationWarning, Window, _memory, examples, solve

A = Interval(15)
WINDOW = Window(np.linspace(0, 1, 15))


def sine(t, u):
    return np.sin(u)


def mode(p, x):
    return np.sqrt(2) * np.sin(p * np.pi * x)


def test_the_error_at_as_many_depths_as_there_are_sensors():
    wall = examples.wall()
    solution = solve(wall.problem(1e-4))
    t = np.linspace(0, wall.T, 63)
    by_hand = [np.linalg.norm(solution(depth) - wall.exact(depth)) / 8 for depth in t]  # the spacing is 1/64
    np.testing.assert_allclose(wall.error(solution, t), by_hand)
    assert wall.error(solution, t[:, None]).shape == (63, 1)
    assert wall.error(solution, []).shape == (0,)
    assert wall.error(solution, t.astype("f4"))[-1] == pytest.approx(by_hand[-1], rel=1e-4)


@pytest.mark.parametrize(
    "example",
    [
        examples.wall(5),
        examples.harmonic(Interval(5), [1, 0.5]),
        examples.manufactured(Interval(5), [1], [0.5], sine),
        examples.hadamard(2, 5),
        examples.lane_emden(n=5),
        examples.poisson(5),
    ],
)
def test_exact_takes_an_array_of_depths_even_after_pickling(example):
    t = np.linspace(0, example.T, 5)
    rows = [example.exact(depth) for depth in t]
    for depths in (t, list(t), t[:, None]):
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(example.exact))(depths), rows)


def test_absent_modes_do_not_overflow_in_front_of_the_measured_face():
    fine = Interval(1023)
    expected = np.exp(-1.5 * np.pi) * mode(1, fine.x)
    np.testing.assert_allclose(examples.harmonic(fine, [1]).exact(-0.5), expected, atol=1e-15)


def test_complex_coefficients_give_a_complex_field():
    example = examples.harmonic(A, [1j], T=0.5)
    np.testing.assert_allclose(example.exact(0.2), 1j * np.exp(-0.3 * np.pi) * mode(1, A.x))
    assert pytest.approx(2) == example.P
    assert example.error(solve(example.problem(1e-8), noise=1e-8), 0.25) < 1e-4

    waves = examples.harmonic(Interval(15, shift=-25 - np.pi**2), [1j], T=0.5)
    np.testing.assert_allclose(waves.phi, 1j * np.cos(2.5) * mode(1, A.x))
    np.testing.assert_allclose(waves.g, 5j * np.sin(2.5) * mode(1, A.x))
    assert pytest.approx(2 + 0.5 * np.exp(np.pi)) == examples.manufactured(A, [1j], [0.5j], sine).P


def test_P_is_infinite_only_if_it_is_too_large_for_a_float():
    assert pytest.approx(2e200) == examples.harmonic(A, [1e200]).P
    assert np.isfinite(examples.helmholtz(kappa=1000, far_side=[1], n=1023).P)
    assert np.inf == examples.manufactured(Interval(255), [1], np.ones(255), sine).P
    assert examples.helmholtz(far_side=[]).P == 0


@pytest.mark.parametrize(
    ("message", "call", "p", "n", "T"),
    [
        ("n = 63 points has only that many modes.*n = 64", lambda: examples.hadamard(64), 64, 64, 1),
        ("too large for a float.*p T is at most 225", lambda: examples.hadamard(10, T=30), 10, 63, 22.5),
    ],
)
def test_hadamard_names_the_true_limit(message, call, p, n, T):
    with pytest.raises(ValueError, match=message):
        call()
    example = examples.hadamard(p, n, T)
    k = p * np.pi
    in_units_of_the_growth = example.exact(T) / (np.sinh(k * T) / k**2)
    np.testing.assert_allclose(in_units_of_the_growth, mode(p, example.operator.x), atol=1e-11)


def test_poisson_is_refused_before_its_matrices_are_built(monkeypatch):
    with pytest.raises(ValueError, match="n is 100,000, past the limit of 6,000"):
        examples.poisson(10**5)
    monkeypatch.setattr(_memory, "_limit", lambda: 1e9)
    with pytest.raises(ValueError, match=r"n is 5,000.*the limit here is 1 GB\. Use a coarser grid"):
        examples.poisson(5000)
    coarser = examples.poisson(31)
    assert coarser.error(solve(coarser.problem(1e-8), noise=1e-8), 0.5) < 1e-3


def test_polynomial_sends_another_operator_to_harmonic():
    matrix = Matrix([[2, -1], [-1, 2]])
    for operator in (matrix, Box((4, 4))):
        with pytest.raises(TypeError, match=r"operator must be an Interval.*use harmonic"):
            examples.polynomial([1], [0, 1, -1], operator)
    example = examples.harmonic(matrix, [1])
    assert example.error(solve(example.problem(), "unregularised"), 1) < 1e-9


@pytest.mark.parametrize(
    ("boundary", "breaking", "meeting"),
    [
        ("dirichlet", [0, 1], [0, 1, -1]),
        ("neumann", [0, 1, -1], [0, 0, 3, -2]),
        ("periodic", [0, 1, -1], [0, 1, -3, 2]),
    ],
)
def test_polynomial_warns_if_space_breaks_the_side_conditions(boundary, breaking, meeting):
    line = Interval(63, boundary=boundary)
    with pytest.warns(RegularisationWarning, match=f"space does not meet the {boundary} condition"):
        examples.polynomial([1, 1], breaking, line, T=0.2)
    example = examples.polynomial([1, 1], meeting, line, T=0.2)
    assert example.error(solve(example.problem(), alpha=1e-6), 0.1) < 1e-3


def test_noise_is_added_to_any_data_that_a_problem_takes():
    example = examples.harmonic(A, [1])
    assert A.norm(replace(example, g=0).problem(1e-3).g) == pytest.approx(1e-3)
    assert replace(example, g=None).problem(1e-3).g is None

    on_a_window = examples.polynomial([1], [0, 1], WINDOW)
    with pytest.raises(ValueError, match=r"a Window has none\. Use kind='white'"):
        on_a_window.problem(1e-3, kind="correlated")
    assert WINDOW.norm(on_a_window.problem(1e-3, kind="white").phi - WINDOW.x) == pytest.approx(1e-3)


def test_coefficients_are_given_as_the_messages_advise():
    box = Box((4, 5))
    values = mode(1, box.x[0]) * mode(2, box.x[1])
    with pytest.raises(ValueError, match=r"far_side must list.*operator\.transform makes one"):
        examples.harmonic(box, values)
    np.testing.assert_allclose(examples.harmonic(box, box.transform(values)).exact(1), values, atol=1e-14)

    with pytest.raises(ValueError, match="use a finer one"):
        examples.harmonic(Interval(2), [0, 0, 1])
    np.testing.assert_allclose(examples.harmonic(A, [0, 0, 1]).exact(1), mode(3, A.x), atol=1e-14)


WALL = examples.wall(15)
REFUSALS = [
    ("solution must be a function", lambda: WALL.error(WALL.phi, 0)),
    (r"solution\(t\) has shape \(15, 1\)", lambda: WALL.error(lambda t: WALL.phi[:, None], 0)),
    ("t has NaN", lambda: WALL.exact(np.nan)),
    ("overflows at t = -1000", lambda: WALL.exact(-1000)),
    ("t has 10,000,000 depths.*the limit here", lambda: examples.wall(2**16 - 1).exact(np.zeros(10**7, "i1"))),
    ("seed must be an integer", lambda: WALL.problem(1e-3, seed=-1)),
    ("kind must be one of.*'paper'", lambda: WALL.problem(1e-3, kind="pink")),
    ("noise is so large", lambda: WALL.problem(1.7e308)),
    ("level is so large", lambda: examples.add_noise(A, WALL.phi, 1.7e308)),
    ("f must be a function", lambda: WALL.with_source(2.0)),
    ("K must be zero or positive", lambda: WALL.with_source(sine, K=-1)),
    ("K must be a finite number", lambda: examples.manufactured(A, [1], [1], sine, K=np.nan)),
    ("operator must be an operator", lambda: examples.harmonic(63, [1])),
    ("operator must have modes", lambda: examples.harmonic(WINDOW, [1])),
    ("far_side or T is so large", lambda: examples.harmonic(A, [1.7e308] * 3)),
    ("steady is so large", lambda: examples.manufactured(A, [1], [1e308], sine)),
    ("n must be at least 1", lambda: examples.hadamard(1, n=0)),
    ("kappa is so large", lambda: examples.helmholtz(1e200)),
    ("kappa must be a real number", lambda: examples.modified_helmholtz(2j)),
    ("a is 1e-200", lambda: examples.lane_emden(1e-200)),
    ("a or T is so large", lambda: examples.lane_emden(T=1e200)),
    ("strength has NaN", lambda: examples.sine_gordon(strength=np.nan)),
    ("T must be positive", lambda: examples.sine_gordon(T=-1)),
    ("T must be positive", lambda: examples.poisson(5, T=0)),
    ("time must list", lambda: examples.polynomial([], [0, 1, -1], A)),
]


@pytest.mark.parametrize(("message", "call"), REFUSALS, ids=[message for message, _ in REFUSALS])
def test_a_bad_argument_is_named(message, call):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
