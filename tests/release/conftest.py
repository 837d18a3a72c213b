import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("REGLIB_BROWSER") or shutil.which("google-chrome") or shutil.which("chromium")
    assert path, "Install Chromium, or set REGLIB_BROWSER to its path."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
