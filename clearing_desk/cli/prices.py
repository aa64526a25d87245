"""Commands that enter prices, and changes of contract."""

from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import desk_command, exchange_option, reason_option, remove_option, value_or_removal

if TYPE_CHECKING:
    from clearing_desk.desk.core.open_desk import OpenDesk


@desk_command("price")
@click.argument("symbol")
@click.argument("price", required=False)
@click.option("--expiry", metavar="DATE", help="The future's; without it, the price is the underlying's close.")
@exchange_option
@remove_option
@reason_option
def price(desk: "OpenDesk", price: str | None, remove: bool, **options: Any) -> Outcome:
    """Type a settlement price or a close.

    SYMBOL may be a contract's name, such as RELIANCE25MARFUT.
    """
    from clearing_desk.desk.prices.entry import set_price

    return set_price(desk, price=value_or_removal(price, remove), **options)


@desk_command("poll")
@click.argument("symbol")
@click.argument("price", required=False)
@click.option("--not-polled", is_flag=True, help="Say that there was no poll on the date.")
@exchange_option
@remove_option
@reason_option
def poll(desk: "OpenDesk", price: str | None, not_polled: bool, remove: bool, **options: Any) -> Outcome:
    """Type the spot price polled on the date."""
    from clearing_desk.desk.prices.entry import set_poll

    if not_polled and price:
        raise click.UsageError("Give either the price or --not-polled.")
    return set_poll(desk, price=value_or_removal("" if not_polled else price, remove), **options)


@desk_command("final-price")
@click.argument("symbol")
@click.argument("price", required=False)
@click.option("--future", metavar="DATE", help="The underlying future's expiry, if it is not the first.")
@exchange_option
@remove_option
@reason_option
def final_price(desk: "OpenDesk", remove: bool, **options: Any) -> Outcome:
    """Enter or override a final settlement price."""
    from clearing_desk.desk.prices.entry import set_final_price

    value_or_removal(options["price"] or options["future"], remove)
    return set_final_price(desk, **options)


# Otherwise a negative price would be taken for an option.
for _command in (price, poll, final_price):
    _command.context_settings["ignore_unknown_options"] = True


@desk_command("contract-change")
@click.argument("symbol")
@click.option("--expiry", metavar="DATE", help="The expiry as it was; without it, a new symbol holds for every expiry.")
@click.option("--new-symbol", default="", metavar="SYMBOL", help="The symbol from the date on.")
@click.option("--new-expiry", metavar="DATE", help="The expiry from the date on.")
@click.option("--new-lot", metavar="UNITS", help="The lot from the date on.")
@exchange_option
@remove_option
@reason_option
def contract_change(desk: "OpenDesk", remove: bool, **options: Any) -> Outcome:
    """State a new symbol, expiry or lot that no bhavcopy shows.

    SYMBOL is as it was in the session before the date.
    """
    from clearing_desk.desk.book.stated_changes import change_contract

    value_or_removal(options["new_symbol"] or options["new_expiry"] or options["new_lot"], remove)
    return change_contract(desk, **options)
