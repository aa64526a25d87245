"""Delivery obligations: those that arise on a date, by centre, and those still open on it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import frame_from, frame_of, ints, locate, match, sum_by, summed, take
from clearing_desk.basics.formatting import Day
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry.read_run import ExpiryRun, expires_today, required_run, run_record
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.settlement import centres
from clearing_desk.desk.settlement.goods import GoodsExpiry, open_goods, signed_due, signed_dues, unloaded_goods
from clearing_desk.desk.settlement.owed import (
    Obligations,
    net_obligations,
    recorded_obligations,
    warn_if_unloaded,
    warn_of_goods,
)
from clearing_desk.market.calendar import plus_days, settlement
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.rules.settlement.deliveries import Status, sides

AT_CENTRE: dict[str, type] = {"account": int, "contract": int, "centre": str, "quantity": int, "centre_premium": int}
DELIVERING_EXCHANGES = ("NSE", "BSE", "MCX", "NCDEX")
LONGEST_CLOSURE_DAYS = 10
"""The most days that can lie between one settlement day and the next."""


def _at_other_centres(today: BusinessDate, owed: Obligations, *, own_matches: bool) -> pd.DataFrame:
    """Return what earlier expiries' matches move at additional centres. `own_matches` adds this date's."""
    parts = [frame_from([], AT_CENTRE)]
    for place, deliverable in enumerate(owed.deliverables):
        has_own_options = own_matches and deliverable.in_goods and _has_options(owed, place, today.date)
        for day in (*deliverable.carried_from, *([today.date] if has_own_options else [])):
            moved = centres.moved_by_matches(today.on(day), deliverable.symbol, deliverable.market)
            numbered = moved.assign(account=match(moved, owed.book.accounts, ACCOUNT), contract=place)
            parts.append(numbered[list(AT_CENTRE)])
    return summed(pd.concat(parts, ignore_index=True), list(AT_CENTRE)[:3], ["quantity", "centre_premium"])


def _has_options(owed: Obligations, place: int, day: Day) -> bool:
    """Return whether that day's options count in a deliverable. Of a symbol's two, the provisional one has them."""
    deliverable = owed.deliverables[place]
    is_provisional = any(
        (other.symbol, other.market) == (deliverable.symbol, deliverable.market) and other.status is Status.PROVISIONAL
        for other in owed.deliverables
    )
    return deliverable.arose == day and (deliverable.status is Status.PROVISIONAL) == is_provisional


def _with_sides(today: BusinessDate, owed: Obligations) -> Obligations:
    """Add each row's `receive` and `deliver`, and drop the rows that have nothing to move."""
    book = owed.book
    moved = _at_other_centres(today, owed, own_matches=False)
    row = locate(book.keys, ints(moved, "account") * len(book.contracts) + ints(moved, "contract"))
    quantity = ints(moved, "quantity")
    received = sum_by(row, np.maximum(quantity, 0), len(book))
    delivered = sum_by(row, np.maximum(-quantity, 0), len(book))
    both = sides(book.with_rows(book.rows.assign(in_elsewhere=received, out_elsewhere=delivered)))
    return replace(owed, book=both.select((both["receive"] | both["deliver"] | both["funds"]) != 0))


@cached_per_date
def _recorded(today: BusinessDate) -> Obligations:
    return _with_sides(today, recorded_obligations(today))


def obligations(today: BusinessDate) -> Obligations:
    """Return the obligations that arise or become final on the date. Refuse if an expiry is still to be run."""
    if expires_today(today):
        required_run(today)
    return _recorded(today)


def by_centre(today: BusinessDate) -> pd.DataFrame:
    """Return the date's goods in the columns of AT_CENTRE. What is not matched elsewhere is at the basis centre."""
    owed = obligations(today)
    moved = _at_other_centres(today, owed, own_matches=True)
    in_goods = np.array([deliverable.in_goods for deliverable in owed.deliverables], dtype=bool)
    goods = owed.book.select(in_goods[owed.book.contract])
    net = frame_of(account=goods.account, contract=goods.contract, quantity=goods["quantity"])
    at_basis = pd.concat([net, moved[list(net.columns)].assign(quantity=-moved["quantity"])], ignore_index=True)
    basis_centres = pd.array([deliverable.basis_centre for deliverable in owed.deliverables], dtype="str")
    at_basis = at_basis.assign(centre=basis_centres.take(ints(at_basis, "contract")), centre_premium=np.int64(0))
    every = summed(pd.concat([at_basis, moved], ignore_index=True), list(AT_CENTRE)[:3], ["quantity", "centre_premium"])
    return take(every, (ints(every, "quantity") | ints(every, "centre_premium")) != 0)


