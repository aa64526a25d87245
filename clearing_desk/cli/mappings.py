"""Commands that delete a saved mapping, and write a template."""

from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import FILE, commands, desk_command, report

if TYPE_CHECKING:
    from clearing_desk.desk.core.session import Session


@desk_command("unmap", dated=False)
@click.argument("mapping", metavar="NUMBER_OR_FILE")
def remove_mapping(session: "Session", mapping: str) -> Outcome:
    """Delete a saved mapping. `show DESK mappings` lists them."""
    from clearing_desk.desk.loading import mappings

    return mappings.remove_mapping(session, mapping)


@commands.command("template")
@click.argument("kind")
@click.argument("path", type=FILE, metavar="FILE.xlsx")
@click.option("--replace", is_flag=True, help="Write over a file of that name.")
def save_template(**options: Any) -> None:
    """Write an empty workbook for a plain table, such as instructions."""
    from clearing_desk.desk.loading import templates

    report(templates.save_template(**options))
