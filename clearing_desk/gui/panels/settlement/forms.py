"""The forms of the Settlement panel."""

from collections.abc import Sequence

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import Day, day_text, plain
from clearing_desk.basics.problem import Outcome
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.settlement import cash, centres
from clearing_desk.gui.dialogs.form import REASON, Field, Values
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

    def save(desk: OpenDesk, values: Values) -> Outcome:
        return cash.set_funds_available(desk, member, values["amount"] or None, clearing_house=house)

    intro = f"For its pay-in at the clearing house {house}. What is beyond them shows as a shortfall."
    panel.ask(f"Funds available to {member}", intro, [Field("amount", "Amount, ₹", entered, "Empty to clear it")], save)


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
    intro = "It can be cancelled, but never changed."
    panel.ask("Enter an intention", intro, fields, lambda desk, values: centres.intend(desk, **values), "Enter")


def cancel_intention(panel: Panel, row: Row) -> None:
    def cancel(desk: OpenDesk, values: Values) -> Outcome:
        return centres.cancel_intention(desk, row["number"], reason=values["reason"])

    intro = f"{row['client']} to {row['side']} at {row['centre']}."
    panel.ask(f"Cancel intention {row['number']}", intro, [REASON], cancel, "Cancel it")


def enter_supplementary(panel: Panel, houses: Sequence[str]) -> None:
    amount = Field("amount", "Amount, ₹", hint="Positive is received by the account")
    fields = [Field("client", "Client"), amount, REASON, *MEMBERS]
    if len(houses) > 1:
        hint = f"If the account has several: {', '.join(houses)}"
        fields.append(Field("clearing_house", "Clearing house", hint=hint))
    intro = "It is always in cash, and joins the member's pay-in or pay-out."
    panel.ask("Supplementary settlement", intro, fields, lambda desk, values: cash.add_cash_entry(desk, **values))
