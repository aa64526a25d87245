"""Notices and statements, read as a client would read them."""

import pytest

from clearing_desk import Desk
from tests.desk.export.evenings import (
    BEFORE,
    DAY,
    NEXT_MONTH,
    PULSE_PRICES,
    load,
    manifest,
    pulse_call,
    rows_of,
    stock_expiry,
    stock_rows,
    text_of,
)
from tests.store.desks import ACTION_DAY, prepared
from tests.support import POSITIONS, PRICES, PRODUCTS, csv, refused

WEEK_BEFORE = "2026-11-20"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def notices(desk, **when):
    return {row.client: row for row in desk.table("notices", **when).itertuples()}


def test_a_stock_expiry_tells_each_client_what_happened_and_what_they_owe(desk, tmp_path):
    stock_expiry(desk, tmp_path / "in")
    told = notices(desk)
    assert sorted(told) == ["BUYER", "HEDGED", "SELLER"]  # IDLE's put only lapsed
    assert told["BUYER"].happened.splitlines() == [
        "You held the MADEUP 24-Nov-2026 1,000 call for 500 shares. "
        "At the final price of Rs 1,050.00, it was exercised in full.",
        "You held the MADEUP 24-Nov-2026 900 put for 500 shares. At the final price of Rs 1,050.00, it lapsed.",
    ]
    assert "you receive 500 shares, and you must pay Rs 5,00,000.00. This is due on " in told["BUYER"].owed
    assert "You also owe stamp duty of Rs 79.00." in told["BUYER"].owed  # 0.015% of 5,25,000
    assert "cancel out, though their prices differ, and you must pay Rs 25,000.00" in told["HEDGED"].owed
    assert "you will be paid Rs 5,000.00" in told["HEDGED"].owed
    assert told["SELLER"].happened == (
        "You were short 500 shares in the MADEUP 24-Nov-2026 future. It expired at the final price of Rs 1,050.00."
    )
    assert "you must deliver 500 shares, and you will be paid Rs 5,25,000.00" in told["SELLER"].owed
    assert "no record of your MADEUP shares" in told["SELLER"].owed and "lack" not in told["SELLER"].owed
    assert "What you owe or get" in desk.explain("notices", 0)


def test_funds_that_are_not_known_are_said_to_be_left_out_of_what_is_owed(desk, tmp_path):
    stock_expiry(desk, tmp_path / "in")
    assert not any("not known yet" in row.owed for row in notices(desk).values())
    unpriced = csv(POSITIONS, (DAY, "CM1", "TM1", "OTHER", "FUTSTK", "MADEUP", NEXT_MONTH, "", "", 500, 0))
    load(desk, tmp_path / "more", unpriced=unpriced)
    desk.expire(seed=1)
    with refused("no-price"):
        desk.table("funds")
    told = notices(desk)
    for row in told.values():
        assert "are not known yet, and are not included here" in row.owed.splitlines()[0]
    assert "You also owe stamp duty of Rs 79.00." in told["BUYER"].owed


def test_pdfs_are_written_only_when_asked_and_say_what_the_table_says(desk, tmp_path, out):
    stock_expiry(desk, tmp_path / "in")
    desk.export(tmp_path / "plain")
    desk.export(tmp_path / "shared", members=True)
    assert not list((tmp_path / "plain").rglob("notice*")) and not list((tmp_path / "shared").rglob("notice*.pdf"))
    assert [row["client"] for row in rows_of(tmp_path / "shared/members/CM2/notices.csv")] == ["HEDGED", "SELLER"]
    desk.export(out, notices=True)
    merged = rows_of(out / "notices.csv")
    assert len(merged) == len(list((out / "notices").iterdir())) == 3
    for row in merged:
        text = text_of(out / "notices" / f"notice_{row['clearing_member']}_{row['trading_member']}_{row['client']}.pdf")
        assert all(sentence in text for part in ("happened", "owed", "status") for sentence in row[part].splitlines())


def test_a_clients_statement_keeps_funds_deliveries_and_levies_apart(desk, tmp_path, out):
    stock_expiry(desk, tmp_path / "in")
    desk.add_cash_entry("SELLER", 100, "Late delivery")
    desk.export(out, clients=["SELLER"])
    text = text_of(out / "statement_CM2_TM3_SELLER.pdf")
    assert "Equity: Pay-in Rs 4,900.00" in text and "deliveries: receive Rs 5,25,000.00" in text
    assert "Levies, apart from these: pay Rs 525.00" in text  # 0.1% of 5,25,000
    assert "It expired at the final price" in text and "100.00 Late delivery" in text


def test_an_adjusted_client_is_told_the_old_and_the_new_position(tmp_path):
    with Desk(prepared(tmp_path / "test.desk")) as desk:
        told = notices(desk, date=ACTION_DAY)["S1"].happened
    assert (
        "You were short 500 shares in the MADEUP 25-Mar-2021 future. From 03-Mar-2021 you are short 1,000 shares"
        in told
    )
    assert "carried at Rs 100.00 in place of Rs 200.00" in told


def test_a_part_exercise_says_what_became_of_both_parts(tmp_path):
    with Desk(prepared(tmp_path / "test.desk")) as desk:
        told = notices(desk)
    assert "it was exercised for 60 units, and the rest lapsed" in told["L1"].happened
    assert "you bought 60 units of the 19-Mar-2021 future at Rs 4,000.00" in told["L1"].happened
    assert "you sold 80 units" in told["S1"].happened and "you must pay Rs 40,000.00 by 12-Mar-2021" in told["S1"].owed


