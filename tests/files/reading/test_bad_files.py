"""A file that cannot be trusted is named for what it is, and no bytes crash the reader."""

import gzip
import io
import subprocess
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing_desk.basics.problem import faults
from clearing_desk.files.reading import intake, unpack
from tests.files.samples import SAMPLES, problems, read, readings, workbook, zipped
from tests.support import INSTRUCTIONS, POSITIONS, PRICES, csv

BOOK, PS03 = SAMPLES["positions"], SAMPLES["PS03"]
ROWS = [line.split(",") for line in BOOK.splitlines()]
WORKBOOK = workbook(Data=ROWS)


def with_sheet(change):
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(parts | {"xl/worksheets/sheet1.xml": change(parts["xl/worksheets/sheet1.xml"])})


BAD = {
    "web page": ("<!DOCTYPE html><html><body>Log in</body></html>", "web-page", "web page"),
    "no bytes": ("", "empty-file", "empty"),
    "blank lines": ("\ufeff\r\n,,,\r\n", "empty-file", "empty"),
    "header alone": (POSITIONS + "\n", "empty-file", "no rows"),
    "empty archive": (zipped({}), "empty-file", "empty"),
    "empty workbook": (workbook(Data=[]), "empty-file", "empty"),
    "cut-off PS03": (PS03[:-60], "cut-off-file", "cut off"),
    "cut-off table": (BOOK[:-15], "cut-off-file", "cut off"),
    "cut-off gzip": (gzip.compress(PS03.encode())[:-20], "cut-off-file", "cut off"),
    "cut-off zip": (zipped({"a.csv": BOOK})[:-30], "cut-off-file", "cut off"),
    "cut-off UTF-16": (BOOK.encode("utf-16")[:-1], "cut-off-file", "cut off"),
    "PDF": (b"%PDF-1.7", "unreadable-file", "PDF"),
    "cut-off old workbook": (b"\xd0\xcf\x11\xe0\xa1\xb1", "unreadable-file", "damaged"),
    "damaged binary workbook": (zipped({"xl/workbook.bin": "\1"}), "unreadable-file", "damaged"),
    "another code page": (BOOK.replace("K9", "Клиент").encode("cp1251"), "unreadable-file", "line 5"),
    "missing column": (BOOK.replace("client", "holder"), "unknown-layout", "no column for client"),
    "column twice": (csv(PRICES + ",Settle Price", "2025-03-27,A,,1,2"), "unknown-layout", "both give"),
    "header sorted down": (csv(",".join(ROWS[1]), ROWS[0], ROWS[2]), "unknown-layout", "above the header"),
    "header sorted last": (csv(",".join(ROWS[1]), ROWS[0]), "unknown-layout", "above the header"),
    "unquoted thousands": (BOOK.replace(",1500,", ",1,500,"), "ragged-row", "12 columns, not 11"),
    "open quote": (BOOK.replace(",NA,", ',"NA,'), "ragged-row", "line 3"),
    "month first": (BOOK.replace("2025-04-24", "4/24/2025"), "ambiguous-value", "month-first"),
    "code as a number": (BOOK.replace("K9", "1.2E+11"), "ambiguous-value", "Excel"),
    "either mark": (csv(PRICES.replace(",", ";"), "2025-03-27;A;;1,275"), "ambiguous-value", "decimal mark"),
    "formula as a code": (BOOK.replace("K9", "=SUM(A1)"), "unsafe-code", "=SUM(A1)"),
    "path as a code": (BOOK.replace("CM2", "../CM2"), "unsafe-code", "../CM2"),
    "row twice": (BOOK + BOOK.splitlines()[1] + "\n", "duplicate", "also on line 6"),
    "huge first cell": (BOOK.replace("125000", "1" * 200_000 + "x", 1), "bad-value", "line 2"),
    "negative": (BOOK.replace(",1500,0", ",-1500,0"), "bad-value", "negative"),
    "negative close": (csv(PRICES, "2020-04-20,ALPHA,,-2884"), "bad-value", "zero or below"),
    "no strike": (BOOK.replace("23500", ""), "bad-value", "no strike"),
    "future with a strike": (BOOK.replace("OPTIDX", "FUTIDX"), "bad-value", "does not fit"),
    "full stop": (BOOK.replace("M&M", "M&M."), "bad-value", "punctuation"),
    "error cell": (
        with_sheet(
            lambda sheet: sheet.replace(b'<c r="J2" t="s">', b'<c r="J2" t="e"><v>#N/A</v></c><c r="Z2" t="s">')
        ),
        "bad-value",
        "#ERROR",
    ),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_file_is_named_for_what_it_is(write, case):
    content, code, words = BAD[case]
    found = [each for reading in intake.read(write("bad.csv", content), {}) for each in faults(reading.problems)]
    assert any(each.code == code and words in str(each) and each.mend for each in found), found
    assert {each.file for each in found} == {"bad.csv"}


def test_a_path_that_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        assert [each.code for each in intake.read(path, {})[0].problems] == ["unreadable-file"]


def test_every_fault_is_collected_with_its_place():
    content = "A title\n\n" + BOOK.replace("1500", "15OO").replace(",PE,", ",ZZ,").replace("long", "Long Qty")
    found = [(each.line, each.column, each.value) for each in problems(content)]
    assert found == [(6, "Long Qty", "15OO"), (7, "option_type", "ZZ")]


def test_lines_are_counted_past_a_quoted_line_break():
    content = SAMPLES["instructions"].replace("Asked by telephone", '"Asked\nby telephone"').replace(",30,", ",3O,")
    assert [each.line for each in problems(content)] == [4]


def test_one_month_first_date_spoils_the_whole_file():
    content = BOOK.replace("2025-04-24", "4/24/2025").replace("2025-04-03", "4/3/2025")
    assert not readings(content)[0].whole


def test_dates_that_could_be_month_first_are_spelled_out():
    content = SAMPLES["instructions"].replace("2018-12-10", "10/12/2018")
    assert read(content) == read(SAMPLES["instructions"])
    assert "10/12/2018 is 10-Dec-2018" in str(problems(content))
    assert not problems(BOOK.replace("2025-04-24", "24/04/2025").replace("2025-04-03", "03/04/2025"))


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (BOOK[:-2], "cut-off-file"),
        (PS03[:-3], "cut-off-file"),
        (csv(POSITIONS, "2025-03-27,CM1,TM1,A,FUTSTK,ALPHA,2025-04-24,,,1,500,"), "ragged-row"),
        (INSTRUCTIONS + "\n", "empty-file"),
    ],
    ids=["last figure", "last figure of a PS03", "a spare cell", "no instructions today"],
)
def test_what_may_be_right_gets_a_warning(content, code):
    assert [(each.code, each.warning) for each in problems(content)] == [(code, True)]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"a": data})], ids=["plain", "gz", "zip"])
