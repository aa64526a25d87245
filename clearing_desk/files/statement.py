"""A one-page PDF statement."""

import io
from dataclasses import dataclass

import numpy as np

from clearing_desk.market.spelling import counted
from clearing_desk.market.table import Table

PAGE, MARGIN, LINE = (595, 842), 44, 14
ACCENT, GREY = (0.11, 0.33, 0.65), (0.38, 0.41, 0.46)
SIZE = 9


@dataclass(frozen=True)
class Statement:
    title: str
    subtitle: str
    headline: str
    sections: dict[str, Table]
    notes: list[str]


def _printable(text: str) -> str:
    """The built-in fonts stop at Western letters, so any other is shown by its number rather than dropped."""
    return text.replace("₹", "Rs ").encode("cp1252", errors="backslashreplace").decode("cp1252")


def statement_bytes(statement: Statement) -> bytes:
    """A section that would pass the page is cut, and says so. The same figures always give the same bytes."""
    from reportlab.pdfgen.canvas import Canvas

    out, (width, height) = io.BytesIO(), PAGE
    canvas = Canvas(out, pagesize=PAGE, invariant=1, pageCompression=0)
    canvas.setTitle(_printable(statement.title))
    page = canvas.beginText()
    style: list[object] = []

    def put(
        x: float,
        y: float,
        text: str,
        size: float = SIZE,
        bold: bool = False,
        colour: tuple[float, ...] = (0, 0, 0),
        right: bool = False,
    ) -> None:
        font, text = "Helvetica-Bold" if bold else "Helvetica", _printable(text)
        if style != [font, size, colour]:
            style[:] = font, size, colour
            page.setFont(font, size)
            page.setFillColorRGB(colour[0], colour[1], colour[2])
        page.setTextOrigin(x - (canvas.stringWidth(text, font, size) if right else 0), y)
        page.textOut(text)

    y = height - MARGIN - 14.0
    put(MARGIN, y, statement.title, 17, True, ACCENT)
    put(MARGIN, y - 18, statement.subtitle, 10, colour=GREY)
    put(MARGIN, y - 46, statement.headline, 13, True)
    y -= 62
    sections = {title: table for title, table in statement.sections.items() if len(table)}
    room = int((y - MARGIN) / LINE) - len(statement.notes) - 4 * len(sections)
    shares = {}
    for left, title in enumerate(sorted(sections, key=lambda each: len(sections[each]))):
        shares[title] = min(len(sections[title]), room // (len(sections) - left))
        room -= shares[title]
    canvas.setStrokeColorRGB(0.78, 0.8, 0.84)
    for title, whole in sections.items():
        table, y = whole.select(np.arange(shares[title])), y - 1.5 * LINE
        put(MARGIN, y, title, 11, True, ACCENT)
        texts = [[column.heading.title, *map(column.shown, range(len(table)))] for column in table.columns]
        letters = [max(map(len, each)) + 2 for each in texts]
        x, unit = float(MARGIN), (width - 2 * MARGIN) / sum(letters)
        for place, (column, cells, span) in enumerate(zip(table.columns, texts, letters, strict=True)):
            right = column.heading.kind.is_number
            at = x + span * unit if right else x + (2 * unit if place else 0)
            for row, text in enumerate(cells, 1):
                put(at, y - row * LINE - 2 * (row > 1), text, min(SIZE, unit * 1.7), row == 1, right=right)
            x += span * unit
        canvas.line(MARGIN, y - LINE - 4, width - MARGIN, y - LINE - 4)
        y -= (len(table) + 1.5) * LINE
        if len(whole) > len(table):
            y -= LINE * 0.6
            put(
                MARGIN,
                y,
                f"and {counted(len(whole) - len(table), 'more row')}, which are in the exported tables",
                colour=GREY,
            )
    for number, note in enumerate(reversed(statement.notes)):
        put(MARGIN, MARGIN + number * 12, note, 8, colour=GREY)
    canvas.drawText(page)
    canvas.save()
    return out.getvalue()
