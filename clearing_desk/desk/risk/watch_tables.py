"""Tables of the delivery watch, collateral and holdings, and why a client is on the watch."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from clearing_desk.basics.arrays import Mask, Row, flags, ints
from clearing_desk.basics.formatting import counted, day_text, grouped, plain, price_text, rupees
from clearing_desk.basics.table import Table, columns_of, yes_no
from clearing_desk.desk.book.books import held_rows
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.risk import collateral
from clearing_desk.desk.risk import delivery_watch as watch
from clearing_desk.desk.risk.families import final_day
from clearing_desk.desk.risk.stock_rates import per_cent_text
from clearing_desk.desk.risk.why import steps_to_come
from clearing_desk.market.book import labels
from clearing_desk.market.contract import ACCOUNT, ExpiryKey, account_text

MOST_LISTED = 12


def _has_collateral_or_holdings(today: BusinessDate) -> bool:
    return (collateral.has_collateral(today) or collateral.has_holdings(today)) and watch.is_watching(today)


@table("delivery-watch", result=_has_collateral_or_holdings)
def watch_table(today: BusinessDate) -> Table:
    """account and stock that would go to delivery, or nearly would, with what it lacks; largest first"""
    book = watch.delivery_watch(today).book
    receive, deliver = np.maximum(book["quantity"], 0), np.maximum(-book["quantity"], 0)
    no_collateral = np.full(len(book), not collateral.has_collateral(today))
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
def collateral_table(today: BusinessDate) -> Table:
    """account's collateral, as loaded"""
    rows = collateral.loaded_collateral(today)
    return Table.of(**columns_of(rows, ["date", *ACCOUNT]), collateral=ints(rows, "amount"))


@table("holdings")
def holdings_table(today: BusinessDate) -> Table:
    """account's holding of a stock, in shares, as loaded"""
    rows = collateral.loaded_holdings(today)
    return Table.of(**columns_of(rows.assign(date=today.date), ["date", *collateral.HOLDER, "holding"]))


@dataclass(frozen=True)
class WatchSummary:
    when: str = ""
    standing: str = ""


def watch_summary(today: BusinessDate) -> WatchSummary:
    """Return how far off the expiry is, and how many clients need a call."""
    if not watch.is_watching(today):
        return WatchSummary()
    nearest = min(watch.watched_expiries(today), key=lambda watched: watched.last_day)
    left = watch.days_to_expiry(today, nearest)
    when = f"E-{left}, for {day_text(nearest.last_day)}" if left else "Expiry day"
    book = watch.delivery_watch(today).book

    def clients(chosen: Mask) -> str:
        return grouped(len(np.unique(book.account[chosen])))

    has_holding, delivers = flags(book.rows["has_holding"]), book["quantity"] < 0
    funds = clients(book["funds_short"] > 0) if collateral.has_collateral(today) else "not known"
    shares = clients(has_holding & (book["shares_short"] > 0)) if collateral.has_holdings(today) else "not known"
    unknown = delivers & ~has_holding & collateral.has_holdings(today)
    counts = [f"Clients: {clients(book['quantity'] != 0)}", f"Short of funds: {funds}"]
    counts += [f"Short of shares: {shares}", *([f"Holding not known: {clients(unknown)}"] if unknown.any() else [])]
    return WatchSummary(when, "   ·   ".join([*counts, "In shares; a blank is not known"]))


def _movement(receive: int, deliver: int, joined_by: str = "and") -> str:
    sides = [f"{verb} {counted(size, 'share')}" for verb, size in (("receive", receive), ("deliver", deliver)) if size]
    return f" {joined_by} ".join(sides) or "neither receive nor deliver shares"


def _outcome(today: BusinessDate, row: Row) -> str:
    price, movement = price_text(row["price"]), _movement(row["receive"], row["deliver"])
    money = f", and {'pay' if row['funds'] < 0 else 'be paid'} {rupees(abs(row['funds']))}" if row["funds"] else ""
    due = f", on {day_text(row['due'])}" if row["receive"] or row["deliver"] or row["funds"] else ""
    if watch.delivery_watch(today).is_settled:
        return f"{row['symbol']} settled at {price}. {account_text(row)} is to {movement}{money}{due}."
    supposing = f"If {row['symbol']} expires on {day_text(row['expiry'])} at today's {price}"
    return f"{supposing}, {account_text(row)} would {movement}{money}{due}."


def _position(held: Row, price: int) -> str:
    net = held["long"] - held["short"]
    size = f"{'Long' if net > 0 else 'Short'} {grouped(abs(net))}"
    if not held["option_type"]:
        return f"{size} in the future: delivers at the final price"
    is_in_the_money = price > held["strike"] if held["option_type"] == "CE" else price < held["strike"]
    fate = "in the money, delivers at the strike" if is_in_the_money else "not in the money, lapses"
    return f"{size} in the {plain(held['strike'])} {held['option_type']}: {fate}"


def _positions(today: BusinessDate, row: Row) -> str:
    lines = [
        _position(held, row["price"])
        for held in held_rows(today, row)
        if held["long"] != held["short"] and final_day(today, ExpiryKey.of(held)) == row["expiry"]
    ]
    more = [f"And {len(lines) - MOST_LISTED} more."] if len(lines) > MOST_LISTED else []
    return "\n".join(lines[:MOST_LISTED] + more)


def _funds(row: Row) -> str:
    if row["funds"] >= 0:
        return ""
    if row["funds_known"] == "no":
        return "No collateral is loaded, so whether it has the money is not known."
    verdict = f"leave it {rupees(row['funds_short'])} short here" if row["funds_short"] else "cover this"
    return (
        f"Its collateral of {rupees(row['collateral'])}, and what its other deliveries bring in, {verdict}. They are "
        "counted once for all its stocks. Margins and levies come on top."
    )


def _shares(row: Row) -> str:
    if not row["deliver"]:
        return ""
    if row["shares_known"] == "no":
        return f"No holding of {row['symbol']} is loaded for it, so whether it has the shares is not known."
    verdict = f"so it lacks {grouped(row['shares_short'])}" if row["shares_short"] else "which is enough"
    return f"It holds {counted(row['holding'], 'share')}, {verdict}."


def _near(today: BusinessDate, row: Row) -> str:
    if row["near"] == "no":
        return ""
    receive = row["could_receive"] * (row["could_receive"] > row["receive"])
    deliver = row["could_deliver"] * (row["could_deliver"] > row["deliver"])
    movement = _movement(receive, deliver, "or")
    return f"Near: within a move of {per_cent_text(watch.watch_move(today))}, it could have to {movement}."


def explain_watch(today: BusinessDate, row: Row) -> list[str]:
    outcome = [_outcome(today, row), _positions(today, row)]
    return [*outcome, _funds(row), _shares(row), _near(today, row), steps_to_come(today, row)]
