import pytest

from clearing_desk import Desk
from clearing_desk.cli import run
from tests.desk.loading.books import BHAVCOPY, codes, exchange_row, futures, held
from tests.support import PRICES, csv, refused


@pytest.fixture
def evening(desk, write, tmp_path):
    """The desk itself lies in this folder too."""
    write("ps03.csv", exchange_row("A", 500))
    write("bhav [1].csv", BHAVCOPY)
    write("prices.csv", csv(PRICES.removeprefix("date,") + ",by", "BETA,2025-04-24,7,me"))
    for name in (".hidden.csv", "~$book.xlsx", "Thumbs.db", "note.pdf", "more.csv.crdownload"):
        write(name, b"\0\1")
    (tmp_path / "old").mkdir()
    write("old/p.csv", futures(OLD=1))
    Desk(tmp_path / "other.desk").close()
    return tmp_path


def test_a_folder_stands_for_its_files(desk, evening):
    summary = desk.load(evening).summary
    assert (held(desk), len(desk.table("files"))) == ([("A", 500)], 3)
    assert "Passed over: more.csv.crdownload, note.pdf, old" in summary


@pytest.mark.parametrize("out", ["out", "."])
def test_the_same_folder_again_changes_nothing_even_with_its_export_in_it(desk, evening, out):
    desk.load(evening)
    desk.export(evening / out)
    entries = len(desk.table("audit"))
    again = desk.load(evening)
    assert (again.warnings, len(desk.table("audit"))) == ((), entries)
    assert "ps03.csv" in again.summary.partition("Already loaded:")[2]


def test_an_earlier_evenings_folder_again_does_not_reach_a_later_date(desk, evening, write):
    desk.load(evening)
    desk.load(write("old/next.csv", futures(A=500).replace("03-27", "03-28")))
    assert desk.load(evening).summary.startswith("Nothing new")


def test_a_note_in_a_folder_is_left_out_but_an_unknown_table_is_not(desk, evening, write):
    write("read me.txt", "Files of tonight\nfrom the branch\n")
    assert "left-out" in codes(desk.load(evening))
    write("branch.csv", csv("Who,What,How many", "A,B,1"))
    with refused("unknown-layout", "branch.csv"):
        desk.load(evening)


@pytest.mark.parametrize(
    ("pattern", "files"), [("*.csv", 3), ("ps0?.csv", 1), ("bhav [1]*", 1), ("*", 3), ("o*/*.csv", 1)]
)
def test_wildcards_need_no_shell(desk, evening, monkeypatch, pattern, files):
    monkeypatch.chdir(evening)
    desk.load(pattern)
    assert len(desk.table("files")) == files


def test_nothing_to_load_is_said(desk, tmp_path):
    for location in (tmp_path, tmp_path / "*.csv"):
        with refused("not-found", "no file to load"):
            desk.load(location)


def test_the_command_expands_wildcards_itself_and_passes_over_its_own_desk(evening, monkeypatch, capsys):
    monkeypatch.chdir(evening)
    assert run(["load", "tonight", "*.csv"]) == 0
    assert "Loaded ps03.csv" in capsys.readouterr().err
    assert run(["load", "tonight", "."]) == 0
    again = capsys.readouterr().err
    assert (again.startswith("Nothing new"), "Warning" in again) == (True, False)
