"""The prices and polls that an officer types."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.parsing import BadValue, parse_code, parse_day, parse_scaled
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.basics.spelling import day_text, price_text
from clearing_desk.desk.core.entered import Number, When, needs_reason, parse_entered
from clearing_desk.desk.core.session import Session
from clearing_desk.desk.inputs.prices import endings, price_facts


def parse_price(text: str) -> int:
    if (price := parse_scaled(text, 4)) <= 0:
        raise BadValue("is not above zero", "Check it. The desk cannot settle at a price of zero or below.")
    return price


def _symbol(text: str) -> str:
    symbol = parse_entered("symbol", text, parse_code).upper()
    if not symbol:
        raise refusal("bad-value", "No symbol was given.", "Give it.")
    return symbol


def set_price(
    session: Session, symbol: str, price: Number | None, *, expiry: When = None, date: When = None, reason: str = ""
) -> Outcome:
    """Type a future's settlement price, or with no expiry the underlying's close. None removes a typed price."""
    symbol, day = _symbol(symbol), parse_entered("expiry", expiry, parse_day) if expiry else ""
    what = f"{symbol} {day_text(day)} future" if day else f"the {symbol} close"
    with session.changing("price", date, reason) as (evening, change):
        row = {"date": evening.date, "symbol": symbol, "expiry": day, "strike": 0, "option_type": ""}
        if price is None:
            change.label = f"Remove the price of {what}"
            if not change.remove("prices", row):
                raise refusal(
                    "not-found", f"No price of your own stands for {what}.", "An exchange's price goes with its file."
                )
        else:
            scaled, known = parse_entered("price", price, parse_price), price_facts(evening)
            before = (known.futures.get((symbol, day)) if day else known.closes.get(symbol)) or (0, "")
            if before[0] not in (0, scaled):
                needs_reason(reason, f"Changing {what} from {price_text(before[0])}")
            change.label = f"Set {what} to {price_text(scaled)} on {day_text(evening.date)}"
            change.put("prices", row | {"price": scaled})
    return Outcome(f"{change.label}.")


def set_poll(session: Session, symbol: str, price: Number | None, *, date: When = None, reason: str = "") -> Outcome:
    """Type the spot price polled on a day. None removes it."""
    symbol = _symbol(symbol)
    with session.changing("poll", date, reason) as (evening, change):
        scaled = 0 if price is None else parse_entered("price", price, parse_price)
        row: Row = {"date": evening.date, "symbol": symbol, "price": scaled}
        what = f"the {symbol} poll of {day_text(evening.date)}"
        if any(each["price"] != row["price"] for each in evening.today("polls", symbol=symbol)):
            needs_reason(reason, f"Changing {what}")
        change.label = f"Remove {what}" if price is None else f"Set {what} to {price_text(row['price'])}"
        (change.remove if price is None else change.put)("polls", row)
    return Outcome(f"{change.label}.")


def set_final_price(
    session: Session, symbol: str, price: Number | None, *, future: When = None, reason: str = "", date: When = None
) -> Outcome:
    """Enter or override a final settlement price, or name the underlying future.

    One left as None keeps what was entered before, and an empty one is cleared. With neither, the formula stands again.
    """
    symbol = _symbol(symbol)
    given: Row = {}
    if price is not None:
        given |= {"price": parse_entered("price", price, parse_price) if price != "" else 0, "reason": reason.strip()}
    if future is not None:
        given["future_expiry"] = parse_entered("future's expiry", future, parse_day) if future else ""
    with session.changing("override", date, reason) as (evening, change):
        chosen = [each for each in endings(evening) if each.symbol == symbol]
        if not chosen:
            raise refusal("not-found", f"Nothing in {symbol} expires on {day_text(evening.date)}.", "Check the symbol.")
        sources = {each.product.rules.final_price for each in chosen if each.product}
        if future and "close" in sources:
            raise refusal("no-future", f"{symbol} settles at its close, not at a future's price.", "Name no future.")
        if future and given["future_expiry"] < chosen[-1].expiry:
            raise refusal("no-future", "The underlying future cannot expire before the option.", "Check its expiry.")
        if price and ("polled" in sources or any(each.final.price for each in chosen)):
            needs_reason(reason, f"Overriding the final settlement price of {symbol}")
        row: Row = {"date": evening.date, "symbol": symbol, "price": 0, "future_expiry": "", "reason": reason.strip()}
        if given:
            row |= next(iter(evening.today("final_prices", symbol=symbol, expiry=chosen[0].expiry)), {}) | given
        parts = [f"final settlement price to {price_text(row['price'])}"] if row["price"] else []
        parts += [f"future to {day_text(row['future_expiry'])}"] if row["future_expiry"] else []
        change.label = f"Set {symbol}’s {' and '.join(parts)}" if parts else f"Remove the override of {symbol}"
        (change.put if parts else change.remove)("final_prices", *(row | {"expiry": each.expiry} for each in chosen))
    return Outcome(f"{change.label}.")
