"""The day's prices, and what expires at them."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Row, distinct, flags, frame_from, ints, match, records, take
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.basics.spelling import Day, day_text
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs.books import has_positions, loaded_book
from clearing_desk.desk.inputs.calendars import desk_calendar
from clearing_desk.desk.inputs.quotes import listed_series, loaded_quotes, moved_expiries
from clearing_desk.desk.inputs.sources import loaded_sources, source_names
from clearing_desk.desk.inputs.terms import contract_terms, file_lots
from clearing_desk.market.catalogue import FAMILY, Terms
from clearing_desk.market.contract import EXPIRY, FUTURES
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.product import Product
from clearing_desk.rules.expiry.classification import with_bands
from clearing_desk.rules.expiry.final_price import NONE, FinalPrice, PriceFacts, final_price
from clearing_desk.rules.expiry.run import PRICE_VALUES, RULE_VALUES


@derived
def price_facts(evening: Evening) -> PriceFacts:
    every, names = loaded_quotes(evening), source_names(evening)
    found = PriceFacts(evening.date, desk_calendar(evening), settles=moved_expiries(evening))

    def quoted(row: Row, column: str) -> tuple[int, str]:
        return row[column], names[row["source"]] + (f", line {row['line']}" if row["line"] else "")

    market_closes: dict[str, tuple[int, str]] = {}
    for row in records(take(every, flags(every["option_type"] == ""))):
        key = row["symbol"], row["expiry"]
        if row["expiry"]:
            found.future_expiries[row["symbol"]].add(row["expiry"])
        if row["price"] and row["expiry"]:
            found.futures[key] = quoted(row, "price")
        elif row["price"]:
            (found.closes if row["kind"] == "prices" else market_closes)[row["symbol"]] = quoted(row, "price")
        elif row["close"] and row["kind"] == "bhavcopy":
            found.unsettled[key] = row["close"]
    for row in records(take(every, ints(every, "underlying") > 0).drop_duplicates("symbol", keep="last")):
        market_closes[row["symbol"]] = quoted(row, "underlying")
    finals = take(every, ints(every, "final") > 0).drop_duplicates([*EXPIRY, "source", "final"])
    # A file that gives one expiry two prices gives it none.
    for row in records(finals.drop_duplicates([*EXPIRY, "source"], keep=False)):
        found.published[row["symbol"], row["expiry"]] = quoted(row, "final")
        if row["kind"] == "bhavcopy":
            market_closes[row["symbol"]] = quoted(row, "final")
    found.closes = market_closes | found.closes

    known: list[Row] = [
        row for row in evening.rows("prices", option_type="") if row["date"] <= evening.date <= row["expiry"]
    ]
    if has_positions(evening):
        contracts = loaded_book(evening).contracts
        known += records(take(contracts[EXPIRY], flags(contracts["option_type"] == "")))
    for row in known:
        found.future_expiries[row["symbol"]].add(row["expiry"])
    found.polls = {(row["symbol"], row["date"]): row["price"] for row in evening.rows("polls")}
    found.overrides = {(row["symbol"], row["expiry"]): row for row in evening.today("final_prices")}
    return found


@dataclass(frozen=True)
class Ending:
    """A symbol and expiry that ends today, held or only listed."""

    symbol: str
    expiry: Day
    held: bool
    has_options: bool
    product: Product | None
    lot: int
    final: FinalPrice
    future_price: int

    def values(self) -> Row:
        """What a run records of it."""
        row: Row = {name: kind() for name, kind in (RULE_VALUES | PRICE_VALUES).items()}
        row |= {"symbol": self.symbol, "expiry": self.expiry, "lot": self.lot, "price": self.final.price}
        row |= {"future_expiry": self.final.future_expiry, "future_price": self.future_price, "held": self.held}
        if product := self.product:
            row |= {
                name: getattr(product.rules, name) for name in ("band", "assignment", "settles_into", "delivery_days")
            }
            row |= {name: int(getattr(product, name) * PRICE_SCALE) for name in ("multiplier", "strike_interval")}
            row |= {"rulebook": product.rulebook, "circular": product.circular or product.rules.circular}
            row |= {"exchange": product.exchange, "cash_settled": product.cash_settled}
        return row


def early_symbols(evening: Evening) -> set[str]:
    return {row["symbol"] for row in evening.today("actions") if json.loads(row["terms"]).get("early")}


def _families_ending(evening: Evening, contracts: pd.DataFrame) -> pd.DataFrame:
    families = distinct(contracts[FAMILY], FAMILY)
    moved, early = moved_expiries(evening), early_symbols(evening)
    ends = [
        row["symbol"] in early or (moved.get((row["symbol"], row["expiry"])) or row["expiry"]) <= evening.date
        for row in records(families)
    ]
    return take(families, np.array(ends, dtype=bool))


def _ending(rows: list[Row], terms: Terms, known: PriceFacts) -> Ending:
    """From the families of one symbol and expiry. What is held counts before what is listed, options before futures."""
    chosen = max(rows, key=lambda row: (row["held"], row["option"]))
    symbol, expiry, has_options = chosen["symbol"], chosen["expiry"], chosen["option"]
    product, held = terms.product(chosen["number"]), [row for row in rows if row["held"]]
    problems = terms.problems(np.arange(len(terms.lot)) == chosen["number"])
    products = filter(None, (terms.product(row["number"]) for row in held))
    if len(kinds := sorted({each.rulebook for each in products})) > 1:
        cause = f"{symbol} {day_text(expiry)} is held as two products, under {' and '.join(kinds)}."
        problems = [Problem("conflict", cause, "Keep each exchange in a desk of its own.", symbol=symbol)]
    final, future_price = FinalPrice(0, "", "", tuple(problems)), 0
    if product and not problems:
        final = final_price(product, expiry, has_options, known)
        future_price, own = final.price, known.futures.get((symbol, expiry), NONE)[0]
        if has_options and product.rules.final_price == "polled":
            future_price = own or final.price
        elif final.future_expiry > expiry and not all(row["option"] for row in held):
            # The officer named a later future, so the one that ends today has a price of its own.
            future_price = own
            if not own:
                cause = f"{symbol} {day_text(expiry)} future has no settlement price."
                missing = Problem("no-price", cause, "Load or type it.", symbol=symbol)
                final = replace(final, problems=(*final.problems, missing))
    lot = int(terms.lot[chosen["number"]])
    return Ending(symbol, expiry, chosen["held"], has_options, product, lot, final, future_price)


@derived
def endings(evening: Evening) -> list[Ending]:
    listed = listed_series(evening)
    held = loaded_book(evening).contracts if has_positions(evening) else listed[:0]
    parts = [_families_ending(evening, held).assign(held=True), _families_ending(evening, listed).assign(held=False)]
    families = pd.concat(parts, ignore_index=True)
    terms, known = contract_terms(evening, families), price_facts(evening)
    by_expiry: dict[tuple[str, Day], list[Row]] = {}
    for number, row in enumerate(records(families)):
        about = {"number": number, "option": row["instrument"] not in FUTURES}
        by_expiry.setdefault((row["symbol"], row["expiry"]), []).append(row | about)
    found = (_ending(rows, terms, known) for _, rows in sorted(by_expiry.items()))
    return [each for each in found if each.product or each.held]


@derived
def futures_prices(evening: Evening) -> dict[tuple[str, Day], int]:
    """What each future is marked to. An option's final price is its future's, so an override moves both."""
    found = {key: price for key, (price, _) in price_facts(evening).futures.items()}
    for each in endings(evening):
        if each.future_price:
            found[each.symbol, each.expiry] = each.future_price
        if (
            each.final.price
            and each.final.future_expiry
            and each.product
            and each.product.rules.final_price == "future"
        ):
            found[each.symbol, each.final.future_expiry] = each.final.price
    return found


def listed_strikes(evening: Evening, expiries: pd.DataFrame) -> pd.DataFrame:
    """The bhavcopy's strikes of those expiries that have a band."""
    listed = listed_series(evening)[[*EXPIRY, "strike"]]
    with_band = match(listed, take(expiries, ints(expiries, "band") > 0), EXPIRY) >= 0
    return distinct(take(listed, with_band & (ints(listed, "strike") > 0)), [*EXPIRY, "strike"])


