"""Comparing the desk's results with the clearing corporation's files."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from clearing_desk.desk import actions, expiry, funds, loaded, reference
from clearing_desk.desk.session import Evening, Location, Session, When, needs_reason
from clearing_desk.files import intake
from clearing_desk.files.layout import Reading
from clearing_desk.market.arrays import Row, flags, ints, match, pick
from clearing_desk.market.book import REPORTED, VALUES, Book, Origin, compacted, joined
from clearing_desk.market.contract import ACCOUNT, CONTRACT, SERIES, account_text, series_text
from clearing_desk.market.money import PAISA, PRICE_SCALE, product
from clearing_desk.market.problem import Outcome, Problem, refusal, refuse_faults, warning
from clearing_desk.market.spelling import counted, day_text
from clearing_desk.market.table import Table, labels, yes_no
from clearing_desk.rules import reconciliation
from clearing_desk.rules.reconciliation import CAUSES, MONEY, Comparison

NOTE_KEY = [*ACCOUNT, *SERIES, "field"]
HELD = ["long", "short"]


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


def _only(book: Book, names: list[str]) -> Book:
    return Book(
        book.accounts,
        book.contracts[CONTRACT],
        book.rows.reindex(columns=["account", "contract", *names], fill_value=0),
    )


def _members(theirs: Book, name: str) -> pd.DataFrame:
    """A file named for a trading member covers that member alone; any other covers its clearing members."""
    accounts = compacted(theirs).accounts
    traders = accounts["trading_member"].unique()
    words = name.upper().replace(".", "_").split("_")
    named = traders[0].upper() in words and accounts["clearing_member"].iloc[0].upper() not in words
    return accounts[ACCOUNT[:2] if len(traders) == 1 and (named or "TM" in words) else ACCOUNT[:1]].drop_duplicates()


def _against_action(evening: Evening, theirs: Book, name: str) -> Comparison:
    adjusted, symbols = theirs["origin"][0] == Origin.ADJUSTED, set(compacted(theirs).contracts["symbol"])
    found = [each.adjustment for each in actions.approved(evening) if each.symbol in symbols]
    if missing := symbols - {each.symbol for each in actions.approved(evening)}:
        raise refusal(
            "not-run",
            f"{min(missing)} has no approved action to compare with.",
            "Approve it first (adjust).",
            file=name,
        )
    ours = joined(*(_only(each.adjusted() if adjusted else each.existing(), [*HELD, *VALUES]) for each in found))
    return reconciliation.compare_action(
        reconciliation.of_members(ours, _members(theirs, name)), _only(theirs, [*HELD, *VALUES]), bool(adjusted)
    )


def _our_figures(evening: Evening, with_day: bool) -> tuple[Book, pd.DataFrame]:
    """Our figures under a position file's names, and what is known of each contract."""
    book, run = loaded.book(evening), expiry.required(evening) if expiry.expires_today(evening) else None
    names = [*HELD, *REPORTED, "estimate"]
    parts = [book]
    if run:
        options = run.results.options
        parts.append(options.with_rows(options.rows.drop(columns=HELD).rename(columns={"cash": "exercise"})))
    if with_day:
        parts.append(funds.entries(evening)[0])
    closing = run.results.closing if run else book
    parts.append(closing.with_rows(closing.rows.rename(columns={side: f"closing_{side}" for side in HELD})))
    terms = loaded.terms(evening)
    facts = book.contracts.assign(
        lot=terms.lot, takes_instructions=terms.each(lambda each: each.rules.takes_instructions, False),
        price=run.inputs.each("price") if run else 0, ends=run.inputs.place >= 0 if run else False,
    )  # fmt: skip
    return joined(*(_only(part, names) for part in parts)).netted(names), facts


