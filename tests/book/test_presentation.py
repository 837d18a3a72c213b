"""Plots, and the widget helper in a live kernel."""

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from jupyter_core.utils import run_sync
from nbclient import NotebookClient

import reglib
from reglib import Box, Interval, Matrix, examples, plots, widgets


@pytest.fixture
def ax():
    return plt.Figure().subplots()


def test_curve_and_band(ax):
    solution = reglib.solve(examples.harmonic(Interval(40), [1, 0.5]).problem(1e-3))
    assert solution.plot(0.5, ax, color="red") is ax
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), solution(0.5))
    top = ax.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx((solution(0.5) + 2 * solution.std(0.5)).max())


@pytest.mark.parametrize("A", [Box((6, 7)), Box((4, 5, 3)), Matrix(np.diag([1, 2, 3]), x=[[0, 1, 0], [0, 0, 1]])])
def test_colour_maps(A, ax):
    solution = reglib.solve(examples.harmonic(A, [1, 0.5]).problem(), "paper", alpha=1e-3)
    u = solution(1)[..., 1] if len(A.shape) == 3 else solution(1)
    np.testing.assert_array_equal(solution.plot(ax=ax).collections[0].get_array(), u)


@pytest.mark.parametrize("label", ["s = 1", "a rather long name for a line, number 1"])
def test_legend_hides_nothing(label):
    with plt.rc_context():
        plots.use_style()
        ax = plots.curves([0, 1], {f"{label}{i}": [0, i] for i in range(5)}, title="Title")
        ax.figure.draw_without_rendering()
    legend, page = ax.get_legend().get_window_extent(), ax.figure.bbox
    plt.close(ax.figure)
    assert ax.bbox.y1 - 1 <= legend.y0 < legend.y1 <= ax.title.get_window_extent().y0
    assert page.x0 <= legend.x0 < legend.x1 <= page.x1


def test_the_style_replaces_an_earlier_one():
    settings = []
    for earlier in ("default", "dark_background"):
        with plt.style.context(earlier):
            plots.use_style()
            settings.append(dict(plt.rcParams.copy()) | {"backend": None})
    assert settings[0] == settings[1]


def test_each_depth_gets_its_own_bound():
    errors = np.array([[1.0, 2], [3, 4], [5, 6]])
    figure = plots.against_bounds([1e-1, 1e-2, 1e-3], errors, 10 * errors, [0.25, 0.5])
    plt.close(figure)
    assert [list(line.get_ydata()) for line in figure.axes[1].lines] == [[2, 4, 6], [20, 40, 60]]


def test_depths_can_share_their_axes():
    errors = np.array([[1.0, 2], [3, 4], [5, 6]])
    figure = plots.against_bounds([1e-1, 1e-2, 1e-3], errors, 10 * errors, [0.25, 0.5], together=True)
    plt.close(figure)
    (ax,) = figure.axes
    _, second, _, _, its_bound = ax.lines
    assert list(its_bound.get_ydata()) == [20, 40, 60] and its_bound.get_color() == second.get_color()


def test_a_method_keeps_its_style(ax):
    labels = ["paper's method", "s = 1", "two-sided, α = ε", "s = 2", "two-sided", "paper's method: error 0.1"]
    lines = plots.curves([0, 1], dict.fromkeys(labels, (0, 1)), ax).lines
    paper, one, two_sided, two, two_sided_again, paper_again = ((x.get_color(), x.get_linestyle()) for x in lines)
    assert (paper, two_sided) == (paper_again, two_sided_again) and len({paper, one, two_sided, two}) == 4
    colours = [*plots.SHADES, *(style["color"] for name, style in plots.STYLES.items() if name != "recovered")]
    assert len(set(colours)) == len(colours)


def test_slider_starts_where_it_is_told(monkeypatch):
    monkeypatch.setattr(widgets, "display", lambda *arguments, **options: None)
    seen = []

    def draw(**settings):
        seen.append(settings)
        return plt.Figure((1, 1))

    widgets.explore(draw, "Nothing", a=("a", [1, 2, 3], 1), b=("b", [4, 5, 6]))
    assert seen[0] == {"a": 1, "b": 5}
    with pytest.raises(ValueError, match="a starts at 7"):
        widgets.explore(draw, "Nothing", a=("a", [1, 2, 3], 7))


def test_live_widget_follows_the_front_end():
    """Send the kernel the message that a browser sends when the slider moves."""
    source = """
import reglib
from reglib import widgets

def draw(alpha):
    problem = reglib.examples.helmholtz().problem(1e-3)
    return reglib.solve(problem, alpha=alpha).plot(0.5).figure

widgets.explore(draw, "A curve", alpha=("α", [1e-1, 1e-3, 1e-5]))
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    client = NotebookClient(notebook, kernel_name="python3", timeout=60)
    with client.setup_kernel():
        client.execute_cell(notebook.cells[0], 0)
        assert "application/vnd.jupyter.widget-view+json" in notebook.cells[0].outputs[0].data
        models = {state["_model_name"]: key for key, state in client.widget_state.items()}

        def picture():
            return client.widget_state[models["HTMLModel"]]["value"]

        before = picture()
        update = {"method": "update", "state": {"index": 0}, "buffer_paths": []}
        message = client.kc.session.msg("comm_msg", {"comm_id": models["SelectionSliderModel"], "data": update})
        client.kc.shell_channel.send(message)
        while True:
            reply = run_sync(client.kc.get_iopub_msg)(timeout=60)
            if reply["content"].get("comm_id") == models["HTMLModel"]:
                break
        client.handle_comm_msg([], reply, 0)
        assert picture() != before
        assert "base64,iVBOR" in picture()  # a PNG


@pytest.fixture
def live_slider(monkeypatch):
    """Makes a live slider for the given values, and returns it with the list of the values that were drawn."""
    boxes = []
    monkeypatch.setattr(widgets, "display", lambda *arguments, **options: None)
    monkeypatch.setattr(widgets, "_view", lambda box: boxes.append(box) or {})

    def make(values):
        drawn = []
        widgets.explore(lambda a: drawn.append(a) or plt.Figure((1, 1)), "Nothing", a=("a", values))
        return boxes[-1].children[0], drawn

    return make


@pytest.mark.parametrize(
    ("values", "log", "between"),
    [([0.1, 0.2, 0.3], False, 0.237), ([3e-2, 1e-4, 7e-9], True, 2e-5), ([9, 23], False, 10)],
)
def test_a_continuous_slider_stops_between_its_values_and_never_past_them(values, log, between, live_slider):
    slider, drawn = live_slider(widgets.continuous(values, log=log))
    assert drawn[0] == slider.value == values[1]
    for value in (between, 100 * max(values), min(values) / 100):
        slider.value = value
    assert drawn[-3:] == pytest.approx([between, max(values), min(values)], rel=1e-12, abs=0)
    assert min(values) <= min(drawn) and max(drawn) <= max(values)
    assert type(drawn[-3]) is type(between)
    assert slider.step == 1 if isinstance(between, int) else (slider.max - slider.min) / slider.step >= 199


def test_a_plain_list_gives_a_slider_of_just_its_values(live_slider):
    slider, drawn = live_slider([0.1, 0.2, 0.4])
    slider.index = 2
    assert len(slider.options) == 3 and drawn[-1] == 0.4


@pytest.mark.parametrize(
    ("values", "log"), [([1, 1], False), ([0, 1], True), ([1, np.nan], False), (["a", "b"], False)]
)
def test_a_continuous_slider_needs_a_range(values, log):
    with pytest.raises((ValueError, TypeError), match=r"^values must"):
        widgets.continuous(values, log=log)
