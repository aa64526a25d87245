"""Explanations of deliveries, intentions and centres."""

import numpy as np

from clearing_desk.basics.arrays import Row, frame_from, match, pick
from clearing_desk.basics.spelling import day_text, listed, plain, price_text, quantity_text, rupees
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.settlement import deliveries
from clearing_desk.desk.settlement.owed import Obligations
from clearing_desk.desk.settlement.wording import due_text, holder, some_lines
from clearing_desk.market.contract import ACCOUNT, EXPIRY_KEY, account_text, series_text
from clearing_desk.rules.settlement.deliveries import Deliverable, Status

GOODS = "NCL/COM/45448, section 3"


def _leg_lines(owed: Obligations, place: int, row: Row) -> list[str]:
    """The account's options and futures that make up one obligation, those of earlier expiries included."""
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


def _standing(deliverable: Deliverable) -> str:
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
        return (
            f"It includes the options that expired on {listed(list(map(day_text, deliverable.carried_from)))}. {rule}"
        )
    return rule if deliverable.in_goods else ""


def _moves(row: Row) -> str:
    moves = [f"{verb}s {quantity_text(row[verb], row['unit'])}" for verb in ("receive", "deliver") if row[verb]]
    if row["funds"]:
        moves.append(f"{'is paid' if row['funds'] > 0 else 'pays'} {rupees(abs(row['funds']))}")
    due = f", due {due_text(row)}" if row["due"] else ""
    return f"In {row['symbol']}, {holder(row)} {' and '.join(moves)}{due}."


def open_delivery(evening: Evening, row: Row) -> list[str]:
    arose = f"It comes from the expiry of {day_text(row['arose'])}, whose deliveries give its legs."
    return [
        _moves(row),
        arose,
        "It stands, and is margined, until it is due, whether or not the account holds anything.",
    ]


def delivery(evening: Evening, row: Row) -> list[str]:
    paragraphs = [_moves(row)]
    if "client" not in row:
        paragraphs.append("Each client is netted, and the clients are then added up gross.")
    elif row["receive"] and row["deliver"]:
        paragraphs.append("These are at different centres, which do not net.")
    owed = deliveries.obligations(evening)
    for place, deliverable in enumerate(owed.deliverables):
        if all(getattr(deliverable, name) == row[name] for name in ("symbol", "exchange", "status")):
            paragraphs.append(some_lines(_leg_lines(owed, place, row)) if "client" in row else "")
            paragraphs += [_standing(deliverable), GOODS if deliverable.in_goods else deliverable.circular]
    return paragraphs


def intention(evening: Evening, row: Row) -> list[str]:
    return [
        f"{account_text(row)} would {row['side']} {quantity_text(row['quantity'], row['unit'])} at {row['centre']}, "
        f"at a premium of {plain(row['premium'])}.",
        "It can be cancelled, never changed. What is not matched when the window closes settles at the basis centre.",
        f"{GOODS}.2",
    ]


def matched(evening: Evening, row: Row) -> list[str]:
    return [
        f"{row['deliverer']} delivers {quantity_text(row['quantity'], row['unit'])} to {row['receiver']} at "
        f"{row['centre']}, at a premium of {plain(row['premium'])}.",
        "Receivers go by highest premium and deliverers by lowest, then by time. A pair matches while the receiver's "
        "premium is at least the deliverer's, at the earlier one's.",
        f"{GOODS}.2",
    ]


def centre(evening: Evening, row: Row) -> list[str]:
    verb = "deliver" if row["deliver"] else "receive"
    premium = f"Its matches there come to {rupees(row['centre_premium'])}: quantity × premium × multiplier."
    return [
        f"{account_text(row)} {verb}s {quantity_text(row[verb], row['unit'])} of {row['symbol']} at {row['centre']}, "
        f"due {due_text(row)}.",
        premium if row["centre_premium"] else "",
        "What is not matched elsewhere settles at the basis centre, as futures do. Centres do not net.",
        f"{GOODS}.2 and 3.4",
    ]
