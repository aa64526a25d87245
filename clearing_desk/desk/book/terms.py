"""Each contract's product and lot."""

import pandas as pd

from clearing_desk.basics.arrays import Ints, ints, records, take
from clearing_desk.basics.problem import Problem, Subject
from clearing_desk.basics.spelling import day_text
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.identity import stated_lots
from clearing_desk.desk.book.last_days import moved_expiries
from clearing_desk.desk.book.quotes import loaded_quotes
from clearing_desk.desk.book.sources import loaded_sources, source_part
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.masters.products import product_catalogue
from clearing_desk.market.catalogue import Terms
from clearing_desk.market.contract import EXPIRY, EXPIRY_KEY, ExpiryKey
from clearing_desk.market.markets import found_in_market


@derived
def lot_file_lots(evening: Evening) -> dict[tuple[str, str], int]:
    """By symbol and month."""
    return {
        (row["symbol"], row["month"]): row["lot"]
        for source in loaded_sources(evening, "lots", "")
        for row in records(source_part(evening, source))
    }


@derived
def file_lots(evening: Evening) -> dict[ExpiryKey, int]:
    """Return the lots in the day's files, or else those that the officer stated."""
    quotes = loaded_quotes(evening)
    stated = take(quotes[[*EXPIRY_KEY, "source", "lot"]], ints(quotes, "lot") > 0).drop_duplicates()
    # If a file shows two lots for one expiry, both are ignored.
    agreed = stated.drop_duplicates([*EXPIRY_KEY, "source"], keep=False)
    lots = stated_lots(evening)
    for row in records(agreed):
        lots[ExpiryKey.of(row)] = row["lot"]
    return lots


def contract_terms(evening: Evening, contracts: pd.DataFrame) -> Terms:
    lots, by_month, moved = file_lots(evening), lot_file_lots(evening), moved_expiries(evening)

    def lot(key: ExpiryKey) -> int | None:
        in_files = found_in_market(lots, key) or found_in_market(lots, key._replace(expiry=moved.get(key, key.expiry)))
        return in_files or by_month.get((key.symbol, key.expiry[:7]))

    return product_catalogue(evening).terms(contracts, lot)


@derived
def book_terms(evening: Evening) -> Terms:
    return contract_terms(evening, loaded_book(evening).contracts)


def lot_gaps(contracts: pd.DataFrame, lot: Ints, file: str) -> list[Problem]:
    """For a file that counts in lots."""
    return [
        Problem(
            "no-lot",
            f"It counts in lots, but the lot of {row['symbol']} {day_text(row['expiry'])} is not known.",
            "Load the product, the bhavcopy or the lot file with it.",
            file,
            symbol=row["symbol"],
            subject=Subject.LOT,
        )
        for row in records(take(contracts[EXPIRY], lot == 0).drop_duplicates())
    ]
