"""Each contract's product and lot, and lots that differ from the bhavcopy's."""

import pandas as pd

from clearing_desk.basics.arrays import Ints, flags, ints, records, take
from clearing_desk.basics.formatting import Day, day_text, grouped
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.identity import stated_lots
from clearing_desk.desk.book.last_days import moved_expiries
from clearing_desk.desk.book.quotes import listed_series, loaded_quotes
from clearing_desk.desk.book.sources import loaded_sources, source_part
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.warnings import merge_similar
from clearing_desk.desk.masters.products import product_catalogue
from clearing_desk.market.catalogue import FAMILY, ContractTerms
from clearing_desk.market.contract import EXPIRY, EXPIRY_KEY, ExpiryKey
from clearing_desk.market.markets import found_in_market


@cached_per_date
def lot_file_lots(today: BusinessDate) -> dict[tuple[str, str], int]:
    """Return the lots in the lot files, by symbol and month."""
    return {
        (row["symbol"], row["month"]): row["lot"]
        for source in loaded_sources(today, "lots", "")
        for row in records(source_part(today, source))
    }


@cached_per_date
def file_lots(today: BusinessDate) -> dict[ExpiryKey, int]:
    """Return the lots in the day's files, or else those that the officer stated."""
    quotes = loaded_quotes(today)
    stated = take(quotes[[*EXPIRY_KEY, "source", "lot"]], ints(quotes, "lot") > 0).drop_duplicates()
    # If a file shows two lots for one expiry, both are ignored.
    agreed = stated.drop_duplicates([*EXPIRY_KEY, "source"], keep=False)
    return stated_lots(today) | {ExpiryKey.of(row): row["lot"] for row in records(agreed)}


def contract_terms(today: BusinessDate, contracts: pd.DataFrame) -> ContractTerms:
    lots, by_month, moved = file_lots(today), lot_file_lots(today), moved_expiries(today)

    def lot(key: ExpiryKey) -> int | None:
        in_files = found_in_market(lots, key) or found_in_market(lots, key._replace(expiry=moved.get(key, key.expiry)))
        return in_files or by_month.get((key.symbol, key.expiry[:7]))

    return product_catalogue(today).terms(contracts, lot)


@cached_per_date
def book_terms(today: BusinessDate) -> ContractTerms:
    return contract_terms(today, loaded_book(today).contracts)


def lot_gaps(contracts: pd.DataFrame, lot: Ints, file: str) -> list[Problem]:
    """Return a fault for each expiry whose lot is unknown, in a file that counts in lots."""
    fix = "Load the product, the bhavcopy or the lot file with it."
    problems = []
    for row in records(take(contracts[EXPIRY], lot == 0).drop_duplicates()):
        cause = f"It counts in lots, but the lot of {row['symbol']} {day_text(row['expiry'])} is not known."
        problems.append(Problem("no-lot", cause, fix, file, symbol=row["symbol"], subject=Subject.LOT))
    return problems


def _differs(symbol: str, expiry: Day, whose: str, lot: int, listed_lot: int, used: str) -> Problem:
    cause = (
        f"The lot of {symbol} {day_text(expiry)} is {grouped(lot)} in {whose}, "
        f"but {grouped(listed_lot)} in the bhavcopy. {used} is used."
    )
    return warning("odd-lot", cause, "Check which is right.", symbol=symbol, subject=Subject.LOT)


def lots_unlike_bhavcopy(today: BusinessDate, symbol: str = "") -> list[Problem]:
    """Warn, once for each symbol, where the lot in the officer's product or the lot file is not the bhavcopy's."""
    own_symbols = {row["symbol"] for row in today.rows("products")}
    in_lot_file = lot_file_lots(today)
    suspects = {symbol} if symbol else own_symbols | {name for name, _ in in_lot_file}
    if not suspects or not today.date or not loaded_sources(today, "bhavcopy"):
        return []
    listed = listed_series(today)
    stated = flags(listed["symbol"].isin(suspects)) & (ints(listed, "lot") > 0)
    families = take(listed[[*FAMILY, "lot"]], stated).drop_duplicates(ignore_index=True)
    products = product_catalogue(today).terms(families)
    oddities: dict[str, Problem] = {}
    for number, row in enumerate(records(families)):
        name = row["symbol"]
        product = products.product(number) if name in own_symbols else None
        file_lot = in_lot_file.get((name, row["expiry"][:7]))
        # Where positions count in lots, the product's lot is 1 whatever the bhavcopy's holds.
        if product and product.unit != "lots" and product.lot_size not in (0, row["lot"]):
            used = "The bhavcopy's" if product.is_equity else "Yours"
            oddities.setdefault(name, _differs(name, row["expiry"], "your product", product.lot_size, row["lot"], used))
        elif file_lot and file_lot != row["lot"]:
            oddity = _differs(name, row["expiry"], "the lot file", file_lot, row["lot"], "The bhavcopy's")
            oddities.setdefault(name, oddity)
    return list(merge_similar(oddities.values(), today.date))
