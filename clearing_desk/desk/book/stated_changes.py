"""A new symbol, a re-dated expiry or a changed lot that the officer states, where no bhavcopy shows it."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text, grouped
from clearing_desk.basics.parsing import BadValue, parse_scaled
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.core.entered import Number, When, entered_day, entered_exchange, entered_symbol, parse_entered
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.store.journal import Action


def _parse_lot(text: str) -> int:
    if (lot := parse_scaled(text, 0)) <= 0:
        raise BadValue("is not above zero", "Give the number of units in one lot.")
    return lot


def _check(row: Row) -> None:
    if (row["new_expiry"] or row["new_lot"]) and not row["expiry"]:
        raise refusal("bad-value", "A new expiry or lot belongs to one expiry.", "Give the expiry that it had before.")
    if row["new_symbol"] == row["symbol"] or (row["new_expiry"] and row["new_expiry"] == row["expiry"]):
        raise refusal("no-effect", "The new symbol or expiry is the same as the old.", "Leave out what did not change.")
    last_day = row["new_expiry"] or row["expiry"]
    if last_day and last_day < row["date"]:
        cause = f"A contract that expires on {day_text(last_day)} has ended by {day_text(row['date'])}."
        raise refusal("expired", cause, "Check the expiry, and the date from which the change holds.")


def change_contract(
    desk: OpenDesk,
    symbol: str,
    *,
    expiry: When = None,
    new_symbol: str = "",
    new_expiry: When = None,
    new_lot: Number | None = None,
    exchange: str = "",
    date: When = None,
    reason: str = "",
) -> Outcome:
    """State that from the date a symbol's contracts have a new symbol, expiry or lot. With none, remove the statement.

    `symbol` and `expiry` are as they were the session before. A new symbol needs no expiry, and then holds for all.
    """
    row: Row = {
        "exchange": entered_exchange(exchange),
        "symbol": entered_symbol(symbol),
        "expiry": entered_day("expiry", expiry),
        "new_symbol": entered_symbol(new_symbol) if new_symbol.strip() else "",
        "new_expiry": entered_day("new expiry", new_expiry),
        "new_lot": 0 if new_lot in (None, "") else parse_entered("new lot", new_lot, _parse_lot),
        "reason": reason.strip(),
    }
    old_name = f"{row['symbol']} {day_text(row['expiry'])}".strip()
    parts = [f"is {row['new_symbol']}"] if row["new_symbol"] else []
    parts += [f"expires on {day_text(row['new_expiry'])}"] if row["new_expiry"] else []
    parts += [f"has a lot of {grouped(row['new_lot'])}"] if row["new_lot"] else []
    with desk.changing(Action.CONTRACT_CHANGE, date, reason) as (today, change):
        row["date"] = today.date
        if parts:
            _check(row)
            change.label = f"State that from {day_text(today.date)} {old_name} {' and '.join(parts)}"
            change.put("contract_changes", row)
        else:
            change.label = f"Remove the stated change of {old_name}"
            if not change.remove("contract_changes", row):
                cause = f"You stated no change of {old_name} on {day_text(today.date)}."
                raise refusal("not-found", cause, "A change that the bhavcopies show goes with their files.")
    return Outcome(f"{change.label}.")
