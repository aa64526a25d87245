"""Lots that look wrong: those unlike the bhavcopy's."""

from clearing_desk.basics.arrays import flags, ints, records, take
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.basics.spelling import Day, day_text, grouped
from clearing_desk.desk.book.quotes import listed_series
from clearing_desk.desk.book.sources import loaded_sources
from clearing_desk.desk.book.terms import lot_file_lots
from clearing_desk.desk.core.doubts import said_once
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.masters.products import product_catalogue
from clearing_desk.market.catalogue import FAMILY


def _differs(symbol: str, expiry: Day, whose: str, lot: int, listed_lot: int, used: str) -> Problem:
    cause = (
        f"The lot of {symbol} {day_text(expiry)} is {grouped(lot)} in {whose}, "
        f"but {grouped(listed_lot)} in the bhavcopy. {used} is used."
    )
    return warning("odd-lot", cause, "Check which is right.", symbol=symbol, subject=Subject.LOT)


def lots_unlike_bhavcopy(evening: Evening, symbol: str = "") -> list[Problem]:
    """Of the officer's own products and the lot file, for one symbol or all. Each symbol is named once."""
    own_symbols = {row["symbol"] for row in evening.rows("products")}
    in_lot_file = lot_file_lots(evening)
    suspects = {symbol} if symbol else own_symbols | {name for name, _ in in_lot_file}
    if not suspects or not evening.date or not loaded_sources(evening, "bhavcopy"):
        return []
    listed = listed_series(evening)
    stated = flags(listed["symbol"].isin(suspects)) & (ints(listed, "lot") > 0)
    families = take(listed[[*FAMILY, "lot"]], stated).drop_duplicates(ignore_index=True)
    products = product_catalogue(evening).terms(families)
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
    return list(said_once(oddities.values(), evening.date))
