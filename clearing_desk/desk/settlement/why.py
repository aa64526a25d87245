"""Explanations of deliveries, funds and tax."""

import numpy as np

from clearing_desk.basics.arrays import Row, flags, frame_from, match
from clearing_desk.basics.spelling import day_text, grouped, plain, price_text, rupees
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.expiry.run import current_run
from clearing_desk.desk.expiry.why import NAMED
from clearing_desk.desk.inputs.rates import rates_in_force
from clearing_desk.desk.settlement import deliveries, funds
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, account_text, series_text
from clearing_desk.rules.settlement.deliveries import future_legs, option_legs

GOODS, FUNDS = "NCL/COM/45448, section 3", "NCCL/CLEARING-033/2024, section 1"
MOST_LISTED = 8


def _holder(row: Row) -> str:
    return account_text(row) if "client" in row else row.get("trading_member") or row["clearing_member"]


def _own(book: Book, row: Row) -> list[Row]:
    account = match(frame_from([row], dict.fromkeys(ACCOUNT, str)), book.accounts, ACCOUNT)[0]
    return book.describe(
        np.flatnonzero((book.account == account) & flags(book.contracts["symbol"] == row["symbol"])[book.contract])
    )


def delivery(evening: Evening, row: Row) -> list[str]:
    about, run = deliveries.obligations(evening).about[row["symbol"]], current_run(evening)
    moves = [f"{verb}s {grouped(row[verb])}" for verb in ("receive", "deliver") if row[verb]]
    moves += [f"{'is paid' if row['funds'] > 0 else 'pays'} {rupees(abs(row['funds']))}"] if row["funds"] else []
    said = [
        f"In {row['symbol']}, {_holder(row)} {' and '.join(moves)}"
        + (f", due {day_text(row['due'])}" if row["due"] else "")
        + "."
    ]
    if "client" not in row:
        said.append("Each client is netted, and the clients are then added up gross.")
    elif run:
        legs = [each for make in (option_legs, future_legs) for each in _own(make(run.inputs, run.results), row)]
        lines = [
            f"{series_text(each)}: {grouped(each['quantity'])} at "
            f"{price_text(each['strike'] or about['future_price'])}, {rupees(each['funds'])}"
            if each["quantity"]
            else f"{series_text(each)}: {rupees(each['funds'])}"
            for each in legs
        ]
        said.append("\n".join(lines[:MOST_LISTED] + (["and more"] if len(lines) > MOST_LISTED else [])))
    notes = {
        "provisional": "It is provisional until it is netted with the future on that future's expiry.",
        "cash": (
            "An index option pays its intrinsic value. This money is part of the "
            "pay-in or pay-out under Funds, and moves once."
        ),
        "final": f"It includes the options that expired on {day_text(about.get('carried_from', ''))}."
        if "carried_from" in about
        else "",
    }
    return [*said, notes[row["status"]], GOODS if about["settles_into"] == "goods" else about["circular"]]


def net_funds(evening: Evening, row: Row) -> list[str]:
    parts = [
        f"{name.replace('_', ' ').capitalize()}: {rupees(row[name])}"
        for name in funds.AMOUNTS
        if row[name] or name != "supplementary"
    ]
    said = [
        f"{_holder(row)} {'receives' if row['total'] >= 0 else 'pays'} {rupees(abs(row['total']))}.",
        "\n".join(parts),
    ]
    if row.get("due") and row["total"]:
        said.append(f"It is one {row['direction']} on {day_text(row['due'])}, the next trading day.")
    if row.get("shortfall"):
        penalty = f" The penalty at your rate is {rupees(row['penalty'])}." if row["penalty"] else ""
        said.append(
            f"With {rupees(row['funds_available'])} available, it is short by {rupees(row['shortfall'])}.{penalty}"
        )
    return [*said, FUNDS]


def contract_funds(evening: Evening, row: Row) -> list[str]:
    day, prices = funds.day_activity(evening).book, funds.day_prices(evening)[0]
    said = [f"{series_text(row)}:" if row["symbol"] else "A supplementary settlement:", *net_funds(evening, row)[:2]]
    (place,) = day.find(frame_from([row], NAMED))
    if row["mark_to_market"] and place >= 0:
        each, contract = day.describe(np.array([place]))[0], day.contract[place]
        today, multiplier = (
            f"{grouped(each['closing'])} × {price_text(prices.today[contract])}",
            plain(prices.multiplier[contract]),
        )
        if each["opening_value"] or each["traded_value"]:
            sums = (
                f"{today} × {multiplier} − {rupees(each['opening_value'])} brought "
                f"forward − {rupees(each['traded_value'])} traded"
            )
        else:
            carried = (
                f" × {prices.old_lot[contract]}/{prices.new_lot[contract]}"
                if prices.old_lot[contract] != prices.new_lot[contract]
                else ""
            )
            sums = (
                f"({today} − {grouped(each['opening'])} × {price_text(prices.previous[contract])}{carried} "
                f"− {price_text(each['traded'])} traded) × {multiplier}"
            )
        said.append(f"Mark to market = {sums}.")
    if row["exercise"]:
        said.append(
            "Exercise is the gap between the final settlement price and the strike, times quantity and multiplier."
        )
    return [*said, FUNDS]


def tax(evening: Evening, row: Row) -> list[str]:
    rates = rates_in_force(evening).stated
    return [
        f"On sale: {rates['tax_on_sale']}% of {rupees(row['premium_sold'])} of premium = {rupees(row['on_sale'])}."
        if row["on_sale"]
        else "",
        f"On exercise: {rates['tax_on_exercise']}% of {rupees(row['value_exercised'])}, the final settlement "
        f"price × quantity × multiplier, = {rupees(row['on_exercise'])}."
        if row["on_exercise"]
        else "",
        "It is shown apart from the pay-in.",
        "NCDEX/OPTIONS-018/2018",
    ]


def intention(evening: Evening, row: Row) -> list[str]:
    return [
        (
            f"{account_text(row)} would {row['side']} {grouped(row['quantity'])} at "
            f"{row['centre']}, at a premium of {plain(row['premium'])}."
        ),
        "It can be cancelled, never changed. What is not matched when the window closes settles at the basis centre.",
        f"{GOODS}.2",
    ]


def matched(evening: Evening, row: Row) -> list[str]:
    return [
        (
            f"{row['deliverer']} delivers {grouped(row['quantity'])} to {row['receiver']} at "
            f"{row['centre']}, at a premium of {plain(row['premium'])}."
        ),
        "Receivers go by highest premium and deliverers by lowest, then by time. A pair matches while the receiver's "
        "premium is at least the deliverer's, at the earlier one's.",
        f"{GOODS}.2",
    ]


def centre(evening: Evening, row: Row) -> list[str]:
    verb = "receive" if row["receive"] else "deliver"
    premium = (
        f"Its matches there come to {rupees(row['centre_premium'])}: quantity × premium × multiplier."
        if row["centre_premium"]
        else ""
    )
    return [
        f"{account_text(row)} {verb}s {grouped(row[verb])} of {row['symbol']} at {row['centre']}.",
        premium,
        "What is not matched elsewhere settles at the basis centre.",
        f"{GOODS}.2",
    ]


EXPLAINERS = {
    **dict.fromkeys(["deliveries", "member-deliveries", "trading-member-deliveries"], delivery),
    **dict.fromkeys(["funds", "trading-member-funds", "client-funds"], net_funds),
    "contract-funds": contract_funds, "taxes": tax, "intentions": intention, "matches": matched,
    "centre-deliveries": centre,
}  # fmt: skip
