"""A contract's market is decided once, at loading, and everything after that keys on it."""

import tempfile
from functools import partial
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing_desk import Desk
from clearing_desk.basics.problem import Remedy
from tests.evenings import TRADES, bhavcopy, load, polls, shown, udiff_positions, warned
from tests.files.samples import UDIFF_TRADES
from tests.rules.risk import spn
from tests.support import INSTRUCTIONS, POSITIONS, PRICES, csv, ps03_row, refused

EVE, DAY, LATER = "2026-10-14", "2026-10-15", "2026-10-19"
CALL = f"OPTFUT,CRUDEOIL,{DAY},5500,CE"
CALL_NAME = "CRUDEOIL 15-Oct-2026 5500 CE"
SILVER = "FUTCOM,SILVER,2026-12-04,,"
RELIANCE = "OPTSTK,RELIANCE,2026-10-27,1200,CE"


def held(day, *positions):
    """Each is a client, a contract, long and short quantities, and an exchange."""
    return csv(f"{POSITIONS},exchange", *((day, "CM1", "TM1", *position) for position in positions))


def priced(*prices):
    return csv(f"{PRICES},exchange", *prices)


def add_nse_crude(desk):
    """NSE's crude oil counts in barrels. MCX's, which is shipped, counts in lots of 100 barrels."""
    fields = {"rulebook": "futures-itm", "lot_size": 100, "multiplier": 1, "unit": "bbl", "cash_settled": "yes"}
    return desk.save_product("CRUDEOIL", exchange="NSE", **fields)


def funds(desk, date=None):
    return set(shown(desk, "client-funds", "client clearing_house total", date))


CRUDE_PRICES = priced((DAY, "CRUDEOIL", LATER, 5600, "MCX"), (DAY, "CRUDEOIL", LATER, 5610, "NSE"))


@pytest.fixture
def both_crudes(desk, write):
    """One client holds the same series at both exchanges."""
    add_nse_crude(desk)
    desk.configure("book", "member")
    load(desk, write, held(DAY, ("A", CALL, 3, 0, "MCX"), ("A", CALL, 200, 0, "NSE")), CRUDE_PRICES)
    return desk


def test_a_day_trade_at_nse_is_not_priced_as_the_series_held_at_mcx(desk, write):
    add_nse_crude(desk)
    dealt = [(EVE, "CM1", "TM1", "B", CALL, side, 100, price, "NSE") for side, price in (("buy", 50), ("sell", 60))]
    load(desk, write, held(EVE, ("A", CALL, 1, 0, "MCX")), csv(f"{TRADES},exchange", *dealt))
    assert funds(desk) == {("B", "NSE commodity", 100 * (60 - 50))}


def test_one_series_expires_at_two_exchanges_each_on_its_own_price(both_crudes):
    both_crudes.expire()
    assert funds(both_crudes) == {("A", "MCX", 3 * 100 * 100), ("A", "NSE commodity", 200 * 110)}
    assert set(shown(both_crudes, "exercises", "market exercised")) == {("MCX", 3), ("NSE commodity", 200)}
    assert "1 run replayed" in both_crudes.verify().summary


def test_an_instruction_counts_at_its_own_exchange_only(both_crudes):
    with refused("ambiguous-value", "--exchange"):
        both_crudes.instruct("A", CALL_NAME, "contrary", 1)
    both_crudes.instruct("A", CALL_NAME, "contrary", 1, exchange="MCX")
    both_crudes.expire()
    assert funds(both_crudes) == {("A", "MCX", 2 * 100 * 100), ("A", "NSE commodity", 200 * 110)}


def test_a_file_of_instructions_names_the_exchange_of_each(both_crudes, write):
    given = (("CM1", "TM1", "A", CALL.partition(",")[2], "contrary", *rest) for rest in ((1, "MCX"), (100, "NSE")))
    load(both_crudes, write, csv(f"{INSTRUCTIONS},exchange", *given))
    both_crudes.expire()
    assert funds(both_crudes) == {("A", "MCX", 2 * 100 * 100), ("A", "NSE commodity", 100 * 110)}


def test_an_override_changes_one_exchanges_price_and_is_on_the_sheet(both_crudes):
    both_crudes.set_final_price("CRUDEOIL", 5700, exchange="MCX", reason="by telephone")
    both_crudes.expire()
    assert funds(both_crudes) == {("A", "MCX", 3 * 100 * 200), ("A", "NSE commodity", 200 * 110)}
    sheet = both_crudes.table("sign-off").to_csv()
    assert "5,700" in sheet and "by telephone" in sheet


