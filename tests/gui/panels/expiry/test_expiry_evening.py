import hashlib
import json

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from tests.gui.books import BOOK, DAY, PRICE, position
from tests.gui.driver import LEFT
from tests.support import POSITIONS, csv


@pytest.fixture
def loaded(officer, write):
    officer.drop(write("positions.csv", BOOK), write("prices.csv", PRICE))
    return officer


def state(officer, step):
    return officer.window.link.overview.steps[step][0]


def test_the_whole_evening_by_clicks_and_keys(officer, write, tmp_path):
    """NCCL/CLEARING-033/2024, section 9: 13 of 20 lots over shorts of 9, 6, 4 and 1 give 6, 4, 2 and 1."""
    officer.drop(write("positions.csv", BOOK))
    assert officer.cells("layout", "rows", "totals") == [("positions", "7", "long 110, short 110 t")]
    assert "no final settlement price" in officer.panel.missing.words.text()

    officer.click("Go to Prices")
    assert state(officer, "prices") == "blocked"
    officer.pick(symbol="GUARSEED10")
    officer.press("Return")
    officer.fill({"Final settlement price": "4,080", "Underlying future": "20-Aug-2024"})
    officer.click("Save")
    assert officer.cells("price", "future_expiry") == [("4,080.00", "20-Aug-2024")]

    officer.go("classification")
    assert officer.cells("price", "long", "exercised", "unit") == [("4,080.00", "110", "100", "t")]
    officer.pick(symbol="GUARSEED10")
    officer.press("Return")
    assert officer.cells("strike", "call_class") == [("3,900.00", "ITM"), ("4,200.00", "OTM")]

    officer.click("Instructions")
    officer.type("L\n35\n")
    assert officer.cells("quantity", "concern", "at_stake") == [
        ("35", "Contrary instruction gives up value", "63,000.00")
    ]
    officer.tab("In force")
    assert officer.cells("instruction", "effect", "effect_value") == [("contrary", "65", "-63,000.00")]

    officer.press("Ctrl+Return")
    officer.click("Run assignment")
    officer.pick(strike="3,900.00")
    officer.press("Return")
    assert officer.cells("client", "first_round", "second_round") == [
        ("A", "25", "5"),
        ("B", "15", "5"),
        ("C", "10", "0"),
        ("D", "0", "5"),
    ]
    officer.pick(client="A")
    assert "9 × 13 ÷ 20 = 5 and 17/20" in officer.why
    assert "positions.csv, line 3" in officer.why
    officer.tab("Checks")
    assert set(officer.cells("result")) == {("Passed",)}

    officer.go("export")
    officer.fill({"Folder": str(tmp_path / "out")})
    officer.click("Export")
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_bytes())
    written = (tmp_path / "out" / "devolvements.csv").read_bytes()
    assert f"CM1,TM1,L,GUARSEED10,{DAY},3900,CE,2024-08-20,65,0,117000.00" in written.decode()
    assert manifest["files"]["devolvements.csv"]["sha256"] == hashlib.sha256(written).hexdigest()
    assert ("devolvements.csv", hashlib.sha256(written).hexdigest()) in officer.cells("file", "sha256")
    assert state(officer, "export") == "done"


def test_a_late_change_makes_the_run_stale_and_undo_mends_it(loaded):
    loaded.go("assignment")
    loaded.click("Run assignment")
    loaded.go("instructions")
    loaded.type("L\nall\n")
    assert state(loaded, "assignment") == "stale"
    loaded.go("export")
    loaded.click("Export")
    assert "stale" in loaded.notice
    loaded.go("instructions")
    assert "contrary 100 t for L" in loaded.window.menus.undo.text()
    loaded.press("Ctrl+Z")
    assert state(loaded, "assignment") == "done"


def test_a_refused_quantity_is_given_back_to_correct(loaded):
    loaded.go("instructions")
    loaded.type("L\n7\n")
    assert "not a whole number of lots of 5" in loaded.notice
    assert loaded.field("Quantity").text() == "7"
    loaded.type("10\n")
    assert "Entered contrary 10 t for L" in loaded.notice


