"""Each command, done, refused and wrongly called."""

import csv as reading
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from clearing_desk import __version__, cli
from clearing_desk.cli import (
    common,
    evening,  # noqa: F401 (they add their commands)
)
from clearing_desk.desk.audit import history
from clearing_desk.desk.audit.backups import backups_of
from clearing_desk.desk.masters.settings import SETTINGS
from clearing_desk.desk.tables import all_tables
from tests.store.desks import CALL, contents, expiry_files, prepared

ACTION = "--date 2021-03-02"
THEIRS = "02-Mar-2021,F,S,M1,M,TM1,C,L1,FUTSTK,MADEUP,25-Mar-2021,0.00,FF,0,0,0.00,0,0.00,{},100000.00,0,0.00\r\n"

# A command that is done, then a table and what it must hold.
DONE = [
    ("unload a.desk prices-2021-03-10.csv --reason Wrong", "runs", "stale"),
    ("product a.desk GRAM rulebook=futures-itm lot_size=15 multiplier=2", "products", "GRAM"),
    ("product a.desk PULSE --remove", "runs", "stale"),
    ("holiday a.desk 29-Mar-2021 Festival --exchange nse", "holidays", "Festival"),
    ("rate a.desk tax_on_sale 0.125 --valid-from 2021-01-01", "rates", "0.125"),
    ("set a.desk cut-off 17:15", "settings", "17:15"),
    ("price a.desk PULSE 4,612.50 --expiry 2021-03-19 --reason Corrected", "settlement-prices", "4612.5"),
    ("poll a.desk PULSE 4411", "changes", "price 4411"),
    ("final-price a.desk PULSE 4555 --reason Circular", "settlement-prices", "4555"),
    (f"instruct a.desk L2 '{CALL}' contrary 30 --clearing-member M1", "instructions", "contrary,30"),
    (f"withdraw-action a.desk madeup {ACTION}", f"runs {ACTION}", "superseded"),
    ("funds-available a.desk M2 50000", "funds", "50000.00,30000.00"),
    ("cash-entry a.desk L1 --amount -12.50 --reason Quality", "cash-entries", "-12.50,Quality"),
    ("expire a.desk --seed 99 --book member", "runs", "member book,99,current"),
    (f"expire a.desk --seed {2**70}", "runs", str(2**70)),
    (f"adjust a.desk MADEUP --ex-date 2021-03-03 --bonus 3:1 --lot 500 {ACTION}", f"adjustments {ACTION}", "500,2000"),
    ("export a.desk out --workbook --client L1 --officer 'Third officer'", "exports", "Third officer"),
    ("undo a.desk", "runs", "superseded"),
    ("sign-off a.desk --officer 'Second officer'", "audit", "Second officer,sign off"),
]

REFUSED = [
    "load a.desk missing.csv",
    "load new.desk missing.csv",
    "load new.desk notes.txt",
    "load notes.txt products.csv",
    "unload a.desk other.csv",
    "map a.desk notes.txt nonsense client=Code",
    "product new.desk GRAM lot_size=ten",
    "product a.desk GRAM session=1",
    "holiday a.desk someday Festival",
    "rate a.desk tax_on_sale 101",
    "set a.desk book both",
    "price a.desk PULSE 4600 --expiry 2021-03-19",
    "poll a.desk PULSE free",
    "final-price a.desk GRAM 10",
    f"instruct a.desk L2 '{CALL}' contrary 500",
    "save-instructions a.desk nowhere/send.csv",
    "save-instructions a.desk a.desk",
    "withdraw-action a.desk PULSE",
    "intend a.desk L1 PULSE Delhi receive 10",
    "cancel-intention a.desk 5",
    "funds-available a.desk M9 10",
    "cash-entry a.desk L1 --amount 10",
    "demo --out a.desk",
    "demo --out nowhere/demo.desk",
    "expire missing.desk",
    "expire a.desk --date 2021-01-01",
    "expire a.desk --date 1066-10-14",
    f"adjust a.desk MADEUP --ex-date 2021-03-03 --split 0:0 {ACTION}",
    "show notes.txt audit",
    "show a.desk funds --why 3",
    "show a.desk funds --out a.desk",
    "export a.desk notes.txt",
    "export a.desk out --client X9",
    "reconcile a.desk notes.txt",
    "undo missing.desk",
    "redo a.desk",
    "sign-off a.desk --officer 'First officer'",
    "reopen a.desk --reason Why",
    "verify a.desk --export out",
    "compare a.desk 1 7",
    "backup .",
    "restore a.desk notes.txt",
    "notices a.desk notes.txt",
    "run new.desk missing.csv --out out",
    "unmap a.desk 5",
    "template nonsense empty.xlsx",
    "contract-change a.desk PULSE --expiry 2021-03-19 --new-lot ten",
    "session a.desk someday Budget",
    "load-holidays a.desk notes.txt",
    "complete-year a.desk someday",
    "tick a.desk 250 fine",
    "confirm a.desk nonsense",
    "standing a.desk exercise-from plenty",
    "no-adjustment a.desk MADEUP --ex-date 2021-03-03",
]

