"""The public surface and a desk's tables as plain values, read in the same way for the release and for today."""

import contextlib
import csv
import dataclasses
import inspect
import io
import re
from pathlib import Path
from unittest import mock

import click

import clearing_desk
from clearing_desk import Desk, Outcome, Problem, Refusal, cli

HERE = Path(__file__).parent


def commands():
    """Each command's arguments, in order, and its flags. The group is whichever one the command line runs."""
    with mock.patch.object(click.Group, "main", autospec=True, return_value=0) as main:
        cli.run([])
    group = main.call_args.args[0]
    context = click.Context(group)

    def described(command):
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        return {
            "arguments": [{"name": each.name, "required": each.required, "count": each.nargs} for each in arguments],
            "flags": {
                flag: {"required": each.required, "count": 0 if each.is_flag else each.nargs, "repeats": each.multiple}
                for each in command.params
                if isinstance(each, click.Option)
                for flag in each.opts + each.secondary_opts
            },
        }

    return {"": described(group)} | {
        name: described(group.get_command(context, name)) for name in group.list_commands(context)
    }


def parameters(function):
    return {
        each.name: {
            "kind": each.kind.name,
            "position": place if each.kind <= each.VAR_POSITIONAL else None,
            "default": None if each.default is each.empty else repr(each.default),
        }
        for place, each in enumerate(inspect.signature(function).parameters.values())
    }


def methods():
    names = [name for name in dir(Desk) if name in ("__init__", "__enter__", "__exit__") or not name.startswith("_")]
    found = {name: parameters(getattr(Desk, name)) for name in names if callable(getattr(Desk, name))}
    return found | {kind.__name__: parameters(kind) for kind in (Outcome, Problem, Refusal)}


def fields():
    found = {kind.__name__: [each.name for each in dataclasses.fields(kind)] for kind in (Outcome, Problem)}
    return found | {"Refusal": [name for name in dir(Refusal()) if name not in dir(Exception()) and name[0] != "_"]}


def problem_codes():
    sources = (path.read_text(encoding="utf-8") for path in Path(clearing_desk.__file__).parent.rglob("*.py"))
    lists = [each for text in sources for each in re.findall(r"^Code = Literal\[(.*?)\]", text, re.M | re.S)]
    return sorted(code for each in lists for code in re.findall(r'"([a-z-]+)"', each))


def table_names():
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert cli.run(["tables"]) == 0
    return re.findall(r"^([a-z][a-z-]*) ", out.getvalue(), re.M)


def shown(desk, name, date):
    """A table as text cells by column, or the code of its refusal."""
    try:
        frame = desk.table(name, date=date)
    except Refusal as refused:
        return {"refused": refused.problems[0].code}
    return {"columns": {each: ["" if cell is None else str(cell) for cell in frame[each]] for each in frame.columns}}


def all_shown(desk, names, dates):
    """By table and then by date. It is read a date at a time, since a date's tables share their working."""
    by_date = {date: {name: shown(desk, name, date) for name in names} for date in dates}
    return {name: {date: by_date[date][name] for date in dates} for name in names}


def written(desk, folder, method, options, file=""):
    """Each file that a method writes into a new folder, by its path there, with the header of a CSV table."""

    def header(path):
        if path.suffix != ".csv":  # the exchanges' layouts end in .CSV, and have no header
            return None
        with path.open(encoding="utf-8-sig", newline="") as lines:
            return ",".join(next(csv.reader(lines)))

    folder.mkdir()
    getattr(desk, method)(folder / file, **options)
    return {path.relative_to(folder).as_posix(): header(path) for path in sorted(folder.rglob("*")) if path.is_file()}
