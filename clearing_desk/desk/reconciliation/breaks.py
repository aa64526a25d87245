"""Comparing the desk's results with the clearing corporation's files."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, Row, flags, locate, match, pick
from clearing_desk.basics.problem import Outcome, Problem, refusal, refuse_faults, warning
from clearing_desk.basics.spelling import counted, day_text
from clearing_desk.basics.table import Table, yes_no
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.core.entered import Location, When, needs_reason
from clearing_desk.desk.core.session import Evening, Session
from clearing_desk.desk.expiry.run import ExpiryRun, expires_today, required_run, run_staleness
from clearing_desk.desk.inputs.books import book_row, book_with, loaded_book
from clearing_desk.desk.inputs.sources import loaded_sources, source_names
from clearing_desk.desk.inputs.terms import book_terms
from clearing_desk.desk.loading.completing import completed
from clearing_desk.desk.loading.mappings import saved_mappings
from clearing_desk.desk.settlement import funds
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.files.reading import intake
from clearing_desk.market.book import REPORTED, VALUES, Book, Origin, compacted, joined
from clearing_desk.market.contract import ACCOUNT, CONTRACT, SERIES, account_text, series_text
from clearing_desk.market.labels import labels
from clearing_desk.market.money import PAISA, PRICE_SCALE, product
from clearing_desk.rules import reconciliation
from clearing_desk.rules.reconciliation import CAUSES, CLOSING, HELD, MONEY, Comparison

NOTE_KEY = [*ACCOUNT, *SERIES, "field"]
EQUITY = ["FUTSTK", "OPTSTK", "FUTIDX", "OPTIDX"]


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
        return (
            f"{counted(len(self.breaks), 'break')} in {counted(self.compared, 'figure')} compared"
            + (f", {accepted} accepted" if accepted else "")
            + "."
        )


@dataclass(frozen=True, eq=False)
class _Theirs:
    """One of the clearing corporation's files."""

    name: str
    book: Book

    @property
    def origin(self) -> Origin:
        return Origin(self.book["origin"][0])

    @property
    def has_clients(self) -> bool:
        return bool((self.book.accounts["client"] != "").any())

    def states(self, name: str) -> bool:
        """A column that is 0 throughout was not filled in."""
        return name in self.book.rows and bool(self.book[name].any())

    def is_like(self, other: "_Theirs") -> bool:
        same_kind = self.origin == other.origin or max(self.origin, other.origin) <= Origin.FINAL
        return same_kind and self.has_clients == other.has_clients

    def covers(self, ours: Book) -> Mask:
        """Its members' rows: in its symbols for a corporate action, and otherwise in its segment."""
        accounts, contracts = self.book.accounts, self.book.contracts
        words = re.split(r"[_./]", self.name.upper())
        trader, clearer = (accounts[name].iloc[0].upper() for name in ("trading_member", "clearing_member"))
        named = "TM" in words or (trader in words and clearer not in words)
        level = ACCOUNT[:2] if named and accounts["trading_member"].nunique() == 1 else ACCOUNT[:1]
        if self.origin >= Origin.EXISTING:
            within = ours.contracts["symbol"].isin(contracts["symbol"])
        else:
            within = ours.contracts["instrument"].isin(EQUITY).isin(contracts["instrument"].isin(EQUITY).unique())
        return reconciliation.of_members(ours, accounts[level].drop_duplicates()) & flags(within)[ours.contract]


def _share(ours: Book, theirs: _Theirs, files: list[_Theirs]) -> Book:
    """Our rows that this file answers for. Where a member's rows are spread over files, each is compared once."""
    if not theirs.has_clients:
        ours = reconciliation.by_member(ours)
    elsewhere = np.zeros(len(ours), dtype=bool)
    for other in (each for each in files if each is not theirs and each.is_like(theirs)):
        elsewhere |= reconciliation.also_in(ours, other.book)
        if files.index(other) < files.index(theirs):
            elsewhere |= other.covers(ours)
    if elsewhere.any():
        elsewhere &= ~reconciliation.also_in(ours, theirs.book)
    return ours.select(theirs.covers(ours) & ~elsewhere)


def _only(book: Book, names: list[str]) -> Book:
    rows = book.rows.reindex(columns=["account", "contract", *names], fill_value=0)
    return Book(book.accounts, book.contracts[CONTRACT], rows)


