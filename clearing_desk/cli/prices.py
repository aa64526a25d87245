"""Commands that enter prices."""

from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import desk_command, reason_option, remove_option, value_or_removal

if TYPE_CHECKING:
    from clearing_desk.desk.core.session import Session


@desk_command("price")
@click.argument("symbol")
@click.argument("price", required=False)
@click.option("--expiry", metavar="DATE", help="The future's; without it, the price is the underlying's close.")
@remove_option
@reason_option
def price(session: "Session", price: str | None, remove: bool, **options: Any) -> Outcome:
    """Type a settlement price or a close."""
    from clearing_desk.desk.inputs.price_entry import set_price

    return set_price(session, price=value_or_removal(price, remove), **options)


@desk_command("poll")
@click.argument("symbol")
@click.argument("price", required=False)
@remove_option
@reason_option
def poll(session: "Session", price: str | None, remove: bool, **options: Any) -> Outcome:
    """Type the spot price polled on the date."""
    from clearing_desk.desk.inputs.price_entry import set_poll

    return set_poll(session, price=value_or_removal(price, remove), **options)


@desk_command("final-price")
@click.argument("symbol")
@click.argument("price", required=False)
@click.option("--future", metavar="DATE", help="The underlying future's expiry, if it is not the first.")
@remove_option
@reason_option
def final_price(session: "Session", remove: bool, **options: Any) -> Outcome:
    """Enter or override a final settlement price."""
    from clearing_desk.desk.inputs.price_entry import set_final_price

    value_or_removal(options["price"] or options["future"], remove)
    return set_final_price(session, **options)
