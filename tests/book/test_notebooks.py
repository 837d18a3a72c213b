"""What nbval cannot see: it passes a notebook whose outputs were cleared, and knows nothing of the book."""

import ast
import re
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml

from book._ext.archive import ARCHIVE
from book._ext.cross_references import EQUATION, TAG, terms
from book._ext.jupyter_markdown import to_myst
from book._ext.links import CITATION, repository, website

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
def test_visible_cells_hold_no_checks(path):
    visible = [cell for cell in cells_of(path) if is_visible_code(cell)]
    assert not any("assert " in cell.source for cell in visible), "Move asserts into a folded check."


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_chapter_has_its_parts(path):
    cells, text = cells_of(path), prose(path)
    folded = [cell for cell in cells if {"hide-input", "hide-cell"} & set(cell.metadata.get("tags", []))]
    labels = [cell.metadata.mystnb.code_prompt_show for cell in folded]
    assert [cell.source.splitlines()[0] for cell in folded] == [f"# {label}" for label in labels], "Run make refresh."
    solutions = [label for label in labels if label.startswith("Solution")]
    assert len(solutions) == text.count("(computing)"), "Each computing exercise needs a solution, and the reverse."
    assert "pip install" in cells[1].source and repository(ROOT)["url"] in cells[1].source, "Run make refresh."
    assert f"{website(ROOT)}/{ARCHIVE}".lstrip("/") in cells[1].source, "Run make refresh."
    assert "set_up_notebook()" in cells[2].source, "Without it, a reader's own settings change the figures."


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_chapter_suits_jupyterlab(path):
    assert not re.findall(r"\{(?:doc|ref|eq|numref|cite[:\w]*)\}`|chdir|%cd", path.read_text(encoding="utf-8"))
    assert not re.findall(r"(?m)^:::|^```\{|^\(\S+\)=$|\\label|\\begin\{(?:equation|align)\}", prose(path))
    for cell in cells_of(path):
        if cell.cell_type == "markdown":
            to_myst(cell.source)  # it refuses a box or a fold that is not whole
        elif cell.source.startswith("# Solution"):
            texts = [output.get("text") or output.data.get("text/markdown") for output in cell.outputs]
            assert "widgets.folded(" in cell.source and all(text.startswith("<details>") for text in texts if text)
    for target in re.findall(r"\]\((?!https://)([^)#\s]+\.\w+)[)#]", prose(path)):
        assert (path.parent / target).is_file()


@pytest.mark.parametrize(
    "markdown",
    [
        '<div class="alert alert-info theorem">\n\n**A title**\n\nIt never ends.',
        "<details><summary><b>Proof</b></summary>\nJupyter needs a blank line here.\n\n</details>",
        '<a id="check-this"></a> An anchor needs a line of its own.',
    ],
)
def test_the_build_refuses_markup_that_it_cannot_convert(markdown):
    with pytest.raises(ValueError, match="is not part of a whole box"):
        to_myst(markdown)


def test_equations_are_numbered_in_order_and_each_cited_one_exists():
    numbered = []
    for chapter, path in enumerate(NOTEBOOKS, 1):
        tags = TAG.findall(prose(path))
        assert tags == [f"{chapter}.{n + 1}" for n in range(len(tags))]
        numbered += tags
    cited = {number for path in NOTEBOOKS for number in EQUATION.findall(re.sub(r"`.*?`", "", prose(path)))}
    assert cited <= set(numbered)


def test_each_term_is_defined_where_the_glossary_says():
    glossary = prose(ROOT / "book" / "glossary.md")
    entries = re.findall(r"(?m)^(\S.*)\n  .*\(\.\./(notebooks/\w+\.ipynb)\)\.$", glossary)
    assert {term for term, _ in entries} == set(terms(ROOT).values()) and len(entries) > 50
    for term, chapter in entries:
        assert re.search(rf"\*{term}s?\*", " ".join(prose(ROOT / chapter).split()), re.I), term


def test_chapters_import_only_what_their_extra_installs():
    """So running one needs no Sphinx."""
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
    declared = {re.split("[<>=]", name)[0].replace("scikit-", "sk") for name in extras["chapters"]}
    code = "\n".join(cell.source for path in NOTEBOOKS for cell in cells_of(path) if cell.cell_type == "code")
    nodes = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Import | ast.ImportFrom)]
    imported = {getattr(node, "module", node.names[0].name).split(".")[0] for node in nodes}
    assert imported - sys.stdlib_module_names <= declared | {"reglib", "scipy"}
    assert not any("myst" in name or "sphinx" in name for name in declared)


def test_bibliography_holds_what_is_cited():
    listed = re.findall(r"^@\w+\{(\w+),", (ROOT / "book" / "references.bib").read_text(encoding="utf-8"), re.M)
    cited = {key for page in [*NOTEBOOKS, *ROOT.glob("book/*.md")] for _, key in CITATION.findall(prose(page))}
    assert cited <= set(listed)
