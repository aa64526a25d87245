"""Delivery obligations: those that arise on a date, by centre, and those still open on it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import frame_from, frame_of, ints, locate, match, sum_by, summed, take
from clearing_desk.basics.formatting import Day
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.desk.expiry.read_run import ExpiryRun, expires_today, required_run, run_record
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.settlement import centres
from clearing_desk.desk.settlement.goods import GoodsExpiry, open_goods, signed_due, signed_dues, unloaded_goods
from clearing_desk.desk.settlement.owed import (
    Obligations,
    doubt_goods,
    doubt_unloaded,
    net_obligations,
    recorded_obligations,
)
from clearing_desk.market.calendar import plus_days, settlement
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.rules.settlement.deliveries import Status, sides

AT_CENTRE: dict[str, type] = {"account": int, "contract": int, "centre": str, "quantity": int, "centre_premium": int}
DELIVERING_EXCHANGES = ("NSE", "BSE", "MCX", "NCDEX")
LONGEST_CLOSURE_DAYS = 10
"""No settlement day is further than this from the last."""


def _elsewhere(evening: Evening, owed: Obligations, *, own_matches: bool) -> pd.DataFrame:
    """What moves at additional centres, by the matches of the expiries carried here, and perhaps of this date's."""
    parts = [frame_from([], AT_CENTRE)]
    for place, deliverable in enumerate(owed.deliverables):
        has_own_options = own_matches and deliverable.in_goods and _has_options(owed, place, evening.date)
        for day in (*deliverable.carried_from, *([evening.date] if has_own_options else [])):
            moved = centres.moved_by_matches(evening.on(day), deliverable.symbol, deliverable.market)
            numbered = moved.assign(account=match(moved, owed.book.accounts, ACCOUNT), contract=place)
            parts.append(numbered[list(AT_CENTRE)])
    return summed(pd.concat(parts, ignore_index=True), list(AT_CENTRE)[:3], ["quantity", "centre_premium"])


def _has_options(owed: Obligations, place: int, day: Day) -> bool:
    """Whether that day's options count in a deliverable. They are in the provisional one, if the symbol has two."""
    deliverable = owed.deliverables[place]
    is_provisional = any(
        (other.symbol, other.market) == (deliverable.symbol, deliverable.market) and other.status is Status.PROVISIONAL
        for other in owed.deliverables
    )
    return deliverable.arose == day and (deliverable.status is Status.PROVISIONAL) == is_provisional


def _with_sides(evening: Evening, owed: Obligations) -> Obligations:
    """With each row's `receive` and `deliver`, and without those who have nothing to move."""
    book = owed.book
    moved = _elsewhere(evening, owed, own_matches=False)
    row = locate(book.keys, ints(moved, "account") * len(book.contracts) + ints(moved, "contract"))
    quantity = ints(moved, "quantity")
    elsewhere = {
        "in_elsewhere": sum_by(row, np.maximum(quantity, 0), len(book)),
        "out_elsewhere": sum_by(row, np.maximum(-quantity, 0), len(book)),
    }
    both = sides(book.with_rows(book.rows.assign(**elsewhere)))
    return replace(owed, book=both.select((both["receive"] | both["deliver"] | both["funds"]) != 0))


@derived
def _recorded(evening: Evening) -> Obligations:
    return _with_sides(evening, recorded_obligations(evening))


def obligations(evening: Evening) -> Obligations:
    """Those that arise or become final on the date. If anything held expires, it must have been run."""
    if expires_today(evening):
        required_run(evening)
    return _recorded(evening)


def by_centre(evening: Evening) -> pd.DataFrame:
    """The date's goods, with the columns of AT_CENTRE. What is not matched elsewhere is at the basis centre."""
    owed = obligations(evening)
    moved = _elsewhere(evening, owed, own_matches=True)
    in_goods = np.array([deliverable.in_goods for deliverable in owed.deliverables], dtype=bool)
    goods = owed.book.select(in_goods[owed.book.contract])
    net = frame_of(account=goods.account, contract=goods.contract, quantity=goods["quantity"])
    at_basis = pd.concat([net, moved[list(net.columns)].assign(quantity=-moved["quantity"])], ignore_index=True)
    basis_centres = pd.array([deliverable.basis_centre for deliverable in owed.deliverables], dtype="str")
    at_basis = at_basis.assign(centre=basis_centres.take(ints(at_basis, "contract")), centre_premium=np.int64(0))
    every = summed(pd.concat([at_basis, moved], ignore_index=True), list(AT_CENTRE)[:3], ["quantity", "centre_premium"])
    return take(every, (ints(every, "quantity") | ints(every, "centre_premium")) != 0)