def test_typing_ahead_enters_only_what_can_mean_one_long(officer, write):
    book = BOOK + csv("", position("M", 3800, 20, 0), position("B", 3800, 0, 20)).lstrip()
    officer.drop(write("positions.csv", book), write("prices.csv", PRICE))
    officer.go("instructions")
    officer.type("L\n15\n0", wait=False)  # the 0 is the start of the next code
    officer.wait()
    officer.type("M\n10\n", wait=False)
    officer.wait()
    assert "Not entered" in officer.panel.entry.status.text()
    officer.tab("In force")
    assert officer.cells("client", "quantity") == [("L", "15")]


def test_one_of_several_longs_must_be_chosen_with_the_arrow_keys(demo):
    demo.go("instructions")
    demo.type("C1627\nall\n")
    assert "Not entered: choose one" in demo.panel.entry.status.text()
    assert "C1627" not in demo.window.link.overview.undo
    demo.press("Down")
    demo.press("Down")
    demo.type("\n")
    assert "explicit 20 t for C1627 in SYBEANIDR 10-Dec-2020 3350 PE" in demo.notice


def test_an_instruction_that_gives_up_value_says_how_much(loaded):
    loaded.go("instructions")
    loaded.type("L\n10\n")
    assert "gives up ₹18,000.00" in loaded.notice  # 10 t × 10 quintals × (4,080 − 3,900)


@pytest.mark.parametrize("wait", [True, False])
def test_an_unknown_client_never_shifts_a_quantity_onto_another(loaded, wait):
    loaded.go("instructions")
    loaded.type("NOBODY\n10\n", wait=wait)
    loaded.wait()
    assert loaded.field("Client code").hasFocus() and loaded.field("Quantity").text() == ""
    assert "instruction" not in loaded.window.link.overview.undo


def test_coming_back_to_instructions_types_over_the_last_code(loaded):
    loaded.go("instructions")
    loaded.type("L")
    loaded.press("Ctrl+1")
    loaded.press("Ctrl+4")
    loaded.type("M")
    assert loaded.field("Client code").text() == "M"


def test_the_blue_button_passes_over_what_needs_nothing_and_returns_to_a_stale_run(loaded):
    def onward(step):
        loaded.go(step)
        assert loaded.panel.primary.toolTip() == "Ctrl+Enter"
        return loaded.panel.primary.text().removesuffix("  ›")

    assert [onward(step) for step in ("load", "classification", "export")] == [
        "Classification",
        "Instructions",
        "Assignment",
    ]
    loaded.press("Ctrl+Return")
    loaded.click("Run assignment")
    assert [onward(step) for step in ("load", "assignment", "export")] == ["Settlement", "Settlement", "Export"]
    loaded.go("instructions")
    loaded.type("L\n10\n")
    assert [onward(step) for step in ("instructions", "settlement", "export")] == ["Assignment"] * 3


def test_a_pasted_block_is_previewed_and_its_bad_row_named(loaded):
    loaded.go("instructions")
    QGuiApplication.clipboard().setText(
        "L\tGUARSEED1026JUL2024CE3900FAUG2024\tcontrary\t20\nA\tGUARSEED10 26-Jul-24 3900 CE\tcontrary\t5\n"
    )
    loaded.press("Ctrl+V")
    assert loaded.cells("client", "effect", "effect_value") == [("L", "80", "-36,000.00")]
    assert "no long position" in loaded.notice
    assert "instructions" not in loaded.window.link.overview.undo
    loaded.click("Enter only the 1 good row")
    loaded.tab("In force")
    assert loaded.cells("client", "quantity") == [("L", "20")]


def test_a_selection_is_instructed_and_withdrawn_together(demo):
    demo.go("instructions")
    demo.fill({"Filter by Symbol": "chana", "Filter by Strike": "=4500"})
    count = len(demo.cells("client"))
    demo.pick(strike="4,500.00")
    demo.press("Ctrl+A")
    demo.click("Apply to the selection")
    demo.click("Enter")
    assert f"Entered {count} instructions" in demo.notice
    assert demo.cells("client") == []
    demo.tab("In force")
    demo.fill({"Filter by Strike": "4500"})
    demo.pick(strike="4,500.00")
    demo.press("Ctrl+A")
    demo.press("Delete")
    assert f"Withdrew {count} instructions" in demo.notice


