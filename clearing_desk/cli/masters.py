"""Commands for the masters, which hold on every date: products, calendars, ticks and rates."""

from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import desk_command, pairs, remove_option, value_or_removal

if TYPE_CHECKING:
    from clearing_desk.desk.core.open_desk import OpenDesk

exchange_option = click.option("--exchange", default="", help="By default it is for every exchange.")
kind_option = click.option("--kind", default="", help="equity, commodity or settlement; by default every kind of day.")


@desk_command("product", create=True, dated=False)
@click.argument("symbol")
@click.argument("fields", nargs=-1, metavar="FIELD=VALUE...")
@remove_option
def product(desk: "OpenDesk", symbol: str, fields: list[str], remove: bool) -> Outcome:
    """Save a product of your own: rulebook, lot_size, multiplier and any other field."""
    from clearing_desk.desk.loading.products import remove_product, save_product

    given = pairs(fields)
    if "symbol" in given:
        raise click.UsageError("Give the symbol as SYMBOL, not as a field.")
    if remove:
        return remove_product(desk, symbol, exchange=given.get("exchange", ""), valid_from=given.get("valid_from"))
    return save_product(desk, symbol, **given)


@desk_command("holiday", create=True, dated=False)
@click.argument("day")
@click.argument("name", required=False)
@exchange_option
@kind_option
@remove_option
def holiday(desk: "OpenDesk", day: str, name: str | None, remove: bool, **scope: str) -> Outcome:
    """Add a holiday, or remove one, even a shipped one."""
    from clearing_desk.desk.masters.calendar_entry import set_holiday

    return set_holiday(desk, day, value_or_removal(name, remove), **scope)


@desk_command("session", create=True, dated=False)
@click.argument("day")
@click.argument("name", required=False)
@exchange_option
@kind_option
@remove_option
def special_session(desk: "OpenDesk", day: str, name: str | None, remove: bool, **scope: str) -> Outcome:
    """Add a special session on a weekend or a holiday, or remove one."""
    from clearing_desk.desk.masters.calendar_entry import set_session

    return set_session(desk, day, value_or_removal(name, remove), **scope)


@desk_command("load-holidays", create=True, dated=False)
@click.argument("files", nargs=-1, required=True)
@click.option("--exchange", default="", help="By default the file decides.")
@click.option("--kind", default="", help="equity, commodity or settlement; by default the file decides.")
def load_holidays(desk: "OpenDesk", **options: Any) -> Outcome:
    """Load a year's list of holidays for an exchange and a kind of day."""
    from clearing_desk.desk.loading import calendars

    return calendars.load_holidays(desk, **options)


@desk_command("complete-year", create=True, dated=False)
@click.argument("year")
@exchange_option
@kind_option
@remove_option
def complete_year(desk: "OpenDesk", year: str, remove: bool, **scope: str) -> Outcome:
    """Say that the desk has all of a year's holidays."""
    from clearing_desk.desk.masters import calendar_entry

    return calendar_entry.complete_year(desk, year, complete=not remove, **scope)


@desk_command("rate", create=True, dated=False)
@click.argument("name")
@click.argument("per_cent")
@click.option("--valid-from", metavar="DATE")
@click.option("--source", default="", help="The Act or circular, for Why to cite.")
def rate(desk: "OpenDesk", **options: Any) -> Outcome:
    """Set the rate of a statutory charge, a margin or a penalty."""
    from clearing_desk.desk.masters.rates import set_rate

    return set_rate(desk, **options)


@desk_command("tick", create=True, dated=False)
@click.argument("from_price")
@click.argument("step", required=False)
@click.option("--valid-from", metavar="DATE")
@remove_option
def tick(desk: "OpenDesk", from_price: str, step: str | None, valid_from: str | None, remove: bool) -> Outcome:
    """Set the tick of stock futures, from a price up to the next band."""
    from clearing_desk.desk.masters.products import set_tick

    return set_tick(desk, from_price, value_or_removal(step, remove), valid_from=valid_from)


@desk_command("confirm", create=True, dated=False)
@click.argument("name")
@remove_option
def confirm(desk: "OpenDesk", name: str, remove: bool) -> Outcome:
    """Confirm a set of shipped values: calendars, ticks, products, levies or margins."""
    from clearing_desk.desk.masters.confirmations import confirm_shipped

    return confirm_shipped(desk, name, confirmed=not remove)
