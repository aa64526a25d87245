"""Commodity transaction tax on options (NCDEX/OPTIONS-018/2018)."""

import numpy as np

from clearing_desk.basics.arrays import Ints, Mask, frame_of
from clearing_desk.market.book import Book, by_symbol, joined
from clearing_desk.market.money import share, value_paise
from clearing_desk.market.product import Product
from clearing_desk.market.rates import Rates
from clearing_desk.rules.expiry.run import ExpiryInputs, ExpiryResults

BASES = ["premium_sold", "value_exercised"]


def is_taxed(product: Product) -> bool:
    return product.rules.settles_into in ("futures", "goods") and not product.tax_exempt


def _bases(book: Book, rows: Ints, name: str, values: Ints) -> Book:
    amounts = dict.fromkeys(BASES, np.zeros(len(rows), dtype=np.int64)) | {name: values}
    return by_symbol(
        book.with_rows(frame_of(account=book.account[rows], contract=book.contract[rows], **amounts)), BASES
    )


def sales(day: Book, sold: Ints, taxed: Mask) -> Book:
    rows = np.flatnonzero(taxed[day.contract] & (sold > 0))
    return _bases(day, rows, "premium_sold", sold[rows])


def exercises(inputs: ExpiryInputs, results: ExpiryResults, taxed: Mask) -> Book:
    options = results.options
    rows = np.flatnonzero(taxed[options.contract] & (options["exercised"] > 0))
    price, multiplier = (inputs.each(name)[options.contract[rows]] for name in ("price", "multiplier"))
    return _bases(options, rows, "value_exercised", value_paise(options["exercised"][rows], price, multiplier))


def taxes(bases: list[Book], rates: Rates) -> Book:
    """For each account and symbol that owes any, rounded once."""
    book = joined(*bases).netted(BASES)
    on_sale, on_exercise = share(book[BASES[0]], rates["tax_on_sale"]), share(book[BASES[1]], rates["tax_on_exercise"])
    return book.with_rows(book.rows.assign(on_sale=on_sale, on_exercise=on_exercise)).select(on_sale + on_exercise > 0)
