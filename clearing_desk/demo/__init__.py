"""A desk of made-up business dates. No client, member, position or price in it is real."""

import datetime
from pathlib import Path

from clearing_desk.basics.formatting import INDIA
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.demo import broker, evenings
from clearing_desk.desk.core.open_desk import USUAL_DATE, OpenDesk
from clearing_desk.desk.loading.load import load_sources
from clearing_desk.desk.masters import settings
from clearing_desk.desk.overview.evening import expire
from clearing_desk.desk.settlement import cash, centres
from clearing_desk.desk.tables import all_tables
from clearing_desk.files.reading.unpack import Document

OFFICER = "Demo"
SEED = 2020
MINUTES_TO_CUT_OFF = 45


def _load(desk: OpenDesk, files: dict[str, str]) -> None:
    load_sources(desk, [Document(name, text.encode()) for name, text in files.items()])


def write_demo(path: Path) -> Outcome:
    """Write the demo desk. Silver has expired; the corporate actions and two other expiries are left to the officer."""
    if path.exists():
        raise refusal("cannot-write", "A file of this name is already there.", "Choose a new name.", file=str(path))
    desk = OpenDesk(path, tables=all_tables, create=True, officer=OFFICER)
    try:
        _load(desk, evenings.action_evening())
        _load(desk, evenings.silver_evening())
        silver = evenings.SILVER_DAY
        expire(desk, seed=SEED, date=silver)
        for number, (client, centre, side, quantity, premium) in enumerate(evenings.INTENTIONS):
            time = f"{evenings.INTENTION_DAY} 10:{5 * number:02}"
            centres.intend(desk, client, "SILVER", centre, side, quantity, premium, time=time, date=silver)
        cash.set_funds_available(desk, "CM04", "50000", date=silver)
        _load(desk, evenings.commodity_evening())
        soon = desk.clock().astimezone(INDIA) + datetime.timedelta(minutes=MINUTES_TO_CUT_OFF)
        settings.configure(desk, "cut-off", f"{soon:%Y-%m-%d %H:%M}", date=evenings.COMMODITY_DAY)
        _load(desk, broker.broker_evenings())
        for day in broker.DAYS:
            settings.configure(desk, "book", "member", date=day)
        # Programs written against the demo give no date and expect this one.
        settings.configure(desk, USUAL_DATE, evenings.COMMODITY_DAY)
    finally:
        desk.close()
    return Outcome(f"Wrote a desk of made-up evenings to {path}.")
