"""What nbval cannot see: it passes a notebook whose outputs were cleared, and knows nothing of the book."""

from pathlib import Path

import nbformat
import pytest
import yaml

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def test_contents_list_exactly_the_pages():
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    listed = {chapter["file"] for part in contents["parts"] for chapter in part["chapters"]} | {contents["root"]}
    pages = [*NOTEBOOKS, *(ROOT / "book").glob("*.md")]
    assert listed == {page.relative_to(ROOT).with_suffix("").as_posix() for page in pages}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_is_stored_whole(path):
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1)), "Run make refresh."
    assert any(cell.outputs for cell in cells), "Run make refresh."
    assert any("assert " in cell.source for cell in cells)
    assert path.stat().st_size < 1_050_000
    for cell in cells:
        assert "NBVAL_" not in cell.source
        assert not any(tag.startswith("nbval") for tag in cell.metadata.get("tags", []))
        assert not any(output.get("name") == "stderr" for output in cell.outputs)
        has_picture = any("image/png" in output.get("data", {}) for output in cell.outputs)
        assert has_picture == ("mystnb" in cell.metadata), "Each picture needs its alt text, and the reverse."
