"""A Sphinx extension that teaches the site's search the paper's numbers, and gives it readable snippets.

Sphinx cuts its snippets from a page's raw HTML, which it cannot even fetch when the book is opened from a disk. So the
passages of each page are written to a script of their own, from which book/_static/search.js makes the snippets.
"""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish

NUMBERED_ITEM = re.compile(r"\b(?:Theorem|Lemma|Remark|Table|Figure) \d+(?:\.\d+)?")
HEADING = nodes.title | nodes.term | addnodes.desc_signature
PASSAGE = HEADING | nodes.paragraph | nodes.caption | nodes.row


class SearchWithNumbers(SearchEnglish):
    """Sphinx drops numbers. Here "Theorem 3.3" counts as a word too, as it does in search.js."""

    def split(self, input: str) -> list[str]:
        return super().split(input) + NUMBERED_ITEM.findall(input)


def text_of(node: nodes.Node) -> str:
    """The text of a node, with MathJax's delimiters round its formulas."""
    if isinstance(node, nodes.math):
        return rf"\({node.astext()}\)"
    if isinstance(node, nodes.row):
        return " · ".join(map(text_of, node.children))
    if isinstance(node, nodes.raw):
        return ""
    if isinstance(node, nodes.Text | addnodes.desc_parameterlist):
        return node.astext()
    return "".join(map(text_of, node.children))


def passages(tree: nodes.document) -> list[dict[str, Any]]:
    """Each passage of a page: its text, the anchors that lead to it, and the anchor of its section."""
    found = []
    anchors = []  # those that have been met since the last passage

    def visit(node: nodes.Element, section: str) -> None:
        if isinstance(node, PASSAGE):
            anchors.extend(name for part in node.findall(nodes.Element) for name in part["ids"])
            text = " ".join(text_of(node).split())
            is_heading = isinstance(node, HEADING)
            found.append({"text": text, "isHeading": is_heading, "anchors": anchors.copy(), "section": section})
            anchors.clear()
            return
        anchors.extend(node["ids"])
        if isinstance(node, nodes.section):
            section = node["ids"][0]
        for child in node.children:
            if isinstance(child, nodes.Element):
                visit(child, section)

    visit(tree, "")
    return found


def prepare_page(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: nodes.document | None) -> None:
    """The search page gets its scripts, and every page with text gets its file of passages."""
    if page == "search":
        app.add_js_file(app.config.mathjax_path, loading_method="defer")
        app.add_js_file("search.js", loading_method="defer")
    elif tree is not None:
        script = Path(app.outdir) / "_passages" / f"{page}.js"
        script.parent.mkdir(parents=True, exist_ok=True)
        script.write_text(f"document.currentScript.passages = {json.dumps(passages(tree))};", encoding="utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_search_language(SearchWithNumbers)
    app.connect("html-page-context", prepare_page)
    return {"parallel_read_safe": True}
