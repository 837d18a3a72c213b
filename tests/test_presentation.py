"""Plots, and the widget helper in a live kernel."""

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from jupyter_core.utils import run_sync
from nbclient import NotebookClient

import reglib
from reglib import Box, Interval, Matrix, examples


@pytest.fixture
def ax():
    return plt.Figure().subplots()


def test_curve_and_band(ax):
    solution = reglib.solve(examples.harmonic(Interval(40), [1, 0.5]).problem(1e-3))
    assert solution.plot(0.5, ax, color="red") is ax
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), solution(0.5))
    top = ax.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(solution(0.5).max() + 2 * solution.error_bar(0.5))


@pytest.mark.parametrize("A", [Box((6, 7)), Box((4, 5, 3)), Matrix(np.diag([1, 2, 3]), x=[[0, 1, 0], [0, 0, 1]])])
def test_colour_maps(A, ax):
    solution = reglib.solve(examples.harmonic(A, [1, 0.5]).problem(), "paper", alpha=1e-3)
    u = solution(1)[..., 1] if len(A.shape) == 3 else solution(1)
    np.testing.assert_array_equal(solution.plot(ax=ax).collections[0].get_array(), u)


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
