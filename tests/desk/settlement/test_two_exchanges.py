"""NSE's SILVER in kilograms and MCX's in lots of 30 kg, with one expiry, in one book."""

import pytest

from clearing_desk.basics.problem import Subject
from tests.support import POSITIONS, PRICES, csv, refused, rows

OPTION_DAY, EVE, DAY = "2020-11-24", "2020-12-03", "2020-12-04"
HEADER = f"{POSITIONS},exchange"


def futures(day, exchange, quantity, long="A", short="B"):
    return [
        (day, "CM1", "TM1", long, "FUTCOM", "SILVER", DAY, "", "", quantity, 0, exchange),
        (day, "CM1", "TM1", short, "FUTCOM", "SILVER", DAY, "", "", 0, quantity, exchange),
    ]


def prices(*given):
    return csv(f"{PRICES},exchange", *((day, "SILVER", DAY, price, exchange) for day, exchange, price in given))


EACH_ITS_OWN = prices((EVE, "NSE", 61000), (EVE, "MCX", 61100), (DAY, "NSE", 61200), (DAY, "MCX", 61500))


@pytest.mark.parametrize("files", [1, 2])
def test_each_is_marked_and_delivered_on_its_own_terms(desk, write, files):
    options = [
        (OPTION_DAY, "CM1", "TM1", client, "OPTCOM", "SILVER", OPTION_DAY, 58000, "CE", long, 90 - long, "NSE")
        for client, long in (("A", 90), ("B", 0))
    ]
    polls = csv("date,symbol,spot_price", *((f"2020-11-{day}", "SILVER", 60000) for day in (20, 23, 24)))
    desk.load([write("options.csv", csv(HEADER, *options)), write("polls.csv", polls)])
    desk.expire()
    nse, mcx = futures(DAY, "NSE", 30), futures(DAY, "MCX", 2, "B", "A")
    for number, held in enumerate([nse + mcx] if files == 1 else [nse, mcx]):
        desk.load(write(f"futures{number}.csv", csv(HEADER, *held)))
    desk.load(write("prices.csv", EACH_ITS_OWN))
    desk.expire()
    funds = desk.table("client-funds").query("client == 'A'")
    assert set(rows(funds, "clearing_house", "total")) == {("NSE commodity", 30 * 200), ("MCX", -2 * 400 * 30)}
    owed = desk.table("deliveries").query("client == 'A'")
    assert set(rows(owed, "exchange", "receive", "deliver", "funds")) == {
        ("NSE", 120, 0, -(90 * 58000 + 30 * 61200)),
        ("MCX", 0, 2, 2 * 30 * 61500),
    }
    explained = [desk.explain("contract-funds", row) for row in range(2)]
    assert sorted("61,500" in text for text in explained) == [False, True]
    for name in ("deliveries", "settlement-prices", "positions"):
        assert all(desk.explain(name, row) for row in range(len(desk.table(name))))
    desk.export(write("x", "").with_name("out"), members=True, notices=True)
    assert "2 runs replayed" in desk.verify().summary


def test_both_roll_forward_and_one_price_for_both_is_a_warning(desk, write):
    held = [row for day in (EVE, DAY) for row in futures(day, "NSE", 30) + futures(day, "MCX", 2)]
    desk.load([write("held.csv", csv(HEADER, *held)), write("prices.csv", prices((EVE, "", 61000), (DAY, "", 61200)))])
    desk.expire()
    assert len(desk.table("roll-forward")) == 0
    assert desk.table("funds").attrs["warnings"][0].subject is Subject.SHARED_PRICE


def test_a_row_that_names_neither_is_refused(desk, write):
    desk.load(write("held.csv", csv(HEADER, *futures(DAY, "NSE", 30), *futures(DAY, "MCX", 2))))
    with refused("ambiguous-value"):
        desk.load(write("more.csv", csv(HEADER, *futures(DAY, "", 30, "C", "D"))))
