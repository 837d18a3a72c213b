"""Imports run one way, and no two classes or constants share a name."""

import ast
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "reglib"
LAYERS = [
    "checks axis _eigen noise filters bounds operators window problem progress query holdout guarantee plots solution",
    "_integration",
    "_diagnostics",
    "_wiener",
    "_gaussian_process",
    "solver",
    "paper examples studies display widgets files __init__",
]
LAYER = {name: height for height, names in enumerate(LAYERS) for name in names.split()}


@pytest.mark.parametrize("path", sorted(PACKAGE.rglob("*.py")), ids=lambda path: str(path.relative_to(PACKAGE)))
def test_no_module_imports_from_a_later_layer(path):
    parts = path.relative_to(PACKAGE).with_suffix("").parts
    nodes = [node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.ImportFrom)]
    from_the_top = [node for node in nodes if node.level == len(parts)]
    imported = {(node.module or alias.name).split(".")[0] for node in from_the_top for alias in node.names}
    assert not {name for name in imported if LAYER[name] > LAYER[parts[0]]}


def test_no_two_classes_or_constants_share_a_name():
    names = Counter()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            targets = [each for target in getattr(node, "targets", ()) for each in ast.walk(target)]
            names.update(each.id for each in targets if isinstance(each, ast.Name) and each.id[0].isupper())
            names.update([node.name] if isinstance(node, ast.ClassDef) else [])
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
