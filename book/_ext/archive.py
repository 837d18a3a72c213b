"""A Sphinx extension that puts the book's source on the website, as an archive.

Its files are chosen by the patterns below and by the table of contents, and not by git. So the build also works in an
unpacked archive, and it never publishes an environment, a cache or a reader's own data.
"""

import zipfile
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

FOLDER = "reglib-book"
ARCHIVE = f"{FOLDER}.zip"
PATTERNS = """
    CITATION.cff LICENSE Makefile README.md _config.yml _toc.yml environment.yml pyproject.toml requirements.lock
    book/*.py book/benchmark.json book/performance.jinja book/references.bib book/symbols.sty book/_ext/*.py
    book/_static/*.css book/_static/*.js book/_static/*.png
    notebooks/conftest.py notebooks/ruff.toml
    reglib/**/*.py reglib/py.typed reglib/wall.csv
    tests/**/*.py tests/user/released_api.txt
""".split()  # noqa: SIM905


def contents(root: Path, pages: list[Path]) -> list[Path]:
    """The archive's files, relative to `root`. Hidden ones, such as Jupyter's checkpoints, are left out."""
    found = [path for pattern in PATTERNS for path in root.glob(pattern)]
    relative = {path.relative_to(root) for path in [*found, *pages]}
    hidden = {path for path in relative if any(part.startswith(".") for part in path.parts)}
    return sorted(relative - hidden)


def write_archive(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    root = Path(app.srcdir)
    pages = [Path(app.env.doc2path(page)) for page in app.env.found_docs]
    with zipfile.ZipFile(Path(app.outdir) / ARCHIVE, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in contents(root, pages):
            archive.write(root / path, Path(FOLDER) / path)


def offer_archive(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Add the archive to the theme's menu of downloads."""
    button = {
        "type": "link",
        "url": context["pathto"](ARCHIVE, 1),
        "text": ".zip",
        "tooltip": "Download the whole book, with its library",
        "icon": "fas fa-file-zipper",
        "label": "download-archive-button",
    }
    for menu in context.get("header_buttons", []):
        if menu.get("label") == "download-buttons":
            menu["buttons"].append(button)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", offer_archive, priority=900)  # after the theme has made the menu
    app.connect("build-finished", write_archive)
    return {"parallel_read_safe": True}
