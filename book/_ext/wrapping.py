"""A Sphinx extension that shows a displayed formula on one line where it fits, and wraps it on a narrow screen.

MathJax 3 cannot break a line. So each line of a formula's source is typeset by itself, and book.css lays these pieces
out like words. Jupyter and LaTeX ignore the line breaks of the source, and always show one line.
"""

import re

from docutils import nodes
from sphinx.application import Sphinx

TAG = re.compile(r"\\tag\{(.*?)\}")
OPENING = re.compile(r"(?<!\\)\{|\\begin\b|\\left\b")
CLOSING = re.compile(r"(?<!\\)\}|\\end\b|\\right\b")


def pieces(tex: str) -> list[str]:
    """The formula without its tag, cut at each line break that is outside all braces and environments."""
    found = []
    unfinished = ""
    for line in TAG.sub("", tex).splitlines():
        unfinished += line + "\n"
        is_balanced = len(OPENING.findall(unfinished)) == len(CLOSING.findall(unfinished))
        if is_balanced:
            found.append(unfinished.strip())
            unfinished = ""
    return [piece for piece in [*found, unfinished.strip()] if piece]


def lay_out_formulas(app: Sphinx, tree: nodes.document, page: str) -> None:
    for block in tree.findall(nodes.math_block):
        if app.builder.format == "html":
            _cut_into_pieces(block)
        elif TAG.search(block.astext()):  # Sphinx would put the formula in `split`, which allows no tag.
            _replace_tex(block, rf"\begin{{equation*}}{block.astext()}\end{{equation*}}")


def _cut_into_pieces(block: nodes.math_block) -> None:
    tex = block.astext()
    first, *others = pieces(tex)
    # The empty braces give a sign at either end of a piece the space that it has in the whole formula.
    padded = [first + " {}", *("{}" + piece + " {}" for piece in others)]
    formulas = [rf"\(\displaystyle {piece}\)" for piece in padded]
    block["classes"].append("wrapping")
    if tag := TAG.search(tex):
        formulas.append(rf"\(\text{{({tag[1]})}}\)")
        block["classes"].append("numbered")
    _replace_tex(block, "".join(formulas))


def _replace_tex(block: nodes.math_block, tex: str) -> None:
    """`tex` has its own delimiters, so Sphinx must add none."""
    block[:] = [nodes.Text(tex)]
    block["nowrap"] = True


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", lay_out_formulas)
    return {"parallel_read_safe": True}
