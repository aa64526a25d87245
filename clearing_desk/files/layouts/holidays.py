"""Holidays: a plain list, the exchanges' own pages as they are saved, and the desk's table of them."""

import datetime
import re
from functools import partial
from typing import Any

import numpy as np

from clearing_desk.basics.arrays import flags
from clearing_desk.basics.formatting import day_text
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.header_aliases import aliased, tagged
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.files.layouts.plain import leave_out
from clearing_desk.market.calendar import KIND_WORDS, WEEKDAYS, DayKind

STATUSES = {"HOLIDAY": "holiday", "SESSION": "session"}
YES_NO = {"YES": "yes", "NO": "no"}


def _check_weekdays(cells: Cells, days: list[str]) -> None:
    """Reject a row whose weekday does not fit its date. This catches a wrong year or a date that Excel turned round."""

    def weekday(row: int) -> str:
        return WEEKDAYS[datetime.date.fromisoformat(days[row]).weekday()]

    def is_wrong(row: int) -> bool:
        stated = cells.raw("weekday", row)[:3].title()
        return bool(days[row]) and any(name[:3] == stated for name in WEEKDAYS) and stated != weekday(row)[:3]

    def cause(row: int) -> str:
        return f"{day_text(days[row])} is a {weekday(row)}, not a {cells.raw('weekday', row)[:20]}."

    wrong = np.array([is_wrong(row) for row in range(len(cells))], dtype=bool)
    cells.reject(wrong, "weekday", "bad-value", cause, "Check the date against the exchange's list.")


def _columns(cells: Cells) -> dict[str, Any]:
    """Read the holiday columns. A blank exchange or kind means all of them, and a blank status means a holiday."""
    days = cells.day("date")
    _check_weekdays(cells, list(days))
    return {
        "day": days,
        "holiday": cells.text("holiday", default="Holiday"),
        "exchange": layout.exchange(cells),
        "kind": cells.choice("kind", KIND_WORDS, required=False),
        "is_open": flags(cells.choice("status", STATUSES, required=False) == "session"),
    }


def read_holidays(cells: Cells) -> Parts:
    return {"rows": cells.frame(_columns(cells)).assign(whole_year=True)}


def read_own_table(cells: Cells) -> Parts:
    """Read the desk's own table, whose `whole_year` column tells a year's full list from single days."""
    whole_year = flags(cells.choice("whole_year", YES_NO, required=False) == "yes")
    return {"rows": cells.frame(_columns(cells) | {"whole_year": whole_year})}


def _read_page(cells: Cells, exchange: str) -> Parts:
    """Read an exchange's page. One with sessions is for commodities, where either session makes a trading day."""
    sessions = [name for name in ("morning", "evening") if name in cells]
    trades = np.zeros(len(cells), dtype=bool)
    for name in sessions:
        trades |= cells.like(name, r"(?i)^\s*open")
    leave_out(cells, trades, "has a session that is open, so it is a trading day")
    for name in sessions:
        cells.reject(~cells.like(name, r"(?i)^\s*close"), name, "bad-value", "is not Open or Closed", "Write one.")
    kind = DayKind.COMMODITY if sessions else DayKind.EQUITY
    return {"rows": cells.frame(_columns(cells)).assign(exchange=exchange, kind=str(kind), whole_year=True)}


read_nse = partial(_read_page, exchange="NSE")
read_mcx = partial(_read_page, exchange="MCX")


def _session_of(header: str) -> str:
    """Return the session that a header names, ignoring the hours that the pages put after it."""
    named = re.match(r"(?i)\s*(morning|evening) session", header)
    return named[1].lower() if named else ""


_WEEKDAY = {"weekday": ("Day", "Days", "Weekday")}
_PLAIN = aliased("date", "holiday", "exchange", "kind", "status") | _WEEKDAY
_OWN = tagged(date="day", holiday="holiday", exchange="exchange", kind="kind", status="status", whole_year="whole_year")
_NSE = tagged(date="Date", holiday="Description") | _WEEKDAY
_MCX = tagged(date="Date", holiday="Particulars") | _WEEKDAY

PLAIN_LIST = Layout("holidays", "holidays", _PLAIN, ("date", "holiday"), read_holidays, plain=True)
OWN_TABLE = Layout("the desk's holidays", "holidays", _OWN, ("date", "holiday", "exchange"), read_own_table)
PAGES = (
    Layout("NSE holiday list", "holidays", _NSE, tuple(_NSE), read_nse, other_field=_session_of),
    Layout("MCX holiday list", "holidays", _MCX, (*_MCX, "evening"), read_mcx, other_field=_session_of),
)
LAYOUTS = (PLAIN_LIST, OWN_TABLE, *PAGES)
