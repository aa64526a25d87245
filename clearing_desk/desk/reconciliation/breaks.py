"""Comparing the desk's results with the clearing corporation's files."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Row, flags, match, pick
from clearing_desk.basics.formatting import counted, figure
from clearing_desk.basics.problem import Outcome, Problem, Refusal, Remedy, refusal, refuse_faults, warning
from clearing_desk.basics.table import Table, yes_no
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.book.books import book_row, book_with, loaded_book
from clearing_desk.desk.book.markets import market_to_store
from clearing_desk.desk.book.sources import loaded_sources
from clearing_desk.desk.core.entered import Location, When, needs_reason
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.expiry.read_run import changed_inputs, run_staleness
from clearing_desk.desk.expiry.terms import units_of
from clearing_desk.desk.loading.mappings import saved_mappings
from clearing_desk.desk.reconciliation.our_figures import contract_facts, our_day, our_positions
from clearing_desk.desk.reconciliation.their_files import TheirFile, given_file, loaded_files, our_share, read_files
from clearing_desk.desk.settlement.marks import funds_gaps
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.book import VALUES, Book, Origin, compacted, joined, labels
from clearing_desk.market.contract import ACCOUNT, CONTRACT, CONTRACT_KEY, SERIES, account_text, series_text
from clearing_desk.market.markets import match_in_market
from clearing_desk.market.money import PAISA, PRICE_SCALE, multiply_exact
from clearing_desk.rules import reconciliation
from clearing_desk.rules.reconciliation import CAUSES, CLOSING, HELD, MONEY, Comparison
from clearing_desk.store.journal import Action

NOTE_KEY = [*ACCOUNT, *SERIES, "field"]


@dataclass(frozen=True)
class Reconciliation:
    breaks: Table
    compared: int
    open: int

    @property
    def summary(self) -> str:
        if not len(self.breaks):
            return f"No breaks: all {counted(self.compared, 'figure')} compared agree."
        accepted = len(self.breaks) - self.open
        found = f"{counted(len(self.breaks), 'break')} in {counted(self.compared, 'figure')} compared"
        return f"{found}, {accepted} accepted." if accepted else f"{found}."


def _only(book: Book, names: list[str]) -> Book:
    rows = book.rows.reindex(columns=["account", "contract", *names], fill_value=0)
    return Book(book.accounts, book.contracts[CONTRACT], rows)


def _against_action(today: BusinessDate, theirs: TheirFile, files: list[TheirFile]) -> Comparison:
    is_adjusted = theirs.origin == Origin.ADJUSTED
    symbols = set(theirs.book.contracts["symbol"])
    approved = {action.symbol: action.adjustment for action in actions.approved_actions(today)}
    if missing := symbols - set(approved):
        cause = f"{min(missing)} has no approved action to compare with."
        raise refusal("not-run", cause, "Approve it first (adjust).", file=theirs.name, remedy=Remedy.REVIEW_ACTION)
    books = (approved[symbol].adjusted() if is_adjusted else approved[symbol].existing() for symbol in sorted(symbols))
    ours = joined(*(_only(book, [*HELD, *VALUES]) for book in books))
    fields = [*HELD, *VALUES] if any(map(theirs.states, VALUES)) else HELD
    return reconciliation.compare_action(our_share(ours, theirs, files), theirs.book, fields, is_adjusted)


def _day_fields(today: BusinessDate, theirs: TheirFile, notes: list[Problem]) -> list[str]:
    """Return which of premium and mark to market to compare: those that their file gives and the desk can work out."""
    if not (stated := [name for name in ("premium", "mark_to_market") if theirs.states(name)]):
        return []
    knows_trades = loaded_sources(today, "trades") or book_with(today, ["origin"])["origin"].any()
    if not knows_trades and any(map(theirs.states, ("premium", "traded_value", "sold_value"))):
        cause = "It shows trades and the desk has none, so premium and mark to market were not compared."
        notes.append(warning("left-out", cause, "Load the day's trades.", file=theirs.name, remedy=Remedy.LOAD_FILE))
        return []
    gaps = funds_gaps(today)
    notes += gaps
    return [] if gaps else stated


def _closing_fields(theirs: TheirFile, facts: pd.DataFrame, notes: list[Problem]) -> list[str]:
    lives_on = ~pick(facts["ends"], match(theirs.book.contracts, facts, CONTRACT_KEY), False)[theirs.book.contract]
    if any(theirs.states(name) and theirs.book[name][lives_on].any() for name in CLOSING):
        return CLOSING
    if (theirs.book["long"] | theirs.book["short"])[lives_on].any():
        cause = "Its after-exercise columns are empty, so closing positions were not compared."
        notes.append(warning("left-out", cause, file=theirs.name))
    return []


def _against_positions(
    today: BusinessDate, theirs: TheirFile, files: list[TheirFile], notes: list[Problem]
) -> Comparison:
    if theirs.origin == Origin.PLAIN:
        ours = our_share(_only(loaded_book(today), HELD), theirs, files)
        return reconciliation.compare_expiry(ours, theirs.book, HELD, contract_facts(today, False))
    facts = contract_facts(today, True)
    day_fields = _day_fields(today, theirs, notes)
    ours = our_share(our_day(today) if day_fields else our_positions(today), theirs, files)
    results = (ours[name] for name in ("exercised", "assigned") if name in ours.rows)
    if theirs.origin != Origin.FINAL and any(quantities.any() for quantities in results):
        cause = "It shows no exercise or assignment, so it may be the provisional file."
        notes.append(warning("not-run", cause, "Compare with the final one.", file=theirs.name))
    cash = ["exercise"] if theirs.states("exercise") else []
    fields = [*HELD, "exercised", "assigned", *day_fields, *cash, *_closing_fields(theirs, facts, notes)]
    return reconciliation.compare_expiry(ours, theirs.book, fields, facts)


def compare(today: BusinessDate, readings: list[Reading]) -> Reconciliation:
    """Compare the desk with the readings, or if there are none, with the exchange files that the book came from."""
    book_row(today)
    with today.untracked():
        refuse_faults(run_staleness(today, blocking=True) + actions.adjustment_staleness(today, blocking=True))
    notes = [problem for reading in readings for problem in reading.problems]
    breaks, compared = [], 0
    with today.collecting_warnings() as warnings:
        files = [given_file(today, reading) for reading in readings] or loaded_files(today)
        for theirs in files:
            if theirs.origin >= Origin.EXISTING:
                comparison = _against_action(today, theirs, files)
            else:
                comparison = _against_positions(today, theirs, files, notes)
            own = compacted(comparison.breaks)
            breaks.append(own.with_rows(own.rows.assign(file=theirs.name)))
            compared += comparison.compared
    noted = _with_notes(today, joined(*breaks), compared)
    return replace(noted, breaks=noted.breaks.warned([*notes, *warnings]))


def _with_notes(today: BusinessDate, breaks: Book, compared: int) -> Reconciliation:
    is_money = flags(breaks.rows["field"].isin(MONEY))
    scale = np.where(is_money, PAISA, PRICE_SCALE)
    ours, theirs = multiply_exact(breaks["ours"], scale), multiply_exact(breaks["theirs"], scale)
    notes = today.store.frame("break_notes", date=today.date)
    # A note applies only while both figures are still those that it was written about.
    place = np.full(len(breaks), -1)
    if len(notes):
        figures = breaks.spelled_out().assign(ours=ours, theirs=theirs)
        place = match_in_market(figures, notes, [*NOTE_KEY, "ours", "theirs"])
    accepted = pick(notes["accepted"], place) > 0
    units = [*units_of(today, breaks), "₹"] if len(breaks) else []
    table = Table.of(
        **labels(breaks),
        field=breaks.rows["field"],
        ours=ours,
        theirs=theirs,
        unit=(units, np.where(is_money, len(units) - 1, breaks.contract)),
        cause=(list(CAUSES.values()), breaks["cause"]),
        accepted=yes_no(accepted),
        note=pick(notes["note"], place, ""),
        file=breaks.rows["file"],
    )
    return Reconciliation(table, compared, int((~accepted).sum()))


def reconciled(desk: OpenDesk, files: Iterable[Location], date: When = None) -> Reconciliation:
    with ThreadPoolExecutor(1) as reader:
        readings = reader.submit(read_files, list(files), saved_mappings(desk))
        with desk.reading(date) as today:
            # Our figures are worked out while their files are read. A refusal here is raised again when they are used.
            with suppress(Refusal), today.untracked():
                if not changed_inputs(today):
                    our_positions(today)
            return compare(today, readings.result())


def note_breaks(desk: OpenDesk, breaks: list[Row], note: str, accept: bool, date: When = None) -> Outcome:
    if not breaks:
        raise refusal("not-found", "No such break is open.", "Check the client and the field.")
    reason = needs_reason(note, "Annotating or accepting a break")
    with desk.changing(Action.BREAK, date, reason) as (today, change):
        first, what = breaks[0], counted(len(breaks), "break")
        if len(breaks) == 1:
            what = f"the break in {first['field']} of {account_text(first)} in {series_text(first)}"
        change.label = f"{'Accept' if accept else 'Annotate'} {what}"
        noted = {"date": today.date, "note": note.strip(), "accepted": int(accept)}
        change.put("break_notes", *(row | {"market": market_to_store(row["market"])} | noted for row in breaks))
    return Outcome(f"{'Accepted' if accept else 'Annotated'} {what}.")


def annotate_breaks(
    desk: OpenDesk,
    files: Iterable[Location],
    note: str,
    *,
    client: str | None = None,
    field: str | None = None,
    accept: bool = False,
    date: When = None,
) -> Outcome:
    """Put a note on the breaks against these files, or on one client's or one field's, and perhaps accept them."""
    wanted = {name: value for name, value in (("client", client), ("field", field)) if value is not None}
    table = reconciled(desk, files, date).breaks.where(**wanted)
    return note_breaks(desk, [table.row(number) for number in range(len(table))], note, accept, date)


def explain_break(today: BusinessDate, row: Row) -> list[str]:
    ours, theirs = figure(row["ours"], 4, 0), figure(row["theirs"], 4, 0)
    gap = figure(abs(row["ours"] - row["theirs"]), 4, 0)
    gap_text = f"₹{gap}" if row["unit"] == "₹" else f"{gap} {row['unit']}"
    return [
        f"For {account_text(row)} in {series_text(row)}, {row['field'].replace('_', ' ')} is {ours} here and {theirs} "
        f"in {row['file']}: a gap of {gap_text}.",
        f"Likely cause. {row['cause']}.",
        f"{'Accepted' if row['accepted'] == 'yes' else 'Note'}: {row['note']}" if row["note"] else "",
    ]
