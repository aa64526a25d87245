import io
import itertools

import pytest
from pypdf import PdfReader
from reportlab.pdfbase.pdfmetrics import stringWidth

from clearing_desk.basics.table import Table
from clearing_desk.files.writing import statement
from clearing_desk.files.writing.statement import HEIGHT, MARGIN, WIDTH, Statement, statement_bytes

AMOUNTS = ["premium", "mark_to_market", "exercise", "total"]


def table(count, code="T1", paise=-12345678):
    rows = [{"trading_member": code} | dict.fromkeys(AMOUNTS, paise) for _ in range(count)]
    return Table.from_rows(rows, ["trading_member", *AMOUNTS])


def made(sections, title="Clearing member M1"):
    return Statement(title, "For 10-Mar-2021", "Draft", "Pay-in ₹1,23,456.78", sections, ["One.", "Two.", "Three."])


def text_of(data):
    (page,) = PdfReader(io.BytesIO(data)).pages
    return page.extract_text()


def test_a_statement_reads_as_it_should_and_always_has_the_same_bytes():
    data = statement_bytes(made({"Funds": table(1), "Empty": table(0)}))
    text = text_of(data)
    for words in ("Clearing member M1", "Draft", "Pay-in Rs 1,23,456.78", "Mark to market", "-1,23,456.78"):
        assert words in text
    assert "Empty" not in text
    assert data == statement_bytes(made({"Funds": table(1), "Empty": table(0)}))


def test_long_sections_share_the_page_and_say_what_was_cut():
    text = text_of(statement_bytes(made({"Short": table(2, "AA"), "Long": table(500, "BB"), "Also": table(90, "CC")})))
    assert text.count("AA") == 2
    assert f"and {500 - text.count('BB')} more rows" in text
    assert f"and {90 - text.count('CC')} more rows" in text


def test_letters_that_the_font_lacks_are_not_dropped():
    assert "M\\u0915" in text_of(statement_bytes(made({}, "Mक")))


@pytest.mark.parametrize("count", [1, 6, 300])
def test_nothing_overlaps_or_passes_the_margins(monkeypatch, count):
    boxes = []

    def put(page, x, y, text, font, size, colour=None):
        boxes.append((x, x + stringWidth(text, font, size), y, y + size))

    monkeypatch.setattr(statement._Page, "put", put)
    statement_bytes(made({f"Section {each}": table(count, "W" * 40, -(10**17)) for each in range(6)}, "W" * 130))
    for left, right, bottom, top in boxes:
        assert MARGIN <= left < right <= WIDTH - MARGIN + 0.01 and MARGIN <= bottom < top <= HEIGHT - MARGIN + 4
    for one, other in itertools.combinations(boxes, 2):
        assert one[1] <= other[0] or other[1] <= one[0] or one[3] <= other[2] or other[3] <= one[2]
