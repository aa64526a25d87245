"""Every kind of workbook gives what its cells show, or says why a cell has no value."""

import io
import re
import tracemalloc
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from xlsxwriter import Workbook

from clearing_desk.basics.problem import faults
from clearing_desk.files.reading.unpack import Document
from clearing_desk.files.reading.workbooks import kinds
from clearing_desk.files.reading.workbooks import xls as xls_survey
from clearing_desk.files.reading.workbooks import xlsb as xlsb_survey
from clearing_desk.files.reading.workbooks import xlsx as xlsx_survey
from tests.files.reading.workbooks import (
    WRITERS,
    Error,
    Merged,
    PerCent,
    Uncalculated,
    compound,
    html,
    placed,
    xls,
    xlsb,
    xlsx,
)
from tests.files.samples import problems, read, readings, zipped
from tests.support import POSITIONS, csv

ROWS = [
    POSITIONS.split(","),
    ["2025-03-27", "CM1", "TM1", "00417", "OPTSTK", "M&M", "2025-03-27", 1262.5, "CE", 1500, 0],
    ["2025-03-27", "CM1", "TM1", "00417", "OPTSTK", "M&M", "2025-04-24", 1262.5, "CE", 1500, 0],
    ["2025-03-27", "CM1", "TM1", "K9", "FUTSTK", "M&M", "2025-04-24", None, None, 0, 75],
]
CELLS = placed(ROWS)
TEXT = csv(*(",".join("" if cell is None else str(cell) for cell in row) for row in ROWS))
CLIENT, STRIKE, LONG = 3, 7, 9

every_kind = pytest.mark.parametrize("write", WRITERS)


def merging(cells, row, column, down=0, across=0):
    covered = {(row + below, column + beside) for below in range(down + 1) for beside in range(across + 1)}
    kept = {place: cell for place, cell in cells.items() if place not in covered}
    return kept | {(row, column): Merged(cells[row, column], down, across)}


def places(content):
    return [(problem.line, problem.column) for problem in faults(problems(content))]


