"""A short guided tour of the demo."""

from PySide6.QtWidgets import QFrame

from clearing_desk.demo.evenings import ACTION_DAY, COMMODITY_DAY, SILVER_DAY
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, button, column, label, row

STOPS = (
    (COMMODITY_DAY, "load", ("It is expiry evening, and tonight's files are loaded. "
"Everything here is made up, so try anything.")),
    (COMMODITY_DAY, "classification", ("CHANA settles exactly midway between two strikes. Drag "
"the price line to see what would change.")),
    (COMMODITY_DAY, "instructions", ("Press Enter on a row of the call list, type a quantity or 'all', "
"and press Enter. Ctrl+Z takes it back.")),
    (COMMODITY_DAY, "margins", ("C2010 cannot afford the futures that its calls would devolve "
"into. Select it, and see its scenarios.")),
    (COMMODITY_DAY, "assignment", ("Run the assignment. Then open CHANA 4150 CE, where three "
"writers tie for one lot and a draw decides.")),
    (SILVER_DAY, "settlement", ("This is another date: a silver expiry, with deliveries, "
"intentions and a member short of funds.")),
    (ACTION_DAY, "actions", "On this date a split and a dividend wait. Press Enter on one, check it, and approve it."),
    (ACTION_DAY, "export", ("Export writes the files and a manifest. File › Reset the demo "
"starts afresh, and F1 opens the manual.")),
)  # fmt: skip


class Tour(QFrame):
    def __init__(self, link: DeskLink) -> None:
        super().__init__()
        self.setObjectName("tour")
        self.link, self.stop = link, 0
        self.heading, self.words = label(role="heading"), label(wrap=True)
        self.skip, self.back = button("Skip", self.hide, "link"), button("Back", lambda: self.go(self.stop - 1), "link")
        self.next = button("Next", lambda: self.go(self.stop + 1))
        self.setLayout(
            column(self.heading, self.words, row(self.skip, STRETCH, self.back, self.next, spacing=2), margin=10)
        )
        self.hide()

    def go(self, stop: int) -> None:
        self.stop = stop
        self.setVisible(stop < len(STOPS))
        if stop < len(STOPS):
            day, panel, words = STOPS[stop]
            self.heading.setText(f"Tour, {stop + 1} of {len(STOPS)}")
            self.words.setText(words)
            self.back.setVisible(stop > 0)
            self.next.setText("Next" if stop + 1 < len(STOPS) else "Finish")
            self.link.show_date(day)
            self.link.navigate.emit(panel, None)
