"""Where the book's source and its built pages are."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
HTML = ROOT / "_build" / "html"
CHAPTERS = sorted(ROOT.glob("notebooks/*.ipynb"))
SOURCES = [*CHAPTERS, *sorted(ROOT.glob("book/*.md"))]


def address_of(source):
    """The page that is built from this file, relative to the site."""
    return source.relative_to(ROOT).with_suffix(".html").as_posix()