def rewritten(content, part, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed, count = re.subn(old, new, parts[part])
    assert count
    return zipped(parts | {part: changed})


@every_kind
def test_it_gives_the_rows_of_the_plain_file(write):
    assert read(write(CELLS), "report.xls") == read(TEXT)
    assert not problems(write(CELLS))


@every_kind
def test_a_per_cent_cell_says_per_cent(write):
    (sheet,), _ = kinds.sheets(Document("a", write(placed([["rate", "plain"], [PerCent(0.0725), 0.0725]]))))
    assert sheet.head[1].cells == ["7.25%", "0.0725"]
    assert "per cent" in str(problems(write(CELLS | {(1, LONG): PerCent(1.0)})))


@pytest.mark.parametrize(
    ("pattern", "value", "shown"),
    [("0%", 0.02, "2%"), ('0.00"%"', 2, "2"), (r"0\%", 2, "2"), ("00000", 417, "00417"), ("0", 1262.5, "1262.5")],
)
def test_which_formats_change_what_a_cell_says(pattern, value, shown):
    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as book:
        book.add_worksheet().write_row(0, 0, [value, "x"], book.add_format({"num_format": pattern}))
    (sheet,), _ = kinds.sheets(Document("a", out.getvalue()))
    assert sheet.head[0].cells == [shown, "x"]


@every_kind
def test_a_merged_quantity_is_refused_on_each_of_its_rows(write):
    content = write(merging(CELLS, 1, LONG, down=1))
    assert places(content) == [(2, "long"), (3, "long")]
    assert all("merged" in problem.cause for problem in problems(content))
    assert places(write(merging(CELLS, 1, LONG, across=1))) == [(2, "short")]


@every_kind
def test_a_merged_code_or_strike_belongs_to_each_of_its_rows(write):
    assert read(write(merging(merging(CELLS, 1, CLIENT, down=1), 1, STRIKE, down=1))) == read(TEXT)


@every_kind
def test_a_merged_title_and_a_total_that_was_never_calculated_do_no_harm(write):
    cells = placed(
        [[Merged("Open positions", across=10)], *ROWS, [Merged("Total", across=8), *[None] * 8, Uncalculated]]
    )
    assert read(write(cells)) == read(TEXT)


@every_kind
@pytest.mark.parametrize(("cell", "words"), [(Uncalculated, "formula that was never calculated"), (Error, "error")])
@pytest.mark.parametrize("place", [(1, LONG), (3, STRIKE), (2, CLIENT), (3, 10)])
def test_a_cell_with_no_value_is_refused(write, cell, words, place):
    (problem,) = faults(problems(write(CELLS | {place: cell})))
    assert (problem.line, problem.column) == (place[0] + 1, ROWS[0][place[1]])
    assert words in problem.cause


def test_a_formula_that_excel_calculated_may_give_0():
    cells = CELLS | {(1, 10): Uncalculated}
    assert read(rewritten(xlsx(cells), "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")) == read(TEXT)
    assert read(xls(cells, calculated=True)) == read(TEXT)


@pytest.mark.parametrize("result", [b"", b"<v/>", b"<v></v>"])
def test_a_formula_with_no_result_at_all(result):
    content = rewritten(xlsx(CELLS | {(1, LONG): Uncalculated}), "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert places(rewritten(content, "xl/worksheets/sheet1.xml", b"</f><v>0</v>", b"</f>" + result)) == [(2, "long")]


def test_every_cell_of_an_array_formula():
    content = xlsx(CELLS | {(1, LONG): Uncalculated, (2, LONG): 0})
    content = rewritten(content, "xl/worksheets/sheet1.xml", b"<f>", b'<f t="array" ref="J2:J3">')
    assert places(content) == [(2, "long"), (3, "long")]


def test_cells_without_references_are_placed_in_order():
    content = xlsx(placed(ROWS[:3]) | {(2, LONG): Uncalculated})
    assert places(rewritten(content, "xl/worksheets/sheet1.xml", rb' r="\w+"', b"")) == [(3, "long")]


FAR = {xls: ((65_535, 255), "IV65536"), html: ((3000, 255), "IV3001")}


@every_kind
def test_a_stray_cell_is_named_and_takes_no_room(write):
    place, name = FAR.get(write, ((1_048_575, 16_383), "XFD1048576"))
    content, expected = write(CELLS | {place: "x"}), read(TEXT)
    tracemalloc.start()
    try:
        assert read(content) == expected
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()
    assert [problem.cause for problem in problems(content)] == [f"Cells far from the table were left out: {name}."]


@pytest.mark.parametrize(("write", "survey"), [(xlsx, xlsx_survey), (xls, xls_survey), (xlsb, xlsb_survey)])
def test_calamine_is_given_only_the_filled_rows_and_columns(write, survey):
    from python_calamine import CalamineWorkbook

    closed_up = survey.surveyed(write(CELLS | {(60_000, 200): " "})).data
    assert CalamineWorkbook.from_filelike(io.BytesIO(closed_up)).get_sheet_by_index(0).end == (4, 11)


@every_kind
def test_a_row_far_below_the_others_is_read_and_keeps_its_line(write):
    cells = {(50_000 if row == 3 else row, column): cell for (row, column), cell in CELLS.items()}
    assert read(write(cells)) == read(TEXT)
    assert places(write(cells | {(50_000, LONG): "ten"})) == [(50_001, "long")]


def page(*tables):
    rows = ("".join(f"<tr><td>{'<td>'.join(line.split(','))}" for line in table) for table in tables)
    return f"<html><script>a = '<table>'</script><table>{'</table><table>'.join(rows)}</table></html>"


def test_the_pages_of_a_report_are_one_table():
    header, *rows = TEXT.splitlines()
    assert read(page([header, rows[0]], ["Page 2"], [header, *rows[1:]])) == read(TEXT)
    assert read(page([header], rows)) == read(TEXT)


@pytest.mark.parametrize(
    ("content", "codes"),
    [
        (page(["User,<input>", "Password,<input>"]), ["web-page"]),
        (page(["Home,Markets,About us", "News,Help,Log in"]), ["web-page", "unknown-layout"]),
        (page(TEXT.replace("client", "holder").splitlines()), ["unknown-layout"]),
        (page(TEXT.splitlines())[:-40], ["cut-off-file"]),
        (page(TEXT.replace("1500", "1<br>500", 1).splitlines()), ["bad-value"]),
    ],
    ids=["login", "menu", "a column short", "cut off", "two figures in a cell"],
)
def test_a_page_that_cannot_be_read(content, codes):
    assert [problem.code for problem in problems(content)] == codes


def test_a_password_is_named():
    assert "password" in str(problems(compound("EncryptedPackage", b"secret")))
    assert "password" in str(problems(zipped({"content.xml": "x", "META-INF/manifest.xml": "<encryption-data/>"})))


@settings(max_examples=150)
@given(
    st.sampled_from([write(merging(CELLS, 1, CLIENT, down=1)) for write in WRITERS]),
    st.lists(st.tuples(st.integers(0, 3000), st.binary(min_size=1, max_size=2)), max_size=4),
)
def test_any_damage_gives_rows_or_problems(content, edits):
    for place, piece in edits:
        content = content[:place] + piece + content[place + len(piece) :]
    assert all(reading.problems or len(reading.rows) for reading in readings(content))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (rb"<(/?)(?=\w+[ />])", rb"<\1x14:"),
        (rb'<c (r="\w+")([^>/]*)', rb"<c\2 \1"),
        (rb"</row><row [^>]*>", b""),
    ],
    ids=["tags with a prefix", "the reference last", "every cell in one row element"],
)
def test_the_survey_is_the_same_however_the_markup_is_written(old: bytes, new: bytes) -> None:
    odd_cells = {(1, LONG): Uncalculated, (2, LONG): Error, (3, LONG): PerCent(0.5), (60_000, 200): "x"}
    content = xlsx(merging(CELLS, 1, CLIENT, down=1) | odd_cells)
    (expected,) = xlsx_survey.surveyed(content).surveys
    assert (len(expected.faults), len(expected.formats), expected.filled_rows) == (2, 1, {0, 1, 2, 3, 60_000})
    assert xlsx_survey.surveyed(rewritten(content, "xl/worksheets/sheet1.xml", old, new)).surveys == [expected]
