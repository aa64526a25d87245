"""The commands that enter or change one thing."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import FILE, desk_command, member_options, pairs, reason_option

if TYPE_CHECKING:
    from clearing_desk.desk.core.session import Session

remove_option = click.option("--remove", is_flag=True, help="Take it out instead.")


def _value_or_removal(value: str | None, remove: bool) -> str | None:
    if (value is None) != remove:
        raise click.UsageError("Give either the value or --remove.")
    return value


@desk_command("unload")
@click.argument("name")
@reason_option
def unload(session: "Session", **options: Any) -> Outcome:
    """Take a loaded file's rows out."""
    from clearing_desk.desk.loading import load

    return load.unload(session, **options)


@desk_command("map", create=True, dated=False)
@click.argument("file", type=FILE)
@click.argument("kind")
@click.argument("columns", nargs=-1, required=True, metavar="FIELD=HEADER...")
@click.option("--constant", multiple=True, metavar="FIELD=VALUE", help="For a field that the file lacks.")
@click.option("--in-lots", is_flag=True, help="Its quantities count lots.")
def map_columns(
    session: "Session", file: Path, kind: str, columns: list[str], constant: list[str], in_lots: bool
) -> Outcome:
    """Remember how a file's own headers map onto a plain table."""
    from clearing_desk.desk.inputs import reference

    return reference.map_columns(session, file, kind, pairs(columns), constants=pairs(constant), in_lots=in_lots)


@desk_command("product", create=True, dated=False)
@click.argument("symbol")
@click.argument("fields", nargs=-1, metavar="FIELD=VALUE...")
@remove_option
def product(session: "Session", symbol: str, fields: list[str], remove: bool) -> Outcome:
    """Save a product of your own: rulebook, lot_size, multiplier and any other field."""
    from clearing_desk.desk.inputs import reference

    given = pairs(fields)
    if "symbol" in given:
        raise click.UsageError("Give the symbol as SYMBOL, not as a field.")
    if remove:
        return reference.remove_product(
            session, symbol, exchange=given.get("exchange", ""), valid_from=given.get("valid_from")
        )
    return reference.save_product(session, symbol, **given)


@desk_command("holiday", create=True, dated=False)
@click.argument("day")
@click.argument("name", required=False)
@click.option("--exchange", default="", help="By default it closes every exchange.")
@remove_option
def holiday(session: "Session", day: str, name: str | None, exchange: str, remove: bool) -> Outcome:
    """Add a holiday to the calendar."""
    from clearing_desk.desk.inputs import reference

    return reference.set_holiday(session, day, _value_or_removal(name, remove), exchange=exchange)


@desk_command("rate", create=True, dated=False)
@click.argument("name")
@click.argument("per_cent")
@click.option("--valid-from", metavar="DATE")
def rate(session: "Session", **options: Any) -> Outcome:
    """Set a tax, margin or penalty rate."""
    from clearing_desk.desk.inputs import reference

    return reference.set_rate(session, **options)


@desk_command("set", create=True)
@click.argument("name", type=click.Choice(["book", "cut-off", "export-waits", "instruction-columns"]), metavar="NAME")
@click.argument("value")
def configure(session: "Session", **options: Any) -> Outcome:
    """Change a setting: for the desk, or with --date for one date. An empty value clears it.

    \b
    NAME is book, cut-off, export-waits or instruction-columns.
    """
    from clearing_desk.desk.inputs import settings

    return settings.configure(session, **options)


@desk_command("price")
@click.argument("symbol")
@click.argument("price", required=False)
@click.option("--expiry", metavar="DATE", help="The future's; without it, the price is the underlying's close.")
@remove_option
@reason_option
def price(session: "Session", price: str | None, remove: bool, **options: Any) -> Outcome:
    """Type a settlement price or a close."""
    from clearing_desk.desk.inputs import prices

    return prices.set_price(session, price=_value_or_removal(price, remove), **options)


@desk_command("poll")
@click.argument("symbol")
@click.argument("price", required=False)
@remove_option
@reason_option
def poll(session: "Session", price: str | None, remove: bool, **options: Any) -> Outcome:
    """Type the spot price polled on the date."""
    from clearing_desk.desk.inputs import prices

    return prices.set_poll(session, price=_value_or_removal(price, remove), **options)


@desk_command("final-price")
@click.argument("symbol")
@click.argument("price", required=False)
@click.option("--future", metavar="DATE", help="The underlying future's expiry, if it is not the first.")
@remove_option
@reason_option
def final_price(session: "Session", remove: bool, **options: Any) -> Outcome:
    """Enter or override a final settlement price."""
    from clearing_desk.desk.inputs import prices

    _value_or_removal(options["price"] or options["future"], remove)
    return prices.set_final_price(session, **options)


@desk_command("instruct")
@click.argument("client")
@click.argument("contract")
@click.argument("instruction", type=click.Choice(["contrary", "explicit"]))
@click.argument("quantity")
@member_options
@reason_option
def instruct(session: "Session", **options: Any) -> Outcome:
    """Enter one instruction; a quantity of 0 withdraws it."""
    from clearing_desk.desk.expiry import instructions

    return instructions.instruct(session, **options)


@desk_command("save-instructions")
@click.argument("path", type=FILE)
def save_instructions(session: "Session", **options: Any) -> Outcome:
    """Write the instructions to send, in the desk's saved column order."""
    from clearing_desk.desk.export import folder

    return folder.save_instructions(session, **options)


@desk_command("withdraw-action")
@click.argument("symbol")
@reason_option
def withdraw_action(session: "Session", **options: Any) -> Outcome:
    """Withdraw a symbol's corporate action or early expiry."""
    from clearing_desk.desk.adjustment import actions

    return actions.withdraw_action(session, **options)


@desk_command("intend")
@click.argument("client")
@click.argument("symbol")
@click.argument("centre")
@click.argument("side", type=click.Choice(["receive", "deliver"]))
@click.argument("quantity")
@click.option("--premium", default="0", help="Over the basis centre; a discount is negative.")
@click.option("--time", help="When it came, such as '2020-11-25 10:05'; by default now.")
@member_options
def intend(session: "Session", **options: Any) -> Outcome:
    """Enter an intention for an additional delivery centre."""
    from clearing_desk.desk.settlement import centres

    return centres.intend(session, **options)


@desk_command("cancel-intention")
@click.argument("number", type=click.IntRange(1, 2**62))
@reason_option
def cancel_intention(session: "Session", **options: Any) -> Outcome:
    """Cancel an intention."""
    from clearing_desk.desk.settlement import centres

    return centres.cancel_intention(session, **options)


@desk_command("funds-available")
@click.argument("clearing_member")
@click.argument("amount", required=False)
@remove_option
def funds_available(session: "Session", amount: str | None, remove: bool, **options: Any) -> Outcome:
    """Enter what a clearing member has for its pay-in."""
    from clearing_desk.desk.settlement import funds

    return funds.set_funds_available(session, amount=_value_or_removal(amount, remove), **options)


@desk_command("cash-entry")
@click.argument("client")
@click.option("--amount", required=True, help="In rupees; positive is received by the account.")
@member_options
@reason_option
def cash_entry(session: "Session", **options: Any) -> Outcome:
    """Enter a supplementary settlement."""
    from clearing_desk.desk.settlement import funds

    return funds.add_cash_entry(session, **options)
