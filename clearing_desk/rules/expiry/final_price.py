"""The final settlement price of a symbol and expiry, and where it came from. Prices are in 1/10,000 of a rupee."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from clearing_desk.basics.arrays import Ints, Mask
from clearing_desk.basics.codes import Code
from clearing_desk.basics.formatting import MONTHS, Day, day_text, listed, price_text
from clearing_desk.basics.problem import Problem, Remedy, Subject, warning
from clearing_desk.basics.resources import shipped_data
from clearing_desk.market.money import PAISA, nearest
from clearing_desk.market.product import Product
from clearing_desk.market.quotes import Quote, Source

POLL_DAYS = 4
"""The number of days whose polls can count: E0 to E-3."""
NEAR_PER_CENT = Decimal("0.5")


@dataclass(frozen=True)
class Override:
    """What an officer entered for an expiry: a price, its underlying future, or both."""

    price: int | None = None
    future_expiry: Day = ""
    reason: str = ""


@dataclass(frozen=True)
class Poll:
    """A day's spot poll. With no price, it was either `entered` as not polled, or nobody has said."""

    day: Day
    price: int | None = None
    entered: bool = False
    exchange: str = ""
    """The exchange that it was entered for, or empty if none was named."""


@dataclass
class SymbolPrices:
    """One day's prices of one exchange's product. Keys are expiries; each list has the most trusted quote first."""

    futures: dict[Day, list[Quote]] = field(default_factory=dict)
    closes: list[Quote] = field(default_factory=list)
    published: dict[Day, list[Quote]] = field(default_factory=dict)
    """What an exchange's file gives as the settlement price of the expiring options."""
    unsettled: dict[Day, int] = field(default_factory=dict)
    """Futures' closes from a file that has no settlement prices."""
    overrides: dict[Day, Override] = field(default_factory=dict)


@dataclass(frozen=True)
class Expiring:
    """A product's contracts that end today, and what the desk knows of them besides the day's prices."""

    product: Product
    expiry: Day
    has_options: bool
    settles_today: bool
    """False where it ends early, so that its future's price is only that day's."""
    future_expiries: Sequence[Day] = ()
    named_months: Sequence[str] = ()
    """The months of the futures that its options' names give, such as 2024-08."""
    polls: Sequence[Poll] = ()


@dataclass(frozen=True)
class FinalPrice:
    quote: Quote | None
    future_expiry: Day = ""
    problems: tuple[Problem, ...] = ()

    @property
    def price(self) -> int | None:
        return self.quote.price if self.quote else None

    @property
    def source(self) -> str:
        return self.quote.place if self.quote else ""

    @property
    def is_provisional(self) -> bool:
        """Return whether it is a cash close, another exchange's price, or an average still waiting for a poll."""
        return any(problem.code in ("provisional", "no-poll") for problem in self.problems)


def may_be_zero_or_less(product: Product) -> bool:
    """Return whether it is a cash-settled commodity future (chosen; MCX's crude settled at -2,884 on 20 April 2020)."""
    return product.cash_settled and "FUTCOM" in product.rules.instruments


