"""Commands that load files, and manage mappings, templates and settings."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import FILE, Command, commands, desk_command, pairs, reason_option, report

if TYPE_CHECKING:
    from clearing_desk.desk.core.open_desk import OpenDesk

SETTINGS = ["book", "clearing-member", "trading-member", "cut-off", "export-waits", "instruction-columns", "usual-date"]


def _read_ahead(context: click.Context, parameter: click.Parameter, files: list[Path]) -> object:
    from clearing_desk.desk.loading.folders import files_read_ahead

    return files_read_ahead(files, context.params["desk"])


def files_argument(name: str) -> Callable[[Command], Command]:
    """Return the argument for the files that a command loads. The command receives them as `ChosenFiles`."""
    return click.argument(name, type=FILE, nargs=-1, required=True, metavar="FILE_OR_FOLDER...", callback=_read_ahead)


replace_file_option = click.option(
    "--replace-file", is_flag=True, help="Take an earlier file of the same name out whole."
)
good_rows_option = click.option("--good-rows", is_flag=True, help="Knowingly leave out the rows that have a fault.")


@desk_command("load", create=True)
@files_argument("sources")
@click.option("--replace", is_flag=True, help="Put these rows in place of others for the same account and contract.")
@replace_file_option
@good_rows_option
@reason_option
def load(desk: "OpenDesk", **options: Any) -> Outcome:
    """Load files of any kind, in any order. A folder or a wildcard means all its files.

    The desk is created if need be.
    """
    from clearing_desk.desk.loading.load import load_sources

    return load_sources(desk, **options)


@desk_command("unload")
@click.argument("name")
@reason_option
def unload(desk: "OpenDesk", **options: Any) -> Outcome:
    """Take a loaded file's rows out."""
    from clearing_desk.desk.loading import load

    return load.unload(desk, **options)


@desk_command("map", create=True, dated=False)
@click.argument("file", type=FILE)
@click.argument("kind")
@click.argument("columns", nargs=-1, required=True, metavar="FIELD=HEADER...")
@click.option("--constant", multiple=True, metavar="FIELD=VALUE", help="For a field that the file lacks.")
@click.option("--in-lots", is_flag=True, help="Its quantities count lots.")
def map_columns(
    desk: "OpenDesk", file: Path, kind: str, columns: list[str], constant: list[str], in_lots: bool
) -> Outcome:
    """Remember how a file's own headers map onto a plain table."""
    from clearing_desk.desk.loading import mappings

    return mappings.map_columns(desk, file, kind, pairs(columns), constants=pairs(constant), in_lots=in_lots)


@desk_command("set", create=True)
@click.argument("name", type=click.Choice(SETTINGS), metavar="NAME")
@click.argument("value")
def configure(desk: "OpenDesk", **options: Any) -> Outcome:
    """Change a setting: for the desk, or with --date for one date. An empty value clears it.

    \b
    NAME is book, clearing-member, trading-member, cut-off, export-waits, instruction-columns or usual-date.
    """
    from clearing_desk.desk.masters import settings

    return settings.configure(desk, **options)


@desk_command("unmap", dated=False)
@click.argument("mapping", metavar="NUMBER_OR_FILE")
def remove_mapping(desk: "OpenDesk", mapping: str) -> Outcome:
    """Delete a saved mapping. `show DESK mappings` lists them."""
    from clearing_desk.desk.loading import mappings

    return mappings.remove_mapping(desk, mapping)


@commands.command("template")
@click.argument("kind")
@click.argument("path", type=FILE, metavar="FILE.xlsx")
@click.option("--replace", is_flag=True, help="Write over a file of that name.")
def save_template(**options: Any) -> None:
    """Write an empty workbook for a plain table, such as instructions."""
    from clearing_desk.desk.loading import mappings

    report(mappings.save_template(**options))
