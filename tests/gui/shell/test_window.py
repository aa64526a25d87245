import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from threading import current_thread, main_thread

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
)

from clearing_desk import Desk
from clearing_desk.basics.resources import shipped
from clearing_desk.desk.expiry import record_run as expiry
from clearing_desk.gui.dialogs import manual
from clearing_desk.gui.panels.known import RAIL_PANELS
from clearing_desk.gui.parts import theme
from clearing_desk.gui.shell.why_sidebar import STOPS
from clearing_desk.rules.expiry.run import run_expiry
from tests.gui.books import BOOK, PRICE


def visit_everything(officer):
    for panel in RAIL_PANELS:
        officer.go(panel.step)
        for index in range(max(officer.panel.tabs.count(), 1)):
            if officer.panel.tabs.count():
                officer.tab(officer.panel.tabs.tabText(index))
            yield panel.step


def test_every_empty_panel_says_what_it_needs(officer):
    for name in visit_everything(officer):
        assert "Working…" not in [each.text() for each in officer.shown(QLabel)], name
    officer.go("assignment")
    assert "Load a position file." in [each.text() for each in officer.shown(QLabel)]


@pytest.mark.parametrize("date", ["10-Dec-2020", "24-Nov-2020", "04-Nov-2020"])
def test_every_panel_fits_a_laptop_and_names_its_controls(demo, date):
    demo.fill({"Business date": date})
    for name in visit_everything(demo):
        size = demo.window.minimumSizeHint()
        assert size.width() <= 1366 and size.height() <= 728, name
        controls = [each for kind in (QLineEdit, QComboBox, QAbstractItemView) for each in demo.shown(kind)]
        assert [
            each for each in controls if each.focusPolicy() != Qt.FocusPolicy.NoFocus and not each.accessibleName()
        ] == []
        assert all(each.text() or each.accessibleName() for each in demo.shown(QAbstractButton)), name
        assert {each.textFormat() for each in demo.shown(QLabel)} == {Qt.TextFormat.PlainText}


def test_tab_goes_down_the_instructions_panel_in_reading_order(demo):
    demo.go("instructions")
    names = []
    for _ in range(6):
        names.append(QApplication.focusWidget().accessibleName())
        demo.press("Tab")
    assert names == ["Client code", "Quantity", "Instruction", "Reason", "Enter", "Tables of Instructions"]


def test_the_demo_has_a_tour_and_a_reset(start):
    officer = start()
    officer.click("Try the demo")
    visited = [officer.window.shown]
    for _ in STOPS[1:]:
        officer.click("Next")
        visited.append(officer.window.shown)
    assert visited == [panel for _, panel, _ in STOPS]
    officer.click("Finish")
    assert not officer.window.why.tour.isVisible()
    officer.press("Ctrl+Z")
    assert officer.window.link.overview.redo
    officer.window.menus.demo.trigger()
    officer.wait()
    assert not officer.window.link.overview.redo
    officer.click("Skip")
    assert not officer.window.why.tour.isVisible()


@pytest.mark.parametrize(
    ("typed", "title"),
    [
        ("c2001", "C2001 (CM04/TM104)"),
        ("CHANA10DEC2020CE4150FDEC2020", "CHANA 10-Dec-2020 4150 CE"),
        ("chana 4150", "CHANA 10-Dec-2020 4150 CE"),
    ],
)
def test_search_shows_the_whole_evening_on_one_page(demo, typed, title):
    demo.go("assignment")
    demo.click("Run assignment")
    demo.press("Ctrl+F")
    demo.window.top_bar.search.setText(typed)
    demo.press("Return")
    assert demo.panel.heading.text() == title
    assert demo.cells("long", "exercised", grid=demo.panel.grids["exercises"]) == [("60", "40")]
    assert ("1,50,000.00",) in demo.cells("cash", grid=demo.panel.grids["devolvements"])  # 375 × 40 t × 10


def test_an_officers_text_is_never_markup(demo):
    demo.go("prices")
    demo.pick(symbol="CHANA")
    demo.press("Return")
    demo.fill({"Final settlement price": "4530", "Reason": "<h1>big</h1> &amp;"})
    demo.click("Save")
    demo.pick(symbol="CHANA")
    assert "<h1>big</h1> &amp;" in demo.why


def test_the_window_notices_another_programs_change(officer, write, qtbot):
    with Desk(officer.window.link.path) as other:
        other.load(write("p.csv", BOOK))
    qtbot.waitUntil(lambda: officer.window.link.overview.positions == 7, timeout=60_000)
    officer.wait()
    assert officer.cells("file") == [("p.csv",)]


