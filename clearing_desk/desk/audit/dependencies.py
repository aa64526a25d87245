"""The rows that a date's figures come from: whether they are as the journal left them, and who changed them."""

from collections.abc import Iterable
from itertools import islice

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import Day
from clearing_desk.basics.problem import Refusal
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.store import journal, proof
from clearing_desk.store.journal import Action, Entry
from clearing_desk.store.reads import EVERY_DATE, Between, Dated, Read
from clearing_desk.store.store import Store

NOT_PREPARING = (Action.CREATE, Action.MIGRATE, Action.EXPORT, Action.SIGN_OFF, Action.REOPEN, Action.RESTORE)
OF_THE_RECORD = ("sign_offs", "signed_dates", "signed_tables", "exports")
"""Tables that record what was done with a date's figures. No figure comes from them."""
MOST_LISTED = 20


def dated_rows(store: Store, reads: Iterable[Read]) -> set[Dated]:
    """Return each table and date that was read.

    A read of every date counts only as undated: it is a search, and what it finds is read again by its date.
    """
    tables = set(proof.journalled_tables(store)).difference(OF_THE_RECORD)
    dated: set[Dated] = set()
    for table, dates in {(read.table, read.dates) for read in reads if read.table in tables}:
        if dates == EVERY_DATE:
            dated.add(Dated(table, ""))
        elif dates.first == dates.last:
            dated.add(Dated(table, dates.first))
        else:
            dated |= {Dated(table, date) for date in journal.dates_with_changes(store.connection, table, dates)}
    return dated


def refuse_altered(store: Store, rows: Iterable[Dated]) -> None:
    """Refuse if another tool has changed any of these rows, so that nothing is run or signed on them."""
    if problems := list(islice(proof.dated_problems(store, rows), MOST_LISTED)):
        raise Refusal(*problems)


def own_rows(today: BusinessDate) -> set[Dated]:
    store = today.store
    return {Dated(table, today.date) for table in proof.journalled_tables(store) if "date" in store.shape(table).types}


def entries_of(today: BusinessDate) -> list[Entry]:
    """Return the entries that changed the date's rows. A load filed under another date may be among them."""
    today.store.on_read(Read("journal"))
    return journal.entries_of_date(today.store.connection, today.date) if today.date else []


def _last_signed(store: Store, date: Day) -> int:
    """Return the entry up to which a second officer has seen a date's inputs. Any sign-off covers the masters."""
    if not date:
        return store.next_number("sign_offs", "entry") - 1
    signed = store.row("sign_offs", date=date)
    return int(signed["entry"]) if signed else 0


def _unsigned_changes(today: BusinessDate, reads: set[Read], dated: Dated) -> list[Entry]:
    store = today.store
    own_reads = [read for read in reads if read.table == dated.table]
    symbols = set(loaded_book(today).contracts["symbol"].unique()) if has_positions(today) else None

    def counts(row: Row | None) -> bool:
        if not row or row.get("date", dated.date) != dated.date:
            return False
        is_held = symbols is None or not row.get("symbol") or row["symbol"] in symbols
        return is_held and any(read.covers(row) for read in own_reads)

    since = _last_signed(store, dated.date)
    entries = journal.entries_changing(store.connection, dated.table, Between(dated.date, dated.date), since)
    return [entry for entry in entries if any(any(map(counts, pair)) for pair in store.changes_to(entry, dated.table))]


def preparers(today: BusinessDate, reads: set[Read]) -> list[str]:
    """Return the officers who changed the date, or changed an input whose own date has not been signed since."""
    entries = set(entries_of(today))
    for dated in dated_rows(today.store, reads):
        if dated.date != today.date:
            entries.update(_unsigned_changes(today, reads, dated))
    preparing = sorted((entry for entry in entries if entry.action not in NOT_PREPARING), key=lambda entry: entry.id)
    return list(dict.fromkeys(entry.officer for entry in preparing))
