"""Tables of who pays and who delivers."""

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Row, distinct, flags, frame_from, group, ints, match, pick, summed, take
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry.estimates import from_run
from clearing_desk.desk.expiry.run import expires_today, is_settled, run_record
from clearing_desk.desk.inputs.books import loaded_book
from clearing_desk.desk.inputs.calendars import desk_calendar
from clearing_desk.desk.inputs.rates import rates_in_force
from clearing_desk.desk.inputs.terms import exchange_of
from clearing_desk.desk.settlement import centres, deliveries, funds
from clearing_desk.desk.settlement.levies import commodity_tax
from clearing_desk.market.book import Book, joined
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.labels import labels
from clearing_desk.market.money import share, value_paise

MOVED = ["receive", "deliver", "funds"]


def _sides(owed: deliveries.Obligations) -> Book:
    book = owed.book
    contracts = book.contracts.assign(**{name: pd.Series(owed.each(name), dtype="str") for name in ("status", "due")})
    rows = book.rows.assign(receive=np.maximum(book["quantity"], 0), deliver=np.maximum(-book["quantity"], 0))
    return Book(book.accounts, contracts, rows)


def _delivery_table(evening: Evening, book: Book, level: list[str]) -> Table:
    owed = deliveries.obligations(evening)
    built = Table.of(
        owed.warnings,
        **columns_of(book.accounts, level, book.account),
        **columns_of(book.contracts, ["symbol"], book.contract),
        **columns_of(book.rows, MOVED),
        **columns_of(book.contracts, ["status", "due"], book.contract),
    )
    return from_run(evening, built, owed.carried)


def _gross(evening: Evening, level: list[str]) -> Table:
    """Clients never offset one another: what they receive and what they deliver are added up apart."""
    book = _sides(deliveries.obligations(evening))
    member, first = group(book.accounts, level)
    members = Book(take(book.accounts, first), book.contracts, book.rows.assign(account=member[book.account]))
    return _delivery_table(evening, members.netted(MOVED), level)


def _has_deliveries(evening: Evening) -> bool:
    return bool(run_record(evening) or (not expires_today(evening) and deliveries.obligations(evening).carried))


def _has_goods(evening: Evening) -> bool:
    return bool(run_record(evening) and centres.goods(evening))


@table("deliveries", result=_has_deliveries, stored=True)
def client_deliveries(evening: Evening) -> Table:
    """account and symbol with goods, shares or money to move"""
    return _delivery_table(evening, _sides(deliveries.obligations(evening)), ACCOUNT)


@table("trading-member-deliveries", result=_has_deliveries, stored=True)
def trading_member_deliveries(evening: Evening) -> Table:
    """trading member and symbol"""
    return _gross(evening, ACCOUNT[:2])


@table("member-deliveries", result=_has_deliveries, stored=True)
def member_deliveries(evening: Evening) -> Table:
    """clearing member and symbol"""
    return _gross(evening, ACCOUNT[:1])


@table("intentions")
def intentions(evening: Evening) -> Table:
    """intention entered"""
    rows = [
        row | {"intention_premium": row["premium"], "status": "cancelled" if row["cancelled"] else "stands"}
        for row in evening.today("intentions")
    ]
    names = ["number", "time", *ACCOUNT, "symbol", "centre", "side", "quantity", "intention_premium", "status"]
    return Table.from_rows(rows, names).renamed("intention_premium", "premium")


@table("matches", result=_has_goods, stored=True)
def matches(evening: Evening) -> Table:
    """matched pair of intentions"""
    rows = [
        row | {"intention_premium": row["premium"]}
        | {side: row[side]["client"] for side in ("receiver", "deliverer")}
        | {f"{side}_member": row[side]["clearing_member"] for side in ("receiver", "deliverer")}
        for row in centres.matches(evening)
    ]  # fmt: skip
    names = ["symbol", "centre", "receiver", "deliverer", "quantity", "intention_premium"]
    names += ["receiver_member", "deliverer_member"]
    return Table.from_rows(rows, names).renamed("intention_premium", "premium")