@pytest.mark.parametrize("how", ["cancel", "close"])
def test_stopping_mid_run_leaves_nothing_behind(officer, write, monkeypatch, how):
    officer.drop(write("p.csv", BOOK), write("f.csv", PRICE))
    officer.go("assignment")
    path, worker, run, started = (
        officer.window.link.path,
        officer.window.link.worker,
        run_expiry,
        threading.Event(),
    )

    def slow(*arguments):
        (job,) = [each for each in worker.pending if each.label]
        started.set()
        while not job.cancelled:
            threading.Event().wait(0.01)
        return run(*arguments)

    monkeypatch.setattr(expiry, "run_expiry", slow)
    officer.button("Run assignment").click()
    assert started.wait(60)
    if how == "cancel":
        officer.press("Ctrl+.")
        assert officer.notice == "Cancelled. Nothing was changed."
    officer.window.close()
    with Desk(path) as desk:
        assert list(desk.table("audit")["action"]) == ["create", "load"]


def test_an_unexpected_error_shows_a_calm_dialog_without_client_data(officer, write, monkeypatch):
    officer.drop(write("p.csv", BOOK), write("f.csv", PRICE))
    officer.go("assignment")
    monkeypatch.setattr(expiry, "run_expiry", lambda *_: {}["CLIENT-00123"])
    with pytest.raises(KeyError):
        officer.click("Run assignment")
    details = officer.shown(QPlainTextEdit)[0].toPlainText()
    assert "KeyError" in details
    assert "CLIENT-00123" not in details
    officer.wait()
    officer.click("Close")
    assert officer.button("Run assignment").isEnabled()


def test_another_programs_database_is_refused_on_the_start_page(start, answer, tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.desk")) as other:
        other.execute("create table notes (text)")
    officer = start()
    answer(tmp_path / "other.desk")
    officer.click("Open a desk")
    assert "another program's database" in officer.window.start.notice.words.text()


def test_a_damaged_desk_offers_its_backup(start, answer, write, tmp_path):
    with Desk(tmp_path / "hurt.desk") as desk:
        desk.load(write("p.csv", BOOK))
        desk.back_up()
    answer(write("hurt.desk", b"not a desk any more"))
    officer = start()
    officer.click("Open a desk")
    officer.click("Restore")
    assert officer.window.link.overview.positions == 7


def test_theme_and_layout_are_remembered(officer, start):
    officer.window.menus.actions["Dark"].trigger()
    officer.press("F2")
    officer.window.close()
    theme.apply("light")
    assert start().window.why.isHidden()
    assert theme.colour("surface").lightness() < 60


def test_help(officer):
    officer.go("margins")
    officer.press("F1")
    assert officer.dialog.page.toPlainText().startswith("Margins")
    assert {*manual.ORDER} == {page.stem for page in shipped("docs").glob("*.md")}
    officer.press("Esc")
    officer.press("Ctrl+/")
    assert officer.dialog.windowTitle() == "Keyboard shortcuts"
    officer.press("Esc")
    officer.window.menus.actions["About Clearing Desk"].trigger()
    assert any("LGPL" in each.text() for each in officer.shown(QLabel))


def test_every_shortcut_is_in_the_manual(officer):
    page = (shipped("docs") / "window.md").read_text(encoding="utf-8")
    assert [keys for keys, _ in officer.window.menus.shortcuts() if keys.split(",")[0] not in page] == []


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_the_program_opens_on_a_real_x_server(demo_file, monkeypatch):
    """Offscreen tests never load Qt's X11 plug-in."""
    script = (
        "import sys; from PySide6.QtGui import QGuiApplication as App; from clearing_desk import cli\n"
        "from clearing_desk.gui.shell.rail import Rail\n"
        "Rail.show_states = lambda _, seen: seen.positions and (print(App.platformName(), seen.date), App.quit())\n"
        "sys.exit(cli.run(sys.argv[1:]))"
    )
    monkeypatch.delenv("QT_QPA_PLATFORM")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    done = subprocess.run(
        ["xvfb-run", "-a", sys.executable, "-c", script, demo_file], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout.strip()) == (0, "xcb 2020-12-10")


def test_the_next_tab_is_reached_from_anywhere(demo):
    demo.press("Ctrl+2")
    demo.press("Ctrl+Tab")
    assert demo.panel.tabs.currentIndex() == 1


def test_the_charts_library_is_imported_on_the_windows_own_thread(start, answer, tmp_path, monkeypatch, qtbot):
    imported = []
    monkeypatch.setattr(
        "clearing_desk.gui.shell.window.import_module", lambda name: imported.append((name, current_thread()))
    )
    officer = start()
    answer(tmp_path / "evening.desk")
    officer.click("New desk")
    qtbot.waitUntil(lambda: bool(imported))
    assert set(imported) == {("pyqtgraph", main_thread())}
