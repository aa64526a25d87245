"""The forms in which an officer types a price, a poll, a final price or a change of contract."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text, plain, price_text
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.book.stated_changes import change_contract
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.prices.entry import set_final_price, set_poll, set_price
from clearing_desk.gui.dialogs.form import REASON, Field, Values
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.market.markets import at_market

TWO_EXCHANGES = "Only for a symbol that two exchanges list"


def type_price(panel: Panel, row: Row) -> None:
    """Open the form for a price. `row` is one of the day's prices, names a future that has none, or is empty."""
    is_priced = bool(row.get("price") or row.get("source"))
    fields = [
        Field("symbol", "Symbol", row.get("symbol", ""), "Or a contract, such as RELIANCE25MARFUT"),
        Field("expiry", "Future's expiry", day_text(row.get("expiry", "")), "Empty for the underlying's close"),
        Field("price", "Price", plain(row["price"]) if is_priced else "", "Empty to remove your own"),
        Field("date", "Date", day_text(panel.link.overview.date)),
        Field("reason", "Reason", hint="Needed to change a price"),
        Field("exchange", "Exchange", row.get("exchange", ""), TWO_EXCHANGES),
    ]

    def save(desk: OpenDesk, values: Values) -> Outcome:
        options = {name: values[name] for name in ("expiry", "date", "reason", "exchange")}
        return set_price(desk, values["symbol"], values["price"] or None, **options)

    panel.ask("Type a price", "Your own price wins over a bhavcopy's.", fields, save)


def type_final_price(panel: Panel, row: Row) -> None:
    current = "" if row["status"] == "missing" else f"It is {price_text(row['price'])}, from {row['source']}. "
    fields = [
        Field("price", "Final settlement price"),
        Field("future", "Underlying future", hint="Its expiry, if it is not the first after the option"),
        Field("reason", "Reason", hint="Needed to override a price"),
    ]

    def save(desk: OpenDesk, values: Values) -> Outcome:
        price, future, reason = values["price"] or None, values["future"] or None, values["reason"]
        return set_final_price(desk, row["symbol"], price, future=future, reason=reason, exchange=row["exchange"])

    intro = f"{current}Save with both left empty to go back to the loaded figures."
    name = row["symbol"] + at_market(row, panel.link.overview.in_two_markets)
    panel.ask(f"Final settlement price of {name}", intro, fields, save)


def _poll_title(row: Row) -> str:
    return f"{row['symbol']} poll of {day_text(row['date'])}"


def _save_poll(desk: OpenDesk, row: Row, price: str | None, reason: str) -> Outcome:
    return set_poll(desk, row["symbol"], price, date=row["date"], reason=reason, exchange=row["exchange"])


def type_poll(panel: Panel, row: Row) -> None:
    fields = [Field("price", "Spot price", plain(row["price"]) if row["price"] else "", "Empty to remove it"), REASON]

    def save(desk: OpenDesk, values: Values) -> Outcome:
        return _save_poll(desk, row, values["price"] or None, values["reason"])

    panel.ask(_poll_title(row), f"This day is {row['name']}.", fields, save)


def mark_not_polled(panel: Panel, row: Row) -> None:
    intro = "Say this only if the exchange polled no price that day. It is then left out of the average."

    def save(desk: OpenDesk, values: Values) -> Outcome:
        return _save_poll(desk, row, "", values["reason"])

    panel.ask(_poll_title(row), intro, [REASON], save, "It was not polled")


def state_change(panel: Panel) -> None:
    fields = [
        Field("symbol", "Symbol until now"),
        Field("expiry", "Expiry until now", hint="Empty if only the symbol changes, for every expiry"),
        Field("new_symbol", "New symbol", hint="Empty if it is the same"),
        Field("new_expiry", "New expiry", hint="Empty if it is the same"),
        Field("new_lot", "New lot", hint="In units; empty if it is the same"),
        Field("date", "From the session of", day_text(panel.link.overview.date)),
        Field("exchange", "Exchange", hint=TWO_EXCHANGES),
        REASON,
    ]

    def save(desk: OpenDesk, values: Values) -> Outcome:
        if not (values["new_symbol"] or values["new_expiry"] or values["new_lot"]):
            raise refusal("bad-value", "Nothing new was given.", "Give a new symbol, expiry or lot.")
        return change_contract(desk, **values)

    intro = "For a change that no bhavcopy shows. A split, bonus or dividend is a corporate action instead."
    panel.ask("State a change of contract", intro, fields, save)
