"""Entering and cancelling intentions for the additional delivery centres."""

import datetime
from dataclasses import replace

from clearing_desk.basics.arrays import Row, frame_from, pick
from clearing_desk.basics.parsing import parse_choice, parse_moment, parse_scaled
from clearing_desk.basics.problem import Outcome, Problem, refusal, refuse_faults, warning
from clearing_desk.basics.spelling import INDIA, grouped
from clearing_desk.desk.core.entered import Number, When, parse_entered
from clearing_desk.desk.core.session import Evening, Session, derived
from clearing_desk.desk.expiry.instructions import parse_quantity
from clearing_desk.desk.expiry.run import run_record, run_staleness
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import book_row, loaded_book, named_account
from clearing_desk.desk.inputs.calendars import desk_calendar
from clearing_desk.desk.settlement import deliveries
from clearing_desk.files.layouts.intentions import SIDES
from clearing_desk.market.contract import ACCOUNT, SERIES, account_text
from clearing_desk.market.product import Product
from clearing_desk.rules.settlement import centres

SAME = ("time", *ACCOUNT, "symbol", "centre", "side", "quantity", "premium")


def goods(evening: Evening) -> dict[str, Product]:
    ended = (each for each in prices.endings(evening) if each.held and each.has_options)
    return {each.symbol: each.product for each in ended if each.product and each.product.rules.settles_into == "goods"}


def window_days(evening: Evening) -> dict[str, str]:
    """E+1 for each symbol."""
    return {
        symbol: desk_calendar(evening).shift(evening.date, 1, product.exchange)
        for symbol, product in goods(evening).items()
    }


def _with_obligations(evening: Evening, rows: list[Row]) -> list[Row]:
    book = deliveries.obligations(evening).book
    named = frame_from(
        (row | {"expiry": "", "strike": 0, "option_type": ""} for row in rows),
        dict.fromkeys([*ACCOUNT, *SERIES], str) | {"strike": int},
    )
    return [
        row | {"owed": int(owed)} for row, owed in zip(rows, pick(book.rows["quantity"], book.find(named)), strict=True)
    ]


def standing(evening: Evening) -> list[Row]:
    return evening.today("intentions", cancelled=0)


def checked(evening: Evening, given: list[Row], file: str) -> tuple[list[Row], list[Problem]]:
    """The intentions that may stand, numbered, and the problems of the others."""
    book_row(evening)
    refuse_faults(run_staleness(evening, blocking=True))
    products, known = goods(evening), {tuple(row[name] for name in SAME) for row in evening.today("intentions")}
    new, problems, bad = [], [], set()
    for row in given:
        product = products.get(row["symbol"])
        named = row | {"centre": (product and centres.centre_named(row["centre"], product)) or row["centre"]}
        if not file or tuple(named[name] for name in SAME) not in known:
            new.append(named)
    if len(new) < len(given):
        cause = "Intentions that the desk already had were not entered again."
        problems.append(warning("already-loaded", cause, file=file))
    if run_record(evening):
        new = _with_obligations(evening, new)
    else:
        cause = "The expiry has not been run, so the intentions are not yet checked against the obligations."
        problems.append(warning("not-run", cause, "The matches will refuse any that exceeds its own.", file=file))
    for row, column, problem in centres.intention_faults(standing(evening), new, products, window_days(evening)):
        bad.add(id(row))
        place = replace(problem, file=file, line=row.get("line", 0), column=column, value=str(row[column]))
        problems.append(place if file else problem)
    first = evening.store.next_number("intentions", "number")
    good = [row for row in new if id(row) not in bad]
    if any(row["quantity"] % products[row["symbol"]].lot_size for row in good):
        problems.append(warning("odd-lot", "An intention is not in whole lots.", "Check its quantity.", file=file))
    return [row | {"date": evening.date, "number": number} for number, row in enumerate(good, first)], problems


@derived
def matches(evening: Evening) -> list[Row]:
    """As if the window closed now. A later run can shrink an obligation, so the intentions are checked again."""
    rows = _with_obligations(evening, standing(evening))
    found = centres.intention_faults([], rows, goods(evening), window_days(evening))
    refuse_faults([replace(problem, mend=f"Cancel intention {row['number']}.") for row, _, problem in found])
    return centres.matches(rows)


def intend(
    session: Session, client: str, symbol: str, centre: str, side: str, quantity: int | str, premium: Number, *,
    time: datetime.datetime | str | None = None, clearing_member: str = "", trading_member: str = "", date: When = None,
) -> Outcome:  # fmt: skip
    """Enter an intention to `receive` or `deliver` at an additional centre. A discount is a negative premium."""
    row: Row = {
        "time": parse_entered("time", time or session.clock().astimezone(INDIA), parse_moment),
        "symbol": symbol.strip().upper(),
        "centre": centre.strip(),
        "side": parse_entered("side", side, lambda text: parse_choice(text, SIDES)),
        "quantity": parse_entered("quantity", quantity, parse_quantity),
        "premium": parse_entered("premium", premium, lambda text: parse_scaled(text, 4)),
    }
    with session.changing("intention", date) as (evening, change):
        row |= named_account(loaded_book(evening).accounts, client, clearing_member, trading_member)
        rows, problems = checked(evening, [row], "")
        refuse_faults(problems)
        change.put("intentions", *rows)
        what = (
            f"intention {rows[0]['number']}: {account_text(row)} to {row['side']} "
            f"{grouped(row['quantity'])} at {rows[0]['centre']}"
        )
        change.label = f"Enter {what}"
    return Outcome(f"Entered {what}.", tuple(problems))


def cancel_intention(session: Session, number: int, *, reason: str = "", date: When = None) -> Outcome:
    """An intention can be cancelled, never changed."""
    with session.changing("intention", date, reason) as (evening, change):
        if not (found := evening.today("intentions", number=number, cancelled=0)):
            raise refusal("not-found", f"No intention {number} stands.", "The table intentions lists them.")
        change.label = f"Cancel intention {number}"
        change.put("intentions", found[0] | {"cancelled": 1})
    return Outcome(f"Cancelled intention {number}.")
