"""The expiring series that a small change in the final price would move in or out of the money."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import flags, frame_from, ints, match, pick, take
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.prices.expiring import endings
from clearing_desk.market.contract import CONTRACT_KEY, EXPIRY_KEY
from clearing_desk.rules.expiry.final_price import may_change_sides

_FINAL = {"symbol": str, "expiry": str, "market": str, "price": int, "provisional": bool, "unit": str}


@derived
def near_series(evening: Evening) -> pd.DataFrame:
    """Those held, with the final `price`, its `distance` above the strike, and the `long` and `short` open.

    The nearest for its price comes first, and those whose price is `provisional` before all the others.
    """
    book = loaded_book(evening)
    priced = [ending for ending in endings(evening) if ending.held and ending.product and ending.price is not None]
    evening.doubt(problem for ending in priced for problem in ending.final.problems if problem.warning)
    finals = frame_from(
        (
            ending.key._asdict()
            | {"price": ending.price}
            | {"provisional": ending.final.is_provisional, "unit": ending.product and ending.product.quantity_unit}
            for ending in priced
        ),
        _FINAL,
    )
    place = match(book.contracts, finals, EXPIRY_KEY)
    price, strike = pick(finals["price"], place), ints(book.contracts, "strike")
    long, short = book.per_contract(book["long"]), book.per_contract(book["short"])
    is_near = (place >= 0) & (book.direction != 0) & ((long | short) > 0) & may_change_sides(strike, price)
    series = book.contracts[CONTRACT_KEY].assign(
        price=price,
        distance=price - strike,
        in_the_money=(price - strike) * book.direction > 0,
        provisional=pick(finals["provisional"], place, False),
        long=long,
        short=short,
        unit=pick(finals["unit"], place, ""),
    )
    near = take(series, is_near)
    nearness = np.abs(ints(near, "distance")) / ints(near, "strike")
    return take(near, np.lexsort((nearness, ~flags(near["provisional"]))))
