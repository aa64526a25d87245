"""Matching a client code to its account, where its members are left out, its case differs or Excel dropped zeros."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Ints, Mask, Row, arrow, decoded, flags, frame_from, match, pick, records, take
from clearing_desk.basics.formatting import listed
from clearing_desk.basics.parsing import tidy
from clearing_desk.basics.problem import Problem, refusal, refuse_faults, row_problems
from clearing_desk.market.contract import ACCOUNT, TRADING_MEMBER_KEY, account_text

_MEMBERS_GIVEN: tuple[list[str], ...] = (TRADING_MEMBER_KEY, ["clearing_member"], ["trading_member"], [])


def bare_codes(codes: "pd.Series[str]") -> "pd.Series[str]":
    """Return the codes in capitals, and all-digit ones without leading zeros, as Excel or a typist may leave them."""
    capitals = pc.utf8_upper(arrow(codes.array))
    may_lose_zeros = pc.and_(pc.starts_with(capitals, "0"), pc.ascii_is_decimal(capitals))
    if pc.any(may_lose_zeros).as_py():
        capitals = pc.if_else(may_lose_zeros, pc.utf8_lpad(pc.ascii_ltrim(capitals, "0"), 1, "0"), capitals)
    return pd.Series(pd.array(capitals, dtype="str"), index=codes.index)


class MatchedAccounts(NamedTuple):
    rows: pd.DataFrame
    """Every row that was given. Those that were matched have the book's own codes; the others are unchanged."""
    account: Ints
    """Each row's number among the accounts, or -1. Whether an unknown client is a fault is for the caller to say."""
    ambiguous: Mask
    problems: list[Problem]
    """A fault for each ambiguous row, and a warning for codes that were matched though they differ."""


def _by_members_given(given: pd.DataFrame, wanted: Mask) -> Iterator[tuple[list[str], Ints]]:
    is_given = {name: flags(given[name] != "") for name in TRADING_MEMBER_KEY}
    for members in _MEMBERS_GIVEN:
        rows = np.logical_and.reduce([wanted, *(is_given[name] == (name in members) for name in TRADING_MEMBER_KEY)])
        if rows.any():
            yield [*members, "client"], np.flatnonzero(rows)


def _fits(accounts: pd.DataFrame, given: pd.DataFrame, wanted: Mask) -> tuple[Ints, Ints]:
    """Return, for each wanted row, the first and the last account with its codes, or -1."""
    first, last = np.full(len(given), -1), np.full(len(given), -1)
    for keys, rows in _by_members_given(given, wanted):
        codes = take(given[keys], rows)
        last[rows] = match(codes, accounts, keys)
        candidates = np.flatnonzero(match(accounts, codes, keys) >= 0)[::-1]
        first[rows] = np.append(candidates, -1)[match(codes, take(accounts[keys], candidates), keys)]
    return first, last


def matched_accounts(
    accounts: pd.DataFrame, given: pd.DataFrame, file: str = "", *, one_code_each: bool = False
) -> MatchedAccounts:
    """Match rows that have the three codes, of which the members may be blank. Codes as typed always win.

    With `one_code_each`, as in a list of balances, a code never goes to an account that another row names exactly.
    """
    codes = decoded(given[ACCOUNT].reset_index(drop=True))
    first, last = _fits(accounts, codes, np.ones(len(codes), dtype=bool))
    inexact = last < 0
    if inexact.any():
        bare = accounts[ACCOUNT].apply(bare_codes) if len(accounts) else accounts
        loose_first, loose_last = _fits(bare, codes.apply(bare_codes), inexact)
        # Excel drops zeros and never adds them, so a client code that has its zeros must have the account's.
        has_zeros = flags(codes["client"].str.fullmatch(r"0\d+"))
        ruled_out = has_zeros & flags(codes["client"] != pick(accounts["client"], loose_last, ""))
        ruled_out |= np.isin(loose_last, last[~inexact]) & one_code_each
        first = np.where(inexact & ~ruled_out, loose_first, first)
        last = np.where(inexact & ~ruled_out, loose_last, last)
    ambiguous = first != last
    account = np.where(ambiguous, -1, last)

    def problem(row: int) -> Problem:
        client, line = codes["client"].iloc[row], int(given["line"].iloc[row]) if "line" in given else 0
        named = [account_text(codes) for codes in records(take(accounts, np.unique([first[row], last[row]])))]
        if ambiguous[row]:
            cause = f"The client code {client} is not unique: {listed(named)}."
            fix = "Give it exactly, with its members." if inexact[row] else "Give the members too."
            return Problem("ambiguous-value", cause, fix, file, line, "client" if file else "", client)
        cause = f"{account_text(dict(codes.iloc[row]))} was taken as {named[0]}, the only account that fits."
        fix = "If it is another client, undo and correct the code."
        return Problem("code-matched", cause, fix, file, line, "client" if file else "", client, warning=True)

    guessed = np.flatnonzero(inexact & (account >= 0))
    once_each = np.sort(guessed[np.unique(account[guessed], return_index=True)[1]])
    own = {name: pd.Series(pick(accounts[name], account, "")).where(account >= 0, codes[name]) for name in ACCOUNT}
    problems = row_problems(np.flatnonzero(ambiguous), problem) + row_problems(once_each, problem)
    return MatchedAccounts(given.reset_index(drop=True).assign(**own), account, ambiguous, problems)


class MatchedAccount(NamedTuple):
    codes: Row
    warnings: tuple[Problem, ...]


def matched_account(
    accounts: pd.DataFrame, client: str, clearing_member: str = "", trading_member: str = ""
) -> MatchedAccount:
    """Return the one account that these codes name, or refuse. The warnings belong in the operation's outcome."""
    given = dict(zip(ACCOUNT, map(tidy, (clearing_member, trading_member, client)), strict=True))
    matched = matched_accounts(accounts, frame_from([given], dict.fromkeys(ACCOUNT, str)))
    refuse_faults(matched.problems)
    if matched.account[0] < 0:
        raise refusal("not-found", f"No client {client} is in the book.", "Check the code and its members.")
    return MatchedAccount(records(matched.rows)[0], tuple(matched.problems))
