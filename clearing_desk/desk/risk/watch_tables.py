"""The delivery watch, and the collateral and holdings that it is set against."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from clearing_desk.basics.arrays import Mask, flags, ints
from clearing_desk.basics.spelling import day_text, grouped
from clearing_desk.basics.table import Table, columns_of, yes_no
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.risk import cover
from clearing_desk.desk.risk.delivery_watch import days_to_expiry, delivery_watch, is_watching, watched_expiries
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.labels import labels


def _is_checked_against_cover(evening: Evening) -> bool:
    return (cover.has_collateral(evening) or cover.has_holdings(evening)) and is_watching(evening)


@table("delivery-watch", result=_is_checked_against_cover)
def watch_table(evening: Evening) -> Table:
    """account and stock that would go to delivery, or nearly would, with what it lacks; largest first"""
    book = delivery_watch(evening).book
    receive, deliver = np.maximum(book["quantity"], 0), np.maximum(-book["quantity"], 0)
    no_collateral = np.full(len(book), not cover.has_collateral(evening))
    no_holding = ~flags(book.rows["has_holding"])
    funds_unknown = no_collateral & (book["funds"] < 0)
    shares_unknown = no_holding & (deliver > 0)
    return Table.of(
        **labels(book, ["symbol"]),
        expiry=(book.contracts["last_day"], book.contract),
        price=(book.contracts["price"], book.contract),
        receive=receive,
        deliver=deliver,
        unit=(["shares"], np.zeros(len(book), dtype=np.int64)),
        **columns_of(book.rows, ["delivery_value", "funds"]),
        collateral=pa.array(book["collateral"], mask=no_collateral),
        funds_short=pa.array(book["funds_short"], mask=funds_unknown),
        holding=pa.array(book["holding"], mask=no_holding),
        shares_short=pa.array(book["shares_short"], mask=shares_unknown),
        near=yes_no((book["could_receive"] > receive) | (book["could_deliver"] > deliver)),
        **columns_of(book.rows, ["could_receive", "could_deliver"]),
        **columns_of(book.contracts, ["due", "due_status"], book.contract),
        _funds_known=yes_no(~no_collateral),
        _shares_known=yes_no(~no_holding),
    )


@table("collateral")
def collateral_table(evening: Evening) -> Table:
    """account's collateral, as loaded"""
    rows = cover.loaded_collateral(evening)
    return Table.of(**columns_of(rows, ["date", *ACCOUNT]), collateral=ints(rows, "amount"))


@table("holdings")
def holdings_table(evening: Evening) -> Table:
    """account's holding of a stock, in shares, as loaded"""
    rows = cover.loaded_holdings(evening)
    return Table.of(**columns_of(rows.assign(date=evening.date), ["date", *cover.HOLDER, "holding"]))


@dataclass(frozen=True)
class WatchSummary:
    when: str = ""
    standing: str = ""


def watch_summary(evening: Evening) -> WatchSummary:
    """How far off the expiry is, and how many clients need a call."""
    if not is_watching(evening):
        return WatchSummary()
    nearest = min(watched_expiries(evening), key=lambda watched: watched.last_day)
    left = days_to_expiry(evening, nearest)
    when = f"E-{left}, for {day_text(nearest.last_day)}" if left else "Expiry day"
    book = delivery_watch(evening).book

    def clients(chosen: Mask) -> str:
        return grouped(len(np.unique(book.account[chosen])))

    has_holding, delivers = flags(book.rows["has_holding"]), book["quantity"] < 0
    funds = clients(book["funds_short"] > 0) if cover.has_collateral(evening) else "not known"
    shares = clients(has_holding & (book["shares_short"] > 0)) if cover.has_holdings(evening) else "not known"
    unknown = delivers & ~has_holding & cover.has_holdings(evening)
    counts = [f"Clients: {clients(book['quantity'] != 0)}", f"Short of funds: {funds}"]
    counts += [f"Short of shares: {shares}", *([f"Holding not known: {clients(unknown)}"] if unknown.any() else [])]
    return WatchSummary(when, "   ·   ".join([*counts, "In shares; a blank is not known"]))
