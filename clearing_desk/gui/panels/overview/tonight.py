"""Tonight: the evening at a glance, and the one next step."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QHideEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QSizePolicy

from clearing_desk.basics.formatting import day_text, rupees
from clearing_desk.desk.overview.places import Line, Place, Tone
from clearing_desk.desk.overview.tonight import topic_lines
from clearing_desk.gui.dialogs.notice import without_flags
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts import theme
from clearing_desk.gui.parts.desk_link import START, DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, clear, column, label, row, set_text, shortened

SIGNS = {Tone.PLAIN: ("", ""), Tone.DONE: ("✓", "good"), Tone.WANTED: ("!", "warning"), Tone.BLOCKS: ("✕", "fault")}
BAR_HEIGHT = 3
INDENT = 22
LEFT = ("Tonight", "Files", "Earlier dates", "Coming up")
RIGHT = ("Funds", "Deliveries", "At risk")
BELOW = "Doubts"
HEADINGS = {"Tonight": "Expiry and adjustments"}
STARTED_FROM_HERE = ("load", "assignment", "audit", "export")
"""Steps that need no review first, so the button starts them as well as going to their panel."""


class LineButton(QPushButton):
    """A line of a card, as a button whose text wraps. An amount also gets a bar, `share` of the full width."""

    def __init__(self, line: Line, share: float, go: Callable[[Place], object]) -> None:
        super().__init__(autoDefault=True)
        self.line, self._share = line, share
        words = shortened(without_flags(line.text), 420)
        self.setProperty("role", "line")
        self.setAccessibleName(words)
        sign = label(*SIGNS[line.tone])
        sign.setFixedWidth(INDENT - 10)
        sign.setAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignHCenter)
        text = label(words, wrap=True)
        amount = [] if line.amount is None else [label(rupees(line.amount), "heading")]
        self._row = row(sign, text, *amount, label("›" if line.place else "", "muted"), spacing=6, grow=text)
        self._row.setContentsMargins(4, 3, 6, 3 if line.amount is None else 5 + BAR_HEIGHT)
        self.setLayout(self._row)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        if place := line.place:
            self.setCursor(Qt.CursorShape.PointingHandCursor)
            self.clicked.connect(lambda: go(place))
        else:
            self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def sizeHint(self) -> QSize:
        """Ask for one line only. The real height follows from the width, once that is known."""
        return QSize(0, self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._share:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(theme.colour("second" if self.line.tone else "button"))
                width = max((self.width() - 2 * INDENT) * self._share, BAR_HEIGHT)
                painter.drawRoundedRect(QRectF(INDENT, self.height() - 2 - BAR_HEIGHT, width, BAR_HEIGHT), 1.5, 1.5)


class Card(QFrame):
    """One topic's lines under a heading. The card is hidden when there are none."""

    def __init__(self, title: str, go: Callable[[Place], object]) -> None:
        super().__init__()
        self.setObjectName("card")
        self._go = go
        self.lines: list[Line] | None = None
        heading = label(title, "heading")
        heading.setIndent(4)
        self._lines = column(spacing=0)
        self.setLayout(column(heading, self._lines, margin=8, spacing=3))

    def _fill(self, lines: list[Line]) -> None:
        clear(self._lines)
        amounts = [line.amount for line in lines if line.amount is not None]
        largest = max(amounts) if len(amounts) > 1 else 0
        for line in lines:
            self._lines.addWidget(LineButton(line, (line.amount or 0) / largest if largest else 0, self._go))
        self.setVisible(bool(lines))

    def show_working(self) -> None:
        self.lines = None
        self._fill([Line("Working…", None)])

    def show_lines(self, lines: list[Line]) -> None:
        if lines != self.lines:  # otherwise the keyboard focus would be lost at each refresh
            self.lines = lines
            self._fill(lines)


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
        overview = self.link.overview
        if not overview.has_business:
            return "Load tonight's files, or drop them or their folder on this window. Each is known by its content."
        steps = [title.lower() for title in overview.still_to_do]
        remaining = f"Still to do: {'; '.join(steps)}.\n" if overview.next_step.place and steps else ""
        return (
            "This is where the evening stands. Each line leads to its place, and the blue button takes the next step.\n"
            f"{remaining}A doubt is a reason why a figure may not be right. An ordinary, complete evening has none."
        )

    def refresh_display(self) -> None:
        overview = self.link.overview
        self.subtitle.setText(day_text(overview.date))
        set_text(self.next, overview.next_step.title)
        self.next.setVisible(overview.next_step.place is not None)
        for topic, card in self.cards.items():
            if overview.date != self._date:
                card.show_working()
            self.link.query((self, topic), partial(topic_lines, topic=topic), on_result=card.show_lines)
        self._date = overview.date

    def hideEvent(self, event: QHideEvent) -> None:
        """Cancel the cards' queries, so that the next panel does not wait for figures that nobody is looking at."""
        for topic in self.cards:
            self.link.forget((self, topic))

    def _take_next_step(self) -> None:
        if place := self.link.overview.next_step.place:
            self.link.navigate.emit(place.step, START if place.step in STARTED_FROM_HERE else None)