def test_both_silvers_roll_forward_and_are_marked_to_their_own_prices(desk, write):
    silvers = ("A", SILVER, 2, 0, "MCX"), ("A", SILVER, 0, 60, "NSE")
    closes = (EVE, 150000, "MCX"), (EVE, 150100, "NSE"), (DAY, 151000, "MCX"), (DAY, 151300, "NSE")
    prices = priced(*((day, "SILVER", "2026-12-04", price, exchange) for day, price, exchange in closes))
    load(desk, write, held(EVE, *silvers), held(DAY, *reversed(silvers)), prices)
    assert desk.table("roll-forward").empty
    assert funds(desk) == {("A", "MCX", 2 * 30 * 1000), ("A", "NSE commodity", -60 * 1200)}


def test_a_shortfall_at_a_named_clearing_house_is_on_tonight(desk, write):
    gold = priced((EVE, "GOLD", "2026-12-04", 61000, ""), (DAY, "GOLD", "2026-12-04", 60000, ""))
    load(desk, write, held(DAY, ("A", "FUTCOM,GOLD,2026-12-04,,", 2, 0, "MCX")), gold)
    desk.set_funds_available("CM1", 1000, clearing_house="MCX")
    assert shown(desk, "funds", "shortfall") == [(2 * 100 * 1000 - 1000,)]
    assert ("At risk", 199000) in shown(desk, "tonight", "topic amount")


def test_a_row_that_two_markets_fit_is_refused_with_its_line_and_how_to_name_one(desk, write):
    with refused("ambiguous-value", "line 2", "MCX", "NSE", "exchange"):
        load(desk, write, held(DAY, ("A", SILVER, 30, 0, "")))
    assert desk.dates() == []


def test_a_row_with_no_exchange_takes_the_market_that_held_its_series_yesterday(desk, write):
    load(desk, write, held(EVE, ("A", SILVER, 30, 0, "MCX")))
    load(desk, write, held(DAY, ("A", SILVER, 30, 0, "")))
    assert shown(desk, "positions", "market") == [("MCX",)]


def test_positions_load_before_their_product_and_then_take_its_market(desk, write):
    pepper = priced((EVE, "PEPPER", "2026-11-20", 400, ""), (DAY, "PEPPER", "2026-11-20", 403, ""))
    load(desk, write, held(DAY, ("A", "FUTCOM,PEPPER,2026-11-20,,", 2, 0, "")), pepper)
    with refused("no-product") as refusal:
        funds(desk)
    assert {problem.remedy for problem in refusal.value.problems} == {Remedy.EDIT_PRODUCT}
    desk.save_product("PEPPER", exchange="NCDEX", rulebook="futures-ctm", lot_size=1, multiplier=1000)
    assert funds(desk) == {("A", "NCDEX", 2 * 1000 * 3)}


def net_reliance(desk):
    return shown(desk, "positions", "long short")


NSE_LEG, BSE_LEG = (
    held("2026-10-27", ("A", RELIANCE, 1000, 0, "NSE")),
    held("2026-10-27", ("A", RELIANCE, 0, 500, "BSE")),
)


def test_nse_and_bse_net_into_one_equity_position(desk, write):
    desk.load([write("nse.csv", NSE_LEG), write("bse.csv", BSE_LEG)])
    load(desk, write, priced(("2026-10-27", "RELIANCE", "", 1250, "")))
    desk.expire(book="member")
    assert shown(desk, "deliveries", "receive deliver funds") == [(500, 0, -500 * 1200)]


def test_removing_or_replacing_one_exchanges_file_leaves_the_others_leg(desk, write):
    desk.load(write("nse.csv", NSE_LEG))
    desk.load(write("bse.csv", BSE_LEG))
    assert net_reliance(desk) == [(500, 0)]
    desk.load(write("bse.csv", BSE_LEG.replace(",500,", ",1500,")), replace_file=True)
    assert net_reliance(desk) == [(0, 500)]
    desk.unload("nse.csv")
    assert net_reliance(desk) == [(0, 1500)]
    desk.undo()
    assert net_reliance(desk) == [(0, 500)]
    assert not warned(desk.verify())


def test_a_blank_clearing_member_comes_from_the_setting(desk, write):
    desk.configure("clearing-member", "CM1")
    dealt = [(EVE, "", "TM9", "B", CALL, side, 10, price, "MCX") for side, price in (("buy", 60), ("sell", 50))]
    load(desk, write, held(EVE, ("A", CALL, 1, 0, "MCX")), csv(f"{TRADES},exchange", *dealt))
    assert shown(desk, "funds", "clearing_member total") == [("CM1", 10 * 100 * (50 - 60))]


