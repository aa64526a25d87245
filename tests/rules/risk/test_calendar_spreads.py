"""Futures calendar spreads, against pairing the units off one at a time."""

from collections import Counter

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing_desk.market.book import Book
from clearing_desk.market.markets import with_market_column
from clearing_desk.rules.risk.equity import calendar_spreads

POSITION = st.tuples(st.sampled_from("AB"), st.sampled_from("XY"), st.sampled_from("1234"))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.dictionaries(POSITION, st.integers(-4, 4), min_size=1))
def test_longs_and_shorts_pair_off_nearest_month_first(held):
    legs, far_legs = Counter(), Counter()
    for holder in {key[:2] for key in held}:
        own = sorted(key for key in held if key[:2] == holder)
        longs, shorts = ([key for key in own for _ in range(held[key] * side)] for side in (1, -1))
        for pair in zip(longs, shorts, strict=False):
            legs.update(pair)
            far_legs[max(pair)] += 1
    rows = [(*key, max(net, 0), max(-net, 0)) for key, net in held.items()]
    blank = dict.fromkeys(["clearing_member", "trading_member", "option_type", "instrument", "exchange"], "")
    frame = pd.DataFrame(rows, columns=["client", "symbol", "expiry", "long", "short"]).assign(**blank, strike=0)
    book = Book.from_frame(with_market_column(frame))
    ours = calendar_spreads(book, np.ones(len(book.contracts), dtype=bool))
    assert [list(side) for side in ours] == [[side[key] for key in sorted(held)] for side in (legs, far_legs)]
