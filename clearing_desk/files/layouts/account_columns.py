"""The account and contract columns of a position or a trade."""

from typing import Any

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, decoded, distinct, flags, frame_of, group, match, ordering, take
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.layout import Parts
from clearing_desk.market.book import TYPES, Origin
from clearing_desk.market.contract import (
    ACCOUNT,
    EXPIRY,
    FUTURES,
    INSTRUMENTS,
    NOT_COVERED,
    SERIES,
    account_text,
    series_text,
)
from clearing_desk.market.trading_symbol import UNDECIDED, named_future

_A_FUTURE = ("FUT", "FUTURE", "FUTURES", "F")
_AN_OPTION = ("OPT", "OPTION", "OPTIONS", "O", "CE", "PE")
_INSTRUMENT_WORDS = INSTRUMENTS | dict.fromkeys((*_A_FUTURE, *_AN_OPTION), "")
_CURRENCY_PAIR = r"(?i)^\s*(?:[A-Z]+:)?(?:(?:USD|EUR|GBP|JPY)INR|EURUSD|GBPUSD|USDJPY)(?:[\d\s]|$)"
_CASH_SHARE = r"(?i)-(?:EQ|BE|BZ|SM)\s*$"


def leave_out_uncovered(cells: Cells) -> None:
    """Reject currency, interest-rate and cash-segment rows first, so that their other cells raise no false faults."""
    currency = cells.like("instrument", rf"(?i)^\s*(?:{'|'.join(NOT_COVERED)})\s*$")
    currency |= cells.like("exchange", r"(?i)^\s*(?:CDS|BCD)\s*$")
    currency |= cells.like("symbol", _CURRENCY_PAIR) | cells.like("contract", _CURRENCY_PAIR)
    shares = cells.like("contract", _CASH_SHARE)
    field, fix = "symbol" if "symbol" in cells else "contract", "Leave such rows out, or load the rest (--good-rows)."
    cause = "is a currency or interest-rate derivative, and those are not covered"
    cells.reject(currency, field, "not-covered", cause, fix)
    cells.reject(shares, "contract", "not-covered", "is a share in the cash segment, which is not covered", fix)
    cells.keep(~(currency | shares))


def plain_columns(cells: Cells) -> dict[str, Any]:
    """Read the account and contract. A blank clearing member, or a member with no column, is left for the desk."""
    required = tuple(name for name in ACCOUNT[1:] if name in cells)
    return layout.trading_account(cells, required=required) | _plain_contract(cells)


def _plain_contract(cells: Cells) -> dict[str, Any]:
    """Read the contract. An instrument that is blank, or only says future or option, is left for the desk to find."""
    if "instrument" in cells.constants and not cells.says("instrument", *_A_FUTURE, *_AN_OPTION).any():
        return layout.contract(cells)
    columns = layout.series(cells)
    instrument = cells.choice("instrument", _INSTRUMENT_WORDS, required=False)
    if "instrument" not in cells.constants:
        says_future = flags(instrument.isin(FUTURES)) | cells.says("instrument", *_A_FUTURE)
        says_option = (flags(instrument != "") | cells.says("instrument", *_AN_OPTION)) & ~says_future
        misfits = np.where(flags(columns["option_type"] != ""), says_future, says_option)
        cause, fix = "does not fit the row's strike and option type", "An option has both, and a future neither."
        cells.reject(misfits, "instrument", "bad-value", cause, fix)
    return columns | {"instrument": instrument, "exchange": layout.exchange(cells)}


def refuse_negative(cells: Cells, field: str, prices: Ints, may_be_negative: Mask) -> None:
    fix = "Check it. Only a commodity future that settles in cash can go below zero."
    cells.reject((prices < 0) & ~may_be_negative, field, "bad-value", "is negative", fix)


