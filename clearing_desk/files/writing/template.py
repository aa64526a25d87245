"""An empty workbook for a plain table, which loads once it is filled in."""

import io

from clearing_desk.files.layouts.known import PLAIN
from clearing_desk.market.contract import ACCOUNT, INSTRUMENTS, SERIES
from clearing_desk.market.product import PRODUCT_TITLES

LAST_ROW = 1_048_575
LEADING = ("date", "time", *ACCOUNT, "instrument", *SERIES)
ALTERNATIVES = ("contract", "net", "product_type")
EXCHANGE_ONLY = ("settlement_type", "member_type", "account_type", "long_value", "short_value")
LEFT_OUT = (*ALTERNATIVES, *EXCHANGE_ONLY)
"""The fields that a template leaves out: other ways to say the same, and what only an exchange's file has."""
TEXT = (*ACCOUNT, "symbol", "reason", "holiday", "centre", "pre_expiry_weights")
"""The fields that are formatted as text, so that Excel keeps the zeros of 00123."""
DATES = ("date", "expiry", "valid_from")
FORMATS = dict.fromkeys(TEXT, "@") | dict.fromkeys(DATES, "dd-mmm-yyyy") | {"time": "dd-mmm-yyyy hh:mm"}
CHOICES = {
    "instrument": list(dict.fromkeys(INSTRUMENTS.values())),
    "option_type": ["CE", "PE"],
    "instruction": ["contrary", "explicit"],
    "side of trades": ["buy", "sell"],
    "side of intentions": ["receive", "deliver"],
}
UNITS = "In shares or the commodity's unit, not in lots."
HINTS = {
    "date": "Such as 26-Apr-2018.",
    "time": "Such as 25-Nov-2020 10:05.",
    "client": "The client's code, not the name.",
    "expiry": "Such as 26-Apr-2018.",
    "expiry of prices": "Such as 26-Apr-2018. Leave it blank for the underlying's close.",
    "strike": "Blank for a future.",
    "option_type": "Blank for a future.",
    "instruction": "contrary: do not exercise. explicit: exercise.",
    "quantity of instructions": f"{UNITS} ALL is the whole position.",
    **dict.fromkeys(("long", "short", "quantity", "holding", "market_long", "market_exercised"), UNITS),
    **dict.fromkeys(("collateral", "funds_available"), "In rupees."),
}


def template_fields(kind: str) -> list[str]:
    fields = [name for name in PLAIN[kind].fields if name not in LEFT_OUT]
    return [name for name in LEADING if name in fields] + [name for name in fields if name not in LEADING]


def template_bytes(kind: str) -> bytes:
    """Return a template, with a hint on each column. It has no example row, which could be loaded by mistake."""
    from xlsxwriter import Workbook

    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet(kind.capitalize())
        needed = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF7"})
        optional = workbook.add_format({"italic": True, "bottom": 1})
        sheet.freeze_panes(1, 0)
        for place, name in enumerate(template_fields(kind)):
            is_needed = name in PLAIN[kind].required
            look = workbook.add_format({"num_format": FORMATS.get(name, "General")})
            sheet.set_column(place, place, max(len(name) + 3, 18 if name == "time" else 13), look)
            sheet.write_string(0, place, name, needed if is_needed else optional)
            hint = HINTS.get(f"{name} of {kind}") or HINTS.get(name, "")
            if kind == "products":
                hint = f"{PRODUCT_TITLES[name]}. {hint}"
            words = CHOICES.get(f"{name} of {kind}") or CHOICES.get(name)
            rule = {"validate": "list", "source": words, "error_type": "warning"} if words else {"validate": "any"}
            prompt = {"input_title": "Needed" if is_needed else "Optional", "input_message": hint or " "}
            sheet.data_validation(1, place, LAST_ROW, place, rule | prompt)
    return out.getvalue()
