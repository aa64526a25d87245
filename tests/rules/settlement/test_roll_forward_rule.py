from collections import Counter

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from clearing_desk.basics.arrays import frame_from, records
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, CONTRACT
from clearing_desk.market.markets import with_market_column
from clearing_desk.rules.settlement.activity import FILE_FIGURES, day_books
from clearing_desk.rules.settlement.roll_forward import differences

QUANTITIES = st.dictionaries(st.tuples(st.sampled_from("ABC"), st.sampled_from([0, 5, 9])), st.integers(-2, 2))


def book(quantities):
    """By client and strike; a strike of 0 is the future."""
    figures = ["strike", "long", "short", "quantity", "price", "origin", *FILE_FIGURES]
    schema = dict.fromkeys([*ACCOUNT, *CONTRACT], str) | dict.fromkeys(figures, int)
    rows = (
        {name: kind() for name, kind in schema.items()}
        | {"client": client, "strike": strike, "option_type": "CE" if strike else "", "price": 1}
        | {"long": max(quantity, 0), "short": max(-quantity, 0), "quantity": quantity}
        for (client, strike), quantity in quantities.items()
    )
    return Book.from_frame(with_market_column(frame_from(rows, schema)))


@settings(max_examples=25, phases=[Phase.generate])
@given(QUANTITIES, QUANTITIES, QUANTITIES)
def test_the_rows_are_exactly_those_that_do_not_add_up(brought, traded, held):
    rows = records(differences(book(brought), day_books(book(held), book(traded))).spelled_out())
    brought, traded, held = Counter(brought), Counter(traded), Counter(held)
    assert {(row["client"], row["strike"]): (row["brought_forward"], row["traded"], row["held"]) for row in rows} == {
        key: (brought[key], traded[key], held[key])
        for key in {*brought, *traded, *held}
        if held[key] != brought[key] + traded[key]
    }
