"""The officer's confirmation of shipped values that rest on a summary of the circular, or on a broker."""

from clearing_desk.basics.parsing import parse_choice
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.core.entered import parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.market.shipped import SetName, shipped_sets
from clearing_desk.store.journal import Action


def confirm_shipped(desk: OpenDesk, name: str, *, confirmed: bool = True) -> Outcome:
    """Confirm a set of shipped values that you have checked: calendars, ticks, products, levies or margins."""
    names = {known.upper(): known for known in shipped_sets()}
    name = parse_entered("set", name, lambda text: parse_choice(text, names))
    shipped = shipped_sets()[name]
    values = f"the shipped {shipped.title.lower()}"
    with desk.changing(Action.CONFIRM, dated=False) as (_, change):
        if confirmed:
            change.label = f"Confirm {values}"
            change.put("confirmations", {"name": name, "checked": shipped.checked, "officer": desk.officer})
        else:
            change.label = f"Withdraw the confirmation of {values}"
            if not change.remove("confirmations", {"name": name}):
                raise refusal("not-found", f"Nobody has confirmed {values}.", "The table shipped-data lists the sets.")
    return Outcome(f"Confirmed {values}." if confirmed else f"Withdrew the confirmation of {values}.")


def confirming_officer(today: BusinessDate, name: str) -> str:
    """Return the officer who confirmed the set as it now ships, or blank if nobody has."""
    rows = today.rows("confirmations", name=name, checked=shipped_sets()[name].checked)
    return str(rows[0]["officer"]) if rows else ""


def is_confirmed(today: BusinessDate, name: SetName) -> bool:
    return bool(confirming_officer(today, name))


def confirmation_note(today: BusinessDate, name: SetName) -> str:
    """Return the line that Why shows beside a figure that uses one of the set's unconfirmed values."""
    shipped = shipped_sets()[name]
    if officer := confirming_officer(today, name):
        return f"{officer} confirmed the shipped {shipped.title.lower()}."
    return f"Unconfirmed. {shipped.unconfirmed} Confirm them under Standing data once you have checked them."
