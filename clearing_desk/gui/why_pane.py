"""The Why pane, and under it the demo's tour."""

import html
import re

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QFrame, QTextBrowser

from clearing_desk.gui import theme
from clearing_desk.gui.bench import Bench
from clearing_desk.gui.tour import Tour
from clearing_desk.gui.widgets import column, label

REFERENCE = re.compile(r"Source: |Instruction from: |[A-Z]+/[A-Z]+|NSE's present rule")


class WhyPane(QFrame):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.setObjectName("why")
        self.setMinimumWidth(200)
        self.guide = ""
        self._paragraphs: list[str] = []
        self.text, self.tour = QTextBrowser(openLinks=False), Tour(bench)
        self.text.setAccessibleName("Why")
        self.text.document().setDocumentMargin(0)
        self.text.setStyleSheet("padding: 0")
        self.setLayout(column(label("Why", "title"), self.text, self.tour, margin=14, grow=self.text))
        bench.explained.connect(self.say)

    def say(self, paragraphs: list[str]) -> None:
        """With nothing to explain, it says what the panel is for."""
        self._paragraphs = paragraphs

        def paragraph(place: int, text: str) -> str:
            quiet = not paragraphs or REFERENCE.match(text)
            weight = 600 if paragraphs and not place and len(text) < 110 else 400
            style = (
                f"color: {theme.colour('muted' if quiet else 'text').name()}; font-weight: "
                f"{weight}; line-height: 112%; margin: 0 0 10px 0"
            )
            return f'<p style="{style}">{"<br>".join(map(html.escape, text.splitlines()))}</p>'

        self.text.setHtml("".join(paragraph(*each) for each in enumerate(paragraphs or self.guide.splitlines())))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and hasattr(self, "text"):
            self.say(self._paragraphs)
