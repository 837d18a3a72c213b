"""A Sphinx extension that fits the book to its medium.

It keeps the website light, legible on a phone and free of outside requests, and it tidies the PDF.
"""

import os
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

LONG_FORMULA = 28  # characters of TeX; every shorter formula fits a phone, as tests/release/test_formulas.py checks


def drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book always loads Thebe, whose inline script is emitted twice and raises a console error."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes.get('body', '')}".lower()
    ]


def drop_icon_script(app: Sphinx, error: Exception | None) -> None:
    """The theme ships its icons both as a font and as 1.5 MB of script. The font is enough."""
    for script in Path(app.outdir).glob("_static/scripts/fontawesome.js"):
        script.write_text("")


def anchor_folds_by_title(app: Sphinx, tree: nodes.document, page: str) -> None:
    """On the website a fold's title carries its anchors, since sphinx-togglebutton 0.3 overwrites the fold's own id."""
    if app.builder.format != "html":
        return
    for box in tree.findall(nodes.admonition):
        if "dropdown" in box["classes"]:
            title = box[0]
            title["ids"] += box["ids"]
            box["ids"] = []


def mark_long_formulas(app: Sphinx, tree: nodes.document, name: str) -> None:
    """book.css lets these wrap on a phone. A short formula reads better whole."""
    for formula in tree.findall(nodes.math):
        if len(formula.astext()) >= LONG_FORMULA:
            formula["classes"].append("long")


def keep_punctuation_with_formulas(app: Sphinx, tree: nodes.document, name: str) -> None:
    """A browser may break a line after any formula, and so begin the next line with a comma or a full stop."""
    if app.builder.format != "html":
        return
    for formula in list(tree.findall(nodes.math)):
        following = formula.next_node(descend=False, siblings=True)
        if isinstance(following, nodes.Text) and following.startswith(tuple(".,;:?)")):
            parent = formula.parent
            together = nodes.inline(classes=["unbroken"])  # book.css keeps it on one line
            parent.replace(following, nodes.Text(following[1:]))
            parent.replace(formula, together)
            together += [formula, nodes.Text(following[0])]


def prepare_for_print(app: Sphinx, tree: nodes.document, name: str) -> None:
    if app.builder.format != "latex":
        return
    _drop_folded_code(tree)
    _drop_bibliography_page(tree)
    _flatten_introduction(tree)
    _unbox_tables(tree)


def _drop_folded_code(tree: nodes.document) -> None:
    """Print no folded code but the solutions."""
    for cell in list(tree.findall(nodes.container)):
        is_folded = "tag_hide-input" in cell["classes"] or "tag_hide-cell" in cell["classes"]
        if not is_folded:
            continue
        inputs = [node for node in cell.findall(nodes.container) if "cell_input" in node["classes"]]
        for code in inputs:
            if not code.astext().startswith("# Solution"):
                code.parent.remove(code)


def _drop_bibliography_page(tree: nodes.document) -> None:
    """LaTeX prints the entries in a chapter of its own."""
    for page in list(tree.findall(addnodes.start_of_file)):
        if page["docname"] == "book/bibliography":
            page.parent.remove(page)


def _flatten_introduction(tree: nodes.document) -> None:
    """The introduction's sections would become chapters, so they get unnumbered headings instead."""
    introduction = tree.next_node(nodes.section)
    sections = [node for node in introduction.children if isinstance(node, nodes.section)]
    for section in sections:
        title, *body = section.children
        section.replace_self([nodes.rubric("", title.astext()), *body])


def _unbox_tables(tree: nodes.document) -> None:
    """Inside a box, a long table runs off the foot of the page. So a fold that holds a table loses its box."""
    for box in list(tree.findall(nodes.admonition)):
        if "dropdown" in box["classes"] and box.next_node(nodes.table):
            title, *body = box.children
            box.replace_self(nodes.container("", nodes.rubric("", title.astext()), *body))


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["REGLIB_STATIC"] = "1"  # the kernels inherit it; see reglib.widgets.explore
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("build-finished", drop_icon_script)
    app.connect("doctree-resolved", anchor_folds_by_title)
    app.connect("doctree-resolved", mark_long_formulas)
    app.connect("doctree-resolved", keep_punctuation_with_formulas)
    app.connect("doctree-resolved", prepare_for_print)
    return {"parallel_read_safe": True}
