"""Checking today's book against the previous session's."""

from collections import defaultdict
from dataclasses import dataclass

from clearing_desk.basics.arrays import flags, match
from clearing_desk.basics.formatting import Day, counted, day_text
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.desk.adjustment.carried import closing_book, warn_of_adjustments
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.identity import as_named_today
from clearing_desk.desk.book.last_days import last_days
from clearing_desk.desk.book.markets import with_markets
from clearing_desk.desk.book.terms import contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry.read_run import run_record
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.masters.settings import setting
from clearing_desk.desk.prices.expiring import held_expiries
from clearing_desk.desk.settlement import activity
from clearing_desk.market.book import Book, compacted
from clearing_desk.market.calendar import days_between, plus_days
from clearing_desk.market.catalogue import ContractTerms
from clearing_desk.market.contract import EXPIRY_KEY
from clearing_desk.market.markets import Market, Markets, serves
from clearing_desk.rules.settlement import roll_forward
from clearing_desk.rules.settlement.activity import unpriced_quantity
from clearing_desk.rules.settlement.roll_forward import Coverage

SESSIONS_BRIDGED = 3
"""If there is a book within this many sessions, the desk is taken to be kept daily, and a gap is a missing day."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """The rows of today's book that do not follow from that of one `earlier` date."""

    earlier: Day
    rows: Book
    terms: ContractTerms


@cached_per_date
def _covers(today: BusinessDate, market: Market) -> bool:
    """Return whether the date's book covers the market. A commodity with no exchange counts for any commodity one."""

    def is_among(markets: Markets) -> bool:
        return any(serves(market.name, held.name) or serves(held.name, market.name) for held in markets.listed)

    if has_positions(today) and is_among(Markets.of(loaded_book(today).contracts)):
        return True
    return activity.has_book(today) and is_among(activity.day_activity(today).markets)


def _latest_book(today: BusinessDate, market: Market, sessions: int) -> Day:
    """Return the last date within that many sessions that covers the market, or "". It may be a special session."""
    start = desk_calendars(today).shift(market.trading_calendar, today.date, -sessions)
    for back in range(1, days_between(start, today.date) + 1):
        earlier = today.on(plus_days(today.date, -back))
        if _covers(earlier, market):
            return earlier.date
    return ""


def _by_latest_book(today: BusinessDate, markets: list[Market], sessions: int) -> dict[Day, list[Market]]:
    dates: dict[Day, list[Market]] = defaultdict(list)
    with today.untracked():
        for market in markets:
            dates[_latest_book(today, market, sessions)].append(market)
    return dates


def _brought_forward(today: BusinessDate, earlier: BusinessDate) -> Book:
    """Return the earlier date's closing book, under today's symbols and expiries."""
    if not has_positions(earlier):
        return activity.empty_book("long", "short")
    closing = closing_book(earlier)
    if not run_record(earlier):
        # The missing run already has a warning, so it does not also need a row for each contract that expired.
        expired = match(closing.contracts, held_expiries(earlier), EXPIRY_KEY) >= 0
        closing = closing.select(~expired[closing.contract]) if expired.any() else closing
    warn_of_adjustments(today, earlier.date)
    contracts = as_named_today(today, earlier.date, with_markets(today, closing.contracts))
    return Book(closing.accounts, contracts, closing.rows)


def _coverage(today: BusinessDate) -> Coverage:
    with today.untracked():
        trading = activity.day_activity(today)
    cover = Coverage.of(trading.books.positions, trading.markets)
    return Coverage(cover.members, frozenset()) if setting(today, "book") == "member" else cover


def _compared(today: BusinessDate, earlier: BusinessDate, markets: list[Market]) -> Comparison:
    rows = compacted(roll_forward.differences(_brought_forward(today, earlier), activity.day_activity(today).books))
    terms = contract_terms(today, rows.contracts)
    if not len(rows):
        return Comparison(earlier.date, rows, terms)
    traded_on = Markets.of(rows.contracts)
    in_both = roll_forward.covered(rows, traded_on, _coverage(earlier), _coverage(today))
    return Comparison(earlier.date, rows.select(in_both & traded_on.within(markets)[rows.contract]), terms)


@cached_per_date
def comparisons(today: BusinessDate) -> list[Comparison]:
    """Compare the book with each market's previous session, where that is loaded. The day can differ by market."""
    dates = _by_latest_book(today, list(activity.day_activity(today).markets.listed), 1)
    return [_compared(today, today.on(day), markets) for day, markets in dates.items() if day]


