"""The commands of an evening's work. Each imports what it needs, so that it starts quickly."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import FILE, commands, csv_option, desk_command, pairs, print_table, reason_option, report

if TYPE_CHECKING:
    from clearing_desk.desk.core.session import Session


@commands.command("open")
@click.argument("desk", type=FILE, required=False)
def open_window(desk: Path | None) -> int:
    """Open the window, on a desk if one is named."""
    from clearing_desk.gui import launch

    return launch(desk)


@commands.command()
@click.option("--out", type=FILE, help="Only write the demo desk, to this new file.")
def demo(out: Path | None) -> int:
    """Open the window on a fresh desk of made-up evenings."""
    if out is None:
        from clearing_desk.gui import launch

        return launch(demo=True)
    from clearing_desk.demo import write_demo

    report(write_demo(out))
    return 0


def _read_ahead(context: click.Context, parameter: click.Parameter, files: list[Path]) -> object:
    from clearing_desk.desk.loading.starting import read_ahead

    return read_ahead(files)


@desk_command("load", create=True)
@click.argument("sources", type=FILE, nargs=-1, required=True, metavar="FILE...", callback=_read_ahead)
@click.option("--replace", is_flag=True, help="Put these rows in place of others for the same account and contract.")
@click.option("--good-rows", is_flag=True, help="Knowingly leave out the rows that have a fault.")
@reason_option
def load(session: "Session", **options: Any) -> Outcome:
    """Load files of any kind, in any order. The desk is created if need be."""
    from clearing_desk.desk.loading.load import load_sources

    return load_sources(session, **options)


@desk_command("expire")
@click.option("--seed", type=click.IntRange(0), help="For the draw; by default the operating system gives one.")
@click.option("--book", type=click.Choice(["market", "member"]), help="By default the desk's setting, or market.")
@click.option(
    "--early", multiple=True, metavar="SYMBOL", help="Expire all of a symbol's contracts, for a merger or demerger."
)
@reason_option
def expire(session: "Session", **options: Any) -> Outcome:
    """Exercise, assign and settle all that expires on the date."""
    from clearing_desk.desk.expiry import run

    return run.expire(session, **options)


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
def adjust(session: "Session", lot: list[str], new_lot: list[str], strike: list[str], **options: Any) -> Outcome:
    """Apply a corporate action, or correct the symbol's earlier one."""
    from clearing_desk.desk.adjustment import actions

    if not any(options[name] for name in ("split", "bonus", "dividend", "rights", "factor")):
        raise click.UsageError("Give the terms: --split, --bonus, --dividend, --rights or --factor.")
    return actions.adjust_positions(
        session, lot=pairs(lot, True), new_lot=pairs(new_lot, True), strikes=pairs(strike), **options
    )


@desk_command("show")
@click.argument("table")
@csv_option
@click.option("--out", type=FILE, help="Write a .csv or .xlsx file instead.")
@click.option("--why", type=click.IntRange(1), metavar="ROW", help="Explain this row instead, counting from 1.")
def show(session: "Session", table: str, as_csv: bool, out: Path | None, why: int | None, date: Any) -> Outcome | None:
    """Print a table. `clearing-desk tables` lists them."""
    from clearing_desk.desk import tables

    if why and (out or as_csv):
        raise click.UsageError("--why prints sentences, so it goes with neither --csv nor --out.")
    if table not in tables.TABLES:
        raise click.BadParameter(f"There is no table '{table}'. Choose from {', '.join(tables.TABLES)}.")
    with session.reading(date) as evening:
        if why:
            from clearing_desk.desk.why import explain_row

            click.echo(explain_row(evening, table, why - 1))
            return None
        built = tables.table(evening, table)
    if out:
        from clearing_desk.desk.export.folder import save_table

        return save_table(built, out, table, session.progress)
    print_table(built, as_csv)
    return None


@commands.command("tables")
def list_tables() -> None:
    """List the tables that `show` prints."""
    from clearing_desk.desk.tables import TABLES

    for name, listed in sorted(TABLES.items()):
        click.echo(f"{name:27}a row for each {listed.about}")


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
    found = reconciled(session, files, date)
    if as_csv or len(found.breaks):
        print_table(found.breaks, as_csv)
    report(Outcome(found.summary, () if as_csv or len(found.breaks) else found.breaks.warnings))
    return int(found.open > 0)
