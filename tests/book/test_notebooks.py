"""What nbval cannot see: it passes a notebook whose outputs were cleared, and knows nothing of the book.

book/contributing.md states each of these rules, and a test that fails says what to change.
"""

import ast
import json
import re
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from book._ext.archive import ARCHIVE
from book._ext.chapters import name_of
from book._ext.cross_references import EQUATION, TAG, terms
from book._ext.jupyter_markdown import to_myst
from book._ext.links import CITATION, repository, website
from tests.release.formulas import CODE, TOKEN, formulas_in_text, signs_of
from tests.settings import NOTEBOOKS, code_cells, each_chapter, nodes_in, stored, tags_of

ROOT = Path(__file__).parents[2]
PAGES = [*NOTEBOOKS, *sorted(ROOT.glob("book/*.md"))]
LARGEST_FILE = 1_050_000  # bytes

# What a plain JupyterLab cannot show or follow, and what to write in its place.
NOWHERE = {
    r"\{(?:doc|ref|eq|numref|cite[:\w]*)\}`": "a plain Markdown link, or (4.2) for an equation",
    r"chdir|%cd": "code that leaves the working folder alone",
}
NOT_IN_PROSE = {
    r"(?m)^:::|^```\{": "a box, fold or figure in HTML, as book/contributing.md shows",
    r"(?m)^\(\S+\)=$": 'an anchor, as in <a id="my-label"></a>',
    r"\\label": r"a number, as in \tag{4.2}",
    r"\\begin\{(?:equation|align)\}": r"a formula between $$ and $$, with \begin{aligned} if it has several lines",
}


def text_cells(chapter):
    """The text of each Markdown cell, by the name that messages give the cell."""
    cells = enumerate(stored(chapter).cells)
    return {name_of(index, cell): cell.source for index, cell in cells if cell.cell_type == "markdown"}


def prose(page):
    if page.suffix == ".md":
        return page.read_text(encoding="utf-8")
    return "\n".join(text_cells(page).values())


def refresh(chapter):
    return f"make refresh NOTEBOOKS=notebooks/{chapter.name}"


