"""Tables out: CSV, workbooks and SQLite."""

import datetime
import io
import sqlite3
import zipfile
from contextlib import closing

from python_calamine import CalamineWorkbook

from clearing_desk.basics.table import Table
from clearing_desk.files.writing import workbook_out
from clearing_desk.files.writing.csv_out import csv_bytes
from clearing_desk.files.writing.database_out import database_bytes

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
        ["NA", "", 98.125, 3, "1234567890123456.78", " <r>x</r>"],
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


def test_sqlite_keeps_money_exact():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(database_bytes({"closing-positions": TABLE}))
        found = connection.execute("select client, long, cash from closing_positions").fetchall()
    assert found == [("00417", 125_000, "-1200.50"), ("1E5", 0, "0.00"), ("NA", 3, "1234567890123456.78")]
