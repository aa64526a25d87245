"""The bhavcopy as a check on the calendar: a future's previous close is its close in the session before."""

import pandas as pd

from clearing_desk.basics.arrays import flags, ints, match, pick, records, take
from clearing_desk.basics.formatting import Day, day_text, price_text
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.desk.book.quotes import all_quotes
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.market.calendar import commodity_trading, days_inside, equity_trading
from clearing_desk.market.contract import EXPIRY, series_text

FUTURE = [*EXPIRY, "exchange"]


@cached_per_date
def listed_futures(today: BusinessDate) -> pd.DataFrame:
    """Return the futures in the date's bhavcopies, each from the last file that has it."""
    quotes = all_quotes(today)
    futures = take(quotes, flags((quotes["kind"] == "bhavcopy") & (quotes["option_type"] == "")))
    return futures.drop_duplicates(FUTURE, keep="last").reset_index(drop=True)


def by_previous_session(today: BusinessDate) -> dict[Day, pd.DataFrame]:
    """Group `listed_futures` by the last day before the date on which their market was open or they were priced."""
    futures, calendars = listed_futures(today), desk_calendars(today)
    parts: dict[Day, list[pd.DataFrame]] = {}
    for (exchange, instrument), market in futures.groupby(["exchange", "instrument"]):
        is_commodity = instrument == "FUTCOM" or exchange in ("MCX", "NCDEX")
        calendar = (commodity_trading if is_commodity else equity_trading)(str(exchange))
        previous_day = calendars.shift(calendar, today.date, -1)
        skipped = days_inside(previous_day, today.date)
        unlisted = [day for day in skipped if (match(market, all_quotes(today.on(day)), EXPIRY) >= 0).any()]
        parts.setdefault(max([previous_day, *unlisted]), []).append(market)
    return {day: pd.concat(markets, ignore_index=True) for day, markets in parts.items()}


def missed_sessions(
    today: BusinessDate, previous_day: Day, futures: pd.DataFrame, before: pd.DataFrame
) -> list[Problem]:
    """Return a warning for each symbol whose previous close shows that a session was missed.

    `futures` are rows of `listed_futures`, and `before` are the same rows under their earlier names.
    """
    earlier = listed_futures(today.on(previous_day))
    earlier = take(earlier, flags(earlier["settles"] > previous_day))
    close = pick(earlier["day_close"], match(before, earlier, FUTURE))
    stated = ints(futures, "previous_close")
    differing = take(futures.assign(earlier_close=close), (close != 0) & (stated != 0) & (close != stated))
    return [
        warning(
            "missed-session",
            f"A session is missing after {day_text(previous_day)}: {series_text(row)} closed at "
            f"{price_text(row['earlier_close'])} that day, but the bhavcopy of {day_text(today.date)} gives its "
            f"previous close as {price_text(row['previous_close'])}.",
            "Load the bhavcopy of the session between them, and add that day to the calendar.",
            symbol=row["symbol"],
            subject=Subject.PREVIOUS_PRICE,
        )
        for row in records(differing.sort_values("expiry").drop_duplicates("symbol"))
    ]
