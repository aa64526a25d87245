"""What has been loaded for a date, in the shapes that the rules take."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Row, flags, frame_from, frame_of, ints, records, take
from clearing_desk.basics.problem import Problem, refusal
from clearing_desk.basics.spelling import Day, day_text, listed
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.market.book import Book, joined
from clearing_desk.market.calendar import Calendar
from clearing_desk.market.catalogue import FAMILY, Catalogue, Terms
from clearing_desk.market.contract import EXPIRY
from clearing_desk.market.quotes import filled
from clearing_desk.market.rates import Rates
from clearing_desk.store.store import Store

BOOK_PARTS = ("accounts", "contracts", "rows")
TYPED = 0
"""The source of a row that an officer typed."""


def stored_book(store: Store, names: Row, prefix: str = "") -> Book:
    return Book(*(store.snapshot(names.get(prefix + part) or names[part]) for part in BOOK_PARTS))


@derived
def book_row(evening: Evening) -> Row:
    if not (found := evening.today("books")):
        others = listed([day_text(day) for day in evening.session.dates()[::-1]])
        cause = f"No positions are loaded for {day_text(evening.required_date())}."
        raise refusal("no-positions", cause, f"Load them, or pick another date: {others}." if others else "Load them.")
    return found[0]


def has_positions(evening: Evening) -> bool:
    return bool(evening.today("books"))


@derived
def book(evening: Evening) -> Book:
    return stored_book(evening.store, book_row(evening))


def book_with(evening: Evening, names: Sequence[str] | None = None) -> Book:
    """With these of the rows' other columns, or with all. Each is a snapshot, but for one that is 0 throughout."""
    held, stored = book(evening), json.loads(book_row(evening)["details"])
    extra = {
        name: evening.store.snapshot(stored[name])["value"] if name in stored else np.zeros(len(held), dtype=np.int64)
        for name in (stored if names is None else names)
    }
    return held.with_rows(frame_of(**{str(name): values for name, values in held.rows.items()}, **extra))


def sources(evening: Evening, kind: str, date: Day | None = None) -> list[Row]:
    """In the order loaded. Files that belong to no date have an empty one."""
    return evening.rows("sources", date=evening.date if date is None else date, kind=kind)


def part(evening: Evening, source: Row, name: str = "rows") -> pd.DataFrame:
    return evening.store.snapshot(json.loads(source["parts"])[name])


@derived
def source_names(evening: Evening) -> dict[int, str]:
    return {row["id"]: row["name"] for row in evening.rows("sources")} | {TYPED: "typed by an officer"}


@derived
def trades(evening: Evening) -> Book | None:
    books = [stored_book(evening.store, json.loads(row["parts"])) for row in sources(evening, "trades")]
    return joined(*books) if books else None


@derived
def quotes(evening: Evening) -> pd.DataFrame:
    """Least trusted first: position files, cash closes, bhavcopies, and then the officer's own prices."""
    frames = [
        part(evening, row, "quotes").assign(source=row["id"], kind=kind)
        for kind in ("positions", "closes", "bhavcopy")
        for row in sources(evening, kind)
        if "quotes" in json.loads(row["parts"])
    ]
    own = frame_from(evening.today("prices"), evening.store.shape("prices").types)
    every = pd.concat([*frames, filled(own).assign(source=own["source"], kind="prices")], ignore_index=True)
    if not has_positions(evening) or not flags(every["exchange"] != "").any():
        return every
    # One symbol can be two products (SILVER), and the other exchange's prices must not be taken for ours.
    held = _exchanges_held(evening)
    foreign = np.zeros(len(every), dtype=bool)
    for exchange in every["exchange"].unique():
        ours = held["symbol"][held["exchange"].isin(["", exchange])]
        if exchange and len(ours) < len(held):
            foreign |= flags(
                (every["exchange"] == exchange) & every["symbol"].isin(held["symbol"]) & ~every["symbol"].isin(ours)
            )
    return take(every, ~foreign) if foreign.any() else every