WRONG = [
    "dance",
    "load a.desk",
    "expire a.desk --seed -1",
    "expire a.desk --book both",
    "expire a.desk --date 10/03/2021",
    "show a.desk nonsense",
    "show a.desk funds --why 1 --csv",
    "adjust a.desk MADEUP --ex-date 2021-03-03",
    "adjust a.desk MADEUP --ex-date 2021-03-03 --split 2:1 --lot 500 --lot 600",
    "price a.desk PULSE",
    "price a.desk PULSE 10 --remove",
    "product new.desk GRAM lot_size",
    "product a.desk GRAM symbol=OTHER",
    "reconcile a.desk --client L1",
    "set a.desk colour blue",
]


@pytest.fixture(autouse=True)
def files(tmp_path, write):
    prepared(tmp_path / "a.desk")
    expiry_files(tmp_path)
    write("notes.txt", "Not a table")


def printed(shell, line):
    return list(reading.DictReader(io.StringIO(shell(f"show {line} --csv").out)))


@pytest.mark.parametrize(("line", "table", "words"), DONE)
def test_a_command_says_what_it_did_on_standard_error(shell, line, table, words):
    done = shell(line)
    assert done.err and not done.out
    assert words in shell(f"show a.desk {table} --csv").out


@pytest.mark.parametrize("line", REFUSED)
def test_a_refused_command_exits_with_1_and_changes_nothing(shell, tmp_path, line):
    before, said = contents(tmp_path), shell(line, 1)
    assert said.err.startswith("Error: ") and not said.out
    assert contents(tmp_path) == before


@pytest.mark.parametrize("line", WRONG)
def test_a_wrong_call_exits_with_2_and_changes_nothing(shell, tmp_path, line):
    before, said = contents(tmp_path), shell(line, 2)
    assert "Error: " in said.err and not said.out
    assert contents(tmp_path) == before


def test_every_command_that_can_be_refused_is_tried_and_has_help(shell):
    assert {line.split()[0] for line in REFUSED} == set(common.commands.commands) - {"open", "tables"}
    for name in common.commands.commands:
        assert shell(f"{name} --help").out.startswith(f"Usage: clearing-desk {name}")
    assert __version__ in shell("--version").out
    assert all(name in shell("set --help").out for name in SETTINGS)


def test_a_mapped_file_loads_into_a_new_desk(shell, write):
    write("own.csv", "Scrip,Closing\nPULSE,4321\n")
    shell("map new.desk own.csv prices symbol=Scrip settlement_price=Closing --constant expiry=2021-03-19")
    shell("load new.desk own.csv products.csv positions-2021-03-10.csv --date 2021-03-10")
    assert printed(shell, "new.desk settlement-prices")[0]["price"] == "4321"


def test_the_record_from_the_shell(shell, monkeypatch):
    shell("undo a.desk")
    assert shell("redo a.desk").err.startswith("Redid: Run the expiry")
    monkeypatch.setenv("CLEARING_DESK_OFFICER", "Second officer")
    assert shell("sign-off a.desk").err == "Second officer signed off 10-Mar-2021.\n"
    shell("reopen a.desk --reason 'A late letter'")
    shell("backup a.desk")
    shell(f"instruct a.desk L1 '{CALL}' contrary 0")
    shell("expire a.desk --seed 7")
    compared = shell("compare a.desk 2 3 --csv")
    assert "exercised,60,100,40" in compared.out and "instructions" in compared.err
    shell(f"restore a.desk a.desk.backups/{Path(backups_of('a.desk')[0]['path']).name}")
    assert "2 runs replayed" in shell("verify a.desk").err


def test_intentions_from_the_shell(shell, demo):
    day = "--date 2020-11-24"
    shell(f"cancel-intention demo.desk 4 {day}")
    shell(f"intend demo.desk C2004 SILVER Delhi deliver 30 --premium -5 --time '2020-11-25 11:00' {day}")
    fourth, fifth = printed(shell, f"demo.desk intentions {day}")[3:]
    assert (fourth["status"], fifth["premium"]) == ("cancelled", "-5")


