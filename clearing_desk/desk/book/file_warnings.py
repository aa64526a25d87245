"""Warnings about a file that was loaded all the same. They stay with the file, and reach every figure made from it."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.codes import Code
from clearing_desk.basics.problem import Problem, Remedy, Subject
from clearing_desk.desk.book.symbols import listed_contracts
from clearing_desk.desk.core.open_desk import BusinessDate


@dataclass(frozen=True)
class FileWarning:
    """A warning kept with a loaded file. It does not name the file, since a file's name often holds a member's code."""

    code: Code
    cause: str
    mend: str
    beside: int = 0
    """The id of another source. The warning applies only while that one is loaded."""
    unlisted_stock: str = ""
    """A symbol that was taken for a stock. A bhavcopy that lists it as one ends the warning."""

    def problem(self) -> Problem:
        problem = Problem(self.code, self.cause, self.mend)
        if not self.unlisted_stock:
            return problem
        return replace(problem, symbol=self.unlisted_stock, subject=Subject.INSTRUMENT, remedy=Remedy.LOAD_FILE)


def warnings_of(source: Row) -> list[FileWarning]:
    return [FileWarning(**fields) for fields in json.loads(source["doubts"] or "[]")]


def as_stored(warnings: Iterable[FileWarning]) -> str:
    stored = [asdict(problem) for problem in dict.fromkeys(warnings)]
    return json.dumps(stored) if stored else ""


def _is_listed_stock(today: BusinessDate, symbol: str) -> bool:
    listed = listed_contracts(today)
    return bool(listed["instrument"][listed["symbol"] == symbol].isin(["FUTSTK", "OPTSTK"]).any())


def warn_of_files(today: BusinessDate, kind: str) -> None:
    """Raise the warnings kept with the date's files of this kind. Call it wherever their rows are handed out."""
    sources = today.own_rows("sources", kind=kind)
    still_loaded = {source["id"] for source in sources}
    today.warn(
        problem.problem()
        for source in sources
        for problem in warnings_of(source)
        if (not problem.beside or problem.beside in still_loaded)
        and not (problem.unlisted_stock and _is_listed_stock(today, problem.unlisted_stock))
    )