def test_a_proprietary_row_with_no_client_code_is_the_members_own_account(desk, write):
    load(desk, write, ps03_row("14-Oct-2026", ("CM1", "TM7", ""), CALL, long=2).replace(",C,,", ",P,,") + "\n")
    assert shown(desk, "positions", "trading_member client long") == [("TM7", "TM7", 2)]


@settings(max_examples=8)
@given(st.lists(st.tuples(st.sampled_from("ABC"), st.sampled_from(["MCX", "NSE"])), min_size=1, unique=True), st.data())
def test_a_markets_money_does_not_depend_on_what_is_held_in_another(holders, data):
    lots = {holder: data.draw(st.integers(1, 9)) for holder in holders}
    in_a_lot, gain_on_a_lot = {"MCX": 1, "NSE": 100}, {"MCX": 100 * 100, "NSE": 100 * 110}
    positions = [(client, CALL, count * in_a_lot[venue], 0, venue) for (client, venue), count in lots.items()]
    with tempfile.TemporaryDirectory() as folder, Desk(Path(folder, "test.desk")) as desk:
        add_nse_crude(desk)
        Path(folder, "held.csv").write_text(held(DAY, *positions))
        Path(folder, "prices.csv").write_text(CRUDE_PRICES)
        desk.load([Path(folder, "held.csv"), Path(folder, "prices.csv")])
        desk.expire(book="member")
        paid = {(client, house.split()[0]): total for client, house, total in funds(desk)}
    assert paid == {(client, venue): count * gain_on_a_lot[venue] for (client, venue), count in lots.items()}


def test_another_clients_day_trade_does_not_move_a_future_away_from_its_options(desk, write):
    book = held(DAY, ("B", SILVER, 2, 0, ""), ("B", "OPTFUT,SILVER,2026-11-25,100000,CE", 1, 0, ""))
    with refused("ambiguous-value"):
        load(desk, write, book, csv(f"{TRADES},exchange", (DAY, "CM1", "TM1", "A", SILVER, "buy", 30, 100000, "NSE")))


def test_the_book_outranks_the_setting_for_an_exchanges_trades_that_came_first(desk, write):
    desk.configure("clearing-member", "CM9")
    load(desk, write, csv(UDIFF_TRADES, f"{DAY},{DAY},MCXCCL,,TM1,COF,CRUDEOIL,{LATER},{LATER},,,A,B,2,1,5500,1,OR"))
    assert shown(desk, "trades", "clearing_member", DAY) == [("CM9",)]
    load(desk, write, held(DAY, ("A", f"FUTCOM,CRUDEOIL,{LATER},,", 2, 0, "MCX")), CRUDE_PRICES)
    assert shown(desk, "funds", "clearing_member total") == [("CM1", 2 * 100 * (5600 - 5500))]


@pytest.mark.parametrize(
    ("held_on", "given", "used"),
    [("", ["", "BSE"], "BSE"), ("", ["NSE", "BSE"], "NSE"), ("BSE", ["NSE", "BSE"], "BSE"), ("NSE", ["", "BSE"], "")],
)
def test_which_of_the_officers_prices_marks_an_equity_future(desk, write, held_on, given, used):
    closes = {"": 1210, "NSE": 1220, "BSE": 1230}
    book = held(DAY, ("A", "FUTSTK,RELIANCE,2026-10-27,,", 500, 0, held_on))
    load(desk, write, book, priced((EVE, "RELIANCE", "2026-10-27", 1200, "")))
    for exchange in given:
        load(desk, write, priced((DAY, "RELIANCE", "2026-10-27", closes[exchange], exchange)))
    assert funds(desk) == {("A", "Equity", 500 * (closes[used] - 1200))}


def test_a_run_and_its_entries_follow_a_product_that_is_given_its_exchange_later(desk, write):
    product = {"rulebook": "futures-itm", "lot_size": 1, "multiplier": 360}
    desk.save_product("MENTHA", **product)
    load(
        desk, write, held(DAY, ("A", f"OPTFUT,MENTHA,{DAY},900,CE", 6, 0, "")), priced((DAY, "MENTHA", LATER, 910, ""))
    )
    desk.expire(book="member")
    desk.add_cash_entry("A", -30000, "A quality difference")
    desk.set_funds_available("CM1", 200, clearing_house="Commodity")
    desk.save_product("MENTHA", exchange="MCX", **product)
    assert shown(desk, "funds", "clearing_house total shortfall") == [("MCX", 6 * 360 * 10 - 30000, 8400 - 200)]
    assert len(desk.table("notices")) == 1 and not warned(desk.table("exercises"))
    assert "1 run replayed" in desk.verify().summary


