"""What goes on a member's or a client's one-page statement."""

from collections.abc import Iterator

import numpy as np

from clearing_desk.desk import expiry, funds, loaded, tables
from clearing_desk.desk.session import Evening
from clearing_desk.files.statement import Statement, statement_bytes
from clearing_desk.market.arrays import Row, records, summed, total
from clearing_desk.market.book import by_account
from clearing_desk.market.contract import ACCOUNT, SERIES, account_text
from clearing_desk.market.spelling import day_text, rupees
from clearing_desk.market.table import Table

MONEY = [*funds.AMOUNTS, "total"]
DELIVERY = ["symbol", "receive", "deliver", "funds", "status", "due"]


def _notes(evening: Evening) -> list[str]:
    signed, run = evening.today("sign_offs"), expiry.current(evening)
    notes = ["Positive amounts are received. Tax on futures and securities transaction tax are not computed."]
    notes += (
        ["ESTIMATE: assignment in a member's book is estimated, and so is all that follows from it."]
        if run and run.estimated
        else []
    )
    return [*notes, f"Signed off by {signed[0]['officer']}." if signed else "Draft: this date is not signed off."]


def _headline(made: dict[str, Table], net: int) -> str:
    if "funds" not in made:
        return "Funds could not be worked out: see the manifest"
    due = day_text(made["funds"]["due"][0])
    return (
        f"Pay-in {rupees(-net)}, by 08:30 on {due}"
        if net < 0
        else f"Pay-out {rupees(net)}, after 09:30 on {due}"
        if net
        else "Nothing to pay or receive"
    )


def _tax(made: dict[str, Table], **holder: str) -> Table:
    owed = made["taxes"].where(**holder) if "taxes" in made else None
    sums = [{name: total(owed[name].numbers()) for name in ("on_sale", "on_exercise")}] if owed else []
    return Table.from_rows(sums, ["on_sale", "on_exercise"])


def _page(
    evening: Evening, made: dict[str, Table], title: str, money: Table | None, sections: dict[str, Table]
) -> bytes:
    net = total(money["total"].numbers()) if money else 0
    subtitle = f"Settlement statement for {day_text(evening.date)}"
    return statement_bytes(Statement(title, subtitle, _headline(made, net), sections, _notes(evening)))


def _member(evening: Evening, made: dict[str, Table], code: str, tax: Table) -> bytes:
    own = {
        name: made[name].where(clearing_member=code)
        for name in ("funds", "trading-member-funds", "member-deliveries")
        if name in made
    }
    sections = {}
    if "funds" in own:
        sections["Funds"] = own["funds"].only(
            MONEY + (["funds_available", "shortfall"] if own["funds"]["shortfall"][0] is not None else [])
        )
        sections["By trading member"] = own["trading-member-funds"].only(["trading_member", *MONEY])
    if "member-deliveries" in own:
        sections["Deliveries, gross"] = own["member-deliveries"].only(DELIVERY)
    return _page(
        evening,
        made,
        f"Clearing member {code}",
        own.get("funds"),
        sections | {"Commodity transaction tax, apart from the pay-in": tax},
    )


def _client(evening: Evening, made: dict[str, Table], account: Row) -> bytes:
    money = tables.table(evening, "contract-funds").where(**account) if "funds" in made else None
    shown = {
        "Exercised": ("exercises", [*SERIES, "long", "exercised"]),
        "Assigned": ("assignments", [*SERIES, "short", "assigned"]),
        "Deliveries": ("deliveries", DELIVERY),
        "Closing positions": ("closing-positions", [*SERIES, "long", "short"]),
    }
    sections = {"Funds": money.only([*SERIES, *MONEY])} if money else {}
    sections |= {
        title: made[name].where(**account).only(columns) for title, (name, columns) in shown.items() if name in made
    }
    return _page(
        evening,
        made,
        f"Client {account_text(account)}",
        money,
        sections | {"Commodity transaction tax": _tax(made, **account)},
    )


def statements(evening: Evening, made: dict[str, Table], clients: list[str]) -> Iterator[tuple[str, bytes]]:
    """One for each clearing member, and one for each client named as `CLIENT` or `CM/TM/CLIENT`."""
    accounts = loaded.book(evening).accounts
    for text in clients:
        *members, client = text.split("/")
        account = funds.named_account(accounts, client, *members[:2])
        yield f"statement_{'_'.join(account[name] for name in ACCOUNT)}.pdf", _client(evening, made, account)
    if "funds" not in made and not made.get("deliveries"):
        return
    owed = funds.tax(evening) if "taxes" in made else None
    taxed = (
        summed(by_account(["on_sale", "on_exercise"], owed), ACCOUNT[:1], ["on_sale", "on_exercise"]) if owed else None
    )
    for code in np.asarray(accounts["clearing_member"].unique()):
        rows = [] if taxed is None else records(taxed[taxed["clearing_member"] == code])
        yield f"statement_{code}.pdf", _member(evening, made, code, Table.from_rows(rows, ["on_sale", "on_exercise"]))
