"""The Why sidebar, and under it the demo's tour."""

import html
import re

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QFrame, QTextBrowser

from clearing_desk.gui.parts import theme
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import column, label
from clearing_desk.gui.shell.tour import Tour

REFERENCE = re.compile(r"Source: |Instruction from: |[A-Z]+/[A-Z]+|NSE's present rule")
UNBROKEN = re.compile(r"(?<![\w/])-₹?\d|\d\d-[A-Z][a-z]{2}-\d{4}|line \d+")
FIRST_SENTENCE = re.compile(r"^.+?(?:\.(?= )|$)")


def _unbroken(phrase: re.Match[str]) -> str:
    """Qt breaks a line after any hyphen, which would leave a loss looking like a gain."""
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
        """With nothing to explain, it says what the panel is for."""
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
