"""Tables of who delivers what, where and by when, and their explanations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from clearing_desk.basics.arrays import Ints, Row, frame_from, group, ints, match, pick, take
from clearing_desk.basics.formatting import day_text, listed, plain, price_text, quantity_text, rupees
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.expiry.read_run import expires_today, run_record
from clearing_desk.desk.expiry.run_tables import from_run
from clearing_desk.desk.prices.expiring import expiring_today
from clearing_desk.desk.settlement import centres, deliveries
from clearing_desk.desk.settlement.dates import require_business
from clearing_desk.desk.settlement.owed import Obligations, side_by_side
from clearing_desk.desk.settlement.roll_forward import warn_of_positions
from clearing_desk.desk.settlement.wording import due_text, holder, some_lines
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, EXPIRY_KEY, TRADING_MEMBER_KEY, Goods, account_text, series_text
from clearing_desk.market.expiry_terms import SettlesInto
from clearing_desk.rules.settlement.centres import goods_of
from clearing_desk.rules.settlement.deliveries import Deliverable, Status

MOVED = ["receive", "deliver", "funds"]
DUE_COLUMNS = ["status", "due", "due_status"]
GOODS = "NCL/COM/45448, section 3"


def _obligations(today: BusinessDate) -> Obligations:
    require_business(today)
    owed = deliveries.obligations(today)
    if symbols := [deliverable.symbol for deliverable in owed.deliverables if deliverable.arose == today.date]:
        warn_of_positions(today, symbols)
    return owed


def _described(owed: Obligations, names: Sequence[str], place: Ints) -> dict[str, Any]:
    """Return the named fields of each row's deliverable, as columns."""
    return {name: ([str(getattr(deliverable, name)) for deliverable in owed.deliverables], place) for name in names}


def _delivery_table(today: BusinessDate, owed: Obligations, level: list[str]) -> Table:
    """Build the table at one level. Clients never offset, so receipts and deliveries are added up separately."""
    book = owed.book
    if level != ACCOUNT:
        member, first = group(book.accounts, level)
        by_member = book.rows.assign(account=member[book.account])
        book = Book(take(book.accounts, first), book.contracts, by_member).netted(MOVED)
    built = Table.of(
        **columns_of(book.accounts, level, book.account),
        **_described(owed, ["symbol", "exchange"], book.contract),
        **columns_of(book.rows, ["receive", "deliver"]),
        **_described(owed, ["unit"], book.contract),
        funds=book["funds"],
        **_described(owed, DUE_COLUMNS, book.contract),
    )
    return from_run(today, built, owed.runs)


def _has_deliveries(today: BusinessDate) -> bool:
    return bool(run_record(today)) or (not expires_today(today) and deliveries.is_final_today(today))


def _has_matches(today: BusinessDate) -> bool:
    return bool(run_record(today) and centres.goods(today))


def _has_goods(today: BusinessDate) -> bool:
    products = (expiring.product for expiring in expiring_today(today) if expiring.held and expiring.product)
    ends_in_goods = any(product.rules.settles_into == SettlesInto.GOODS for product in products)
    return _has_deliveries(today) and (ends_in_goods or deliveries.is_final_today(today))


@table("deliveries", result=_has_deliveries, stored=True)
def client_deliveries(today: BusinessDate) -> Table:
    """account and exchange's product with goods, shares or money to move"""
    return _delivery_table(today, _obligations(today), ACCOUNT)


@table("trading-member-deliveries", result=_has_deliveries, stored=True)
def trading_member_deliveries(today: BusinessDate) -> Table:
    """trading member and exchange's product"""
    return _delivery_table(today, _obligations(today), TRADING_MEMBER_KEY)


@table("member-deliveries", result=_has_deliveries, stored=True)
def member_deliveries(today: BusinessDate) -> Table:
    """clearing member and exchange's product"""
    return _delivery_table(today, _obligations(today), ACCOUNT[:1])


