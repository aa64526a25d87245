"""Each contract's product and lot."""

import pandas as pd

from clearing_desk.basics.arrays import Ints, ints, records, take
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.spelling import Day, day_text
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs.books import loaded_book
from clearing_desk.desk.inputs.identity import stated_lots
from clearing_desk.desk.inputs.products import options_held, product_catalogue
from clearing_desk.desk.inputs.quotes import held_on_two, loaded_quotes
from clearing_desk.desk.inputs.sources import loaded_sources, source_part
from clearing_desk.market.catalogue import Terms
from clearing_desk.market.contract import EXPIRY


@derived
def lot_file_lots(evening: Evening) -> dict[tuple[str, str], int]:
    """By symbol and month."""
    return {
        (row["symbol"], row["month"]): row["lot"]
        for source in loaded_sources(evening, "lots", "")
        for row in records(source_part(evening, source))
    }


@derived
def file_lots(evening: Evening) -> dict[tuple[str, str], int]:
    """By symbol and expiry from the day's files or the officer's word, and by symbol and month from the lot file."""
    quotes = loaded_quotes(evening)
    stated = take(quotes[[*EXPIRY, "source", "lot"]], ints(quotes, "lot") > 0).drop_duplicates()
    # A file that gives one expiry two lots gives it none.
    agreed = stated.drop_duplicates([*EXPIRY, "source"], keep=False)
    by_expiry = {(row["symbol"], row["expiry"]): row["lot"] for row in records(agreed)}
    by_expiry = {key: lot for key, lot in by_expiry.items() if key not in held_on_two(evening)}
    return lot_file_lots(evening) | stated_lots(evening) | by_expiry


def contract_terms(evening: Evening, contracts: pd.DataFrame) -> Terms:
    lots = file_lots(evening)

    def lot(symbol: str, expiry: Day) -> int:
        return lots.get((symbol, expiry)) or lots.get((symbol, expiry[:7]), 0)

    return product_catalogue(evening).terms(contracts, lot, lambda symbol: options_held(evening, symbol))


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
        )
        for row in records(take(contracts[EXPIRY], lot == 0).drop_duplicates())
    ]
