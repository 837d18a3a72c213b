"""A Sphinx extension that keeps the built book free of kernels and outside requests."""

import os
from typing import Any

from sphinx.application import Sphinx


def drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book always loads Thebe, whose inline script is emitted twice and raises a console error."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes.get('body', '')}".lower()
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["REGLIB_STATIC"] = "1"  # the kernels inherit it; see reglib.widgets.explore
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": True}
