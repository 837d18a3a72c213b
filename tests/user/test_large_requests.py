"""A request that cannot fit in memory is refused at once, and one that can takes little more than its answer."""

import sys
import tracemalloc

import numpy as np
import pytest

from reglib import Box, CauchyProblem, Interval, Window, examples, solve
from reglib.operators import _slabs
from tests.integration.test_size import run_capped

WALL = examples.wall()
X = WALL.operator.x
MEGABYTE = 1e6


def peak_memory(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def rising_field(A, unit=1):
    """A solution whose readings are those of the lowest Dirichlet mode."""
    phi = np.prod(np.sin(np.pi * np.reshape(A.x, (-1, *A.shape))), axis=0)
    return solve(CauchyProblem(A, unit * phi, None, 0.1), sigma=1e-4)


@pytest.mark.parametrize("method", ["__call__", "std"])
@pytest.mark.parametrize("A", [Box((9, 9)), Window(X[::4], X[::4])], ids=["box", "window"])
def test_a_huge_answer_is_refused_with_the_limit(A, method):
    x = np.linspace(0.1, 0.9, 10**6)
    answer = getattr(rising_field(A), method)
    with pytest.raises(ValueError, match=r"1,000,000,000,000 values, .* the limit here is .* in a loop"):
        answer(0.1, at=(x, x))
    assert [answer(0.1, at=(each, x[::1000])).shape for each in x[:2]] == [(1000,)] * 2


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap.")
def test_the_limit_is_that_of_the_process():
    code = """
solution = solve(CauchyProblem(Interval(1023), lambda x: np.sin(np.pi * x), 0, 0.3))
for call in [lambda: solution(np.zeros(10**6)), lambda: solution(np.zeros(140_000)), lambda: Matrix(identity(6000))]:
    try:
        call()
    except ValueError as error:
        print(error)
"""
    messages = run_capped(1.2, "from scipy.sparse import identity" + code).stdout.splitlines()
    assert ["limit here is 1.2 GB" in message for message in messages] == [True] * 3


def test_many_depths_take_little_more_than_their_answer():
    solution = solve(examples.wall(1023).problem(1e-4))
    depths = np.linspace(0, 0.3, 12_000)
    assert peak_memory(lambda: solution(depths)) < 8 * 1023 * len(depths) + 120 * MEGABYTE


@pytest.mark.parametrize("K", [0, 1])
def test_the_bound_at_many_depths(K):
    solution = solve(WALL.problem(1e-4))
    depths = np.linspace(0, WALL.T, 10**4)
    assert peak_memory(lambda: solution.error_bound(depths, noise=1e-4, P=2, K=K)) < 20 * MEGABYTE


@pytest.mark.parametrize("method", ["__call__", "std"])
def test_many_points_along_one_line_of_a_box(method):
    answer = getattr(rising_field(Box((300, 20))), method)
    y = np.linspace(0, 1, 50_000)
    assert peak_memory(lambda: answer(0.1, at=(0.5, y))) < 30 * MEGABYTE


@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize("method", ["__call__", "std"])
@pytest.mark.parametrize(
    ("A", "at"),
    [
        (Interval(15), None),
        (Interval(15), X),
        (Box((9, 7)), (X[:5], X)),
        (Box((5, 6, 7)), (0.5, X[:3], X)),
        (Window(X[::4], X[::4]), (X[:61], X[1:4])),
    ],
)
def test_slabs_join_up(A, at, method, unit, monkeypatch):
    answer = getattr(rising_field(A, unit), method)
    depths = np.linspace(-0.1, 0.1, 6).reshape(2, 3)
    whole = answer(depths, at=at, derivative="x")
    monkeypatch.setattr(_slabs, "VALUES_AT_ONCE", 40)
    np.testing.assert_allclose(answer(depths, at=at, derivative="x"), whole, rtol=1e-7, atol=1e-10, strict=True)
