"""What goes on a member's or a client's one-page statement."""

from collections.abc import Iterator

from clearing_desk.basics.arrays import Row, records, summed, total
from clearing_desk.basics.problem import refusal
from clearing_desk.basics.spelling import day_text, rupees
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.expiry.run import current_run
from clearing_desk.desk.inputs.books import loaded_book, named_account
from clearing_desk.desk.settlement import funds
from clearing_desk.desk.settlement.levies import commodity_tax
from clearing_desk.files.writing.statement import Statement, statement_bytes
from clearing_desk.market.book import by_account
from clearing_desk.market.contract import ACCOUNT, SERIES, account_text

MONEY = [*funds.AMOUNTS, "total"]
DELIVERY = ["symbol", "receive", "deliver", "funds", "status", "due"]
TAX = ["on_sale", "on_exercise"]
TAX_TITLE = "Commodity transaction tax, apart from the pay-in"


def _notes(evening: Evening) -> list[str]:
    run = current_run(evening)
    notes = ["Amounts are in rupees, and positive ones are received."]
    notes += ["Tax on futures and securities transaction tax are not computed."]
    if run and run.estimated:
        notes += ["ESTIMATE: assignment in a member's book is estimated, and so is all that follows from it."]
    return notes


def _headline(made: dict[str, Table], net: int) -> str:
    if "funds" not in made:
        return "Funds could not be worked out: see the manifest"
    due = day_text(made["funds"]["due"][0])
    if net < 0:
        return f"Pay-in {rupees(-net)}, by 08:30 on {due}"
    return f"Pay-out {rupees(net)}, after 09:30 on {due}" if net else f"No pay-in or pay-out on {due}"


def _tax(made: dict[str, Table], **holder: str) -> Table:
    owed = made["taxes"].where(**holder) if "taxes" in made else None
    return Table.from_rows([{name: total(owed[name].numbers()) for name in TAX}] if owed else [], TAX)


def _page(
    evening: Evening, made: dict[str, Table], title: str, money: Table | None, sections: dict[str, Table]
) -> bytes:
    net, signed = total(money["total"].numbers()) if money else 0, evening.today("sign_offs")
    status = f"Signed off by {signed[0]['officer']}" if signed else "Draft: not signed off"
    subtitle = f"Settlement statement for {day_text(evening.date)}"
    return statement_bytes(Statement(title, subtitle, status, _headline(made, net), sections, _notes(evening)))


def _member(evening: Evening, made: dict[str, Table], code: str, tax: Table) -> bytes:
    own = {
        name: made[name].where(clearing_member=code)
        for name in ("funds", "trading-member-funds", "member-deliveries")
        if name in made
    }
    sections = {}
    if "funds" in own:
        cover = [] if own["funds"]["shortfall"][0] is None else ["funds_available", "shortfall"]
        sections["Funds"] = own["funds"].only(MONEY + cover)
        sections["By trading member"] = own["trading-member-funds"].only(["trading_member", *MONEY])
    if "member-deliveries" in own:
        sections["Deliveries, gross, settled on their own dates"] = own["member-deliveries"].only(DELIVERY)
    return _page(evening, made, f"Clearing member {code}", own.get("funds"), sections | {TAX_TITLE: tax})


def _client(evening: Evening, made: dict[str, Table], account: Row) -> bytes:
    money = named_table(evening, "contract-funds").where(**account) if "funds" in made else None
    shown = {
        "Exercised": ("exercises", [*SERIES, "long", "exercised"]),
        "Assigned": ("assignments", [*SERIES, "short", "assigned"]),
        "Deliveries, settled on their own dates": ("deliveries", DELIVERY),
        "Closing positions": ("closing-positions", [*SERIES, "long", "short"]),
    }
    sections = {"Funds": money.only([*SERIES, *MONEY])} if money else {}
    sections |= {
        title: made[name].where(**account).only(columns) for title, (name, columns) in shown.items() if name in made
    }
    sections[TAX_TITLE] = _tax(made, **account)
    return _page(evening, made, f"Client {account_text(account)}", money, sections)


def _named_accounts(evening: Evening, made: dict[str, Table], clients: list[str]) -> dict[str, Row]:
    """A client who traded and closed out has funds but no position."""
    found = {}
    for text in clients:
        *members, client = text.split("/")
        if len(members) not in (0, 2):
            raise refusal("bad-value", f"'{text}' names no client.", "Write it as CLIENT or CM/TM/CLIENT.")
        book = funds.day_activity(evening).book if "funds" in made else loaded_book(evening)
        account = named_account(book.accounts, client, *members)
        found["_".join(account[name] for name in ACCOUNT)] = account
    return found


def statements(evening: Evening, made: dict[str, Table], clients: list[str]) -> Iterator[tuple[str, bytes]]:
    """One for each clearing member, and one for each client named as `CLIENT` or `CM/TM/CLIENT`."""
    for name, account in _named_accounts(evening, made, clients).items():
        yield f"statement_{name}.pdf", _client(evening, made, account)
    if not (listing := made.get("funds") or made.get("member-deliveries")):
        return
    owed = commodity_tax(evening) if "taxes" in made else None
    taxed = records(summed(by_account(TAX, owed), ACCOUNT[:1], TAX)) if owed else []
    tax_of = {row["clearing_member"]: [row] for row in taxed}
    for code in dict.fromkeys(listing["clearing_member"][row] for row in range(len(listing))):
        yield f"statement_{code}.pdf", _member(evening, made, code, Table.from_rows(tax_of.get(code, []), TAX))
