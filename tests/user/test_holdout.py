"""The check by a held-out plane, on simulated planes. The measured ones are in test_measured.py."""

import pickle

import numpy as np
import pytest

from reglib import CauchyProblem, Holdout, Interval, Matrix, RegularisationWarning, Window, solve
from tests import cases, planes
from tests.fields import rms

UNHEARD = pytest.mark.filterwarnings("ignore::reglib.RegularisationWarning")
LINES = ["line", "both sides", "known sides"]


def changed(stack, gains=1.0, stretch=1.0, keep=slice(None)):
    old = stack.problem
    values = (np.transpose(old.values) * gains).T
    return stack._replace(
        problem=CauchyProblem.from_planes(old.operator, stretch * old.depths[keep], values[keep], old.T)
    )


@pytest.mark.parametrize("kind", LINES)
def test_white_noise_leaves_the_answer_and_nearly_the_band(kind):
    for stack in (planes.simulated(seed, kind) for seed in range(3)):
        checked, plain, T = solve(stack.problem), solve(stack.problem, holdout=False), stack.problem.T
        assert plain.holdout is None and checked.holdout.planes_used == 3 and checked.holdout.covered > 0.85
        np.testing.assert_array_equal(checked(T), plain(T))
        for t in (0, T):
            assert 1 < checked.error_bar(t) / plain.error_bar(t) < 1.5


@UNHEARD
@pytest.mark.parametrize("kind", LINES)
def test_errors_of_gain_are_covered(kind):
    held, harm = [], []
    for stack in (changed(planes.simulated(seed, kind), [1.03, 0.97, 1.01]) for seed in range(4, 8)):
        found = stack.score(solve(stack.problem))
        held.append([stack.score(solve(stack.problem, holdout=False)).covered, found.covered])
        harm.append(found.error / stack.score(solve(stack.nearest_alone())).error if stack.one_sided else 0)
    before, after = np.mean(held, axis=0)
    assert before < 0.9 < after and max(harm) < 1.4


@pytest.mark.parametrize("kind", LINES)
def test_a_wrong_spacing_warns(kind):
    with pytest.warns(RegularisationWarning, match="do not fit the equation.* Check depths"):
        solve(changed(planes.simulated(0, kind), stretch=1.5).problem)


def test_close_planes_with_backlash():
    for stack in map(planes.hall_maps, range(2)):
        found = stack.score(solve(stack.problem))
        assert found.covered > 0.9 and found.error <= stack.score(solve(stack.nearest_alone())).error


@UNHEARD
@pytest.mark.parametrize("gains", [(1.02, 1, 0.99), (1.02, 1, 1.01), (0.97, 1, 1.02)], ids=str)
def test_close_planes_do_not_turn_a_drift_into_a_slope(gains):
    x, depths = np.linspace(0, 1, 64), [0, -0.008, -0.016]
    *values, truth = ((1 / (x - 0.4 + 1j * (t - 0.3))).imag for t in [*depths, 0.12])
    values += 1e-3 * np.random.default_rng(0).standard_normal((3, 64))
    stack = changed(planes.Stack(CauchyProblem.from_planes(Window(x), depths, values, 0.12), truth), gains)
    found, unchecked = (stack.score(solve(stack.problem, holdout=each)) for each in (None, False))
    assert found.covered > 0.9 and found.error < unchecked.error / 2


@UNHEARD
@pytest.mark.parametrize("offsets", [(1, -1, 1), (0, 2, -1), (-2, 0, 0)], ids=str)
def test_a_wall_keeps_its_planes_although_they_disagree(offsets):
    x, depths = cases.FACE[::3], np.array([0, -0.01, -0.02])
    values = [cases.wall_field(0.04 + t, x) + offset for t, offset in zip(depths, offsets, strict=True)]
    values += 0.05 * np.random.default_rng(0).standard_normal((3, 21))
    found = solve(CauchyProblem.from_planes(Window(x), depths, values, 0.04)).holdout
    assert found.ratio > 4 and found.planes_used == 3


def standing_waves(seed, gains, factor=1):
    """Three close planes. The first mode oscillates in t, and the second grows."""
    A = Interval(63, shift=-30)
    depths = np.array([0, -0.02, -0.04])

    def field(t):
        wave = np.sin(np.pi * A.x) * np.cos(np.sqrt(30 - np.pi**2) * t + 0.3)
        return factor * (wave + 0.3 * np.sin(2 * np.pi * A.x) * np.cosh(np.sqrt(4 * np.pi**2 - 30) * t))

    values = [field(t) for t in depths] + 1e-3 * np.random.default_rng(seed).standard_normal((3, 63))
    return changed(planes.Stack(CauchyProblem.from_planes(A, depths, values, 0.2), field(0.2)), gains)


