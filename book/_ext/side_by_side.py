"""A Sphinx extension that executes every notebook in parallel, before MyST-NB would do so one by one.

The results go into MyST-NB's cache, which is emptied first: the cache cannot see a change in reglib.
"""

import sys
from pathlib import Path

from chapters import ROOT, run_all
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging


def execute(app: Sphinx, env: BuildEnvironment, names: list[str]) -> None:
    """Fill the cache. `names` lists the pages that Sphinx is about to read, and is changed in place."""
    pages = {name: Path(env.doc2path(name)) for name in env.found_docs}
    notebooks = {name: path for name, path in pages.items() if path.suffix == ".ipynb"}
    names[:] = sorted({*names, *notebooks})  # unchanged notebooks too
    cache = get_cache(env.mystnb_config.execution_cache_path)
    cache.clear_cache()
    logging.getLogger(__name__).info(f"executing {len(notebooks)} notebooks side by side...")
    for path, notebook in run_all(list(notebooks.values())).items():
        cache.cache_notebook_bundle(CacheBundleIn(notebook, str(path)), check_validity=False, overwrite=True)


def setup(app: Sphinx) -> dict[str, bool]:
    sys.path.insert(0, str(ROOT))  # the API page then describes the same reglib that the chapters run
    app.connect("env-before-read-docs", execute)
    return {"parallel_read_safe": True}