def contents():
    """The pages that _toc.yml lists, in their order."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    return [toc["root"], *(chapter["file"] for part in toc["parts"] for chapter in part["chapters"])]


def test_contents_list_exactly_the_pages():
    listed = set(contents())
    present = {page.relative_to(ROOT).with_suffix("").as_posix() for page in PAGES}
    for page in sorted(present | listed):
        assert page in listed, f"Add the line '- file: {page}' to _toc.yml, or move that file out of its folder."
        assert page in present, f"_toc.yml lists {page}, which is not a page. Correct that line, and give no suffix."


def test_chapters_are_named_by_their_numbers():
    """The website numbers the chapters by their order in the contents, and the build's labels by their files' names."""
    listed = [page for page in contents() if page.startswith("notebooks/")]
    for number, page in enumerate(listed, 1):
        assert re.fullmatch(rf"notebooks/{number:02}_\w+", page), (
            f"_toc.yml lists {page} as chapter {number}. Put the chapters there in the order of their numbers, "
            f"or rename this one: {number:02}_, and then only letters, digits and underscores."
        )


@each_chapter
def test_notebook_is_stored_whole(chapter):
    kernel = stored(chapter).metadata.get("kernelspec", {}).get("name")
    assert kernel == "python3", f"The notebook's kernel is {kernel!r}. Save it with the kernel named 'python3'."
    cells = code_cells(chapter)
    for count, (place, cell) in enumerate(cells.items(), 1):
        assert cell.source.strip(), f"{place} is empty. Delete it, and run: {refresh(chapter)}"
        assert cell.execution_count == count, f"{place} was not run in its turn. Run: {refresh(chapter)}"
    assert any(cell.outputs for cell in cells.values()), f"No cell has an output. Run: {refresh(chapter)}"
    size = chapter.stat().st_size
    assert size < LARGEST_FILE, (
        f"The file has {size:,} bytes, and must have fewer than {LARGEST_FILE:,}. Draw fewer or simpler pictures."
    )


@each_chapter
def test_every_output_is_compared_and_none_is_a_warning(chapter):
    for place, cell in code_cells(chapter).items():
        is_exempt = "NBVAL_" in cell.source or any(tag.startswith("nbval") for tag in tags_of(cell))
        assert not is_exempt, (
            f"{place}: remove its NBVAL_ comment or nbval tag, and make its output the same each time."
        )
        warning = "".join(output.text for output in cell.outputs if output.get("name") == "stderr")
        assert not warning, (
            f"{place} wrote to stderr: {warning.strip()!r:.300}. Remove the cause. If the warning is the point, "
            "catch it with warnings.catch_warnings(record=True), and show its message with say."
        )


@each_chapter
def test_each_picture_has_alt_text(chapter):
    for place, cell in code_cells(chapter).items():
        has_picture = any("image/png" in output.get("data", {}) for output in cell.outputs)
        image = cell.metadata.get("mystnb", {}).get("image")
        if has_picture:
            assert image and " " in image.get("alt", ""), (
                f"{place} shows a picture. Describe it in the cell's metadata, as "
                '"mystnb": {"image": {"alt": "A whole sentence."}}'
            )
        else:
            assert image is None, (
                f"{place} has alt text, but no picture. Remove 'image' from its mystnb metadata, "
                f"or end it with plt.show() and run: {refresh(chapter)}"
            )


@each_chapter
def test_chapter_has_checks_and_they_are_folded(chapter):
    checks = {place: cell for place, cell in code_cells(chapter).items() if nodes_in(cell.source, ast.Assert)}
    form = "a cell that has the tag 'hide-input', and whose first line is '# Check:' and what is checked"
    for place, cell in checks.items():
        assert tags_of(cell), f"{place} has no tag, so its asserts are in sight. Put them into {form}."
    assert any(cell.source.startswith("# Check:") and "hide-input" in tags_of(cell) for cell in checks.values()), (
        f"The chapter needs at least one check. Assert one of its results in {form}."
    )


@each_chapter
def test_chapter_opens_with_its_title_note_and_imports(chapter):
    cells = stored(chapter).cells
    assert len(cells) >= 3, "Begin the chapter with three cells: its title, the note on installing, and the imports."
    title, note, imports = cells[:3]
    assert title.cell_type == "markdown" and re.search(r"(?m)^# ", title.source), (
        f"{name_of(0, title)} must be a Markdown cell that holds the chapter's title, as in '# The title'."
    )
    headings = re.findall(r"(?m)^# .*", CODE.sub("", prose(chapter)))
    assert len(headings) == 1, f"Begin {headings[1:]} with ##, since each top-level heading would be a chapter."
    assert note.cell_type == "markdown" and {"install", "remove-cell"} <= set(tags_of(note)), (
        "The second cell must be the note on installing reglib. Make it a Markdown cell with the tags 'install' and "
        f"'remove-cell'. Its text is then written by: {refresh(chapter)}"
    )
    wanted = ["pip install", repository(ROOT)["url"], f"{website(ROOT)}/{ARCHIVE}".lstrip("/")]
    assert all(words in note.source for words in wanted), (
        f"The note on installing reglib, in the second cell, is out of date. Run: {refresh(chapter)}"
    )
    assert imports.cell_type == "code" and "set_up_notebook()" in imports.source, (
        f"{name_of(2, imports)} is the third cell, so it must hold the imports and then call set_up_notebook(), from "
        "reglib.display. Without that call, a reader's own settings change the figures."
    )


@each_chapter
def test_chapter_has_a_box_and_closes_with_further_reading(chapter):
    assert '<div class="alert' in prose(chapter), (
        "The chapter needs at least one box. Add an exercise or a theorem, in the form that book/contributing.md shows."
    )
    place, last_text = list(text_cells(chapter).items())[-1]
    assert "Further reading" in last_text, (
        f"{place} is the last Markdown cell. Close the chapter with one that is headed '## Further reading'."
    )
    assert CITATION.search(prose(chapter)), (
        f"{place}: the chapter must cite at least one work, as in [Name](../book/references.bib#key)."
    )


@each_chapter
def test_chapter_sums_up_before_its_exercises(chapter):
    text = prose(chapter).partition("## Exercises")[0]
    assert "## What you now know" in text, (
        "Before the exercises, add a section '## What you now know', which sums up the chapter in a few sentences."
    )


@each_chapter
def test_each_fold_is_labelled_by_its_first_line(chapter):
    for place, cell in code_cells(chapter).items():
        if {"hide-input", "hide-cell"} & set(tags_of(cell)):
            first_line = cell.source.partition("\n")[0]
            assert first_line.startswith("# "), (
                f"{place} is folded. Begin it with a comment, which labels the fold, and run: {refresh(chapter)}"
            )
            label = cell.metadata.get("mystnb", {}).get("code_prompt_show")
            assert first_line == f"# {label}", f"{place}: the fold's label is out of date. Run: {refresh(chapter)}"


@each_chapter
def test_each_computing_exercise_has_a_folded_solution(chapter):
    solutions = {place: cell for place, cell in code_cells(chapter).items() if cell.source.startswith("# Solution")}
    for place, cell in solutions.items():
        assert {"hide-input", "hide-cell"} & set(tags_of(cell)), f"{place}: give this solution the tag 'hide-cell'."
        texts = [output.get("text") or output.get("data", {}).get("text/markdown") for output in cell.outputs]
        assert "widgets.folded(" in cell.source and all(text.startswith("<details>") for text in texts if text), (
            f'{place} gives its answer away. Show all of it inside `with widgets.folded("Answer to exercise 1"):`, '
            f"with say, table or plt.show() and never with print, and run: {refresh(chapter)}"
        )
    exercises = prose(chapter).count("(computing)")
    assert len(solutions) == exercises, (
        f"The number of exercises marked '(computing)' is {exercises}, and that of solutions in code is "
        f"{len(solutions)}. Each needs the other: a box with a title like '**Exercise 3 (computing)**', and a cell "
        "with the tag 'hide-cell' that begins with '# Solution to exercise 3'."
    )


def all_text_of(cell):
    """A cell's source, metadata and outputs, less the pictures, whose encoding may spell any word."""
    texts = [cell.source, json.dumps(cell.metadata)]
    for output in cell.get("outputs", []):
        texts.append(output.get("text", ""))
        texts += [str(data) for kind, data in output.get("data", {}).items() if not kind.startswith("image/")]
    return "\n".join(texts)