def _exchanges_held(evening: Evening) -> pd.DataFrame:
    """Each symbol held, with its exchange. Where two exchanges list it and the file names neither, the product does."""
    contracts, products = book(evening).contracts, catalogue(evening)
    unnamed = flags(contracts["symbol"].isin(products.shared_symbols()) & (contracts["exchange"] == ""))
    if unnamed.any():
        rest = take(contracts, unnamed)
        found = products.terms(rest, lambda symbol, expiry: 0, lambda symbol: _options_held(evening, symbol))
        named = rest.assign(exchange=found.each(lambda product: product.exchange, ""))
        contracts = pd.concat([take(contracts, ~unnamed), named], ignore_index=True)
    return contracts[["symbol", "exchange"]].drop_duplicates()


@derived
def listed_series(evening: Evening) -> pd.DataFrame:
    every = quotes(evening)
    return take(every, flags(every["kind"] == "bhavcopy"))


@derived
def moved_expiries(evening: Evening) -> dict[tuple[str, Day], Day]:
    """Where a contract really settles on another day than the expiry that names it."""
    every = quotes(evening)
    moved = take(every[[*EXPIRY, "settles"]], flags((every["settles"] != "") & (every["settles"] != every["expiry"])))
    return {(row["symbol"], row["expiry"]): row["settles"] for row in records(moved.drop_duplicates())}


@derived
def file_lots(evening: Evening) -> dict[tuple[str, str], int]:
    """By symbol and expiry from the day's files, and by symbol and month from the lot file."""
    lots = {
        (row["symbol"], row["month"]): row["lot"]
        for source in sources(evening, "lots", "")
        for row in records(part(evening, source))
    }
    every = quotes(evening)
    stated = take(every[[*EXPIRY, "source", "lot"]], ints(every, "lot") > 0).drop_duplicates()
    # A file that gives one expiry two lots gives it none.
    agreed = stated.drop_duplicates([*EXPIRY, "source"], keep=False)
    return lots | {(row["symbol"], row["expiry"]): row["lot"] for row in records(agreed)}


@derived
def catalogue(evening: Evening) -> Catalogue:
    return Catalogue([json.loads(row["fields"]) for row in evening.rows("products")])


@derived
def _options_held(evening: Evening, symbol: str) -> list[Row]:
    """On the latest date that has any, since an option in goods is gone by the day that its future expires."""
    for row in sorted(evening.rows("books"), key=lambda row: row["date"], reverse=True):
        if row["date"] <= evening.date:
            contracts = evening.store.snapshot(row["contracts"])
            options = take(contracts[FAMILY], flags((contracts["symbol"] == symbol) & (contracts["option_type"] != "")))
            if len(options):
                return records(options.drop_duplicates())
    return []


def terms_of(evening: Evening, contracts: pd.DataFrame) -> Terms:
    lots = file_lots(evening)

    def lot(symbol: str, expiry: Day) -> int:
        return lots.get((symbol, expiry)) or lots.get((symbol, expiry[:7]), 0)

    return catalogue(evening).terms(contracts, lot, lambda symbol: _options_held(evening, symbol))


@derived
def terms(evening: Evening) -> Terms:
    return terms_of(evening, book(evening).contracts)


def lot_gaps(contracts: pd.DataFrame, lot: Ints, file: str) -> list[Problem]:
    """For a file that counts in lots."""
    return [
        Problem("no-lot", f"It counts in lots, but the lot of {row['symbol']} {day_text(row['expiry'])} is not known.",
                "Load the product, the bhavcopy or the lot file with it.", file, symbol=row["symbol"])
        for row in records(take(contracts[EXPIRY], lot == 0).drop_duplicates())
    ]  # fmt: skip


@derived
def calendar(evening: Evening) -> Calendar:
    return Calendar(frozenset((row["exchange"], row["day"]) for row in evening.rows("holidays")))


def exchange_of(evening: Evening) -> str:
    """The book's exchange, where it has just one; its holidays set the day on which funds are due."""
    names = set(terms(evening).each(lambda product: product.exchange, "")) - {""} if has_positions(evening) else set()
    return str(names.pop()) if len(names) == 1 else ""


@derived
def rates(evening: Evening) -> Rates:
    return Rates.on(evening.date, evening.rows("rates"))
