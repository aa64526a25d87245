"""Settlement: who pays what and who delivers what, by when."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import day_text, plain
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.settlement import cash, centres
from clearing_desk.gui.dialogs.form import REASON, Field, ask
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.panels.inputs.panel import type_price
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.charts import Chart
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.product import Product

MEMBERS = [
    Field("clearing_member", "Clearing member", hint="Only if the client code is not unique"),
    Field("trading_member", "Trading member", hint="Only if the client code is not unique"),
]
NO_DELIVERY = "Nothing is delivered on this date."
NO_INTENTION = (
    "No intention has been entered.\nThey come on E+1 for options in goods; "
    "without one, all settles at the basis centre."
)


class SettlementPanel(Panel):
    title = "Settlement"
    guide = (
        "Premium, mark to market and exercise cash net into one pay-in or pay-out for each clearing member. A "
        "positive amount is received.\nOpen a row to go down to trading member, client and contract."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.add_onward()
        self.chart = Chart("Pay-in and pay-out by clearing member, ₹", "Pay-out", "Pay-in")
        self.chart.setFixedHeight(170)
        self.chart.hide()
        self.body.addWidget(self.chart)
        money = self.add_tab(
            "Funds",
            View("funds", "Clearing members", keys=ACCOUNT[:1], hide=["direction", "due"]),
            View("trading-member-funds", "Trading members", keys=ACCOUNT[:2]),
            View("client-funds", "Clients", keys=ACCOUNT),
            View("contract-funds", "Contracts", "No money moves."),
        )
        money.add_action("Type a price…", lambda: type_price(self, {}))
        money.add_row_action("Funds available…", self._available)
        self.add_tab(
            "Deliveries",
            View("member-deliveries", "Clearing members", NO_DELIVERY, ["clearing_member", "symbol"]),
            View("trading-member-deliveries", "Trading members", NO_DELIVERY, [*ACCOUNT[:2], "symbol"]),
            View("deliveries", "Clients", NO_DELIVERY),
        )
        intentions = self.add_tab("Intentions", View("intentions", empty=NO_INTENTION))
        intentions.add_action("Enter…", self._intend)
        intentions.add_row_action("Cancel…", self._cancel)
        self.add_tab(
            "Matches", View("matches", empty="No intentions match.\nThis shows the result as if the window closed now.")
        )
        self.add_tab("Centres", View("centre-deliveries", empty="No option in goods expired on this date."))
        self.add_tab("Supplementary", View("cash-entries", empty="There is no supplementary settlement.")).add_action(
            "Add…", self._cash_entry
        )
        tax = self.add_tab("Tax", View("taxes", empty="Nobody owes commodity transaction tax on this date."))
        tax.set_hint("Apart from the pay-in. Tax on futures and securities transaction tax are not computed.")

    def survey(self) -> None:
        self.link.read(
            self.chart, lambda evening: named_table(evening, "funds"), self._draw, lambda _: self._draw(None)
        )

    def _draw(self, table: Table | None) -> None:
        self.chart.setVisible(bool(table))
        self.subtitle.setText(f"Due {day_text(table['due'][0])}: pay-in by 08:30, pay-out after 09:30" if table else "")
        if table:
            self.chart.show_signed(
                [table["clearing_member"][row] for row in range(len(table))], table["total"].numbers()
            )

    def _available(self, row: Row) -> None:
        member, now = row["clearing_member"], plain(row["funds_available"], 2) if row.get("funds_available") else ""
        ask(
            self,
            self.link,
            f"Funds available to {member}",
            "A pay-in beyond them shows as a shortfall.",
            [Field("amount", "Amount, ₹", now, "Empty to clear it")],
            lambda session, typed: cash.set_funds_available(session, member, typed["amount"] or None),
        )

    def _intend(self) -> None:
        def offer(found: tuple[dict[str, Product], dict[str, str]]) -> None:
            goods, days = found
            places = list(dict.fromkeys(centre for product in goods.values() for centre in product.other_centres))
            fields = [
                Field("client", "Client"),
                Field("symbol", "Symbol", choices=list(goods)),
                Field("centre", "Centre", choices=places),
                Field("side", "Side", choices=("receive", "deliver")),
                Field("quantity", "Quantity"),
                Field("premium", "Premium", hint="Over the basis centre; a discount is negative"),
                Field(
                    "time", "Time", hint=(f"Empty for now, or such as {day_text(next(iter(days.values()), ''))} 10:05")
                ),
                *MEMBERS,
            ]
            intro = "It can be cancelled, but never changed."
            ask(
                self,
                self.link,
                "Enter an intention",
                intro,
                fields,
                lambda session, typed: centres.intend(session, **typed),
                "Enter",
            )

        self.link.read(
            "goods", lambda evening: (centres.goods(evening), centres.window_days(evening)), offer, urgent=True
        )

    def _cancel(self, row: Row) -> None:
        ask(
            self,
            self.link,
            f"Cancel intention {row['number']}",
            f"{row['client']} to {row['side']} at {row['centre']}.",
            [REASON],
            lambda session, typed: centres.cancel_intention(session, row["number"], reason=typed["reason"]),
            "Cancel it",
        )

    def _cash_entry(self) -> None:
        fields = [
            Field("client", "Client"),
            Field("amount", "Amount, ₹", hint="Positive is received by the account"),
            REASON,
            *MEMBERS,
        ]
        intro = "It is always in cash, and joins the member's pay-in or pay-out."
        ask(
            self,
            self.link,
            "Supplementary settlement",
            intro,
            fields,
            lambda session, typed: cash.add_cash_entry(session, **typed),
        )
