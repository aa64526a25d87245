"""NSE's daily rates for each stock: extreme loss (`ael_DDMMYYYY.csv`) and cash-market margin (`C_VAR1_…DAT`)."""

import re

import numpy as np

from clearing_desk.basics.arrays import Ints, flags
from clearing_desk.basics.formatting import Day
from clearing_desk.basics.parsing import BadValue, parse_day
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.header_aliases import tagged
from clearing_desk.files.layouts.layout import Layout, Parts, header_key
from clearing_desk.market.risk import DEEP, ORDINARY, PER_CENT_PLACES

FIX = "Fetch the file again."
DATED_HEADER = "additionalelmfortradedate"
DATE_RECORD, STOCK_RECORD = "10", "20"
VAR_COLUMNS = ("record", "symbol", "series", "", "", "", "", "", "", "rate")
"""The VaR file's columns. Those not read are the ISIN, three VaR figures, extreme loss and ad hoc margin."""
SHARE_SERIES = ("EQ", "BE")
"""The series of ordinary shares, the usual one first. A symbol's bonds and warrants have rows of their own."""


def _per_cent(cells: Cells) -> Ints:
    rate = cells.number("rate", PER_CENT_PLACES, percent=True, blank=Blank.REFUSED)
    cells.reject(rate == 0, "rate", "bad-value", "is no margin rate", FIX)
    return rate


def _date_in(text: str, file: str) -> Day:
    digits = re.fullmatch(r"(\d\d?)(\d\d)(\d{4})", text.strip())  # a spreadsheet drops the day's leading zero
    try:
        return parse_day("{2}-{1}-{0:0>2}".format(*digits.groups()) if digits else text)
    except BadValue:
        raise Refusal(Problem("bad-value", f"Its date, '{text[:40]}', is not a date.", FIX, file)) from None


def read_extreme_loss(cells: Cells) -> Parts:
    day = _date_in(re.split(r"(?i)trade\W*date\W*", cells.titles["dated"])[-1], cells.file)
    columns = {
        "symbol": cells.name("symbol"),
        "applies_to": cells.choice("applies_to", {ORDINARY: ORDINARY, DEEP: DEEP}),
        "rate": _per_cent(cells),
    }
    cells.unique(columns, ["symbol", "applies_to"], lambda row: f"The {row['applies_to']} rate of {row['symbol']}")
    return {"rows": cells.frame(columns).assign(date=day)}


def is_var_file(first_rows: list[list[str]]) -> bool:
    """Return whether this is the VaR file: no header, a record 10 with the date, then a record 20 for each security."""
    records = [row[0].strip() for row in first_rows[:2] if len(row) > 1]
    return records == [DATE_RECORD, STOCK_RECORD] and len(first_rows[1]) >= len(VAR_COLUMNS)


def read_cash_margin(cells: Cells) -> Parts:
    """Read each share's margin rate. The cells start after record 10, whose date is the constant `date`."""
    day = _date_in(cells.raw("date", 0), cells.file)
    cells.keep(cells.like("series", rf"(?i)^\s*(?:{'|'.join(SHARE_SERIES)})\s*$"))
    if not len(cells):
        raise Refusal(Problem("empty-file", "It has the rate of no share, in the series EQ or BE.", FIX, cells.file))
    cells.choice("record", {STOCK_RECORD: STOCK_RECORD})
    columns = {"symbol": cells.name("symbol"), "series": cells.name("series"), "rate": _per_cent(cells)}
    cells.unique(columns, ["symbol", "series"], lambda row: f"{row['symbol']} {row['series']}")
    rows = cells.frame(columns)
    usual_first = rows.iloc[np.argsort(~flags(rows["series"] == SHARE_SERIES[0]), kind="stable")]
    return {"rows": usual_first.drop_duplicates("symbol").reset_index(drop=True).assign(date=day)}


EXTREME_LOSS = Layout(
    "NSE extreme loss rates",
    "extreme loss rates",
    tagged(symbol="Symbol", applies_to="Instrument Type", rate="Total applicable ELM%"),
    ("symbol", "applies_to", "dated", "rate"),
    read_extreme_loss,
    other_field=lambda title: "dated" if header_key(title).startswith(DATED_HEADER) else "",
)
CASH_MARGIN = Layout("NSE VaR margin rates", "cash margin rates", {}, (), read_cash_margin, order=VAR_COLUMNS)
"""The VaR file's layout. It is not in `LAYOUTS`, since `is_var_file` recognises it."""
LAYOUTS = (EXTREME_LOSS,)
