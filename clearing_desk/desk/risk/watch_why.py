"""Why a client is on the delivery watch."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import counted, day_text, grouped, plain, price_text, rupees
from clearing_desk.desk.book.provenance import held_rows
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.risk.delivery_watch import delivery_watch, watch_move
from clearing_desk.desk.risk.families import final_day
from clearing_desk.desk.risk.stock_rates import per_cent_text
from clearing_desk.desk.risk.why import steps_to_come
from clearing_desk.market.contract import ExpiryKey, account_text

MOST_LISTED = 12


def _movement(receive: int, deliver: int, joined_by: str = "and") -> str:
    sides = [f"{verb} {counted(size, 'share')}" for verb, size in (("receive", receive), ("deliver", deliver)) if size]
    return f" {joined_by} ".join(sides) or "neither receive nor deliver shares"


def _outcome(evening: Evening, row: Row) -> str:
    price, movement = price_text(row["price"]), _movement(row["receive"], row["deliver"])
    money = f", and {'pay' if row['funds'] < 0 else 'be paid'} {rupees(abs(row['funds']))}" if row["funds"] else ""
    due = f", on {day_text(row['due'])}" if row["receive"] or row["deliver"] or row["funds"] else ""
    if delivery_watch(evening).is_settled:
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


def _positions(evening: Evening, row: Row) -> str:
    lines = [
        _position(held, row["price"])
        for held in held_rows(evening, row)
        if held["long"] != held["short"] and final_day(evening, ExpiryKey.of(held)) == row["expiry"]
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


def _near(evening: Evening, row: Row) -> str:
    if row["near"] == "no":
        return ""
    receive = row["could_receive"] * (row["could_receive"] > row["receive"])
    deliver = row["could_deliver"] * (row["could_deliver"] > row["deliver"])
    movement = _movement(receive, deliver, "or")
    return f"Near: within a move of {per_cent_text(watch_move(evening))}, it could have to {movement}."


def watched(evening: Evening, row: Row) -> list[str]:
    return [
        _outcome(evening, row),
        _positions(evening, row),
        _funds(row),
        _shares(row),
        _near(evening, row),
        steps_to_come(evening, row),
    ]