@pytest.mark.parametrize(("limit", "words"), [("MOST_ROWS", "rows"), ("MOST_BYTES", "4 GB"), ("LONGEST_LINE", "1 MB")])
def test_limits(write, monkeypatch, pack, limit, words):
    monkeypatch.setattr(unpack, limit, {"MOST_ROWS": 3, "MOST_BYTES": len(BOOK) - 1, "LONGEST_LINE": 50}[limit])
    (problem,) = intake.read(write("big", pack(BOOK.encode())), {})[0].problems
    assert (problem.code, words in problem.cause) == ("too-large", True)


def test_a_file_at_the_limits_loads(write, monkeypatch):
    monkeypatch.setattr(unpack, "MOST_ROWS", 4)
    monkeypatch.setattr(unpack, "MOST_BYTES", len(BOOK))
    monkeypatch.setattr(unpack, "KEPT_UNMEASURED", 10)
    assert len(intake.read(write("a.csv", BOOK), {})[0].rows) == 4


def test_the_size_limit_is_for_a_whole_archive(write, monkeypatch):
    monkeypatch.setattr(unpack, "MOST_BYTES", 15_000)
    inner = gzip.compress(BOOK.encode() + b"\n" * 10_000)
    assert intake.read(write("a.zip", zipped({"a": inner, "b": inner})), {})[0].problems[0].code == "too-large"


CAPPED = """
import pathlib, resource, sys
from clearing_desk.files.reading import unpack
from clearing_desk.basics.problem import Refusal
used = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (150 << 20),) * 2)
unpack.MOST_BYTES, unpack.KEPT_UNMEASURED = 300 << 20, 16 << 20
for name in sys.argv[1:]:
    try:
        unpack.unpack(pathlib.Path(name))
    except Refusal as refused:
        print(refused.problems[0].cause)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The memory cap is Linux's.")
def test_a_huge_archive_is_refused_in_little_memory(write):
    blocks = b"a\n" * (1 << 19), b"a" * (1 << 20), (b"a" * 1023 + b"\n") * 1024
    paths = [write(f"{number}.gz", gzip.compress(block) * 5000) for number, block in enumerate(blocks)]
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [
        "It has more than 20 million rows.", "Line 1 is longer than 1 MB.", "It is larger than 4 GB unpacked.",
    ]  # fmt: skip


PIECES = [b",", b";", b"\t", b'"', b"\n", b"\r", b"\0", b" ", b"-", b".", b"9" * 20, b"\xff", b"Total", b"<", b""]
EDITS = st.lists(
    st.tuples(st.integers(0, 10_000), st.integers(0, 12), st.sampled_from(PIECES) | st.binary(max_size=3)), max_size=5
)


def edited(data, edits):
    for place, length, piece in edits:
        place %= len(data) + 1
        data = data[:place] + piece + data[place + length :]
    return data


@pytest.fixture
def gives_rows_or_problems(write):
    def check(data):
        found = intake.read(write("any", data), {})
        return bool(found) and all(reading.problems or len(reading.rows) for reading in found)

    return check


@given(st.sampled_from([b"", b"PK\3\4", b"\x1f\x8b", b"\xff\xfe", b"<", POSITIONS.encode() + b"\n"]), st.binary())
def test_any_bytes(gives_rows_or_problems, start, rest):
    assert gives_rows_or_problems(start + rest)


@settings(max_examples=120)
@given(st.sampled_from(list(SAMPLES.values())), EDITS)
def test_any_damage_to_a_table(gives_rows_or_problems, text, edits):
    assert gives_rows_or_problems(edited(text.encode(), edits))


@settings(max_examples=80)
@given(st.sampled_from([gzip.compress(PS03.encode(), mtime=0), zipped({"a.csv": BOOK}), with_sheet(bytes)]), EDITS)
def test_any_damage_to_an_archive(gives_rows_or_problems, data, edits):
    assert gives_rows_or_problems(edited(data, edits))


@given(EDITS)
def test_any_damage_to_a_sheet(gives_rows_or_problems, edits):
    assert gives_rows_or_problems(with_sheet(lambda sheet: edited(sheet, edits)))
