"""The delivery watch's rules, against trying every price and every client in turn."""

from fractions import Fraction

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing_desk.market.book import Book
from clearing_desk.market.markets import with_market_column
from clearing_desk.rules.risk.delivery_watch import Expiring, funds_lacking, range_within_move

SERIES = st.tuples(st.sampled_from("AB"), st.sampled_from(range(92, 110, 2)), st.sampled_from(["CE", "PE"]))


def delivered(held, client, price):
    calls = sum(net for (who, strike, kind), net in held.items() if (who, kind) == (client, "CE") and price > strike)
    puts = sum(net for (who, strike, kind), net in held.items() if (who, kind) == (client, "PE") and price < strike)
    return calls - puts


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.dictionaries(SERIES, st.integers(-5, 5), min_size=1))
def test_the_range_is_what_trying_every_price_gives(held):
    frame = pd.DataFrame(
        [(*key, max(net, 0), max(-net, 0)) for key, net in held.items()],
        columns=["client", "strike", "option_type", "long", "short"],
    )
    same = dict.fromkeys(["clearing_member", "trading_member", "symbol", "expiry", "instrument", "exchange"], "X")
    book = Book.from_frame(with_market_column(frame.assign(**same)))
    ones = np.ones(len(book.contracts), dtype=np.int64)
    least, most = range_within_move(Expiring(book, 0 * ones, 100 * ones, ones), book.account, 2, Fraction(6, 100))
    for number, client in enumerate(book.accounts["client"]):
        tried = [delivered(held, client, price) for price in range(94, 107)]
        assert (least[number], most[number]) == (min(tried), max(tried))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 2), st.integers(-100, 100))), st.integers(0, 150))
def test_a_clients_rows_add_up_to_what_it_lacks(legs, collateral):
    account, funds = np.array(sorted(legs), dtype=np.int64).reshape(-1, 2).T
    lacking = funds_lacking(account, funds, np.zeros(len(legs), dtype=bool), np.full(3, collateral))
    assert (lacking <= np.maximum(-funds, 0)).all()
    for client in range(3):
        assert lacking[account == client].sum() == max(-funds[account == client].sum() - collateral, 0)
