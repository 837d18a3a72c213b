"""The rules that let a reader rerun a chapter, as far as its source shows them. A release test does the rerunning."""

import ast
import symtable
from collections import defaultdict
from pathlib import Path

import nbformat
import pytest

from reglib import display
from tests.settings import read_settings, settings_cell

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
TUTORIAL = "11_your_own_problem"  # its settings describe the reader's file, so not all of them have a range
COMPREHENSIONS = {"listcomp", "setcomp", "dictcomp", "genexpr"}


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def chapter(request):
    return request.param


def code_cells(chapter):
    """The chapter's code cells, by their index."""
    cells = nbformat.read(chapter, as_version=4).cells
    return {index: cell for index, cell in enumerate(cells) if cell.cell_type == "code"}


def nodes_in(source, kind):
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, kind)]


def names_defined(source):
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}


def globals_read(scope, only_in_functions=False):
    """The global names that are read in a scope or in any scope within it."""
    is_function = scope.get_type() != "module" and scope.get_name() not in COMPREHENSIONS
    names = set()
    if is_function or not only_in_functions:
        names = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_referenced() and symbol.is_global()}
    for inner in scope.get_children():
        names |= globals_read(inner, only_in_functions and not is_function)
    return names


def names_needed(source):
    """The names that a cell reads before it has defined them."""
    needed, defined = set(), set()
    for statement in ast.parse(source).body:
        text = ast.unparse(statement)
        if not isinstance(statement, ast.Assign | ast.AugAssign):  # a loop reads its own variables
            defined |= names_defined(text)
        needed |= globals_read(symtable.symtable(text, "cell", "exec")) - defined
        if isinstance(statement, ast.AugAssign) and isinstance(statement.target, ast.Name):
            needed |= {statement.target.id} - defined
        defined |= names_defined(text)
    return needed


def needed_by_any(cells):
    return set().union(*(names_needed(cell.source) for cell in cells.values()))


def defining_cells(cells):
    """For each name, the indices of the cells that define it."""
    places = defaultdict(list)
    for index, cell in cells.items():
        for name in names_defined(cell.source):
            places[name].append(index)
    return places


def test_the_settings_are_visible_and_lie_in_their_ranges(chapter):
    notebook = nbformat.read(chapter, as_version=4)
    assert settings_cell(notebook).metadata.tags == ["parameters"]
    needed = needed_by_any(code_cells(chapter))
    for name, setting in read_settings(notebook).items():
        assert name in needed, f"No cell uses the setting {name}."
        assert len(setting.to_try) >= 2 or chapter.stem == TUTORIAL, f"Say which values of {name} to try."
        if setting.to_try and not isinstance(setting.value, str):
            assert min(setting.to_try) <= setting.value <= max(setting.to_try), name


def test_the_record_of_the_books_settings_is_up_to_date(chapter):
    """If it were not, the checks of the printed figures would be skipped for everybody."""
    notebook = nbformat.read(chapter, as_version=4)
    record = notebook.cells[notebook.cells.index(settings_cell(notebook)) + 1]
    (call,) = [call for call in nodes_in(record.source, ast.Call) if ast.unparse(call.func) == "compare_settings"]
    recorded = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
    settings = {name: setting.value for name, setting in read_settings(notebook).items()}
    assert recorded == settings, "To change the book's own settings, change them in the next cell too."


def test_every_check_says_what_it_found(chapter):
    for index, cell in code_cells(chapter).items():
        for check in nodes_in(cell.source, ast.Assert):
            shows_a_value = check.msg and nodes_in(ast.unparse(check.msg), ast.FormattedValue)
            assert shows_a_value, f"Cell {index}: give '{ast.unparse(check)}' a message with the value that it found."


def test_a_name_that_outlives_its_cell_is_defined_once(chapter):
    """Otherwise a cell that is run again, or a slider that is moved, would see a later cell's value."""
    cells = code_cells(chapter)
    needed = needed_by_any(cells)
    lasting = set(needed)
    for cell in cells.values():
        # A function that is called later reads its global names then, so they outlive the cell too.
        is_used_later = "widgets.explore(" in cell.source or names_defined(cell.source) & needed
        if is_used_later:
            lasting |= globals_read(symtable.symtable(cell.source, "cell", "exec"), only_in_functions=True)
    places = defining_cells(cells)
    reused = {name: places[name] for name in lasting if len(places[name]) > 1}
    assert not reused, f"These names are defined in several cells: {reused}"


def test_no_cell_needs_a_name_from_a_check_or_a_solution(chapter):
    cells = code_cells(chapter)
    places = defining_cells(cells)
    optional = {index for index, cell in cells.items() if cell.source.startswith(("# Check:", "# Solution"))}
    for index, cell in cells.items():
        borrowed = {name for name in names_needed(cell.source) if places[name] and set(places[name]) <= optional}
        assert not borrowed, f"Cell {index} needs {borrowed}, which only a check or a solution defines."


def test_a_solution_needs_nothing_from_folded_code(chapter):
    cells = code_cells(chapter)
    places = defining_cells(cells)
    in_sight = {"as_in_book"}
    for cell in cells.values():
        if cell.metadata.get("tags", []) in ([], ["parameters"]):
            in_sight |= names_defined(cell.source)
        for statement in nodes_in(cell.source, ast.Import | ast.ImportFrom):
            in_sight |= names_defined(ast.unparse(statement))
    for index, cell in cells.items():
        if cell.source.startswith("# Solution"):
            hidden = {name for name in names_needed(cell.source) if places[name]} - in_sight
            assert not hidden, f"The solution in cell {index} needs {hidden}, which the reader has not seen."


def test_a_slider_of_numbers_is_continuous(chapter):
    for cell in code_cells(chapter).values():
        for call in nodes_in(cell.source, ast.Call):
            if ast.unparse(call.func) == "widgets.explore":
                for control in call.keywords:
                    values = ast.unparse(control.value.elts[1])
                    assert values.startswith(("widgets.continuous(", "['")), f"{control.arg} takes only {values}."


def test_a_changed_setting_is_announced(monkeypatch):
    said = []
    monkeypatch.setattr(display, "say", said.append)
    assert display.compare_settings({"T": 1, "name": "a", "other": 5}, T=1.0, name="a") and not said
    assert not display.compare_settings({"T": 0.5, "name": "a"}, T=1.0, name="a")
    assert "`T` from `1.0` to `0.5`" in said[0] and "name" not in said[0]
    with pytest.raises(NameError, match="Run the chapter's cell of settings"):
        display.compare_settings({}, T=1.0)
    with pytest.raises(TypeError, match=r"T must be one number, written like 0\.3"):
        display.compare_settings({"T": (0, 115)}, T=0.3)  # what a decimal comma makes
