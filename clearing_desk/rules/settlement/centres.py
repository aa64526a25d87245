"""Intentions to deliver or receive at an additional centre, and their matching (NCL/COM/45448, section 3.2)."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from typing import Any

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.spelling import Day, day_text, grouped
from clearing_desk.market.contract import ACCOUNT, account_text
from clearing_desk.market.product import Product


def holder(row: Row) -> tuple[Any, ...]:
    return (*(row[name] for name in ACCOUNT), row["symbol"])


def centre_named(text: str, product: Product) -> str:
    return next((centre for centre in product.other_centres if centre.casefold() == text.casefold()), "")


def intention_faults(
    standing: list[Row], new: list[Row], products: dict[str, Product], days: dict[str, Day]
) -> Iterator[tuple[Row, str, Problem]]:
    """Each bad intention, with its column. A row's `owed`, once known, is its account's net quantity to receive."""
    intended: Counter[tuple[Any, ...]] = Counter()
    for row in standing:
        intended[*holder(row), row["side"]] += row["quantity"]
    for row in new:
        symbol, key = row["symbol"], (*holder(row), row["side"])
        owed = max(row.get("owed", 0) * (1 if row["side"] == "receive" else -1), 0)
        if symbol not in products:
            fault = "symbol", f"No option in goods on {symbol} expired on this date.", "Check the symbol and the date."
        elif not centre_named(row["centre"], products[symbol]):
            centres = ", ".join(products[symbol].other_centres) or "none is listed in its product"
            fault = "centre", f"'{row['centre']}' is not an additional centre of {symbol}.", f"Its centres: {centres}."
        elif row["time"][:10] != days[symbol]:
            cause = f"Intentions come on E+1, {day_text(days[symbol])}, not {day_text(row['time'][:10])}."
            fault = "time", cause, "Check the time."
        elif not row["quantity"]:
            fault = "quantity", "An intention needs a quantity.", "To take one back, cancel it."
        elif "owed" in row and intended[key] + row["quantity"] > owed:
            earlier = f", making {grouped(intended[key] + row['quantity'])} in all" if intended[key] else ""
            cause = (
                f"{account_text(row)} would {row['side']} {grouped(row['quantity'])} {symbol}{earlier}, but its "
                f"obligation to {row['side']} is {grouped(owed)}."
            )
            fault = "quantity", cause, "An account's intentions may not exceed its obligation."
        else:
            intended[key] += row["quantity"]
            continue
        yield row, fault[0], Problem("bad-intention", fault[1], fault[2], symbol=symbol)


def matches(intentions: list[Row]) -> list[Row]:
    """By price, then time, at the earlier one's premium. Each match holds its `receiver` and `deliverer` rows."""

    def arrival(row: Row) -> tuple[str, int]:
        return row["time"], row["number"]

    def priority(row: Row) -> tuple[int, tuple[str, int]]:
        return -row["premium"] if row["side"] == "receive" else row["premium"], arrival(row)

    queues: dict[tuple[str, str], dict[str, deque[Row]]] = defaultdict(lambda: defaultdict(deque))
    for row in sorted(intentions, key=priority):
        queues[row["symbol"], row["centre"]][row["side"]].append(row | {"left": row["quantity"]})
    found = []
    for (symbol, centre), sides in sorted(queues.items()):
        receivers, deliverers = sides["receive"], sides["deliver"]
        while receivers and deliverers and receivers[0]["premium"] >= deliverers[0]["premium"]:
            receiver, deliverer = receivers[0], deliverers[0]
            quantity, earlier = min(receiver["left"], deliverer["left"]), min(receiver, deliverer, key=arrival)
            pair = {"symbol": symbol, "centre": centre, "receiver": receiver, "deliverer": deliverer}
            found.append(pair | {"quantity": quantity, "premium": earlier["premium"]})
            for queue in (receivers, deliverers):
                queue[0]["left"] -= quantity
                if not queue[0]["left"]:
                    queue.popleft()
    return found
