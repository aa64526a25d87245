from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing_desk.basics.arrays import records
from clearing_desk.market.book import by_symbol
from clearing_desk.rules.expiry import run
from clearing_desk.rules.expiry.run import run_expiry
from clearing_desk.rules.settlement import deliveries
from tests.rules.expiry import model
from tests.rules.expiry.markets import account_of, inputs_of, key_of, markets, one_series
from tests.support import refused


def by_client(results, *names):
    found = records(results.options.spelled_out())
    return {row["client"]: tuple(row[name] for name in names) for row in found if row["short"]}


@pytest.mark.parametrize("rulebook", model.RULEBOOKS)
@given(data=st.data(), seed=st.integers(0, 2**63))
def test_the_engine_agrees_with_the_plain_model(rulebook, data, seed):
    market = data.draw(markets(rulebook))
    inputs = inputs_of(market)
    results = run_expiry(inputs, seed)
    options, futures, moved = model.expire(market, seed)

    found = records(results.options.spelled_out())
    assert {key_of(row): (row["exercised"], row["assigned"], row["cash"]) for row in found} == options
    closing = records(results.closing.spelled_out())
    assert {account_of(row): (row["expiry"], row["long"], row["short"]) for row in closing} == {
        account: (model.FUTURE, max(net, 0), max(-net, 0)) for account, net in futures.items()
    }
    net = by_symbol(deliveries.option_legs(inputs, results), ["quantity", "funds"])
    owed = [row for row in records(net.spelled_out()) if row["quantity"] or row["funds"]]
    assert {account_of(row): (row["quantity"], row["funds"]) for row in owed} == moved
    assert len(run.checked(inputs, results)) == 6


def test_two_rounds_go_by_whole_part_and_then_remainder():
    """NCCL/CLEARING-033/2024, section 9: 7 of 10 lots give shares of 3.5, 2.1 and 1.4."""
    results = run_expiry(inputs_of(one_series("futures-itm", {"A": 5, "B": 3, "C": 2}, 7)), 1)
    assert by_client(results, "assigned", "second_round", "drawn") == {"A": (20, 5, 0), "B": (10, 0, 0), "C": (5, 0, 0)}


def test_only_equal_remainders_that_straddle_the_cut_are_drawn():
    # 3 of 10 lots: shares of 0.9, 0.6, 0.6, 0.6 and 0.3.
    results = run_expiry(inputs_of(one_series("futures-itm", {"A": 3, "B": 2, "C": 2, "D": 2, "E": 1}, 3)), 1)
    found = by_client(results, "assigned", "drawn")
    assert (found["A"], found["E"]) == ((5, 0), (0, 0))
    assert sorted(found[name] for name in "BCD") == [(0, 1), (5, 2), (5, 2)]


def test_an_unbalanced_market_book_is_refused_by_series():
    market = one_series("futures-itm", {"A": 2}, 1)
    market.positions[("M", "T", "B"), Fraction(700), "CE"] = 0, 5
    with refused("unbalanced", "PULSE 26-Jul-2024 700 CE", "10 long, 15 short"):
        run_expiry(inputs_of(market), 1)


def test_odd_lots_are_refused_only_where_lots_are_shared_out():
    market = replace(one_series("futures-itm", {"A": 1}, 1, lot=7), lot=5)
    with refused("odd-lot", "holds 7 short", "lots of 5"):
        run_expiry(inputs_of(market), 1)
    lapsed, stock = replace(market, price=Fraction(600)), replace(market, rulebook="stock-delivery", lot=0)
    assert by_client(run_expiry(inputs_of(lapsed), 1), "assigned") == {"A": (0,)}
    assert by_client(run_expiry(inputs_of(stock), 1), "assigned") == {"A": (7,)}


def test_cash_that_passes_64_bits_on_the_way_is_exact():
    market = replace(one_series("futures-itm", {"A": 10**9}, 10**9, lot=1), multiplier=Fraction(5000))
    assert by_client(run_expiry(inputs_of(market), 1), "cash") == {"A": (-300 * 10**9 * 5000 * 100,)}


@pytest.mark.parametrize(
    "market",
    [
        replace(one_series("futures-itm", {"A": 10**12}, 10**12, lot=1), multiplier=Fraction(5000)),
        one_series("futures-itm", {"A": 10**10, "B": 10**10}, 10**10, lot=1),
        one_series("goods-ctm", {"A": 10**8}, 1, lot=1),
    ],
    ids=["cash", "share", "tickets"],
)
def test_what_cannot_be_kept_exactly_is_refused(market):
    with refused("too-large"):
        run_expiry(inputs_of(market), 1)


@pytest.mark.parametrize(
    ("part", "column", "change", "words"),
    [
        ("options", "exercised", [0, 0, 50], "nobody exercises more than they hold"),
        ("options", "assigned", [15, -15, 0], "nobody is assigned more than they wrote"),
        ("options", "assigned", [-5, 0, 0], "exercised equals assigned"),
        ("options", "assigned", [-5, 0, 0], "bought equals sold"),
        ("options", "cash", [2, 0, 0], "cash sums to zero"),
        ("closing", "long", [0, 0, 5], "closing positions"),
    ],
)
def test_the_invariants_catch_a_corrupted_result(part, column, change, words):
    inputs = inputs_of(one_series("futures-itm", {"A": 4, "B": 6}, 5))
    results = run_expiry(inputs, 1)
    book = getattr(results, part)
    spoilt = book.with_rows(book.rows.assign(**{column: book[column] + np.array(change)}))
    with refused("invariant", words, "Nothing was saved"):
        run.checked(inputs, replace(results, **{part: spoilt}))
