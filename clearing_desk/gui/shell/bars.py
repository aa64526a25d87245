"""The top bar, with the date, the cut-off clock and search, and the status bar, with totals and progress."""

import datetime
from collections.abc import Callable

from PySide6.QtCore import QModelIndex, QStringListModel, QTimer
from PySide6.QtWidgets import QCompleter, QFrame, QListView, QProgressBar, QSizePolicy, QStatusBar, QStyledItemDelegate

from clearing_desk.basics.formatting import counted, day_text, time_text
from clearing_desk.basics.problem import warning
from clearing_desk.desk.overview import search
from clearing_desk.desk.overview.search import Found
from clearing_desk.gui.dialogs.form import Field, Values, prompt
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, button, combo, label, line_edit, row, set_items, set_role

LAST_MINUTES = 10
QUIET_MILLISECONDS = 250
"""Work that ends sooner shows no progress, so that nothing flickers."""


class TopBar(QFrame):
    def __init__(self, link: DeskLink) -> None:
        super().__init__()
        self.setObjectName("topBar")
        self.link = link
        self._matches: list[Found] = []
        self.date, self.book, self.clock = combo("Business date"), label(role="muted"), label()
        self.officer = button("", self.ask_officer, "link")
        self.search = line_edit("Find an account or contract", "Find an account or contract (Ctrl+F)", 280)
        self._names = QStringListModel(self)
        self.completer = QCompleter(self._names, self)
        self.completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.completer.setWidget(self.search)
        popup = QListView()
        popup.setObjectName("found")
        self.completer.setPopup(popup)
        popup.setItemDelegate(QStyledItemDelegate(popup))  # the completer's own ignores the theme
        self.completer.setMaxVisibleItems(12)
        self.completer.activated[QModelIndex].connect(lambda index: self._go(self._matches[index.row() :]))  # type: ignore[index]
        layout = row(self.date, self.book, self.clock, STRETCH, self.officer, self.search, spacing=16)
        layout.setContentsMargins(12, 6, 12, 8)
        self.setLayout(layout)
        self.date.activated.connect(lambda index: link.show_date(link.overview.dates[::-1][index]))
        self.search.textEdited.connect(lambda: self._find(self._offer))
        self.search.returnPressed.connect(lambda: self._find(self._go))
        link.overview_changed.connect(self.refresh_display)
        timer = QTimer(self, interval=1000)
        timer.timeout.connect(self._tick)
        timer.start()

    def refresh_display(self) -> None:
        overview = self.link.overview
        set_items(self.date, [day_text(day) for day in overview.dates[::-1]])
        self.date.setCurrentText(day_text(overview.date))
        self.date.setVisible(bool(overview.dates))
        book = f"{overview.mode.capitalize()} book, {counted(overview.positions, 'position')}"
        parts = [book if overview.positions else "No positions yet"]
        parts += ["made-up data"] if self.link.is_demo else []
        parts += [f"signed off by {overview.signed_by}: read-only"] if overview.signed_by else []
        self.book.setText(", ".join(parts))
        self.officer.setText(f"Officer: {self.link.officer.replace('&', '&&')}")
        self.officer.setAccessibleName("Change the officer's name")
        self._tick()

    def _tick(self) -> None:
        overview = self.link.overview
        if not (overview.cut_off and overview.expires) or overview.signed_by:
            self.clock.clear()
            return
        left = int((overview.cut_off - datetime.datetime.now(datetime.UTC)).total_seconds())
        when = time_text(overview.cut_off.isoformat())[:-3]
        counting = f"Cut-off in {left // 3600}:{left // 60 % 60:02}:{left % 60:02}, at {when[-5:]}"
        coming = counting if left < 86400 else f"Cut-off at {when}"
        self.clock.setText(f"Cut-off passed at {when}" if left < 0 else coming)
        set_role(self.clock, "fault" if left < 60 * LAST_MINUTES else "heading")

    def ask_officer(self) -> None:
        def keep(answers: Values) -> None:
            self.link.settings.setValue("officer", answers["name"])
            self.refresh_display()

        intro = "It goes on record beside the computer's user name. It is not a password, and proves nothing."
        prompt(self, "Who is at the desk?", intro, [Field("name", "Name", self.link.officer)], keep)

    def _find(self, then: Callable[[list[Found]], object]) -> None:
        if text := self.search.text():
            self.link.query(self.search, lambda today: search.find(today, text), on_result=then, urgent=True)

    def _offer(self, matches: list[Found]) -> None:
        self._matches = matches
        self._names.setStringList([match.title for match in matches])
        if matches and self.search.hasFocus():
            self.completer.complete()
        elif popup := self.completer.popup():
            popup.hide()

    def _go(self, matches: list[Found]) -> None:
        if not matches:
            missing = warning("not-found", f"No account or contract on this date starts with '{self.search.text()}'.")
            self.link.announced.emit("", [missing])
            return
        self.link.forget(self.search)
        self.search.clear()
        self._offer([])
        self.link.navigate.emit("account", matches[0])


class StatusBar(QStatusBar):
    def __init__(self, link: DeskLink) -> None:
        super().__init__(sizeGripEnabled=False)
        self._worker = link.worker
        self.rows, self.step = label(role="muted"), label(role="muted")
        self.rows.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.rows.setIndent(10)
        bar = QProgressBar(minimum=0, maximum=0, textVisible=False)
        bar.setFixedWidth(110)
        bar.setAccessibleName("Progress")
        self.cancel = button("Cancel", link.worker.cancel, "link")
        self.progress = boxed(row(self.step, bar, self.cancel))
        self.addWidget(self.rows, 1)
        self.addPermanentWidget(self.progress)
        self.setFixedHeight(self.sizeHint().height())
        self.progress.hide()
        self._delay = QTimer(self, singleShot=True, interval=QUIET_MILLISECONDS)
        self._delay.timeout.connect(self.progress.show)
        link.selected.connect(self.rows.setText)
        link.worker.stepped.connect(self._show_step)
        link.worker.busy_changed.connect(self._show_busy)

    def _show_step(self, text: str) -> None:
        self.step.setText(f"{text}…")

    def _show_busy(self, busy: bool) -> None:
        can_cancel = any(job.label for job in self._worker.pending)
        self.cancel.setVisible(can_cancel)
        if not can_cancel:
            self.step.setText("Working…")
        if not busy:
            self._delay.stop()
            self.progress.hide()
        elif not self._delay.isActive():
            self._delay.start()
