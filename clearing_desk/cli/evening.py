"""Commands that open and show a desk. Each command imports what it needs, so that it starts quickly."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli import common
from clearing_desk.cli.common import FILE, desk_command
from clearing_desk.cli.export import export_options
from clearing_desk.cli.loading import files_argument, good_rows_option, replace_file_option

if TYPE_CHECKING:
    from clearing_desk.desk.core.open_desk import OpenDesk


@desk_command("run", create=True)
@files_argument("files")
@click.option("--out", type=FILE, required=True, metavar="FOLDER", help="Where to export.")
@click.option("--replace", is_flag=True, help="As for load, and for export.")
@replace_file_option
@good_rows_option
@click.option("--seed", type=click.IntRange(0), help="For the draw; by default the operating system gives one.")
@click.option("--book", type=click.Choice(["market", "member"]), help="By default the desk's setting, or market.")
@click.option("--early", multiple=True, metavar="SYMBOL", help="Expire all of a symbol's contracts.")
@export_options
@common.reason_option
def run(desk: "OpenDesk", **options: Any) -> Outcome:
    """Do the evening: load, expire if anything does, and export. It never approves a corporate action or signs."""
    from clearing_desk.desk.overview import evening

    return evening.run(desk, **options)


@common.commands.command("open")
@click.argument("desk", type=FILE, required=False)
def open_window(desk: Path | None) -> int:
    """Open the window, on a desk if one is named."""
    from clearing_desk.gui import launch

    return launch(desk)


@common.commands.command()
@click.option("--out", type=FILE, help="Only write the demo desk, to this new file.")
def demo(out: Path | None) -> int:
    """Open the window on a fresh desk of made-up evenings."""
    if out is None:
        from clearing_desk.gui import launch

        return launch(demo=True)
    from clearing_desk.demo import write_demo

    common.report(write_demo(out))
    return 0


@desk_command("show")
@click.argument("table")
@common.csv_option
@click.option("--out", type=FILE, help="Write a .csv or .xlsx file instead.")
@click.option("--why", type=click.IntRange(1), metavar="ROW", help="Explain this row instead, counting from 1.")
def show(desk: "OpenDesk", table: str, as_csv: bool, out: Path | None, why: int | None, date: Any) -> Outcome | None:
    """Print a table. `clearing-desk tables` lists them."""
    from clearing_desk.desk.core.registry import table_for_programs

    if why and (out or as_csv):
        raise click.UsageError("--why prints sentences, so it goes with neither --csv nor --out.")
    if table not in desk.tables:
        raise click.BadParameter(f"There is no table '{table}'. Choose from {', '.join(desk.tables)}.")
    with desk.reading(date) as today:
        if why:
            from clearing_desk.desk.tables import explain_row

            click.echo(explain_row(today, table, why - 1))
            return None
        built = table_for_programs(today, table)
    if out:
        from clearing_desk.desk.export.folder import save_table

        return save_table(built, out, table, desk.progress)
    common.print_table(built, as_csv)
    return None


@common.commands.command("tables")
def list_tables() -> None:
    """List the tables that `show` prints."""
    for name, listed in sorted(common.all_tables().items()):
        click.echo(f"{name:27}a row for each {listed.about}")