@derived
def endings_with_bands(evening: Evening) -> pd.DataFrame:
    """`endings` as a table, with each one's CTM band."""
    expiries = frame_from((each.values() for each in endings(evening)), RULE_VALUES | PRICE_VALUES | {"held": bool})
    held = loaded_book(evening).contracts if has_positions(evening) else listed_series(evening)
    return with_bands(expiries, held, listed_strikes(evening, expiries))


def held_expiries(evening: Evening) -> pd.DataFrame:
    return take(endings_with_bands(evening), flags(endings_with_bands(evening)["held"]))


def unconfirmed_fields(evening: Evening, ending: Ending) -> list[str]:
    """The shipped values that it rests on, which neither the officer nor a loaded file has confirmed."""
    fields = set(ending.product.unconfirmed if ending.product and ending.has_options else ())
    if (ending.symbol, ending.expiry) in file_lots(evening):
        fields.discard("lot_size")
    if fields and flags(listed_series(evening)["symbol"] == ending.symbol).any():
        fields.discard("strike_interval")
    return sorted(name.replace("_", " ") for name in fields)


def other_date_hint(evening: Evening) -> list[Problem]:
    others = [
        row for row in evening.rows("sources") if row["kind"] in ("bhavcopy", "closes") and row["date"] != evening.date
    ]
    if not others or loaded_sources(evening, "bhavcopy"):
        return []
    cause = f"This file is of another date: {day_text(others[-1]['date'])}, not {day_text(evening.date)}."
    return [warning("other-date", cause, "Load the day's own.", file=others[-1]["name"])]
