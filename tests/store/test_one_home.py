"""Format 2 kept five kinds of fact in two tables each. Only the store may know that."""

import ast
import sqlite3
from contextlib import closing
from pathlib import Path

import clearing_desk

SOURCE = Path(clearing_desk.__file__).parent
SECOND_TABLES = {"exchange_prices", "exchange_polls", "exchange_final_prices", "house_funds"}
STORE_CALLS = {"rows", "row", "own_rows", "rows_as_of", "between", "frame", "distinct", "put", "remove"}


def nodes_outside_the_store():
    for path in SOURCE.rglob("*.py"):
        if SOURCE / "store" not in path.parents:
            yield from ((path.name, node) for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def tables_of(desk_path):
    with closing(sqlite3.connect(desk_path)) as database:
        return {name for (name,) in database.execute("select name from sqlite_schema where type = 'table'")}


def test_a_desk_has_one_table_for_each_fact(desk, tmp_path):
    tables = tables_of(tmp_path / "test.desk")
    assert {"prices", "polls", "final_prices", "funds_available", "calendar_days"} <= tables
    assert not tables & {*SECOND_TABLES, "holidays"}


def test_nothing_outside_the_store_names_a_second_table():
    texts = ((name, node.value) for name, node in nodes_outside_the_store() if isinstance(node, ast.Constant))
    assert [(name, text) for name, text in texts if text in SECOND_TABLES] == []


def test_every_table_that_is_read_or_written_by_name_exists(desk, tmp_path):
    """`holidays` is also a kind of file and a table that is shown, so its uses are found by their calls."""
    named = {
        node.args[0].value
        for _, node in nodes_outside_the_store()
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in STORE_CALLS
        if node.args and isinstance(node.args[0], ast.Constant) and isinstance(node.args[0].value, str)
    }
    assert "calendar_days" in named
    assert named <= tables_of(tmp_path / "test.desk")
