"""What shows while no desk is open."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from clearing_desk.gui.dialogs.notice import Notice
from clearing_desk.gui.parts import theme
from clearing_desk.gui.parts.widgets import STRETCH, boxed, button, column, label, row


class StartPage(QWidget):
    def __init__(
        self,
        new: Callable[[], object],
        pick: Callable[[], object],
        demo: Callable[[], object],
        reopen: Callable[[Path], object],
    ) -> None:
        super().__init__()
        logo = label()
        logo.setPixmap(theme.icon().pixmap(56, 56))
        purpose = label("Expiry, corporate actions, settlement and margins, offline.", "muted")
        name = column(label("Clearing Desk", "display"), purpose, spacing=0)
        self.new = button("New desk…", new, "primary")
        self.pick = button("Open a desk…", pick)
        self.demo = button("Try the demo", demo)
        self.notice = Notice(closable=True)
        self.recent = QListWidget()
        self._recent_title = label("Recent desks", "heading")
        self.recent.setAccessibleName("Recent desks")
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.itemActivated.connect(lambda item: reopen(Path(item.data(Qt.ItemDataRole.UserRole))))
        intro = (
            "A desk is one file that holds your evenings and their audit trail. You "
            "can also drop tonight's files here to start one."
        )
        buttons = row(self.new, self.pick, self.demo)
        parts = row(logo, name, STRETCH, spacing=14), label(intro, wrap=True), buttons, self.notice
        card = boxed(column(*parts, self._recent_title, self.recent, margin=32, spacing=16), "card")
        card.setFixedWidth(600)
        self.setLayout(column(STRETCH, row(STRETCH, card, STRETCH), STRETCH))

    def show_recent(self, paths: list[Path]) -> None:
        self.recent.clear()
        for path in paths:
            item = QListWidgetItem(f"{path.stem}     {path.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
        self.recent.setFixedHeight(max(self.recent.sizeHintForRow(0), 28) * len(paths) + 14)
        for widget in (self.recent, self._recent_title):
            widget.setVisible(bool(paths))
