"""Tables of products, holidays, ticks and rates, and their explanations."""

import datetime
import json

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text, price_text
from clearing_desk.basics.resources import shipped_data
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.masters import calendars
from clearing_desk.desk.masters.calendars import CalendarYear, YearStatus
from clearing_desk.desk.masters.confirmations import confirmation_note, confirming_officer, is_confirmed
from clearing_desk.desk.masters.products import own_tick_bands, product_catalogue
from clearing_desk.desk.masters.rates import every_rate
from clearing_desk.market.calendar import WEEKDAYS, CalendarName, DayKind
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.product import PRODUCT_TITLES, rulebooks
from clearing_desk.market.rates import Basis, Rate, rate_names, shipped_bands
from clearing_desk.market.shipped import SetName, shipped_sets

PRODUCT_COLUMNS = ["symbol", "exchange", "valid_from", "rulebook", "lot_size", "unit", "multiplier", "strike_interval"]
OTHER_PRODUCT_FIELDS = [name for name in PRODUCT_TITLES if name not in PRODUCT_COLUMNS]
"""The fields that the table shows as an officer would type them, so that it loads back whole."""
COUNTED_BY = {
    DayKind.EQUITY: "previous prices, the days to an expiry and ex-dates",
    DayKind.COMMODITY: "previous prices, polled days and the days to an expiry",
    DayKind.SETTLEMENT: "every due date",
}


def _yes_no(value: object) -> str:
    return "yes" if value else "no"


def _status(is_open: bool) -> str:
    return "session" if is_open else "holiday"


@table("products")
def products(today: BusinessDate) -> Table:
    """product, shipped or the officer's own"""
    rows = [
        product.as_text()
        | {
            "lot_size": product.lot_size,
            "multiplier": int(product.multiplier * PRICE_SCALE),
            "strike_interval": int(product.strike_interval * PRICE_SCALE),
            "own": _yes_no(is_own),
            "unconfirmed": ", ".join(product.unconfirmed).replace("_", " "),
            "detail": json.dumps(product.as_text()),
        }
        for product, is_own in product_catalogue(today).listed()
    ]
    rows.sort(key=lambda row: (row["symbol"], row["exchange"], row["valid_from"]))
    return Table.from_rows(rows, [*PRODUCT_COLUMNS, "own", "unconfirmed", *OTHER_PRODUCT_FIELDS, "_detail"])


@table("holidays")
def holidays(today: BusinessDate) -> Table:
    """holiday or session that the officer added"""
    known = calendars.desk_calendars(today)
    rows = [
        {"day": day, "holiday": special.name, "exchange": exchange, "kind": kind, "status": _status(special.is_open)}
        | {"whole_year": _yes_no((exchange, kind, day[:4]) in known.own_years)}
        for (exchange, kind, day), special in known.own_days.items()
    ]
    rows.sort(key=lambda row: row["day"])
    return Table.from_rows(rows, ["day", "holiday", "exchange", "kind", "status", "whole_year"])


def calendar_columns(year: CalendarYear) -> Row:
    return {"exchange": year.calendar.exchange, "kind": str(year.calendar.kind)}


def special_days(years: list[CalendarYear]) -> Table:
    rows = [
        calendar_columns(year)
        | {"day": day, "weekday": WEEKDAYS[datetime.date.fromisoformat(day).weekday()]}
        | {"status": _status(special.is_open), "name": special.name, "source": special.source}
        for year in years
        for day, special in year.days.items()
    ]
    return Table.from_rows(rows, ["exchange", "kind", "day", "weekday", "status", "name", "source"])


@table("launch-calendar")
def launch_calendar(today: BusinessDate) -> Table:
    """option month in NCDEX's launch calendar"""
    listed = reversed(product_catalogue(today).listed())
    with_expiry_day = {product.symbol: product for product, _ in listed if product.expiry_day}

    def expiry(symbol: str, month: str) -> str:
        product = with_expiry_day.get(symbol)
        if not product:
            return ""
        return calendars.desk_calendars(today).expiry_in(product.trading_calendar, month, product.expiry_day)

    rows = [
        {"symbol": symbol, "month": month, "expiry": expiry(symbol, month), "future_month": future, "launched": launch}
        for symbol, months in shipped_data("launch-calendar").items()
        for month, (launch, future) in months.items()
    ]
    return Table.from_rows(rows, ["symbol", "month", "expiry", "future_month", "launched"])


@table("ticks")
def ticks(today: BusinessDate) -> Table:
    """band of prices, with the tick of a stock's future"""
    confirmed = is_confirmed(today, "ticks")
    rows = [
        {
            "valid_from": band.valid_from,
            "from_price": band.from_price,
            "future_tick": band.tick,
            "own": _yes_no(band.own),
            "unconfirmed": "yes" if band.valid_from and not (band.own or confirmed) else "",
        }
        for band in sorted([*shipped_bands(), *own_tick_bands(today)])
    ]
    return Table.from_rows(rows, ["valid_from", "from_price", "future_tick", "own", "unconfirmed"])


