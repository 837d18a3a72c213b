"""A Sphinx extension that links and indexes what the chapters write plainly, so that it also reads well in JupyterLab.

An equation is numbered by LaTeX's own tag, and cited as "(4.2)". A term of the glossary is defined in *italics*. One of
the paper's numbered items is stated where a box's title, a caption or bold text first names it, as in "the paper's
Theorem 3.3"; that place gets the label theorem-3-3.
"""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.util import logging

TAG = re.compile(r"\\tag\{(\d+\.\d+)\}")
EQUATION = re.compile(r"(?<![\w)])\((\d+\.\d+)\)")  # "(4.2)", but not the argument in "u(0.5)"

# An entry of the glossary. The groups are the term, its definition, and the number of the chapter that it links to.
ENTRY = re.compile(r"^(\S.*)\n(  .*)\[Chapter (\d+)\]\(\S+\)", re.M)

# The groups are the kind of item, its number, and the last number if the text names a range.
PAPERS_ITEM = re.compile(r"[Tt]he paper's (Theorem|Lemma|Remark|Table|Figure)s? (\d+(?:\.\d+)?)(?: to (\d+))?")


def anchor(term: str, chapter: str) -> str:
    """The label of the place at which a chapter defines a term."""
    return nodes.make_id(f"term {chapter} {term}")


def terms(root: Path) -> dict[str, str]:
    """The glossary's terms, by the spellings that a chapter may use."""
    page = root / "book" / "glossary.md"
    if not page.exists():
        return {}
    spellings = {}
    for term, _, _ in ENTRY.findall(page.read_text(encoding="utf-8")):
        spellings[term.lower() + "s"] = term
        spellings[term.lower()] = term
    return spellings


def papers_items(text: str) -> list[str]:
    """The paper's items that the text names. "The paper's Figures 2 to 4" names three."""
    items = []
    for kind, first, last in PAPERS_ITEM.findall(" ".join(text.split())):
        numbers = range(int(first), int(last) + 1) if last else [first]
        items += [f"{kind} {number}" for number in numbers]
    return items


class CrossReferences(SphinxTransform):
    """It runs before Sphinx reads the page's labels and index entries, so that ours are read with the rest."""

    default_priority = 210

    def apply(self, **options: Any) -> None:
        self.number_equations()
        if chapter := re.match(r"notebooks/0?(\d+)", self.env.docname):
            self.link_equations()
            self.index_terms(chapter[1])
            self.index_papers_items()
        self.warn_of_shared_labels()

    def warn_of_shared_labels(self) -> None:
        """Sphinx does so only for headings and figures. A link to any other shared label would take the last one."""
        earlier = self.env.domaindata["std"]["anonlabels"]  # for each label, its page and its anchor
        for label, is_explicit in self.document.nametypes.items():
            if is_explicit and label in earlier:
                advice = (
                    f"The label {label} is also in {earlier[label][0]}. Rename the anchor or the figure. If it is one "
                    "of the paper's items, name it in a title, a caption or bold text in only one chapter."
                )
                logging.getLogger(__name__).warning(advice, location=self.env.docname)

    def number_equations(self) -> None:
        """Give each tagged equation a label, such as eq-4-2."""
        for block in list(self.document.findall(nodes.math_block)):
            if tag := TAG.search(block.astext()):
                self.label(block, nodes.make_id(f"eq {tag[1]}"))

    def link_equations(self) -> None:
        """Turn each "(4.2)" in a paragraph into a link to that equation."""
        for text in list(self.document.findall(nodes.Text)):
            if not isinstance(text.parent, nodes.paragraph) or not EQUATION.search(text):
                continue
            opening, *rest = EQUATION.split(text)  # the rest holds an equation's number and plain text, by turns
            parts = [nodes.Text(opening)]
            for number, following in zip(rest[::2], rest[1::2], strict=True):
                parts.append(self.link("ref", nodes.make_id(f"eq {number}"), f"({number})"))
                parts.append(nodes.Text(following))
            text.parent.replace(text, parts)

    def index_terms(self, chapter: str) -> None:
        """Index the glossary's terms where the chapter defines them, and its theorems by their names."""
        known = terms(Path(self.env.srcdir))
        places: dict[str, nodes.Element] = {}
        for word in list(self.document.findall(nodes.emphasis)):
            spelling = " ".join(word.astext().lower().split())
            if term := known.get(spelling):
                word[:] = [self.link("term", term, word.astext())]
                places.setdefault(term, word)
        for box in self.document.findall(nodes.admonition):
            if "theorem" in box["classes"]:
                title = box[0].astext()
                name = title.partition(" (")[0].removeprefix("The ")  # the brackets say whose theorem it is
                capitalised = name[0].upper() + name[1:]
                places.setdefault(known.get(name.lower(), capitalised), box)
        for term, place in places.items():
            self.index(place, f"{term}; chapter {chapter}", anchor(term, chapter))

    def index_papers_items(self) -> None:
        """These are main entries of the index, which the search puts before all its other results."""
        places: dict[str, nodes.Element] = {}
        for naming in self.document.findall(lambda node: isinstance(node, nodes.title | nodes.caption | nodes.strong)):
            for item in papers_items(naming.astext()):
                places.setdefault(item, naming.parent)
        for item, place in places.items():
            self.index(place, item, nodes.make_id(item), is_main=True)

    def link(self, kind: str, target: str, text: str) -> addnodes.pending_xref:
        """A link that Sphinx resolves later, as it does for the role `kind`. It warns if there is no such target."""
        options = {"refdomain": "std", "reftype": kind, "refexplicit": True, "refwarn": True}
        return addnodes.pending_xref("", nodes.inline("", text), reftarget=target, refdoc=self.env.docname, **options)

    def label(self, place: nodes.Element, name: str) -> None:
        target = nodes.target(names=[name])
        self.document.note_explicit_target(target)
        place.parent.insert(place.parent.index(place), target)

    def index(self, place: nodes.Element, entry: str, label: str, is_main: bool = False) -> None:
        """Put a label before `place`, and an entry in the index that leads to it."""
        mark = addnodes.index(entries=[("single", entry, label, "main" if is_main else "", None)])
        place.parent.insert(place.parent.index(place), mark)
        self.label(place, label)


def point_at_definitions(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the glossary's links to chapters lead to the very sentence."""

    def with_exact_link(entry: re.Match[str]) -> str:
        term, definition, chapter = entry.groups()
        return f"{term}\n{definition}{{ref}}`Chapter {chapter} <{anchor(term, chapter)}>`"

    if page == "book/glossary":
        source[0] = ENTRY.sub(with_exact_link, source[0])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", point_at_definitions)
    app.add_transform(CrossReferences)
    return {"parallel_read_safe": True}
