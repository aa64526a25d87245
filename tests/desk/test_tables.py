"""The list of tables is complete, and names each table once."""

import pkgutil
from collections import Counter
from importlib import import_module

from clearing_desk import desk
from clearing_desk.desk.core.open_desk import TableDefinition
from clearing_desk.desk.tables import TABLES, WINDOW_VIEWS


def test_no_two_tables_share_a_name() -> None:
    names = Counter([*(table.name for table, _ in TABLES), *WINDOW_VIEWS])
    assert [name for name, count in names.items() if count > 1] == []


def test_every_function_marked_as_a_table_is_listed() -> None:
    modules = [import_module(found.name) for found in pkgutil.walk_packages(desk.__path__, f"{desk.__name__}.")]
    marked = {value for module in modules for value in vars(module).values() if isinstance(value, TableDefinition)}
    assert marked == {table for table, _ in TABLES}, "List it in desk/tables.py"
