"""GUARSEED10 settles at 4,080 with a multiplier of 10, so a tonne of the 3900 call pays 1,800."""

from decimal import Decimal

import pytest

from clearing_desk.rules.reconciliation import CAUSES
from tests.files.samples import SAMPLES, UDIFF_POSITIONS, ps03
from tests.support import POSITIONS, PRICES, csv, refused, rows

CALL, FAR, FUTURE = (
    "OPTFUT,GUARSEED10,26-Jul-2024,3900.00,CE",
    "OPTFUT,GUARSEED10,26-Jul-2024,4200.00,CE",
    "FUTCOM,GUARSEED10,20-Aug-2024,0.00,FF",
)
BOOK = {
    ("L", CALL): (50, 0), ("S", CALL): (0, 25), ("T", CALL): (0, 25), ("L", FAR): (5, 0), ("S", FAR): (0, 5),
    ("L", FUTURE): (0, 10), ("S", FUTURE): (10, 0),
}  # fmt: skip
# L keeps 10 tonnes back, so 40 are exercised and each writer is assigned 20.
FINAL = {
    ("L", CALL): {"long": 50, "exercised": 40, "exercise": "72000.00"},
    ("S", CALL): {"short": 25, "assigned": 20, "exercise": "-36000.00"},
    ("T", CALL): {"short": 25, "assigned": 20, "exercise": "-36000.00"},
    ("L", FAR): {"long": 5},
    ("S", FAR): {"short": 5},
    ("L", FUTURE): {"short": 10, "after": (30, 0)},
    ("S", FUTURE): {"long": 10, "after": (0, 10)},
    ("T", FUTURE): {"after": (0, 20)},
}
CAUSE_NAMES = {text: name for name, text in CAUSES.items()}


def final(changes=None, only="LSTX", **everywhere):
    """Their file. A change of None takes the row out."""
    changes = changes or {}
    return "".join(
        ps03(*key, day="26-Jul-2024", **{"price": "4080.00"} | FINAL.get(key, {}) | changes.get(key, {}) | everywhere)
        for key in FINAL | changes
        if changes.get(key, {}) is not None and key[0] in only
    )


@pytest.fixture
def loaded(desk, write):
    book = (
        f"2024-07-26,CM1,TM1,{client},{contract},{long},{short}" for (client, contract), (long, short) in BOOK.items()
    )
    prices = "2024-07-26,GUARSEED10,2024-08-20,4080", "2024-07-25,GUARSEED10,2024-08-20,4050"
    desk.load([write("book.csv", csv(POSITIONS, *book)), write("prices.csv", csv(PRICES, *prices))])
    desk.instruct("L", "GUARSEED10 26-Jul-2024 3900 CE", "contrary", 10)
    return desk


@pytest.fixture
def expired(loaded):
    loaded.expire(seed=1)
    return loaded


@pytest.fixture
def breaks(desk, write):
    def found(*contents, name="theirs"):
        frame = desk.reconcile([write(f"{name}_{number}.csv", each) for number, each in enumerate(contents)])
        return [(*row[:-1], CAUSE_NAMES[row[-1]]) for row in rows(frame, "client", "field", "ours", "theirs", "cause")]

    return found


def test_no_breaks_comes_with_the_count_compared(expired, write):
    found = expired.reconcile(write("theirs.csv", final()))
    assert (len(found), found.attrs["compared"]) == (0, 8 * 7)


def test_the_ways_of_showing_one_result_are_no_breaks(expired, breaks):
    long, short, new = (("L", FUTURE), ("S", FUTURE), ("T", FUTURE))
    forms = {
        "money left at 0": final(price="0.00", exercise="0.00"),
        "after exercise left at 0": final(after=(0, 0)),
        "devolved from the next day": final({long: {"after": (0, 10)}, short: {"after": (10, 0)}, new: None}),
        "devolved and not netted": final({long: {"after": (40, 10)}, short: {"after": (10, 20)}}),
        "devolved as trades": final(
            {long: {"long": 30, "short": 0}, short: {"long": 0, "short": 10}, new: {"short": 20}}
        ),
        "values without a sign": final().replace("-36000", "36000"),
        "mark to market": final({long: {"mark_to_market": "-3000.00"}, short: {"mark_to_market": "3000.00"}}),
    }
    for name, content in forms.items():
        assert breaks(content) == [], name


