"""The date's delivery obligations, with options in goods carried to their future's expiry."""

from dataclasses import dataclass

import numpy as np

from clearing_desk.desk import expiry, loaded, prices
from clearing_desk.desk.session import Evening, derived
from clearing_desk.market.arrays import Row, flags, records
from clearing_desk.market.book import Book
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.problem import Problem
from clearing_desk.market.spelling import Day
from clearing_desk.rules.settlement import deliveries

LOOK_BACK_DAYS = 62
"""How far back an option in goods is looked for when its future was not known on the day."""


@dataclass(frozen=True, eq=False)
class Obligations:
    """`book` has each account's net `quantity` and `funds` in each symbol; `about` has each symbol's standing."""

    book: Book
    about: dict[str, Row]
    warnings: list[Problem]

    def each(self, name: str) -> list[str]:
        return [self.about.get(symbol, {}).get(name, "") for symbol in self.book.contracts["symbol"]]


def earlier_goods(evening: Evening) -> list[tuple[Evening, list[Row]]]:
    """Recent dates on which something in goods expired, latest first, with those expiries."""
    found = []
    for row in reversed(evening.rows("expiries")):
        if plus_days(evening.date, -LOOK_BACK_DAYS) <= row["date"] < evening.date:
            earlier = evening.on(row["date"])
            if run := expiry.current_run(earlier):
                rules, priced = (records(evening.store.snapshot(run.inputs[name])) for name in ("rules", "prices"))
                if goods := [
                    rule | price for rule, price in zip(rules, priced, strict=True) if rule["settles_into"] == "goods"
                ]:
                    found.append((earlier, goods))
    return found


def _carried(evening: Evening) -> tuple[list[Book], dict[str, Row], list[Problem]]:
    """Earlier provisional obligations whose future ends today (NCL/COM/45448, section 3.4)."""
    legs, about, warnings = [], {}, []
    ending = {symbol for symbol, days in prices.facts(evening).future_expiries.items() if evening.date in days}
    settled: set[str] = set()
    for earlier, goods in earlier_goods(evening):
        due = [
            row for row in goods
            if row["future_expiry"] == evening.date or (not row["future_expiry"] and row["symbol"] in ending - settled)
        ]  # fmt: skip
        ended = {symbol for symbol, days in prices.facts(earlier).future_expiries.items() if earlier.date in days}
        settled |= ended
        if due := [row for row in due if row["symbol"] not in ended]:
            run = expiry.required(earlier)
            options = deliveries.option_legs(run.inputs, run.results)
            legs.append(
                options.select(
                    flags(options.contracts["symbol"].isin([row["symbol"] for row in due]))[options.contract]
                )
            )
            about |= {row["symbol"]: row | {"future_expiry": evening.date, "carried_from": earlier.date} for row in due}
            warnings += expiry.staleness(earlier) + expiry.estimate_warning(run)
    return legs, about, warnings


def _standing(evening: Evening, row: Row) -> Row:
    days, in_goods = row["delivery_days"], row["settles_into"] == "goods"
    own_future = evening.date in prices.facts(evening).future_expiries.get(row["symbol"], ())
    provisional = in_goods and row["future_expiry"] != evening.date and not own_future
    due: Day = loaded.calendar(evening).shift(evening.date, days, row["exchange"]) if days else ""
    status = "cash" if row["settles_into"] == "cash" else "provisional" if provisional else "final"
    return row | {"status": status, "due": due}


def obligations_of(evening: Evening, run: expiry.ExpiryRun | None) -> Obligations:
    legs, rows, warnings = _carried(evening)
    if run:
        legs += [deliveries.option_legs(run.inputs, run.results), deliveries.future_legs(run.inputs, run.results)]
        rows = {row["symbol"]: rows.get(row["symbol"], {}) | row for row in records(run.inputs.expiries)} | {
            symbol: row for symbol, row in rows.items() if not flags(run.inputs.rules["symbol"] == symbol).any()
        }
    nothing = loaded.book(evening).select(np.zeros(0, dtype=np.int64))
    book = deliveries.obligations(
        *legs or [nothing.with_rows(nothing.rows.assign(quantity=nothing["long"], funds=nothing["long"]))]
    )
    about = {symbol: _standing(evening, row) for symbol, row in rows.items()}
    days = {row["due"] for row in about.values()} - {""}
    return Obligations(book, about, warnings + (loaded.calendar(evening).warnings(*days) if days else []))


@derived
def obligations(evening: Evening) -> Obligations:
    return obligations_of(evening, expiry.required(evening) if expiry.expires_today(evening) else None)
