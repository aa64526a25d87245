"""The window on a million positions: xvfb-run -s "-screen 0 1600x900x24" python -m tests.benchmarks.window"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from clearing_desk.gui.panels.known import RAIL_PANELS
from clearing_desk.gui.shell.application import prepare
from clearing_desk.gui.shell.window import Window
from tests.benchmarks.evening import MILLION, book
from tests.gui.driver import Officer

SHOWN = """
import os
from PySide6.QtWidgets import QMainWindow
QMainWindow.paintEvent = lambda *_: os._exit(0)
"""
STARTS = {
    "bare window with pandas": SHOWN + "import pandas\nfrom PySide6.QtWidgets import QApplication\n"
    "a = QApplication([]); w = type('W', (QMainWindow,), {})(); w.resize(1366, 768); w.show(); a.exec()",
    "Clearing Desk": SHOWN + "from clearing_desk.cli import main; main()",
}


def start_up():
    times = {name: [] for name in STARTS}
    for _ in range(9):
        for name, script in STARTS.items():
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", script], check=True, timeout=60)
            times[name].append(time.perf_counter() - start)
    bare, ours = times.values()
    print(
        f"start: {median(ours):.2f} s against {median(bare):.2f} s, "
        f"{median(a / b for a, b in zip(ours, bare, strict=True)):.2f} times"
    )


class Stopwatch:
    """Times each action until the worker is idle and the window painted, and notes the event loop's longest stall."""

    def __init__(self, officer):
        self.officer, self.last, self.stall, self.longest = officer, time.perf_counter(), 0.0, (0.0, "")
        self.timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self._tick)
        self.timer.start()

    def _tick(self):
        now = time.perf_counter()
        self.stall, self.last = max(self.stall, now - self.last), now

    def time(self, name, *actions, until=None):
        times, self.stall = [], 0.0
        for act in actions:
            self.officer.wait()
            start = self.last = time.perf_counter()
            act()
            while until and not until():
                assert time.perf_counter() - start < 60, f"{name} never finished"
                time.sleep(0.001)
                QApplication.processEvents()
            QApplication.processEvents() if until else self.officer.wait()
            times.append(time.perf_counter() - start)
            self.officer.wait()
            self._tick()
        self.longest = max(self.longest, (self.stall, name))
        print(
            f"{name:44} median {median(times) * 1000:6.0f} ms   most {max(times) * 1000:6.0f} "
            f"ms   stall {self.stall * 1000:4.0f} ms"
        )


def enter_instructions(officer, watch):
    window, entry = officer.window, officer.panel.entry
    if not officer.panel.desk_tables["call-list"].grid.table_model.rowCount():
        return
    calls = officer.panel.desk_tables["call-list"].grid.table_model.table
    for number in range(5):
        client = calls["client"][number]
        entry.client.setFocus()
        entry.client.clear()
        watch.time("type a client, see its longs", lambda client=client: entry.client.setText(client))
        officer.press("Down")
        officer.type("\nall")
        window.notice.hide()
        before = entry.grid.table_model.table
        shown = lambda before=before: entry.grid.table_model.table is not before  # noqa: E731
        watch.time("enter an instruction, see its effect", lambda: officer.type("\n", wait=False), until=shown)


def evening(files, folder):
    application, window = prepare(), Window()
    window.show()
    officer = Officer(window)
    watch = Stopwatch(officer)
    watch.time("new desk", lambda: window.open_desk(folder / "evening.desk", create=True))
    watch.time("load", lambda: officer.drop(*files, wait=False))
    officer.go("load")
    cards = window.panels["tonight"].cards

    def reopen():
        window.link.open(window.link.path)  # so that nothing is remembered

    def first_lines():
        return (
            window.panels.get("tonight") and (now := window.panels["tonight"].cards) is not cards and now["Files"].lines
        )

    watch.time("open the desk, see Tonight", reopen, until=first_lines)
    watch.time("open the desk, all of Tonight", reopen)
    officer.go("load")
    watch.time("show the positions", lambda: officer.tab("Positions"))
    grid = officer.grid
    bar, names = grid.verticalScrollBar(), grid.table_model.table.names
    watch.time("scroll", *(lambda place=place: bar.setValue(bar.maximum() * place // 10) for place in range(1, 10)))
    watch.time("select all", *[lambda: (grid.clearSelection(), grid.selectAll())] * 5)
    watch.time(
        "sort",
        *(lambda name=name: grid.sort_by(names.index(name)) for name in ("client", "symbol", "strike", "long", "line")),
    )
    filters = (("client", "C00012"), ("client", ""), ("long", ">10"), ("expiry", "20"), ("long", ""))
    watch.time("filter", *(lambda each=each: grid.header.editors[each[0]].setText(each[1]) for each in filters))
    search, clients = window.top_bar.search, [grid.table_model.table["client"][row * 100_000] for row in range(5)]
    search.setFocus()
    watch.time(
        "find a client", *(lambda each=each: (search.setText(each), search.textEdited.emit(each)) for each in clients)
    )
    window.top_bar.completer.popup().hide()
    watch.time("first look at classification", lambda: officer.go("classification"))
    officer.pick(symbol=officer.cells("symbol")[0][0])
    watch.time("open a ladder", lambda: officer.press("Return"))
    price = officer.panel.ladder.view.actual.price
    watch.time(
        "move the FSP line",
        *(lambda step=step: officer.panel.ladder.chart.dragged.emit(price + step * 100_000) for step in range(1, 10)),
    )
    watch.time("first look at instructions", lambda: officer.go("instructions"))
    enter_instructions(officer, watch)
    officer.go("assignment")
    watch.time("run", lambda: officer.click("Run assignment"))
    for panel in RAIL_PANELS:
        watch.time(f"first look after the run: {panel.step}", lambda panel=panel: officer.go(panel.step))
    watch.time("change panel", *(lambda panel=panel: officer.go(panel.step) for panel in RAIL_PANELS))
    watch.time(
        "a client's whole page",
        *(lambda each=each: (search.setText(each), search.returnPressed.emit()) for each in clients),
    )
    officer.go("export")
    watch.time("export", lambda: officer.click("Export"))
    officer.go("audit")
    watch.time("verify", lambda: officer.click("Verify"))
    print(f"longest stall: {watch.longest[0] * 1000:.0f} ms, in {watch.longest[1]}")
    window.close()
    application.quit()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--book", type=Path, help="a folder of files, in place of the made-up commodity book")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["CLEARING_DESK_HOME"] = scratch
        start_up()
        evening(
            sorted(chosen.book.iterdir()) if chosen.book else book(Path(scratch), "commodity", MILLION), Path(scratch)
        )
