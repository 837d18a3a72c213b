"""Slips in stating a problem are refused with their cure, and what is sound still passes."""

import numpy as np
import pandas as pd
import pytest

from reglib import Box, CauchyProblem, Interval
from tests.labelled import FIELD, X, data_array, frame


@pytest.mark.parametrize(
    ("phi", "g"),
    [
        (data_array(), data_array(("y", "x"))),
        (data_array(), data_array(y=X[::-1])),
        (data_array(x=5e6 + X), data_array(x=5e6 + X + 0.1)),
        (data_array(x=1e-9 * X), data_array(x=2e-9 * X)),
        (data_array(latitude=FIELD), data_array(latitude=FIELD.T)),
        (data_array(), frame(columns=X[::-1])),
        (frame(), frame(index=X[::-1])),
        (frame(names="xy"), frame(names="yx")),
        (frame(columns=np.array(list("abcde"))), frame(columns=np.array(list("abced")))),
        (pd.Series(X, index=X), pd.Series(X, index=X[::-1])),
    ],
)
def test_labels_that_disagree(phi, g):
    with pytest.raises(ValueError, match=r"^g .* phi .*(transpose|reindex_like)"):
        CauchyProblem(Box((5, 5)) if np.ndim(phi) == 2 else Interval(5), phi, g)


@pytest.mark.parametrize(
    "g",
    [data_array(), data_array(x=X.astype("float32")), data_array(height=2.0), frame(), FIELD, FIELD.tolist()],
)
def test_labels_that_agree(g):
    np.testing.assert_array_equal(CauchyProblem(Box((5, 5)), data_array(height=1.0), g).g, FIELD)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        (r"shift .* real part .* 1j \* shift.imag \* u; strong loss", lambda: Interval(5, shift=-9 - 1j)),
        ("shift .* real part", lambda: Box((5, 5), shift=np.complex64(1j))),
        (r"T must be positive.* abs\(T\), and flip the sign of g", lambda: CauchyProblem(Interval(5), X, X, -0.3)),
        ("^phi .* only g may be None", lambda: CauchyProblem(Interval(5), None, X)),
    ],
)
def test_the_error_says_the_cure(message, call):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize("lengths", [1e-160, 5e-324, 1e200, (1, 1e-200), (1e-120,) * 3, (1e120,) * 3])
def test_lengths_beyond_floating_point(lengths):
    with pytest.raises(ValueError, match=r"length.* overflow or underflow. Choose a unit"):
        Box((5,) * len(lengths), lengths) if np.ndim(lengths) else Interval(5, lengths)


@pytest.mark.parametrize("length", [1e-150, 1e150])
def test_extreme_lengths_that_fit(length):
    assert Interval(5, length).eigenvalues[0] * length**2 == pytest.approx(np.pi**2)


@pytest.mark.parametrize(
    ("breaks", "kept"),
    [((), []), (0.1, [0.1]), ([0.2, 0, 0.1, 0.2, 0.3], [0.1, 0.2]), (0.1 + 0.2, []), (0, [])],
)
def test_breaks_are_kept_in_order(breaks, kept):
    stored = CauchyProblem(Interval(5), X, 0, T=0.3, breaks=breaks).breaks
    assert (stored.tolist(), stored.dtype, stored.flags.writeable) == (kept, float, False)


@pytest.mark.parametrize("breaks", [-0.1, [0.1, 0.31], np.nan, [np.inf], 0.1j, "0.1", None, [[0.1], [0.1, 0.2]]])
def test_bad_breaks(breaks):
    with pytest.raises((TypeError, ValueError), match=r"^breaks "):
        CauchyProblem(Interval(5), X, 0, T=0.3, breaks=breaks)
