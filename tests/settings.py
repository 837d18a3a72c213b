"""Read and change a chapter's settings, which stand in its one cell tagged `parameters`."""

import ast
import re
from dataclasses import dataclass
from typing import Any

# The groups are the name, the value, what it is, and which values to try.
LINE = re.compile(r"(\w+) = (.+?)  # (.+?)(?:; try (.+))?")


@dataclass(frozen=True)
class Setting:
    """The book's `value`, and the values that the comment says to try: the two ends of a range, or a few choices."""

    value: Any
    to_try: list[Any]


def settings_cell(notebook):
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    assert len(cells) == 1, "A chapter needs exactly one cell with the tag 'parameters'."
    return cells[0]


def read_settings(notebook):
    """Each `Setting` of the chapter, by its name."""
    settings = {}
    for line in settings_cell(notebook).source.splitlines():
        if not line or line.startswith("#"):
            continue
        match = LINE.fullmatch(line)
        assert match, f"Write {line!r} as 'name = literal  # what it is; try 1 to 2'."
        name, value, _, advice = match.groups()
        to_try = re.split(" to | or |, ", advice) if advice else []
        settings[name] = Setting(ast.literal_eval(value), [ast.literal_eval(text) for text in to_try])
    return settings


def change_settings(notebook, values):
    """Edit the cell of settings in place, as a reader would."""
    cell = settings_cell(notebook)
    for name, value in values.items():
        (line,) = re.findall(rf"(?m)^{name} = .*", cell.source)
        cell.source = cell.source.replace(line, f"{name} = {value!r}")
