"""The one path that every operation takes, from the window, the command line or Python."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TypeVar

from clearing_desk.basics.problem import Outcome, Problem, Refusal
from clearing_desk.desk.audit.warnings import signed_on_other_figures
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.store import journal
from clearing_desk.store.journal import Action, Entry

Result = TypeVar("Result")


class SavedNote(str):
    """A note on an error, which lists the changes that were saved before it."""


def was_partly_saved(error: BaseException) -> bool:
    return any(isinstance(note, SavedNote) for note in getattr(error, "__notes__", ()))


@contextmanager
def saying_what_was_saved(desk: OpenDesk) -> Iterator[None]:
    """Add a note to any error that stops the work, saying what had been committed by then."""
    already = len(desk.store.written)
    try:
        yield
    except BaseException as error:
        with suppress(Refusal, sqlite3.Error):  # if the desk cannot be asked, nothing is claimed
            desk.store.connection.rollback()
            if saved := _saved_since(desk, already):
                error.add_note(SavedNote(f"This was saved first: {'; '.join(entry.label for entry in saved)}."))
            elif not isinstance(error, Refusal):
                error.add_note("Nothing was changed.")
        raise


def _saved_since(desk: OpenDesk, already: int) -> list[Entry]:
    if not (written := desk.store.written[already:]):
        return []
    with desk.store.transaction():
        return desk.store.committed(written)


def _signed_later_warnings(desk: OpenDesk, already: int) -> list[Problem]:
    store = desk.store
    with store.transaction():
        entries = [entry for entry in _saved_since(desk, already) if entry.action not in (Action.EXPORT, Action.REOPEN)]
        dates = {dated.date for entry in entries for dated in journal.changed_by(store.connection, entry)}
        return [replace(problem, warning=True) for problem in signed_on_other_figures(store, dates)]


def perform(desk: OpenDesk, operation: Callable[[], Result]) -> Result:
    """Run an operation, and add a warning for each later signed date whose inputs it changed."""
    already = len(desk.store.written)
    result = operation()
    if isinstance(result, Outcome) and (later := _signed_later_warnings(desk, already)):
        return replace(result, warnings=(*result.warnings, *later))
    return result
