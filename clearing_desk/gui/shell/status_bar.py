"""Rows and totals on the left; what the worker is doing, and Cancel, on the right."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import boxed, button, label, row

QUIET_MILLISECONDS = 250
"""Work that ends sooner shows no progress, so that nothing flickers."""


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
