"""What the loaded copies of NSE's corporate-action list announce."""

from collections.abc import Collection

import pandas as pd

from clearing_desk.basics.arrays import flags, take
from clearing_desk.basics.spelling import Day
from clearing_desk.desk.book.sources import loaded_sources, source_part
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.rules.adjustment.announcements import Announcement, announcements, listed_actions

KIND = "coming actions"


def has_action_list(evening: Evening) -> bool:
    return bool(loaded_sources(evening, KIND, ""))


@derived
def _listed_rows(evening: Evening) -> pd.DataFrame:
    return pd.concat([source_part(evening, source) for source in loaded_sources(evening, KIND, "")], ignore_index=True)


def announced_for(evening: Evening, symbols: Collection[str]) -> list[Announcement]:
    if not has_action_list(evening):
        return []
    rows = _listed_rows(evening)
    return announcements(listed_actions(take(rows, flags(rows["symbol"].isin(symbols)))))


def going_ex(evening: Evening, symbols: Collection[str], cum_date: Day, ex_date: Day) -> list[Announcement]:
    """Those whose ex-date is after `cum_date`, up to and including `ex_date`."""
    if not has_action_list(evening):
        return []
    rows = _listed_rows(evening)
    named = set(rows["symbol"][(rows["ex_date"] > cum_date) & (rows["ex_date"] <= ex_date)]).intersection(symbols)
    return [announced for announced in announced_for(evening, named) if cum_date < announced.ex_date <= ex_date]
