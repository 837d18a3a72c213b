"""A Sphinx extension that shows a displayed formula on one line where it fits, and wraps it on a narrow screen.

MathJax 3 cannot break a line. So each line of a formula's source is typeset by itself, and book.css lays these pieces
out like words. Jupyter and LaTeX ignore the line breaks of the source, and always show one line.
"""

import re

from docutils import nodes
from sphinx.application import Sphinx

TAG = re.compile(r"\\tag\{(.*?)\}")
EQUATION_ENVIRONMENT = re.compile(r"\\(?:begin|end)\{equation\*\}")  # cross_references.py puts it round a tag
OPENING = re.compile(r"(?<!\\)\{|\\begin\b|\\left\b")
CLOSING = re.compile(r"(?<!\\)\}|\\end\b|\\right\b")


def pieces(tex: str) -> list[str]:
    """The formula without its tag, cut at each line break that is outside all braces and environments."""
    bare = EQUATION_ENVIRONMENT.sub("", TAG.sub("", tex))
    found = []
    unfinished = ""
    for line in bare.splitlines():
        unfinished += line + "\n"
        is_balanced = len(OPENING.findall(unfinished)) == len(CLOSING.findall(unfinished))
        if is_balanced:
            found.append(unfinished.strip())
            unfinished = ""
    return [piece for piece in [*found, unfinished.strip()] if piece]


def wrap_formulas(app: Sphinx, tree: nodes.document, page: str) -> None:
    if app.builder.format != "html":
        return
    for block in tree.findall(nodes.math_block):
        tex = block.astext()
        first, *others = pieces(tex)
        # The empty braces give a sign at either end of a piece the space that it has in the whole formula.
        padded = [first + " {}", *("{}" + piece + " {}" for piece in others)]
        formulas = [rf"\(\displaystyle {piece}\)" for piece in padded]
        block["classes"].append("wrapping")
        if tag := TAG.search(tex):
            formulas.append(rf"\(\text{{({tag[1]})}}\)")
            block["classes"].append("numbered")
        block[:] = [nodes.Text("".join(formulas))]
        block["nowrap"] = True  # so that Sphinx adds no delimiters of its own


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", wrap_formulas)
    return {"parallel_read_safe": True}
