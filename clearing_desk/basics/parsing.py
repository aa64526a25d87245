"""The one place where text becomes a number, a date or a code, whether it was typed or read from a file."""

import datetime
import re
import unicodedata
from decimal import Decimal
from typing import Literal

from clearing_desk.basics.codes import Code
from clearing_desk.basics.formatting import INDIA, MONTHS, Day

DecimalMark = Literal[".", ",", "?"]
"""A file's decimal mark, or `?` where it could be either."""

MOST_DIGITS = 18
LONGEST_VALUE = 80
"""No number, date or name is longer, and patterns would be slow on a cell of a megabyte."""
EXCEL_EPOCH = datetime.date(1899, 12, 30)
YEARS = range(1990, 2100)
FULL_MONTHS = "january february march april may june july august september october november december"
MONTH_NUMBERS = {
    name.lower(): number for names in (MONTHS, FULL_MONTHS.split()) for number, name in enumerate(names, 1)
} | {"sept": 9}

_GROUPED = r"(?:\d+|[1-9]\d{0,2}(?:G\d{3})+|[1-9]\d?(?:G\d{2})+G\d{3})"
_NUMBER = {
    mark: re.compile(rf"(?=.*\d)({_GROUPED.replace('G', grouping)})?(?:[{mark}](\d*))?", re.ASCII)
    for mark, grouping in ((".", "[, ]"), (",", "[. ]"))
}
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:\.(\d{1,6})\d*)?)? ?([AP]M)? ?(Z|IST|[+-]\d\d:?\d\d)?"
_MOMENT = re.compile(rf"(.+?)[ T]+{_CLOCK}", re.ASCII | re.IGNORECASE)
_SERIAL = re.compile(r"[3-6]\d{4}(\.\d+)?", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")


class BadValue(ValueError):
    """A value that cannot be read. `cause` finishes a sentence that starts with the value."""

    def __init__(self, cause: str, fix: str, code: Code = "bad-value") -> None:
        super().__init__(f"{cause}. {fix}")
        self.cause, self.mend, self.code = cause, fix, code


class MonthFirst(BadValue):
    """A date that only makes sense with the month first, as in 12/25/2026."""


def tidy(text: str) -> str:
    """Strip padding, and turn full-width letters and no-break spaces into ordinary ones."""
    text = unicodedata.normalize("NFKC", text).translate({0x2212: "-", 0x2013: "-", 0x200B: None, 0xFEFF: None})
    return text.strip(" \t\r\n\0")


def bare(text: str) -> str:
    """Tidy the text, and remove the marks that keep a value as text in Excel: a leading apostrophe, or ="00123"."""
    value = tidy(text)
    if value.startswith(("'", "\N{LEFT SINGLE QUOTATION MARK}", "\N{RIGHT SINGLE QUOTATION MARK}")):
        return value[1:].removesuffix("'").strip()
    return value[2:-1] if value.startswith('="') and value.endswith('"') and value.count('"') == 2 else value


def parse_percent(text: str, places: int, mark: DecimalMark = ".") -> int:
    """Return a rate in per cent times 10 ** places. `2` and `2%` are the same."""
    return parse_scaled(bare(text).removesuffix("%"), places, mark)


def parse_scaled(text: str, places: int, mark: DecimalMark = ".") -> int:
    """Return the number in `text` times 10 ** places, exactly."""
    body = re.sub(r"(?i)^(-?)(?:₹|rs\.?|inr) ?", r"\1", bare(text)).removesuffix("/-")
    if body.startswith("="):
        raise BadValue("is a formula that was never calculated", "Give its result.")
    if body.endswith("%"):
        raise BadValue("is in per cent, and this column is not a rate", "Give the figure itself.")
    signed = re.fullmatch(r"\((.+)\)|-(.+)|(.+)-", body)
    digits = signed[signed.lastindex or 0] if signed else body.removeprefix("+")
    marks = ".," if mark == "?" else mark
    if re.fullmatch(r"\d(?:[.,]\d{1,30})?[eE][+-]?\d{1,3}", digits):
        readings: set[Decimal | None] = {_scientific(digits, places)}
    else:
        readings = {_reading(digits, possible) for possible in marks} - {None}
    if len(readings) > 1:
        fix = "Write the numbers without thousands separators."
        raise BadValue("could hold a thousands separator or a decimal mark", fix, "ambiguous-value")
    number = readings.pop() if readings else None
    if number is None:
        raise BadValue("is not a number", f"Write digits only, such as 3900{marks[0]}50 or 3900.")
    if number and number.adjusted() + places >= MOST_DIGITS:
        raise BadValue("is too large to keep exactly", "Check the figure.")
    numerator, denominator = number.as_integer_ratio()
    scaled, rest = divmod(numerator * int(10**places), denominator)
    if rest and not places:
        raise BadValue("is not a whole number", "Quantities are whole units.")
    if rest:
        raise BadValue(f"has more than {places} decimals", f"Give at most {places}.")
    return -scaled if signed else scaled


def _scientific(digits: str, places: int) -> Decimal:
    """Read scientific notation, but only where it gives every digit down to the unit or the paisa."""
    number = Decimal(digits.replace(",", "."))
    if number and int(number.as_tuple().exponent) > -min(places, 2):
        fix = "Format the column as a plain number in Excel and save it again."
        raise BadValue("is in scientific notation, which may have lost digits", fix, "ambiguous-value")
    return number


def _reading(digits: str, mark: str) -> Decimal | None:
    parts = _NUMBER[mark].fullmatch(digits) if len(digits) < LONGEST_VALUE else None
    return Decimal(f"{re.sub('[^0-9]', '', parts[1] or '0')}.{parts[2] or 0}") if parts else None


def decimal_marks(text: str) -> set[str]:
    """Return the decimal marks under which `text` is a number."""
    return {mark for mark in ".," if _reading(tidy(text).strip("()+-"), mark) is not None}


def parse_day(text: str) -> Day:
    """Parse a day-first, ISO or Excel date."""
    body = bare(text)[:LONGEST_VALUE]
    if moment := _MOMENT.fullmatch(body):
        if moment[7]:
            return parse_moment(body)[:10]  # 18:30 UTC is already the next day in India
        body = moment[1]
    body = _WEEKDAY.sub("", body.lower())
    if _SERIAL.fullmatch(body):
        return (EXCEL_EPOCH + datetime.timedelta(int(body[:5]))).isoformat()
    words = re.findall(r"[0-9]+|[a-z]+|[^ ,./-]", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", body))
    if len(words) == 1 and len(body) == 8:
        readings = [[body[:4], body[4:6], body[6:]], [body[4:], body[2:4], body[:2]]]
    elif len(words) != 3:
        readings = []
    elif words[0] in MONTH_NUMBERS:
        readings = [[words[2], words[0], words[1]]]
    else:
        readings = [words if len(words[0]) == 4 else words[::-1]]
    if days := {day for reading in readings if (day := _day(*reading))}:
        return days.pop()
    if len(words) == 3 and _day(words[2], words[0], words[1]):
        fix = "Dates are read day first: write them as 26-Apr-2018 or 2018-04-26."
        raise MonthFirst("is a month-first date", fix, "ambiguous-value")
    raise BadValue("is not a date", "Write it as 26-Apr-2018 or 2018-04-26.")


def _day(year: str, month: str, day: str) -> Day:
    try:
        full_year = int(year) + (2000 if len(year) == 2 else 0)
        date = datetime.date(full_year, MONTH_NUMBERS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return ""
    return date.isoformat() if date.year in YEARS else ""


def parse_moment(text: str) -> str:
    """Return a date and time as ISO text in Indian time, which is assumed where no zone is given."""
    bad = BadValue("is not a date and time", "Write it as 25-Nov-2020 10:05.")
    body = bare(text)[:LONGEST_VALUE]
    if (serial := _SERIAL.fullmatch(body)) and serial[1]:
        midnight = datetime.datetime.combine(EXCEL_EPOCH, datetime.time(), INDIA)
        return (midnight + datetime.timedelta(seconds=round(Decimal(body) * 86_400))).isoformat()
    parts = _MOMENT.fullmatch(body)
    if not parts or _MOMENT.fullmatch(parts[1]):
        raise bad
    day, hours, minutes, seconds, fraction, half, zone = parts.groups("")
    hour = int(hours) % 12 + 12 * (half.upper() == "PM") if half else int(hours)
    offset = "+05:30" if zone.upper() in ("", "IST") else zone.upper()
    iso_text = f"{parse_day(day)}T{hour:02}:{minutes}:{seconds or '00'}.{fraction or 0}{offset}"
    try:
        moment = datetime.datetime.fromisoformat(iso_text)
    except ValueError:
        raise bad from None
    return moment.astimezone(INDIA).isoformat()


def parse_code(text: str) -> str:
    """Parse a member code, client code or symbol. It must be safe in an exchange's file and in a file name."""
    code = bare(text)
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+|\d[.,]\d+[eE]\d+|\d+\.0+", code):
        fix = "Export the file again, with the column formatted as text."
        raise BadValue("is a code that Excel turned into a number", fix, "ambiguous-value")
    if re.search(r'^[=+@#-]|[,"\\/:*?<>|\ufffd]', code) or not code.isprintable() or len(code) > 40:
        fix = 'A code has at most 40 characters, none of , " \\ / : * ? < > |, and does not start with = + - @ #.'
        raise BadValue("cannot be written safely in an exchange's file or a file name", fix, "unsafe-code")
    return code


def parse_name(text: str) -> str:
    """Parse a symbol or similar name, and return it in capitals."""
    name = parse_code(text).upper()
    if name.endswith((".", ";")):
        raise BadValue("ends in punctuation, which would make it another name", "Remove it.")
    return name


def parse_choice(text: str, choices: dict[str, str]) -> str:
    """Return the meaning of one of a few words, in any letter case."""
    word = " ".join(bare(text).upper().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").split()).rstrip(".")
    if word not in choices:
        known = " or ".join(meaning for meaning in dict.fromkeys(choices.values()) if meaning)
        raise BadValue("is not a word that this column takes", f"Write {known}.")
    return choices[word]