def test_a_members_rows_may_be_spread_over_files(expired, breaks):
    assert breaks(final(only="L"), final(only="ST"), final(only="ST")) == []
    missing = breaks(final({("L", FAR): None}, only="L"), final(only="ST"))
    assert missing == [("L", "long", 5, 0, "ours")]


def test_an_instruction_not_received(expired, breaks):
    changes = {("L", CALL): {"exercised": 50, "exercise": "90000.00"}, ("L", FUTURE): {"after": (40, 0)}}
    assert breaks(final(changes)) == [
        ("L", "exercised", 40, 50, "instruction"),
        ("L", "exercise", 72000, 90000, "follows"),
        ("L", "closing_long", 30, 40, "follows"),
    ]


def test_the_draw_and_another_ratio(expired, breaks):
    drawn = {("S", CALL): {"assigned": 25}, ("T", CALL): {"assigned": 15}}
    assert breaks(final(drawn)) == [("S", "assigned", 20, 25, "draw"), ("T", "assigned", 20, 15, "draw")]
    assert breaks(final({("T", CALL): {"assigned": 5}})) == [("T", "assigned", 20, 5, "ratio")]


def test_another_final_price(expired, breaks):
    changes = {("L", FAR): {"exercised": 5, "price": "4210.00"}, ("S", CALL): {"exercise": "-62000", "price": "4210"}}
    assert breaks(final(changes)) == [("L", "exercised", 0, 5, "price"), ("S", "exercise", -36000, -62000, "price")]


def test_rounding_at_the_same_price(expired, breaks):
    """180 is the option's own worth at 4,080."""
    changes = {("L", CALL): {"exercise": "72000.01", "price": "180.00"}}
    assert breaks(final(changes)) == [("L", "exercise", 72000, Decimal("72000.01"), "lot")]


def test_rows_on_one_side_and_other_positions(expired, breaks):
    assert breaks(final({("L", FAR): {"long": 10}, ("S", FAR): None, ("X", FAR): {"short": 10}})) == [
        ("L", "long", 5, 10, "position"), ("S", "short", 5, 0, "ours"), ("X", "short", 0, 10, "theirs"),
    ]  # fmt: skip


def test_closing_positions_and_mark_to_market(expired, breaks):
    changes = {("L", FUTURE): {"mark_to_market": "-3000.00"}, ("S", FUTURE): {"after": (0, 15), "final": "3500.00"}}
    assert breaks(final(changes)) == [
        ("S", "mark_to_market", 3000, 3500, "day"),
        ("S", "closing_short", 10, 15, "position"),
    ]


def test_premium_is_compared_once_trades_are_loaded(expired, write, breaks):
    content = final({("L", FAR): {"premium": "-600.00"}})
    assert "Load the day's trades" in str(expired.reconcile(write("a.csv", content)).attrs["warnings"])
    header = SAMPLES["trades"].splitlines()[0]
    expired.load(write("trades.csv", csv(header, f"2024-07-26,CM1,TM1,L,{FAR},buy,5,11")))
    assert breaks(content) == [("L", "premium", -550, -600, "position")]


def test_a_provisional_file_is_named(expired, write):
    found = expired.reconcile(write("a.csv", final(exercised=0, assigned=0)))
    assert "provisional" in str(found.attrs["warnings"])
    assert set(found["cause"]) == {CAUSES["provisional"]}


def test_a_members_estimate_is_replaced_by_their_final_file(loaded, write, breaks):
    loaded.expire(seed=1, book="member")
    assert ("S", "assigned", 25, 20, "estimate") in breaks(final())
    loaded.load(write("final.csv", final()))
    with refused("stale"):
        breaks(final())
    loaded.expire(seed=1, book="member")
    assert rows(loaded.table("assignments"), "assigned", "estimate") == [(20, "no"), (0, "no"), (20, "no")]
    assert breaks(final()) == []
    assert loaded.reconcile().empty


def test_what_cannot_be_compared_is_refused(loaded, breaks):
    with refused("not-run", "expire"):
        breaks(final())
    with refused("other-date", "27-Mar-2025"):
        breaks(SAMPLES["PS03"])
    with refused("unknown-layout", "not a position file"):
        breaks(SAMPLES["prices"])
    with refused("cut-off-file"):
        breaks(final()[:-50])
    with refused("not-found"):
        breaks()


