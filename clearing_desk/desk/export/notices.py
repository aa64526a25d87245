"""Clients' notices, as PDF files and as one table for a mail merge. The desk itself sends nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Ints, Row, frame_from, match, ordering
from clearing_desk.basics.formatting import day_text, grouped, time_text
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.book.books import has_positions
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import named_table, result_names, table
from clearing_desk.desk.expiry.read_run import run_record
from clearing_desk.desk.export import notice_wording as wording
from clearing_desk.desk.export.contract_facts import with_future_price, with_unit
from clearing_desk.desk.export.notice_wording import Part, Said
from clearing_desk.desk.export.results import Results
from clearing_desk.desk.export.statements import NOT_COUNTED, WARNINGS, status_text, warning_texts
from clearing_desk.desk.masters.settings import cut_off
from clearing_desk.desk.risk.delivery_watch import is_watching
from clearing_desk.desk.settlement.dates import require_business
from clearing_desk.files.writing.disk import name_parts
from clearing_desk.files.writing.statement import Statement, statement_bytes
from clearing_desk.market.contract import ACCOUNT, EXPIRY_KEY, account_text

PART_TITLES = {Part.HAPPENED: "What happened", Part.OWED: "What you owe or get", Part.COMING: "What is coming"}

BETWEEN_CODES = "\0"
NOTICES = "notices"
BATCH = 200


def _unless_refused(today: BusinessDate, name: str) -> Table | None:
    """Return the table, or None if it is refused. The refusal's problems then become warnings of the notices."""
    try:
        return named_table(today, name)
    except Refusal as refused:
        today.warn(refused.problems)
        return None


def _what_happened(today: BusinessDate, results: list[str]) -> Iterator[Said]:
    def counted(name: str) -> Table:
        return with_unit(today, named_table(today, name))

    if "exercises" in results:
        final_prices = named_table(today, "settlement-prices")
        held, sold = counted("exercises"), counted("assignments")
        is_exercised, is_assigned = held["exercised"].numbers() > 0, sold["assigned"].numbers() > 0
        yield wording.of_exercises(held.select(is_exercised), final_prices)
        yield wording.of_assignments(sold.select(is_assigned), final_prices)
        yield wording.of_devolvements(counted("devolvements"))
        futures = named_table(today, "positions").where(option_type="")
        ended = futures.select(match(futures.stored(EXPIRY_KEY), final_prices.stored(EXPIRY_KEY), EXPIRY_KEY) >= 0)
        yield wording.of_expired_futures(with_unit(today, with_future_price(today, ended)))
        # What only lapsed comes last.
        yield wording.of_exercises(held.select(~is_exercised), final_prices)
        yield wording.of_assignments(sold.select(~is_assigned), final_prices)
    if "adjusted-positions" in results:
        yield wording.of_adjustments(counted("adjusted-positions"), named_table(today, "actions"))


def _what_is_owed(today: BusinessDate, results: list[str]) -> Iterator[Said]:
    if "deliveries" in results:
        yield wording.of_deliveries(named_table(today, "deliveries"), are_new=True)
    if "centre-deliveries" in results:
        yield wording.of_centres(named_table(today, "centre-deliveries"))
    if "open-deliveries" in results:
        yield wording.of_deliveries(named_table(today, "open-deliveries"), are_new=False)
    if "funds" in results and (funds := _unless_refused(today, "funds")):
        yield wording.of_funds(named_table(today, "client-funds"), funds)
    if "client-levies" in results and (levies := _unless_refused(today, "client-levies")):
        yield wording.of_levies(levies)


def _what_is_coming(today: BusinessDate) -> Iterator[Said]:
    has_run = bool(run_record(today))
    if is_watching(today) and (watch := _unless_refused(today, "delivery-watch")):
        is_settled = (watch.stored(["expiry"])["expiry"] == today.date).to_numpy() & has_run
        yield wording.of_shortfalls(watch.select(is_settled))
        yield wording.of_watch(watch.select(~is_settled))
    if has_positions(today) and not has_run and (calls := _unless_refused(today, "call-list")):
        deadline = cut_off(today)
        words = f"the cut-off, {time_text(deadline.isoformat())[:-3]}" if deadline else "the cut-off"
        yield wording.of_calls(with_unit(today, calls), words)