def _provisional(today: BusinessDate, expiry: GoodsExpiry) -> Obligations:
    """Return an earlier expiry's provisional goods, with the due date that is known by now."""
    warn_of_goods(today, expiry)
    owed = _recorded(today.on(expiry.date))
    restated = {
        place: replace(deliverable, due=expiry.due.day, due_confirmed=expiry.due.confirmed, future=expiry.future)
        for place, deliverable in enumerate(owed.deliverables)
        if deliverable.status is Status.PROVISIONAL and expiry.is_of(deliverable.symbol, deliverable.market)
    }
    return owed.only(restated)


def _final_and_not_due(today: BusinessDate, earlier: BusinessDate) -> Obligations:
    owed = _recorded(earlier)
    not_due = {}
    for place, deliverable in enumerate(owed.deliverables):
        if due := signed_due(earlier, deliverable.symbol, deliverable.exchange, deliverable.status):
            deliverable = replace(deliverable, due=due.day, due_confirmed=due.confirmed)
        if deliverable.status is Status.FINAL and deliverable.due > today.date:
            not_due[place] = deliverable
    return owed.only(not_due)


def _may_be_open(today: BusinessDate, earlier: BusinessDate) -> bool:
    """Return whether an obligation that became final on the earlier date could still be waiting to settle."""
    if earlier.is_signed:
        dues = signed_dues(earlier).items() if run_record(earlier) else []
        return any(status == Status.FINAL and due.day > today.date for (_, _, status), due in dues)
    calendars = desk_calendars(today)
    next_days = (calendars.shift(settlement(exchange), earlier.date, 1) for exchange in DELIVERING_EXCHANGES)
    return max(next_days) > today.date and expires_today(earlier)


def _dates_made_final(today: BusinessDate) -> list[Day]:
    """Return the earlier dates whose final obligations may not yet be due."""
    with today.untracked():
        recent = today.between("books", plus_days(today.date, -LONGEST_CLOSURE_DAYS), plus_days(today.date, -1))
        days = {book["date"] for book in recent if _may_be_open(today, today.on(book["date"]))}
    return sorted(days | {expiry.future for expiry in open_goods(today) if "" < expiry.future < today.date})


def earlier_obligations(today: BusinessDate, *, with_those_final_today: bool) -> list[Obligations]:
    """Return the deliveries of earlier dates that are not yet due."""
    waiting = [
        expiry
        for expiry in open_goods(today)
        if not expiry.future or expiry.future > today.date or (with_those_final_today and expiry.future == today.date)
    ]
    earlier = [_provisional(today, expiry) for expiry in waiting]
    earlier += [_final_and_not_due(today, today.on(day)) for day in _dates_made_final(today)]
    for expiry in unloaded_goods(today):
        warn_if_unloaded(today, expiry)
    return [owed for owed in earlier if len(owed.book)]


def open_obligations(today: BusinessDate, tonight: ExpiryRun | None) -> list[Obligations]:
    """Return each delivery that is not yet due, once. An index's cash is part of the funds, and is left out.

    `tonight` is the date's run or a trial of it. Without one, return the deliveries as they are before the expiry.
    """
    earlier = earlier_obligations(today, with_those_final_today=not tonight)
    if not tonight:
        return earlier
    owed = _with_sides(today, net_obligations(today, tonight))
    owed = owed.only({place: kept for place, kept in enumerate(owed.deliverables) if kept.status is not Status.CASH})
    return [owed, *earlier] if len(owed.book) else earlier


def is_final_today(today: BusinessDate) -> bool:
    """Return whether earlier options in goods become final on the date."""
    return any(expiry.future == today.date for expiry in open_goods(today) + unloaded_goods(today))