def set_of_rate(name: str) -> SetName:
    return "levies" if name in shipped_data("levies") else "margins"


@table("rates")
def rates(today: BusinessDate) -> Table:
    """dated rate"""

    def row_of(rate: Rate) -> Row:
        is_unconfirmed = rate.unconfirmed and not is_confirmed(today, set_of_rate(rate.name))
        return {
            "name": rate.name,
            "valid_from": rate.valid_from,
            "rate": rate.per_cent,
            "own": _yes_no(rate.basis is Basis.OFFICER),
            "source": rate.source,
            "unconfirmed": "yes" if is_unconfirmed else "",
        }

    rows = [row_of(rate) for rate in every_rate(today)]
    unset = set(rate_names()) - {row["name"] for row in rows}
    rows += [{"name": name, "valid_from": "", "rate": "not set"} for name in unset]
    rows.sort(key=lambda row: (row["name"], row["valid_from"]))
    return Table.from_rows(rows, ["name", "valid_from", "rate", "own", "unconfirmed", "source"])


@table("shipped-data")
def shipped_data_sets(today: BusinessDate) -> Table:
    """set of shipped values, with when it was last checked and who confirmed it"""
    rows = [
        {
            "name": name,
            "checked": shipped.checked,
            "status": "confirmed" if (officer := confirming_officer(today, name)) else "unconfirmed",
            "confirmed_by": officer,
            "to_check": shipped.unconfirmed,
        }
        for name, shipped in shipped_sets().items()
    ]
    return Table.from_rows(rows, ["name", "checked", "status", "confirmed_by", "to_check"])


def explain_product(today: BusinessDate, row: Row) -> list[str]:
    given = json.loads(row["detail"])
    whose = "Your own row" if row["own"] == "yes" else "Shipped with Clearing Desk"
    unconfirmed = f"Unconfirmed: its {row['unconfirmed']}. Check, then save the product or confirm the shipped set."
    return [
        f"{rulebooks()[row['rulebook']].title}. {whose}.",
        unconfirmed if row["unconfirmed"] else "",
        "\n".join(f"{title}: {given[name]}" for name, title in PRODUCT_TITLES.items() if given[name] not in ("", "no")),
    ]


def _year_lines(today: BusinessDate, row: Row, year: str) -> list[str]:
    name = CalendarName(row["exchange"], DayKind(row["kind"]))
    listed = calendars.calendar_year(calendars.with_current_masters(today), name, year)
    if listed.status is YearStatus.MISSING:
        list_status = (
            f"There is no list for {year}. Any equity holidays that are known stand in for it, "
            "and a date counted through it is unconfirmed."
        )
    elif listed.status is YearStatus.OWN:
        list_status = f"An officer gave the whole list for {year}."
    else:
        list_status = f"The list for {year} ships with the desk."
    return [
        f"The {name} calendar sets {COUNTED_BY[name.kind]}.",
        list_status,
        confirmation_note(today, "calendars") if listed.status is YearStatus.UNCONFIRMED else "",
    ]


def explain_special_day(today: BusinessDate, row: Row) -> list[str]:
    day = f"{row['weekday']} {day_text(row['day'])} is a {row['status']}: {row['name']}. Source: {row['source']}."
    return [day, *_year_lines(today, row, row["day"][:4])]


def explain_year_of_calendar(today: BusinessDate, row: Row) -> list[str]:
    return [*_year_lines(today, row, row["year"]), f"Source: {row['source']}." if row["source"] else ""]


def explain_tick(today: BusinessDate, row: Row) -> list[str]:
    start = f"From {day_text(row['valid_from'])}, a" if row["valid_from"] else "A"
    return [
        f"{start} stock's future priced from ₹{price_text(row['from_price'])} up to the next band "
        f"moves in steps of ₹{price_text(row['future_tick'])}.",
        "The desk uses it to show an adjusted future's price. No money depends on it.",
        confirmation_note(today, "ticks") if row["unconfirmed"] else "",
    ]


def explain_rate(today: BusinessDate, row: Row) -> list[str]:
    start = f" from {day_text(row['valid_from'])}" if row["valid_from"] else ""
    return [
        f"{row['name'].replace('_', ' ').capitalize()} is {row['rate']}{start}.",
        f"Source: {row['source']}." if row["source"] else "",
        "The latest row on or before a date applies, and your own wins over any that is shipped.",
        confirmation_note(today, set_of_rate(row["name"])) if row["unconfirmed"] else "",
    ]


def explain_shipped_set(today: BusinessDate, row: Row) -> list[str]:
    advice = "Check them against the exchange's circulars, correct any that differ, and confirm the set."
    return [
        f"The shipped {row['name']} were last checked on {day_text(row['checked'])}. {row['to_check']}",
        f"{row['confirmed_by']} confirmed them." if row["confirmed_by"] else advice,
    ]
