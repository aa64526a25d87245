"""Pages of A4, on which text in any Indian script is measured, wrapped and drawn."""

import io
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from clearing_desk.files.writing.lettering import EM, Run, Shape, runs_of

if TYPE_CHECKING:
    from reportlab.pdfgen.canvas import Canvas
    from reportlab.pdfgen.textobject import PDFTextObject

Colour = tuple[float, float, float]

WIDTH, HEIGHT, MARGIN = 595, 842, 44  # in points
BLACK: Colour = (0, 0, 0)
TINT: Colour = (0.92, 0.94, 0.98)
INVISIBLE = 3
"""A PDF's mode for text that can be selected and is not painted."""


@dataclass(frozen=True)
class Style:
    size: float
    bold: bool = False
    colour: Colour = BLACK

    @property
    def font(self) -> str:
        return "Helvetica-Bold" if self.bold else "Helvetica"

    def scaled(self, factor: float) -> "Style":
        return replace(self, size=self.size * factor)


class Placed(NamedTuple):
    x: float
    y: float
    text: str
    style: Style


@dataclass
class Page:
    texts: list[Placed] = field(default_factory=list)
    bands: list[tuple[float, float]] = field(default_factory=list)
    """The bottom and height of each tinted band."""


def _runs(text: str) -> tuple[Run, ...]:
    return (Run(text),) if text.isascii() else runs_of(text)


@lru_cache(maxsize=1 << 16)
def _unit_width(text: str, font: str) -> float:
    from reportlab.pdfbase.pdfmetrics import stringWidth

    return sum(run.shape.width / EM if run.shape else stringWidth(run.text, font, 1) for run in _runs(text))


def width_of(text: str, style: Style) -> float:
    return _unit_width(text, style.font) * style.size


def _pieces(word: str, style: Style, room: float) -> list[str]:
    """A word that is wider than a line is cut."""
    if len(word) < 2 or width_of(word, style) <= room:
        return [word]
    return _pieces(word[: len(word) // 2], style, room) + _pieces(word[len(word) // 2 :], style, room)


def wrapped(text: str, style: Style, room: float) -> list[str]:
    """An amount stays on the line of its Rs."""
    lines, used, space = [""], 0.0, width_of(" ", style)
    for word in " ".join(text.replace("₹", "Rs ").split()).replace("Rs ", "Rs\0").split(" "):
        for piece in _pieces(word.replace("\0", " "), style, room):
            width = width_of(piece, style)
            if not lines[-1]:
                lines[-1], used = piece, width
            elif used + space + width <= room:
                lines[-1] += f" {piece}"
                used += space + width
            else:
                lines.append(piece)
                used = width
    return lines


def _draw_shape(canvas: "Canvas", placed: Placed, shape: Shape) -> None:
    """Outlines are not text, so the letters go with them, for copying, searching and reading aloud."""
    scale, letters = placed.style.size / EM, placed.text.encode("utf-16-be").hex()
    canvas.saveState()
    canvas.setFillColorRGB(*placed.style.colour)
    canvas.transform(scale, 0, 0, scale, placed.x, placed.y)
    canvas.addLiteral(f"/Span <</ActualText <feff{letters}>>> BDC {shape.outline}{' f' if shape.outline else ''}")
    stand_in = canvas.beginText()
    stand_in.setTextRenderMode(INVISIBLE)
    stand_in.setFont(placed.style.font, EM)
    stand_in.setHorizScale(100 * max(shape.width, 1) / EM / _unit_width("?", placed.style.font))
    stand_in.textOut("?")
    canvas.drawText(stand_in)
    canvas.addLiteral("EMC")
    canvas.restoreState()


def _draw(canvas: "Canvas", page: Page) -> None:
    """The plain text goes into one text object, since a whole market has thousands of pages to write."""
    canvas.setFillColorRGB(*TINT)
    for bottom, height in page.bands:
        canvas.rect(MARGIN, bottom, WIDTH - 2 * MARGIN, height, stroke=0, fill=1)
    plain: PDFTextObject = canvas.beginText()
    in_use = None
    for x, y, text, style in page.texts:
        if style is not in_use:
            in_use = style
            plain.setFont(style.font, style.size)
            plain.setFillColorRGB(*style.colour)
        for run in _runs(text):
            if run.shape:
                _draw_shape(canvas, Placed(x, y, run.text, style), run.shape)
            else:
                plain.setTextOrigin(x, y)
                plain.textOut(run.text)
            x += run.shape.width / EM * style.size if run.shape else width_of(run.text, style)
    canvas.drawText(plain)
    canvas.showPage()


def pdf_bytes(title: str, pages: list[Page]) -> bytes:
    """The same pages always give the same bytes."""
    from reportlab.pdfgen.canvas import Canvas

    out = io.BytesIO()
    canvas = Canvas(out, pagesize=(WIDTH, HEIGHT), invariant=1, pageCompression=0)
    canvas.setTitle(title)
    for page in pages:
        _draw(canvas, page)
    canvas.save()
    return out.getvalue()
