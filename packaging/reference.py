"""Makes the manual's tables of commands, tables, methods and problem codes: python packaging/reference.py"""

import inspect
import re
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from pathlib import Path

import click

from clearing_desk import Desk, cli
from clearing_desk.basics import codes
from clearing_desk.desk.tables import all_tables

DOCS = Path(__file__).resolve().parent.parent / "docs"
MADE = re.compile(r"(<!-- Made from the code: (\w+) -->\n).*?(<!-- End -->)", re.DOTALL)
SHARED_FLAGS = ("--date", "--officer", "--reason", "--clearing-member", "--trading-member", "--csv")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _first_paragraph(text: str | None) -> str:
    return " ".join(inspect.cleandoc(text or "").split("\n\n")[0].split())


def _command_row(command: click.Command) -> list[str]:
    context = click.Context(command)
    arguments = [word for parameter in command.params for word in parameter.get_usage_pieces(context)]
    flags = []
    for option in command.params:
        if isinstance(option, click.Option) and (record := option.get_help_record(context)):
            is_shared = option.opts[0] in SHARED_FLAGS
            if option.opts[0] not in ("--date", "--officer"):
                flags.append(f"`{record[0]}`" + (f": {option.help}" if option.help and not is_shared else "."))
    return [f"`{' '.join([str(command.name), *arguments])}`", " ".join([_first_paragraph(command.help), *flags])]


def commands() -> str:
    cli.command_group()
    rows = []
    for group in cli.GROUPS:
        members = vars(import_module(f"{cli.__name__}.{group}")).values()
        own = [member for member in members if type(member) is click.Command]
        rows += map(_command_row, own)
    return _table(["Command", "Does"], rows)


def methods() -> str:
    members = inspect.getmembers(Desk, inspect.isfunction)
    rows = [(f"`{name}`", _first_paragraph(method.__doc__)) for name, method in members if not name.startswith("_")]
    return _table(["Method", "Does"], rows)


def tables() -> str:
    rows = [(f"`{name}`", _first_paragraph(table.about)) for name, table in sorted(all_tables().items())]
    return _table(["Table", "A row for each"], rows)


def problems() -> str:
    pairs = re.findall(r'^    "([a-z-]+)",  # (.*)$', inspect.getsource(codes), re.MULTILINE)
    return _table(["Code", "Meaning"], [(f"`{code}`", meaning) for code, meaning in pairs])


MAKERS: dict[str, Callable[[], str]] = {maker.__name__: maker for maker in (commands, methods, tables, problems)}


def brought_up_to_date(page: str) -> str:
    return MADE.sub(lambda part: f"{part[1]}\n{MAKERS[part[2]]()}\n{part[3]}", page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(brought_up_to_date(path.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
