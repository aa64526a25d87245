"""The prices and polls that an officer types."""

from dataclasses import replace
from typing import Literal, NamedTuple

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import Day, day_text, price_text
from clearing_desk.basics.parsing import BadValue, parse_day, parse_scaled
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.book.markets import held_markets, market_named, shared_symbols, unused_exchange
from clearing_desk.desk.book.symbols import series_named
from clearing_desk.desk.core.entered import Number, When, entered_exchange, entered_symbol, needs_reason, parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.prices.expiring import ExpiringContracts, expiring_today
from clearing_desk.desk.prices.price_list import ONLY_IN_CASH, allows_zero_or_less, polls_on, price_list
from clearing_desk.files.layouts.layout import exchange_before_name
from clearing_desk.market.contract import SERIES, series_text
from clearing_desk.market.markets import exchange_of, serves
from clearing_desk.market.money import PRICE_PLACES
from clearing_desk.market.trading_symbol import readings_of
from clearing_desk.rules.expiry.final_price import Override, may_be_zero_or_less
from clearing_desk.store.journal import Action
from clearing_desk.store.store import Change

OwnTable = Literal["prices", "polls", "final_prices"]


def superseded_by(today: BusinessDate, table: OwnTable, rows: list[Row]) -> list[Row]:
    """Return the stored rows that name an exchange, and are replaced by those of `rows` that name none.

    It is refused where two exchanges list the symbol, since nothing says which product is meant.
    """
    key = today.store.shape(table).key_of
    unnamed = {key(row) for row in rows if not row["exchange"]}
    stored = (row for day in {row["date"] for row in rows} for row in today.store.rows(table, date=day))
    named = [row for row in stored if row["exchange"] and key(row | {"exchange": ""}) in unnamed] if unnamed else []
    for row in named:
        if row["symbol"] in shared_symbols(today):
            cause = f"Two exchanges list {row['symbol']}, and you have already entered this for {row['exchange']}."
            raise refusal("ambiguous-value", cause, "Name the exchange.", symbol=row["symbol"])
    return named


def _entered_price(price: Number, *, is_signed: bool = False) -> int:
    def parse(text: str) -> int:
        scaled = parse_scaled(text, PRICE_PLACES)
        if scaled <= 0 and not is_signed:
            raise BadValue("is not above zero", ONLY_IN_CASH)
        return scaled

    return parse_entered("price", price, parse)


class _Priced(NamedTuple):
    """A contract, or with no expiry an underlying."""

    symbol: str
    expiry: Day = ""
    strike: int = 0
    option_type: str = ""

    def __str__(self) -> str:
        return series_text(self._asdict()) if self.expiry else f"the {self.symbol} close"


def _priced(today: BusinessDate, name: str, expiry: When, exchange: str) -> _Priced:
    day = parse_entered("expiry", expiry, parse_day) if expiry else ""
    try:
        readings = readings_of(name)
    except BadValue:
        return _Priced(entered_symbol(name), day)
    if not day:
        series = series_named(today, name, exchange)
        return _Priced(*(series[column] for column in SERIES))
    for reading in readings:
        if day.startswith(reading.expiry):
            return _Priced(reading.symbol, day, reading.strike, reading.option_type)
    raise refusal("bad-value", f"{name} does not expire on {day_text(day)}.", "Give the name or the expiry, not both.")


def _remove(today: BusinessDate, change: Change, table: OwnTable, row: Row) -> int:
    """Remove a typed figure. Tables show an exchange even beside a row that names none, so that row may be meant."""
    removed = change.remove(table, row, *superseded_by(today, table, [row]))
    return removed or change.remove(table, row | {"exchange": ""})


def _put(today: BusinessDate, change: Change, table: OwnTable, row: Row) -> None:
    change.remove(table, *superseded_by(today, table, [row]))
    change.put(table, row)


def _market_meant(today: BusinessDate, symbol: str, exchange: str) -> str:
    """Return the market that was named, or else the only one in which the symbol is held. Blank means any."""
    held = held_markets(today).get(symbol, set())
    return market_named(today, symbol, exchange) or (min(held) if len(held) == 1 else "")


def _price_before(today: BusinessDate, priced: _Priced, exchange: str) -> int | None:
    prices = price_list(today).of(priced.symbol, _market_meant(today, priced.symbol, exchange))
    quotes = prices.futures.get(priced.expiry, []) if priced.expiry else prices.closes
    return quotes[0].price if quotes and not priced.option_type else None


def set_price(
    desk: OpenDesk,
    symbol: str,
    price: Number | None,
    *,
    expiry: When = None,
    date: When = None,
    reason: str = "",
    exchange: str = "",
) -> Outcome:
    """Type a future's settlement price, or with no expiry the underlying's close. None removes a typed price.

    `symbol` may be a contract's name, such as RELIANCE25MARFUT. `exchange` is for a symbol that two exchanges list.
    """
    exchange = entered_exchange(exchange) or exchange_before_name(symbol)
    with desk.changing(Action.PRICE, date, reason) as (today, change):
        priced = _priced(today, symbol, expiry, exchange)
        what = f"{priced} at {exchange}" if exchange else str(priced)
        row: Row = priced._asdict() | {"date": today.date, "exchange": exchange}
        if price is None:
            change.label = f"Remove the price of {what}"
            if not _remove(today, change, "prices", row):
                cause = f"No price of your own stands for {what}."
                raise refusal("not-found", cause, "An exchange's price goes with its file.")
            return Outcome(f"{change.label}.")
        is_signed = not priced.option_type and allows_zero_or_less(today, priced.symbol, priced.expiry, exchange)
        row["price"] = _entered_price(price, is_signed=is_signed)
        before = _price_before(today, priced, exchange)
        if before is not None and before != row["price"]:
            needs_reason(reason, f"Changing {what} from {price_text(before)}")
        change.label = f"Set {what} to {price_text(row['price'])} on {day_text(today.date)}"
        _put(today, change, "prices", row)
        return Outcome(f"{change.label}.", unused_exchange(today, priced.symbol, exchange))


