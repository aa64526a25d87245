"""Commands for deliveries and funds."""

from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import (
    desk_command,
    exchange_option,
    member_options,
    reason_option,
    remove_option,
    value_or_removal,
)

if TYPE_CHECKING:
    from clearing_desk.desk.core.session import Session

house_option = click.option(
    "--clearing-house", default="", help="Equity, MCX or the like; only where there are several."
)


@desk_command("intend")
@click.argument("client")
@click.argument("symbol")
@click.argument("centre")
@click.argument("side", type=click.Choice(["receive", "deliver"]))
@click.argument("quantity")
@click.option("--premium", default="0", help="Over the basis centre; a discount is negative.")
@click.option("--time", help="When it came, such as '2020-11-25 10:05'; by default now.")
@member_options
@exchange_option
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
@house_option
@remove_option
def funds_available(session: "Session", amount: str | None, remove: bool, **options: Any) -> Outcome:
    """Enter what a clearing member has for its pay-in."""
    from clearing_desk.desk.settlement import cash

    return cash.set_funds_available(session, amount=value_or_removal(amount, remove), **options)


@desk_command("cash-entry")
@click.argument("client")
@click.option("--amount", required=True, help="In rupees; positive is received by the account.")
@house_option
@member_options
@reason_option
def cash_entry(session: "Session", **options: Any) -> Outcome:
    """Enter a supplementary settlement."""
    from clearing_desk.desk.settlement import cash

    return cash.add_cash_entry(session, **options)
