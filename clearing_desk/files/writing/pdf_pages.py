"""Pages of A4, on which text in any Indian script is measured, wrapped and drawn."""

import io
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING, Final, NamedTuple

from clearing_desk.files.writing.lettering import EM, Shape, runs_of

if TYPE_CHECKING:
    from reportlab.pdfgen.canvas import Canvas

Colour = tuple[float, float, float]

WIDTH, HEIGHT, MARGIN = 595, 842, 44  # in points
BLACK: Colour = (0, 0, 0)
TINT: Colour = (0.92, 0.94, 0.98)
PLAIN, BOLD = "Helvetica", "Helvetica-Bold"
_ESCAPES = {byte: f"\\{byte:03o}" for byte in (*range(32), *b"()\\", *range(127, 256))}
INVISIBLE: Final = 3
"""A PDF's mode for text that can be selected and is not painted."""


class Style(NamedTuple):
    size: float
    font: str = PLAIN
    colour: Colour = BLACK

    def scaled(self, factor: float) -> "Style":
        return self._replace(size=self.size * factor)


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


@cache
def _letter_widths(font: str) -> list[int]:
    """Return the widths of a built-in font's letters, indexed by byte."""
    from reportlab.pdfbase.pdfmetrics import getFont

    return list(getFont(font).widths)


@lru_cache(maxsize=1 << 16)
def _unit_width(text: str, font: str) -> float:
    widths = _letter_widths(font)
    if text.isascii():
        return sum(map(widths.__getitem__, text.encode())) / EM
    total = 0.0
    for run in runs_of(text):
        total += run.shape.width if run.shape else sum(widths[byte] for byte in run.text.encode("cp1252"))
    return total / EM


def width_of(text: str, style: Style) -> float:
    return _unit_width(text, style.font) * style.size


def _pieces(word: str, style: Style, room: float) -> list[str]:
    """Cut a word that is wider than a line into pieces that fit."""
    if len(word) < 2 or width_of(word, style) <= room:
        return [word]
    return _pieces(word[: len(word) // 2], style, room) + _pieces(word[len(word) // 2 :], style, room)


def wrapped(text: str, style: Style, room: float) -> list[str]:
    """Wrap text into lines that fit `room`. An amount stays on the same line as its Rs."""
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
    """Draw a shape's outline with its letters attached, so that it can be copied, searched and read aloud."""
    scale, letters = placed.style.size / EM, placed.text.encode("utf-16-be").hex()
    canvas.saveState()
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


def _plain_text(x: float, y: float, text: str) -> str:
    """Return the PDF operators that draw text in a built-in font."""
    letters = text if text.isascii() else text.encode("cp1252").decode("latin-1")
    return f"BT {x:.1f} {y:.1f} Td ({letters.translate(_ESCAPES)}) Tj ET"


def _draw_in_style(canvas: "Canvas", style: Style, texts: Iterable[Placed]) -> None:
    """Draw texts of one style directly. The library's text methods check each piece again, which doubles the time."""
    canvas.setFont(style.font, style.size)
    canvas.setFillColorRGB(*style.colour)
    for x, y, text, _ in texts:
        if text.isascii():
            canvas.addLiteral(_plain_text(x, y, text))
            continue
        for run in runs_of(text):
            if run.shape:
                _draw_shape(canvas, Placed(x, y, run.text, style), run.shape)
            else:
                canvas.addLiteral(_plain_text(x, y, run.text))
            x += width_of(run.text, style) if run.shape is None else run.shape.width / EM * style.size


def _draw(canvas: "Canvas", page: Page) -> None:
    canvas.setFillColorRGB(*TINT)
    for bottom, height in page.bands:
        canvas.rect(MARGIN, bottom, WIDTH - 2 * MARGIN, height, stroke=0, fill=1)
    for style, texts in groupby(page.texts, key=attrgetter("style")):
        _draw_in_style(canvas, style, texts)
    canvas.showPage()


def pdf_bytes(title: str, pages: list[Page]) -> bytes:
    """Return the pages as a PDF. The same pages always give the same bytes."""
    from reportlab.pdfgen.canvas import Canvas

    out = io.BytesIO()
    canvas = Canvas(out, pagesize=(WIDTH, HEIGHT), invariant=1, pageCompression=0)
    canvas.setTitle(title)
    for page in pages:
        _draw(canvas, page)
    canvas.save()
    return out.getvalue()
