"""The manual in the window."""

import pytest
from PySide6.QtCore import QPoint, QUrl
from PySide6.QtGui import QTextDocument

from clearing_desk.gui.dialogs.manual import ORDER, PICTURE_WIDTH


@pytest.fixture
def reader(start):
    officer = start()
    officer.press("F1")
    return officer


def test_it_opens_on_the_first_walk_with_its_pictures(reader):
    page = reader.dialog.page
    assert page.toPlainText().startswith("A stock and index expiry")
    picture = page.document().resource(QTextDocument.ResourceType.ImageResource, QUrl("images/tonight.png"))
    assert round(picture.deviceIndependentSize().width()) == PICTURE_WIDTH


def test_the_arrow_key_reaches_every_page_and_passes_over_the_headings(reader):
    manual = reader.dialog
    manual.contents.setFocus()
    for name in ORDER:
        assert manual.page.toPlainText().startswith(manual.entries[name].text())
        assert "<!--" not in manual.page.toPlainText()
        reader.press("Down")


def test_a_link_turns_to_its_page_and_section(reader):
    page = reader.dialog.page
    page.anchorClicked.emit(QUrl("assignment.md#the-draw"))
    assert reader.dialog.contents.currentItem().text() == "Exercise and assignment"
    assert page.cursorForPosition(QPoint(20, 8)).block().text() == "The draw"
