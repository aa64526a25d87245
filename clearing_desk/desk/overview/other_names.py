"""What a date's contracts were called on the dates around it."""

from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from clearing_desk.basics.spelling import Day
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.identity import as_named_before, as_named_today
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.market.calendar import plus_days

DAYS_AROUND = 7


class OtherNames(NamedTuple):
    date: Day
    contracts: pd.DataFrame
    """The book's contracts, row for row, as they were named on that date."""


@derived
def other_names(evening: Evening) -> list[OtherNames]:
    """One for each date on which a name changed: earlier dates first, and the nearest of them first."""
    first, last = plus_days(evening.date, -DAYS_AROUND), plus_days(evening.date, DAYS_AROUND)
    session, names = evening.session, []
    loaded = {row["date"] for row in Evening(session, evening.date).between("sources", first, last)} | {evening.date}
    with evening.aside():
        contracts = loaded_book(evening).contracts
        for later, earlier in pairwise(sorted({first} | {day for day in loaded if day <= evening.date}, reverse=True)):
            if (renamed := as_named_before(session.evening(later), earlier, contracts)) is not contracts:
                names.append(OtherNames(earlier, contracts := renamed))
        contracts = loaded_book(evening).contracts
        for earlier, later in pairwise(sorted(day for day in loaded if day >= evening.date)):
            if (renamed := as_named_today(session.evening(later), earlier, contracts)) is not contracts:
                names.append(OtherNames(later, contracts := renamed))
    return names
