"""Commands for corporate actions."""

from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import desk_command, pairs, reason_option, remove_option

if TYPE_CHECKING:
    from clearing_desk.desk.core.open_desk import OpenDesk


@desk_command("adjust")
@click.argument("symbol")
@click.option("--ex-date", required=True, metavar="DATE")
@click.option("--split", metavar="OLD:NEW", help="Face values, for a split or consolidation.")
@click.option("--bonus", metavar="A:B", help="A new shares for B held.")
@click.option("--dividend", metavar="D", help="Rupees a share.")
@click.option("--rights", metavar="A:B", help="A new shares for B held.")
@click.option("--issue-price", metavar="S")
@click.option("--close", metavar="P", help="The last cum close; by default the loaded one.")
@click.option("--factor", metavar="F", help="The exchange's published factor, which wins over the formula.")
@click.option("--lot", multiple=True, metavar="[EXPIRY=]N", help="The lot before; by default the loaded one.")
@click.option("--new-lot", multiple=True, metavar="[EXPIRY=]N", help="The exchange's published lot.")
@click.option("--strike", multiple=True, metavar="OLD=NEW", help="The exchange's published strike.")
@click.option("--preview", "preview_only", is_flag=True, help="Show the result and change nothing.")
@reason_option
def adjust(desk: "OpenDesk", lot: list[str], new_lot: list[str], strike: list[str], **options: Any) -> Outcome:
    """Apply a corporate action, or correct the symbol's earlier one."""
    from clearing_desk.desk.adjustment import actions

    if not any(options[name] for name in ("split", "bonus", "dividend", "rights", "factor")):
        raise click.UsageError("Give the terms: --split, --bonus, --dividend, --rights or --factor.")
    return actions.adjust_positions(
        desk, lot=pairs(lot, True), new_lot=pairs(new_lot, True), strikes=pairs(strike), **options
    )


@desk_command("withdraw-action")
@click.argument("symbol")
@reason_option
def withdraw_action(desk: "OpenDesk", **options: Any) -> Outcome:
    """Withdraw a symbol's corporate action or early expiry."""
    from clearing_desk.desk.adjustment import actions

    return actions.withdraw_action(desk, **options)


@desk_command("no-adjustment", dated=False)
@click.argument("symbol")
@click.option("--ex-date", required=True, metavar="DATE")
@reason_option
@remove_option
def no_adjustment(desk: "OpenDesk", remove: bool, **options: Any) -> Outcome:
    """Record that the exchange does not adjust a stock for an ex-date."""
    from clearing_desk.desk.adjustment.pending import waive_action

    return waive_action(desk, waived=not remove, **options)
