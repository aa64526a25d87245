"""Tables of who delivers what, where and by when."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from clearing_desk.basics.arrays import Ints, group, ints, take
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.expiry.estimates import from_run
from clearing_desk.desk.expiry.run import expires_today, run_record
from clearing_desk.desk.prices.expiring import endings
from clearing_desk.desk.settlement import centres, deliveries
from clearing_desk.desk.settlement.dates import require_business
from clearing_desk.desk.settlement.owed import Obligations, side_by_side
from clearing_desk.desk.settlement.roll_forward import doubt_positions
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, TRADING_MEMBER_KEY, Goods
from clearing_desk.market.expiry_terms import SettlesInto
from clearing_desk.rules.settlement.centres import goods_of

MOVED = ["receive", "deliver", "funds"]
STANDING = ["status", "due", "due_status"]


def _obligations(evening: Evening) -> Obligations:
    require_business(evening)
    owed = deliveries.obligations(evening)
    if symbols := [deliverable.symbol for deliverable in owed.deliverables if deliverable.arose == evening.date]:
        doubt_positions(evening, symbols)
    return owed


def _described(owed: Obligations, names: Sequence[str], place: Ints) -> dict[str, Any]:
    """Columns that give each row's deliverable."""
    return {name: ([str(getattr(deliverable, name)) for deliverable in owed.deliverables], place) for name in names}


def _delivery_table(evening: Evening, owed: Obligations, level: list[str]) -> Table:
    """Clients never offset one another: what they receive and what they deliver are added up apart."""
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
        **_described(owed, STANDING, book.contract),
    )
    return from_run(evening, built, owed.runs)


def _has_deliveries(evening: Evening) -> bool:
    return bool(run_record(evening)) or (not expires_today(evening) and deliveries.is_final_today(evening))


def _has_matches(evening: Evening) -> bool:
    return bool(run_record(evening) and centres.goods(evening))


def _has_goods(evening: Evening) -> bool:
    products = (ending.product for ending in endings(evening) if ending.held and ending.product)
    ends_in_goods = any(product.rules.settles_into == SettlesInto.GOODS for product in products)
    return _has_deliveries(evening) and (ends_in_goods or deliveries.is_final_today(evening))


@table("deliveries", result=_has_deliveries, stored=True)
def client_deliveries(evening: Evening) -> Table:
    """account and exchange's product with goods, shares or money to move"""
    return _delivery_table(evening, _obligations(evening), ACCOUNT)


@table("trading-member-deliveries", result=_has_deliveries, stored=True)
def trading_member_deliveries(evening: Evening) -> Table:
    """trading member and exchange's product"""
    return _delivery_table(evening, _obligations(evening), TRADING_MEMBER_KEY)


@table("member-deliveries", result=_has_deliveries, stored=True)
def member_deliveries(evening: Evening) -> Table:
    """clearing member and exchange's product"""
    return _delivery_table(evening, _obligations(evening), ACCOUNT[:1])


def _has_open_deliveries(evening: Evening) -> bool:
    """An earlier expiry that was never run has no rows, but its doubt must reach the sheet."""
    with evening.doubts() as doubts:
        earlier = deliveries.earlier_obligations(evening, with_those_final_today=False)
    return bool(earlier or doubts)


@table("open-deliveries", result=_has_open_deliveries, stored=True)
def open_deliveries(evening: Evening) -> Table:
    """account and exchange's product of an earlier date that is not yet due"""
    owed = side_by_side(deliveries.earlier_obligations(evening, with_those_final_today=False))
    return _delivery_table(evening, owed, ACCOUNT).plus(**_described(owed, ["arose"], owed.book.contract))


@table("centre-deliveries", result=_has_goods, stored=True)
def centre_deliveries(evening: Evening) -> Table:
    """account, product in goods and delivery centre"""
    owed = _obligations(evening)
    rows = deliveries.by_centre(evening)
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
        **_described(owed, STANDING, place),
    )
    return from_run(evening, built, owed.runs)


def _units(evening: Evening) -> dict[Goods, str]:
    with evening.aside():
        return {key: product.quantity_unit for key, product in centres.goods(evening).items()}


@table("intentions")
def intentions(evening: Evening) -> Table:
    """intention entered"""
    entered = centres.entered(evening)
    units = _units(evening) if entered else {}
    rows = [
        row
        | {"unit": units.get(goods_of(row), ""), "intention_premium": row["premium"]}
        | {"status": "cancelled" if row["cancelled"] else "stands"}
        for row in entered
    ]
    names = ["number", "time", *ACCOUNT, "symbol", "centre", "side", "quantity", "unit", "intention_premium", "status"]
    return Table.from_rows(rows, [*names, "market"]).renamed("intention_premium", "premium")


@table("matches", result=_has_matches, stored=True)
def matches(evening: Evening) -> Table:
    """matched pair of intentions"""
    require_business(evening)
    deliveries.obligations(evening)
    units = _units(evening)
    rows = [
        pair
        | {"unit": units[goods_of(pair)], "intention_premium": pair["premium"]}
        | {side: pair[side]["client"] for side in ("receiver", "deliverer")}
        | {f"{side}_member": pair[side]["clearing_member"] for side in ("receiver", "deliverer")}
        | {f"{side}_trading_member": pair[side]["trading_member"] for side in ("receiver", "deliverer")}
        for pair in centres.matches(evening)
    ]
    names = ["symbol", "centre", "receiver", "deliverer", "quantity", "unit", "intention_premium"]
    names += ["receiver_member", "deliverer_member", "_receiver_trading_member", "_deliverer_trading_member"]
    return Table.from_rows(rows, [*names, "market"]).renamed("intention_premium", "premium")
