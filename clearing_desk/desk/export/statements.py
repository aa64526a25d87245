"""What goes on a member's or a client's statement. Every quantity and amount comes from a named table, so a signed
date prints what was signed.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from clearing_desk.basics.arrays import Row, distinct, records, summed
from clearing_desk.basics.formatting import day_text, rupees
from clearing_desk.basics.problem import Problem, refusal
from clearing_desk.basics.table import NO_ROWS, Table, columns_of, rows_by_text
from clearing_desk.desk.book.accounts import MatchedAccount, matched_account
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.export.contract_facts import with_future_price, with_unit
from clearing_desk.desk.export.notice_wording import contract_names
from clearing_desk.desk.export.results import Results
from clearing_desk.desk.export.statement_forms import FORMS, Section
from clearing_desk.files.writing.statement import Grid, Statement
from clearing_desk.files.writing.wording import holds
from clearing_desk.market.contract import ACCOUNT, account_text
from clearing_desk.rules.settlement.deliveries import Status

MOVED = ["receive", "deliver", "funds", "centre_premium"]
NOT_RESULTS = ("client-funds", "contract-funds", "cash-entries")
"""Tables that go with the funds, and are not exported by themselves."""
SIGNS = "Amounts are in rupees. Positive ones are received and negative ones paid; levies are paid."
NETTING = (
    "A delivery nets options, at their strikes, with futures, at the final price. If they cancel, money still moves."
)
NOT_COUNTED = "Brokerage and exchange fees are not counted."
ESTIMATE = "ESTIMATE: some figures rest on an estimate, as the last section says"
WARNINGS = "Why these figures may change"


def status_text(results: Results) -> str:
    return f"Signed off by {results.signed_by}" if results.signed_by else "Draft: not signed off"


def warning_texts(warnings: Iterable[Problem]) -> list[str]:
    return [f"{problem.cause} [{problem.code}, {day_text(problem.date)}]" for problem in warnings]


def _due_text(row: Row) -> str:
    if not row["due"]:
        return "a date not yet known"
    return day_text(row["due"]) + (" (date unconfirmed)" if row["due_status"] else "")


def _funds_headline(house: str, net: int, due: str) -> str:
    if net < 0:
        return f"{house}: Pay-in {rupees(-net)}, by 08:30 on {due}"
    return f"{house}: Pay-out {rupees(net)}, after 09:30 on {due}" if net else f"{house}: No pay-in or pay-out on {due}"


def _delivery_headline(exchange: str, net: int, due: str, status: str) -> str:
    money = f"pay {rupees(-net)} by" if net < 0 else f"receive {rupees(net)} on" if net else "no money to move, due"
    return f"{exchange} deliveries{', provisional' if status == Status.PROVISIONAL else ''}: {money} {due}".strip()


def _added_up(table: Table, level: str) -> Table:
    """Add up clients' rows by member."""
    names = [level, *(name for name in table.names if name not in (*ACCOUNT, "estimate"))]
    amounts = [name for name in names if name in MOVED]
    totals = summed(table.stored(names), [name for name in names if name not in amounts], amounts)
    return Table.of(**columns_of(totals, names))


def _records(table: Table) -> list[Row]:
    return records(table.stored(table.names))


def _by_contract(today: BusinessDate, name: str, table: Table) -> Table:
    if name == "contract-funds":
        table = with_future_price(today, table.select(~holds(table, "symbol", "")))
    else:
        table = with_unit(today, table)
    return table.plus(contract=contract_names(table))


def _whole_table(results: Results, name: str) -> Table | None:
    if name in NOT_RESULTS and "funds" in results.tables:
        return named_table(results.today, name)
    return results.tables.get(name)


