"""Explanations of products, calendars, ticks and rates."""

import json

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import day_text, price_text
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.masters.calendars import YearStatus, as_it_stands, calendar_year
from clearing_desk.desk.masters.confirmations import confirmation_note
from clearing_desk.desk.masters.tables import set_of_rate
from clearing_desk.market.calendar import CalendarName, DayKind
from clearing_desk.market.product import PRODUCT_TITLES, rulebooks

COUNTED_BY = {
    DayKind.EQUITY: "previous prices, the days to an expiry and ex-dates",
    DayKind.COMMODITY: "previous prices, polled days and the days to an expiry",
    DayKind.SETTLEMENT: "every due date",
}


def product(evening: Evening, row: Row) -> list[str]:
    given = json.loads(row["detail"])
    whose = "Your own row" if row["own"] == "yes" else "Shipped with Clearing Desk"
    unconfirmed = f"Unconfirmed: its {row['unconfirmed']}. Check, then save the product or confirm the shipped set."
    return [
        f"{rulebooks()[row['rulebook']].title}. {whose}.",
        unconfirmed if row["unconfirmed"] else "",
        "\n".join(f"{title}: {given[name]}" for name, title in PRODUCT_TITLES.items() if given[name] not in ("", "no")),
    ]


def _year_lines(evening: Evening, row: Row, year: str) -> list[str]:
    name = CalendarName(row["exchange"], DayKind(row["kind"]))
    listed = calendar_year(as_it_stands(evening), name, year)
    if listed.status is YearStatus.MISSING:
        standing = (
            f"There is no list for {year}. Any equity holidays that are known stand in for it, "
            "and a date counted through it is unconfirmed."
        )
    elif listed.status is YearStatus.OWN:
        standing = f"An officer gave the whole list for {year}."
    else:
        standing = f"The list for {year} ships with the desk."
    return [
        f"The {name} calendar sets {COUNTED_BY[name.kind]}.",
        standing,
        confirmation_note(evening, "calendars") if listed.status is YearStatus.UNCONFIRMED else "",
    ]


def special_day(evening: Evening, row: Row) -> list[str]:
    day = f"{row['weekday']} {day_text(row['day'])} is a {row['status']}: {row['name']}. Source: {row['source']}."
    return [day, *_year_lines(evening, row, row["day"][:4])]


def year_of_calendar(evening: Evening, row: Row) -> list[str]:
    return [*_year_lines(evening, row, row["year"]), f"Source: {row['source']}." if row["source"] else ""]


def tick(evening: Evening, row: Row) -> list[str]:
    start = f"From {day_text(row['valid_from'])}, a" if row["valid_from"] else "A"
    return [
        f"{start} stock's future priced from ₹{price_text(row['from_price'])} up to the next band "
        f"moves in steps of ₹{price_text(row['future_tick'])}.",
        "The desk uses it to show an adjusted future's price. No money depends on it.",
        confirmation_note(evening, "ticks") if row["unconfirmed"] else "",
    ]


def rate(evening: Evening, row: Row) -> list[str]:
    start = f" from {day_text(row['valid_from'])}" if row["valid_from"] else ""
    return [
        f"{row['name'].replace('_', ' ').capitalize()} is {row['rate']}{start}.",
        f"Source: {row['source']}." if row["source"] else "",
        "The latest row on or before a date applies, and your own wins over any that is shipped.",
        confirmation_note(evening, set_of_rate(row["name"])) if row["unconfirmed"] else "",
    ]


def shipped_set(evening: Evening, row: Row) -> list[str]:
    return [
        f"The shipped {row['name']} were last checked on {day_text(row['checked'])}. {row['to_check']}",
        f"{row['confirmed_by']} confirmed them."
        if row["confirmed_by"]
        else "Check them against the exchange's circulars, correct any that differ, and confirm the set.",
    ]
