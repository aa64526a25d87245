"""Letters that the PDF's built-in fonts lack, shaped by HarfBuzz in the shipped Noto fonts and drawn as outlines."""

import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby
from typing import Any

from clearing_desk.basics.resources import shipped

EM = 1000
"""Shapes are measured in thousandths of the type's size."""
BUILT_IN = ""
SCRIPTS = ("Devanagari", "Bengali", "Gujarati", "Gurmukhi", "Kannada", "Malayalam", "Oriya", "Tamil", "Telugu")
ARABIC = "NotoNaskhArabic"
FONTS = (*(f"NotoSans{script}" for script in (*SCRIPTS, "OlChiki", "MeeteiMayek")), ARABIC, "NotoSans")
JOINERS = "\u200c\u200d"


@dataclass(frozen=True)
class Shape:
    width: float
    outline: str
    """PDF path operators."""


@dataclass(frozen=True)
class TextRun:
    """A stretch of text in one font. It has a `shape` unless the font is built in."""

    text: str
    shape: Shape | None = None


@cache
def _font(name: str) -> Any:
    import uharfbuzz

    font = uharfbuzz.Font(uharfbuzz.Face((shipped("resources") / "fonts" / f"{name}-Regular.ttf").read_bytes()))
    font.scale = EM, EM
    return font


def _is_built_in(letter: str) -> bool:
    return bool(letter.encode("cp1252", errors="ignore"))


def _has(font: str, letter: str) -> bool:
    return font != BUILT_IN and _font(font).get_nominal_glyph(ord(letter)) is not None


@cache
def _own_font(letter: str) -> str | None:
    """Return a font that has the letter, or None. Its own script's font is tried first, since the fonts overlap."""
    script = unicodedata.name(letter, "?").split()[0].title()
    return next((font for font in sorted(FONTS, key=lambda font: script not in font) if _has(font, letter)), None)


class _Pen:
    """A pen that records a glyph's outline. HarfBuzz fixes the names of its methods."""

    def __init__(self) -> None:
        self.steps: list[str] = []
        self.origin = self._last = 0.0, 0.0

    def _step(self, operator: str, *points: tuple[float, float]) -> None:
        self.steps += [*(f"{self.origin[0] + x:.0f} {self.origin[1] + y:.0f}" for x, y in points), operator]
        self._last = points[-1]

    def moveTo(self, point: tuple[float, float]) -> None:
        self._step("m", point)

    def lineTo(self, point: tuple[float, float]) -> None:
        self._step("l", point)

    def curveTo(self, *points: tuple[float, float]) -> None:
        self._step("c", *points)

    def qCurveTo(self, control: tuple[float, float], point: tuple[float, float]) -> None:
        """Draw a quadratic curve as a cubic one, the only kind that a PDF has."""
        first, second = (((x + 2 * control[0]) / 3, (y + 2 * control[1]) / 3) for x, y in (self._last, point))
        self.curveTo(first, second, point)

    def closePath(self) -> None:
        self.steps.append("h")


def _shaped(text: str, font_name: str) -> Shape:
    import uharfbuzz

    font, buffer = _font(font_name), uharfbuzz.Buffer()
    buffer.add_str(text)
    buffer.guess_segment_properties()
    buffer.language = "und"  # or the computer's own would choose the letters' forms
    uharfbuzz.shape(font, buffer)
    pen, left = _Pen(), 0.0
    for glyph, position in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        pen.origin = left + position.x_offset, position.y_offset
        font.draw_glyph_with_pen(glyph.codepoint, pen)
        left += position.x_advance
    return Shape(left, " ".join(pen.steps))


def _fonts_of(text: str) -> list[str | None]:
    """Return each letter's font. Marks and joiners keep the previous one, as does a space in a right-to-left phrase."""
    fonts: list[str | None] = []
    for place, letter in enumerate(text):
        before = fonts[-1] if fonts else None
        following = text[place:].lstrip()[:1]
        if letter == " " and before == ARABIC and following and unicodedata.bidirectional(following) == "AL":
            fonts.append(ARABIC)
        elif _is_built_in(letter):
            fonts.append(BUILT_IN)
        elif before and not letter.isalnum() and (letter in JOINERS or _has(before, letter)):
            fonts.append(before)
        else:
            fonts.append(_own_font(letter))
    return fonts


@lru_cache(maxsize=4096)
def runs_of(text: str) -> tuple[TextRun, ...]:
    """Split text into stretches of one font. A letter that no font has is shown by its number rather than dropped."""
    text = unicodedata.normalize("NFC", text.replace("₹", "Rs ").replace("−", "-"))
    runs = []
    for font, letters in groupby(zip(_fonts_of(text), text, strict=True), key=lambda pair: pair[0]):
        stretch = "".join(letter for _, letter in letters)
        if font:
            runs.append(TextRun(stretch, _shaped(stretch, font)))
        else:
            runs.append(TextRun(stretch.encode("cp1252", errors="backslashreplace").decode("cp1252")))
    return tuple(runs)
