"""The clearing corporation's files, and which of our rows each is compared with."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from clearing_desk.basics.arrays import Mask, flags
from clearing_desk.basics.formatting import day_text
from clearing_desk.basics.problem import refusal, refuse_faults
from clearing_desk.desk.book.books import book_with
from clearing_desk.desk.book.sources import source_name
from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.loading.completing import completed
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.files.reading import intake
from clearing_desk.market.book import REPORTED, VALUES, Book, Origin, compacted
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.venues import netted_legs
from clearing_desk.rules import reconciliation

Readings = list[Reading]


@dataclass(frozen=True, eq=False)
class TheirFile:
    name: str
    book: Book

    @cached_property
    def origin(self) -> Origin:
        return Origin(self.book.rows["origin"].iloc[0])

    @cached_property
    def has_clients(self) -> bool:
        return bool((self.book.accounts["client"] != "").any())

    @cached_property
    def clearing_members(self) -> frozenset[str]:
        return frozenset(self.book.accounts["clearing_member"].unique())

    def states(self, name: str) -> bool:
        """Return whether the file fills in this column. One that is 0 throughout counts as not filled in."""
        return name in self.book.rows and bool(self.book[name].any())

    def overlaps(self, other: "TheirFile") -> bool:
        same_kind = self.origin == other.origin or max(self.origin, other.origin) <= Origin.FINAL
        same_members = not self.clearing_members.isdisjoint(other.clearing_members)
        return same_kind and same_members and self.has_clients == other.has_clients

    def covers(self, ours: Book) -> Mask:
        """Return which of our rows are its members', in its symbols for a corporate action or else in its markets."""
        accounts, contracts = self.book.accounts, self.book.contracts
        words = re.split(r"[_./]", self.name.upper())
        trader, clearer = (accounts[name].iloc[0].upper() for name in ("trading_member", "clearing_member"))
        is_covered = flags(ours.accounts["clearing_member"].isin(self.clearing_members))
        is_named_for_trader = "TM" in words or (trader in words and clearer not in words)
        if is_named_for_trader and accounts["trading_member"].nunique() == 1:
            is_covered = is_covered & flags(ours.accounts["trading_member"] == accounts["trading_member"].iloc[0])
        scope = "symbol" if self.origin >= Origin.EXISTING else "market"
        within = ours.contracts[scope].isin(contracts[scope].unique())
        return np.asarray(is_covered[ours.account] & flags(within)[ours.contract])


def _members_rows(ours: Book, theirs: TheirFile) -> Book:
    """Cut our book to the file's clearing members. It is sorted by them, so other members' rows are never read."""
    members = ours.accounts[ACCOUNT[0]]
    own = np.flatnonzero(flags(members.isin(theirs.clearing_members)))
    first, end = (int(own[0]), int(own[-1]) + 1) if len(own) else (0, 0)
    if end - first == len(members):
        return ours
    rows = ours.rows.iloc[slice(*np.searchsorted(ours.account, [first, end]))].reset_index(drop=True)
    accounts = ours.accounts.iloc[first:end].reset_index(drop=True)
    return Book(accounts, ours.contracts, rows.assign(account=rows["account"] - first))


def our_share(ours: Book, theirs: TheirFile, files: list[TheirFile]) -> Book:
    """Return our rows to compare with this file. If a member's rows are spread over files, each is compared once."""
    ours = _members_rows(ours, theirs)
    if not theirs.has_clients:
        ours = reconciliation.by_member(ours)
    elsewhere = np.zeros(len(ours), dtype=bool)
    for other in (file for file in files if file is not theirs and file.overlaps(theirs)):
        elsewhere |= reconciliation.also_in(ours, other.book)
        if files.index(other) < files.index(theirs):
            elsewhere |= other.covers(ours)
    if elsewhere.any():
        elsewhere &= ~reconciliation.also_in(ours, theirs.book)
    wanted = theirs.covers(ours) & ~elsewhere
    return ours if wanted.all() else ours.select(wanted)


def read_files(files: Iterable[Location], mappings: intake.Mappings) -> Readings:
    """Read the position files. This needs no desk, so it can run while our own figures are worked out."""
    readings = [reading for file in files for reading in intake.read(Path(file), mappings)]
    refuse_faults([problem for reading in readings for problem in reading.problems])
    for reading in readings:
        if reading.kind not in ("positions", None):
            cause = f"This is {reading.layout}, not a position file."
            raise refusal("unknown-layout", cause, "Give a PS03, UDiFF or corporate-action file.", file=reading.name)
    return list({reading.sha256: reading for reading in readings if reading.kind}.values())


def given_file(today: BusinessDate, reading: Reading) -> TheirFile:
    if others := sorted(set(reading.rows["date"].unique()) - {"", today.date}):
        cause = f"This file is of another date: {day_text(others[0])}, not {day_text(today.date)}."
        raise refusal("other-date", cause, "Choose the day's own file, or that date (--date).", file=reading.name)
    book = Book(reading.parts["accounts"], reading.parts["contracts"], reading.rows).ordered()
    whole = completed(today, reading, book)
    refuse_faults(whole.problems)
    return TheirFile(reading.name, netted_legs(whole.book)[0] if "venue" in whole.book.rows else whole.book)


def loaded_files(today: BusinessDate) -> list[TheirFile]:
    book = book_with(today, ["origin", "source", *REPORTED, *VALUES])
    if not (sources := np.unique(book["source"][book["origin"] != Origin.PLAIN]).tolist()):
        cause = "None of the clearing corporation's files is loaded or chosen."
        raise refusal("not-found", cause, "Choose its PS03, UDiFF or corporate-action files.")
    return [
        TheirFile(source_name(today, source), compacted(book.select(book["source"] == source))) for source in sources
    ]