@UNHEARD
@pytest.mark.parametrize(
    ("gains", "most"), [((1, 1.01, 1), 0.02), ((1.01, 0.99, 1.01), 0.02), ((1.01, 0.99, 1), 0.12)], ids=str
)
def test_real_standing_waves_keep_their_planes_and_stay_real(gains, most):
    # In the last case the outer planes differ by 1%, which no method can tell from a slope.
    for stack in (standing_waves(seed, gains) for seed in range(3)):
        solution = solve(stack.problem)
        assert solution.holdout.planes_used == 3 and not np.iscomplexobj(solution(0.2))
        assert stack.score(solution).error < most * rms(stack.truth)


@UNHEARD
def test_complex_standing_waves_are_not_taken_to_travel_one_way():
    for stack in (standing_waves(seed, (1.01, 0.99, 1.01), factor=1j) for seed in range(3)):
        solution = solve(stack.problem)
        assert solution.holdout.planes_used == 3 and stack.score(solution).error < 0.02 * rms(stack.truth)


@pytest.mark.parametrize("slope", [0, 2])
def test_exact_level_planes_raise_no_alarm(slope):
    depths = np.array([0, -0.1, -0.3])
    solution = solve(CauchyProblem.from_planes(Interval(32, 1, "neumann"), depths, 5 + slope * depths, 0.2))
    assert solution.holdout.planes_used == 3 and solution(0.2) == pytest.approx(5 + 0.2 * slope)


def test_the_report_is_of_a_real_prediction():
    problem = planes.simulated(0, "known sides").problem
    others = solve(CauchyProblem.from_planes(problem.operator, problem.depths[1:], problem.values[1:], problem.T))
    found = solve(problem).holdout
    assert isinstance(found, Holdout) and found.miss == pytest.approx(rms(others(0) - problem.phi))
    assert f"RMS error of {found.miss:.2g}" in str(found) and "all 3 planes" in str(found)


def test_two_planes_are_checked_on_request():
    problem = changed(planes.simulated(0, "line"), keep=slice(2)).problem
    assert solve(problem).holdout is None and solve(problem, holdout=True).holdout.planes_used == 2


@UNHEARD
@pytest.mark.parametrize("kind", ["line", "known sides"])
def test_a_widened_band_answers_every_query(kind):
    problem = changed(planes.simulated(1, kind), [1.05, 0.95, 1]).problem
    solution, x = pickle.loads(pickle.dumps(solve(problem))), problem.operator.x
    assert solution.holdout.planes_used == 1 and "nearest plane alone" in str(solution.holdout)
    for t in problem.depths[-1], 0, problem.T:
        for derivative in None, "t", "x":
            std = solution.std(t, derivative=derivative)
            assert rms(std) > 0.02 * rms(solution(t, derivative=derivative))
            np.testing.assert_allclose(solution.std(t, derivative=derivative, at=x[5:9]), std[5:9], rtol=1e-6)
    assert solution.error_bar(0) == pytest.approx(rms(solution.std(0)), rel=0.05)


@pytest.mark.parametrize("size", [0, 1e-150, 1, 1e150])
def test_exact_planes_of_any_size(size):
    A, depths = Matrix(np.diag(np.arange(1.0, 13) ** 2)), np.array([-0.1, -0.2, -0.4])
    solution = solve(CauchyProblem.from_planes(A, depths, size * np.outer(np.cosh(depths), np.eye(12)[0]), 0.5))
    assert solution(0.5)[0] == pytest.approx(size * np.cosh(0.5)) and solution.error_bar(0.5) < 1e-6 * (size or 1e-9)


def test_planes_that_cannot_predict_by_themselves():
    A, depths = Interval(16, 1, "neumann", -(np.pi**2)), [0, -0.4, -1.4]
    with pytest.warns(RegularisationWarning, match="not held out"):
        assert solve(CauchyProblem.from_planes(A, depths, np.cos(np.pi * np.array(depths)), 0.2)).holdout is None


def test_bad_requests():
    stack = planes.simulated(0, "known sides")
    assert solve(stack.problem, "paper", noise=1e-2).holdout is None
    with pytest.raises(TypeError, match=r"^holdout must be None, True or False"):
        solve(stack.problem, holdout="yes")
    for problem, options in (stack.nearest_alone(), {}), (stack.problem, {"method": "paper", "noise": 1e-2}):
        with pytest.raises(ValueError, match=r"^holdout=True needs"):
            solve(problem, holdout=True, **options)