class Statements:
    """The statements of every member at one level, or of one `account`. Each table is formatted and split once."""

    def __init__(self, results: Results, warnings: Sequence[Problem], level: str, account: Row | None = None) -> None:
        self._results = results
        self._warnings = warning_texts(warnings)
        self._level = level
        self._account = account
        self._form = FORMS[level]
        names = {self._form.funds, *(section.table for section in self._form.sections)}
        whole = {name: table for name in names if (table := _whole_table(results, name)) is not None}
        # The date's other estimates, such as its margins, are listed among the warnings but move no figure here.
        self._is_estimate = any(problem.code == "estimate" for table in whole.values() for problem in table.warnings)
        self._tables = {name: own for name, table in whole.items() if (own := self._own_rows(name, table))}
        self._shares = {name: rows_by_text(table[level]) for name, table in self._tables.items()}
        self._grids = {section: self._grid(section) for section in self._form.sections if section.table in self._tables}
        funds = results.tables.get("funds")
        self._dues = {row["clearing_house"]: _due_text(row) for row in _records(funds)} if funds else {}
        summed_up = self._form.funds, self._form.deliveries, self._form.levies, "open-deliveries", "centre-deliveries"
        self._records = {name: _records(self._tables[name]) for name in summed_up if name in self._tables}

    def _own_rows(self, name: str, table: Table) -> Table | None:
        if table and self._account:
            table = table.where(**self._account)
        if not table:
            return None
        if name in ("centre-deliveries", "open-deliveries") and not self._account:
            table = _added_up(table, self._level)
        if name.endswith("deliveries"):
            # An index's cash is among the funds, and must not read as a second sum to pay.
            return table.select(~holds(table, "status", Status.CASH))
        return _by_contract(self._results.today, name, table) if "expiry" in table.names else table

    def _grid(self, section: Section) -> Grid:
        return Grid.of(self._tables[section.table].only(section.columns), unknown=("base", "amount"))

    def _rows(self, name: str, code: str) -> list[Row]:
        return [self._records[name][row] for row in self._shares.get(name, {}).get(code, NO_ROWS)]

    def codes(self) -> list[str]:
        """Return the code of everyone who owes or is owed anything, or has a row of funds."""
        return sorted({code for shares in self._shares.values() for code in shares})

    def _headlines(self, code: str) -> Iterator[str]:
        by_house: dict[str, int] = defaultdict(int)
        for row in self._rows(self._form.funds, code):
            by_house[row["clearing_house"]] += row["total"]
        if "funds" not in self._results.tables:
            yield "The day's funds could not be worked out"
        elif not by_house:
            yield "No pay-in or pay-out for the day"
        yield from (_funds_headline(house, net, self._dues[house]) for house, net in by_house.items())
        by_due: dict[tuple[str, str, str], int] = defaultdict(int)
        for row in self._rows(self._form.deliveries, code) + self._rows("open-deliveries", code):
            by_due[row["exchange"], _due_text(row), row["status"]] += row["funds"]
        yield from (_delivery_headline(exchange, net, due, status) for (exchange, due, status), net in by_due.items())
        if premium := sum(row["centre_premium"] for row in self._rows("centre-deliveries", code)):
            way = "pay" if premium < 0 else "receive"
            yield f"Centre premium, on top of the deliveries: {way} {rupees(abs(premium))}"
        if levies := self._rows(self._form.levies, code):
            is_whole = not any(row["status"] for row in levies)
            amount = rupees(sum(row["amount"] for row in levies))
            yield f"Levies, apart from these: pay {amount}" if is_whole else "Levies, apart from these: not all known"
        if self._is_estimate:
            yield ESTIMATE

    def of(self, code: str, story: Sequence[str] = ()) -> Statement:
        """Return one holder's statement. `story` is what happened, in the words of the client's notice."""
        sections: dict[str, Grid | Sequence[str]] = {"What happened": story}
        for section, grid in self._grids.items():
            own = grid.select(self._shares[section.table].get(code, NO_ROWS))
            if own.has_figures:
                sections[section.title] = own
        delivers = code in self._shares.get(self._form.deliveries, ())
        notes = [SIGNS, NETTING, NOT_COUNTED] if delivers else [SIGNS, NOT_COUNTED]
        title = f"{self._form.holder} {account_text(self._account) if self._account else code}"
        subtitle = f"Settlement statement for {day_text(self._results.today.date)}  ·  {status_text(self._results)}"
        return Statement(title, subtitle, list(self._headlines(code)), sections | {WARNINGS: self._warnings}, notes)


def _known_accounts(results: Results) -> pd.DataFrame:
    """Return every account that can have a statement, including those that closed out or only have goods to deliver."""
    today = results.today
    tables = [table for name, table in results.tables.items() if name in ("deliveries", "open-deliveries")]
    if "funds" in results.tables:
        tables.append(named_table(today, "client-funds"))
    frames = [table.stored(ACCOUNT) for table in tables]
    if has_positions(today):
        frames.append(loaded_book(today).accounts[ACCOUNT])
    return distinct(pd.concat([Table.from_rows([], ACCOUNT).stored(ACCOUNT), *frames], ignore_index=True), ACCOUNT)


def named_accounts(results: Results, clients: Sequence[str]) -> list[MatchedAccount]:
    """Find the account of each client, which is written `CLIENT` or `CM/TM/CLIENT`."""
    if not clients:
        return []
    accounts, matched = _known_accounts(results), []
    for text in clients:
        *members, client = text.split("/")
        if len(members) not in (0, 2):
            raise refusal("bad-value", f"'{text}' names no client.", "Write it as CLIENT or CM/TM/CLIENT.")
        matched.append(matched_account(accounts, client, *members))
    return matched
