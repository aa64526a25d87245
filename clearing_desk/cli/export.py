"""The command that sends results out."""

from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import FILE, desk_command

if TYPE_CHECKING:
    from clearing_desk.desk.core.session import Session


@desk_command("export")
@click.argument("folder", type=FILE)
@click.option(
    "--per",
    type=click.Choice(["clearing", "trading"]),
    default="clearing",
    help="Whose corporate-action files to write.",
)
@click.option("--client", "clients", multiple=True, metavar="[CM/TM/]CLIENT", help="Write this client's statement too.")
@click.option("--workbook", is_flag=True, help="Also write the whole evening as evening.xlsx.")
@click.option("--database", is_flag=True, help="Also write the tables as evening.sqlite.")
@click.option("--replace", is_flag=True, help="Set aside other files that are in the way.")
def export(session: "Session", **options: Any) -> Outcome:
    """Write the date's tables, exchange-layout files, statements and a manifest."""
    from clearing_desk.desk.export.folder import export

    return export(session, **options)
