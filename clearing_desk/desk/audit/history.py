"""Undo and redo."""

from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.store import journal
from clearing_desk.store.journal import Action, Entry

NOTHING_LEFT = {
    Action.UNDO: "Changes up to a sign-off cannot be undone.",
    Action.REDO: "Only what was just undone can be redone.",
}


def next_steps(desk: OpenDesk) -> tuple[Entry | None, Entry | None]:
    """Return the entry that undo would take back, and the one that redo would make again."""
    done, undone = journal.stacks(desk.store.history())
    return done[-1] if done else None, undone[-1] if undone else None


def _step(desk: OpenDesk, action: Action) -> Outcome:
    with desk.changing(action, dated=False) as (_, change):
        if not (entry := next_steps(desk)[action == Action.REDO]):
            raise refusal("not-found", f"There is nothing to {action}.", NOTHING_LEFT[action])
        change.date, change.label = entry.date, f"{action.capitalize()}: {entry.label}"
        change.repeat(entry.id, backwards=action == Action.UNDO)
    return Outcome(f"{'Undid' if action == Action.UNDO else 'Redid'}: {entry.label}.")


def undo(desk: OpenDesk) -> Outcome:
    """Take back the latest change, as a new entry in the journal."""
    return _step(desk, Action.UNDO)


def redo(desk: OpenDesk) -> Outcome:
    """Make the latest undone change again."""
    return _step(desk, Action.REDO)
