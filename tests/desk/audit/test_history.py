import pytest

from clearing_desk import Desk
from clearing_desk.desk.audit import history
from tests.store.desks import (
    ACTION_DAY,
    CALL,
    EXPIRY_DAY,
    FIRST,
    FUTURE,
    SECOND,
    action_files,
    expiry_files,
    prepared,
    query,
    sign,
)
from tests.support import PRICES, csv, refused, rows


@pytest.fixture
def path(tmp_path):
    return prepared(tmp_path / "test.desk")


@pytest.fixture
def desk(path):
    with Desk(path, officer=FIRST) as opened:
        yield opened


def records(path):
    """All that undo promises to put back."""
    names = {name for (name,) in query(path, "select name from sqlite_master where type = 'table'")}
    names -= {"journal", "journal_index", "head", "snapshots", "runs", "exports"}
    return {name: sorted(query(path, f"select * from {name}")) for name in names}


CHANGES = {
    "instruct": lambda desk: desk.instruct("L1", CALL, "contrary", 70),
    "withdraw": lambda desk: desk.instruct("L1", CALL, "contrary", 0),
    "re-run": lambda desk: desk.expire(seed=8),
    "price": lambda desk: desk.set_price("PULSE", 4600, expiry=FUTURE, reason="Corrected"),
    "override": lambda desk: desk.set_final_price("PULSE", 4550, reason="Circular"),
    "poll": lambda desk: desk.set_poll("PULSE", 4400),
    "product": lambda desk: desk.remove_product("PULSE"),
    "holiday": lambda desk: desk.set_holiday("2021-03-29", "A holiday"),
    "rate": lambda desk: desk.set_rate("tax_on_sale", "0.1"),
    "setting": lambda desk: desk.configure("book", "member"),
    "unload": lambda desk: desk.unload(f"positions-{EXPIRY_DAY}.csv"),
    "adjust": lambda desk: desk.adjust("MADEUP", "2021-03-03", bonus="3:1", lot=500, date=ACTION_DAY),
    "withdraw action": lambda desk: desk.withdraw_action("MADEUP", date=ACTION_DAY),
    "cash": lambda desk: desk.add_cash_entry("L1", 10, "Quality"),
    "funds": lambda desk: desk.set_funds_available("M2", 5),
}


@pytest.mark.parametrize("name", CHANGES)
def test_every_change_is_undone_and_redone_by_name_after_a_restart(desk, path, name):
    before = records(path)
    CHANGES[name](desk)
    after, label = records(path), desk.table("audit")["detail"].iloc[-1]
    assert after != before
    with Desk(path) as restarted:
        assert restarted.undo().summary == f"Undid: {label}."
    assert records(path) == before
    assert desk.redo().summary == f"Redid: {label}."
    assert records(path) == after
    assert list(desk.table("audit")["detail"][-3:]) == [label, f"Undo: {label}", f"Redo: {label}"]
    desk.verify()


def test_a_new_change_ends_redo_and_an_export_does_not(desk, path, tmp_path):
    desk.set_holiday("2021-03-29", "A holiday")
    desk.undo()
    desk.export(tmp_path / "out")
    desk.redo()
    desk.undo()
    desk.set_rate("tax_on_sale", 1)
    with refused("not-found", "nothing to redo"):
        desk.redo()


def test_an_undone_run_stays_on_record(desk, path):
    desk.undo()
    desk.expire(seed=9)
    assert rows(desk.table("runs"), "run", "status") == [(2, "superseded"), (3, "current")]
    assert ("Re-run", "The expiry was run 2 times; the seed now is 9") in rows(desk.table("sign-off"), "kind", "detail")


def test_a_change_that_came_to_nothing_does_not_block_undo(desk, path):
    with desk._desk.changing("holiday", dated=False) as (_, change):
        change.put("calendar_days", row := {"exchange": "", "kind": "", "day": "2021-03-29"})
        change.remove("calendar_days", row)
    desk.undo()
    assert "Run the expiry" in desk.undo().summary


def test_a_sign_off_ends_undo_for_its_date_and_leaves_a_later_dates_work(desk, path):
    sign(path, ACTION_DAY)
    assert [desk.undo().summary.split()[1] for _ in range(3)] == ["Run", "Enter", "Load"]
    with refused("not-found", "nothing to undo", "sign-off"):
        desk.undo()


@pytest.mark.parametrize("name", [FIRST, "  first   OFFICER "])
def test_who_prepared_a_date_cannot_sign_it(path, name):
    with refused("four-eyes", "another officer"):
        sign(path, officer=name)


def test_one_load_for_two_dates_prepares_both(tmp_path):
    with Desk(tmp_path / "two.desk") as desk:
        desk.load(action_files(tmp_path) + expiry_files(tmp_path))
        with refused("four-eyes"):
            desk.sign_off(date=ACTION_DAY)
        assert "stock.csv" in " ".join(desk.table("changes", date=ACTION_DAY)["after"])


