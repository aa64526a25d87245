"""What was wrong with a file that was loaded all the same. It stays with the file, and travels from it."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.codes import Code
from clearing_desk.basics.problem import Problem, Remedy, Subject
from clearing_desk.desk.book.symbols import listed_contracts
from clearing_desk.desk.core.open_desk import Evening


@dataclass(frozen=True)
class FileDoubt:
    """It names no file, since a file's name often holds a member's code."""

    code: Code
    cause: str
    mend: str
    beside: int = 0
    """Another source, without which there is no doubt."""
    unlisted_stock: str = ""
    """A symbol that was taken for a stock. A bhavcopy that lists it as one ends the doubt."""

    def problem(self) -> Problem:
        if not self.unlisted_stock:
            return Problem(self.code, self.cause, self.mend)
        return Problem(
            self.code,
            self.cause,
            self.mend,
            symbol=self.unlisted_stock,
            subject=Subject.INSTRUMENT,
            remedy=Remedy.LOAD_FILE,
        )


def doubts_of(source: Row) -> list[FileDoubt]:
    return [FileDoubt(**fields) for fields in json.loads(source["doubts"] or "[]")]


def as_stored(doubts: Iterable[FileDoubt]) -> str:
    stored = [asdict(doubt) for doubt in dict.fromkeys(doubts)]
    return json.dumps(stored) if stored else ""


def _is_listed_stock(evening: Evening, symbol: str) -> bool:
    listed = listed_contracts(evening)
    return bool(listed["instrument"][listed["symbol"] == symbol].isin(["FUTSTK", "OPTSTK"]).any())


def doubt_files(evening: Evening, kind: str) -> None:
    """Call it where the date's rows of this kind are handed out."""
    sources = evening.today("sources", kind=kind)
    standing = {source["id"] for source in sources}
    evening.doubt(
        doubt.problem()
        for source in sources
        for doubt in doubts_of(source)
        if (not doubt.beside or doubt.beside in standing)
        and not (doubt.unlisted_stock and _is_listed_stock(evening, doubt.unlisted_stock))
    )