@table("centre-deliveries", result=_has_goods, stored=True)
def centre_deliveries(evening: Evening) -> Table:
    """account, symbol and delivery centre"""
    owed, products, keys = deliveries.obligations(evening), centres.goods(evening), [*ACCOUNT, "symbol", "centre"]
    goods = owed.book.select(flags(owed.book.contracts["symbol"].isin(products))[owed.book.contract]).spelled_out()
    basis = {symbol: product.basis_centre or "basis centre" for symbol, product in products.items()}
    legs: list[Row] = []
    for row in centres.matches(evening):
        quantity, multiplier = row["quantity"], owed.about[row["symbol"]]["multiplier"]
        amount = int(value_paise(np.array([quantity]), row["premium"], np.array([multiplier]))[0])
        # What is matched moves from the basis centre to the other one, and the receiver pays the premium.
        for side, sign in (("receiver", 1), ("deliverer", -1)):
            legs.append(row[side] | {"quantity": sign * quantity, "centre_premium": -sign * amount})
            legs.append(row[side] | {"quantity": -sign * quantity, "centre_premium": 0, "centre": basis[row["symbol"]]})
    moved = frame_from(legs, dict.fromkeys(keys, str) | {"quantity": int, "centre_premium": int})
    whole = goods.assign(centre=goods["symbol"].replace(basis), centre_premium=np.int64(0))[list(moved.columns)]
    net = summed(pd.concat([whole, moved], ignore_index=True), keys, ["quantity", "centre_premium"])
    net = take(net, ints(net, "quantity") != 0)
    due = net["symbol"].replace({symbol: row["due"] for symbol, row in owed.about.items()})
    sides = {"receive": np.maximum(ints(net, "quantity"), 0), "deliver": np.maximum(-ints(net, "quantity"), 0)}
    return from_run(evening, Table.of(**columns_of(net, keys), **sides, centre_premium=net["centre_premium"], due=due))


def _funds_table(evening: Evening, rows: pd.DataFrame, level: list[str], **more: object) -> Table:
    return from_run(
        evening,
        Table.of(funds.day_activity(evening).warnings, **columns_of(rows, [*level, *funds.AMOUNTS, "total"]), **more),
    )


@derived
def _by_trading_member(evening: Evening) -> pd.DataFrame:
    return summed(funds.funds_by_client(evening), ACCOUNT[:2], [*funds.AMOUNTS, "total"])


@table("funds", result=is_settled, stored=True)
def member_funds(evening: Evening) -> Table:
    """clearing member"""
    totals = summed(_by_trading_member(evening), ACCOUNT[:1], [*funds.AMOUNTS, "total"])
    accounts = loaded_book(evening).accounts
    idle = accounts[ACCOUNT[:1]].drop_duplicates().assign(**dict.fromkeys([*funds.AMOUNTS, "total"], 0))
    rows = distinct(pd.concat([totals, idle], ignore_index=True), ACCOUNT[:1])
    entered = evening.store.frame("funds_available", date=evening.date)
    place, net = match(rows, entered, ACCOUNT[:1]), ints(rows, "total")
    available, rate = pick(entered["amount"], place), rates_in_force(evening)["shortfall_penalty"]
    shortfall, calendar = np.maximum(-net - available, 0), desk_calendar(evening)
    due = calendar.shift(evening.date, 1, exchange_of(evening))
    built = _funds_table(
        evening,
        rows,
        ACCOUNT[:1],
        direction=(("pay-in by 08:30", "nothing", "pay-out after 09:30"), np.sign(net) + 1),
        due=[due] * len(rows),
        funds_available=pa.array(available, mask=place < 0),
        shortfall=pa.array(shortfall, mask=place < 0),
        penalty=pa.array(share(shortfall, rate), mask=(place < 0) | (not rate)),
    )
    return built.warned(calendar.warnings(due))


@table("trading-member-funds", result=is_settled, stored=True)
def trading_member_funds(evening: Evening) -> Table:
    """trading member"""
    return _funds_table(evening, _by_trading_member(evening), ACCOUNT[:2])


@table("client-funds", stored=True)
def client_funds(evening: Evening) -> Table:
    """account"""
    return _funds_table(evening, funds.funds_by_client(evening), ACCOUNT)


@table("contract-funds", stored=True)
def contract_funds(evening: Evening) -> Table:
    """account and contract with money to move"""
    columns = ["account", "contract", *funds.AMOUNTS]
    book = joined(
        *(each.with_rows(each.rows.reindex(columns=columns, fill_value=0)) for each in funds.fund_entries(evening))
    ).netted(funds.AMOUNTS)
    book = book.select(np.logical_or.reduce([book[name] != 0 for name in funds.AMOUNTS]))
    return from_run(
        evening, Table.of(**labels(book), **columns_of(funds.with_total(book.rows), [*funds.AMOUNTS, "total"]))
    )


@table("cash-entries")
def cash_entries(evening: Evening) -> Table:
    """supplementary settlement"""
    return Table.from_rows(evening.today("cash_entries"), ["number", *ACCOUNT, "amount", "reason"])


@table("taxes", result=is_settled, stored=True)
def taxes(evening: Evening) -> Table:
    """account and symbol that owes tax"""
    book = commodity_tax(evening)
    bases = {"_premium_sold": book["premium_sold"], "_value_exercised": book["value_exercised"]}
    return Table.of(
        **labels(book, ["symbol"]),
        on_sale=book["on_sale"],
        on_exercise=book["on_exercise"],
        **bases,
    )
