"""The manual, offline, and the list of shortcuts."""

import re
from collections.abc import Iterable

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextCursor, QTextDocument, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import QListWidget, QTextBrowser, QWidget

from clearing_desk.basics.resources import shipped
from clearing_desk.gui.dialogs.dialog import Dialog
from clearing_desk.gui.parts import theme
from clearing_desk.gui.parts.widgets import row

ORDER = (
    "expiry",
    "corporate-actions",
    "window",
    "doubts",
    "files",
    "loading",
    "products",
    "calendars",
    "prices",
    "rules",
    "assignment",
    "adjustments",
    "settlement",
    "levies",
    "margins",
    "reconcile",
    "export",
    "audit",
    "commands",
    "problems",
    "performance",
    "architecture",
    "packaging",
    "notices",
)


def _page() -> QTextBrowser:
    page = QTextBrowser(openLinks=False)
    page.setAccessibleName("Page")
    page.document().setDocumentMargin(14)
    return page


def _show_markdown(page: QTextBrowser, text: str) -> None:
    page.document().setMarkdown(
        text, QTextDocument.MarkdownFeature.MarkdownDialectGitHub | QTextDocument.MarkdownFeature.MarkdownNoHTML
    )
    block = page.document().begin()
    while block.isValid():
        if (look := block.blockFormat()).headingLevel():
            look.setTopMargin(16)
            look.setBottomMargin(6)
        look.setNonBreakableLines(False)  # a long command wraps, rather than widening the whole page
        QTextCursor(block).setBlockFormat(look)
        block = block.next()
    for frame in page.document().rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            lines = frame.format()
            lines.setBorder(1)
            lines.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            lines.setBorderCollapse(True)
            lines.setBorderBrush(theme.colour("border"))
            lines.setCellPadding(4)
            lines.setTopMargin(8)
            lines.setBottomMargin(8)
            frame.setFormat(lines)
    page.moveCursor(QTextCursor.MoveOperation.Start)


class Manual(Dialog):
    def __init__(self, parent: QWidget, start: str) -> None:
        super().__init__(parent, "Manual", width=760)
        self.texts = {name: (shipped("docs") / f"{name}.md").read_text(encoding="utf-8") for name in ORDER}
        self.contents, self.page = QListWidget(), _page()
        self.contents.setObjectName("contents")
        self.contents.setAccessibleName("Contents")
        self.contents.setFixedWidth(270)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.ensurePolished()  # or its rows are measured before the theme gives them room
        self.contents.addItems([text.partition("\n")[0].removeprefix("# ") for text in self.texts.values()])
        self.contents.currentRowChanged.connect(self._turn_to)
        self.page.anchorClicked.connect(self._follow)
        self.add(row(self.contents, self.page), 1)
        self.contents.setCurrentRow(ORDER.index(start))
        self.resize(1140, 660)
        self.show()

    def _turn_to(self, number: int) -> None:
        # The pictures show the window that the reader already has open.
        _show_markdown(self.page, re.sub(r"!\[[^\]]*\]\([^)]*\)", "", self.texts[ORDER[number]]))

    def _follow(self, link: QUrl) -> None:
        if (name := link.fileName().removesuffix(".md")) in ORDER:
            self.contents.setCurrentRow(ORDER.index(name))


def show_shortcuts(parent: QWidget, shortcuts: Iterable[tuple[str, str]]) -> Dialog:
    dialog, page = Dialog(parent, "Keyboard shortcuts"), _page()
    _show_markdown(
        page, "| Keys | Does |\n|---|---|\n" + "".join(f"| **{keys}** | {what} |\n" for keys, what in shortcuts)
    )
    dialog.add(page, 1)
    dialog.resize(560, 640)
    dialog.finish("Close", dialog.accept, cancel="")
    return dialog