def test_a_note_belongs_to_the_figures_it_was_written_about(expired, write):
    path = write("a.csv", final({("S", CALL): {"assigned": 25}, ("T", CALL): {"assigned": 15}}))
    with refused("needs-reason"):
        expired.annotate_breaks([path], " ")
    with refused("not-found"):
        expired.annotate_breaks([path], "Asked", client="L")
    expired.annotate_breaks([path], "Asked", field="assigned")
    expired.annotate_breaks([path], "Their draw stands", client="T", accept=True)
    assert rows(expired.reconcile(path), "note", "accepted") == [("Asked", "no"), ("Their draw stands", "yes")]
    assert rows(expired.reconcile(write("b.csv", final({("T", CALL): {"assigned": 10}}))), "accepted") == [("no",)]


STOCK, STOCK_FUTURE = "OPTSTK,ALPHA,27-Mar-2025,1200.00,CE", "FUTSTK,ALPHA,27-Mar-2025,0.00,FF"
LATER = "FUTSTK,ALPHA,24-Apr-2025,0.00,FF"


def test_delivery_and_an_expiring_future(desk, write, breaks):
    """500 shares brought forward at 1,270 and settled at 1,275 gain 2,500."""
    content = ps03("A", STOCK, 500, exercised=500, price="1275.00", exercise="37500.00")
    content += ps03("A", STOCK_FUTURE, 500, price="1275.00", opening_long_value="635000.00", final="2500.00")
    desk.load(write("a.csv", content))
    desk.expire(book="member")
    assert breaks(content) == []


def test_udiff_and_index_cash(desk, write, breaks):
    """75 units of a 23,500 put at 23,400 pay 7,500."""
    row = "FO,NCL,2025-03-27,2025-03-27,1,CM1,TM1,C,A,IDO,,INDEX50,2025-03-27,2025-03-27,23500,PE,75,75,,,,,,,,75,,,,75"
    content = csv(UDIFF_POSITIONS, row + ",,,,,,23400,,,,,7500.00,,,,,")
    desk.load(write("a.csv", content))
    desk.expire(book="member")
    assert breaks(content) == []
    assert breaks(content.replace("7500.00", "750.00")) == [("A", "exercise", 7500, 750, "lot")]


def test_a_file_covers_only_its_members_and_its_segment(desk, write, breaks):
    own, other_trader = ps03("A", LATER, 5), ps03("B", LATER, 6, members=("CM1", "TM2"))
    others = ps03("C", LATER, 7, members=("CM2", "TM3")) + ps03("A", "FUTCOM,ZINC,30-Apr-2025,0.00,FF", 1)
    desk.load(write("a.csv", own + other_trader + others))
    assert breaks(own + other_trader) == breaks(own, name="F_PS03_TM1") == []
    assert breaks(own, name="F_PS03_CM1") == [("B", "long", 6, 0, "ours"), ("B", "closing_long", 6, 0, "ours")]


def test_a_ps04_is_met_at_the_members_level(desk, write, breaks):
    desk.load(write("a.csv", ps03("A", LATER, 5) + ps03("B", LATER, 6, 2)))
    assert breaks(ps03("", LATER, 11, 2)) == []
    assert breaks(ps03("", LATER, 11, 3, after=(11, 2))) == [("", "short", 2, 3, "position")]


def test_corporate_action_files(desk, write, breaks):
    existing = SAMPLES["corporate-action positions"]
    adjusted = (
        "27-Mar-2025,F,S,CM1,M,TM1,C,00417,FUTSTK,ALPHA,03-Apr-2025,0.00,FF,0,0,0.00,0,0.00,3000,1922400.00,0,0.00\n"
        "27-Mar-2025,F,S,CM1,M,TM1,C,K9,OPTSTK,ALPHA,24-Apr-2025,631.25,PE,0,0,0.00,0,0.00,0,0.00,1000,0.00\n"
    )
    desk.load(write("a.csv", existing))
    with refused("not-run", "ALPHA"):
        breaks(adjusted)
    desk.adjust("ALPHA", "2025-03-28", split="2:1", lot=500)
    assert breaks(existing, adjusted) == breaks(adjusted.replace("1922400.00", "0.00")) == []
    assert breaks(existing.replace(",500,", ",1000,")) == [("K9", "short", 500, 1000, "position")]
    assert breaks(adjusted.replace(",1000,", ",999,")) == [("K9", "short", 1000, 999, "lot")]
    assert breaks(adjusted.replace("1922400", "1922450")) == [("00417", "long_value", 1922400, 1922450, "value")]
    assert breaks(adjusted.replace("631.25", "631.30")) == [
        ("K9", "short", 1000, 0, "strike"),
        ("K9", "short", 0, 1000, "strike"),
    ]
