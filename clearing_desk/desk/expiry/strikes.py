"""Expiring strikes that look mistyped."""

from clearing_desk.basics.arrays import ints, match, pick, records, take
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.quotes import listed_series
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.prices.expiring import held_expiries
from clearing_desk.market.contract import CONTRACT_KEY, EXPIRY_KEY, series_text

FAR = 5
"""Chosen. A bhavcopy may be an extract, so a strike that it lacks is doubted only this many times from the price."""


def unlisted_strikes(evening: Evening) -> list[Problem]:
    listed = listed_series(evening)
    if not len(listed):
        return []
    contracts, expiries = loaded_book(evening).contracts, held_expiries(evening)
    price = pick(expiries["price"], match(contracts, expiries, EXPIRY_KEY))
    strike = ints(contracts, "strike")
    far = take(contracts, (price > 0) & (strike > 0) & ((strike < price // FAR) | (strike // FAR > price)))
    options = take(listed, ints(listed, "strike") > 0) if len(far) else far
    unlisted = take(far, (match(far, options, EXPIRY_KEY) >= 0) & (match(far, options, CONTRACT_KEY) < 0))
    return [
        warning(
            "unlisted",
            f"{series_text(series)} is not in the bhavcopy, and its strike is far from the final price.",
            "Check the strike in the position file, and load it again.",
            symbol=series["symbol"],
            subject=Subject.STRIKES,
        )
        for series in records(unlisted.drop_duplicates("symbol"))
    ]
