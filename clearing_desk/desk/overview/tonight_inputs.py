"""Tonight's lines on what the date holds, and on the dates around it."""

from collections.abc import Iterator
from contextlib import suppress

from clearing_desk.basics.formatting import counted, day_text, listed, time_text
from clearing_desk.basics.problem import Refusal, faults
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.adjustment.pending import pending_tonight
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.held_calendars import calendar_notices
from clearing_desk.desk.book.last_days import last_days
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.expiry.read_run import current_run, expires_today, expiry_gaps
from clearing_desk.desk.expiry.terms import takes_instructions
from clearing_desk.desk.masters.settings import cut_off
from clearing_desk.desk.overview.places import Line, Place, Tone
from clearing_desk.desk.prices.expiring import expiring_today
from clearing_desk.desk.risk import collateral
from clearing_desk.desk.risk.delivery_watch import is_watching
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import EXPIRY_KEY

DAYS_AHEAD = 7
MOST_NAMED = 4
PRICE_KINDS = ("bhavcopy", "closes", "prices", "spot polls")


def _expiring(today: BusinessDate) -> Iterator[Line]:
    symbols = list(dict.fromkeys(expiring.symbol for expiring in expiring_today(today) if expiring.held))
    if not symbols:
        return
    named = listed(symbols, MOST_NAMED) if len(symbols) <= MOST_NAMED else counted(len(symbols), "symbol")
    yield Line(f"{named} {'expires' if len(symbols) == 1 else 'expire'}", Place("classification"))
    if run := current_run(today):
        longs, shorts = (int((run.results.options[name] > 0).sum()) for name in ("exercised", "assigned"))
        text = f"{counted(longs, 'long')} exercised and {counted(shorts, 'short')} assigned"
        yield Line(text, Place("assignment"), Tone.DONE)


def _instructing(today: BusinessDate) -> Iterator[Line]:
    if takes_instructions(today):
        given = counted(len(named_table(today, "instructions")), "instruction")
        deadline = cut_off(today)
        when = f"cut-off {time_text(deadline.isoformat())[:-3]}" if deadline else "no cut-off is set"
        yield Line(f"{given}; {when}", Place("instructions"))


def events(today: BusinessDate) -> Iterator[Line]:
    if not has_positions(today):
        yield Line("No positions are loaded for this date", Place("load"))
        return
    lines = [*_expiring(today), *_instructing(today)]
    for review in actions.approved_actions(today):
        lines.append(Line(f"{review.symbol} is adjusted for {review.adjustment.terms}", Place("actions"), Tone.DONE))
    for pending in pending_tonight(today):
        text = f"{pending.symbol} goes ex on {day_text(pending.ex_date)}, and is not adjusted yet"
        lines.append(Line(text, Place("actions"), Tone.WANTED))
    yield from lines or [Line("Nothing expires, and nothing is adjusted", None)]


def _missing_files(today: BusinessDate, kinds: set[str]) -> Iterator[tuple[str, Tone]]:
    if not has_positions(today):
        yield "Positions are missing", Tone.WANTED
        return
    if kinds.isdisjoint(PRICE_KINDS) and not today.own_rows("prices") and faults(expiry_gaps(today)):
        yield "The bhavcopy or the day's prices are missing", Tone.BLOCKS
    if (run := current_run(today)) and run.estimated:
        yield "The clearing corporation's final file is missing", Tone.WANTED
    if is_watching(today):
        lacking = [] if collateral.has_collateral(today) else ["collateral"]
        lacking += [] if collateral.has_holdings(today) else ["holdings"]
        if lacking:
            yield f"No {' or '.join(lacking)}, to set deliveries against", Tone.PLAIN


def files(today: BusinessDate) -> Iterator[Line]:
    names: dict[str, list[str]] = {}
    for source in today.own_rows("sources") if today.date else ():
        names.setdefault(source["kind"], []).append(source["name"])
    if names:
        count = counted(sum(map(len, names.values())), "file")
        yield Line(f"{count} in: {', '.join(names)}", Place("load", "files"), Tone.DONE)
    for text, tone in _missing_files(today, set(names)):
        yield Line(text, Place("load"), tone)


def unsigned(today: BusinessDate) -> Iterator[Line]:
    signed = set(today.store.distinct("sign_offs", "date"))
    if waiting := [date for date in today.desk.dates() if date < today.date and date not in signed]:
        named = listed([day_text(date) for date in reversed(waiting)], 2)
        text = f"{named} {'is' if len(waiting) == 1 else 'are'} not signed off"
        yield Line(text, Place("tonight", date=waiting[-1]), Tone.WANTED)


def _coming_expiries(today: BusinessDate) -> Iterator[tuple[str, Line]]:
    """Yield the expiries of the next few days or, if there are none, the next one after that."""
    held = loaded_book(today).contracts[EXPIRY_KEY].drop_duplicates()
    held = held.assign(expiry=last_days(today, held)).drop_duplicates(["expiry", "symbol"])
    later = sorted(day for day in held["expiry"].unique() if day > today.date)
    for day in [day for day in later if day <= plus_days(today.date, DAYS_AHEAD)] or later[:1]:
        symbols = held["symbol"][held["expiry"] == day].tolist()
        named = listed(symbols, 3) if len(symbols) <= 3 else counted(len(symbols), "symbol")
        place = Place("watch") if is_watching(today) and not expires_today(today) else Place("load", "positions")
        yield day, Line(f"{day_text(day)}: expiry of {named}", place)


def _coming_actions(today: BusinessDate) -> Iterator[tuple[str, Line]]:
    with suppress(Refusal):  # without the exchange's list, none is known
        announced = named_table(today, "coming-actions")
        for row in map(announced.row, range(len(announced))):
            if row["ex_date"] <= plus_days(today.date, DAYS_AHEAD):
                text = f"{day_text(row['ex_date'])}: {row['symbol']} goes ex, {row['understood'] or row['purpose']}"
                yield row["ex_date"], Line(text, Place("actions"))


def coming(today: BusinessDate) -> Iterator[Line]:
    for notice in calendar_notices(today):
        yield Line(notice.cause, Place("standing", "calendar"), Tone.WANTED)
    if has_positions(today):
        dated = [*_coming_expiries(today), *_coming_actions(today)]
        yield from (line for _, line in sorted(dated, key=lambda pair: pair[0]))