@each_chapter
def test_chapter_suits_jupyterlab(chapter):
    for index, cell in enumerate(stored(chapter).cells):
        text = all_text_of(cell)
        forbidden = NOWHERE | NOT_IN_PROSE if cell.cell_type == "markdown" else NOWHERE
        for pattern, replacement in forbidden.items():
            found = re.search(pattern, text)
            assert not found, f"{name_of(index, cell)}: for JupyterLab's sake, replace '{found[0]}' by {replacement}."


@each_chapter
def test_boxes_are_whole_and_links_lead_to_files(chapter):
    for place, text in text_cells(chapter).items():
        try:
            to_myst(text)
        except ValueError as fault:
            raise AssertionError(f"{place}: {fault}") from None
        for target in re.findall(r"\]\((?!https://)([^)#\s]+\.\w+)[)#]", text):
            assert (chapter.parent / target).is_file(), (
                f"{place} links to {target}, which is not a file. "
                "Give a path from the folder notebooks, or an address that begins with https://."
            )


@each_chapter
def test_the_release_tests_know_each_tex_command(chapter):
    """They compare each formula with what a browser draws. This much can be seen without one."""
    for place, text in text_cells(chapter).items():
        for token in {token for tex in formulas_in_text(text) for token in TOKEN.findall(tex)}:
            try:
                signs_of(token)
            except AssertionError as fault:
                raise AssertionError(f"{place}: {fault}") from None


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


