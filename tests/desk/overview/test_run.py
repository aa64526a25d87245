"""The evening in one call."""

import datetime
import json

import pytest

from clearing_desk import Desk, Refusal
from tests.store.desks import CALL, EXPIRY_DAY, action_files, expiry_files, sign
from tests.support import PRICES, csv, refused, rows


@pytest.fixture
def folder(tmp_path):
    expiry_files(tmp_path / "in")
    return tmp_path / "in"


def manifest(out):
    return json.loads((out / "manifest.json").read_text(encoding="utf-8"))


def test_a_folder_in_gives_a_folder_out_and_the_summary(desk, folder, tmp_path):
    outcome = desk.run(folder, tmp_path / "out", seed=1, members=True)
    assert outcome.warnings == ()
    assert "PULSE expires" in outcome.summary and "₹1,00,000.00" in outcome.summary  # 200 × (4,500 − 4,000)
    assert (manifest(tmp_path / "out")["date"], manifest(tmp_path / "out")["status"]) == (EXPIRY_DAY, "draft")
    assert sorted(path.name for path in (tmp_path / "out" / "members").iterdir()) == ["M1", "M2"]


def test_it_draws_again_only_when_an_input_has_changed(desk, folder, tmp_path):
    desk.run(folder, tmp_path / "out")
    assert "Run 1 stands" in desk.run(folder, tmp_path / "out", seed=5).summary
    assert len(desk.table("runs")) == 1
    desk.instruct("L1", CALL, "contrary", 40)
    desk.run(folder, tmp_path / "out")
    assert rows(desk.table("runs"), "run", "status") == [(1, "superseded"), (2, "current")]


def test_after_sign_off_the_same_call_exports_the_signed_date(desk, folder, tmp_path):
    desk.run(folder, tmp_path / "out")
    sign(tmp_path / "test.desk")
    desk.run(folder, tmp_path / "out")
    assert manifest(tmp_path / "out")["status"] == "signed off"


def test_it_works_on_the_date_of_its_files_though_the_desk_has_a_later_one(desk, folder, tmp_path):
    desk.load(folder)
    action_files(tmp_path / "earlier")
    for _ in range(2):
        desk.run(tmp_path / "earlier", tmp_path / "out")
        assert manifest(tmp_path / "out")["date"] == "2021-03-02"
    assert len(desk.table("runs")) == 0


def test_it_stops_at_a_missing_price_and_says_what_it_saved(desk, folder, tmp_path, write):
    (folder / f"prices-{EXPIRY_DAY}.csv").unlink()
    with pytest.raises(Refusal, match="PULSE") as stopped:
        desk.run(folder, tmp_path / "out")
    assert stopped.value.__notes__[0].startswith("This was saved first: Load ")
    assert not (tmp_path / "out").exists()
    desk.run([folder, write("late.csv", csv(PRICES, (EXPIRY_DAY, "PULSE", "2021-03-19", 4500)))], tmp_path / "out")
    assert manifest(tmp_path / "out")["date"] == EXPIRY_DAY


def test_it_does_not_assign_while_instructions_can_still_come(desk, folder, tmp_path):
    desk.configure("cut-off", f"{datetime.date.today().year + 1}-01-02 17:15")
    with refused("not-run", "until the cut-off"):
        desk.run(folder, tmp_path / "out")
    assert len(desk.table("runs")) == 0


def test_it_never_approves_a_corporate_action(tmp_path):
    action_files(tmp_path / "in")
    announced = csv("SYMBOL,PURPOSE,FACE VALUE,EX-DATE", "MADEUP,Bonus 1:1,10,03-Mar-2021")
    (tmp_path / "in" / "announced.csv").write_text(announced, encoding="utf-8")
    with Desk(tmp_path / "test.desk") as desk:
        with refused("not-run", "MADEUP", "adjust"):
            desk.run(tmp_path / "in", tmp_path / "out")
        assert len(desk.table("actions")) == 0
