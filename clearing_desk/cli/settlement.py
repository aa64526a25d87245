"""Commands for deliveries, funds and reconciliation."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli import common
from clearing_desk.cli.common import FILE, desk_command

if TYPE_CHECKING:
    from clearing_desk.desk.core.open_desk import OpenDesk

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
@common.member_options
@common.exchange_option
def intend(desk: "OpenDesk", **options: Any) -> Outcome:
    """Enter an intention for an additional delivery centre."""
    from clearing_desk.desk.settlement import centres

    return centres.intend(desk, **options)


@desk_command("cancel-intention")
@click.argument("number", type=click.IntRange(1, 2**62))
@common.reason_option
def cancel_intention(desk: "OpenDesk", **options: Any) -> Outcome:
    """Cancel an intention."""
    from clearing_desk.desk.settlement import centres

    return centres.cancel_intention(desk, **options)


@desk_command("funds-available")
@click.argument("clearing_member")
@click.argument("amount", required=False)
@house_option
@common.remove_option
def funds_available(desk: "OpenDesk", amount: str | None, remove: bool, **options: Any) -> Outcome:
    """Enter what a clearing member has for its pay-in."""
    from clearing_desk.desk.settlement import cash

    return cash.set_funds_available(desk, amount=common.value_or_removal(amount, remove), **options)


@desk_command("cash-entry")
@click.argument("client")
@click.option("--amount", required=True, help="In rupees; positive is received by the account.")
@house_option
@common.member_options
@common.reason_option
def cash_entry(desk: "OpenDesk", **options: Any) -> Outcome:
    """Enter a supplementary settlement."""
    from clearing_desk.desk.settlement import cash

    return cash.add_cash_entry(desk, **options)


@desk_command("reconcile")
@click.argument("files", type=FILE, nargs=-1)
@common.csv_option
@click.option("--note", help="Put this note on the breaks.")
@click.option("--accept", is_flag=True, help="Accept the breaks that get the note.")
@click.option("--client", help="Note only this client's breaks.")
@click.option("--field", help="Note only the breaks in this field.")
def reconcile(desk: "OpenDesk", files: list[Path], as_csv: bool, note: str | None, date: Any, **which: Any) -> int:
    """Print the breaks against the clearing corporation's files; with none named, against those loaded."""
    from clearing_desk.desk.reconciliation.breaks import annotate_breaks, reconciled

    if note is None and (which["client"] or which["field"]):
        raise click.UsageError("--client and --field choose the breaks that get a --note.")
    if note is not None or which["accept"]:
        common.report(annotate_breaks(desk, files, note or "", date=date, **which))
    reconciliation = reconciled(desk, files, date)
    is_printed = as_csv or len(reconciliation.breaks) > 0
    if is_printed:
        common.print_table(reconciliation.breaks, as_csv)
    common.report(Outcome(reconciliation.summary, () if is_printed else reconciliation.breaks.warnings))
    return int(reconciliation.open > 0)
