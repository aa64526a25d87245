"""The manual, offline, and the list of shortcuts."""

import re
from collections.abc import Iterable, Iterator

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QPainter, QTextBlock, QTextCursor, QTextDocument, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QTextBrowser, QWidget

from clearing_desk.basics.resources import shipped
from clearing_desk.gui.dialogs.dialog import Dialog
from clearing_desk.gui.parts import theme
from clearing_desk.gui.parts.widgets import row

CONTENTS = {
    "Walks": ("expiry", "commodity-expiry", "corporate-actions"),
    "Reference": (
        "window",
        "rules",
        "doubts",
        "loading",
        "files",
        "markets",
        "prices",
        "products",
        "calendars",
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
    ),
    "For builders": ("packaging", "architecture", "performance", "notices"),
}
ORDER = tuple(name for names in CONTENTS.values() for name in names)
PAGE_NAME = Qt.ItemDataRole.UserRole
PICTURE_WIDTH = 800


def section_name(heading: str) -> str:
    """Return a heading's anchor, as a link spells it after the #."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _blocks(page: QTextBrowser) -> Iterator[QTextBlock]:
    block = page.document().begin()
    while block.isValid():
        yield block
        block = block.next()


def _page() -> QTextBrowser:
    page = QTextBrowser(openLinks=False)
    page.setAccessibleName("Page")
    page.document().setDocumentMargin(14)
    return page


def _show_markdown(page: QTextBrowser, text: str) -> None:
    features = QTextDocument.MarkdownFeature
    page.document().setMarkdown(text, features.MarkdownDialectGitHub | features.MarkdownNoHTML)
    for block in _blocks(page):
        if (look := block.blockFormat()).headingLevel():
            look.setTopMargin(16)
            look.setBottomMargin(6)
        look.setNonBreakableLines(False)  # a long command wraps, rather than widening the whole page
        QTextCursor(block).setBlockFormat(look)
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


def _add_pictures(page: QTextBrowser, text: str) -> None:
    """Add the page's pictures, scaled smoothly. The page's own scaling is too rough for their text to be read."""
    density = page.devicePixelRatioF()
    for name in re.findall(r"!\[[^\]]*\]\(([^)]*)\)", text):
        original = QImage(str(shipped("docs") / name))
        picture = original.scaledToWidth(round(PICTURE_WIDTH * density), Qt.TransformationMode.SmoothTransformation)
        with QPainter(picture) as painter:
            painter.setPen(theme.colour("muted"))
            painter.drawRect(picture.rect().adjusted(0, 0, -1, -1))
        picture.setDevicePixelRatio(density)
        page.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), picture)
    page.document().markContentsDirty(0, page.document().characterCount())


class Manual(Dialog):
    def __init__(self, parent: QWidget, start: str) -> None:
        super().__init__(parent, "Manual", width=760)
        self.texts = {name: (shipped("docs") / f"{name}.md").read_text(encoding="utf-8") for name in ORDER}
        self.contents, self.page = QListWidget(), _page()
        self.contents.setObjectName("contents")
        self.contents.setAccessibleName("Contents")
        self.contents.setFixedWidth(270)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.ensurePolished()  # otherwise its rows are measured before the theme pads them
        self.entries: dict[str, QListWidgetItem] = {}
        for heading, names in CONTENTS.items():
            self._add_part(heading, names)
        self.contents.currentItemChanged.connect(self._turn_to)
        self.page.anchorClicked.connect(self._follow)
        self.add(row(self.contents, self.page), 1)
        self.resize(1180, 680)
        self.show()
        self.contents.setCurrentItem(self.entries[start])

    def _add_part(self, heading: str, names: Iterable[str]) -> None:
        title = QListWidgetItem(heading.upper(), self.contents)
        title.setFlags(Qt.ItemFlag.NoItemFlags)
        title.setForeground(theme.colour("muted"))
        font = self.contents.font()
        font.setBold(True)
        title.setFont(font)
        for name in names:
            self.entries[name] = QListWidgetItem(self.texts[name].partition("\n")[0].removeprefix("# "), self.contents)
            self.entries[name].setData(PAGE_NAME, name)

    def _turn_to(self, entry: QListWidgetItem) -> None:
        text = self.texts[entry.data(PAGE_NAME)]
        _show_markdown(self.page, re.sub(r"<!--.*?-->", "", text))
        _add_pictures(self.page, text)

    def _follow(self, link: QUrl) -> None:
        if entry := self.entries.get(link.fileName().removesuffix(".md")):
            self.contents.setCurrentItem(entry)
        for block in _blocks(self.page):
            if block.blockFormat().headingLevel() and section_name(block.text()) == link.fragment():
                top = self.page.document().documentLayout().blockBoundingRect(block).top()
                self.page.verticalScrollBar().setValue(round(top))


def show_shortcuts(parent: QWidget, shortcuts: Iterable[tuple[str, str]]) -> Dialog:
    dialog, page = Dialog(parent, "Keyboard shortcuts"), _page()
    rows = "".join(f"| **{keys}** | {what} |\n" for keys, what in shortcuts)
    _show_markdown(page, f"| Keys | Does |\n|---|---|\n{rows}")
    dialog.add(page, 1)
    dialog.resize(560, 640)
    dialog.finish("Close", dialog.accept, cancel="")
    return dialog
