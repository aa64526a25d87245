"""Doubts as those outside the desk may read them: with no account's code, and no loaded file's name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import arrow
from clearing_desk.basics.problem import Problem
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.export.results import Results
from clearing_desk.market.contract import ACCOUNT

LONGEST_CODE = 40
A_FILE = "a loaded file"
WITHHELD = "Some figures carry a doubt ({code}) whose wording may name another account, so it is not given here."
_DAY = re.compile(r"\d\d-[A-Z][a-z]{2}-\d{4}")


def _possible_codes(text: str) -> set[str]:
    """Every stretch of the text that does not begin or end inside a word, since a code may hold spaces and marks."""
    text = _DAY.sub(" ", text)
    edges = [place for place in range(len(text) + 1) if not (place and text[place - 1 : place + 1].isalnum())]
    edges.append(len(text))
    return {text[start:end] for start in edges for end in edges if 0 < end - start <= LONGEST_CODE}


def _known_codes(results: Results, evenings: list[Evening]) -> Iterator[pa.Array]:
    for table in results.tables.values():
        yield from (table[name].values for name in ACCOUNT if name in table.names)
    for evening in filter(has_positions, evenings):
        yield from (arrow(loaded_book(evening).accounts[name]) for name in ACCOUNT)


def _without_files(text: str, names: list[str]) -> str:
    for name in names:
        text = text.replace(name, A_FILE)
    return text


def doubts_for_outsiders(results: Results, doubts: Sequence[Problem]) -> tuple[Problem, ...]:
    """A doubt should name nobody. One that seems to keeps only its code and date, since a leak cannot be undone."""
    if not doubts:
        return ()
    own = results.evening
    with own.aside():
        evenings = [own.on(day) for day in {own.date, *(doubt.date or own.date for doubt in doubts)}]
        sources = own.rows("sources", date="") + [row for evening in evenings for row in evening.today("sources")]
        files = sorted({row["name"] for row in sources}, key=len, reverse=True)
        causes = [_without_files(doubt.cause, files) for doubt in doubts]
        stretches = [_possible_codes(cause) for cause in causes]
        sought = pa.array(list(set().union(*stretches)), pa.string())
        named = {
            code
            for codes in _known_codes(results, evenings)
            for code in codes.filter(pc.is_in(codes, sought.cast(codes.type))).to_pylist()
        }
    told = (
        Problem(doubt.code, WITHHELD.format(code=doubt.code) if possible & named else cause, date=doubt.date)
        for doubt, cause, possible in zip(doubts, causes, stretches, strict=True)
    )
    return tuple(dict.fromkeys(replace(doubt, warning=True) for doubt in told))
