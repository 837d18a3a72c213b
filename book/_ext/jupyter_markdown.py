"""A Sphinx extension that turns the Markdown which any Jupyter understands into the book's own.

The chapters write boxes, folds, figures and anchors in plain HTML, as book/contributing.md shows. Here they become
MyST's admonitions, figures and labels, which the website and the PDF both know how to draw.
"""

import json
import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

FLAGS = re.MULTILINE | re.DOTALL

# Each pattern's groups are its parts in the order in which they are written. `to_myst` shows what becomes of them.
ANCHOR = re.compile(r'^<a id="([\w-]+)"></a>$', FLAGS)
BOX = re.compile(r'^<div class="alert alert-\w+ (\w+)">\n\n\*\*([^\n]+)\*\*\n\n(.*?)\n\n</div>$', FLAGS)
FOLD = re.compile(r'^<details(?: class="(\w+)")?><summary><b>([^\n]+)</b></summary>\n\n(.*?)\n\n</details>$', FLAGS)
FIGURE = re.compile(
    r'^<figure id="([\w-]+)">\n\n!\[([^\n]+)\]\((\S+)\)\n\n<figcaption>\n\n(.*?)\n\n</figcaption>\n</figure>$', FLAGS
)
UNCONVERTED = re.compile(r"^</?(?:a|div|details|summary|figure|figcaption)\b.*", re.MULTILINE)


def to_myst(markdown: str) -> str:
    """The text of one cell. A box may hold a fold, so it gets the longer fence."""
    markdown = ANCHOR.sub(r"(\1)=", markdown)
    markdown = FIGURE.sub(r":::{figure} \3\n:name: \1\n:alt: \2\n\n\4\n:::", markdown)
    markdown = FOLD.sub(r"::::{admonition} \2\n:class: \1 dropdown\n\n\3\n::::", markdown)
    markdown = BOX.sub(r":::::{admonition} \2\n:class: \1\n\n\3\n:::::", markdown)
    if line := UNCONVERTED.search(markdown):
        raise ValueError(
            f"{line[0]!r} is not part of a whole box, fold, figure or anchor. "
            "Write it within one cell, as book/contributing.md shows, with the same blank lines."
        )
    return markdown


def convert_notebook(app: Sphinx, page: str, source: list[str]) -> None:
    if Path(app.env.doc2path(page)).suffix != ".ipynb":
        return
    notebook = json.loads(source[0])
    for index, cell in enumerate(notebook["cells"]):
        if cell["cell_type"] == "markdown":
            try:
                cell["source"] = to_myst("".join(cell["source"]))
            except ValueError as fault:
                raise ExtensionError(f"{page}, cell {index}: {fault}") from None
    source[0] = json.dumps(notebook, ensure_ascii=False)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", convert_notebook)
    return {"parallel_read_safe": True}
