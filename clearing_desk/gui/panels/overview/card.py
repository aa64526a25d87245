"""One topic of Tonight: a heading, and lines that lead somewhere."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy

from clearing_desk.basics.spelling import rupees
from clearing_desk.desk.overview.lines import Line, Tone
from clearing_desk.desk.overview.places import Place
from clearing_desk.gui.dialogs.notice import without_flags
from clearing_desk.gui.parts import theme
from clearing_desk.gui.parts.widgets import column, label, row, shortened

SIGNS = {Tone.PLAIN: ("", ""), Tone.DONE: ("✓", "good"), Tone.WANTED: ("!", "warning"), Tone.BLOCKS: ("✕", "fault")}
BAR_HEIGHT = 3
INDENT = 22


class LineButton(QPushButton):
    """Its words wrap, and an amount is also drawn as a bar beneath them. `share` is the bar's part of the width."""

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
        """The height follows from the width, once that is known."""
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
    """It hides when its topic has nothing to say tonight."""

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
        while (item := self._lines.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        amounts = [line.amount for line in lines if line.amount is not None]
        largest = max(amounts) if len(amounts) > 1 else 0
        for line in lines:
            self._lines.addWidget(LineButton(line, (line.amount or 0) / largest if largest else 0, self._go))
        self.setVisible(bool(lines))

    def show_working(self) -> None:
        self.lines = None
        self._fill([Line("Working…", None)])

    def show_lines(self, lines: list[Line]) -> None:
        if lines != self.lines:  # or the keyboard's place would be lost at each refresh
            self.lines = lines
            self._fill(lines)