def _provisional(evening: Evening, expiry: GoodsExpiry) -> Obligations:
    """An earlier expiry's goods, with the due date that is known by now."""
    doubt_goods(evening, expiry)
    owed = _recorded(evening.on(expiry.date))
    restated = {
        place: replace(deliverable, due=expiry.due.day, due_confirmed=expiry.due.confirmed, future=expiry.future)
        for place, deliverable in enumerate(owed.deliverables)
        if deliverable.status is Status.PROVISIONAL and expiry.is_of(deliverable.symbol, deliverable.market)
    }
    return owed.only(restated)


def _final_and_not_due(evening: Evening, earlier: Evening) -> Obligations:
    owed = _recorded(earlier)
    not_due = {}
    for place, deliverable in enumerate(owed.deliverables):
        if due := signed_due(earlier, deliverable.symbol, deliverable.exchange, deliverable.status):
            deliverable = replace(deliverable, due=due.day, due_confirmed=due.confirmed)
        if deliverable.status is Status.FINAL and deliverable.due > evening.date:
            not_due[place] = deliverable
    return owed.only(not_due)


def _may_be_open(evening: Evening, earlier: Evening) -> bool:
    """Whether what became final on the earlier date, to settle on the next day, could still be waiting."""
    if earlier.is_signed:
        dues = signed_dues(earlier).items() if run_record(earlier) else []
        return any(status == Status.FINAL and due.day > evening.date for (_, _, status), due in dues)
    calendars = desk_calendars(evening)
    next_days = (calendars.shift(settlement(exchange), earlier.date, 1) for exchange in DELIVERING_EXCHANGES)
    return max(next_days) > evening.date and expires_today(earlier)


def _dates_made_final(evening: Evening) -> list[Day]:
    """The earlier dates whose final obligations may not yet be due."""
    with evening.aside():
        recent = evening.between("books", plus_days(evening.date, -LONGEST_CLOSURE_DAYS), plus_days(evening.date, -1))
        days = {book["date"] for book in recent if _may_be_open(evening, evening.on(book["date"]))}
    return sorted(days | {expiry.future for expiry in open_goods(evening) if "" < expiry.future < evening.date})


def earlier_obligations(evening: Evening, *, with_those_final_today: bool) -> list[Obligations]:
    """The deliveries of earlier dates that are not yet due."""
    waiting = [
        expiry
        for expiry in open_goods(evening)
        if not expiry.future
        or expiry.future > evening.date
        or (with_those_final_today and expiry.future == evening.date)
    ]
    earlier = [_provisional(evening, expiry) for expiry in waiting]
    earlier += [_final_and_not_due(evening, evening.on(day)) for day in _dates_made_final(evening)]
    for expiry in unloaded_goods(evening):
        doubt_unloaded(evening, expiry)
    return [owed for owed in earlier if len(owed.book)]


def open_obligations(evening: Evening, tonight: ExpiryRun | None) -> list[Obligations]:
    """All deliveries that are not yet due, each once. An index's cash is part of the funds, and is left out.

    `tonight` is the date's run or a trial of it. With none, they are those that stand before the expiry.
    """
    earlier = earlier_obligations(evening, with_those_final_today=not tonight)
    if not tonight:
        return earlier
    owed = _with_sides(evening, net_obligations(evening, tonight))
    owed = owed.only({place: kept for place, kept in enumerate(owed.deliverables) if kept.status is not Status.CASH})
    return [owed, *earlier] if len(owed.book) else earlier


def is_final_today(evening: Evening) -> bool:
    """Whether earlier options in goods become final on the date."""
    return any(expiry.future == evening.date for expiry in open_goods(evening) + unloaded_goods(evening))