def _against_positions(evening: Evening, theirs: Book, name: str, warnings: list[Problem]) -> Comparison:
    fields = [*HELD, "exercised", "assigned", "closing_long", "closing_short"]
    stated = [
        field for field in ("exercise", "premium", "mark_to_market") if field in theirs.rows and theirs[field].any()
    ]
    gaps = funds.funds_gaps(evening) if set(stated) - {"exercise"} else []
    fields += [field for field in stated if field == "exercise" or not gaps]
    ours, facts = _our_figures(evening, bool(set(fields) & {"premium", "mark_to_market"}))
    if theirs["origin"][0] == Origin.PLAIN:
        fields = HELD
        ours = ours.select((ours["long"] | ours["short"]) > 0)
    price = np.zeros(len(theirs.contracts), dtype=np.int64)
    if "price" in theirs.rows:
        np.maximum.at(price, theirs.contract, theirs["price"])
    their_price = pick(pd.Series(price), match(facts, theirs.contracts, SERIES))
    facts = facts.assign(another_price=(their_price > 0) & (their_price != ints(facts, "price")))
    # What expired leaves our book, but their file may keep a lapsed balance: that is no break.
    ended = pick(facts["ends"], match(theirs.contracts, facts, SERIES), False)[theirs.contract]
    figures = _only(theirs, [*HELD, *REPORTED])
    figures = figures.with_rows(
        figures.rows.assign(**{f"closing_{side}": figures[f"closing_{side}"] * ~ended for side in HELD})
    )
    if theirs["origin"][0] == Origin.EXCHANGE and (ours["exercised"].any() or ours["assigned"].any()):
        warnings.append(
            warning(
                "not-run",
                "It shows no exercise or assignment, so it may be the provisional file.",
                "Compare with the final one.",
                file=name,
            )
        )
    warnings += gaps
    ours = reconciliation.at_their_level(reconciliation.of_members(ours, _members(theirs, name)), compacted(figures))
    return reconciliation.compare_expiry(ours, figures, fields, facts)


def read_theirs(session: Session, files: Iterable[Location]) -> list[Reading]:
    readings = [reading for file in files for reading in intake.read(Path(file), reference.mappings(session))]
    refuse_faults([problem for reading in readings for problem in reading.problems])
    for reading in readings:
        if reading.kind not in ("positions", None):
            raise refusal(
                "unknown-layout",
                f"This is {reading.layout}, not a position file.",
                "Give a PS03, UDiFF or corporate-action file.",
                file=reading.name,
            )
    return [reading for reading in readings if reading.kind]


def _loaded_files(evening: Evening) -> list[tuple[str, Book]]:
    book, names = loaded.book_with(evening, ["origin", "source", *REPORTED, *VALUES]), loaded.source_names(evening)
    filed = book.select(book["origin"] != Origin.PLAIN)
    if not len(filed):
        raise refusal(
            "not-found",
            "None of the clearing corporation's files is loaded or chosen.",
            "Choose its PS03, UDiFF or corporate-action files.",
        )
    return [(names[source], filed.select(filed["source"] == source)) for source in np.unique(filed["source"]).tolist()]


def compare(evening: Evening, readings: list[Reading]) -> Reconciliation:
    """With no readings, the exchange files that the book was loaded from are compared."""
    loaded.book_row(evening)
    refuse_faults(expiry.staleness(evening, blocking=True) + actions.staleness(evening, blocking=True))
    files, warnings = [], []
    for reading in readings:
        if others := sorted(set(reading.rows["date"].unique()) - {"", evening.date}):
            cause = f"This file is of another date: {day_text(others[0])}, not {day_text(evening.date)}."
            raise refusal("other-date", cause, "Choose the day's own file, or that date (--date).", file=reading.name)
        files.append(
            (reading.name, Book(reading.parts["accounts"], reading.parts["contracts"], reading.rows).ordered())
        )
    files = files or _loaded_files(evening)
    found = [
        _against_action(evening, theirs, name)
        if theirs["origin"][0] >= Origin.EXISTING
        else _against_positions(evening, theirs, name, warnings)
        for name, theirs in files
    ]
    book = joined(
        *(
            each.breaks.with_rows(each.breaks.rows.assign(file=name))
            for each, (name, _) in zip(found, files, strict=True)
        )
    )
    return _as_table(evening, book, sum(each.compared for each in found), warnings)


def _as_table(evening: Evening, book: Book, compared: int, warnings: list[Problem]) -> Reconciliation:
    scale = np.where(flags(book.rows["field"].isin(MONEY)), PAISA, PRICE_SCALE)
    ours, theirs = product(book["ours"], scale), product(book["theirs"], scale)
    notes = evening.store.frame("break_notes", date=evening.date)
    # A note belongs to the very figures that it was written about.
    place = match(book.spelled_out().assign(ours=ours, theirs=theirs), notes, [*NOTE_KEY, "ours", "theirs"])
    accepted = pick(notes["accepted"], place) > 0
    table = Table.of(
        warnings, **labels(book), field=book.rows["field"], ours=ours, theirs=theirs, cause=(list(CAUSES.values()), book["cause"]),
        accepted=yes_no(accepted), note=pick(notes["note"], place, ""), file=book.rows["file"],
    )  # fmt: skip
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
