"""Each chapter with its settings at both ends of their ranges, and each of its cells run again after Run All."""

import ast
import copy
import re

import nbformat
import pytest

from book._ext import chapters
from tests.settings import change_settings, read_settings

from .places import CHAPTERS

NOT_A_NUMBER = re.compile(r"\b(?:nan|NaN|inf)\b")


class WriteEveryMessage(ast.NodeTransformer):
    """Python writes an assert's message only on failure, so a fault in the message itself would wait for a reader."""

    def visit_Assert(self, check):
        return [ast.Expr(check.msg), check]


def with_settings_at(chapter, end):
    """The chapter with every setting at the first (0) or the last (-1) of the values that it says to try."""
    notebook = nbformat.read(chapter, as_version=4)
    settings = read_settings(notebook)
    change_settings(notebook, {name: setting.to_try[end] for name, setting in settings.items() if setting.to_try})
    for cell in notebook.cells:
        if cell.cell_type == "code" and "assert " in cell.source:
            cell.source = ast.unparse(WriteEveryMessage().visit(ast.parse(cell.source)))
    return notebook


def run(notebook, folder):
    """The code cells with their outputs. An error, a lost figure or a number that is none fails the test."""
    nbformat.write(notebook, folder / "chapter.ipynb")
    cells = [cell for cell in chapters.run(folder / "chapter.ipynb").cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    text = "\n".join(output.get("text") or output.data.get("text/plain", "") for output in outputs)
    assert "You have changed" in text
    assert "RuntimeWarning" not in text and not NOT_A_NUMBER.search(text)
    return cells


def shown(cell):
    """A cell's text and pictures, byte for byte. A widget's identifier is random, and a warning is given only once."""
    text = "".join(output.text for output in cell.outputs if output.get("name") == "stdout")
    bundles = [output.data for output in cell.outputs if "data" in output]
    return text, [{kind: data for kind, data in bundle.items() if "widget" not in kind} for bundle in bundles]


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_the_upper_ends_of_the_ranges(chapter, tmp_path):
    run(with_settings_at(chapter, -1), tmp_path)


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_the_lower_ends_and_then_each_cell_again(chapter, tmp_path):
    """The cells are repeated from the last to the first, so that none is helped by the one before it."""
    notebook = with_settings_at(chapter, 0)
    repeats = [copy.deepcopy(cell) for cell in reversed(notebook.cells) if cell.cell_type == "code"]
    for cell in repeats:
        cell.id += "-again"
    notebook.cells += repeats
    cells = run(notebook, tmp_path)
    pairs = zip(cells[: len(repeats)], reversed(cells[len(repeats) :]), strict=True)
    assert [first.source for first, again in pairs if shown(first) != shown(again)] == []
