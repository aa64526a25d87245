"""The commands that send results out."""

from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import FILE, Command, desk_command

if TYPE_CHECKING:
    from clearing_desk.desk.core.open_desk import OpenDesk

members_option = click.option(
    "--members", is_flag=True, help="Add members/CODE for each member, with only what is its own."
)
per_option = click.option(
    "--per",
    type=click.Choice(["clearing", "trading"]),
    default="clearing",
    help="Whose folders and corporate-action files to write.",
)
replace_option = click.option("--replace", is_flag=True, help="Set aside other files that are in the way.")
OPTIONS = (
    members_option,
    per_option,
    click.option("--notices", is_flag=True, help="Write a PDF for every client who is due a notice, and notices.csv."),
    click.option(
        "--client", "clients", multiple=True, metavar="[CM/TM/]CLIENT", help="Write this client's statement and notice."
    ),
    click.option("--workbook", is_flag=True, help="Also write the whole evening as evening.xlsx."),
    click.option("--database", is_flag=True, help="Also write the tables as evening.sqlite."),
)


def export_options(command: Command) -> Command:
    """Add the options that say what to export, which `export` and `run` share."""
    for option in reversed(OPTIONS):
        command = option(command)
    return command


@desk_command("export")
@click.argument("folder", type=FILE)
@export_options
@replace_option
def export(desk: "OpenDesk", **options: Any) -> Outcome:
    """Write the date's tables, exchange-layout files, statements and a manifest."""
    from clearing_desk.desk.export.folder import export

    return export(desk, **options)


@desk_command("notices")
@click.argument("folder", type=FILE)
@members_option
@per_option
@replace_option
def notices(desk: "OpenDesk", **options: Any) -> Outcome:
    """Write only the clients' notices, as PDFs and as notices.csv. This can be done before the run."""
    from clearing_desk.desk.export.folder import save_notices

    return save_notices(desk, **options)
