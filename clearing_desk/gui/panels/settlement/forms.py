"""The forms of the Settlement panel."""

from collections.abc import Sequence

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import Day, day_text, plain
from clearing_desk.desk.settlement import cash, centres
from clearing_desk.gui.dialogs.form import REASON, Field, ask
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.market.contract import Goods
from clearing_desk.market.product import Product

MEMBERS = [
    Field("clearing_member", "Clearing member", hint="Only if the client code is not unique"),
    Field("trading_member", "Trading member", hint="Only if the client code is not unique"),
]


def enter_funds_available(panel: Panel, row: Row) -> None:
    member, house = row["clearing_member"], row["clearing_house"]
    entered = plain(row["funds_available"], 2) if row["funds_available"] or row["shortfall"] else ""
    ask(
        panel,
        panel.link,
        f"Funds available to {member}",
        f"For its pay-in at the clearing house {house}. What is beyond them shows as a shortfall.",
        [Field("amount", "Amount, ₹", entered, "Empty to clear it")],
        lambda desk, values: cash.set_funds_available(desk, member, values["amount"] or None, clearing_house=house),
    )


def enter_intention(panel: Panel, goods: dict[Goods, Product], windows: dict[Goods, Day]) -> None:
    places = dict.fromkeys(centre for product in goods.values() for centre in product.other_centres)
    units = dict.fromkeys(product.quantity_unit for product in goods.values())
    symbols = list(dict.fromkeys(symbol for symbol, _ in goods))
    exchanges = ["", *dict.fromkeys(product.exchange for product in goods.values())]
    window = day_text(next(iter(windows.values()), ""))
    fields = [
        Field("client", "Client"),
        Field("symbol", "Symbol", choices=symbols),
        *([Field("exchange", "Exchange", choices=exchanges)] if len(symbols) < len(goods) else []),
        Field("centre", "Centre", choices=list(places)),
        Field("side", "Side", choices=("receive", "deliver")),
        Field("quantity", "Quantity", hint=f"In {' or '.join(units)}"),
        Field("premium", "Premium", hint="Over the basis centre; a discount is negative"),
        Field("time", "Time", hint=f"Empty for now, or such as {window} 10:05"),
        *MEMBERS,
    ]
    ask(
        panel,
        panel.link,
        "Enter an intention",
        "It can be cancelled, but never changed.",
        fields,
        lambda desk, values: centres.intend(desk, **values),
        "Enter",
    )


def cancel_intention(panel: Panel, row: Row) -> None:
    ask(
        panel,
        panel.link,
        f"Cancel intention {row['number']}",
        f"{row['client']} to {row['side']} at {row['centre']}.",
        [REASON],
        lambda desk, values: centres.cancel_intention(desk, row["number"], reason=values["reason"]),
        "Cancel it",
    )


def enter_supplementary(panel: Panel, houses: Sequence[str]) -> None:
    fields = [
        Field("client", "Client"),
        Field("amount", "Amount, ₹", hint="Positive is received by the account"),
        REASON,
        *MEMBERS,
    ]
    if len(houses) > 1:
        fields.append(
            Field("clearing_house", "Clearing house", hint=f"If the account has several: {', '.join(houses)}")
        )
    ask(
        panel,
        panel.link,
        "Supplementary settlement",
        "It is always in cash, and joins the member's pay-in or pay-out.",
        fields,
        lambda desk, values: cash.add_cash_entry(desk, **values),
    )
