"""A desk's settings. One made for a date wins over the desk's own."""

import datetime
import re
from collections.abc import Callable

from clearing_desk.basics.parsing import BadValue, parse_choice, parse_code, parse_day, parse_moment, tidy
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.core.entered import When, parse_entered
from clearing_desk.desk.core.open_desk import USUAL_DATE, BusinessDate, OpenDesk
from clearing_desk.market.contract import ACCOUNT, SERIES, TRADING_MEMBER_KEY
from clearing_desk.market.product import YES_NO
from clearing_desk.store.journal import Action

INSTRUCTION_COLUMNS = [*ACCOUNT, *SERIES, "instruction", "quantity", "reason"]


def _cut_off(text: str) -> str:
    """Parse a cut-off: a time on the business date, or a whole date and time."""
    if re.fullmatch(r"\d{1,2}:\d\d", tidy(text)):
        return parse_moment(f"2000-01-01 {text}")[11:16]
    return parse_moment(text)


def instruction_layout(text: str) -> dict[str, str]:
    """Parse text such as `client=Client Code, quantity` into the columns to send, in order, with their headers."""
    pairs = [part.partition("=") for part in text.split(",")]
    layout = {name.strip(): header.strip() or name.strip() for name, _, header in pairs}
    if unknown := [name for name in layout if name not in (*INSTRUCTION_COLUMNS, "market")]:
        raise BadValue(f"names the column '{unknown[0]}'", f"Choose from {', '.join(INSTRUCTION_COLUMNS)}, market.")
    if len(layout) < len(pairs):
        raise BadValue("names a column twice", "Name each once.")
    return layout


def _layout_text(text: str) -> str:
    layout = instruction_layout(text)
    return ", ".join(name if name == header else f"{name}={header}" for name, header in layout.items())


SETTINGS: dict[str, Callable[[str], str]] = {
    "book": lambda text: parse_choice(text, {"MARKET": "market", "MEMBER": "member"}),
    "clearing-member": parse_code,
    "trading-member": parse_code,
    "cut-off": _cut_off,
    "export-waits": lambda text: parse_choice(text, YES_NO),
    "instruction-columns": _layout_text,
    USUAL_DATE: parse_day,
}


def setting(today: BusinessDate, name: str) -> str:
    rows = today.own_rows("settings", name=name) or today.rows("settings", date="", name=name)
    return str(rows[0]["value"]) if rows else ""


def own_members(today: BusinessDate) -> dict[str, str]:
    """Return the desk's own member codes by column, for files that name none. One that is not set is empty."""
    return {name: setting(today, name.replace("_", "-")) for name in TRADING_MEMBER_KEY}


def set_own_members(desk: OpenDesk, clearing_member: str, trading_member: str) -> Outcome:
    """Set both member codes, as one change. A desk that has members of its own holds a member's book."""
    codes = {"clearing-member": clearing_member, "trading-member": trading_member}
    if blank := [name for name, code in codes.items() if not code.strip()]:
        cause = f"The {blank[0].replace('-', ' ')} is blank."
        raise refusal("bad-value", cause, "A member that clears for itself gives the same code twice.")
    rows = [{"date": "", "name": name, "value": parse_entered(name, code, parse_code)} for name, code in codes.items()]
    with desk.changing(Action.SETTING, dated=False) as (today, change):
        if not today.rows("settings", date="", name="book"):
            rows.append({"date": "", "name": "book", "value": "member"})
        change.label = f"Set the desk's members to {rows[0]['value']} and {rows[1]['value']}"
        change.put("settings", *rows)
    return Outcome(f"{change.label}.")


def cut_off(today: BusinessDate) -> datetime.datetime | None:
    text = setting(today, "cut-off")
    if not text or not today.date:
        return None
    return datetime.datetime.fromisoformat(text if "T" in text else parse_moment(f"{today.date} {text}"))


def configure(desk: OpenDesk, name: str, value: str, *, date: When = None) -> Outcome:
    """Change a setting, for one date if it is given. An empty value clears it."""
    if name not in SETTINGS:
        raise refusal("not-found", f"There is no setting '{name}'.", f"Choose from {', '.join(SETTINGS)}.")
    stored = parse_entered(name, value, SETTINGS[name]) if value.strip() else ""
    with desk.changing(Action.SETTING, date, dated=bool(date)) as (_, change):
        row = {"date": change.date, "name": name, "value": stored}
        change.label = f"Set {name} to {value.strip()}" if stored else f"Clear {name}"
        (change.put if stored else change.remove)("settings", row)
    return Outcome(f"{change.label}.")
