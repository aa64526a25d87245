import pytest

from clearing_desk.basics.arrays import frame_from
from clearing_desk.market.catalogue import Catalogue
from clearing_desk.market.market_choice import choose_markets
from clearing_desk.market.markets import with_market_column

NSE_SILVER = {"symbol": "SILVER", "rulebook": "goods-ctm", "lot_size": "30", "multiplier": "1"}


def terms(*contracts, own=(), file_lot=None):
    """Each contract is `SYMBOL EXPIRY INSTRUMENT`, and perhaps an exchange."""
    names, catalogue = ["symbol", "expiry", "instrument", "exchange"], Catalogue(list(own))
    rows = frame_from(
        (dict(zip(names, [*each.split(), ""], strict=False)) for each in contracts), dict.fromkeys(names, str)
    )
    rows = rows.assign(strike=0, option_type=rows["instrument"].str.startswith("OPT").map({True: "CE", False: ""}))
    placed = choose_markets(with_market_column(rows), catalogue, list, list).contracts
    return catalogue.terms(placed, lambda key: file_lot)


def problem(found):
    (only,) = found.problems(~found.known)
    return str(only)


def test_the_expiry_picks_among_a_symbols_products():
    found = terms("GUARGUM5 2018-12-10 OPTFUT", "GUARGUM5 2024-07-26 OPTFUT")
    assert [found.product(number).rulebook for number in (0, 1)] == ["futures-ctm", "futures-itm"]
    assert "never assumed" in problem(terms("GUARSEED10 2019-07-10 OPTFUT"))


def test_nse_stocks_and_indices_need_no_product():
    found = terms("MILL 2025-01-30 OPTSTK", "BROAD 2025-01-30 FUTIDX NSE", file_lot=75)
    assert [found.product(number).rulebook for number in (0, 1)] == ["stock-delivery", "index-cash"]
    assert (found.lot.tolist(), found.multiplier.tolist()) == ([75, 75], [10_000, 10_000])
    assert "No product" in problem(terms("BULLION 2025-01-30 FUTIDX MCX"))


@pytest.mark.parametrize("own", [[], [NSE_SILVER], [NSE_SILVER | {"exchange": "NSE"}]])
@pytest.mark.parametrize(
    ("contracts", "multiplier"),
    [
        (["SILVER 2020-12-04 FUTCOM MCX"], 30),
        (["SILVER 2020-12-04 FUTCOM NSE"], 1),
        (["SILVER 2020-12-04 FUTCOM", "SILVER 2020-11-24 OPTFUT"], 30),
        (["SILVER 2020-12-04 FUTCOM", "SILVER 2020-11-24 OPTBLN"], 1),
    ],
)
def test_a_silver_future_follows_its_exchange_or_the_options_beside_it(own, contracts, multiplier):
    assert terms(*contracts, own=own).product(0).multiplier == multiplier


def test_failing_those_the_officer_is_asked_unless_one_product_is_their_own():
    assert "both MCX and NSE" in problem(terms("SILVER 2020-12-04 FUTCOM"))
    assert terms("SILVER 2020-12-04 FUTCOM", own=[NSE_SILVER]).product(0).basis_centre == "Ahmedabad"


def test_an_own_row_wins_confirms_what_it_gives_and_keeps_the_rest():
    own = {"symbol": "CHANA", "rulebook": "futures-ctm", "lot_size": "5", "multiplier": "10"}
    shipped, changed = (terms("CHANA 2018-12-10 OPTFUT", own=rows).product(0) for rows in ([], [own]))
    assert (shipped.lot_size, shipped.unconfirmed) == (10, ("lot_size",))
    assert (changed.lot_size, changed.unconfirmed, changed.strike_interval, changed.tax_exempt) == (5, (), 50, True)


def test_a_files_lot_replaces_only_an_unconfirmed_one():
    assert terms("CHANA 2018-12-10 OPTFUT", "GUARGUM5 2018-12-10 OPTFUT", file_lot=2).lot.tolist() == [2, 5]
