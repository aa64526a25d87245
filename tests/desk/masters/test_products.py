from decimal import Decimal

import pytest

from clearing_desk import Desk
from clearing_desk.desk.masters.products import product_catalogue
from tests.evenings import bhavcopy, future, load, pair, positions, shown, warned
from tests.support import csv, refused

DAY = "2026-12-01"
PULSE = {"rulebook": "futures-itm", "lot_size": 5, "multiplier": 10}


def own_product(desk, symbol):
    with desk._desk.reading() as today:
        return next(product for product, own in product_catalogue(today).listed() if own and product.symbol == symbol)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_products_table_loads_back_with_every_field_and_confirms_nothing(desk, tmp_path, suffix):
    desk.save_product(
        "PULSE", **PULSE, tick="0.5", extreme_loss_rate=0, other_centres="Kota, Indore", client_limit=9000
    )
    desk.save_product("SILVER", exchange="NSE", rulebook="goods-ctm", lot_size=15, multiplier=1)
    desk.save_table("products", tmp_path / f"products.{suffix}")
    with Desk(tmp_path / "other.desk") as other:
        assert other.load(tmp_path / f"products.{suffix}").warnings == ()
        assert other.table("products").equals(desk.table("products"))


def test_a_shipped_row_that_was_edited_in_the_table_becomes_the_officers(desk, tmp_path):
    path = tmp_path / "products.csv"
    desk.save_table("products", path)
    path.write_bytes(path.read_bytes().replace(b"DHANIYA,NCDEX,,futures-itm,5,", b"DHANIYA,NCDEX,,futures-itm,10,"))
    desk.load(path)
    assert [row[:2] for row in shown(desk, "products", "symbol lot_size own") if row[2] == "yes"] == [("DHANIYA", 10)]


def test_a_blank_is_not_stated_and_a_rate_may_have_its_sign(desk, write):
    header = "symbol,rulebook,lot_size,multiplier,extreme_loss_rate,cash_margin_rate,risk_days"
    load(desk, write, csv(header, "PULSE,futures-itm,5,10,NA,-,", "MILL,stock-delivery,5,1,0,12.5%,"))
    pulse, mill = own_product(desk, "PULSE"), own_product(desk, "MILL")
    assert (pulse.extreme_loss_rate, pulse.cash_margin_rate, pulse.risk_days) == (None, None, 2)
    assert (mill.extreme_loss_rate, mill.cash_margin_rate) == (0, Decimal("12.5"))
    with refused("bad-value", "gives no lot size"):
        load(desk, write, csv(header, "BEAN,futures-itm,,10,,,"))


@pytest.mark.parametrize(("symbol", "exempt"), [("GUARSEED10", True), ("DHANIYA", True), ("GUARGUM5", False)])
def test_exemption_from_ctt_outlives_an_own_row(desk, symbol, exempt):
    desk.save_product(symbol, **PULSE, valid_from="2019-01-01")
    assert own_product(desk, symbol).tax_exempt is exempt


def test_a_lot_that_looks_swapped_with_its_tick(desk, write):
    assert warned(desk.save_product("JEERA", **PULSE | {"lot_size": 3}, tick=5)) == set()
    swapped = load(desk, write, csv("symbol,rulebook,lot_size,multiplier,tick", "MILL,stock-delivery,1,1,500"))
    assert "look swapped" in str(swapped.warnings[0])
    with refused("bad-value", "looks like a tick"):
        desk.save_product("MILL", rulebook="stock-delivery", lot_size="0.05", multiplier=1, tick=500)


def test_a_lot_unlike_the_bhavcopys_is_warned_of_whichever_comes_first(desk, write):
    stock = future("MILL", "2026-12-29", "FUTSTK")
    desk.save_product("MILL", rulebook="stock-delivery", lot_size=250, multiplier=1)
    loaded = load(desk, write, positions(DAY, *pair(stock, 500)), bhavcopy(DAY, (stock, 100, 500)))
    assert "250 in your product, but 500 in the bhavcopy" in str(loaded.warnings[0])
    assert warned(desk.save_product("MILL", rulebook="stock-delivery", lot_size=100, multiplier=1)) == {"odd-lot"}
    assert warned(desk.save_product("MILL", rulebook="stock-delivery", lot_size=500, multiplier=1)) == set()
    assert "400 in the lot file" in str(load(desk, write, csv("UNDERLYING,SYMBOL,DEC-26", "Mill,MILL,400")).warnings[0])


def test_confirming_the_products_clears_every_mark(desk):
    assert ("MCXBULLDEX", "multiplier") in shown(desk, "products", "symbol unconfirmed")
    desk.confirm_shipped("products")
    assert not any(desk.table("products")["unconfirmed"].fillna(""))