def _against_action(evening: Evening, theirs: _Theirs, files: list[_Theirs]) -> Comparison:
    adjusted, symbols = theirs.origin == Origin.ADJUSTED, set(theirs.book.contracts["symbol"])
    approved = {each.symbol: each.adjustment for each in actions.approved_actions(evening)}
    if missing := symbols - set(approved):
        cause = f"{min(missing)} has no approved action to compare with."
        raise refusal("not-run", cause, "Approve it first (adjust).", file=theirs.name)
    books = (approved[symbol].adjusted() if adjusted else approved[symbol].existing() for symbol in sorted(symbols))
    ours = joined(*(_only(book, [*HELD, *VALUES]) for book in books))
    fields = [*HELD, *VALUES] if any(map(theirs.states, VALUES)) else HELD
    return reconciliation.compare_action(_share(ours, theirs, files), theirs.book, fields, adjusted)


def _our_figures(evening: Evening, run: ExpiryRun | None, with_day: bool) -> Book:
    """Under the names of a position file's columns."""
    book, names = loaded_book(evening), [*HELD, *REPORTED, "estimate"]
    closing = run.results.closing if run else book
    parts = [book, closing.with_rows(closing.rows.rename(columns=dict(zip(HELD, CLOSING, strict=True))))]
    if run:
        options = run.results.options
        instructed = run.inputs.exercised_as_instructed(locate(book.keys, options.keys))
        figures = options.rows.drop(columns=HELD).rename(columns={"cash": "exercise"}).assign(exercised=instructed)
        parts.append(options.with_rows(figures))
    if with_day:
        parts.append(funds.fund_entries(evening)[0])
    return joined(*(_only(part, names) for part in parts)).netted(names)


def _facts(evening: Evening, run: ExpiryRun | None) -> pd.DataFrame:
    terms = book_terms(evening)
    return loaded_book(evening).contracts.assign(
        lot=terms.lot,
        takes_instructions=terms.each(lambda each: each.rules.takes_instructions, False),
        price=run.inputs.each("price") if run else 0,
        ends=run.inputs.place >= 0 if run else False,
        pays_cash=run.inputs.has("settles_into", "futures", "cash") if run else False,
    )


def _day_fields(evening: Evening, theirs: _Theirs, warnings: list[Problem]) -> list[str]:
    """Premium and mark to market, where their file gives them and the desk has what they need."""
    if not (stated := [name for name in ("premium", "mark_to_market") if theirs.states(name)]):
        return []
    knows_trades = loaded_sources(evening, "trades") or book_with(evening, ["origin"])["origin"].any()
    if not knows_trades and any(map(theirs.states, ("premium", "traded_value", "sold_value"))):
        cause = "It shows trades and the desk has none, so premium and mark to market were not compared."
        warnings.append(warning("left-out", cause, "Load the day's trades.", file=theirs.name))
        return []
    gaps = funds.funds_gaps(evening)
    warnings += gaps
    return [] if gaps else stated


def _against_positions(evening: Evening, theirs: _Theirs, files: list[_Theirs], warnings: list[Problem]) -> Comparison:
    if theirs.origin == Origin.PLAIN:
        ours = _share(_only(loaded_book(evening), HELD), theirs, files)
        return reconciliation.compare_expiry(ours, theirs.book, HELD, _facts(evening, None))
    run = required_run(evening) if expires_today(evening) else None
    day_fields, facts = _day_fields(evening, theirs, warnings), _facts(evening, run)
    ours = _share(_our_figures(evening, run, bool(day_fields)), theirs, files)
    if theirs.origin == Origin.EXCHANGE and (ours["exercised"].any() or ours["assigned"].any()):
        cause = "It shows no exercise or assignment, so it may be the provisional file."
        warnings.append(warning("not-run", cause, "Compare with the final one.", file=theirs.name))
    fields = [*HELD, "exercised", "assigned", *day_fields, *(["exercise"] if theirs.states("exercise") else [])]
    lives_on = ~pick(facts["ends"], match(theirs.book.contracts, facts, SERIES), False)[theirs.book.contract]
    if any(theirs.states(name) and theirs.book[name][lives_on].any() for name in CLOSING):
        fields += CLOSING
    elif (theirs.book["long"] | theirs.book["short"])[lives_on].any():
        cause = "Its after-exercise columns are empty, so closing positions were not compared."
        warnings.append(warning("left-out", cause, file=theirs.name))
    return reconciliation.compare_expiry(ours, theirs.book, fields, facts)


