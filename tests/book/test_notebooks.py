"""What nbval cannot see: it passes a notebook whose outputs were cleared, and knows nothing of the book."""

import itertools
import re
import statistics
from pathlib import Path

import nbformat
import pytest
import yaml

from book._ext.links import CITATION, repository

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def cells_of(path):
    return nbformat.read(path, as_version=4).cells


def test_contents_list_exactly_the_pages():
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    listed = {chapter["file"] for part in contents["parts"] for chapter in part["chapters"]} | {contents["root"]}
    pages = [*NOTEBOOKS, *(ROOT / "book").glob("*.md")]
    assert listed == {page.relative_to(ROOT).with_suffix("").as_posix() for page in pages}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_is_stored_whole(path):
    cells = [cell for cell in cells_of(path) if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1)), "Run make refresh."
    assert any(cell.outputs for cell in cells), "Run make refresh."
    assert any("assert " in cell.source for cell in cells)
    assert path.stat().st_size < 1_050_000
    for cell in cells:
        assert "NBVAL_" not in cell.source
        assert not any(tag.startswith("nbval") for tag in cell.metadata.get("tags", []))
        assert not any(output.get("name") == "stderr" for output in cell.outputs)
        has_picture = any("image/png" in output.get("data", {}) for output in cell.outputs)
        has_alt = "image" in cell.metadata.get("mystnb", {})
        assert has_picture == has_alt, "Each picture needs its alt text, and the reverse."


def is_visible_code(cell):
    return cell.cell_type == "code" and not cell.metadata.get("tags")


def prose(path):
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    return "\n".join(cell.source for cell in cells_of(path) if cell.cell_type == "markdown")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_visible_cells_are_short_and_show_something(path):
    cells = cells_of(path)
    visible = [(cell, after) for cell, after in itertools.pairwise(cells) if is_visible_code(cell)]
    assert statistics.median(len(cell.source.splitlines()) for cell, _ in visible) <= 10
    assert statistics.mean(bool(cell.outputs) and after.cell_type == "markdown" for cell, after in visible) >= 0.5
    assert not any("assert " in cell.source for cell, _ in visible), "Move asserts into a folded check."


def test_median_cell_has_at_most_eight_lines():
    visible = [cell for path in NOTEBOOKS for cell in cells_of(path) if is_visible_code(cell)]
    assert statistics.median(len(cell.source.splitlines()) for cell in visible) <= 8


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_chapter_has_its_parts(path):
    cells, text = cells_of(path), prose(path)
    folded = [cell for cell in cells if {"hide-input", "hide-cell"} & set(cell.metadata.get("tags", []))]
    labels = [cell.metadata.mystnb.code_prompt_show for cell in folded]
    assert [cell.source.splitlines()[0] for cell in folded] == [f"# {label}" for label in labels], "Run make refresh."
    assert text.count("(computing)") == sum(label.startswith("Solution") for label in labels) > 0
    assert "references.bib#" in text.partition("## Further reading")[2]
    assert "pip install" in cells[1].source and repository(ROOT)["url"] in cells[1].source, "Run make refresh."


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_chapter_suits_jupyterlab(path):
    assert not re.findall(r"\{(?:doc|ref|eq|numref|cite[:\w]*)\}`|chdir|%cd", path.read_text(encoding="utf-8"))
    for target in re.findall(r"\]\((?!https://)([^)#\s]+\.\w+)[)#]", prose(path)):
        assert (path.parent / target).is_file()


def test_bibliography_holds_just_what_is_cited():
    listed = re.findall(r"^@\w+\{(\w+),", (ROOT / "book" / "references.bib").read_text(encoding="utf-8"), re.M)
    cited = {key for page in [*NOTEBOOKS, *ROOT.glob("book/*.md")] for _, key in CITATION.findall(prose(page))}
    assert cited == set(listed)
