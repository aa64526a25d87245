"""Clients' notices as files. Nothing is sent by the desk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clearing_desk.basics.arrays import Row, frame_from, match
from clearing_desk.basics.formatting import day_text, grouped
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.table import Table
from clearing_desk.desk.export.results import Results
from clearing_desk.desk.export.statements import NOT_COUNTED, WARNINGS, status_text, warning_texts
from clearing_desk.desk.export.tables import PART_TITLES
from clearing_desk.files.writing.disk import name_parts
from clearing_desk.files.writing.statement import Statement, statement_bytes
from clearing_desk.market.contract import ACCOUNT, account_text

NOTICES = "notices"
BATCH = 200


@dataclass(frozen=True)
class NoticeFile:
    account: Row
    name: str
    data: bytes


def account_key(account: Row) -> str:
    return "/".join(account[name] for name in ACCOUNT)


def for_mail_merge(results: Results, notices: Table, warnings: Sequence[Problem]) -> Table:
    """Each row stands alone, so each says whether the date is signed and what is in doubt."""
    every_row = np.zeros(len(notices), dtype=np.int64)
    return notices.plus(
        status=([status_text(results)], every_row), doubts=(["\n".join(warning_texts(warnings))], every_row)
    )


def notice_of(row: Row) -> Statement:
    """From a row of the table for a mail merge, so that the two never differ."""
    sections = {title: row[part].splitlines() for part, title in PART_TITLES.items()}
    subtitle = f"Notice for {day_text(row['date'])}  ·  {row['status']}"
    return Statement(
        f"Client {account_text(row)}", subtitle, [], {**sections, WARNINGS: row["doubts"].splitlines()}, [NOT_COUNTED]
    )


def notice_files(results: Results, merged: Table) -> Iterator[NoticeFile]:
    names = name_parts(map(account_key, _rows(merged.only(ACCOUNT))))
    for number, row in enumerate(_rows(merged)):
        if not number % BATCH:
            results.today.desk.progress(f"Writing notice {grouped(number + 1)} of {grouped(len(merged))}")
        yield NoticeFile(row, f"notice_{names[account_key(row)]}.pdf", statement_bytes(notice_of(row)))


def _rows(table: Table) -> Iterator[Row]:
    for start in range(0, len(table), BATCH):
        batch = table.select(np.arange(start, min(start + BATCH, len(table))))
        cells = zip(*(column.spread(column.values).to_pylist() for column in batch.columns), strict=True)
        yield from (dict(zip(table.names, row, strict=True)) for row in cells)


def notices_of(merged: Table, accounts: Sequence[Row]) -> Table:
    wanted = frame_from(accounts, dict.fromkeys(ACCOUNT, str))
    return merged.select(match(merged.stored(ACCOUNT), wanted, ACCOUNT) >= 0)
