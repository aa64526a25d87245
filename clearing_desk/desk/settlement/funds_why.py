"""Explanations of funds and of the roll-forward."""

import numpy as np

from clearing_desk.basics.arrays import Row, frame_from
from clearing_desk.basics.formatting import day_text, grouped, plain, price_text, quantity_text, rupees
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.settlement import funds
from clearing_desk.desk.settlement.activity import day_activity
from clearing_desk.desk.settlement.marks import day_marks
from clearing_desk.desk.settlement.wording import due_text, holder
from clearing_desk.market.contract import ACCOUNT, CONTRACT_KEY, account_text, series_text

CLAUSE = "NCCL/CLEARING-033/2024, section 1"


def _amounts(row: Row) -> list[str]:
    parts = [
        f"{name.replace('_', ' ').capitalize()}: {rupees(row[name])}"
        for name in funds.AMOUNTS
        if row[name] or name != "supplementary"
    ]
    verb = "receives" if row["total"] >= 0 else "pays"
    return [f"{holder(row)} {verb} {rupees(abs(row['total']))}.", "\n".join(parts)]


def explain_net_funds(today: BusinessDate, row: Row) -> list[str]:
    paragraphs = _amounts(row)
    paragraphs.append(f"The clearing house is {row['clearing_house']}. Funds never net with those of another.")
    if row.get("due") and row["total"]:
        paragraphs.append(f"It is one {row['direction']} on the next settlement day, {due_text(row)}.")
    if row.get("shortfall"):
        penalty = f" The penalty at your rate is {rupees(row['penalty'])}." if row["penalty"] else ""
        short = f"With {rupees(row['funds_available'])} available, it is short by {rupees(row['shortfall'])}."
        paragraphs.append(short + penalty)
    return [*paragraphs, CLAUSE]


def _mark_to_market(today: BusinessDate, row: Row) -> str:
    book = day_activity(today).book
    named = dict.fromkeys([*ACCOUNT, *CONTRACT_KEY], str) | {"strike": int}
    (place,) = book.find(frame_from([{"market": row["clearing_house"]} | row], named))
    if place < 0:
        return ""
    (day,) = book.describe(np.array([place]))
    prices = day_marks(today).prices
    contract = book.contract[place]
    terms = [f"{grouped(day['closing'])} × {price_text(prices.today[contract])}" if day["closing"] else "0"]
    if day["opening"] and not day["opening_value"]:
        lots = prices.old_lot[contract], prices.new_lot[contract]
        adjusted = f" × {lots[0]}/{lots[1]}" if lots[0] != lots[1] else ""
        terms.append(f"{grouped(day['opening'])} × {price_text(prices.previous[contract])}{adjusted}")
    if day["traded"]:
        terms.append(f"{price_text(day['traded'])} traded")
    values = (("opening_value", "brought forward"), ("traded_value", "traded"))
    from_file = "".join(f" − {rupees(day[name])} {words}" for name, words in values if day[name])
    return f"Mark to market = ({' − '.join(terms)}) × {plain(prices.multiplier[contract])}{from_file}."


def explain_contract_funds(today: BusinessDate, row: Row) -> list[str]:
    exercise = "Exercise is the gap between the final settlement price and the strike, times quantity and multiplier."
    return [
        f"{series_text(row)}:" if row["symbol"] else "A supplementary settlement:",
        *_amounts(row),
        _mark_to_market(today, row) if row["mark_to_market"] else "",
        exercise if row["exercise"] else "",
        CLAUSE,
    ]


def _likely_cause(row: Row) -> str:
    if row["has_day_columns"] == "yes":
        return (
            "The exchange's file gives the day's trading, so look at the earlier book: it may not be that day's last, "
            "or an assignment or a corporate action may be missing from it."
        )
    trade = f"{'purchase' if row['difference'] > 0 else 'sale'} of {quantity_text(abs(row['difference']), row['unit'])}"
    return (
        f"A {trade} would explain it: load the day's trades. If there was none, one of the two books is wrong, or a "
        "corporate action, a new symbol or a new expiry has not been entered."
    )


def explain_roll_forward(today: BusinessDate, row: Row) -> list[str]:
    expected = row["brought_forward"] + row["traded"]
    return [
        f"{account_text(row)} should hold {quantity_text(expected, row['unit'])} of {series_text(row)}, and holds "
        f"{grouped(row['held'])}. A short position is negative.",
        f"Brought forward from {day_text(row['previous_date'])}: {grouped(row['brought_forward'])}\n"
        f"Traded today: {grouped(row['traded'])}\n"
        f"Difference: {grouped(row['difference'])}",
        "What is brought forward is that day's closing book, after its expiry and corporate actions.",
        _likely_cause(row),
        "Until it is mended, funds and levies may be wrong.",
    ]
