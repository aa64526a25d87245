"""The commands that concern the desk's history."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli import common
from clearing_desk.cli.common import FILE, desk_command

if TYPE_CHECKING:
    from clearing_desk.desk.core.open_desk import OpenDesk


@desk_command("undo", dated=False)
def undo(desk: "OpenDesk") -> Outcome:
    """Take back the latest change."""
    from clearing_desk.desk.audit import history

    return history.undo(desk)


@desk_command("redo", dated=False)
def redo(desk: "OpenDesk") -> Outcome:
    """Make the latest undone change again."""
    from clearing_desk.desk.audit import history

    return history.redo(desk)


@desk_command("sign-off")
def sign_off(desk: "OpenDesk", date: Any) -> Outcome:
    """Sign a date off, as an officer who did not prepare it. `show DESK sign-off` prints what you sign."""
    from clearing_desk.desk.audit import signing

    return signing.sign_off(desk, date=date)


@desk_command("reopen")
@common.reason_option
def reopen(desk: "OpenDesk", **options: Any) -> Outcome:
    """Make a signed date editable again."""
    from clearing_desk.desk.audit import signing

    return signing.reopen(desk, **options)


@desk_command("verify")
@click.option("--export", type=FILE, metavar="FOLDER", help="Check an export against its manifest and the journal too.")
def verify(desk: "OpenDesk", export: Path | None, date: Any) -> Outcome:
    """Check the file, the audit chain and every hash, and replay each run, whatever its date."""
    from clearing_desk.desk.audit import verify

    return verify.verify(desk, export=export)


@desk_command("compare", dated=False)
@click.argument("first", type=click.IntRange(1, 2**62))
@click.argument("second", type=click.IntRange(1, 2**62))
@common.csv_option
def compare(desk: "OpenDesk", first: int, second: int, as_csv: bool) -> None:
    """Print which inputs differed between two runs, and which accounts moved."""
    from clearing_desk.desk.audit import verify

    with desk.reading():
        common.print_table(verify.compared_runs(desk.store, first, second), as_csv)


@desk_command("backup", dated=False)
def backup(desk: "OpenDesk") -> Outcome:
    """Take a backup now, into the folder DESK.backups."""
    from clearing_desk.desk.audit.backups import back_up

    return back_up(desk)


@common.commands.command()
@click.argument("desk", type=FILE)
@click.argument("backup", type=FILE)
@common.officer_option
def restore(desk: Path, backup: Path, officer: str) -> None:
    """Put a backup in the desk's place. The file that it replaces is kept."""
    from clearing_desk.desk.audit import backups

    common.report(backups.restore(desk, backup, tables=common.all_tables, officer=officer))
