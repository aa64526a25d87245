"""A desk of made-up evenings. No client, member, position or price in it is real."""

import datetime
from pathlib import Path

from clearing_desk.basics.formatting import INDIA
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.demo import broker, evenings
from clearing_desk.desk.core.open_desk import USUAL_DATE, Session
from clearing_desk.desk.loading.load import load_sources
from clearing_desk.desk.masters import settings
from clearing_desk.desk.overview.evening import expire
from clearing_desk.desk.settlement import cash, centres
from clearing_desk.desk.tables import all_tables
from clearing_desk.files.reading.unpack import Document

OFFICER = "Demo"
SEED = 2020
MINUTES_TO_CUT_OFF = 45


def _load(session: Session, files: dict[str, str]) -> None:
    load_sources(session, [Document(name, text.encode()) for name, text in files.items()])


def write_demo(path: Path) -> Outcome:
    """The silver expiry is finished. The corporate actions and the other two expiries are left for the officer."""
    if path.exists():
        raise refusal("cannot-write", "A file of this name is already there.", "Choose a new name.", file=str(path))
    session = Session(path, tables=all_tables, create=True, officer=OFFICER)
    try:
        _load(session, evenings.action_evening())
        _load(session, evenings.silver_evening())
        silver = evenings.SILVER_DAY
        expire(session, seed=SEED, date=silver)
        for number, (client, centre, side, quantity, premium) in enumerate(evenings.INTENTIONS):
            time = f"{evenings.INTENTION_DAY} 10:{5 * number:02}"
            centres.intend(session, client, "SILVER", centre, side, quantity, premium, time=time, date=silver)
        cash.set_funds_available(session, "CM04", "50000", date=silver)
        _load(session, evenings.commodity_evening())
        soon = session.clock().astimezone(INDIA) + datetime.timedelta(minutes=MINUTES_TO_CUT_OFF)
        settings.configure(session, "cut-off", f"{soon:%Y-%m-%d %H:%M}", date=evenings.COMMODITY_DAY)
        _load(session, broker.broker_evenings())
        for day in broker.DAYS:
            settings.configure(session, "book", "member", date=day)
        # Programs that were written against the demo name no date, and mean this one.
        settings.configure(session, USUAL_DATE, evenings.COMMODITY_DAY)
    finally:
        session.close()
    return Outcome(f"Wrote a desk of made-up evenings to {path}.")