def test_options_in_goods_net_with_their_future_once_the_book_names_its_exchange(desk, write):
    desk.save_product("LEAD", rulebook="goods-ctm", lot_size=30, multiplier=1, strike_interval=250)
    call, future = f"OPTBLN,LEAD,{EVE},60000,CE", f"FUTCOM,LEAD,{DAY},,"
    closes = priced(*((day, "LEAD", DAY, 63000, "") for day in ("2026-10-13", EVE, DAY)))
    polled = polls(*((day, "LEAD", 63000) for day in ("2026-10-12", "2026-10-13", EVE)))
    load(desk, write, held(EVE, ("A", call, 60, 0, ""), ("A", future, 0, 30, "")), closes, polled)
    desk.expire(book="member")
    load(desk, write, held(DAY, ("A", future, 0, 30, "NSE")))
    desk.expire(book="member")
    assert shown(desk, "deliveries", "receive deliver funds") == [(30, 0, 30 * 63000 - 60 * 60000)]


def test_mcxs_index_is_priced_though_nothing_else_names_its_exchange(desk, write):
    desk.save_product("METALS", rulebook="index-cash", lot_size=1, multiplier=50)
    future = "FUTIDX,METALS,2026-11-23,,"
    listed = (bhavcopy(day, (future, price, 1), exchange="MCX") for day, price in ((EVE, 18000), (DAY, 18010)))
    load(desk, write, held(DAY, ("A", future, 1, 0, "")), *listed)
    assert shown(desk, "client-funds", "total") == [(50 * 10,)]


def test_a_product_with_no_exchange_is_not_taken_for_both(desk, write):
    desk.save_product("CRUDEOIL", rulebook="futures-itm", lot_size=100, multiplier=1)
    add_nse_crude(desk)
    load(desk, write, held(DAY, ("A", CALL, 100, 0, "MCX"), ("A", CALL, 200, 0, "NSE")), CRUDE_PRICES)
    with refused("no-product"):
        desk.expire(book="member")


def test_a_price_may_name_the_market_and_one_for_another_exchange_is_a_warning(both_crudes):
    typed = partial(both_crudes.set_price, "CRUDEOIL", 5620, expiry=LATER, reason="corrected")
    assert warned(typed(exchange="MXC")) == {"no-effect"}
    assert not warned(typed(exchange="NSE commodity"))
    both_crudes.expire()
    assert ("A", "NSE commodity", 200 * 120) in funds(both_crudes)


def test_a_price_with_no_exchange_is_listed_while_one_market_still_uses_it(desk, write):
    load(desk, write, held(DAY, ("A", SILVER, 2, 0, "MCX"), ("A", SILVER, 0, 60, "NSE")))
    desk.set_price("SILVER", 151000, expiry="2026-12-04")
    desk.set_price("SILVER", 151500, expiry="2026-12-04", exchange="MCX", reason="its own")
    assert set(shown(desk, "prices", "exchange price")) == {("MCX", 151500), ("", 151000)}
    with refused("no-price", "at MCX", "at NSE commodity"):
        funds(desk)


def test_what_goes_out_tells_the_two_markets_apart(both_crudes, tmp_path):
    both_crudes.instruct("A", CALL_NAME, "contrary", 100, exchange="NSE")
    both_crudes.expire()
    both_crudes.export(tmp_path / "out", members=True)
    folder = tmp_path / "out" / "members" / "CM1"
    assert (folder / "instructions.csv").read_text().splitlines()[1].endswith(",contrary,100,,NSE commodity")
    files = {path.name.partition("F_PS03")[0]: path.read_text().splitlines() for path in folder.glob("*F_PS03*")}
    assert {name: [line.split(",")[22] for line in lines if "OPTFUT" in line] for name, lines in files.items()} == {
        "": ["3", "200"],
        "MCX_": ["3"],
        "NSE_commodity_": ["200"],
    }
    (notice,) = both_crudes.table("notices")["happened"]
    assert "MCX CRUDEOIL" in notice and "NSE commodity CRUDEOIL" in notice


def test_why_does_not_add_one_markets_lots_to_anothers_barrels(desk, write):
    desk.save_product("CRUDEOIL", exchange="NSE", rulebook="futures-itm", lot_size=100, multiplier=1)
    desk.save_product("CRUDEOIL", exchange="MCX", rulebook="futures-itm", lot_size=1, multiplier=100)
    load(desk, write, held(DAY, ("A", CALL, 3, 0, "MCX"), ("A", CALL, 200, 0, "NSE")), CRUDE_PRICES)
    desk.expire(book="member")
    assert "+ 3 bought" in desk.explain("closing-positions", 0)
    assert "+ 200 bought" in desk.explain("closing-positions", 1)


