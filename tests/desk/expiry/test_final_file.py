"""GUARSEED10 settles at 5,200 with a multiplier of 10: the 5000 call pays 2,000 a tonne, and the 5300 put 1,000."""

import pytest

from tests.support import POSITIONS, PRICES, csv, rows

DAY = "2024-07-26"
CALL = "OPTFUT,GUARSEED10,26-Jul-2024,5000.00,CE"
PUT = "OPTFUT,GUARSEED10,26-Jul-2024,5300.00,PE"
FUTURE = "FUTCOM,GUARSEED10,20-Aug-2024,0.00,FF"


def line(client, contract, held, *, opening=0, bought=(0, 0), sold=(0, 0), exercised=0, assigned=0, after=None):
    """Quantities are signed, and a trade is a quantity and a price."""

    def sides(net):
        return f"{max(net, 0)},0.00,{max(-net, 0)},0.00"

    after = after if after is not None else held * (contract == FUTURE)
    trades = ",".join(f"{quantity},{quantity * price * 10}.00" for quantity, price in (bought, sold))
    figures = f"{sides(opening)},{trades},{sides(held)},{exercised},{assigned},{sides(after)}"
    return f"26-Jul-2024,F,S,CM1,M,TM1,C,{client},{contract},0,{figures},5200.00,0.00,0.00,0.00,0.00\n"


def run(desk, write, *lines):
    marks = csv(PRICES, f"{DAY},GUARSEED10,2024-08-20,5200", "2024-07-25,GUARSEED10,2024-08-20,5100")
    desk.load([write("F_PS03_CM1_26072024.CSV", "".join(lines)), write("prices.csv", marks)], replace=True)
    return {problem.code for problem in desk.expire(book="member").warnings}


def closing(desk):
    return {
        client: long - short for client, long, short in rows(desk.table("closing-positions"), "client", "long", "short")
    }


def funds(desk):
    return dict(rows(desk.table("client-funds"), "client", "total"))


OPTIONS = (
    line("L", CALL, 100, opening=100, exercised=100),
    line("P", PUT, 20, opening=20, exercised=20),
    line("S", CALL, -50, opening=-50, assigned=30),
)
FORMS = {
    "after exercise": [
        line("L", FUTURE, -10, opening=-10, after=90),
        line("P", FUTURE, 0, after=-20),
        line("S", FUTURE, 0, after=-30),
    ],
    "the next day": [line("L", FUTURE, -10, opening=-10)],
    "trades at the strike": [
        line("L", FUTURE, 90, opening=-10, bought=(100, 5000)),
        line("P", FUTURE, -20, sold=(20, 5300)),
        line("S", FUTURE, -30, sold=(30, 5000)),
    ],
    "trades at the final price": [
        line("L", FUTURE, 90, opening=-10, bought=(100, 5200)),
        line("P", FUTURE, -20, sold=(20, 5200)),
        line("S", FUTURE, -30, sold=(30, 5200)),
    ],
    "trades with no value": [line("L", FUTURE, 90, opening=-10), line("P", FUTURE, -20), line("S", FUTURE, -30)],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_devolves_once(desk, write, form):
    assert run(desk, write, *OPTIONS, *FORMS[form]) == ({"totals-differ"} if "no value" in form else set())
    assert closing(desk) == {"L": 90, "P": -20, "S": -30}
    assert funds(desk) == {"L": 200_000 - 10 * 100 * 10, "P": 20_000, "S": -60_000}
    assert desk.reconcile().empty
    desk.verify()


def test_real_trades_beside_the_devolvement_are_kept(desk, write):
    mixed = line("L", FUTURE, 150, bought=(150, 5060))  # 100 at the strike, and 50 at 5,180
    assert run(desk, write, *OPTIONS, mixed, *FORMS["trades at the strike"][1:]) == set()
    assert (closing(desk)["L"], funds(desk)["L"]) == (150, 200_000 + 50 * 20 * 10)


def test_a_purchase_of_the_same_size_at_another_price_is_no_devolvement(desk, write):
    assert run(desk, write, OPTIONS[0], line("L", FUTURE, 100, bought=(100, 5150))) == set()
    assert (closing(desk), funds(desk)) == ({"L": 200}, {"L": 200_000 + 100 * 50 * 10})


@pytest.mark.parametrize(("price", "held"), [(5060, 150), (5180, 250)])
def test_where_the_file_cannot_tell_the_likelier_is_taken_with_a_warning(desk, write, price, held):
    assert run(desk, write, OPTIONS[0], line("L", FUTURE, 150, bought=(150, price))) == {"ambiguous-value"}
    assert closing(desk) == {"L": held}
    assert "does not make clear" in str(desk.table("client-funds").attrs["warnings"])


@pytest.mark.parametrize("shown", [40, 140])
def test_with_no_day_columns_the_book_that_it_replaced_decides(desk, write, shown):
    desk.load(write("own.csv", csv(POSITIONS, f"{DAY},CM1,TM1,L,{CALL},100,0", f"{DAY},CM1,TM1,L,{FUTURE},40,0")))
    assert run(desk, write, line("L", CALL, 100, exercised=100), line("L", FUTURE, shown)) == set()
    assert (closing(desk), funds(desk)) == ({"L": 140}, {"L": 200_000 + 40 * 100 * 10})


def test_their_exercise_stands_and_is_a_warning_and_a_break_until_the_instruction_is_entered(desk, write):
    assert run(desk, write, line("L", CALL, 100, opening=100, exercised=70)) == {"exercise-differs"}
    assert (closing(desk), funds(desk)) == ({"L": 70}, {"L": 140_000})
    assert "exercise-differs" in {doubt.code for doubt in desk.table("client-funds").attrs["warnings"]}
    assert rows(desk.reconcile(), "field", "ours", "theirs") == [("exercised", 100, 70)]
    assert "which would exercise 100" in desk.explain("exercises", 0)

    desk.instruct("L", "GUARSEED10 26-Jul-2024 5000 CE", "contrary", 30)
    assert desk.expire(book="member").warnings == ()
    assert desk.reconcile().empty


def test_cash_that_their_file_carries_in_the_futures_mark_to_market_is_no_break(desk, write):
    future = line("L", FUTURE, 100, bought=(100, 5000)).replace("5200.00,0.00,0.00", "5200.00,0.00,200000.00")
    run(desk, write, OPTIONS[0], future)
    assert desk.reconcile().empty
    wrong = write("other.csv", OPTIONS[0] + future.replace("200000.00,0.00,0.00", "190000.00,0.00,0.00"))
    assert rows(desk.reconcile(wrong), "field", "theirs", "unit") == [("mark_to_market", 190_000, "₹")]


def test_a_reconciliation_inherits_the_runs_warnings(desk, write):
    run(desk, write, line("L", CALL, 100, opening=100, exercised=70))
    assert "exercise-differs" in {doubt.code for doubt in desk.reconcile().attrs["warnings"]}
