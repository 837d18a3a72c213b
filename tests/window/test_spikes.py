"""Faulty readings are left out, are told of, and are listed in `solution.left_out`."""

import pickle

import numpy as np
import pytest

from reglib import CauchyProblem, Interval, RegularisationWarning, Window, solve
from tests.cases import LINE, LINE_T, line_field, rough_survey
from tests.fields import rms, scattered

TRUTH = line_field(LINE_T)


def readings(spikes, t=0.0, derivative=None, seed=0):
    """`spikes` maps the index of each faulty reading to its error."""
    values = line_field(t, derivative=derivative) + 0.001 * np.random.default_rng(seed).standard_normal(len(LINE))
    values[list(spikes)] += list(spikes.values())
    return values


def solve_with_a_warning(problem, words="left out", **options):
    with pytest.warns(RegularisationWarning, match=words):
        return solve(problem, **options)


def test_a_dropped_reading_is_told_of_although_sigma_is_too_low():
    problem = CauchyProblem(Window(LINE), readings({39: 0.2}), None, LINE_T)
    solution = solve_with_a_warning(problem, r"(?s)noisier than stated.*near phi\[39\].*left_out", sigma=1e-4)
    assert solution.left_out == [("phi", (39,))]
    assert str(pickle.loads(pickle.dumps(solution)).left_out) == "[phi[39]]"


def test_the_list_names_the_array_and_leaves_out_holes():
    phi = readings({10: np.nan})
    g = readings({60: 0.5}, derivative="t", seed=1)
    solution = solve_with_a_warning(CauchyProblem(Window(LINE), phi, g, LINE_T))
    assert solution.left_out == [("g", (60,))]


def test_the_list_counts_planes_in_the_users_order():
    values = [readings({20: 0.2}, t=-0.03, seed=1), readings({})]
    solution = solve_with_a_warning(CauchyProblem.from_planes(Window(LINE), [-0.03, 0], values, LINE_T))
    assert solution.left_out == [("values[0]", (20,))]


@pytest.mark.parametrize("A", [Window(LINE), Interval(80)], ids=["window", "known sides"])
def test_the_list_is_empty_for_sound_readings(A):
    phi = np.sin(np.pi * A.x) + 0.001 * np.random.default_rng(0).standard_normal(80)
    assert solve(CauchyProblem(A, phi, None, LINE_T)).left_out == []


@pytest.mark.parametrize(
    "spikes", [{39: 0.2, 41: 0.2}, {39: 0.2, 41: -0.1}, {10: 0.05, 12: 0.03}, {60: 0.2, 62: 0.1, 64: -0.2}], ids=str
)
def test_spikes_that_lie_close_together_are_found_in_any_order(spikes):
    phi = readings(spikes)
    order = np.random.default_rng(0).permutation(len(LINE))
    plain = solve_with_a_warning(CauchyProblem(Window(LINE), phi, None, LINE_T))
    shuffled = solve_with_a_warning(CauchyProblem(Window(LINE[order]), phi[order], None, LINE_T))

    assert [place for _, (place,) in plain.left_out] == list(spikes)
    assert sorted(order[place] for _, place in shuffled.left_out) == list(spikes)
    assert rms(plain(LINE_T) - TRUTH) < 0.02 * rms(TRUTH)
    np.testing.assert_allclose(shuffled(LINE_T), plain(LINE_T)[order], rtol=1e-9)


@pytest.mark.filterwarnings("ignore::reglib.RegularisationWarning")
def test_the_peak_of_a_shallow_body_is_not_a_group_of_spikes():
    for survey in rough_survey(1027, strongest=5), rough_survey(1034), scattered(1030, share=0.8):
        assert solve(survey.problem()).left_out == []