def _not_rolled(today: BusinessDate, earlier: Day, count: int) -> Problem:
    positions = counted(count, "position does", "positions do")
    cause = f"{positions} not follow from the book of {day_text(earlier)} and the day's trading."
    without_positions = [day for day in (earlier, today.date) if not has_positions(today.on(day))]
    if without_positions:
        fix = f"Load the positions of {day_text(without_positions[0])}"
    elif activity.has_repeated_trades(today):
        fix = activity.REMOVE_THE_REPEAT
    else:
        fix = "Load the missing trades or positions, or approve a corporate action that was missed"
    return warning("roll-forward", cause, f"{fix}. The table roll-forward lists the differences.")


def _skipped_expiry(today: BusinessDate, earlier: Day, rows: Book) -> list[Problem]:
    """Warn of an expiry on a missing day. It is only a warning, since the positions may have been closed that day."""
    expiry = last_days(today.on(earlier), rows.contracts)
    ended = flags((expiry > earlier) & (expiry < today.date))
    if not (count := int(ended[rows.contract].sum())):
        return []
    day = day_text(expiry[ended & rows.used()].min())
    cause = (
        f"The book of {day} is not loaded, so {counted(count, 'position')} held on {day_text(earlier)} "
        "expired with no exercise, delivery or funds worked out."
    )
    return [warning("roll-forward", cause, f"Load the positions of {day}, and run its expiry.")]


def _gap_warnings(today: BusinessDate, markets: list[Market]) -> list[Problem]:
    """Warn where the previous session's book is missing, since a corporate action or expiry then would go unseen."""
    warnings = []
    for day, its_markets in _by_latest_book(today, markets, SESSIONS_BRIDGED).items():
        if not day:
            continue
        with today.untracked():
            rows = _compared(today, today.on(day), its_markets).rows
        warnings += _skipped_expiry(today, day, rows)
        lives_on = flags(rows.contracts["expiry"] >= today.date)[rows.contract]
        if count := int((lives_on & ~rows.rows["from_file"].to_numpy()).sum()):
            missing = desk_calendars(today).shift(its_markets[0].trading_calendar, today.date, -1)
            cause = (
                f"The book of {day_text(missing)} is not loaded, and {counted(count, 'position')} changed since "
                f"{day_text(day)}, so what was brought forward could not be checked."
            )
            warnings.append(warning("roll-forward", cause, f"Load the positions and trades of {day_text(missing)}."))
    return warnings


def _unchecked_warnings(today: BusinessDate) -> list[Problem]:
    """Return the warnings for the markets whose previous book the desk does not have."""
    trading = activity.day_activity(today)
    markets = _by_latest_book(today, list(trading.markets.listed), 1).get("", [])
    if has_positions(today):
        return _gap_warnings(today, markets)
    if count := int((trading.markets.within(markets)[trading.book.contract] & (trading.book["dealt"] != 0)).sum()):
        cause = f"No positions are loaded, so the trades are taken to have closed {counted(count, 'position')}."
        return [warning("roll-forward", cause, "Load the day's positions, or those of the previous session.")]
    return _gap_warnings(today, markets)


@cached_per_date
def warn_if_trades_missing(today: BusinessDate) -> None:
    """Warn of each sign that trades are missing. Every figure that needs the whole day's trading calls this."""
    for compared in comparisons(today):
        if len(compared.rows):
            today.warn([_not_rolled(today, compared.earlier, len(compared.rows))])
    today.warn(_unchecked_warnings(today))
    if count := int((unpriced_quantity(activity.day_activity(today).book) != 0).sum()):
        cause = f"In {counted(count, 'row')} of an exchange's file, the day columns do not lead to the position."
        today.warn([warning("roll-forward", cause, "Fetch the file again, or load the day's trades.")])


def warn_of_positions(today: BusinessDate, symbols: list[str]) -> None:
    """Warn of a roll-forward difference only if it touches positions in these symbols that expire today."""
    with today.untracked():
        every = comparisons(today)
    for compared in every:
        contracts = compared.rows.contracts
        expiring = flags(contracts["symbol"].isin(symbols) & (last_days(today, contracts) <= today.date))
        if expiring[compared.rows.contract].any():
            today.warn([_not_rolled(today, compared.earlier, len(compared.rows))])