def set_poll(
    desk: OpenDesk, symbol: str, price: Number | None, *, date: When = None, reason: str = "", exchange: str = ""
) -> Outcome:
    """Type the spot price polled on a day. An empty price says that the day was not polled, and None removes either."""
    symbol = entered_symbol(symbol)
    is_blank = price is not None and not str(price).strip()
    scaled = 0 if price is None or is_blank else _entered_price(price)
    with desk.changing(Action.POLL, date, reason) as (today, change):
        row: Row = {"date": today.date, "exchange": entered_exchange(exchange), "symbol": symbol}
        what = f"the {symbol} poll of {day_text(today.date)}"
        (before,) = polls_on(today, symbol, _market_meant(today, symbol, row["exchange"]), [today.date])
        if before.price is not None and before.price != scaled:
            needs_reason(reason, f"Changing {what}")
        if price is None:
            change.label = f"Remove {what}"
            _remove(today, change, "polls", row)
        else:
            not_polled = f"Enter that {symbol} was not polled on {day_text(today.date)}"
            change.label = not_polled if is_blank else f"Set {what} to {price_text(scaled)}"
            _put(today, change, "polls", row | {"price": scaled, "not_polled": int(is_blank)})
    return Outcome(f"{change.label}.")


def _expiring_named(today: BusinessDate, symbol: str, exchange: str) -> list[ExpiringContracts]:
    market = market_named(today, symbol, exchange)
    of_symbol = [expiring for expiring in expiring_today(today) if expiring.symbol == symbol]
    chosen = [expiring for expiring in of_symbol if serves(market, expiring.market)]
    if not chosen:
        where = f" at {exchange}" if exchange else ""
        cause = f"Nothing in {symbol}{where} expires on {day_text(today.date)}."
        raise refusal("not-found", cause, "Check the symbol.")
    held = [expiring for expiring in chosen if expiring.held]
    markets = sorted({expiring.market for expiring in held or chosen})
    if len(markets) > 1:
        cause = f"{symbol} expires at both {' and '.join(map(exchange_of, markets))}."
        raise refusal("ambiguous-value", cause, "Name the exchange.", symbol=symbol)
    # Another exchange's product may be listed beside the one that is held.
    return [expiring for expiring in chosen if expiring.market in markets]


def _checked_future(chosen: list[ExpiringContracts], future: When) -> Day:
    if not future:
        return ""
    day = parse_entered("future's expiry", future, parse_day)
    if any(expiring.product and expiring.product.rules.final_price == "close" for expiring in chosen):
        cause = f"{chosen[0].symbol} settles at its close, not at a future's price."
        raise refusal("no-future", cause, "Name no future.")
    if day < chosen[-1].expiry:
        raise refusal("no-future", "The underlying future cannot expire before the option.", "Check its expiry.")
    return day


def _checked_final_price(chosen: list[ExpiringContracts], price: Number, reason: str) -> int | None:
    if price == "":
        return None
    products = [expiring.product for expiring in chosen if expiring.product]
    scaled = _entered_price(price, is_signed=bool(products) and all(map(may_be_zero_or_less, products)))
    is_polled = any(product.rules.final_price == "polled" for product in products)
    # Putting the real price in place of a provisional one overrides nothing.
    if is_polled or any(expiring.price is not None and not expiring.final.is_provisional for expiring in chosen):
        needs_reason(reason, f"Overriding the final settlement price of {chosen[0].symbol}")
    return scaled


def set_final_price(
    desk: OpenDesk,
    symbol: str,
    price: Number | None,
    *,
    future: When = None,
    reason: str = "",
    date: When = None,
    exchange: str = "",
) -> Outcome:
    """Enter or override a final settlement price, or name the underlying future.

    One left as None keeps what was entered before, and an empty one is cleared. With neither, the formula is used.
    """
    symbol = entered_symbol(symbol)
    with desk.changing(Action.OVERRIDE, date, reason) as (today, change):
        chosen = _expiring_named(today, symbol, entered_exchange(exchange))
        override = Override(reason=reason.strip())
        if price is not None or future is not None:
            overrides = price_list(today).of(symbol, chosen[0].market).overrides
            override = overrides.get(chosen[0].expiry, override)
        if future is not None:
            override = replace(override, future_expiry=_checked_future(chosen, future))
        if price is not None:
            override = replace(override, price=_checked_final_price(chosen, price, reason), reason=reason.strip())
        parts = [] if override.price is None else [f"final settlement price to {price_text(override.price)}"]
        parts += [f"future to {day_text(override.future_expiry)}"] if override.future_expiry else []
        change.label = f"Set {symbol}’s {' and '.join(parts)}" if parts else f"Remove the override of {symbol}"
        for expiring in chosen:
            _store_override(today, change, expiring, override if parts else None)
    return Outcome(f"{change.label}.")


def _store_override(
    today: BusinessDate, change: Change, expiring: ExpiringContracts, override: Override | None
) -> None:
    row: Row = {"date": today.date, "exchange": expiring.exchange, "symbol": expiring.symbol, "expiry": expiring.expiry}
    kept = row | {"exchange": exchange_of(expiring.market)}
    change.remove("final_prices", *(other for other in (row, row | {"exchange": ""}) if other != kept))
    if override:
        figures = {"price": override.price or 0, "is_zero": int(override.price == 0)}
        stated = {"future_expiry": override.future_expiry, "reason": override.reason}
        change.put("final_prices", kept | figures | stated)
    else:
        change.remove("final_prices", kept)
