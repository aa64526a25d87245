import pytest
from python_calamine import CalamineWorkbook

from clearing_desk import Desk, cli
from clearing_desk.files.layouts.known import PLAIN
from tests.files.samples import SAMPLES, read, workbook
from tests.support import refused


@pytest.mark.parametrize("kind", PLAIN)
def test_a_template_loads_once_it_is_filled_in(tmp_path, kind):
    path = tmp_path / "template.xlsx"
    Desk.save_template(kind, path)
    with CalamineWorkbook.from_path(path) as template:
        (header,) = template.get_sheet_by_index(0).to_python()
    names, *lines = (line.split(",") for line in SAMPLES[kind].splitlines())
    assert set(names) <= set(header)
    filled = [[dict(zip(names, cells, strict=True)).get(name, "") for name in header] for cells in lines]
    for row, expected in zip(read(workbook(Data=[header, *filled])), read(SAMPLES[kind]), strict=True):
        assert {name: value for name, value in row.items() if value != "" or name in expected} == expected


def test_a_file_that_may_have_been_filled_in_is_not_written_over(tmp_path):
    path = tmp_path / "polls.xlsx"
    path.write_bytes(b"an evening's work")
    with refused("cannot-write", "already there"):
        Desk.save_template("spot polls", path)
    assert path.read_bytes() == b"an evening's work"
    assert cli.run(["template", "spot-polls", str(path), "--replace"]) == 0
    assert path.read_bytes().startswith(b"PK")


@pytest.mark.parametrize(
    ("kind", "name", "code"), [("debts", "a.xlsx", "not-found"), ("prices", "a.csv", "cannot-write")]
)
def test_a_template_that_cannot_be_made(tmp_path, kind, name, code):
    with refused(code):
        Desk.save_template(kind, tmp_path / name)
