"""Tables of who pays and of what does not roll forward, and their explanations."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Row, distinct, frame_from, ints, records, summed
from clearing_desk.basics.formatting import counted, day_text, grouped, plain, price_text, quantity_text, rupees
from clearing_desk.basics.problem import warning
from clearing_desk.basics.table import Table, columns_of, yes_no
from clearing_desk.desk.book.file_warnings import warn_of_files
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.expiry.read_run import is_settled
from clearing_desk.desk.expiry.run_tables import from_run
from clearing_desk.desk.masters.calendars import due_date
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.settlement import cash, funds
from clearing_desk.desk.settlement.activity import day_activity, empty_book, has_book
from clearing_desk.desk.settlement.dates import has_business, require_business
from clearing_desk.desk.settlement.marks import day_marks
from clearing_desk.desk.settlement.roll_forward import comparisons
from clearing_desk.desk.settlement.wording import due_text, holder
from clearing_desk.market.book import Book, labels
from clearing_desk.market.contract import ACCOUNT, CONTRACT_KEY, TRADING_MEMBER_KEY, account_text, series_text
from clearing_desk.market.markets import house_meant, settlement_calendar
from clearing_desk.market.money import share
from clearing_desk.rules.settlement.funds import house_of_unnamed_funds
from clearing_desk.rules.settlement.roll_forward import QUANTITIES

MONEY = [*funds.AMOUNTS, "total"]
MEMBER = ["clearing_member", "clearing_house"]
DIRECTIONS = ("pay-in by 08:30", "nothing", "pay-out after 09:30")
CLAUSE = "NCCL/CLEARING-033/2024, section 1"


def has_funds(today: BusinessDate) -> bool:
    return has_business(today) and is_settled(today)


def _funds_table(today: BusinessDate, rows: pd.DataFrame, level: list[str], **more: object) -> Table:
    return from_run(today, Table.of(**columns_of(rows, [*level, "clearing_house", *MONEY]), **more))


@cached_per_date
def _by_trading_member(today: BusinessDate) -> pd.DataFrame:
    return summed(funds.funds_by_client(today), [*TRADING_MEMBER_KEY, "clearing_house"], MONEY)


def _by_member(today: BusinessDate) -> pd.DataFrame:
    """Return the funds of each member and clearing house, including a member with positions and no money to move."""
    totals = summed(_by_trading_member(today), MEMBER, MONEY)
    idle = cash.book_members(today).assign(**dict.fromkeys(MONEY, 0))
    return distinct(pd.concat([totals, idle], ignore_index=True), MEMBER)


def _funds_available(today: BusinessDate, members: list[Row]) -> list[int | None]:
    """Return the funds available for each member and clearing house, or None where nothing was entered."""
    warn_of_files(today, "funds available")
    totals: dict[str, dict[str, int]] = defaultdict(dict)
    for row in members:
        totals[row["clearing_member"]][row["clearing_house"]] = row["total"]
    entered = {
        (row["clearing_member"], house): row["amount"]
        for row in today.own_rows("funds_available")
        if (house := house_meant(row["clearing_house"], totals[row["clearing_member"]]))
    }
    for member, house in entered:
        del totals[member][house]
    unplaced = 0
    for row in today.own_rows("funds_available", clearing_house=""):
        if house := house_of_unnamed_funds(totals[row["clearing_member"]]):
            entered[row["clearing_member"], house] = row["amount"]
        elif totals[row["clearing_member"]]:
            unplaced += 1
    if unplaced:
        cause = (
            f"The funds available to {counted(unplaced, 'member')} name no clearing house, and there is a pay-in "
            "at more than one, so no shortfall is shown."
        )
        today.warn([warning("ambiguous-value", cause, "Enter them for each clearing house.")])
    return [entered.get((row["clearing_member"], row["clearing_house"])) for row in members]


@table("funds", result=has_funds, stored=True)
def member_funds(today: BusinessDate) -> Table:
    """clearing member and clearing house"""
    members = _by_member(today)
    net = ints(members, "total")
    available = pa.array(_funds_available(today, records(members)), pa.int64())
    not_entered = available.is_null().to_numpy(zero_copy_only=False)
    shortfall = np.maximum(-net - available.fill_null(0).to_numpy(), 0)
    penalty_rate = rates_in_force(today)["shortfall_penalty"]
    dues = {house: due_date(today, settlement_calendar(house)) for house in members["clearing_house"].unique()}
    return _funds_table(
        today,
        members,
        ACCOUNT[:1],
        direction=(DIRECTIONS, np.sign(net) + 1),
        due=[dues[house].day for house in members["clearing_house"]],
        due_status=[dues[house].mark for house in members["clearing_house"]],
        funds_available=available,
        shortfall=pa.array(shortfall, mask=not_entered),
        penalty=pa.array(share(shortfall, penalty_rate), mask=not_entered | (not penalty_rate)),
    )


@table("trading-member-funds", result=has_funds, stored=True)
def trading_member_funds(today: BusinessDate) -> Table:
    """trading member and clearing house"""
    return _funds_table(today, _by_trading_member(today), TRADING_MEMBER_KEY)


@table("client-funds", stored=True)
def client_funds(today: BusinessDate) -> Table:
    """account and clearing house"""
    return _funds_table(today, funds.funds_by_client(today), ACCOUNT)


@table("contract-funds", stored=True)
def contract_funds(today: BusinessDate) -> Table:
    """account and contract with money to move"""
    book = funds.funds_by_contract(today)
    houses = funds.day_funds(today).houses, book["house"]
    figures = columns_of(book.rows, MONEY)
    return from_run(today, Table.of(**labels(book), clearing_house=houses, **figures))


@table("cash-entries")
def cash_entries(today: BusinessDate) -> Table:
    """supplementary settlement"""
    return Table.from_rows(cash.cash_entries(today), ["number", *ACCOUNT, "clearing_house", "amount", "reason"])


def _has_differences(today: BusinessDate) -> bool:
    return has_book(today) and any(len(compared.rows) for compared in comparisons(today))


@table("roll-forward", result=_has_differences, stored=True)
def roll_forward(today: BusinessDate) -> Table:
    """account and contract whose position is not what was brought forward and traded"""
    require_business(today)
    parts = [empty_book(*QUANTITIES).spelled_out().assign(unit="", previous_date="", from_file=False)]
    for compared in comparisons(today):
        unit = compared.terms.each(lambda product: product.quantity_unit, "")[compared.rows.contract]
        parts.append(compared.rows.spelled_out().assign(unit=unit, previous_date=compared.earlier))
    book = Book.from_frame(pd.concat([part for part in parts if len(part)] or parts, ignore_index=True))
    rows = book.rows.rename(columns={"held": "held_quantity"})
    built = Table.of(
        **labels(book),
        **columns_of(rows, ["brought_forward", "traded", "held_quantity", "difference", "unit", "previous_date"]),
        _has_day_columns=yes_no(rows["from_file"].to_numpy(bool)),
    )
    return built.renamed("held_quantity", "held")


def _amounts(row: Row) -> list[str]:
    parts = [
        f"{name.replace('_', ' ').capitalize()}: {rupees(row[name])}"
        for name in funds.AMOUNTS
        if row[name] or name != "supplementary"
    ]
    verb = "receives" if row["total"] >= 0 else "pays"
    return [f"{holder(row)} {verb} {rupees(abs(row['total']))}.", "\n".join(parts)]


def explain_net_funds(today: BusinessDate, row: Row) -> list[str]:
    paragraphs = _amounts(row)
    paragraphs.append(f"The clearing house is {row['clearing_house']}. Funds never net with those of another.")
    if row.get("due") and row["total"]:
        paragraphs.append(f"It is one {row['direction']} on the next settlement day, {due_text(row)}.")
    if row.get("shortfall"):
        penalty = f" The penalty at your rate is {rupees(row['penalty'])}." if row["penalty"] else ""
        short = f"With {rupees(row['funds_available'])} available, it is short by {rupees(row['shortfall'])}."
        paragraphs.append(short + penalty)
    return [*paragraphs, CLAUSE]


def _mark_to_market(today: BusinessDate, row: Row) -> str:
    book = day_activity(today).book
    named = dict.fromkeys([*ACCOUNT, *CONTRACT_KEY], str) | {"strike": int}
    (place,) = book.find(frame_from([{"market": row["clearing_house"]} | row], named))
    if place < 0:
        return ""
    (day,) = book.describe(np.array([place]))
    prices = day_marks(today).prices
    contract = book.contract[place]
    terms = [f"{grouped(day['closing'])} × {price_text(prices.today[contract])}" if day["closing"] else "0"]
    if day["opening"] and not day["opening_value"]:
        lots = prices.old_lot[contract], prices.new_lot[contract]
        adjusted = f" × {lots[0]}/{lots[1]}" if lots[0] != lots[1] else ""
        terms.append(f"{grouped(day['opening'])} × {price_text(prices.previous[contract])}{adjusted}")
    if day["traded"]:
        terms.append(f"{price_text(day['traded'])} traded")
    values = (("opening_value", "brought forward"), ("traded_value", "traded"))
    from_file = "".join(f" − {rupees(day[name])} {words}" for name, words in values if day[name])
    return f"Mark to market = ({' − '.join(terms)}) × {plain(prices.multiplier[contract])}{from_file}."


def explain_contract_funds(today: BusinessDate, row: Row) -> list[str]:
    exercise = "Exercise is the gap between the final settlement price and the strike, times quantity and multiplier."
    return [
        f"{series_text(row)}:" if row["symbol"] else "A supplementary settlement:",
        *_amounts(row),
        _mark_to_market(today, row) if row["mark_to_market"] else "",
        exercise if row["exercise"] else "",
        CLAUSE,
    ]


def _likely_cause(row: Row) -> str:
    if row["has_day_columns"] == "yes":
        return (
            "The exchange's file gives the day's trading, so look at the earlier book: it may not be that day's last, "
            "or an assignment or a corporate action may be missing from it."
        )
    trade = f"{'purchase' if row['difference'] > 0 else 'sale'} of {quantity_text(abs(row['difference']), row['unit'])}"
    return (
        f"A {trade} would explain it: load the day's trades. If there was none, one of the two books is wrong, or a "
        "corporate action, a new symbol or a new expiry has not been entered."
    )


def explain_roll_forward(today: BusinessDate, row: Row) -> list[str]:
    expected = row["brought_forward"] + row["traded"]
    return [
        f"{account_text(row)} should hold {quantity_text(expected, row['unit'])} of {series_text(row)}, and holds "
        f"{grouped(row['held'])}. A short position is negative.",
        f"Brought forward from {day_text(row['previous_date'])}: {grouped(row['brought_forward'])}\n"
        f"Traded today: {grouped(row['traded'])}\n"
        f"Difference: {grouped(row['difference'])}",
        "What is brought forward is that day's closing book, after its expiry and corporate actions.",
        _likely_cause(row),
        "Until it is mended, funds and levies may be wrong.",
    ]