def may_change_sides(strike: Ints, price: Ints) -> Mask:
    """Return which strikes lie within NEAR_PER_CENT of the price (chosen: wider than a close is seen to miss by)."""
    margin = Fraction(NEAR_PER_CENT) / 100
    return np.asarray(np.abs(price - strike) <= np.abs(price) * margin.numerator // margin.denominator)


def polls_used(polls: Sequence[int | None]) -> list[int]:
    """Return which polls of E0 to E-3 are averaged, as days back from expiry (NCL/COM/45448, section 2.1)."""
    polled = [back for back, price in enumerate(polls) if price is not None]
    if 0 not in polled:
        return []
    if 1 in polled and 2 in polled:
        return [0, 1, 2]
    return polled


def polled_price(polls: Sequence[int | None]) -> int | None:
    """Return the simple average of the polls used (NCL/COM/45448, section 2.1), to the paisa (chosen)."""
    used = [polls[back] or 0 for back in polls_used(polls)]
    return nearest(Fraction(sum(used), len(used)), PAISA) if used else None


def disagreements(symbol: str, what: str, subject: Subject, used: Quote, others: Iterable[Quote]) -> list[Problem]:
    """Warn if an exchange's file gives another price than the one used. A cash close is expected to differ."""
    for other in others:
        if other.price != used.price and other.source.is_settlement_price:
            taken = f"{what} is taken as {price_text(used.price)} ({used.place})"
            cause = f"{taken}, but {other.place} gives {price_text(other.price)}."
            fix = "Check which is right, then remove or correct the other."
            return [warning("price-differs", cause, fix, symbol=symbol, subject=subject)]
    return []


def quote_warnings(symbol: str, expiry: Day, quotes: Sequence[Quote]) -> list[Problem]:
    """Return the warnings about a future's quotes, or with no expiry the underlying's. The first quote is used."""
    what = f"The price of the {symbol} {day_text(expiry)} future" if expiry else f"The close of {symbol}"
    if quotes[0].source is Source.OTHER_EXCHANGE:
        cause = f"{what} is provisional: it is from {quotes[0].exchange}'s file, and the contract is not traded there."
        fix = "Load its own exchange's F&O bhavcopy, or type the price."
        return [warning("provisional", cause, fix, symbol=symbol, subject=Subject.FUTURE_PRICE)]
    return disagreements(symbol, what, Subject.FUTURE_PRICE if expiry else Subject.CLOSE, quotes[0], quotes[1:])


def underlying_future(expiry: Day, future_expiries: Iterable[Day], named_month: str = "") -> Day:
    """Return the expiry of the named month's future, else the first on or after the option's (chosen), or empty."""
    return min((day for day in future_expiries if day >= expiry and day.startswith(named_month)), default="")


def final_price(expiring: Expiring, prices: SymbolPrices) -> FinalPrice:
    """Return the final price: an officer's override, else the first price that the product's rulebook allows."""
    product = expiring.product
    override = prices.overrides.get(expiring.expiry, Override())
    future, problems = _future_of(expiring, override)
    published = prices.published.get(expiring.expiry, [])
    if product.rules.final_price == "close":
        candidates = _at_the_close(expiring, prices)
    elif product.rules.final_price == "polled":
        candidates = _at_the_polls(expiring, prices)
    else:
        candidates = [*prices.futures.get(future if expiring.has_options else expiring.expiry, []), *published]
    if override.price is not None:
        place = f"entered by an officer: {override.reason}".removesuffix(": ")
        candidates = [Quote(override.price, Source.OFFICER, place), *candidates]
    if not candidates:
        return FinalPrice(None, future, (_no_price(expiring, prices, future), *problems))
    chosen = candidates[0]
    problems += _warnings(expiring, chosen, [*candidates[1:], *published])
    return FinalPrice(chosen, future, tuple(problems))


def _from(quotes: Iterable[Quote], source: Source) -> list[Quote]:
    return [quote for quote in quotes if quote.source is source]


def _at_the_close(expiring: Expiring, prices: SymbolPrices) -> list[Quote]:
    """Rank a stock's or index's quotes. It settles at an average across exchanges, so a cash close is last (chosen)."""
    published = prices.published.get(expiring.expiry, [])
    own_future = prices.futures.get(expiring.expiry, []) if expiring.settles_today else []
    # The bhavcopy's column for the underlying is used only if it gives no settlement price.
    from_bhavcopy = _from([*published, *own_future, *prices.closes], Source.BHAVCOPY)[:1]
    return [
        *_from(prices.closes, Source.OFFICER),
        *from_bhavcopy,
        *_from([*published, *prices.closes], Source.POSITION_FILE)[:1],
        *(quote for quote in own_future if quote.source not in (Source.BHAVCOPY, Source.OTHER_EXCHANGE)),
        *_from(published, Source.SETTLEMENT_FILE),
        *_from([*published, *own_future, *prices.closes], Source.OTHER_EXCHANGE)[:1],
        *_from(prices.closes, Source.CASH_CLOSE),
    ]


def _at_the_polls(expiring: Expiring, prices: SymbolPrices) -> list[Quote]:
    """Rank the quotes: only the polls for options, and a future's own price first (NCL/COM/45448, section 2.1)."""
    own_future = [] if expiring.has_options else prices.futures.get(expiring.expiry, [])
    polls = [poll.price for poll in expiring.polls]
    average = polled_price(polls)
    if average is None:
        return own_future
    days = ", ".join(f"{day_text(expiring.polls[back].day)} (E{-back})" for back in polls_used(polls))
    return [*own_future, Quote(average, Source.POLLS, f"average of the polls on {days}")]


def polls_awaited(polls: Sequence[Poll]) -> list[Day]:
    """Return the days whose poll would count, but has been neither entered nor marked as not polled."""
    counted_days = 3 if all(poll.price is not None for poll in polls[1:3]) else POLL_DAYS
    return [poll.day for poll in polls[:counted_days] if not poll.entered]


def _warnings(expiring: Expiring, chosen: Quote, others: list[Quote]) -> list[Problem]:
    symbol = expiring.product.symbol
    warnings = disagreements(symbol, f"The final price of {symbol}", Subject.FINAL_PRICE, chosen, others)
    if not warnings and chosen.source.is_settlement_price:
        warnings = _own_price_passed_over(symbol, chosen, others)
    provisional = f"The final price of {symbol}, {price_text(chosen.price)}, is provisional"
    if chosen.source is Source.CASH_CLOSE:
        cause = f"{provisional}: it is one exchange's close, and the real one is an average across exchanges."
        fix = "Load the day's F&O bhavcopy, or enter the real price. The table near-strikes shows what could change."
        warnings.append(warning("provisional", cause, fix, symbol=symbol, subject=Subject.CLOSE))
    if chosen.source is Source.OTHER_EXCHANGE:
        exchange, expiry = chosen.exchange, day_text(expiring.expiry)
        cause = f"{provisional}: it is from {exchange}'s file, and the contracts of {expiry} are not {exchange}'s."
        fix = "Load their own exchange's F&O bhavcopy, or enter the real price."
        warnings.append(warning("provisional", cause, fix, symbol=symbol, subject=Subject.FINAL_PRICE))
    if chosen.source is Source.POLLS and (awaited := polls_awaited(expiring.polls)):
        cause = f"No spot poll of {symbol} is loaded for {listed([day_text(day) for day in awaited])}."
        fix = "Type or load each poll. Enter a day that had none as not polled."
        warnings.append(warning("no-poll", cause, fix, symbol=symbol, subject=Subject.POLL))
    return warnings


def _own_price_passed_over(symbol: str, chosen: Quote, others: list[Quote]) -> list[Problem]:
    for own in _from(others, Source.OFFICER):
        if own.price != chosen.price:
            taken = f"The final price of {symbol} is taken as {price_text(chosen.price)} ({chosen.place})"
            cause = f"{taken}, but your price for the expiring future is {price_text(own.price)} ({own.place})."
            fix = "Remove yours, or enter it as the final price."
            return [warning("price-differs", cause, fix, symbol=symbol, subject=Subject.FUTURE_PRICE)]
    return []


def _no_price(expiring: Expiring, prices: SymbolPrices, future: Day) -> Problem:
    symbol, rule = expiring.product.symbol, expiring.product.rules.final_price
    if rule == "close":
        fix = "Load the day's bhavcopy, or type the underlying's close."
    elif rule == "polled":
        instead = "type the future's settlement price"
        if expiring.has_options:
            instead = "enter the exchange's figure with a reason"
        fix = f"There is no spot poll for {day_text(expiring.polls[0].day)}: load it, or {instead}."
    else:
        fix = f"Load or type the settlement price of its {day_text(future) + ' ' if future else ''}future."
        if close := prices.unsettled.get(future if expiring.has_options else expiring.expiry):
            fix += f" The web bhavcopy's close, {price_text(close)}, is not a settlement price."
    cause = f"{symbol} {day_text(expiring.expiry)} has no final settlement price."
    remedy = Remedy.ENTER_PRICE if rule == "polled" else Remedy.LOAD_FILE
    return Problem("no-price", cause, fix, symbol=symbol, subject=Subject.FINAL_PRICE, remedy=remedy)


def _month_text(month: str) -> str:
    return f"{MONTHS[int(month[5:7]) - 1]}-{month[:4]}"


def _future_of(expiring: Expiring, override: Override) -> tuple[Day, list[Problem]]:
    """Return the expiry of the future that the options are written on or their goods net with, and any problems."""
    product, symbol, expiry = expiring.product, expiring.product.symbol, expiring.expiry
    if not expiring.has_options or product.rules.settles_into not in ("futures", "goods"):
        return "", []
    months = sorted(set(expiring.named_months))
    options = f"{symbol} options of {day_text(expiry)}"
    named = " and ".join(map(_month_text, months))
    if override.future_expiry and months and override.future_expiry[:7] not in months:
        cause = f"The {options} name the future of {named}, but you named that of {day_text(override.future_expiry)}."
        return override.future_expiry, [_check_the_future("conflict", symbol, cause)]
    if len(months) > 1 and not override.future_expiry:
        cause = f"The {options} name two futures: those of {named}."
        fix, remedy = "Correct the file, or name the underlying future.", Remedy.ENTER_PRICE
        return "", [Problem("no-future", cause, fix, symbol=symbol, subject=Subject.POSITIONS, remedy=remedy)]
    future = override.future_expiry or underlying_future(expiry, expiring.future_expiries, "".join(months))
    if future or product.rules.settles_into == "goods":
        return future, [] if months else _against_launch_calendar(symbol, expiry, future)
    if months:
        cause = f"The {options} name the future of {named}, which has no price."
        fix = "Load or type that future's settlement price."
        return "", [Problem("no-future", cause, fix, symbol=symbol, subject=Subject.FUTURE_PRICE)]
    cause = f"No future of {symbol} is known that expires on or after {day_text(expiry)}."
    fix = "Load its price, or name the underlying future."
    return "", [Problem("no-future", cause, fix, symbol=symbol, subject=Subject.UNDERLYING_FUTURE)]


def _against_launch_calendar(symbol: str, expiry: Day, future: Day) -> list[Problem]:
    _, month = shipped_data("launch-calendar").get(symbol, {}).get(expiry[:7], ("", ""))
    if not month or not future or future[:7] == month:
        return []
    cause = f"The launch calendar gives {symbol} options of {expiry[:7]} the future of {month}, not {day_text(future)}."
    return [_check_the_future("calendar", symbol, cause)]


def _check_the_future(code: Code, symbol: str, cause: str) -> Problem:
    return warning(code, cause, "Check the underlying future.", symbol=symbol, subject=Subject.UNDERLYING_FUTURE)


def with_problems(final: FinalPrice, problems: Iterable[Problem]) -> FinalPrice:
    return replace(final, problems=(*final.problems, *problems))