def _accounts(said: Said) -> pa.Array:
    codes = (said.table[name].spread(said.table[name].values) for name in ACCOUNT)
    return pc.binary_join_element_wise(*codes, BETWEEN_CODES)


def _paragraphs(texts: pa.Array, client: Ints, count: int) -> pa.Array:
    """Join each client's sentences in order, one to a line. Sentences with no client (-1) are dropped."""
    kept = np.flatnonzero((client >= 0) & (pc.binary_length(texts).to_numpy() > 0))
    starts = np.append(0, np.cumsum(np.bincount(client[kept], minlength=count)))
    return pc.binary_join(pa.ListArray.from_arrays(starts, texts.take(kept[ordering(client[kept])])), "\n")


def _by_client(sayings: list[Said]) -> dict[str, pa.Array]:
    nothing = pa.array([], pa.string())
    accounts = [_accounts(said) for said in sayings]
    called = (
        own.filter(np.broadcast_to(said.call_for_notice, len(own))) for said, own in zip(sayings, accounts, strict=True)
    )
    due_one = pc.unique(pa.concat_arrays([nothing, *called])).sort()
    codes = pc.split_pattern(due_one, BETWEEN_CODES)
    columns = {name: pc.list_element(codes, place) for place, name in enumerate(ACCOUNT)}
    for part in Part:
        chosen = [place for place, said in enumerate(sayings) if said.part is part]
        texts = pa.concat_arrays([nothing, *(sayings[place].texts for place in chosen)])
        client = pc.index_in(pa.concat_arrays([nothing, *(accounts[place] for place in chosen)]), due_one)
        columns[part.value] = _paragraphs(texts, client.fill_null(-1).to_numpy().astype(np.int64), len(due_one))
    return columns


@table("notices")
def notices(today: BusinessDate) -> Table:
    """client who was exercised, assigned or adjusted, must deliver, or is on the delivery watch or the call list"""
    require_business(today)
    results = result_names(today)
    columns = _by_client([*_what_happened(today, results), *_what_is_owed(today, results), *_what_is_coming(today)])
    if "funds" in results and _unless_refused(today, "funds") is None:
        columns[Part.OWED] = wording.with_funds_unknown(columns[Part.OWED])
    dates = [today.date], np.zeros(len(columns["client"]), dtype=np.int64)
    return Table.of(date=dates, **columns)


def explain_notice(today: BusinessDate, row: Row) -> list[str]:
    return [text for part, title in PART_TITLES.items() if row[part] for text in (f"{title}.", *row[part].splitlines())]


@dataclass(frozen=True)
class NoticeFile:
    account: Row
    name: str
    data: bytes


def account_key(account: Row) -> str:
    return "/".join(account[name] for name in ACCOUNT)


def for_mail_merge(results: Results, notices: Table, warnings: Sequence[Problem]) -> Table:
    """Add the sign-off status and the warnings to every row, since each row is sent out alone."""
    every_row = np.zeros(len(notices), dtype=np.int64)
    doubts = "\n".join(warning_texts(warnings))
    return notices.plus(status=([status_text(results)], every_row), doubts=([doubts], every_row))


def notice_of(row: Row) -> Statement:
    """Build a notice from its row of the mail-merge table, so that the PDF and the table never differ."""
    sections = {title: row[part].splitlines() for part, title in PART_TITLES.items()}
    sections[WARNINGS] = row["doubts"].splitlines()
    subtitle = f"Notice for {day_text(row['date'])}  ·  {row['status']}"
    return Statement(f"Client {account_text(row)}", subtitle, [], sections, [NOT_COUNTED])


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
