from tests.evenings import future, option, pair, polls, positions, prices, ps03
from tests.support import POSITIONS, csv


def drop(officer, write, *texts):
    officer.drop(*(write(f"{number}.csv", text) for number, text in enumerate(texts)))
    officer.go("prices")


def test_a_provisional_close_is_seen_beside_its_strike_and_replaced(officer, write):
    book = positions("2026-01-27", *pair(option("GAIL", "2026-01-27", "160PE", "OPTSTK"), 3150))
    drop(officer, write, book, csv("SYMBOL,SERIES,DATE1,CLOSE_PRICE", "GAIL,EQ,27-Jan-2026,159.98"))
    assert officer.cells("price", "status") == [("159.98", "provisional")]
    officer.tab("Near strikes")
    assert officer.cells("strike", "distance", "moneyness") == [("160.00", "-0.02", "in the money")]
    officer.tab("Final prices")
    officer.pick(symbol="GAIL")
    officer.press("Return")
    officer.type("160\n")
    assert officer.cells("price", "status") == [("160.00", "final")]
    officer.tab("Near strikes")
    assert officer.cells("distance", "moneyness") == [("0.00", "not in the money")]


def test_a_day_is_marked_as_not_polled(officer, write):
    book = positions("2020-11-24", *pair(option("SILVER", "2020-11-24", "58000CE", "OPTCOM"), 90))
    drop(officer, write, book, polls(*((f"2020-11-{day}", "SILVER", 58000) for day in (24, 20, 19))))
    officer.tab("Spot polls")
    notice = officer.panel.desk_tables["polls"].notice
    assert "23-Nov-2020" in notice.words.text()
    officer.pick(name="E-1")
    officer.click("Not polled")
    officer.click("It was not polled")
    assert officer.cells("status")[1] == ("not polled",)
    assert not notice.isVisible()


def test_a_price_of_zero_is_shown_and_can_be_changed_to_a_negative_one(officer, write):
    book = positions("2020-04-20", *pair(future("CRUDEOIL", "2020-04-20"), 1))
    drop(officer, write, book, prices(("2020-04-20", "CRUDEOIL", "2020-04-20", 0)))
    officer.tab("Day's prices")
    officer.pick(price="0.00")
    officer.press("Return")
    assert officer.field("Price").text() == "0"
    officer.fill({"Price": "-2884", "Reason": "The exchange's figure"})
    officer.click("Save")
    assert officer.cells("price") == [("-2,884.00",)]


def test_a_new_symbol_is_stated_and_taken_back(officer, write):
    drop(officer, write, positions("2026-02-27", *pair(future("LTM", "2026-03-30", "FUTSTK"), 150)))
    officer.tab("Contract changes")
    officer.click("State a change")
    officer.type("LTIM\n")
    assert "Nothing new was given" in officer.notice
    officer.fill({"New symbol": "LTM"})
    officer.click("Save")
    officer.pick(old_symbol="LTIM", symbol="LTM")
    assert "What was LTIM in the previous session is LTM today" in officer.why
    officer.click("Remove yours")
    assert "No contract has a new symbol" in officer.panel.desk_tables["contract-changes"].heading.text()


def test_a_price_that_the_funds_need_is_asked_for_until_it_is_loaded(officer, answer, write):
    held = future("SBIN", "2026-11-23", "FUTSTK")
    book = ps03("2026-11-19", ("A", held, {"opening_long": 750, "long": 750}))
    drop(officer, write, book, prices(("2026-11-19", "SBIN", "2026-11-23", 902)))
    assert "no previous settlement price for 18-Nov-2026" in officer.panel.missing.words.text()
    assert officer.panel.primary.text() == "Load what is missing…"
    officer.go("settlement")
    assert officer.panel.onward_text == "Prices  ›"
    officer.go("tonight")
    answer(write("before.csv", prices(("2026-11-18", "SBIN", "2026-11-23", 900))))
    officer.click("Supply what the funds need")
    officer.go("prices")
    assert not officer.panel.missing.isVisible()
    assert officer.panel.primary.text() == "Audit  ›"


def test_editing_a_product_opens_that_of_the_chosen_exchange(officer, write):
    silver = future("SILVER", "2020-12-04")
    held = (("2020-12-04", "CM1", "TM1", "A", silver, 30, 0, exchange) for exchange in ("MCX", "NSE"))
    drop(officer, write, csv(f"{POSITIONS},exchange", *held))
    officer.pick(market="NSE commodity")
    officer.click("Edit the product")
    assert officer.field("Exchange").text() == "NSE"


def test_a_missing_products_form_has_its_exchange_filled_in(officer, write):
    held = "2026-10-15", "CM1", "TM1", "A", future("CRUDEOIL", "2026-10-19"), 100, 0, "NSE"
    officer.drop(write("held.csv", csv(f"{POSITIONS},exchange", held)))
    assert officer.field("Exchange").text() == "NSE"
