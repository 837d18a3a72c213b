"""Label the folded cells of notebooks, run them and store their outputs: python book/refresh.py notebooks/*.ipynb"""

import sys
from pathlib import Path

import nbformat
from _ext.archive import ARCHIVE
from _ext.chapters import run_all
from _ext.links import repository, website

ROOT = Path(__file__).parent.parent
FOLDED = {"hide-input", "hide-cell"}


def install_note(root: Path) -> str:
    """What a downloaded chapter says under its title. The book's pages leave it out."""
    if site := website(root):
        source = f"[{ARCHIVE}]({site}/{ARCHIVE})"
    else:
        source = f"`{ARCHIVE}`, which the download button at the top of each page of the book's website offers"
    note = (
        f"This chapter needs the book's library, `reglib`. It comes with the book's source, {source}. "
        'Unpack that archive, and run `pip install ".[chapters]"` in its folder.'
    )
    if url := repository(root)["url"]:
        note += f' Or run `%pip install "reglib[chapters] @ git+{url}"` in a new cell.'
    return f"*{note}*"


def label_fold(cell: nbformat.NotebookNode) -> None:
    """Fold the cell in JupyterLab as in the book. Its first line, a comment, labels it in both."""
    tags = set(cell.metadata.get("tags", []))
    if tags & {*FOLDED, "remove-input", "remove-cell"}:
        cell.metadata.jupyter = {"source_hidden": True} | ({"outputs_hidden": True} if "hide-cell" in tags else {})
    if tags & FOLDED:
        label = cell.source.splitlines()[0].removeprefix("# ")
        cell.metadata.setdefault("mystnb", {}).update(code_prompt_show=label, code_prompt_hide=label)


def tidy(notebook: nbformat.NotebookNode) -> None:
    for cell in notebook.cells:
        if "install" in cell.metadata.get("tags", []):
            cell.source = install_note(ROOT)
        if cell.cell_type == "code":
            label_fold(cell)
            for output in cell.outputs:
                # A widget dies with its kernel. Without this entry, viewers show its still picture.
                output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)


if __name__ == "__main__":
    for path, notebook in run_all([Path(name) for name in sys.argv[1:]]).items():
        tidy(notebook)
        nbformat.write(notebook, path)
