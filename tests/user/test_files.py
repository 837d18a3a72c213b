"""read_columns: tables as people save them give the numbers of the clean file, or an error that leads to a cure."""

import csv
import io
import itertools
import re
import zipfile
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglib.files import _text, read_columns

BOOKS_FILE = files("reglib") / "wall.csv"
WALL = np.loadtxt(BOOKS_FILE, delimiter=",")  # shape (12, 3)
NAMES = ["position", "temperature", "heat flux"]
UNITS = ["cm", "°C", "W/m²"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
nan = np.nan


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def write(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return write


def as_text(rows, separator=",", ending="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue()


def wall_cells(mark="."):
    return [[f"{value:g}".replace(".", mark) for value in row] for row in WALL]


def test_the_books_file_by_name_and_by_position():
    for columns in (NAMES, [0, 1, 2], ["POSITION (cm)", 1, " Heat  Flux "], np.arange(3)):
        found = read_columns(BOOKS_FILE, columns)
        assert all(column.dtype == float for column in found)
        np.testing.assert_array_equal(found, WALL.T)
    np.testing.assert_array_equal(read_columns(str(BOOKS_FILE), ["heat flux", 0]), WALL.T[[2, 0]])


HEADINGS = {
    "plain": [NAMES],
    "with units": [[f"{name.title()} [{unit}]" for name, unit in zip(NAMES, UNITS, strict=True)]],
    "a row of units": [NAMES, UNITS],
    "titles": [["Furnace 3"], ["Logged", "2024-05-17 12:00"], ["Rate", "10"], [], NAMES],
    "padded titles": [["Furnace 3", "", ""], ["Rate", "10", ""], ["", "", ""], NAMES, UNITS],
    "none": [],
}


@pytest.mark.parametrize("heading", HEADINGS)
@pytest.mark.parametrize("separator", ",;\t ")
def test_copies_of_the_books_file(heading, separator, save):
    styles = itertools.product(ENCODINGS, ["\n", "\r\n", "\r"], ".,", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    for encoding, ending, mark, quoting in styles:
        path = save(as_text(HEADINGS[heading] + wall_cells(mark), separator, ending, quoting), encoding)
        for columns in [[0, 1, 2]] if heading == "none" else [NAMES, [0, 1, 2]]:
            np.testing.assert_array_equal(read_columns(path, columns), WALL.T, str((encoding, ending, mark, quoting)))


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.data())
def test_any_table_is_read_rightly_or_called_ambiguous(save, data):
    def one_of(*options):
        return data.draw(st.sampled_from(options))

    rng = np.random.default_rng(data.draw(st.integers(0, 2**32)))
    separator, mark = one_of(*",;\t "), one_of(*".,")
    formats = [one_of("{:.0f}", "{:.1f}", "{:.3f}", "{:,.0f}", "{:,.2f}", "{:.4e}", "{!r}") for _ in NAMES]
    values = rng.standard_normal((data.draw(st.integers(2, 12)), 3)) * 10.0 ** rng.integers(-2, 7, 3)
    cells = [[form.format(value) for form, value in zip(formats, row, strict=True)] for row in values.tolist()]
    expected = np.array([[float(cell.replace(",", "")) for cell in row] for row in cells])
    if mark == ",":
        cells = [[cell.translate(str.maketrans(".,", ",.")) for cell in row] for row in cells]
    if one_of(True, False):
        row, column = rng.integers(len(cells)), rng.integers(3)
        cells[row][column] = one_of("n/a", "NaN", "#N/A", "-", "n/a" if separator == " " else "")
        expected[row, column] = nan

    other = one_of("TC 7", "2024-05-17 12:00:01", "42", "loose, redone; ok")
    order = data.draw(st.permutations(range(4)))
    rows = [[*NAMES, "other"], *one_of([], [[*UNITS, "-"]]), *([*row, other] for row in cells)]
    rows = [[row[position] for position in order] for row in rows]
    rows.insert(rng.integers(1, len(rows)), one_of([], ["# a comment"] if separator != " " else []))
    title = one_of("", "Furnace 3, north side\n", "# made on 17.5.2024; by a logger\n\n")
    path = save(title + as_text(rows, separator, one_of("\n", "\r\n", "\r")), one_of(*ENCODINGS))

    # With no sign of decimal commas in the file, 1.209 is rightly taken to have a decimal point.
    shows_its_mark = mark == "." or separator == ";" or re.search(r",\d(\d|\d{3})?(?!\d)", str(cells))
    for columns in (NAMES, [order.index(position) for position in range(3)]):
        np.testing.assert_array_equal(read_columns(path, columns, decimal=mark), expected.T)
        if not shows_its_mark:
            continue
        try:
            np.testing.assert_array_equal(read_columns(path, columns), expected.T)
        except ValueError as fault:
            assert re.search(r"'-?\d{1,3}[.,]\d{3}', which is ambiguous", str(fault))


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(st.integers(0, 11), st.integers(0, 2), st.sampled_from(["1O7", "ca. 5", "ERR", "<0.5", "#DIV/0!", "inf", "1_0"]))
def test_a_spoilt_cell_is_always_named(save, row, column, text):
    cells = wall_cells()
    cells[row][column] = text
    for heading, columns in [([NAMES], NAMES), ([NAMES, UNITS], [0, 1, 2]), ([], [0, 1, 2])]:
        with pytest.raises(ValueError, match=rf"line {row + len(heading) + 1}, column {column} .*{re.escape(text)}"):
            read_columns(save(as_text(heading + cells)), columns)


@settings(derandomize=True, deadline=None, max_examples=500, database=None)
@given(st.text('xy012.,; \t\n"#-e(', max_size=40), st.sampled_from([[0], [0, 1], ["x"], ["x", "y"]]))
@pytest.mark.filterwarnings("ignore:Every cell")
def test_any_text_gives_columns_or_a_message_of_our_own(save, text, columns):
    try:
        found = read_columns(save(text), columns)
    except ValueError as fault:
        assert re.fullmatch(r"(?s)Cannot read \S+ [A-Z].*\. ?", str(fault))
    else:
        assert len(found) == len(columns) and len({len(column) for column in found}) == 1 and len(found[0]) > 0


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("x (cm)  heat flux (W/m2)  air speed\n 1   2.5   7\n 2   3.5   8", ["heat flux", "x"], [[2.5, 3.5], [1, 2]]),
        ("x heat flux [W/(m² K)]\n1 2.5\n2 3.5", ["heat flux", "x"], [[2.5, 3.5], [1, 2]]),
        ("# x, y\n1 2.5\n2 3.5", ["x", "y"], [[1, 2], [2.5, 3.5]]),
        ("% x y\n1,2.5\n2,3.5 # redone, twice", ["x", "y"], [[1, 2], [2.5, 3.5]]),
        ("#,x,y\n1,5,6\n2,7,8", ["x", "y"], [[5, 7], [6, 8]]),
        ("1\t2.5 7\n2\t3.5 8", [1, 2], [[2.5, 3.5], [7, 8]]),
        ("1,\t2.5,\t7\n2,\t3.5,\t8", [1, 2], [[2.5, 3.5], [7, 8]]),
        ("A1 0,5 107,29\nA2 1,5 108,5", [2], [[107.29, 108.5]]),
        ("sep=;\nx;y;\n1;2,5;\n;;\n2;;\nEnd of data;;", ["x", "y"], [[1, 2], [2.5, nan]]),
        ('"x\n(cm)",y,note\n1,2,"two\nlines"\n3,4', ["x", "y"], [[1, 3], [2, 4]]),
        ("x,y\n-,-\n1,2", ["x", "y"], [[1], [2]]),
        ("| x | y |\n|---|---|\n| 1 | 2 |", ["x", "y"], [[1], [2]]),
        ('"# x (cm)","y"\n"1","2"', ["x", "y"], [[1], [2]]),
        ("x,y\n#N/A,2\n3,4", ["x", "y"], [[nan, 3], [2, 4]]),
        ("x;y\n1;1\u00a0209,5\n2;−1 300", ["y"], [[1209.5, -1300]]),
        ("x;y\n1;1,209\n2;0,75", ["y"], [[1.209, 0.75]]),
        ("x;y\n1;1,209\n2;1,300.5", ["y"], [[1209, 1300.5]]),
        ("x;y\n1;1.209\n2;987,5", ["y"], [[1209, 987.5]]),
        ("x,y\n1,1.209\n2,1.300", ["y"], [[1.209, 1.3]]),
        ("x\n107,29\n108,5", ["x"], [[107.29, 108.5]]),
        ("0,107\n4,108", [0, 1], [[0, 4], [107, 108]]),
        ("t (s),T (K)\n1,2\n3,4", ["T", "t"], [[2, 4], [1, 3]]),
        ("x\tT\tComment\n0\t2.5\n1\t3.5", ["T"], [[2.5, 3.5]]),
        ("Serial,123\ntime,5,10\n12:00,1,2\n12:01,3,4\nEnd of data,,", [1, 2], [[1, 3], [2, 4]]),
        ("date,T,q\nd/m/y,-,-\n1/3/2024,,Off\n2/3/2024,2.5,7\n3/3/2024,3,8", ["T"], [[nan, 2.5, 3]]),
        ("x T\n--- ---\n1 2\n3 4 #door 2 open\n--- ---\nLogging stopped", ["x", "T"], [[1, 3], [2, 4]]),
        ('x,T,note\n0,+ 2.5,"run 2 # 3"\n1,- 3.5,ok', ["T"], [[2.5, -3.5]]),
        ("x,\tT\n0,\t2.5\n4,\t3.5", ["x", "T"], [[0, 4], [2.5, 3.5]]),
        ("1, 2, 3\n4, 5, 6", [0, 2], [[1, 4], [3, 6]]),
        ("probe,T\nRun 1 probe 2,20\nRun 1 probe 3,21", [1], [[20, 21]]),
        ("# Columns: x T\n0 2.5\n4 3.5", ["x", "T"], [[0, 4], [2.5, 3.5]]),
        ("time,x,T\n12:00,,\n12:01,4,2.5", [1, 2], [[nan, 4], [nan, 2.5]]),
        ("%RH\tx\n40,\t1\n41,5\t2\n42,5\t3", ["%RH"], [[40, 41.5, 42.5]]),
        ("x,y\n# y was low\n1,2\n3,4\x1a", ["y"], [[2, 4]]),
        ("Gain,10\n" * 15 + "1,2,3\n4,5,6", [1, 2], [[2, 5], [3, 6]]),
        ("x,y\n5.,.5\n1E+2,-2e-1", ["x", "y"], [[5, 100], [0.5, -0.2]]),
    ],
)
def test_other_habits(text, columns, expected, save):
    np.testing.assert_array_equal(read_columns(save(text), columns), expected)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Температура", "cp1251"), ("Położenie", "cp1250"), ("Wärme", "cp1252"), ("温度", "cp932")]
)
def test_a_heading_in_a_windows_code_page(name, encoding, save):
    (found,) = read_columns(save(f"x;{name} (K)\n1;2,5\n2;3,5", encoding), [name.lower()])
    assert found.tolist() == [2.5, 3.5]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("x;y\n1;987\n2;1,209", ["y"], r"line 3, column 1 \('y'\) holds '1,209', which is ambiguous.*decimal="),
        ('x,y\n1.5,"1,209"', ["y"], "line 2, column 1 .* ambiguous"),
        ("x\ty\n1,5\t1.209", ["y"], "line 2, column 1 .* ambiguous"),
        ("x;y\n1;1.209", ["y"], "line 2, column 1 .* ambiguous"),
        ("107,29\n108,5", [0], "Line 1 .* ambiguous"),
        ("x;y\n1;2.5\n2;3,5", ["y"], "line 3, column 1 .* line 2 has '2.5'"),
        ("x,y\n1,1e999", ["y"], "line 2, column 1 .* not a finite number"),
        ("x\n1O7\n108", ["x"], "line 2, column 0"),
        (
            "x,y\n1,107,29\n2,108,5",
            ["x", "y"],
            "Line 1 has 2 headings, but the rows from line 2 on have 3 cells.* quote",
        ),
        ("x,y,\n1,107,29,\n2,108,5,", ["x", "y"], "Line 1 has 2 headings"),
        ("x,y\n1,107,29\n2,108,5", [0, 1], "Line 1 seems to have 2 headings.* quote"),
        ("x,y,z\n1,2,3\n4,5,6\n7,8,5,9\n1,2,3", ["y"], "Line 4 has 4 cells.* column 2"),
        ("x y z\n1 2 3\n4 6\n7 8 9", ["y"], "Line 3 has 2 cells.* n/a"),
        ("4,6\n1,2,3\n7,8,9", [0, 1], "Line 1 has 2 cells"),
        ("x air speed y\n1 2 3\n4 5 6", ["y"], "4 headings.* quotation marks"),
        ('x,y,note\n1,2,"\n3,4,"\n5,6,ok', ["x"], "quotation mark on line 2"),
        ('note,x\ndry,0\n",4\n",11\nwet,17', ["x"], "quotation mark on line 3"),
        ("k,T\nW/mK,K\n1.5,293.5", ["k"], "Lines 1 and 2 both have 'k'"),
        ("# x T q\n# T in kelvin\n0 20.5 1.5", ["T"], "Lines 1 and 2 both have 'T'"),
        ('"x" "T" "site"\n"1" 0 20.5 "a"', ["x", "T"], "3 headings.* 4 cells.* positions"),
        ("   x     T  heat flux\n0  5  20.5  1.5", ["x", "T"], "3 headings"),
        ("x,T,status\n0,107,29,OK\n4,107,56,OK", [0, 1], "seems to have 3 headings"),
        ("time,T\n12:00,Range\n12:01,107.56", ["T"], "line 2, column 1"),
        ("site,T\nA,OVER\nB,107.56", [1], "line 2, column 1"),
        ("time,T\n12:00,20.5\ntime,T,q\n12:02,20.7,1.5", ["T"], "Line 2 looks like readings"),
        ("time,T\n12:00,20.5\ntime,T,q\n12:02,20.7,1.5", [1], "Line 2 looks like readings"),
        ("time,T\n12:00,20\n12:01,22\n\nAverage,21", ["T"], "line 5, column 0 .*'Average'"),
        ("sample,x\nref,0\n#1,4\nend,17", ["x"], "Line 3 begins with #"),
        ("x,y\n1,2\nRun 2\n3,4", ["y"], "line 3, column 0 .* second table"),
        ("x,y\n1,2\n3,4\nMean,3", ["y"], "line 4, column 0 .*'Mean'"),
        ("Gain,10\n1,2\n3,4", [1], "line 1, column 0 .*'Gain'"),
        ("x,T (K),T (F)\n1,2,3", ["T"], r"line 1, 'T' could mean column 1 .* or column 2"),
        ("Wall\nx (cm),temp\n1,2", ["x", "temperature"], r"heading 'temperature'. Line 2 has 'x \(cm\)', 'temp'"),
        ("x (cm),y\n1,2", ["x (mm)"], "No column has the heading"),
        ("1,2\n3,4", ["x", "y"], "no heading 'x' .* positions"),
        ("1,2\n3,4", [1, 2], "no column 2.* from 0"),
        ("x,y\n1cm,2K", ["x"], "no row of numbers.*no units"),
        ("x,y\n", ["x"], "no row of numbers"),
        ("", [0], "no row of numbers"),
        ("x,y\n1,2\n3," + "9" * 200_000, ["x"], "line 3 is far too long"),
        ("<html><table><tr><td>1</td></tr></table>", [0], "save the sheet as CSV"),
        ("\x89PNG\r\n\x1a\n\0\0\0\rIHDR and so on", [0], "not a table in plain text"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_doubtful_file_is_refused_with_the_place_and_the_cure(text, columns, message, save):
    with pytest.raises(ValueError, match=rf"^Cannot read .*table\.csv\. .*{message}"):
        read_columns(save(text), columns)


def test_the_cure_for_an_ambiguous_number_works(save):
    path = save("x;y\n1;1,209\n2;987")
    assert read_columns(path, ["y"], decimal=".")[0].tolist() == [1209, 987]
    assert read_columns(path, ["y"], decimal=",")[0].tolist() == [1.209, 987]
    path = save("107,29\n108,5")
    assert read_columns(path, [0], decimal=".")[0].tolist() == [107, 108]
    assert read_columns(path, [0], decimal=",")[0].tolist() == [107.29, 108.5]


def test_an_empty_column_brings_a_warning(save):
    with pytest.warns(UserWarning, match=r"Every cell of column 1 \('y'\) is empty") as caught:
        (found,) = read_columns(save("x,y,z\n1,,2\n3,,4"), ["y"])
    assert np.isnan(found).all() and caught[0].filename == __file__


def test_a_long_table_is_checked_to_its_end(save):
    values = np.random.default_rng(0).standard_normal((5000, 2))
    text = as_text([["x", "y"], *values.tolist()])
    np.testing.assert_array_equal(read_columns(save(text), ["x", "y"]), values.T)
    with pytest.raises(ValueError, match="line 5002, column 1"):
        read_columns(save(text + "1,oops"), ["x", "y"])


def test_what_is_no_text_file_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "wall.xlsx", "w") as workbook:
        workbook.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(ValueError, match=r"workbook.* CSV"):
        read_columns(tmp_path / "wall.xlsx", [0])
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(_text.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="the limit is 250 MB"):
        read_columns(tmp_path / "huge.csv", [0])
    with pytest.raises(ValueError, match="folder"):
        read_columns(tmp_path, [0])
    with pytest.raises(FileNotFoundError, match=r"There is no file .*absent\.csv"):
        read_columns(tmp_path / "absent.csv", [0])


@pytest.mark.parametrize("columns", ["position", 3, [], [-1], [1.0], [True], [""], {"position"}])
def test_bad_columns_are_named(columns):
    with pytest.raises((TypeError, ValueError), match=r"^columns must"):
        read_columns(BOOKS_FILE, columns)


def test_other_bad_arguments_are_named():
    with pytest.raises(TypeError, match=r"^path must"):
        read_columns(io.StringIO("1,2"), [0])
    with pytest.raises(ValueError, match=r"^decimal must"):
        read_columns(BOOKS_FILE, [0], decimal="comma")
