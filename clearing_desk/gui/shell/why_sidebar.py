"""The Why sidebar, and under it the demo's tour."""

import html
import re
from typing import NamedTuple

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QFrame, QTextBrowser

from clearing_desk.basics.formatting import Day
from clearing_desk.demo.broker import BROKER_DAY
from clearing_desk.demo.evenings import ACTION_DAY, COMMODITY_DAY, SILVER_DAY
from clearing_desk.gui.parts import theme
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, button, column, label, row

REFERENCE = re.compile(r"Source: |Instruction from: |[A-Z]+/[A-Z]+|NSE's present rule")
UNBROKEN = re.compile(r"(?<![\w/])-₹?\d|\d\d-[A-Z][a-z]{2}-\d{4}|line \d+")
FIRST_SENTENCE = re.compile(r"^.+?(?:\.(?= )|$)")


class Stop(NamedTuple):
    date: Day
    step: str
    words: str


STOPS = (
    Stop(BROKER_DAY, "tonight", "It is expiry evening at a broker. Everything here is made up, so try anything."),
    Stop(BROKER_DAY, "watch", "These clients must find funds or shares tonight. Select one, and Why shows the sums."),
    Stop(BROKER_DAY, "assignment", "Run the assignment. Ctrl+Z takes anything back."),
    Stop(BROKER_DAY, "export", "Export writes a folder for each member, with statements and clients' notices."),
    Stop(COMMODITY_DAY, "classification", "This is a commodity expiry. Open CHANA, and drag its price line."),
    Stop(COMMODITY_DAY, "instructions", "Press Enter on a row of the call list, type a quantity or 'all', and Enter."),
    Stop(COMMODITY_DAY, "margins", "C2010 cannot afford the futures that its calls would devolve into."),
    Stop(SILVER_DAY, "settlement", "A silver expiry, with deliveries, intentions and a member short of funds."),
    Stop(ACTION_DAY, "actions", "A split and a dividend wait here. Press Enter on one, check it, and approve it."),
    Stop(BROKER_DAY, "tonight", "File › Reset the demo starts afresh, and F1 opens the manual."),
)


class Tour(QFrame):
    def __init__(self, link: DeskLink) -> None:
        super().__init__()
        self.setObjectName("tour")
        self.link, self.stop = link, 0
        self.heading, self.words = label(role="heading"), label(wrap=True)
        self.skip, self.back = button("Skip", self.hide, "link"), button("Back", lambda: self.go(self.stop - 1), "link")
        self.next = button("Next", lambda: self.go(self.stop + 1))
        buttons = row(self.skip, STRETCH, self.back, self.next, spacing=2)
        self.setLayout(column(self.heading, self.words, buttons, margin=10))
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


def _unbroken(phrase: re.Match[str]) -> str:
    """Keep a phrase on one line. Qt breaks after any hyphen, which would leave a loss looking like a gain."""
    return phrase[0].replace("-", "\N{NON-BREAKING HYPHEN}").replace(" ", "&nbsp;")


class WhySidebar(QFrame):
    def __init__(self, link: DeskLink) -> None:
        super().__init__()
        self.setObjectName("why")
        self.setMinimumWidth(200)
        self.guide = ""
        self._paragraphs: list[str] = []
        self.text, self.tour = QTextBrowser(openLinks=False), Tour(link)
        self.text.setAccessibleName("Why")
        self.text.document().setDocumentMargin(0)
        self.text.setStyleSheet("padding: 0")
        self.setLayout(column(label("Why", "title"), self.text, self.tour, margin=14, grow=self.text))
        link.explained.connect(self.say)

    def set_guide(self, guide: str) -> None:
        if guide != self.guide:
            self.guide = guide
            self.say(self._paragraphs)

    def say(self, paragraphs: list[str]) -> None:
        """Show an explanation, or the panel's guide when there is nothing to explain."""
        self._paragraphs = paragraphs

        def paragraph(place: int, text: str) -> str:
            ink = theme.colour("muted" if not paragraphs or REFERENCE.match(text) else "text").name()
            markup = "<br>".join(map(html.escape, text.splitlines()))
            markup = UNBROKEN.sub(_unbroken, markup)
            markup = FIRST_SENTENCE.sub(r"<b>\g<0></b>", markup, count=1) if paragraphs and not place else markup
            return f'<p style="color: {ink}; line-height: 112%; margin: 0 0 10px 0">{markup}</p>'

        texts = paragraphs or self.guide.splitlines()
        self.text.setHtml("".join(paragraph(place, text) for place, text in enumerate(texts)))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and hasattr(self, "text"):
            self.say(self._paragraphs)