def _has_open_deliveries(today: BusinessDate) -> bool:
    """Count warnings too: an earlier expiry that was never run has no rows, but must reach the sign-off sheet."""
    with today.collecting_warnings() as warnings:
        earlier = deliveries.earlier_obligations(today, with_those_final_today=False)
    return bool(earlier or warnings)


@table("open-deliveries", result=_has_open_deliveries, stored=True)
def open_deliveries(today: BusinessDate) -> Table:
    """account and exchange's product of an earlier date that is not yet due"""
    owed = side_by_side(deliveries.earlier_obligations(today, with_those_final_today=False))
    return _delivery_table(today, owed, ACCOUNT).plus(**_described(owed, ["arose"], owed.book.contract))


@table("centre-deliveries", result=_has_goods, stored=True)
def centre_deliveries(today: BusinessDate) -> Table:
    """account, product in goods and delivery centre"""
    owed = _obligations(today)
    rows = deliveries.by_centre(today)
    place = ints(rows, "contract")
    quantity = ints(rows, "quantity")
    built = Table.of(
        **columns_of(owed.book.accounts, ACCOUNT, ints(rows, "account")),
        **_described(owed, ["symbol", "exchange"], place),
        centre=rows["centre"],
        receive=np.maximum(quantity, 0),
        deliver=np.maximum(-quantity, 0),
        **_described(owed, ["unit"], place),
        centre_premium=rows["centre_premium"],
        **_described(owed, DUE_COLUMNS, place),
    )
    return from_run(today, built, owed.runs)


def _units(today: BusinessDate) -> dict[Goods, str]:
    with today.untracked():
        return {key: product.quantity_unit for key, product in centres.goods(today).items()}


@table("intentions")
def intentions(today: BusinessDate) -> Table:
    """intention entered"""
    entered = centres.entered(today)
    units = _units(today) if entered else {}
    rows = [
        row
        | {"unit": units.get(goods_of(row), ""), "intention_premium": row["premium"]}
        | {"status": "cancelled" if row["cancelled"] else "stands"}
        for row in entered
    ]
    names = ["number", "time", *ACCOUNT, "symbol", "centre", "side", "quantity", "unit", "intention_premium", "status"]
    return Table.from_rows(rows, [*names, "market"]).renamed("intention_premium", "premium")


@table("matches", result=_has_matches, stored=True)
def matches(today: BusinessDate) -> Table:
    """matched pair of intentions"""
    require_business(today)
    deliveries.obligations(today)
    units = _units(today)
    rows = [
        pair
        | {"unit": units[goods_of(pair)], "intention_premium": pair["premium"]}
        | {side: pair[side]["client"] for side in ("receiver", "deliverer")}
        | {f"{side}_member": pair[side]["clearing_member"] for side in ("receiver", "deliverer")}
        | {f"{side}_trading_member": pair[side]["trading_member"] for side in ("receiver", "deliverer")}
        for pair in centres.matches(today)
    ]
    names = ["symbol", "centre", "receiver", "deliverer", "quantity", "unit", "intention_premium"]
    names += ["receiver_member", "deliverer_member", "_receiver_trading_member", "_deliverer_trading_member"]
    return Table.from_rows(rows, [*names, "market"]).renamed("intention_premium", "premium")


def _leg_lines(owed: Obligations, place: int, row: Row) -> list[str]:
    """Return a line for each option and future in one of the account's obligations, including earlier expiries'."""
    lines = []
    for legs in owed.legs:
        book = legs.book
        (account,) = match(frame_from([row], dict.fromkeys(ACCOUNT, str)), book.accounts, ACCOUNT)
        its_own = (book.account == account) & (legs.numbers(owed.deliverables) == place)[book.contract]
        expiries = legs.run.inputs.expiries
        ended_at = pick(expiries["future_price"], match(book.contracts, expiries, EXPIRY_KEY))
        for leg, contract in zip(book.describe(np.flatnonzero(its_own)), book.contract[its_own], strict=True):
            price = leg["strike"] or int(ended_at[contract])
            moved = f"{quantity_text(leg['quantity'], row['unit'])} at {price_text(price)}, " if leg["quantity"] else ""
            lines.append(f"{series_text(leg)}: {moved}{rupees(leg['funds'])}")
    return lines