def read_theirs(session: Session, files: Iterable[Location]) -> list[Reading]:
    readings = [reading for file in files for reading in intake.read(Path(file), saved_mappings(session))]
    refuse_faults([problem for reading in readings for problem in reading.problems])
    for reading in readings:
        if reading.kind not in ("positions", None):
            cause = f"This is {reading.layout}, not a position file."
            raise refusal("unknown-layout", cause, "Give a PS03, UDiFF or corporate-action file.", file=reading.name)
    return list({reading.sha256: reading for reading in readings if reading.kind}.values())


def _given_file(evening: Evening, reading: Reading) -> _Theirs:
    if others := sorted(set(reading.rows["date"].unique()) - {"", evening.date}):
        cause = f"This file is of another date: {day_text(others[0])}, not {day_text(evening.date)}."
        raise refusal("other-date", cause, "Choose the day's own file, or that date (--date).", file=reading.name)
    book = Book(reading.parts["accounts"], reading.parts["contracts"], reading.rows).ordered()
    whole = completed(evening, reading, book)
    refuse_faults(whole.problems)
    return _Theirs(reading.name, whole.book)


def _loaded_files(evening: Evening) -> list[_Theirs]:
    book, names = book_with(evening, ["origin", "source", *REPORTED, *VALUES]), source_names(evening)
    if not (sources := np.unique(book["source"][book["origin"] != Origin.PLAIN]).tolist()):
        cause = "None of the clearing corporation's files is loaded or chosen."
        raise refusal("not-found", cause, "Choose its PS03, UDiFF or corporate-action files.")
    return [_Theirs(names[source], compacted(book.select(book["source"] == source))) for source in sources]


def compare(evening: Evening, readings: list[Reading]) -> Reconciliation:
    """With no readings, the exchange files that the book was loaded from are compared."""
    book_row(evening)
    refuse_faults(run_staleness(evening, blocking=True) + actions.adjustment_staleness(evening, blocking=True))
    files = [_given_file(evening, reading) for reading in readings] or _loaded_files(evening)
    warnings = [problem for reading in readings for problem in reading.problems]
    breaks, compared = [], 0
    for theirs in files:
        if theirs.origin >= Origin.EXISTING:
            found = _against_action(evening, theirs, files)
        else:
            found = _against_positions(evening, theirs, files, warnings)
        breaks.append(found.breaks.with_rows(found.breaks.rows.assign(file=theirs.name)))
        compared += found.compared
    return _as_table(evening, joined(*breaks), compared, list(dict.fromkeys(warnings)))


def _as_table(evening: Evening, book: Book, compared: int, warnings: list[Problem]) -> Reconciliation:
    scale = np.where(flags(book.rows["field"].isin(MONEY)), PAISA, PRICE_SCALE)
    ours, theirs = product(book["ours"], scale), product(book["theirs"], scale)
    notes = evening.store.frame("break_notes", date=evening.date)
    # A note belongs to the very figures that it was written about.
    place = match(book.spelled_out().assign(ours=ours, theirs=theirs), notes, [*NOTE_KEY, "ours", "theirs"])
    accepted = pick(notes["accepted"], place) > 0
    table = Table.of(
        warnings,
        **labels(book),
        field=book.rows["field"],
        ours=ours,
        theirs=theirs,
        cause=(list(CAUSES.values()), book["cause"]),
        accepted=yes_no(accepted),
        note=pick(notes["note"], place, ""),
        file=book.rows["file"],
    )
    return Reconciliation(table, compared, int((~accepted).sum()))


def reconciled(session: Session, files: Iterable[Location], date: When = None) -> Reconciliation:
    readings = read_theirs(session, files)
    with session.reading(date) as evening:
        return compare(evening, readings)


def note_breaks(session: Session, breaks: list[Row], note: str, accept: bool, date: When = None) -> Outcome:
    if not breaks:
        raise refusal("not-found", "No such break is open.", "Check the client and the field.")
    with session.changing("break", date, needs_reason(note, "Annotating or accepting a break")) as (evening, change):
        what = (
            f"the break in {breaks[0]['field']} of {account_text(breaks[0])} in {series_text(breaks[0])}"
            if len(breaks) == 1
            else counted(len(breaks), "break")
        )
        change.label = f"{'Accept' if accept else 'Annotate'} {what}"
        change.put(
            "break_notes",
            *(row | {"date": evening.date, "note": note.strip(), "accepted": int(accept)} for row in breaks),
        )
    return Outcome(f"{'Accepted' if accept else 'Annotated'} {what}.")


def annotate_breaks(
    session: Session,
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
    table = reconciled(session, files, date).breaks.where(**wanted)
    return note_breaks(session, [table.row(number) for number in range(len(table))], note, accept, date)