def crude_span_file(exchange, price_range, size):
    future = spn.future(LATER.replace("-", ""), spn.linear(price_range), price=5500)
    portfolios = [spn.portfolio("futPf", 1, "CRUDEOIL", future, cvf=size)]
    text = spn.spn(portfolios, [spn.commodity("CRUDEOIL", [1])], date=DAY.replace("-", ""))
    return text.replace("<exch>X<", f"<exch>{exchange}<")


@pytest.mark.parametrize(
    ("positions", "margins"),
    [([(1, 0, "MCX")], [60000]), ([(100, 0, "NSE")], [70000]), ([(1, 0, "MCX"), (0, 100, "NSE")], [60000, 70000])],
)
def test_each_exchanges_span_file_margins_only_its_own_contracts(desk, write, positions, margins):
    add_nse_crude(desk)
    load(desk, write, held(DAY, *(("A", f"FUTCOM,CRUDEOIL,{LATER},,", *position) for position in positions)))
    load(desk, write, crude_span_file("MCX", 60000, 100), crude_span_file("NSE", 700, 1))
    assert list(desk.table("margins")["initial"]) == margins
    assert all(desk.explain("margins", row) for row in range(len(margins)))


def test_a_changed_setting_names_the_clearing_member_of_an_exchanges_position_file(desk, write):
    for day, member in ((EVE, "CM1"), (DAY, "CM2")):
        desk.configure("clearing-member", member)
        row = udiff_positions(day, "MCXCCL", ("A", f"COF,CRUDEOIL,{LATER},,", LATER, 1, 2))
        load(desk, write, row.replace(",A,A,", ",,A,"))
        assert shown(desk, "positions", "clearing_member") == [(member,)]


def test_nses_bhavcopy_does_not_dispute_the_adjustment_of_a_bse_contract(desk, write):
    nse, bse = "FUTSTK,RELIANCE,2026-10-27,,", "FUTSTK,RELIANCE,2026-10-29,,"
    load(desk, write, held(EVE, ("A", nse, 500, 0, "NSE"), ("A", bse, 0, 500, "BSE")), bhavcopy(EVE, (nse, 1200, 500)))
    load(desk, write, bhavcopy(EVE, (bse, 1202, 500), exchange="BSE"), bhavcopy(DAY, (nse, 610, 1000)))
    assert not warned(desk.adjust("RELIANCE", DAY, bonus="1:1"))


def test_another_markets_book_does_not_name_the_clearing_member_of_a_trade(desk, write):
    desk.configure("clearing-member", "CM9")
    trade = f"{DAY},{DAY},NCL,,TM1,IDF,NIFTY,2026-10-27,2026-10-27,,,A,B,65,65,25000,1,OR"
    at_mcx = f"{DAY},{DAY},MCXCCL,,TM1,COF,CRUDEOIL,{LATER},{LATER},,,A,B,2,1,5500,2,OR"
    load(desk, write, held(DAY, ("A", SILVER, 2, 0, "MCX")), csv(UDIFF_TRADES, trade, at_mcx))
    assert set(shown(desk, "trades", "clearing_member symbol")) == {("CM9", "NIFTY"), ("CM1", "CRUDEOIL")}


def test_a_position_under_the_settings_member_and_the_exchanges_is_a_warning(desk, write):
    desk.configure("clearing-member", "CM9")
    future = f"FUTCOM,CRUDEOIL,{LATER},,"
    load(desk, write, held(DAY, ("A", future, 2, 0, "MCX")).replace("CM1,TM1", ",A"), CRUDE_PRICES)
    load(
        desk,
        write,
        udiff_positions(DAY, "MCXCCL", ("A", future, LATER, 1, 2)),
        priced((EVE, "CRUDEOIL", LATER, 5590, "")),
    )
    assert "duplicate" in warned(desk.table("funds"))


def test_another_markets_book_does_not_name_the_clearing_member_of_a_position(desk, write):
    desk.configure("clearing-member", "CM9")
    load(desk, write, udiff_positions(DAY, "MCXCCL", ("A", f"COF,CRUDEOIL,{LATER},,", LATER, 1, 2)))
    nifty = udiff_positions(DAY, "NCL", ("A", "IDF,NIFTY,2026-10-27,,", "2026-10-27", 65, 65))
    load(desk, write, nifty.replace(",A,A,", ",,A,"))
    assert set(shown(desk, "positions", "clearing_member symbol")) == {("A", "CRUDEOIL"), ("CM9", "NIFTY")}