@each_chapter
def test_equations_are_numbered_in_order(chapter):
    number = re.match(r"\d+", chapter.name)
    assert number, f"Begin the name of {chapter.name} with the chapter's number, as in 04_globally_lipschitz.ipynb."
    tags = [(place, tag) for place, text in text_cells(chapter).items() for tag in TAG.findall(text)]
    for count, (place, tag) in enumerate(tags, 1):
        expected = f"{int(number[0])}.{count}"
        assert tag == expected, (
            rf"{place}: change \tag{{{tag}}} to \tag{{{expected}}}, and the references to it likewise. "
            "Equations take the chapter's number, and count from 1 in their order."
        )


def test_each_cited_equation_exists():
    numbered = {tag for chapter in NOTEBOOKS for tag in TAG.findall(prose(chapter))}
    for chapter in NOTEBOOKS:
        for place, text in text_cells(chapter).items():
            for number in EQUATION.findall(re.sub(r"`.*?`", "", text)):
                assert number in numbered, (
                    rf"{chapter.name}, {place} refers to ({number}), but no equation has \tag{{{number}}}. "
                    "Correct the number. If it is not that of an equation, write it without the round brackets."
                )


def test_each_term_is_defined_where_the_glossary_says():
    glossary = prose(ROOT / "book" / "glossary.md")
    entries = dict(re.findall(r"(?m)^(\S.*)\n  .*\(\.\./(notebooks/\w+\.ipynb)\)\.$", glossary))
    form = (
        "Write the term on one line. On the next, after two spaces, write its whole definition, and end with a link "
        "and a full stop, as in '[Chapter 4](../notebooks/04_globally_lipschitz.ipynb).'"
    )
    directive = glossary.partition("```{glossary}\n")[2].partition("\n```")[0]
    headwords = set(re.findall(r"(?m)^[^\s:].*", directive))
    well_formed = set(entries) & set(terms(ROOT).values())
    malformed = {*headwords, *entries, *terms(ROOT).values()} - well_formed
    assert not malformed, f"Mend the entries {sorted(malformed)} in book/glossary.md. {form}"
    assert len(entries) > 50, f"Only {len(entries)} entries of book/glossary.md could be read. {form}"
    for term, chapter in entries.items():
        assert (ROOT / chapter).is_file(), f"In book/glossary.md, correct the link of '{term}': there is no {chapter}."
        text = " ".join(prose(ROOT / chapter).split())
        assert re.search(rf"\*{re.escape(term)}s?\*", text, re.I), (
            f"book/glossary.md says that {chapter} explains '{term}'. Write *{term}* there, in italics, "
            "or link the entry to the chapter that does."
        )


def packages_imported(source):
    modules = [alias.name for statement in nodes_in(source, ast.Import) for alias in statement.names]
    modules += [statement.module or "" for statement in nodes_in(source, ast.ImportFrom)]
    return {module.split(".")[0] for module in modules}


def packages_for_chapters():
    """What `pip install ".[chapters]"` brings, by the names under which it is imported."""
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
    declared = {re.split("[<>=]", name)[0].replace("scikit-", "sk") for name in extras["chapters"]}
    return declared | {"reglib", "scipy"}


@each_chapter
def test_chapter_imports_only_what_its_extra_installs(chapter):
    allowed = packages_for_chapters()
    for place, cell in code_cells(chapter).items():
        missing = packages_imported(cell.source) - sys.stdlib_module_names - allowed
        assert not missing, (
            f"{place} imports {', '.join(sorted(missing))}, which a reader may not have. Keep to the standard library "
            f"and {', '.join(sorted(allowed))}, or add the package to the extra 'chapters' in pyproject.toml."
        )


def test_running_a_chapter_needs_no_sphinx():
    tools = sorted(name for name in packages_for_chapters() if "myst" in name or "sphinx" in name)
    assert not tools, f"In pyproject.toml, move {', '.join(tools)} from the extra 'chapters' to the extra 'book'."


def test_bibliography_holds_what_is_cited():
    listed = re.findall(r"^@\w+\{(\w+),", (ROOT / "book" / "references.bib").read_text(encoding="utf-8"), re.M)
    for page in PAGES:
        for name, key in CITATION.findall(prose(page)):
            assert key in listed, (
                f"{page.name} cites [{name}] by the key {key}, which book/references.bib lacks. "
                "Correct the key, or add the entry."
            )