def test_after_the_cut_off_an_instruction_needs_a_reason(loaded):
    loaded.go("instructions")
    loaded.click("Cut-off")
    loaded.type("17:30\n")
    assert loaded.window.top_bar.clock.text() == "Cut-off passed at 26-Jul-2024 17:30"
    loaded.field("Client code").setFocus()
    loaded.type("L\n10\n")
    assert "needs a reason" in loaded.notice
    loaded.type("Rang before the cut-off\n")
    loaded.tab("In force")
    assert loaded.cells("quantity", "reason") == [("10", "Rang before the cut-off")]


def test_instructions_are_saved_in_the_officers_own_columns(loaded, answer, tmp_path):
    loaded.go("instructions")
    loaded.type("L\n10\n")
    loaded.tab("In force")
    loaded.click("Save to send")
    loaded.fill({"Columns": "quantity=Qty, client=UCC"})
    answer(tmp_path / "send.csv")
    loaded.click("Save")
    assert (tmp_path / "send.csv").read_text() == "Qty,UCC\n10,L\n"


def test_dragging_the_price_line_shows_the_change_and_saves_nothing(loaded):
    loaded.go("classification")
    loaded.pick(symbol="GUARSEED10")
    loaded.click("Open the ladder")
    plot, before = loaded.panel.ladder.chart.plot, loaded.window.link.overview.undo

    def at(price):
        return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(price, 30)))

    QTest.mouseMove(plot.viewport(), at(4080))
    QTest.mousePress(plot.viewport(), LEFT, pos=at(4080))
    for price in (4120, 4180, 4250, 4250.5):
        QTest.qWait(20)
        QTest.mouseMove(plot.viewport(), at(price))
    QTest.mouseRelease(plot.viewport(), LEFT, pos=at(4250))
    assert loaded.cells("call_class") == [("ITM",), ("OTM → ITM",)]
    assert "1 series would change class, and 110 t would devolve instead of 100" in loaded.panel.ladder.summary.text()
    loaded.click("Back to the FSP")
    assert loaded.cells("call_class") == [("ITM",), ("OTM",)]
    assert loaded.window.link.overview.undo == before
    loaded.press("Esc")
    assert loaded.cells("symbol", "exercised") == [("GUARSEED10", "100")]


def test_an_override_needs_a_reason_and_the_form_keeps_what_was_typed(loaded):
    loaded.go("prices")
    loaded.pick(symbol="GUARSEED10")
    loaded.click("Enter or override")
    loaded.type("4250\n")
    assert "needs a reason" in loaded.notice
    loaded.fill({"Reason": "Exchange's correction"})
    loaded.click("Save")
    assert loaded.cells("price", "source") == [("4,250.00", "entered by an officer: Exchange's correction")]


def test_an_unbalanced_book_is_explained_and_the_answer_remembered(officer, write):
    officer.drop(
        write("p.csv", csv(POSITIONS, position("L", 3900, 10, 0), position("S", 3900, 0, 50))), write("f.csv", PRICE)
    )
    officer.go("assignment")
    officer.click("Run assignment")
    assert "does not balance" in officer.dialog.intro.text()
    officer.click("Continue")
    officer.pick(strike="3,900.00")
    officer.press("Return")
    assert officer.cells("assigned", "estimate", "least", "most") == [("50", "yes", "0", "50")]
    assert officer.window.top_bar.book.text().startswith("Member book")


def test_drawing_again_needs_a_reason_and_the_runs_can_be_compared(loaded):
    loaded.go("assignment")
    loaded.click("Run assignment")
    loaded.click("Run again")
    loaded.click("Run")
    assert "needs a reason" in loaded.notice
    loaded.click("Cancel")
    loaded.go("instructions")
    loaded.type("L\n35\n")
    loaded.go("assignment")
    loaded.press("Ctrl+Return")
    loaded.go("audit")
    loaded.tab("Runs")
    loaded.click("Compare two runs")
    assert ("L", "exercised", "100", "65") in loaded.cells("client", "field", "first", "second")
    assert "instructions" in loaded.panel.runs.notice.words.text()
