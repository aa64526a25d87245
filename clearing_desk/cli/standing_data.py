"""Commands for what holds on every date: products, calendars and rates."""

from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import desk_command, pairs, remove_option, value_or_removal

if TYPE_CHECKING:
    from clearing_desk.desk.core.session import Session


@desk_command("product", create=True, dated=False)
@click.argument("symbol")
@click.argument("fields", nargs=-1, metavar="FIELD=VALUE...")
@remove_option
def product(session: "Session", symbol: str, fields: list[str], remove: bool) -> Outcome:
    """Save a product of your own: rulebook, lot_size, multiplier and any other field."""
    from clearing_desk.desk.inputs.products import remove_product, save_product

    given = pairs(fields)
    if "symbol" in given:
        raise click.UsageError("Give the symbol as SYMBOL, not as a field.")
    if remove:
        return remove_product(session, symbol, exchange=given.get("exchange", ""), valid_from=given.get("valid_from"))
    return save_product(session, symbol, **given)


@desk_command("holiday", create=True, dated=False)
@click.argument("day")
@click.argument("name", required=False)
@click.option("--exchange", default="", help="By default it closes every exchange.")
@remove_option
def holiday(session: "Session", day: str, name: str | None, exchange: str, remove: bool) -> Outcome:
    """Add a holiday to the calendar."""
    from clearing_desk.desk.inputs.calendars import set_holiday

    return set_holiday(session, day, value_or_removal(name, remove), exchange=exchange)


@desk_command("rate", create=True, dated=False)
@click.argument("name")
@click.argument("per_cent")
@click.option("--valid-from", metavar="DATE")
def rate(session: "Session", **options: Any) -> Outcome:
    """Set a tax, margin or penalty rate."""
    from clearing_desk.desk.inputs.rates import set_rate

    return set_rate(session, **options)
