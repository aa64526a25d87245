"""How figures and dates are written for people."""

import datetime
from decimal import Decimal

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
INDIA = datetime.timezone(datetime.timedelta(hours=5, minutes=30), "IST")

Day = str
"""A date as ISO text. It sorts, compares and stores as it is, and is empty where there is none."""


def grouped(number: int) -> str:
    """Format a number with Indian grouping: 12,34,567."""
    digits = str(abs(number))
    head, groups = digits[:-3], [digits[-3:]]
    while head:
        head, groups = head[:-2], [head[-2:], *groups]
    return ("-" if number < 0 else "") + ",".join(groups)


def figure(scaled: int, places: int, least_places: int = 2) -> str:
    """Format a scaled integer with every decimal that it has, and at least `least_places`."""
    whole, part = divmod(abs(int(scaled)), 10**places)
    decimals = f"{part:0{places}}".rstrip("0").ljust(least_places, "0")
    return ("-" if scaled < 0 else "") + grouped(whole) + (f".{decimals}" if decimals else "")


def price_text(price: int) -> str:
    return figure(price, 4)


def rupees(paise: int) -> str:
    return ("-₹" if paise < 0 else "₹") + figure(abs(paise), 2)


def plain(scaled: int, places: int = 4) -> str:
    """Format a scaled integer with no grouping and no needless decimals: 4500, 242.5."""
    return format(Decimal(int(scaled)).scaleb(-places).normalize(), "f")


def day_text(day: Day) -> str:
    """Format a date as 26-Apr-2018, whatever the locale."""
    return f"{day[8:10]}-{MONTHS[int(day[5:7]) - 1]}-{day[:4]}" if day else ""


def time_text(moment: str) -> str:
    """Format an ISO date and time in Indian time. A blank stays blank."""
    if not moment:
        return ""
    local = datetime.datetime.fromisoformat(moment).astimezone(INDIA).isoformat()
    return f"{day_text(local[:10])} {local[11:19]}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{grouped(count)} {noun if count == 1 else plural or noun + 's'}"


def quantity_text(quantity: int, unit: str) -> str:
    """Format a quantity with its unit, if it has one: 1 share, 1,000 shares, 30 t."""
    return f"{grouped(quantity)} {unit.removesuffix('s') if quantity == 1 else unit}".strip()


def listed(words: list[str], most: int = 6) -> str:
    more = f" and {grouped(len(words) - most)} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more
