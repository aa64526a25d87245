"""The date's delivery obligations, with options in goods carried to their future's expiry."""

from collections.abc import Iterator
from dataclasses import dataclass

from clearing_desk.basics.arrays import Row, flags, records
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry.run import (
    ExpiryRun,
    expires_today,
    required_run,
    run_record,
)
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import loaded_book
from clearing_desk.desk.inputs.calendars import desk_calendar
from clearing_desk.desk.inputs.quotes import moved_expiries
from clearing_desk.market.book import Book
from clearing_desk.market.calendar import plus_days
from clearing_desk.rules.settlement import deliveries

LOOK_BACK_DAYS = 190
"""How long an option in goods may wait for its future, since futures can be listed months apart."""


@dataclass(frozen=True, eq=False)
class Obligations:
    """`book` has each account's net `quantity` and `funds` in each symbol; `about` has each symbol's standing."""

    book: Book
    about: dict[str, Row]
    warnings: list[Problem]
    carried: tuple[ExpiryRun, ...] = ()
    """The earlier runs whose provisional obligations become final here."""

    def each(self, name: str) -> list[str]:
        return [self.about.get(symbol, {}).get(name, "") for symbol in self.book.contracts["symbol"]]


def earlier_goods(evening: Evening) -> list[tuple[Evening, list[Row]]]:
    """Recent dates on which something in goods expired, latest first, with those expiries."""
    found = []
    for row in reversed(evening.rows("expiries")):
        if plus_days(evening.date, -LOOK_BACK_DAYS) <= row["date"] < evening.date:
            earlier = evening.on(row["date"])
            if run := run_record(earlier):
                rules, priced = (records(evening.store.snapshot(run.inputs[name])) for name in ("rules", "prices"))
                if goods := [
                    rule | price for rule, price in zip(rules, priced, strict=True) if rule["settles_into"] == "goods"
                ]:
                    found.append((earlier, goods))
    return found


def _futures_ending(evening: Evening) -> set[str]:
    moved = moved_expiries(evening)
    return {
        symbol
        for symbol, days in prices.price_facts(evening).future_expiries.items()
        if any(moved.get((symbol, day), day) == evening.date for day in days)
    }


def _falling_due(evening: Evening) -> Iterator[tuple[Evening, list[Row]]]:
    """Earlier provisional obligations whose future ends today (NCL/COM/45448, section 3.4)."""
    ending = _futures_ending(evening)
    settled: set[str] = set()
    for earlier, goods in earlier_goods(evening):
        final_then = _futures_ending(earlier)
        settled |= final_then
        named = {row["symbol"] for row in earlier.today("final_prices") if row["future_expiry"]} - final_then
        due = []
        for row in goods:
            symbol, future = row["symbol"], row["future_expiry"]
            if future == evening.date:
                is_due = symbol in named or symbol not in settled
            else:
                # On the option's own day, the desk may have known of no future, or only of a later one.
                is_due = symbol in ending - settled - named and (not future or future > evening.date)
            if is_due:
                due.append(row | {"future_expiry": evening.date, "carried_from": earlier.date})
        if due:
            yield earlier, due


def _standing(evening: Evening, row: Row, futures_ending: set[str]) -> Row:
    status, days = "cash" if row["settles_into"] == "cash" else "final", row["delivery_days"]
    if row["settles_into"] == "goods" and row["future_expiry"] != evening.date and row["symbol"] not in futures_ending:
        status = "provisional"
    due: Day = desk_calendar(evening).shift(evening.date, days, row["exchange"]) if days else ""
    return row | {"status": status, "due": due}


def obligations_of(evening: Evening, run: ExpiryRun | None) -> Obligations:
    legs, carried = [], []
    warnings: list[Problem] = []
    rows: dict[str, Row] = {}
    for earlier, due in _falling_due(evening):
        before = required_run(earlier)
        options = deliveries.option_legs(before.inputs, before.results)
        chosen = flags(options.contracts["symbol"].isin([row["symbol"] for row in due]))
        legs.append(options.select(chosen[options.contract]))
        carried.append(before)
        rows |= {row["symbol"]: row for row in due}
    if run:
        legs += [deliveries.option_legs(run.inputs, run.results), deliveries.future_legs(run.inputs, run.results)]
        rows |= {row["symbol"]: rows.get(row["symbol"], {}) | row for row in records(run.inputs.expiries)}
    if not legs:
        legs = [deliveries.no_legs(loaded_book(evening))]
    ending = _futures_ending(evening)
    about = {symbol: _standing(evening, row, ending) for symbol, row in rows.items()}
    if days := sorted({row["due"] for row in about.values()} - {""}):
        warnings += desk_calendar(evening).warnings(*days)
    return Obligations(deliveries.obligations(*legs), about, warnings, tuple(carried))


@derived
def obligations(evening: Evening) -> Obligations:
    return obligations_of(evening, required_run(evening) if expires_today(evening) else None)
