"""What every command shares: opening the desk, reporting, and printing a table."""

import functools
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome, Problem
from clearing_desk.basics.version import VERSION

if TYPE_CHECKING:
    from clearing_desk.basics.table import Table
    from clearing_desk.desk.core.open_desk import OpenDesk, TableDefinition

MOST_PROBLEMS, MOST_ROWS = 300, 500
FILE = click.Path(path_type=Path)
DAY = click.DateTime(["%Y-%m-%d", "%d-%b-%Y"])
Command = Callable[..., Any]

date_option = click.option(
    "--date", type=DAY, metavar="YYYY-MM-DD", help="The business date; by default the latest with positions."
)
officer_option = click.option(
    "--officer", default="", metavar="NAME", envvar="CLEARING_DESK_OFFICER", help="The name that goes on record."
)
reason_option = click.option("--reason", default="", help="Why; it goes on record.")
remove_option = click.option("--remove", is_flag=True, help="Take it out instead.")
exchange_option = click.option("--exchange", default="", help="Needed only for a symbol that two exchanges list.")
csv_option = click.option("--csv", "as_csv", is_flag=True, help="Print CSV: a header, ISO dates and plain numbers.")


class Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Open the window when no command is given, or only a desk."""
        word = args[0] if len(args) == 1 else ""
        is_desk = word and word not in self.commands and (Path(word).is_file() or word.endswith(".desk"))
        return super().parse_args(ctx, ["open", *args] if is_desk or not args else args)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="Clearing Desk")
def commands() -> None:
    """Expiry, corporate actions, settlement and margins for India's derivatives markets.

    With no command, or with only a DESK, the window opens.
    """


def say_problems(problems: Iterable[Problem]) -> None:
    listed = list(problems)
    for problem in listed[:MOST_PROBLEMS]:
        click.echo(f"{'Warning' if problem.warning else 'Error'}: {problem}", err=True)
    if len(listed) > MOST_PROBLEMS:
        click.echo(f"... and {len(listed) - MOST_PROBLEMS:,} more.", err=True)


def report(outcome: Outcome) -> None:
    click.echo(outcome.summary, err=True)
    say_problems(outcome.warnings)


def all_tables() -> dict[str, "TableDefinition"]:
    """Import the tables only when a command asks for one, since they bring in the whole desk."""
    from clearing_desk.desk import tables

    return tables.all_tables()


@contextmanager
def opened(path: Path, officer: str, create: bool) -> Iterator["OpenDesk"]:
    from clearing_desk.desk.audit.opening import open_desk
    from clearing_desk.desk.audit.performing import saying_what_was_saved

    desk = open_desk(path, tables=all_tables, create=create, officer=officer)
    try:
        with saying_what_was_saved(desk), ExitStack() as stack:
            if sys.stderr.isatty():
                from rich.console import Console
                from rich.text import Text

                status = stack.enter_context(Console(stderr=True).status(""))
                desk.progress = lambda step: status.update(Text(step))
            yield desk
    except BaseException:
        desk.discard_if_unused()
        raise
    desk.close()


def desk_command(name: str, *, create: bool = False, dated: bool = True) -> Callable[[Command], click.Command]:
    """Register a command on a DESK. The function gets the open desk, and returns an `Outcome` or an exit status."""

    def register(function: Command) -> click.Command:
        @functools.wraps(function)
        def command(desk: Path, officer: str, **options: Any) -> int:
            from clearing_desk.desk.audit.performing import perform

            with opened(desk, officer, create) as open_desk:
                result = perform(open_desk, lambda: function(open_desk, **options))
                if isinstance(result, Outcome):
                    report(result)
            return result if isinstance(result, int) else 0

        made = commands.command(name)(command)
        made.params.insert(0, click.Argument(["desk"], type=FILE))
        if dated:
            date_option(made)
        officer_option(made)
        return made

    return register


def member_options(function: Command) -> Command:
    for name in ("--trading-member", "--clearing-member"):
        function = click.option(name, default="", help="Needed only where the client code is not unique.")(function)
    return function


def pairs(values: Iterable[str], bare: bool = False) -> dict[str, str]:
    """Parse NAME=VALUE arguments into a dict. With `bare`, a value without a name is kept under the empty name."""
    found: dict[str, str] = {}
    for text in values:
        name, sign, value = text.partition("=")
        if not sign and not bare:
            raise click.BadParameter(f"'{text}' is not NAME=VALUE.")
        name, value = (name.strip(), value) if sign else ("", text)
        if found.setdefault(name, value) != value:
            raise click.BadParameter(f"'{text}' contradicts an earlier value, '{found[name]}'.")
    return found


def print_table(table: "Table", as_csv: bool) -> None:
    if as_csv:
        from clearing_desk.desk.export.folder import as_text

        for piece in as_text(table):
            rest = memoryview(piece)
            while rest:  # when the disk fills, an unbuffered stream writes only a part and raises no error
                rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    else:
        from rich import box
        from rich.console import Console
        from rich.table import Table as Grid
        from rich.text import Text

        grid = Grid(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for column in table.columns:
            grid.add_column(column.heading.title, justify="right" if column.heading.kind.is_number else "left")
        for row in range(min(len(table), MOST_ROWS)):
            grid.add_row(*(Text(column.shown(row)) for column in table.columns))
        # The console is wide enough that no figure is ever cut short; the terminal wraps what does not fit.
        Console(width=10_000).print(grid)
        if len(table) > MOST_ROWS:
            click.echo(f"The first {MOST_ROWS} of {len(table):,} rows; --csv prints them all.", err=True)
    say_problems(table.warnings)


def value_or_removal(value: str | None, remove: bool) -> str | None:
    if (value is None) != remove:
        raise click.UsageError("Give either the value or --remove.")
    return value
