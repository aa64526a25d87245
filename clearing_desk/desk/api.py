"""The desk as a Python object. Its methods are promised to programs, so they are few and named as the commands are."""

import datetime
import functools
import inspect
import os
from collections.abc import Callable, Iterable
from types import TracebackType
from typing import Concatenate, ParamSpec, Self

import pandas as pd

from clearing_desk.basics.problem import Outcome
from clearing_desk.basics.table import Table
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.adjustment.pending import waive_action
from clearing_desk.desk.audit import history, verify
from clearing_desk.desk.audit.backups import back_up, restore
from clearing_desk.desk.audit.opening import open_desk
from clearing_desk.desk.audit.performing import perform, saying_what_was_saved
from clearing_desk.desk.audit.signing import reopen, sign_off
from clearing_desk.desk.book.stated_changes import change_contract
from clearing_desk.desk.core.entered import Location, When
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.core.registry import table_for_programs
from clearing_desk.desk.expiry import instructions
from clearing_desk.desk.expiry.standing_instructions import set_standing
from clearing_desk.desk.export import folder
from clearing_desk.desk.export.folder import save_instructions, save_table
from clearing_desk.desk.loading.calendars import load_holidays
from clearing_desk.desk.loading.load import load, unload
from clearing_desk.desk.loading.mappings import map_columns, remove_mapping, save_template
from clearing_desk.desk.loading.products import remove_product, save_product
from clearing_desk.desk.masters import settings
from clearing_desk.desk.masters.calendar_entry import complete_year, enter_year, set_holiday, set_session
from clearing_desk.desk.masters.confirmations import confirm_shipped
from clearing_desk.desk.masters.products import set_tick
from clearing_desk.desk.masters.rates import set_rate
from clearing_desk.desk.overview.evening import expire, run
from clearing_desk.desk.prices.entry import set_final_price, set_poll, set_price
from clearing_desk.desk.reconciliation.breaks import annotate_breaks, reconciled
from clearing_desk.desk.settlement import cash, centres
from clearing_desk.desk.tables import all_tables, explain_row

Arguments = ParamSpec("Arguments")


def _method(
    operation: Callable[Concatenate[OpenDesk, Arguments], Outcome],
) -> Callable[Concatenate["Desk", Arguments], Outcome]:
    @functools.wraps(operation)
    def method(self: "Desk", /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Outcome:
        with saying_what_was_saved(self._desk):
            return perform(self._desk, lambda: operation(self._desk, *args, **kwargs))

    signature = inspect.signature(operation)
    desk, *rest = signature.parameters.values()
    itself = desk.replace(name="self", annotation=inspect.Parameter.empty)
    vars(method)["__signature__"] = signature.replace(parameters=[itself, *rest])
    return method


def _frame(table: Table) -> pd.DataFrame:
    frame = table.to_pandas()
    frame.attrs["warnings"] = table.warnings
    return frame


class Desk:
    """One desk file. Each change returns an `Outcome`, or raises `Refusal` and changes nothing."""

    def __init__(self, path: Location, *, create: bool = True, officer: str = "") -> None:
        """Open the desk. `officer` is the name that goes on record; by default the operating system's user."""
        self._desk = open_desk(path, tables=all_tables, create=create, officer=officer)

    def close(self) -> None:
        """Close the file."""
        self._desk.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def dates(self) -> list[datetime.date]:
        """Return the business dates that have positions."""
        with self._desk.reading():
            return [datetime.date.fromisoformat(day) for day in self._desk.dates()]

    def table(self, name: str, *, date: When = None) -> pd.DataFrame:
        """Return a table, with prices and money as `Decimal`. Its warnings are in `attrs["warnings"]`."""
        with self._desk.reading(date) as today:
            return _frame(table_for_programs(today, name))

    def save_table(self, name: str, path: Location, *, date: When = None) -> Outcome:
        """Write one table as CSV, or as a workbook if the path ends in .xlsx."""
        with self._desk.reading(date) as today:
            return save_table(table_for_programs(today, name), path, name)

    def explain(self, name: str, row: int, *, date: When = None) -> str:
        """Return the explanation of one row of a table. Rows count from 0."""
        with self._desk.reading(date) as today:
            return explain_row(today, name, row)

    def reconcile(self, files: Location | Iterable[Location] = (), *, date: When = None) -> pd.DataFrame:
        """Return the breaks against the clearing corporation's files; `attrs["compared"]` counts figures compared."""
        reconciliation = reconciled(self._desk, [files] if isinstance(files, str | os.PathLike) else files, date)
        frame = _frame(reconciliation.breaks)
        frame.attrs["compared"] = reconciliation.compared
        return frame

    def compare_runs(self, first: int, second: int) -> pd.DataFrame:
        """Return the accounts that moved between two runs; `attrs["warnings"]` says which inputs differed."""
        with self._desk.reading():
            return _frame(verify.compared_runs(self._desk.store, first, second))

    run = _method(run)

    load = _method(load)
    unload = _method(unload)
    configure = _method(settings.configure)
    map_columns = _method(map_columns)
    remove_mapping = _method(remove_mapping)
    save_template = staticmethod(save_template)

    save_product = _method(save_product)
    remove_product = _method(remove_product)
    set_holiday = _method(set_holiday)
    set_session = _method(set_session)
    load_holidays = _method(load_holidays)
    enter_year = _method(enter_year)
    complete_year = _method(complete_year)
    set_rate = _method(set_rate)
    set_tick = _method(set_tick)
    confirm_shipped = _method(confirm_shipped)

    set_price = _method(set_price)
    set_poll = _method(set_poll)
    set_final_price = _method(set_final_price)
    change_contract = _method(change_contract)

    instruct = _method(instructions.instruct)
    standing = _method(set_standing)
    save_instructions = _method(save_instructions)
    expire = _method(expire)

    adjust = _method(actions.adjust_positions)
    withdraw_action = _method(actions.withdraw_action)
    waive_action = _method(waive_action)

    intend = _method(centres.intend)
    cancel_intention = _method(centres.cancel_intention)
    set_funds_available = _method(cash.set_funds_available)
    add_cash_entry = _method(cash.add_cash_entry)

    annotate_breaks = _method(annotate_breaks)
    export = _method(folder.export)
    save_notices = _method(folder.save_notices)

    undo = _method(history.undo)
    redo = _method(history.redo)
    sign_off = _method(sign_off)
    reopen = _method(reopen)
    verify = _method(verify.verify)
    back_up = _method(back_up)

    @staticmethod
    def restore(desk: Location, backup: Location, *, officer: str = "") -> Outcome:
        """Replace a desk, even a damaged one, with a backup. The replaced desk is kept among the backups."""
        return restore(desk, backup, tables=all_tables, officer=officer)


# So that help() names the method, not the operation behind it.
for _name, _member in vars(Desk).items():
    if inspect.isfunction(_member):
        _member.__name__, _member.__qualname__ = _name, f"Desk.{_name}"
