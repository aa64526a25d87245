import dataclasses
import random
import shutil
import sqlite3
from contextlib import closing

import pytest

from clearing_desk import Desk, Refusal
from clearing_desk.desk.audit import verify
from clearing_desk.store import journal, migrations
from tests.store.desks import ACTION_DAY, CALL, FIRST, outside, prepare, query, sign
from tests.support import refused, rows


def schema():
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        migrations.migrate(connection)
        names = connection.execute("select name from sqlite_master where type = 'table'").fetchall()
        columns = "select name, type, pk from pragma_table_info(?)"
        return {name: connection.execute(columns, [name]).fetchall() for (name,) in names}


SCHEMA = schema()


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A desk with a row in every table, and its export."""
    folder = tmp_path_factory.mktemp("full")
    with Desk(folder / "full.desk", officer=FIRST) as desk:
        prepare(desk, folder)
        desk.export(folder / "out")
        sign(folder / "full.desk", ACTION_DAY)
        with desk._desk.changing("fill", dated=False) as (evening, change):
            for table in SCHEMA:
                if not evening.store.row(table):
                    change.put(table, {name: kind(1) for name, kind in evening.store.shape(table).types.items()})
    return folder


@pytest.fixture
def path(full, tmp_path):
    shutil.copytree(full / "out", tmp_path / "out")
    return shutil.copy(full / "full.desk", tmp_path / "full.desk")


def verified(path, **options):
    with Desk(path, create=False) as desk:
        return desk.verify(**options).summary


def other_value(name, kind):
    return {"INTEGER": f'"{name}" + 1000', "BLOB": "x'00'"}.get(kind, f"\"{name}\" || 'x'")


def last_row(table):
    return f"where rowid = (select max(rowid) from {table})"


def test_an_honest_desk_passes_and_is_not_written_to(path):
    before = path.read_bytes()
    assert "9 journal entries and 2 runs replayed" in verified(path, export=path.with_name("out"))
    assert path.read_bytes() == before


@pytest.mark.parametrize("table", SCHEMA)
def test_a_change_to_any_column_is_found_and_named(path, table):
    original = path.read_bytes()
    for name, kind, _ in SCHEMA[table]:
        path.write_bytes(original)
        outside(path, f'update {table} set "{name}" = {other_value(name, kind)} {last_row(table)}')
        with refused("altered", f"table {table}"):
            verified(path)


@pytest.mark.parametrize("table", SCHEMA)
def test_an_added_row_is_found_and_named(path, table):
    values = [other_value(name, kind) if key or name == "name" else f'"{name}"' for name, kind, key in SCHEMA[table]]
    outside(path, f"insert into {table} select {', '.join(values)} from {table} {last_row(table)}")
    with refused("altered", f"table {table}"):
        verified(path)


@pytest.mark.parametrize("table", SCHEMA)
def test_a_deleted_row_is_found_and_named(path, table):
    outside(path, f"delete from {table} {last_row(table)}")
    with refused("altered", f"table {table}"):
        verified(path)


@pytest.mark.parametrize("table", SCHEMA)
def test_a_dropped_table_is_found_and_named(path, table):
    outside(path, f"drop table {table}")
    with refused("damaged" if table == "journal" else "altered", table):
        verified(path, export=path.with_name("out"))


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (
            "update instructions set quantity = 50",
            "PULSE, 2021-03-10, 40000000, CE) of the table instructions has quantity 50; the journal says 40",
        ),
        ("delete from journal where id = 3", "Entry 3 was deleted"),
        ("delete from journal where id > 5", "ends at entry 5"),
        (
            "delete from journal where id > 5;"
            "update head set (entry, hash) = (select id, hash from journal where id = 5)",
            "was added to the table runs",
        ),
        ("update journal set changes = '[1' where id = 2", "entry 2 of the table journal cannot be read"),
        ("create table extra (a)", "table extra was added"),
        ("alter table prices add column note text", "table prices has other columns"),
        ("create trigger quiet before insert on prices begin select raise(ignore); end", "trigger quiet was added"),
    ],
)
def test_what_was_done_is_said(path, script, words):
    outside(path, script)
    with refused("altered", words):
        verified(path)


def test_an_altered_snapshot_is_never_used(path):
    outside(path, "update snapshots set data = zeroblob(10)")
    with Desk(path) as desk, refused("altered", "was changed"):
        desk.table("positions", date=ACTION_DAY)


def test_many_differences_are_counted(path, monkeypatch):
    monkeypatch.setattr(verify, "MOST_LISTED", 2)
    outside(path, "delete from sources")
    with refused("altered", "3 more differences"):
        verified(path)


def test_a_rewritten_history_passes_alone_but_not_against_an_export(path):
    with closing(sqlite3.connect(path)) as connection, connection:
        entries = [(entry, journal.changes_of(connection, entry.id)) for entry in journal.entries(connection)]
        connection.executescript("delete from journal; delete from journal_index")
        for entry, changes in entries:
            forged = dataclasses.replace(entry, officer="Another", previous=journal.head(connection)[1])
            journal.append(connection, forged, changes)
    assert verified(path).startswith("Verified")
    with refused("altered", "no longer holds entry 6", "rewritten"):
        verified(path, export=path.with_name("out"))


@pytest.mark.parametrize(
    ("name", "edit", "code", "words"),
    [
        ("funds.csv", lambda text: text.replace("80000", "90000"), "altered", "funds.csv"),
        ("manifest.json", lambda text: text.replace("draft", "signed off"), "altered", "no record of this manifest"),
        ("manifest.json", lambda text: text[:50], "unreadable-file", "no whole export"),
        (
            "manifest.json",
            lambda text: '{"journal": {"entry": 1, "hash": ""}, "files": [1]}',
            "unreadable-file",
            "damaged",
        ),
    ],
)
def test_an_altered_export_is_found(path, name, edit, code, words):
    file = path.with_name("out") / name
    file.write_bytes(edit(file.read_text(encoding="utf-8")).encode())
    with refused(code, words):
        verified(path, export=file.parent)


def test_a_run_that_replays_differently_is_found(desk, tmp_path):
    prepare(desk, tmp_path)
    desk.instruct("L1", CALL, "contrary", 0)
    desk.expire(seed=7)
    with desk._desk.changing("expire") as (evening, change):
        _, earlier, later = evening.store.rows("runs")
        change.put("runs", later | {"results": earlier["results"]})
    with refused("altered", "Replaying run 3 gives other options"):
        desk.verify()


def test_a_replay_uses_the_rule_values_that_the_run_recorded(desk, tmp_path):
    prepare(desk, tmp_path)
    desk.save_product("PULSE", rulebook="futures-ctm", lot_size=20, multiplier=3, strike_interval=500)
    assert "2 runs replayed" in desk.verify().summary


def test_random_damage_is_refused_or_harmless_and_never_a_crash(path):
    outside(path, "pragma secure_delete = on; vacuum")  # only some builds of SQLite blank the space that they free
    original, draw, refusals = path.read_bytes(), random.Random(1), 0
    truth = {table: query(path, f"select * from {table}") for table in SCHEMA}
    used = [place for place, byte in enumerate(original) if byte]
    for _ in range(120):
        damaged = bytearray(original)
        damaged[draw.choice(used[:6000] if draw.random() < 0.4 else used)] = draw.randrange(256)
        path.write_bytes(damaged)
        try:
            verified(path)
        except Refusal:
            refusals += 1
        else:
            assert {table: query(path, f"select * from {table}") for table in SCHEMA} == truth
    assert refusals > 60


def test_two_runs_are_compared_by_input_and_by_account(desk, tmp_path):
    prepare(desk, tmp_path)
    desk.instruct("L1", CALL, "contrary", 20)
    desk.expire(seed=8)
    moved = desk.compare_runs(2, 3)
    assert rows(moved, "client", "field", "first", "second", "difference") == [
        ("L1", "exercised", 60, 80, 20),
        ("S1", "assigned", 80, 90, 10),
        ("S2", "assigned", 80, 90, 10),
    ]
    assert "these differed: instructions, seed." in moved.attrs["warnings"][0].cause
    assert desk.compare_runs(2, 2).empty
    desk.adjust("MADEUP", "2021-03-03", split="10:2", lot=500, date=ACTION_DAY)
    assert rows(desk.compare_runs(1, 4), "client", "field", "difference") == [
        ("L1", "long", 1500),
        ("S1", "short", 1500),
    ]
    with refused("conflict"):
        desk.compare_runs(1, 2)
    with refused("not-found", "no run 9"):
        desk.compare_runs(2, 9)
