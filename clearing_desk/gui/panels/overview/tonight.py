"""Tonight: the evening at a glance, and the one next step."""

from functools import partial

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QScrollArea

from clearing_desk.basics.spelling import day_text
from clearing_desk.desk.overview.tonight import topic_lines
from clearing_desk.gui.panels.overview.card import Card
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import START, DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, column, row

LEFT = ("Tonight", "Files", "Earlier dates", "Coming up")
RIGHT = ("Funds", "Deliveries", "At risk")
BELOW = "Doubts"
HEADINGS = {"Tonight": "Expiry and adjustments"}
STARTED_FROM_HERE = ("load", "assignment", "audit", "export")
"""Steps that need nothing looked at first, so that the button does them and does not only lead to them."""


class TonightPanel(Panel):
    step = "tonight"
    title = "Tonight"
    shortcut = "Ctrl+H"
    manual_page = "window"

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.next = self.add_button("", self._take_next_step, primary=True)
        self.cards = {topic: Card(HEADINGS.get(topic, topic), link.go_to) for topic in (*LEFT, *RIGHT, BELOW)}
        sides = row(spacing=10)
        for topics in (LEFT, RIGHT):
            sides.addLayout(column(*(self.cards[topic] for topic in topics), STRETCH, spacing=10), 1)
        page = QScrollArea(widgetResizable=True)
        page.setObjectName("page")
        page.setAccessibleName("The evening at a glance")
        page.setWidget(boxed(column(sides, self.cards[BELOW], STRETCH, spacing=10)))
        self.body.addWidget(page, 1)
        self._date: str | None = None

    def guide_text(self) -> str:
        evening = self.link.overview
        if not evening.has_business:
            return "Load tonight's files, or drop them or their folder on this window. Each is known by its content."
        steps = [title.lower() for title in evening.still_to_do]
        remaining = f"Still to do: {'; '.join(steps)}.\n" if evening.next_step.place and steps else ""
        return (
            "This is where the evening stands. Each line leads to its place, and the blue button takes the next step.\n"
            f"{remaining}A doubt is a reason why a figure may not be right. An ordinary, complete evening has none."
        )

    def refresh_display(self) -> None:
        evening = self.link.overview
        self.subtitle.setText(day_text(evening.date))
        self.next.setText(evening.next_step.title)
        self.next.setAccessibleName(evening.next_step.title)
        self.next.setVisible(evening.next_step.place is not None)
        for topic, card in self.cards.items():
            if evening.date != self._date:
                card.show_working()
            self.link.query((self, topic), partial(topic_lines, topic=topic), on_result=card.show_lines)
        self._date = evening.date

    def hideEvent(self, event: QHideEvent) -> None:
        """So that the next panel does not wait behind figures that nobody is looking at."""
        for topic in self.cards:
            self.link.forget((self, topic))

    def _take_next_step(self) -> None:
        if place := self.link.overview.next_step.place:
            self.link.navigate.emit(place.step, START if place.step in STARTED_FROM_HERE else None)
