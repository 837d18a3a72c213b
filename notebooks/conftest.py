"""Keep the reader's own settings away from nbval's kernels, as the build does from its own."""

import os
import tempfile
from pathlib import Path

import pytest


def pytest_configure(config: pytest.Config) -> None:
    """nbval has no option for a kernel's environment. Its kernels inherit that of pytest."""
    try:
        from book._ext.chapters import kernel_environment
    except ImportError:
        # The chapters can also be validated without the book's folder or its tools.
        # Then only display.set_up_notebook(), which every chapter calls, undoes the reader's settings.
        return
    scratch = tempfile.TemporaryDirectory()
    config.add_cleanup(scratch.cleanup)
    environment = kernel_environment(Path(scratch.name))
    os.environ.clear()
    os.environ.update(environment)
