"""The command line: the same operations as the window, from a shell."""

import errno
import gc
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    import click

GROUPS = ("evening", "loading", "prices", "masters", "expiry", "adjustment", "settlement", "export", "audit")


def command_group() -> "click.Group":
    from clearing_desk.cli.common import commands

    for group in GROUPS:
        import_module(f"{__name__}.{group}")  # importing a module registers its commands
    return commands


def run(arguments: list[str]) -> int:
    """Run one command and return its exit status: 0 if done, 1 if refused, 2 if wrongly called."""
    import click

    from clearing_desk.basics.problem import Refusal, what_was_saved
    from clearing_desk.cli.common import say_problems

    try:
        return int(command_group().main(arguments, "clearing-desk", standalone_mode=False) or 0)
    except Refusal as refused:
        say_problems(refused.problems)
        if saved := what_was_saved(refused):
            click.echo(saved, err=True)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort as stop:
        click.echo(f"Stopped. {what_was_saved(stop.__cause__ or stop)}".strip(), err=True)
    except SystemExit:
        pass  # Click and Rich exit this way when the reader of a pipe has gone
    except OSError as error:
        if error.filename or error.errno != errno.EINVAL:  # Windows reports a closed pipe as EINVAL
            cause = f"{error.filename or 'The output'} could not be read or written: {error.strerror or error}."
            click.echo(f"Error: {cause} Check it and try again.", err=True)
    except Exception as error:
        from clearing_desk.desk.core import log

        where = f" The details are in {path}." if (path := log.record(error)) else ""
        cause = f"Something unexpected went wrong ({type(error).__name__})."
        click.echo(f"{cause} {what_was_saved(error)}{where}", err=True)
    return 1


def main() -> NoReturn:
    # A command is short and its tables hold no cycles, so garbage collection and teardown would only cost time.
    # The window collects garbage on its own timer.
    gc.disable()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")
    status = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    os._exit(status)
