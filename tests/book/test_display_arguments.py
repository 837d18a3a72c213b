"""Numbers and tables show what they were given, whatever that is."""

import numpy as np
import pytest

from reglib import display
from reglib.display import number, spread, table


@pytest.fixture
def shown(monkeypatch):
    texts = []
    monkeypatch.setattr(display, "say", texts.append)
    return texts


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (np.nan, "NaN"),
        (np.ma.masked, "NaN"),
        (np.inf, "∞"),
        (-np.inf, "−∞"),
        (np.finfo(float).max, "1.8×10³⁰⁸"),
        (5e-324, "4.9×10⁻³²⁴"),
        (3 * 10**400, "3.0×10⁴⁰⁰"),
        (np.float32(0.125), "0.13"),
        (-0.125, "−0.13"),
        (9999.0, "1.0×10⁴"),
    ],
    ids=lambda value: str(value)[:10],
)
def test_number(value, text):
    assert number(value) == text


def test_spread_is_numpys_percentiles_and_takes_infinite_draws():
    draws = np.random.default_rng(0).standard_normal(37)
    assert spread(draws, 6) == "{} ({} to {})".format(*(number(p, 6) for p in np.percentile(draws, [50, 10, 90])))

    failed = np.array([1, 2, 3, 4, np.nan])
    with pytest.raises(ValueError, match=r"draws has NaN.*count them as numpy\.inf"):
        spread(failed)
    assert spread(np.nan_to_num(failed, nan=np.inf)) == "3.0 (1.4 to ∞)"


def test_no_cell_of_a_table_is_lost(shown):
    columns = [(1, 2, 3), ("|y|", "a\nb", np.float32(0.123))]
    with pytest.raises(ValueError, match=r"3 cells, but header has 2.*zip\(\*rows\)"):
        table(["p", 0.5], columns)
    table(["p", 0.5], zip(*columns, strict=True))
    assert shown[0].splitlines() == ["| p | 0.50 |", "| --- | --- |", r"| 1 | \|y\| |", "| 2 | a b |", "| 3 | 0.12 |"]


def test_a_dictionary_as_a_row(shown):
    row = {"p": 1, "q": 2}
    with pytest.raises(TypeError, match=r"Give its values\(\)"):
        table(row, [row])
    table(row, [row.values()])
    assert shown[0].endswith("| 1 | 2 |")


REFUSALS = [
    ("value must be real", lambda: number(1j)),
    ("value must be one number", lambda: number([1, 2])),
    ("value must hold numbers", lambda: number("1")),
    ("digits must be at least 1", lambda: number(1.5, 0)),
    ("digits is 1,000,000,000", lambda: number(1.5, 10**9)),
    ("draws is empty", lambda: spread([])),
    ("draws has NaN or masked", lambda: spread(np.ma.masked_greater([1, 2, 1e9], 5))),
    ("header must be a list", lambda: table("noise", [[1]])),
    ("header is empty", lambda: table([], [])),
    ("each of the rows must be a list", lambda: table(["noise"], [1e-3, 1e-4])),
    ("current must be a dictionary", lambda: display.compare_settings(0.3, T=0.3)),
]


@pytest.mark.parametrize(("message", "call"), REFUSALS, ids=[message for message, _ in REFUSALS])
def test_a_bad_argument_is_named(message, call):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
