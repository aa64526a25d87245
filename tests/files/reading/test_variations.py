"""A file as people save it gives the same rows as the clean one."""

import csv
import datetime
import gzip
import io
import re

import pytest

from clearing_desk.files.reading import intake
from tests.files.samples import SAMPLES, contents, problems, read, readings, workbook, zipped

ISO = r"(\d{4})-(\d\d)-(\d\d)"


def cells_of(text):
    return list(csv.reader(io.StringIO(text)))


def saved(rows, **options):
    out = io.StringIO()
    csv.writer(out, **options).writerows(rows)
    return out.getvalue()


def each_cell(text, change, **options):
    return saved(([change(cell) for cell in row] for row in cells_of(text)), **options)


def as_excel_holds_it(cell):
    if re.fullmatch(ISO, cell):
        return datetime.date.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"0|[1-9]\d*(\.\d+)?", cell) else cell


VARIATIONS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "Unicode text": lambda text: saved(cells_of(text), delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "old line ends": lambda text: saved(cells_of(text), lineterminator="\r"),
    "no last line end": lambda text: text.rstrip("\r\n"),
    "semicolons": lambda text: saved(cells_of(text), delimiter=";"),
    "all quoted": lambda text: saved(cells_of(text), quoting=csv.QUOTE_ALL),
    "padded": lambda text: each_cell(text, lambda cell: f" {cell}  "),
    "no-break spaces": lambda text: each_cell(text, lambda cell: cell.replace("Nifty ", "Nifty\xa0") + "\xa0"),
    "apostrophes": lambda text: re.sub(r",(EQ|CE|00417),", r",'\1,", text),
    "title and blank rows": lambda text: "Evening report\n\n" + text.replace("\n", "\n\n") + ",,,\n",
    "day-first dates": lambda text: re.sub(ISO, r"\3/\2/\1", text),
    "workbook": lambda text: workbook(Data=[[as_excel_holds_it(cell) for cell in row] for row in cells_of(text)]),
    "workbook with a margin": lambda text: workbook(Data=[[], *(["", *row] for row in cells_of(text))]),
}


@pytest.mark.parametrize("layout", SAMPLES)
def test_every_layout_in_every_ordinary_form(layout):
    clean = read(SAMPLES[layout])
    for name, change in VARIATIONS.items():
        assert read(change(SAMPLES[layout])) == clean, name


@pytest.mark.parametrize("layout", ["positions", "instructions", "prices", "products"])
def test_plain_tables_as_people_type_them(layout):
    header, *rows = cells_of(SAMPLES[layout])
    clean, words = read(SAMPLES[layout]), [title.replace("_", " ").title() for title in header]
    assert read(saved(row[::-1] for row in [words, *rows])) == clean
    assert read(saved([header, rows[0], header, *rows[1:], ["Grand Total"], ["End of report"]])) == clean
    assert read(saved([["Printed", "27-Mar-2025"], [*header, "Desk"], *([*row, "West"] for row in rows)])) == clean
    commas = ([re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in [header, *rows])
    assert read(saved(commas, delimiter=";")) == clean


def test_spellings_of_values():
    text = SAMPLES["positions"].replace("125000", '"1,25,000"').replace("1500,0", "1500.0,-").replace("ALPHA", "alpha")
    text = text.replace(",CE,", ",Call,").replace(",PE,0,", ",put,,").replace("OPTSTK", "STO")
    assert read(text) == read(SAMPLES["positions"])


def test_windows_1252_is_read_with_a_warning():
    content = SAMPLES["holidays"].replace("Republic Day", "Founder’s fête").encode("cp1252")
    assert read(content)[0]["holiday"] == "Founder’s fête"
    assert "Windows-1252" in str(problems(content))


def test_a_totals_row_is_checked():
    assert not problems(SAMPLES["positions"] + "Total,,,,,,,,,126500,125075\n")
    (problem,) = problems(SAMPLES["positions"] + "Total,,,,,,,,,126500,125000\n")
    assert (problem.code, problem.warning) == ("totals-differ", True)


@pytest.mark.parametrize("label", ["Grand Total (4 rows),,,", "Total,,,4 clients", ",,,CM1 total", ",,,"])
def test_totals_rows_however_they_are_labelled(label):
    assert read(f"{SAMPLES['positions']}{label},,,,,,126500,125075\n") == read(SAMPLES["positions"])


def test_an_unlabelled_row_that_is_not_the_sum_is_a_fault():
    assert {each.warning for each in problems(SAMPLES["positions"] + ",,,,,,,,,500,0\n")} == {False}


def test_a_ruled_line_under_the_header():
    assert read(SAMPLES["positions"].replace("short\n", "short\n" + "----," * 10 + "----\n")) == read(
        SAMPLES["positions"]
    )


def test_a_client_or_symbol_named_total_is_no_totals_row():
    found = read(SAMPLES["positions"].replace("K9", "TOTAL").replace("M&M", "TOTAL"))
    assert [(row["client"], row["symbol"]) for row in found[2:]] == [("1E5", "TOTAL"), ("TOTAL", "INDEX50")]


def test_archives(write):
    positions, prices = SAMPLES["positions"], SAMPLES["prices"]
    (alone,) = intake.read(write("a.gz", gzip.compress(positions.encode())), {})
    assert contents(alone) == read(positions)
    members = {"day/a.gz": gzip.compress(positions.encode()), "b.csv": prices, "read me.txt": "Hello", "._a": "\1"}
    found = intake.read(write("all.zip", zipped(members)), {})
    assert [(each.name, each.kind) for each in found[:2]] == [
        ("all.zip/day/a.gz", "positions"),
        ("all.zip/b.csv", "prices"),
    ]
    assert [(problem.code, problem.warning) for problem in found[2].problems] == [("left-out", True)]


def test_each_sheet_of_a_workbook_is_a_table():
    sheets = {name: cells_of(SAMPLES[name]) for name in ("positions", "prices")}
    found = readings(workbook(Notes=[["For the evening desk"]], **sheets), "book.xlsx")
    assert [each.kind for each in found] == [None, "positions", "prices"]
    assert (found[2].name, contents(found[2])) == ("book.xlsx, sheet prices", read(SAMPLES["prices"]))


def test_codes_that_a_workbook_holds_as_numbers_are_pointed_out():
    header, first, *_ = cells_of(SAMPLES["positions"])
    content = workbook(Data=[header, [*first[:3], 417, *first[4:]]])
    assert read(content)[0]["client"] == "417"
    assert "leading zeros" in str(problems(content))


def test_a_pasted_block_needs_no_header_or_line_end():
    order = ("client", "contract", "instruction", "quantity")
    block = intake.with_header(
        intake.pasted("007\tCHANA 10-Dec-2018 4500 CE\tExplicit\t1,200"), "instructions", {4: order}
    )
    (reading,) = intake.read(block, {})
    (row,) = contents(reading)
    assert (row["client"], row["strike"], row["quantity"], reading.problems) == ("007", 45_000_000, 1200, [])
