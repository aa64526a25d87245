"""Intentions to deliver or receive at an additional centre, and their matching (NCL/COM/45448, section 3.2)."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import Day, day_text, grouped
from clearing_desk.basics.problem import Problem
from clearing_desk.market.contract import ACCOUNT, Goods, account_text
from clearing_desk.market.product import Product


def goods_of(intention: Row) -> Goods:
    return intention["symbol"], intention["market"]


class Fault(NamedTuple):
    intention: Row
    column: str
    problem: Problem


def _side_of(intention: Row) -> tuple[str, ...]:
    return tuple(intention[name] for name in (*ACCOUNT, "symbol", "market", "side"))


def centre_named(text: str, product: Product) -> str:
    """Return the product's additional centre of that name, in any letter case, or "" if it has none."""
    return next((centre for centre in product.other_centres if centre.casefold() == text.casefold()), "")


def _fault(intention: Row, product: Product | None, window: Day, intended: int) -> Fault | None:
    """Return the intention's first fault, if any. `intended` totals the account's earlier intentions on that side."""
    symbol, side, quantity = intention["symbol"], intention["side"], intention["quantity"]

    def fault(column: str, cause: str, fix: str) -> Fault:
        return Fault(intention, column, Problem("bad-intention", cause, fix, symbol=symbol))

    if not product:
        cause = f"No option in goods on {symbol} expired on this date."
        return fault("symbol", cause, "Check the symbol and the date.")
    if not centre_named(intention["centre"], product):
        centres = ", ".join(product.other_centres) or "none is listed in its product"
        cause = f"'{intention['centre']}' is not an additional centre of {symbol}."
        return fault("centre", cause, f"Its centres: {centres}.")
    if intention["time"][:10] != window:
        cause = f"Intentions come on E+1, {day_text(window)}, not {day_text(intention['time'][:10])}."
        return fault("time", cause, "Check the time.")
    if not quantity:
        return fault("quantity", "An intention needs a quantity.", "To take one back, cancel it.")
    if "owed" not in intention or intention.get("cancelled"):
        return None
    owed = max(intention["owed"] if side == "receive" else -intention["owed"], 0)
    if intended + quantity <= owed:
        return None
    in_all = f", making {grouped(intended + quantity)} in all" if intended else ""
    cause = (
        f"{account_text(intention)} would {side} {grouped(quantity)} {product.quantity_unit} of {symbol}{in_all}, "
        f"but its obligation to {side} is {grouped(owed)}."
    )
    return fault("quantity", cause, "An account's intentions may not exceed its obligation.")


def intention_faults(
    earlier: list[Row], new: list[Row], products: dict[Goods, Product], windows: dict[Goods, Day]
) -> Iterator[Fault]:
    """Yield the new intentions' faults (section 3.2). `owed`, once known, is the account's net quantity to receive."""
    intended: Counter[tuple[str, ...]] = Counter()
    for intention in earlier:
        intended[_side_of(intention)] += intention["quantity"]
    for intention in new:
        goods = goods_of(intention)
        if fault := _fault(intention, products.get(goods), windows.get(goods, ""), intended[_side_of(intention)]):
            yield fault
        elif not intention.get("cancelled"):
            intended[_side_of(intention)] += intention["quantity"]


def matches(intentions: list[Row]) -> list[Row]:
    """Match intentions by price, then time (section 3.2), and (chosen) at the earlier one's premium.

    Each match holds its `receiver` and `deliverer` rows.
    """

    def arrival(row: Row) -> tuple[str, int]:
        return row["time"], row["number"]

    def priority(row: Row) -> tuple[int, tuple[str, int]]:
        return -row["premium"] if row["side"] == "receive" else row["premium"], arrival(row)

    queues: dict[tuple[str, str, str], dict[str, deque[Row]]] = defaultdict(lambda: defaultdict(deque))
    for row in sorted(intentions, key=priority):
        queues[row["symbol"], row["market"], row["centre"]][row["side"]].append(row | {"left": row["quantity"]})
    pairs = []
    for (symbol, market, centre), sides in sorted(queues.items()):
        receivers, deliverers = sides["receive"], sides["deliver"]
        while receivers and deliverers and receivers[0]["premium"] >= deliverers[0]["premium"]:
            receiver, deliverer = receivers[0], deliverers[0]
            quantity = min(receiver["left"], deliverer["left"])
            earlier = min(receiver, deliverer, key=arrival)
            pair = {"symbol": symbol, "market": market, "centre": centre, "receiver": receiver, "deliverer": deliverer}
            pairs.append(pair | {"quantity": quantity, "premium": earlier["premium"]})
            for queue in (receivers, deliverers):
                queue[0]["left"] -= quantity
                if not queue[0]["left"]:
                    queue.popleft()
    return pairs