class AccountColumns:
    """Each row's account and contract. Making this sorts the cells into the book's order, while they are small."""

    def __init__(self, cells: Cells, columns: dict[str, Any]) -> None:
        frame = frame_of(**columns)
        account, first_of_account = group(frame, ACCOUNT)
        contract, first_of_contract = group(frame, [*SERIES, "exchange"])
        self.accounts = decoded(take(frame[ACCOUNT], first_of_account))
        self.contracts = decoded(take(frame[[*SERIES, "instrument", "exchange"]], first_of_contract))
        if len(frame["instrument"].cat.categories) > 1:
            self.contracts["instrument"] = _one_instrument_each(cells, frame["instrument"], contract)
        order = ordering(account * len(self.contracts) + contract)
        cells.reorder(order)
        self.cells = cells
        self.account = account[order]
        self.contract = contract[order]
        self.date = cells.day("date", required="date" in cells)

    def keys(self) -> Ints:
        """Return a key that is the same for rows of one date, account and contract."""
        keys = self.account * len(self.contracts) + self.contract
        if (days := len(self.date.cat.categories)) > 1:
            keys = keys * days + self.date.cat.codes.to_numpy().astype(np.int64)
        return keys

    def of_instrument(self, *instruments: str) -> Mask:
        return flags(self.contracts["instrument"].isin(instruments))[self.contract]

    def describe(self, row: int) -> str:
        account, contract = self.accounts.iloc[self.account[row]], self.contracts.iloc[self.contract[row]]
        named = contract["symbol"] if contract["expiry"] == UNDECIDED else series_text(dict(contract))
        return f"{account_text(dict(account))} in {named}"

    def parts(self, figures: dict[str, Any], origin: Origin) -> Parts:
        cells = self.cells
        cells.reject_repeats(self.keys(), "client", self.describe)
        futures = self._named_futures()
        columns = {"date": self.date, "account": self.account, "contract": self.contract}
        columns |= {name: cells.name(name, required=False, default=default) for name, default in TYPES.items()}
        # Most of an exchange file's figures are 0 throughout, and need not be carried or stored.
        always = ("long", "short", "settles")
        columns |= {name: values for name, values in figures.items() if name in always or values.any()}
        rows = cells.frame(columns | {"origin": np.full(len(cells), origin, dtype=np.int8)}, coded=True)
        return {"rows": rows, "accounts": self.accounts, "contracts": self.contracts} | futures

    def _named_futures(self) -> Parts:
        """Return the futures that the options' names give. All the options of one expiry must name the same one."""
        cells = self.cells
        if not cells.like("contract", r"(?i)\dF[A-Z]{3}\d").any():
            return {}
        month = cells.text("contract", named_future)
        rows = np.flatnonzero(flags(month != "") & ~cells.bad)
        keys = [*EXPIRY, "exchange"]
        named = take(self.contracts[keys], self.contract[rows])
        named = named.assign(future_month=month.array.take(rows).astype("str"), line=cells.line[rows])
        futures = distinct(named, [*keys, "future_month"])
        disputed = match(self.contracts, futures[futures.duplicated(keys)], keys) >= 0
        cause = "names another future than other options of its expiry do"
        cells.reject(disputed[self.contract] & flags(month != ""), "contract", "conflict", cause, "Correct the name.")
        return {"futures": futures.drop_duplicates(keys, keep=False, ignore_index=True)}


def _one_instrument_each(cells: Cells, column: "pd.Series[str]", contract: Ints) -> Any:
    """Return each contract's first instrument that is not blank. A row that gives another is refused."""
    codes, is_given = column.cat.codes.to_numpy(), flags(column != "")
    chosen = np.zeros(int(contract.max(initial=-1)) + 1, dtype=codes.dtype)  # a blank sorts first
    backwards = slice(None, None, -1) if is_given.all() else np.flatnonzero(is_given)[::-1]
    chosen[contract[backwards]] = codes[backwards]
    cause = "differs from the instrument of an earlier row for the same contract"
    fix = "Correct it. If they are two exchanges' contracts, add an exchange column."
    cells.reject(is_given & (codes != chosen[contract]), "instrument", "conflict", cause, fix)
    return column.cat.categories.astype("str").array.take(chosen)
