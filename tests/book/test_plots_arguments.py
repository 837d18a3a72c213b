"""A picture shows all that it was given, in the right places, or the call says why it cannot."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from reglib import Box, Interval, RegularisationWarning, plots

LINE = Interval(5)
BOX = Box((3, 4))
LEVELS = [1e-1, 1e-2, 1e-3]
DEPTHS = [0.25, 0.5]
ERRORS = np.array([[1.0, 2], [3, 4], [5, 6]])


@pytest.fixture(autouse=True)
def close_figures():
    plt.close("all")  # The tests of other files may have left some open.
    yield
    plt.close("all")


def heights(ax):
    return [list(line.get_ydata()) for line in ax.lines]


def test_a_field_is_not_cropped():
    with pytest.raises(ValueError, match=r"u must have the operator's shape, \(5,\); got \(9,\)"):
        plots.field(LINE, np.arange(9.0))
    assert plt.get_fignums() == []
    assert heights(plots.field(LINE, LINE.x**2)) == [list(LINE.x**2)]


def test_a_transposed_or_stacked_field_is_drawn_as_the_message_advises():
    u = np.arange(12.0).reshape(3, 4)
    for given, cure, cured in [(u.T, r"u\.T", u.T.T), (u[None], r"u\[0\]", u[None][0])]:
        with pytest.raises(ValueError, match=cure):
            plots.field(BOX, given)
        np.testing.assert_array_equal(plots.field(BOX, cured).collections[0].get_array(), u)


def test_other_shapes_that_can_be_drawn_faithfully():
    assert heights(plots.field(LINE, LINE.x[:, None])) == [list(LINE.x)]
    dots = plots.field(BOX, BOX.x[1].ravel()).collections[0]
    np.testing.assert_array_equal(dots.get_array(), dots.get_offsets()[:, 1])
    assert len(plots.field(Box((3, 1)), np.ones((3, 1))).collections[0].get_offsets()) == 3


def test_masked_values_are_gaps():
    u = np.ma.masked_greater([1, 2, 9999, 4, 5], 10)
    for ax in (plots.field(LINE, u), plots.curves(LINE.x, {}, guides={"u": u})):
        np.testing.assert_array_equal(heights(ax), [[1, 2, np.nan, 4, 5]])


def test_a_band_is_never_dropped_in_silence():
    with pytest.warns(RegularisationWarning, match="band is not drawn.*a field of its own"):
        plots.field(BOX, BOX.x[0], band=BOX.x[1])
    np.testing.assert_array_equal(plots.field(BOX, BOX.x[1]).collections[0].get_array(), BOX.x[1])

    band = [1, 1, np.inf, 1, 1]
    with pytest.raises(ValueError, match=r"band has infinite entries.*numpy\.minimum"):
        plots.field(LINE, np.zeros(5), band=band)
    ax = plots.field(LINE, np.zeros(5), band=np.minimum(band, 9))
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == 9


def test_every_guide_is_drawn():
    assert heights(plots.curves([0, 1], {}, guides={str(i): i for i in range(12)})) == [[i, i] for i in range(12)]


def test_names_and_dates_still_serve_as_x():
    for x in (["a", "b"], np.array(["2020-01-01", "2020-01-02"], "datetime64[D]")):
        assert list(plots.curves(x, {"u": [1, 2]}).lines[0].get_xdata()) == list(x)


def test_what_a_logarithmic_axis_cannot_show():
    y = np.array([1, -2, 3])
    with pytest.warns(RegularisationWarning, match="'u' has negative values.*absolute values"):
        plots.curves(LEVELS, {"u": y}, log="y")
    assert heights(plots.curves(LEVELS, {"u": abs(y)}, log="y")) == [[1, 2, 3]]

    y = np.array([1, 1e5, 1e300])
    with pytest.raises(ValueError, match=r"'u' reaches 1e300.*numpy\.inf"):
        plots.curves(LEVELS, {"u": y}, log="y")
    with_gap = plots.curves(LEVELS, {"u": np.where(y > 1e200, np.inf, y)}, log="y")
    with_limits = plots.curves(LEVELS, {"u": y}, log="y", ylim=(1, 1e6))
    for ax in (with_gap, with_limits):
        ax.figure.draw_without_rendering()
        assert 1e5 < ax.get_ylim()[1] <= 1e6


@pytest.mark.parametrize("name", ["errors", "bounds"])
def test_a_transposed_table_is_not_scrambled(name):
    tables = {"errors": ERRORS, "bounds": 10 * ERRORS}
    tables[name] = tables[name].T
    with pytest.raises(ValueError, match=rf"{name} must have a row for each of the 3 levels.*{name}\.T"):
        plots.against_bounds(LEVELS, depths=DEPTHS, **tables)
    tables[name] = tables[name].T
    assert heights(plots.against_bounds(LEVELS, depths=DEPTHS, **tables).axes[1]) == [[2, 4, 6], [20, 40, 60]]


def test_tables_whose_order_is_clear_or_is_said():
    assert heights(plots.against_bounds(LEVELS, [1, 2, 3], 9, 0.5).axes[0]) == [[1, 2, 3], [9, 9, 9]]
    with pytest.warns(RegularisationWarning, match=r"errors is flat.*\(3, 2\)"):
        figure = plots.against_bounds(LEVELS, ERRORS.ravel(), [8, 9], DEPTHS)
    assert heights(figure.axes[1]) == [[2, 4, 6], [9, 9, 9]]


def test_two_depths_with_one_label_keep_their_curves():
    ax = plots.against_bounds(LEVELS, ERRORS, 10 * ERRORS, [0.5, 0.5 + 1e-9], together=True).axes[0]
    assert heights(ax)[:2] == ERRORS.T.tolist()


REFUSALS = [
    ("columns must be at least 1", lambda: plots.panels(0)),
    ("columns × rows is 10,000", lambda: plots.panels(100, 100)),
    ("ax must be one Matplotlib Axes", lambda: plots.curves(LEVELS, {}, plots.panels(2)[1])),
    ("lines must be a dictionary", lambda: plots.curves(LEVELS, LEVELS)),
    (r"lines\['u'\] must have one value for each of the 3", lambda: plots.curves(LEVELS, {"u": [1, 2]})),
    (r"lines\['u'\] must be real", lambda: plots.curves([0, 1], {"u": [1j, 2]})),
    (r"guides\['u'\] must be one number, or one for each", lambda: plots.curves(LEVELS, {}, guides={"u": [1, 2]})),
    ("log must name", lambda: plots.curves(LEVELS, {}, log=True)),
    ("operator must be an operator", lambda: plots.field(LINE.x, LINE.x)),
    ("u has values beyond", lambda: plots.field(LINE, np.full(5, 1.7e308))),
    ("band must be one number, or one for each", lambda: plots.field(LINE, LINE.x, band=[1, 2])),
    ("levels must hold", lambda: plots.against_bounds([0, 1, 2], ERRORS, ERRORS, DEPTHS)),
    ("errors has negative", lambda: plots.against_bounds(LEVELS, -ERRORS, ERRORS, DEPTHS)),
    ("bounds must have a row", lambda: plots.against_bounds([1, 2], ERRORS[:2], [[8], [9]], DEPTHS)),
    ("number of depths must be at least 1", lambda: plots.against_bounds(LEVELS, [], [], [])),
]


@pytest.mark.parametrize(("message", "call"), REFUSALS, ids=[message for message, _ in REFUSALS])
def test_a_bad_argument_is_named(message, call):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
