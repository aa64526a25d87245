"""Reading by column groups gives what splitting every row gives, or leaves the file to the general reader."""

from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing_desk.files.reading import column_groups, intake, unpack
from tests.files.samples import SAMPLES, contents, problems, read

CELL = st.sampled_from(["", "0", "0.00", "A 1", "é", " ", "\0"]) | st.integers(0, 999).map(str)
ROWS = st.integers(2, 6).flatmap(lambda width: st.lists(st.lists(CELL, min_size=width, max_size=width), min_size=1))


@given(ROWS, st.integers(1, 12), st.sampled_from(",\t|"), st.sampled_from(["\n", "\r\n"]), st.booleans(), st.data())
def test_the_cells_are_those_of_each_row(rows, copies, separator, line_end, ends_cleanly, draws):
    rows, width = rows * copies, len(rows[0])
    wanted = sorted(draws.draw(st.sets(st.integers(0, width - 1), min_size=1)))
    data = ("title\n" + line_end.join(map(separator.join, rows)) + line_end * ends_cleanly).encode()
    with patch.multiple(column_groups, BLOCK=40, SAMPLE_BYTES=60):
        columns = column_groups.read_by_groups(data, column_groups.Shape(len("title\n"), separator, width), wanted)
    assert {place: cells.to_pylist() for place, cells in columns.items()} == {
        place: [row[place] for row in rows] for place in wanted
    }


@pytest.mark.parametrize("odd", [b"a,b\n", b"\n", b"a,b\nc,d,e,f\n", b"a,b\r,c\n", b"a,b,c\rd,e,f\n"])
def test_an_irregular_row_is_left_to_the_general_reader(odd):
    with patch.multiple(column_groups, BLOCK=40, SAMPLE_BYTES=6, SAMPLES=1):
        data = b"1,2,3\n" * 50 + odd + b"1,2,3\n" * 50
        assert column_groups.read_by_groups(data, column_groups.Shape(0, ",", 3), [0, 2]) is None


@pytest.mark.parametrize("layout", SAMPLES)
def test_every_layout_reads_the_same_either_way(monkeypatch, layout):
    damaged = SAMPLES[layout].replace("00", "OO")
    expected = read(SAMPLES[layout]), problems(damaged)
    monkeypatch.setattr(column_groups, "LARGE", 0)
    assert (read(SAMPLES[layout]), problems(damaged)) == expected


@pytest.mark.parametrize("layout", ["PS03", "UDiFF positions", "trades"])
@pytest.mark.parametrize("title", ["", "A title, with a comma\n"])
def test_a_file_read_ahead_is_the_same_whether_or_not_the_guess_was_right(monkeypatch, write, layout, title):
    expected = read(SAMPLES[layout])
    monkeypatch.setattr(column_groups, "LARGE", 0)
    (document,) = unpack.ReadAhead(write("a.csv", title + SAMPLES[layout])).documents()
    assert (document.ahead is None) == bool(title)
    assert contents(intake.read(document, {})[0]) == expected
