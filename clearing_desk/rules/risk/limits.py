"""Position limits (NCDEX/OPTIONS-016/2018 to 019/2018). Quantities are in the product's own unit."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, distinct, flags, group, ints, match, number_keys, pick, sum_by, take
from clearing_desk.basics.formatting import Day
from clearing_desk.market.book import Book
from clearing_desk.market.catalogue import ContractTerms
from clearing_desk.market.contract import ACCOUNT, TRADING_MEMBER_KEY

HOLDER = ["level", *ACCOUNT, "symbol", "market"]


def usage(book: Book, counted: Mask, limit: Ints, level: str) -> pd.DataFrame:
    """Return each holder's usage in each symbol (chosen: its larger side). `counted` and `limit` are by contract."""
    held = book.select((counted & (limit > 0))[book.contract])
    holders = book.accounts if level == "client" else book.accounts.assign(client="")
    holder = held.account if level == "client" or not len(held) else group(holders, TRADING_MEMBER_KEY)[0][held.account]
    symbol, symbols = group(book.contracts, ["symbol", "market"])
    groups, first = number_keys(holder * len(symbols) + symbol[held.contract])
    is_put = book.direction[held.contract] < 0
    rising = sum_by(groups, np.where(is_put, held["short"], held["long"]), len(first))
    falling = sum_by(groups, np.where(is_put, held["long"], held["short"]), len(first))
    contract = held.contract[first]
    rows = pd.concat([take(holders, held.account[first]), take(book.contracts[["symbol", "market"]], contract)], axis=1)
    return rows.assign(used=np.maximum(rising, falling), limit=limit[contract], level=level)


def _exceeded(used: pd.DataFrame) -> pd.DataFrame:
    return take(used, ints(used, "used") > ints(used, "limit"))


def option_breaches(book: Book, terms: ContractTerms, day: Day) -> pd.DataFrame:
    """Return the overall and near-month breaches. A member's near-month limit is at least an eighth of its overall."""
    is_option = book.direction != 0
    near = is_option & flags(book.contracts["expiry"].str.startswith(day[:7]))
    member_near = terms.each(lambda product: max(product.member_near_limit, product.member_limit // 8))
    limits = [
        ("client", "overall", is_option, terms.each(lambda product: product.client_limit)),
        ("client", "near month", near, terms.each(lambda product: product.client_near_limit)),
        ("member", "overall", is_option, terms.each(lambda product: product.member_limit)),
        ("member", "near month", near, member_near),
    ]
    breaches = [
        _exceeded(usage(book, counted, limit, level)).assign(scope=scope) for level, scope, counted, limit in limits
    ]
    return pd.concat(breaches, ignore_index=True)


def futures_usage(book: Book, terms: ContractTerms) -> pd.DataFrame:
    """Return the usage of futures limits, which are half the overall limits on options (NCL/COM/45448, section 12)."""
    is_future = book.direction == 0
    clients = usage(book, is_future, terms.each(lambda product: product.client_limit // 2), "client")
    members = usage(book, is_future, terms.each(lambda product: product.member_limit // 2), "member")
    return pd.concat([clients, members], ignore_index=True)


def futures_breaches(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Return the holders over the limit before or after expiry, given `futures_usage` at both times."""
    over = distinct(pd.concat([_exceeded(before), _exceeded(after)], ignore_index=True), HOLDER)
    return over.assign(
        used=pick(before["used"], match(over, before, HOLDER)),
        used_after=pick(after["used"], match(over, after, HOLDER)),
    )
