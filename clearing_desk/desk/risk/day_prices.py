"""The day's prices and day counts, as margins and the delivery watch ask for them. None is no price."""

from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.calendars import DueDate, due_date, sessions_left, shifted
from clearing_desk.desk.inputs.quotes import moved_expiries
from clearing_desk.market.product import Product
from clearing_desk.rules.expiry.final_price import FinalPrice


def spot_price(evening: Evening, symbol: str) -> int | None:
    """The day's poll of a commodity, or the close of a stock or an index."""
    facts = prices.price_facts(evening)
    return facts.polls.get((symbol, evening.date)) or facts.closes.get(symbol, (None,))[0]


def future_price(evening: Evening, symbol: str, expiry: Day) -> int | None:
    return prices.futures_prices(evening).get((symbol, expiry))


@derived
def final_prices(evening: Evening) -> dict[tuple[str, Day], FinalPrice]:
    """Of each symbol and expiry that ends today."""
    return {(ending.symbol, ending.expiry): ending.final for ending in prices.endings(evening)}


def final_price(evening: Evening, symbol: str, expiry: Day) -> int | None:
    final = final_prices(evening).get((symbol, expiry))
    return (final.price or None) if final else None


@derived
def last_days(evening: Evening) -> dict[tuple[str, Day], Day]:
    """Where a holiday, a merger or a demerger ends a contract on another day than the expiry that names it."""
    with evening.aside():
        return moved_expiries(evening) | dict.fromkeys(final_prices(evening), evening.date)


def last_day(evening: Evening, symbol: str, expiry: Day) -> Day:
    return last_days(evening).get((symbol, expiry), expiry)


def trading_days_to(evening: Evening, day: Day, product: Product, most: int) -> int:
    """On the product's own calendar, counting no further than `most`."""
    return sessions_left(evening, product.trading_calendar, day, most)


def trading_day_before(evening: Evening, day: Day, product: Product, days: int) -> Day:
    return shifted(evening, product.trading_calendar, -days, day)


def delivery_day(evening: Evening, expiry: Day, product: Product) -> DueDate:
    return due_date(evening, product.settlement_calendar, product.rules.delivery_days, expiry)
