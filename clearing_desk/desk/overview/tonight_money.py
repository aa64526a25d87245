"""Tonight's lines on who pays, who delivers and who is at risk."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from clearing_desk.basics.arrays import Mask, flags, ints, records, summed, take, total
from clearing_desk.basics.formatting import counted, day_text, grouped, listed
from clearing_desk.basics.problem import Refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.book.books import has_positions
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import named_table, result_names
from clearing_desk.desk.expiry.read_run import expires_today, is_settled, run_record
from clearing_desk.desk.expiry.terms import takes_instructions
from clearing_desk.desk.overview.places import Line, Place, Tone, place_to_fix
from clearing_desk.desk.risk import collateral
from clearing_desk.desk.risk.delivery_watch import is_watching
from clearing_desk.desk.settlement.dates import has_business
from clearing_desk.market.contract import ACCOUNT

LARGEST = 4


def _table_or_reason(today: BusinessDate, name: str) -> Table | Line:
    """Return the table, or a line that says why there is none yet."""
    if not is_settled(today):
        return Line("Known once the assignment is run", Place("assignment"))
    try:
        return named_table(today, name)
    except Refusal as refused:
        return Line("They cannot be worked out yet: see the doubts", place_to_fix(refused.problems[0]), Tone.WANTED)


def funds(today: BusinessDate) -> Iterator[Line]:
    if not has_business(today):
        return
    table = _table_or_reason(today, "funds")
    if isinstance(table, Line):
        yield table
        return
    members = table.stored(["clearing_house", "due", "total"])
    lines = []
    for house in records(members.drop_duplicates("clearing_house")):
        net = ints(members, "total")[flags(members["clearing_house"] == house["clearing_house"])]
        for title, amount in (("pay-in", -total(net[net < 0])), ("pay-out", total(net[net > 0]))):
            if amount:
                text = f"{house['clearing_house']} {title}, {day_text(house['due'])}"
                lines.append(Line(text, Place("settlement", "funds"), amount=amount))
    yield from lines or [Line("No pay-in or pay-out", Place("settlement", "funds"))]
    with suppress(Refusal):
        if levied := total(named_table(today, "member-levies")["amount"].numbers()):
            yield Line("Levies, apart from the pay-in", Place("settlement", "member-levies"), amount=levied)


def deliveries(today: BusinessDate) -> Iterator[Line]:
    if "member-deliveries" not in result_names(today):
        if has_positions(today) and expires_today(today):
            yield Line("Known once the assignment is run", Place("assignment"))
        return
    table = _table_or_reason(today, "deliveries")
    if isinstance(table, Line):
        yield table
        return
    place, keys = Place("settlement", "member-deliveries"), ["symbol", "exchange", "unit", "due"]
    moves = (table["receive"].numbers() | table["deliver"].numbers()) > 0
    if not moves.any():
        yield Line("Nothing goes to delivery", place)
        return
    sides = table.select(moves).stored([*keys, "receive", "deliver", "funds"])
    money = {"paid": np.maximum(-ints(sides, "funds"), 0), "received": np.maximum(ints(sides, "funds"), 0)}
    goods = summed(sides.assign(**money), keys, ["receive", "deliver", *money])
    due = min((day for day in goods["due"] if day), default="")
    counts = f"{counted(len(sides), 'delivery', 'deliveries')} in {counted(len(goods), 'symbol')}"
    yield Line(counts + (f", first due {day_text(due)}" if due else ""), place)
    value = np.maximum(ints(goods, "paid"), ints(goods, "received"))
    for row in records(take(goods.assign(value=value), np.argsort(-value, kind="stable")[:LARGEST])):
        moved = f"{grouped(row['receive'])} in, {grouped(row['deliver'])} out"
        yield Line(f"{row['symbol']}, {row['unit']}: {moved}", place, amount=row["value"])


def _clients(table: Table, chosen: Mask) -> str:
    return counted(len(table.select(chosen).stored(ACCOUNT).drop_duplicates()), "client")


def _delivery_risks(today: BusinessDate) -> Iterator[Line]:
    watch, place = named_table(today, "delivery-watch"), Place("watch")
    moves = (watch["receive"].numbers() | watch["deliver"].numbers()) > 0
    if moves.any() and not run_record(today):
        yield Line(f"{_clients(watch, moves)} would go to delivery of shares", place)
    if (lacking := watch["funds_short"].numbers()).any():
        yield Line(f"{_clients(watch, lacking > 0)} short of funds for delivery", place, Tone.WANTED, total(lacking))
    if (lacking := watch["shares_short"].numbers()).any():
        yield Line(f"{_clients(watch, lacking > 0)} short of shares to deliver", place, Tone.WANTED)
    if moves.any() and not (collateral.has_collateral(today) and collateral.has_holdings(today)):
        yield Line("Who is short is not known without collateral and holdings", place)


def _margin_risks(today: BusinessDate) -> Iterator[Line]:
    lacking = named_table(today, "shortfalls")["shortfall"].numbers()
    if lacking.any():
        text = f"{counted(int((lacking > 0).sum()), 'client')} short of margin"
        yield Line(text, Place("margins", "shortfalls"), Tone.WANTED, total(lacking))
    changes = named_table(today, "margin-changes")
    if unknown := len(changes) - len(changes.where(left_out="")):
        yield Line(f"The margin of {counted(unknown, 'client')} is not wholly known", Place("margins"))


def _pay_in_risks(today: BusinessDate) -> Iterator[Line]:
    table = named_table(today, "funds")
    lacking = table["shortfall"].numbers()
    if lacking.any():
        members = list(dict.fromkeys(table["clearing_member"][int(row)] for row in np.flatnonzero(lacking)))
        text = f"{listed(members, 3)} short for the pay-in"
        yield Line(text, Place("settlement", "funds"), Tone.WANTED, total(lacking))


def _calls(today: BusinessDate) -> Iterator[Line]:
    if calls := named_table(today, "call-list"):
        text = f"{counted(len(calls), 'long')} worth a call before the cut-off"
        yield Line(text, Place("instructions", "call-list"), Tone.WANTED, total(np.abs(calls["at_stake"].numbers())))


def risks(today: BusinessDate) -> Iterator[Line]:
    if not has_business(today):
        return
    checks = {
        _calls: has_positions(today) and takes_instructions(today) and not run_record(today),
        _delivery_risks: has_positions(today) and is_watching(today),
        _margin_risks: "shortfalls" in result_names(today),
        _pay_in_risks: is_settled(today) and bool(today.own_rows("funds_available")),
    }
    lines: list[Line] = []
    for check in (check for check, applies in checks.items() if applies):
        try:
            lines += check(today)
        except Refusal as refused:
            lines.append(Line("Not all of it can be worked out yet", place_to_fix(refused.problems[0]), Tone.WANTED))
    if any(checks.values()):
        yield from dict.fromkeys(lines) or [Line("Nobody is short", None, Tone.DONE)]
