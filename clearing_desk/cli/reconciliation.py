"""The command that compares with the clearing corporation."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import FILE, csv_option, desk_command, print_table, report

if TYPE_CHECKING:
    from clearing_desk.desk.core.session import Session


@desk_command("reconcile")
@click.argument("files", type=FILE, nargs=-1)
@csv_option
@click.option("--note", help="Put this note on the breaks.")
@click.option("--accept", is_flag=True, help="Accept the breaks that get the note.")
@click.option("--client", help="Note only this client's breaks.")
@click.option("--field", help="Note only the breaks in this field.")
def reconcile(session: "Session", files: list[Path], as_csv: bool, note: str | None, date: Any, **which: Any) -> int:
    """Print the breaks against the clearing corporation's files; with none named, against those loaded."""
    from clearing_desk.desk.reconciliation.breaks import annotate_breaks, reconciled

    if note is None and (which["client"] or which["field"]):
        raise click.UsageError("--client and --field choose the breaks that get a --note.")
    if note is not None or which["accept"]:
        report(annotate_breaks(session, files, note or "", date=date, **which))
    reconciliation = reconciled(session, files, date)
    if as_csv or len(reconciliation.breaks):
        print_table(reconciliation.breaks, as_csv)
    report(
        Outcome(reconciliation.summary, () if as_csv or len(reconciliation.breaks) else reconciliation.breaks.warnings)
    )
    return int(reconciliation.open > 0)