def test_reconcile_exits_with_1_while_a_break_is_open(shell, write):
    line = f"reconcile a.desk {write('MADEUP_M1_ADJUSTED_POSITIONS.CSV', THEIRS.format(1000)).name} {ACTION} --csv"
    assert shell(line).out.count("\n") == 1
    write("MADEUP_M1_ADJUSTED_POSITIONS.CSV", THEIRS.format(1500))
    (found,) = reading.DictReader(io.StringIO(shell(line, 1).out))
    assert (found["client"], found["field"], found["ours"], found["theirs"]) == ("L1", "long", "1000", "1500")
    shell(f"{line} --note Asked", 1)
    shell(f"{line} --note Agreed --accept --client L1")


def test_show_prints_for_people_writes_files_and_explains(shell, tmp_path, monkeypatch):
    assert "-80,000.00" in shell("show a.desk funds").out
    assert "40" in shell("show a.desk exercises --why 1").out
    shell("show a.desk funds --out funds.csv")
    assert (tmp_path / "funds.csv").read_text() == shell("show a.desk funds --csv").out
    shell("show a.desk audit --out audit.xlsx")
    assert (tmp_path / "audit.xlsx").read_bytes().startswith(b"PK")
    assert "1 instruction" in shell("save-instructions a.desk send.csv").err
    monkeypatch.setattr(common, "MOST_ROWS", 3)
    assert "The first 3 of 4 rows" in shell("show a.desk positions").err


def test_a_preview_changes_nothing(shell, tmp_path):
    before = contents(tmp_path)
    assert (
        "500 → 2000" in shell(f"adjust a.desk MADEUP --ex-date 2021-03-03 --bonus 3:1 --lot 500 --preview {ACTION}").err
    )
    assert contents(tmp_path) == before


@pytest.mark.parametrize("desk", ["a.desk", f"a.desk {ACTION}", "a.desk --date 2021-01-01", "empty.desk"])
def test_every_table_is_shown_or_refused_in_words_on_any_date(shell, capsys, desk):
    shell("set empty.desk book market")
    names = [line.split()[0] for line in shell("tables").out.splitlines()]
    assert names == sorted(all_tables())
    for name in names:
        status = cli.run(["show", *desk.split(), name, "--csv"])
        out, err = capsys.readouterr()
        assert (status == 0 and out) or (status == 1 and err.startswith("Error: ")), name


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (KeyError("C1234"), "errors.log"),
        (KeyboardInterrupt(), "Stopped"),
        (OSError(28, "No space left"), "No space left"),
    ],
)
def test_no_error_gives_a_traceback_or_a_clients_code(tmp_path, monkeypatch, capsys, error, words):
    def failing(session):
        raise error

    monkeypatch.setattr(history, "undo", failing)
    assert cli.run(["undo", str(tmp_path / "a.desk")]) == 1
    said = capsys.readouterr().err
    assert words in said and "Traceback" not in said and "C1234" not in said


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("", ((None,), {})),
        ("a.desk", ((Path("a.desk"),), {})),
        ("open a.desk", ((Path("a.desk"),), {})),
        ("demo", ((), {"demo": True})),
    ],
)
def test_the_window_is_launched(shell, monkeypatch, line, call):
    calls = []
    monkeypatch.setattr("clearing_desk.gui.launch", lambda *args, **named: calls.append((args, named)) or 0)
    shell(line)
    assert calls == [call]


@pytest.mark.parametrize("flags", [[], ["--csv"]])
def test_a_closed_pipe_is_quiet(tmp_path, flags):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "clearing_desk", "show", tmp_path / "a.desk", "positions", *flags]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_output_that_a_full_disk_cuts_short_is_an_error(tmp_path):
    script = (
        "import resource, signal; from clearing_desk.cli import main; signal.signal(signal.SIGXFSZ, signal.SIG_IGN)"
    )
    script += "; resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)); main()"
    with (tmp_path / "cut.csv").open("wb") as file:
        command = [sys.executable, "-Buc", script, "show", tmp_path / "a.desk", "positions", "--csv"]
        done = subprocess.run(command, stdout=file, stderr=subprocess.PIPE)
    assert done.returncode == 1 and done.stderr.startswith(b"Error: The output could not")


def test_help_needs_no_pandas_and_an_evening_no_qt(tmp_path):
    script = """
import sys
from clearing_desk.cli import run
assert run(["--help"]) == 0 and "pandas" not in sys.modules
for line in ("expire a.desk", "show a.desk funds --why 1", "export a.desk out", "verify a.desk"):
    assert run(line.split()) == 0
assert not {"PySide6", "pyqtgraph"} & set(sys.modules)
"""
    # It is `main` that makes the output UTF-8, and this script goes past it.
    done = subprocess.run([sys.executable, "-X", "utf8", "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
