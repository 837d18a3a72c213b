"""The book's configuration and extensions, on a book of one tiny chapter."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from .places import ROOT

ADDRESS = "https://github.com/owner/name"  # only ever written into links
SITE = "https://example.org/book/"  # likewise
TEXT = """# A chapter

<a id="the-box"></a>

<div class="alert alert-info theorem">

**A box**

Its statement.

<details class="erratum"><summary><b>A fold in it</b></summary>

Its *correction*.

</details>

</div>

<a id="the-proof"></a>

<details><summary><b>Proof</b></summary>

Its argument.

</details>"""


def make_book(folder, code, url="", site="", metadata=None):
    shutil.copytree(ROOT / "book", folder / "book", ignore=shutil.ignore_patterns("*.md"))
    config = (ROOT / "_config.yml").read_text(encoding="utf-8")
    config = re.sub(r"(?m)^  url: .*", f'  url: "{url}"', config)
    config = re.sub(r"(?m)^  baseurl: .*", f'  baseurl: "{site}"', config)
    (folder / "_config.yml").write_text(config, encoding="utf-8")
    (folder / "_toc.yml").write_text("format: jb-book\nroot: chapter\n")
    note = nbformat.v4.new_markdown_cell("", metadata={"tags": ["install", "remove-cell"]})
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_markdown_cell(TEXT), note, nbformat.v4.new_code_cell(code, metadata=metadata or {})]
    )
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, folder / "chapter.ipynb")


def build(folder):
    command = [Path(sys.executable).with_name("jupyter-book"), "build", ".", "--all", "-W", "-n"]
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def page(folder):
    return (folder / "_build" / "html" / "chapter.html").read_text(encoding="utf-8")


def test_an_address_brings_launch_buttons_and_an_install_line(tmp_path):
    make_book(tmp_path, "1", f"{ADDRESS}.git", SITE)
    subprocess.run([sys.executable, "book/refresh.py", "chapter.ipynb"], cwd=tmp_path, check=True)
    note = nbformat.read(tmp_path / "chapter.ipynb", as_version=4).cells[1].source
    assert f'git+{ADDRESS}"' in note and f"({SITE}reglib-book.zip)" in note
    assert build(tmp_path).returncode == 0
    assert "mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/chapter.ipynb" in page(tmp_path)
    assert "colab.research.google.com/github/owner/name/blob/main/chapter.ipynb" in page(tmp_path)


def test_every_build_executes_afresh(tmp_path):
    """The notebook stays the same, and what it reads changes, as when reglib is edited."""
    make_book(tmp_path, f"print(open({str(tmp_path / 'word.txt')!r}).read())")
    for word in ("aardvark", "zebra"):
        (tmp_path / "word.txt").write_text(word)
        assert build(tmp_path).returncode == 0
        assert word in page(tmp_path)
    assert "mybinder" not in page(tmp_path)


@pytest.mark.parametrize(
    ("code", "complaint"), [("assert 1 > 2", "AssertionError"), ("open('a.csv', 'w').close()", "wrote ['a.csv']")]
)
def test_a_bad_chapter_fails_the_build(code, complaint, tmp_path):
    make_book(tmp_path, code)
    result = build(tmp_path)
    assert result.returncode != 0 and complaint in result.stdout


def test_a_lost_figure_fails_the_build_and_the_refresh(tmp_path):
    code = "import matplotlib.pyplot as plt\nplt.plot([0, 1])\nplt.close()"
    make_book(tmp_path, code, metadata={"mystnb": {"image": {"alt": "A line."}}})
    refresh = subprocess.run([sys.executable, "book/refresh.py", "chapter.ipynb"], cwd=tmp_path, capture_output=True)
    assert refresh.returncode != 0 and b"lost a figure" in refresh.stderr
    result = build(tmp_path)
    assert result.returncode != 0 and "lost a figure" in result.stdout


def test_a_book_with_windows_line_endings_gets_its_boxes(tmp_path):
    make_book(tmp_path, "1")
    for path in tmp_path.rglob("*"):
        if path.suffix in (".ipynb", ".yml", ".py", ".bib"):
            path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert build(tmp_path).returncode == 0
    assert '<div class="theorem admonition" id="the-box">' in page(tmp_path)
    assert '<div class="erratum dropdown admonition">' in page(tmp_path) and "<em>correction</em>" in page(tmp_path)
    # A fold's anchor is on its title, where no version of sphinx-togglebutton overwrites it.
    assert '<p class="admonition-title" id="the-proof">Proof</p>' in page(tmp_path)