def test_before_expiry_the_delivery_watch_gives_notices(desk, tmp_path):
    holdings = csv("date,client,symbol,holding", (WEEK_BEFORE, "SELLER", "MADEUP", 200))
    prices = csv(PRICES, (WEEK_BEFORE, "MADEUP", DAY, 1050), (WEEK_BEFORE, "MADEUP", "", 1050))
    load(desk, tmp_path / "in", positions=csv(POSITIONS, *stock_rows(WEEK_BEFORE)), prices=prices, holdings=holdings)
    told = notices(desk)
    assert (
        "price stays at Rs 1,050.00, you would receive 500 shares, and you would pay Rs 5,00,000.00"
        in told["BUYER"].coming
    )
    assert "you would have to deliver 500 shares" in told["SELLER"].coming
    assert "you lack 300 shares of MADEUP" in told["SELLER"].coming and not told["SELLER"].happened


def test_the_call_list_gives_notices_while_an_export_must_wait(desk, tmp_path, out):
    product = csv(f"{PRODUCTS},exchange,unit", "PULSE,futures-itm,10,10,50,NCDEX,t")
    held = csv(POSITIONS, pulse_call(("CM1", "TM1", "HOLDER"), 100, 0), pulse_call(("CM2", "TM2", "WRITER"), 0, 100))
    load(desk, tmp_path / "in", products=product, prices=PULSE_PRICES, positions=held)
    assert "No client" in desk.save_notices(out).summary and not out.exists()
    desk.instruct("HOLDER", "PULSE 24-Nov-2026 4000 CE", "contrary", 40)
    with refused("not-run"):
        desk.export(out)
    desk.save_notices(out, members=True)
    text = text_of(out / "members" / "CM1" / "notices" / "notice_CM1_TM1_HOLDER.pdf")
    assert "not to exercise 40 t of your PULSE 24-Nov-2026 4,000 call, which gives up Rs 2,00,000.00" in text
    desk.expire()
    desk.instruct("HOLDER", "PULSE 24-Nov-2026 4000 CE", "contrary", 50)
    with refused("stale"):
        desk.save_notices(out)


def goods(desk, folder, **expiring):
    """Options in goods of 24 November, whose future ends on 29 December."""
    held = [(DAY, "CM1", "TM1", "TAKER", "OPTCOM", "METAL", DAY, 50000, "CE", 90, 0)]
    held += [(DAY, "CM2", "TM2", "GIVER", "OPTCOM", "METAL", DAY, 50000, "CE", 0, 90)]
    polls = [(day, "METAL", 60000) for day in (DAY, BEFORE, WEEK_BEFORE)]
    load(
        desk,
        folder,
        products=csv(f"{PRODUCTS},exchange,unit,basis_centre", "METAL,goods-ctm,10,1,250,NSE,kg,Ahmedabad"),
        positions=csv(POSITIONS, *held),
        polls=csv("date,symbol,spot_price", *polls),
        prices=csv(PRICES, (DAY, "METAL", NEXT_MONTH, 60100)),
    )
    desk.expire(**expiring)


def test_a_date_with_obligations_and_no_positions_has_statements(desk, tmp_path, out):
    goods(desk, tmp_path / "in")
    desk.export(out, members=True, clients=["GIVER"], date="2026-12-01")
    for path in ("members/CM2/statement_CM2.pdf", "statement_CM2_TM2_GIVER.pdf"):
        text = text_of(out / path)
        assert "provisional: receive Rs 45,00,000.00 on 30-Dec-2026" in text and "METAL NSE 0 90 kg" in text


def test_an_estimate_of_an_earlier_date_reaches_the_manifests_and_statements(desk, tmp_path, out):
    goods(desk, tmp_path / "in", book="member")
    desk.export(out, members=True, date="2026-12-01")
    for folder in (out, out / "members" / "CM2"):
        assert manifest(folder)["estimate"] is True
        assert ("estimate", DAY) in [(doubt["code"], doubt["date"]) for doubt in manifest(folder)["doubts"]]
        assert "[estimate, 24-Nov-2026]" in text_of(folder / "statement_CM2.pdf")


def test_a_stale_run_of_an_earlier_date_stops_the_export(desk, tmp_path, out):
    goods(desk, tmp_path / "in")
    desk.set_poll("METAL", 61000, date=DAY, reason="Corrected")
    with refused("stale", "24-Nov-2026"):
        desk.export(out, date="2026-12-01")
    assert not out.exists()


def test_a_due_date_in_a_year_with_no_list_is_marked(desk, tmp_path, out):
    last = "2026-12-31"
    held = [(last, "CM1", "TM1", "A", "FUTSTK", "MADEUP", "2027-01-26", "", "", 500, 0)]
    prices = [(day, "MADEUP", "2027-01-26", price) for day, price in (("2026-12-30", 100), (last, 101))]
    load(desk, tmp_path / "in", positions=csv(POSITIONS, *held), prices=csv(PRICES, *prices))
    desk.export(out)
    assert "Pay-out Rs 500.00, after 09:30 on 01-Jan-2027 (date unconfirmed)" in text_of(out / "statement_CM1.pdf")