def _status_text(deliverable: Deliverable) -> str:
    if deliverable.status is Status.CASH:
        return "An index option pays its intrinsic value. This money is part of the day's funds, and moves once."
    if deliverable.status is Status.PROVISIONAL and not deliverable.future:
        return (
            "It is provisional until it is netted with its future, and none is known yet. The date shown is E+6, and "
            "moves to the settlement day after the future's expiry if that is later."
        )
    rule = "Goods fall due on the settlement day after the future's expiry, or on the option's E+6 if later (chosen)."
    if deliverable.status is Status.PROVISIONAL:
        return f"It is provisional until it is netted with the future on {day_text(deliverable.future)}. {rule}"
    if deliverable.carried_from:
        days = [day_text(day) for day in deliverable.carried_from]
        return f"It includes the options that expired on {listed(days)}. {rule}"
    return rule if deliverable.in_goods else ""


def _moves(row: Row) -> str:
    moves = [f"{verb}s {quantity_text(row[verb], row['unit'])}" for verb in ("receive", "deliver") if row[verb]]
    if row["funds"]:
        moves.append(f"{'is paid' if row['funds'] > 0 else 'pays'} {rupees(abs(row['funds']))}")
    due = f", due {due_text(row)}" if row["due"] else ""
    return f"In {row['symbol']}, {holder(row)} {' and '.join(moves)}{due}."


def explain_open_delivery(today: BusinessDate, row: Row) -> list[str]:
    arose = f"It comes from the expiry of {day_text(row['arose'])}, whose deliveries give its legs."
    rule = "It stands, and is margined, until it is due, whether or not the account holds anything."
    return [_moves(row), arose, rule]


def explain_delivery(today: BusinessDate, row: Row) -> list[str]:
    paragraphs = [_moves(row)]
    if "client" not in row:
        paragraphs.append("Each client is netted, and the clients are then added up gross.")
    elif row["receive"] and row["deliver"]:
        paragraphs.append("These are at different centres, which do not net.")
    owed = deliveries.obligations(today)
    for place, deliverable in enumerate(owed.deliverables):
        if all(getattr(deliverable, name) == row[name] for name in ("symbol", "exchange", "status")):
            paragraphs.append(some_lines(_leg_lines(owed, place, row)) if "client" in row else "")
            paragraphs += [_status_text(deliverable), GOODS if deliverable.in_goods else deliverable.circular]
    return paragraphs


def explain_intention(today: BusinessDate, row: Row) -> list[str]:
    return [
        f"{account_text(row)} would {row['side']} {quantity_text(row['quantity'], row['unit'])} at {row['centre']}, "
        f"at a premium of {plain(row['premium'])}.",
        "It can be cancelled, never changed. What is not matched when the window closes settles at the basis centre.",
        f"{GOODS}.2",
    ]


def explain_match(today: BusinessDate, row: Row) -> list[str]:
    return [
        f"{row['deliverer']} delivers {quantity_text(row['quantity'], row['unit'])} to {row['receiver']} at "
        f"{row['centre']}, at a premium of {plain(row['premium'])}.",
        "Receivers go by highest premium and deliverers by lowest, then by time. A pair matches while the receiver's "
        "premium is at least the deliverer's, at the earlier one's.",
        f"{GOODS}.2",
    ]


def explain_centre(today: BusinessDate, row: Row) -> list[str]:
    verb = "deliver" if row["deliver"] else "receive"
    premium = f"Its matches there come to {rupees(row['centre_premium'])}: quantity × premium × multiplier."
    return [
        f"{account_text(row)} {verb}s {quantity_text(row[verb], row['unit'])} of {row['symbol']} at {row['centre']}, "
        f"due {due_text(row)}.",
        premium if row["centre_premium"] else "",
        "What is not matched elsewhere settles at the basis centre, as futures do. Centres do not net.",
        f"{GOODS}.2 and 3.4",
    ]
