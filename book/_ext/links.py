"""A Sphinx extension for links that also work outside the book: citations, and the book's addresses."""

import re
from pathlib import Path
from typing import Any

import yaml
from sphinx.application import Sphinx
from sphinx.config import Config

CITATION = re.compile(r"\[([^\[\]]+)\]\((?:\.\./book/)?references\.bib#(\w+)\)")
LAUNCHERS = {
    "binderhub_url": "https://mybinder.org",
    "colab_url": "https://colab.research.google.com",
    "notebook_interface": "jupyterlab",
}


def _configuration(root: Path) -> dict[str, Any]:
    return yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))


def repository(root: Path) -> dict[str, str]:
    """The `url` and `branch` in _config.yml. The url is empty until somebody sets it.

    The address for cloning may end in .git, which Binder and Colab would take for a part of the name.
    """
    found = _configuration(root)["repository"]
    return found | {"url": found["url"].rstrip("/").removesuffix(".git")}


def website(root: Path) -> str:
    """The address at which the book is published, from _config.yml. It too is empty until somebody sets it."""
    return _configuration(root)["html"]["baseurl"].rstrip("/")


def add_launch_buttons(app: Sphinx, config: Config) -> None:
    """The theme fails if it has launchers and no address, so they are added only once there is one."""
    found = repository(Path(app.srcdir))
    if found["url"]:
        config.html_theme_options.update(
            repository_url=found["url"], repository_branch=found["branch"], launch_buttons=LAUNCHERS
        )


def cite(app: Sphinx, name: str, source: list[str]) -> None:
    """JupyterLab knows no citation role. So pages link to the .bib file, and here that becomes a citation."""
    source[0] = CITATION.sub(r"\1 {cite:p}`\2`", source[0])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", add_launch_buttons)
    app.connect("source-read", cite)
    return {"parallel_read_safe": True}
