"""What an officer enters about money: supplementary settlements, and the funds that a member has for its pay-in."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Row, distinct, flags, frame_from, frame_of, match, records, take
from clearing_desk.basics.formatting import listed, rupees
from clearing_desk.basics.parsing import parse_code, parse_scaled, tidy
from clearing_desk.basics.problem import Outcome, Problem, refusal, warning
from clearing_desk.desk.book.accounts import matched_account
from clearing_desk.desk.core.entered import Number, When, needs_reason, parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk, cached_per_date
from clearing_desk.desk.settlement.activity import day_activity
from clearing_desk.desk.settlement.deliveries import open_obligations
from clearing_desk.desk.settlement.owed import Obligations, recorded_obligations
from clearing_desk.market.book import Book
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import ACCOUNT, account_text
from clearing_desk.market.markets import EQUITY, UNNAMED_COMMODITY, house_meant
from clearing_desk.store.journal import Action

HOLDER = [*ACCOUNT, "clearing_house"]
CLAIM_DAYS = 45
"""How long after an expiry an account that has left the book can still have a supplementary settlement."""


def _holders_of(book: Book, houses: list[str], house: Ints) -> pd.DataFrame:
    """Return each account and clearing house in the book's rows. `house` is each contract's place in `houses`."""
    width = max(len(houses), 1)
    account, place = np.divmod(np.flatnonzero(np.bincount(book.account * width + house[book.contract])), width)
    return take(book.accounts, account).assign(clearing_house=pd.array(houses, dtype="str").take(place))


def _book_holders(today: BusinessDate) -> pd.DataFrame:
    """Return each account with each clearing house where it has a position or a trade."""
    trading = day_activity(today)
    houses = sorted({market.name for market in trading.markets.listed})
    held, traded = (book.rows[["account", "contract"]] for book in (trading.books.positions, trading.book))
    return _holders_of(trading.book.with_rows(pd.concat([held, traded])), houses, trading.markets.houses(houses))


def book_members(today: BusinessDate) -> pd.DataFrame:
    """Return each clearing member with each clearing house where it has a position."""
    trading = day_activity(today)
    houses = sorted({market.name for market in trading.markets.listed})
    positions = trading.books.positions
    member, members = pd.factorize(positions.accounts["clearing_member"])
    # With one clearing house, any one position of an account is enough.
    needed = slice(None) if len(houses) > 1 else np.flatnonzero(np.diff(positions.account, prepend=-1))
    rows = frame_of(account=member[positions.account[needed]], contract=positions.contract[needed])
    by_member = Book(frame_of(clearing_member=members), positions.contracts, rows)
    return _holders_of(by_member, houses, trading.markets.houses(houses))


def _owing_holders(obligations: list[Obligations]) -> pd.DataFrame:
    parts = [frame_from([], dict.fromkeys(HOLDER, str))]
    for owed in obligations:
        houses = [deliverable.market for deliverable in owed.deliverables]
        parts.append(_holders_of(owed.book, houses, np.arange(len(houses))))
    return pd.concat(parts, ignore_index=True)


def _holders(today: BusinessDate) -> pd.DataFrame:
    """Return the accounts and clearing houses in the book, and those with deliveries that are not yet due."""
    with today.untracked():
        owing = _owing_holders(open_obligations(today, None))
        return distinct(pd.concat([_book_holders(today), owing], ignore_index=True), HOLDER)


def _recent_holders(today: BusinessDate) -> pd.DataFrame:
    """Return `_holders` and those who recently delivered, since a difference in weight or quality shows later."""
    with today.untracked():
        expiries = today.between("expiries", plus_days(today.date, -CLAIM_DAYS), today.date)
        delivered = _owing_holders([recorded_obligations(today.on(row["date"])) for row in expiries])
    return distinct(pd.concat([_holders(today), delivered], ignore_index=True), HOLDER)


def _houses_of(holders: pd.DataFrame, account: Row) -> list[str]:
    """Return the account's clearing houses. Chosen: commodities first, as supplementary settlement is for goods."""
    its_own = match(holders, frame_from([account], dict.fromkeys(ACCOUNT, str)), ACCOUNT) >= 0
    return sorted(set(holders["clearing_house"][its_own]), key=lambda house: (house == EQUITY, house))


def _house_named(text: str, houses: list[str], whose: str) -> str:
    if house := house_meant(text, houses):
        return house
    cause = f"{whose} has nothing at the clearing house '{text}'."
    raise refusal("not-found", cause, f"Choose from {listed(houses)}.")