def test_a_draft_export_is_not_preparing(path, tmp_path):
    with Desk(path, officer=SECOND) as checker:
        checker.export(tmp_path / "out")
        assert checker.sign_off().summary == f"{SECOND} signed off 10-Mar-2021."


def test_a_stale_or_missing_run_stops_a_sign_off(desk, path):
    desk.undo()
    with refused("not-run"):
        sign(path)
    desk.redo()
    desk.instruct("L2", CALL, "contrary", 10)
    with refused("stale", "instructions"):
        sign(path)
    assert "Blocks" in list(desk.table("sign-off")["kind"])


@pytest.mark.parametrize("name", ["instruct", "re-run", "price", "override", "poll", "unload", "cash", "funds"])
def test_a_signed_date_is_read_only_until_reopened_with_a_reason(desk, path, name):
    sign(path)
    with refused("signed-off", "10-Mar-2021", "Reopen"):
        CHANGES[name](desk)
    with refused("needs-reason"):
        desk.reopen("  ")
    desk.reopen("A late letter")
    CHANGES[name](desk)
    assert ("reopen", "A late letter") in rows(desk.table("audit"), "action", "reason")


def test_a_signed_date_takes_no_files_and_no_second_signature(desk, path, write):
    sign(path)
    with refused("signed-off"):
        desk.load(write("late.csv", csv(PRICES, (EXPIRY_DAY, "OTHER", FUTURE, 10))))
    with refused("signed-off"):
        sign(path, officer="Third officer")
    with refused("not-found", "not signed off"):
        desk.reopen("By mistake", date=ACTION_DAY)


def test_a_signed_date_keeps_its_figures_when_products_and_rates_change(desk, path):
    sign(path)
    names = ("funds", "taxes", "sign-off", "runs")
    signed = {name: desk.table(name).to_csv() for name in names}
    desk.save_product("PULSE", rulebook="futures-itm", lot_size=10, multiplier=5)
    desk.set_rate("tax_on_exercise", 50)
    desk.set_holiday("2021-03-12", "A holiday")
    assert {name: desk.table(name).to_csv() for name in names} == signed
    desk.reopen("New multiplier")
    assert list(desk.table("runs")["status"]) == ["stale"]


def test_the_summary_shows_what_stands_and_not_what_was_undone(desk, path):
    sign(path)
    desk.reopen("A late circular")
    desk.add_cash_entry("L1", 10, "Withdrawn")
    desk.undo()
    desk.set_final_price("PULSE", 4550, reason="Circular")
    desk.expire(seed=7)
    assert [row for row in rows(desk.table("sign-off"), "kind", "detail") if row[0] != "Warning"] == [
        ("Prepared by", FIRST),
        ("Total", "4 positions, long 200, short 200 units"),
        ("Total", "Run 3 (market book, 1 instruction): exercised 160, assigned 160 units"),
        ("Total", "Pay-in ₹88,000.00, pay-out ₹88,000.00"),  # 160 × (4,550 − 4,000)
        ("Re-run", "The expiry was run 2 times; the seed now is 7"),
        ("Override", "PULSE settles at 4,550.00: Circular"),
        ("Reopened", "Reopen 10-Mar-2021: A late circular"),
    ]


def test_changes_show_values_before_and_after_even_when_one_is_zero(desk, path):
    desk.set_price("PULSE", "4600.5", expiry=FUTURE, reason="Corrected")
    desk.set_funds_available("M2", "12.50")
    desk.set_funds_available("M2", 0)
    assert rows(desk.table("changes"), "table", "key", "before", "after")[-3:] == [
        ("prices", f"{EXPIRY_DAY} PULSE {FUTURE}", "price 4500", "price 4600.5"),
        ("funds_available", f"{EXPIRY_DAY} M2", "", "amount 12.5"),
        ("funds_available", f"{EXPIRY_DAY} M2", "amount 12.5", "amount 0"),
    ]


def test_a_stale_adjustment_is_listed_as_stale(desk, path):
    desk.set_price("MADEUP", 210, expiry="2021-03-25", date=ACTION_DAY, reason="Corrected")
    assert rows(desk.table("runs", date=ACTION_DAY), "detail", "status") == [("MADEUP", "stale")]


def test_text_that_is_not_unicode_is_refused(desk, path):
    with refused("bad-value", "not text"):
        desk.expire(reason="caf\udce9")
    assert history.next_steps(desk._desk)[0].reason == ""


def test_changes_show_the_funds_at_a_clearing_house_before_and_after(desk):
    house = desk.table("funds")["clearing_house"].iloc[0]
    for amount in (5, 7):
        desk.set_funds_available("M2", amount, clearing_house=house)
    assert rows(desk.table("changes"), "before", "after")[-2:] == [("", "amount 5"), ("amount 5", "amount 7")]
