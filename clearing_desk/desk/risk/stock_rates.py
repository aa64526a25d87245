"""Each stock's own margin rates on the date, from NSE's files and its product."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from clearing_desk.basics.arrays import Row, records
from clearing_desk.basics.formatting import plain
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.desk.book.sources import loaded_sources, other_date_hint, source_part
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.money import nearest
from clearing_desk.market.product import Product
from clearing_desk.market.risk import PER_CENT_PLACES
from clearing_desk.rules.risk.other_margins import per_cent

NEARBY_DAYS = 7
WHOLE = 100 * 10**PER_CENT_PLACES
NO_CASH_RATE = "No delivery margin is charged on the shares of {}, since their cash-market margin rate is not known."
CASH_RATE_FIX = "Load the day's VaR file (C_VAR1), or give the product's cash margin rate."


@dataclass(frozen=True)
class StockRate:
    fraction: Fraction
    source: str


def per_cent_text(rate: Fraction) -> str:
    return f"{plain(nearest(rate * WHOLE), PER_CENT_PLACES)}%"


def no_cash_rate(symbol: str) -> Problem:
    cause = NO_CASH_RATE.format(symbol)
    return warning("no-risk-data", cause, CASH_RATE_FIX, symbol=symbol, subject=Subject.CASH_MARGIN_RATE)


def nearby_file_hint(today: BusinessDate, kind: str, noun: str) -> list[Problem]:
    """Return a hint that a nearby date has this kind of file, for a date that has none of its own."""
    first, last = (plus_days(today.date, days) for days in (-NEARBY_DAYS, NEARBY_DAYS))
    nearby = today.between("sources", first, last, kind=kind)
    return other_date_hint(today, nearby, f"This {noun} is of {{}}, so it is not used.")


def _loaded_rates(today: BusinessDate, kind: str) -> Iterator[tuple[Row, StockRate]]:
    for source in loaded_sources(today, kind):
        for row in records(source_part(today, source)):
            yield row, StockRate(Fraction(row["rate"], WHOLE), f"{source['name']}, line {row['line']}")


@cached_per_date
def published_extreme_loss(today: BusinessDate) -> dict[tuple[str, str], StockRate]:
    """Return the loaded extreme-loss rates, by symbol and `ORDINARY` or `DEEP`. The file loaded last is used."""
    if not loaded_sources(today, "extreme loss rates"):
        today.warn(nearby_file_hint(today, "extreme loss rates", "file of extreme-loss rates"))
    return {(row["symbol"], row["applies_to"]): rate for row, rate in _loaded_rates(today, "extreme loss rates")}


@cached_per_date
def _published_cash_rates(today: BusinessDate) -> dict[str, StockRate]:
    return {row["symbol"]: rate for row, rate in _loaded_rates(today, "cash margin rates")}


def cash_margin_rate(today: BusinessDate, product: Product) -> StockRate | None:
    """Return the product's own cash-market margin rate, or else the VaR file's."""
    symbol = product.symbol
    published = _published_cash_rates(today).get(symbol)
    if product.cash_margin_rate is None:
        return published
    own = StockRate(per_cent(product.cash_margin_rate), "the product")
    if published and published.fraction != own.fraction:
        cause = (
            f"The delivery margin of {symbol} uses its product's {per_cent_text(own.fraction)}, but the VaR file "
            f"gives {per_cent_text(published.fraction)}."
        )
        fix = "Clear the product's cash margin rate to use the file's."
        today.warn([warning("conflict", cause, fix, symbol=symbol, subject=Subject.CASH_MARGIN_RATE)])
    return own
