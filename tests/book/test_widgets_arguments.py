"""Sliders and folds take any iterable of values, and name what they cannot take."""

import itertools

import matplotlib.pyplot as plt
import pytest

from reglib import widgets


def blank(**settings):
    return plt.Figure((1, 1))


def test_values_may_come_from_a_generator(monkeypatch):
    monkeypatch.setattr(widgets, "display", lambda *arguments, **options: None)
    assert widgets.continuous(p / 2 for p in range(3)) == [0, 0.5, 1]
    seen = []
    widgets.explore(lambda a: seen.append(a) or blank(), "Nothing", a=("a", iter([1, 2, 3]), 3))
    assert seen[0] == 3


REFUSALS = [
    ("controls must give from 1 to 100", lambda: widgets.explore(blank, "Nothing", a=("a", range(10**12)))),
    (r"a must be \(label, values\)", lambda: widgets.explore(blank, "Nothing", a=[1, 2, 3])),
    ("alt must be a sentence", lambda: widgets.explore(blank, None, a=("a", [1, 2]))),
    ("draw must be a function", lambda: widgets.explore(blank(), "Nothing", a=("a", [1, 2]))),
    ("such as ax.figure", lambda: widgets.explore(lambda a: blank().subplots(), "Nothing", a=("a", [1, 2]))),
    ("values must be a list", lambda: widgets.continuous(0.5)),
    ("values must hold at most 100", lambda: widgets.continuous(itertools.count())),
    ("values must span a range", lambda: widgets.continuous([-1e308, 1e308])),
]


@pytest.mark.parametrize(("message", "call"), REFUSALS, ids=[message for message, _ in REFUSALS])
def test_a_bad_argument_is_named(message, call):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