@cached_per_date
def cash_entries(today: BusinessDate) -> list[Row]:
    """Return the supplementary settlements. One that names no clearing house takes its account's."""
    entries = []
    for entry in today.own_rows("cash_entries"):
        house = entry["clearing_house"]
        if house in ("", UNNAMED_COMMODITY):
            houses = _houses_of(_holders(today), entry)
            house = house_meant(house, houses) or house or next(iter(houses), UNNAMED_COMMODITY)
        entries.append(entry | {"clearing_house": house})
    return entries


def _paise(text: Number) -> int:
    return parse_entered("amount", text, lambda amount: parse_scaled(amount, 2))


def add_cash_entry(
    desk: OpenDesk,
    client: str,
    amount: Number,
    reason: str,
    *,
    clearing_member: str = "",
    trading_member: str = "",
    clearing_house: str = "",
    date: When = None,
) -> Outcome:
    """Enter a supplementary settlement in cash (NCL/COM/45448, section 4). The account receives a positive amount."""
    paise = _paise(amount)
    reason = needs_reason(reason, "A supplementary settlement")
    with desk.changing(Action.CASH_ENTRY, date, reason) as (today, change):
        holders = _holders(today)
        if not flags(holders["client"] == tidy(client)).any():
            holders = _recent_holders(today)
        account = matched_account(distinct(holders[ACCOUNT], ACCOUNT), client, clearing_member, trading_member)
        name = account_text(account.codes)
        houses = _houses_of(holders, account.codes)
        house = _house_named(clearing_house, houses, name) if clearing_house else houses[0]
        warnings: tuple[Problem, ...] = account.warnings
        if len(houses) > 1 and not clearing_house:
            cause = f"{name} settles at {listed(houses)}, and the entry went to {house}."
            warnings += (warning("ambiguous-value", cause, "If that is wrong, undo it and name the clearing house."),)
        what = f"a supplementary {rupees(paise)} for {name}"
        change.label = f"Enter {what}"
        entry = {"date": today.date, "number": today.store.next_number("cash_entries", "number")}
        change.put("cash_entries", account.codes | entry | {"clearing_house": house, "amount": paise, "reason": reason})
    return Outcome(f"Entered {what}.", warnings)


def member_houses(today: BusinessDate) -> dict[str, list[str]]:
    """Return the clearing houses at which each clearing member has anything to settle."""
    entered = frame_from(cash_entries(today), dict.fromkeys(HOLDER, str))
    pairs = pd.concat([_holders(today), entered])[["clearing_member", "clearing_house"]].drop_duplicates()
    houses: dict[str, list[str]] = {}
    for row in records(pairs.sort_values(list(pairs.columns))):
        houses.setdefault(row["clearing_member"], []).append(row["clearing_house"])
    return houses


def set_funds_available(
    desk: OpenDesk, clearing_member: str, amount: Number | None, *, clearing_house: str = "", date: When = None
) -> Outcome:
    """Enter what a clearing member has for its pay-in, at one clearing house if it has several. None removes it."""
    member = parse_entered("clearing member", clearing_member, parse_code)
    paise = None if amount is None else _paise(amount)
    if paise is not None and paise < 0:
        raise refusal("bad-value", "The funds available cannot be negative.", "Give 0 if there are none.")
    with desk.changing(Action.FUNDS_AVAILABLE, date) as (today, change):
        if not (houses := member_houses(today).get(member)):
            raise refusal("not-found", f"No clearing member {member} is in the book.", "Check the code.")
        house = _house_named(clearing_house, houses, member) if clearing_house else ""
        whose = f"the funds of {member}" + (f" at {house}" if house else "")
        change.label = f"Clear {whose}" if paise is None else f"Set {whose} to {rupees(paise)}"
        earlier = today.own_rows("funds_available", clearing_member=member)
        replaced = [row for row in earlier if not house or house_meant(row["clearing_house"], houses) == house]
        if len(houses) == 1 or (paise is None and not replaced):
            replaced += [row for row in earlier if not row["clearing_house"]]
        # The row that is written over is not removed first, so that the record shows it before and after.
        change.remove("funds_available", *(row for row in replaced if paise is None or row["clearing_house"] != house))
        if paise is not None:
            key = {"date": today.date, "clearing_member": member, "clearing_house": house}
            change.put("funds_available", key | {"amount": paise})
    return Outcome(f"{change.label}.")
