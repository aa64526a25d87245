"""The final settlement price of each symbol and expiry, and where it came from."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.basics.resources import shipped_data
from clearing_desk.basics.spelling import Day, day_text, price_text
from clearing_desk.market.calendar import Calendar
from clearing_desk.market.money import PAISA, nearest
from clearing_desk.market.product import Product

Quoted = tuple[int, str]
"""A price and its source in words."""
NONE: Quoted = (0, "")


@dataclass
class PriceFacts:
    """What the desk knows of one day's prices. Keys are a symbol, or a symbol and an expiry."""

    day: Day
    calendar: Calendar
    futures: dict[tuple[str, Day], Quoted] = field(default_factory=dict)
    closes: dict[str, Quoted] = field(default_factory=dict)
    published: dict[tuple[str, Day], Quoted] = field(default_factory=dict)
    """What an exchange's file gives as the settlement price of the expiring options."""
    unsettled: dict[tuple[str, Day], int] = field(default_factory=dict)
    """Futures' closes from a file that has no settlement prices."""
    settles: dict[tuple[str, Day], Day] = field(default_factory=dict)
    future_expiries: dict[str, set[Day]] = field(default_factory=lambda: defaultdict(set))
    polls: dict[tuple[str, Day], int] = field(default_factory=dict)
    overrides: dict[tuple[str, Day], Row] = field(default_factory=dict)


@dataclass(frozen=True)
class FinalPrice:
    price: int
    source: str
    future_expiry: Day = ""
    problems: tuple[Problem, ...] = ()


def poll_days(day: Day, calendar: Calendar, exchange: str) -> list[Day]:
    """E0, E-1, E-2 and E-3."""
    return [calendar.shift(day, -back, exchange) for back in range(4)]


def polls_used(polls: list[int]) -> list[int]:
    """Which of E0 to E-3 are averaged (NCL/COM/45448, section 2.1). A missing poll is 0."""
    if not polls[0]:
        return []
    return [0, 1, 2] if polls[1] and polls[2] else [back for back, price in enumerate(polls) if price]


def polled_price(polls: list[int]) -> int:
    used = polls_used(polls)
    return nearest(Fraction(sum(polls[back] for back in used), len(used)), PAISA) if used else 0


def _from_polls(product: Product, facts: PriceFacts) -> tuple[Quoted, list[Problem]]:
    days = poll_days(facts.day, facts.calendar, product.exchange)
    polls = [facts.polls.get((product.symbol, day), 0) for day in days]
    used = ", ".join(f"{day_text(days[back])} (E{-back})" for back in polls_used(polls))
    return (polled_price(polls), f"average of the polls on {used}"), facts.calendar.warnings(*days)


def final_price(product: Product, expiry: Day, has_options: bool, facts: PriceFacts) -> FinalPrice:
    symbol, rules = product.symbol, product.rules
    key, override = (symbol, expiry), facts.overrides.get((symbol, expiry), {})
    published, future, problems = facts.published.get(key, NONE), "", []
    if has_options and rules.settles_into in ("futures", "goods"):
        later = [day for day in facts.future_expiries.get(symbol, ()) if day >= expiry]
        future = override.get("future_expiry") or min(later, default="")
        problems += _future_problems(product, expiry, future)

    if rules.final_price == "close":
        own_future = facts.futures.get(key, NONE) if facts.settles.get(key, expiry) == facts.day else NONE
        candidates = [facts.closes.get(symbol, NONE), published, own_future]
        mend = "Load the day's bhavcopy, or type the underlying's close."
    elif rules.final_price == "polled":
        polled, warnings = _from_polls(product, facts)
        candidates = [polled] if has_options else [facts.futures.get(key, NONE), polled]
        problems += warnings
        instead = "enter the exchange's figure with a reason" if has_options else "type the future's settlement price"
        mend = f"There is no spot poll for {day_text(facts.day)}: load it, or {instead}."
    else:
        priced = (symbol, future if has_options else expiry)
        candidates = [facts.futures.get(priced, NONE), published]
        mend = f"Load or type the settlement price of its {day_text(future) + ' ' if future else ''}future."
        if close := facts.unsettled.get(priced):
            mend += f" The web bhavcopy's close, {price_text(close)}, is not a settlement price."

    price, source = next((each for each in candidates if each[0]), NONE)
    if override.get("price"):
        price, source = override["price"], f"entered by an officer: {override['reason']}".removesuffix(": ")
    elif price and published[0] not in (0, price):
        cause = (
            f"{symbol} settles at {price_text(price)} from {source}, but "
            f"{published[1]} gives {price_text(published[0])}."
        )
        problems.append(warning("price-differs", cause, "Check which is right.", symbol=symbol))
    if not price:
        cause = f"{symbol} {day_text(expiry)} has no final settlement price."
        problems.insert(0, Problem("no-price", cause, mend, symbol=symbol))
    return FinalPrice(price, source, future, tuple(problems))


def _future_problems(product: Product, expiry: Day, future: Day) -> list[Problem]:
    symbol = product.symbol
    if not future and product.rules.settles_into == "futures":
        cause = f"No future of {symbol} is known that expires on or after {day_text(expiry)}."
        return [Problem("no-future", cause, "Load its price, or name the underlying future.", symbol=symbol)]
    _, month = shipped_data("launch-calendar").get(symbol, {}).get(expiry[:7], ("", ""))
    if month and future and future[:7] != month:
        cause = (
            f"The launch calendar gives {symbol} options of {expiry[:7]} the future of {month}, not {day_text(future)}."
        )
        return [warning("calendar", cause, "Check the underlying future.", symbol=symbol)]
    return []
