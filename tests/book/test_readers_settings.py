"""A reader's own settings change neither the figures nor nbval's verdict."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from book._ext import chapters

ROOT = Path(__file__).parents[2]
CHAPTER = ROOT / "notebooks" / "02_lemma_checks.ipynb"  # it has figures, sliders, printed numbers and a folded figure
MATPLOTLIBRC = """
backend: svg
text.color: white
axes.labelcolor: white
axes.facecolor: black
font.family: No Such Font
figure.autolayout: True
savefig.dpi: 30
savefig.transparent: True
"""
PROFILE = """
c.InlineBackend.figure_formats = {"svg"}
c.InlineBackend.rc = {"lines.marker": "x"}
c.InlineBackend.close_figures = False
c.InlineBackend.print_figure_kwargs = {"facecolor": "red"}
c.InteractiveShell.ast_node_interactivity = "all"
"""
START_UP = """
import matplotlib.pyplot as plt
import numpy as np
from matplotlib_inline.backend_inline import set_matplotlib_formats
%matplotlib inline
%precision 1
set_matplotlib_formats("retina")
plt.style.use("ggplot")
np.set_printoptions(precision=1, suppress=True, legacy="1.21")
np.seterr(all="raise")
"""
# No notebook could undo all that a start-up file may do, so the build and nbval never run one.
RUINOUS = """
import builtins
builtins.print = builtins.abs = None
"""


def personal_settings(folder, kinds):
    """The environment variables of a reader who has these kinds of settings."""
    startup = folder / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (folder / "matplotlibrc").write_text(MATPLOTLIBRC if "matplotlibrc" in kinds else "")
    (startup.parent / "ipython_config.py").write_text(PROFILE if "profile" in kinds else "")
    (startup / "habits.ipy").write_text(START_UP if "start-up" in kinds else "")
    variables = {"IPYTHONDIR": str(folder), "MATPLOTLIBRC": str(folder / "matplotlibrc")}
    if "backend" in kinds:
        variables["MPLBACKEND"] = "Agg"
    if "ruinous" in kinds:
        (startup / "ruin.py").write_text(RUINOUS)
        variables["PYTHONSTARTUP"] = str(startup / "ruin.py")
    return variables


def shown(notebook):
    """Each cell's pictures and text, byte for byte. A widget's identifier is random."""
    return [
        [
            {kind: data for kind, data in output.get("data", output).items() if "widget" not in kind}
            for output in cell.get("outputs", [])
        ]
        for cell in notebook.cells
    ]


@pytest.fixture(scope="module")
def expected():
    return shown(chapters.run(CHAPTER))


@pytest.mark.parametrize("kinds", [["matplotlibrc", "backend"], ["profile"], ["start-up"]], ids=" and ".join)
def test_a_chapter_looks_the_same_in_the_readers_own_jupyter(kinds, expected, tmp_path):
    notebook = nbformat.read(CHAPTER, as_version=4)
    NotebookClient(notebook).execute(env=os.environ | personal_settings(tmp_path, kinds))
    assert [index for index, cell in enumerate(shown(notebook)) if cell != expected[index]] == []


def test_the_build_runs_no_start_up_file_and_no_other_kernel(expected, tmp_path, monkeypatch):
    kernel = tmp_path / "kernels" / "python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text('{"argv": ["false"], "display_name": "Another Python", "language": "python"}')
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    for name, value in personal_settings(tmp_path, ["matplotlibrc", "backend", "profile", "ruinous"]).items():
        monkeypatch.setenv(name, value)
    assert shown(chapters.run(CHAPTER)) == expected


def test_nbval_in_a_copied_folder_ignores_settings_and_tests_the_copys_library(tmp_path):
    copy = tmp_path / "copy"
    for name in ("reglib", "book/_ext"):
        shutil.copytree(ROOT / name, copy / name)
    (copy / "notebooks").mkdir()
    for name in ("pyproject.toml", "notebooks/conftest.py", CHAPTER.relative_to(ROOT)):
        shutil.copy(ROOT / name, copy / name)
    environment = os.environ | personal_settings(tmp_path, ["matplotlibrc", "backend", "profile", "ruinous"])

    def validate():
        command = [Path(sys.executable).with_name("pytest"), "-x", "notebooks"]
        return subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)

    result = validate()
    assert result.returncode == 0, result.stdout
    (copy / "reglib" / "widgets.py").write_text("raise ImportError('the copy is broken')")
    assert "the copy is broken" in validate().stdout
