"""Tables out: CSV, workbooks and SQLite."""

import datetime
import io
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from clearing_desk.basics.table import Prices, Table
from clearing_desk.files.writing import database_out, workbook_out
from clearing_desk.files.writing.csv_out import csv_bytes
from clearing_desk.files.writing.database_out import write_database

TABLE = Table.of(
    client=["00417", "1E5", "NA"],
    expiry=["2025-03-27", "2025-04-24", ""],
    strike=[12_625_000, 0, 981_250],
    long=[125_000, 0, 3],
    cash=[-120_050, 0, 123_456_789_012_345_678],
    reason=["=1+1", 'Said "no", twice', "<r>x</r>"],
)


def sheets(tables):
    data = workbook_out.workbook_bytes(tables, lambda step: None)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}, data


def test_csv_has_iso_dates_and_plain_numbers():
    assert b"".join(csv_bytes(TABLE)).decode().splitlines() == [
        "client,expiry,strike,long,cash,reason",
        "00417,2025-03-27,1262.5,125000,-1200.50,'=1+1",
        '1E5,2025-04-24,,0,0.00,"Said ""no"", twice"',
        "NA,,98.125,3,1234567890123456.78,<r>x</r>",
    ]


def test_no_text_starts_a_formula():
    table = Table.of(note=["+1", "-A", "@A", " =A", "\t=A", "A-1"])
    lines = b"".join(csv_bytes(table, header=["=title"], separator="\t")).decode().splitlines()
    assert lines == ["'=title", "'+1", "'-A", "'@A", "' =A", '"\'\t=A"', "A-1"]


def test_a_workbook_has_text_codes_real_dates_and_no_formulas():
    found, data = sheets({"positions": TABLE})
    assert found["positions"][1:] == [
        ["00417", datetime.date(2025, 3, 27), 1262.5, 125_000, -1200.5, "=1+1"],
        ["1E5", datetime.date(2025, 4, 24), "", 0, 0, 'Said "no", twice'],
        ["NA", "", 98.125, 3, "1234567890123456.78", "<r>x</r>"],
    ]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")


def test_a_long_table_is_split_across_sheets(monkeypatch):
    monkeypatch.setattr(workbook_out, "SHEET_ROWS", 2)
    found = {name: [row[0] for row in rows] for name, rows in sheets({"positions": TABLE})[0].items()}
    assert found == {"positions": ["Client", "00417", "1E5"], "positions (2)": ["Client", "NA"]}


def test_any_title_makes_a_sheet_name():
    empty = Table.of(client=[])
    assert sheets({"Calls/puts?": empty, "calls:puts": empty})[0] == {
        "Calls puts": [["Client"]],
        "calls puts (2)": [["Client"]],
    }


def test_a_workbook_keeps_awkward_text_and_zero_or_negative_prices():
    notes = [" padded ", "a & b < c", "_x0041_", "bell\x07", "two\nlines", "", "श्री"]
    prices = Prices(np.array([0, -28_840_000, 0, 1, 1, 1, 1]), np.array([True, True, False, *[True] * 4]))
    rows = sheets({"notes": Table.of(note=notes, price=prices)})[0]["notes"][1:]
    assert [row[0] for row in rows] == notes
    assert [row[1] for row in rows[:4]] == [0, -2884, "", 0.0001]


def test_a_sheet_states_its_size_and_each_column_its_format():
    package = zipfile.ZipFile(io.BytesIO(sheets({"positions": TABLE})[1]))
    sheet, styles = (ElementTree.fromstring(package.read(f"xl/{part}.xml")) for part in ("worksheets/sheet1", "styles"))
    assert sheet.find("{*}dimension").get("ref") == sheet.find("{*}autoFilter").get("ref") == "A1:F4"
    patterns = {row.get("numFmtId"): row.get("formatCode") for row in styles.find("{*}numFmts")} | {"49": "@"}
    used = [styles.find("{*}cellXfs")[int(cell.get("s"))].get("numFmtId") for cell in sheet.find("{*}sheetData")[1]]
    assert [patterns[number].split(";")[-1] for number in used] == [
        "@",
        "dd-mmm-yyyy",
        "#,##0.00##",
        "#,##0",
        "#,##0.00",
        "@",
    ]


def database_rows(table: Table, query: str = "select * from closing_positions") -> list[tuple]:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "evening.sqlite"
        write_database({"empty": Table.of(client=[]), "closing-positions": table}, path)
        with closing(sqlite3.connect(path)) as connection:
            return connection.execute(query).fetchall()


def test_sqlite_keeps_money_exact():
    found = database_rows(TABLE, "select client, long, cash from closing_positions")
    assert found == [("00417", 125_000, "-1200.50"), ("1E5", 0, "0.00"), ("NA", 3, "1234567890123456.78")]


@given(st.lists(st.tuples(st.text(max_size=200), st.none() | st.integers(-(2**63), 2**63 - 1)), min_size=1))
@example([("", None)])
@example([("a\0b", -(2**63)), ("x" * 70_000, 0)])
def test_sqlite_reads_back_any_text_and_quantity(rows):
    notes, quantities = map(list, zip(*rows, strict=True))
    assert database_rows(Table.of(note=notes, long=quantities)) == rows


def test_sqlite_keeps_the_order_of_rows_across_batches(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(database_out, "BATCH_ROWS", 4)
    table = Table.of(client=(["A", "B"], np.arange(10) % 2), long=np.arange(10))
    assert database_rows(table) == [("AB"[row % 2], row) for row in range(10)]


def test_sqlite_takes_any_name_and_lets_go_of_the_file(tmp_path: Path) -> None:
    path = tmp_path / "श्री 100%41 #1 & co.sqlite"
    write_database({'the "order"': Table.of(client=["007"]).renamed("client", 'group "by"')}, path)
    moved = path.rename(tmp_path / "moved.sqlite")
    assert list(tmp_path.iterdir()) == [moved]
    with closing(sqlite3.connect(moved)) as connection:
        assert connection.execute('select "group ""by""" from "the ""order"""').fetchall() == [("007",)]


def test_sqlite_fails_as_any_other_file_does(tmp_path: Path) -> None:
    path = tmp_path / "evening.sqlite"
    path.write_text("This is not a database.")
    with pytest.raises(OSError, match="not a database") as raised:
        write_database({"positions": TABLE}, path)
    assert raised.value.filename == str(path)
    path.unlink()
