"""Explanations of what was loaded, and of the desk's own history."""

import json

import numpy as np

from clearing_desk.basics.arrays import Row, frame_from, match
from clearing_desk.basics.spelling import counted, day_text, figure, grouped, price_text, time_text
from clearing_desk.desk.audit.tables import changed_rows
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs import loaded, prices
from clearing_desk.market.contract import ACCOUNT, SERIES, account_text, series_text
from clearing_desk.market.product import PRODUCT_TITLES, rulebooks
from clearing_desk.rules.expiry.final_price import poll_days, polls_used

MOST_LISTED = 6
BOOKKEEPING = ("runs", "expiries", "books", "sources", "exports", "sign_offs", "_sqlite_migrations")
"""Tables of hashes and pointers, which an entry's own sentence says better."""


def held_rows(evening: Evening, row: Row) -> list[Row]:
    """The loaded positions behind a row: its own, or else all that its account holds in its symbol."""
    if not all(name in row for name in ACCOUNT) or not loaded.has_positions(evening):
        return []
    book = loaded.book_with(evening, ["source", "line"])
    account = match(frame_from([row], dict.fromkeys(ACCOUNT, str)), book.accounts, ACCOUNT)[0]
    rows = book.describe(np.arange(*np.searchsorted(book.account, [account, account + 1]))[:2000])
    own = [each for each in rows if all(each[name] == row.get(name) for name in SERIES)]
    return own or [each for each in rows if each["symbol"] == row.get("symbol", each["symbol"])]


def provenance(evening: Evening, row: Row) -> list[str]:
    lines: dict[str, list[int]] = {}
    for each in held_rows(evening, row):
        lines.setdefault(loaded.source_names(evening)[each["source"]], []).append(each["line"])
    places = [
        f"{name}, line{'s' * (len(found) > 1)} {', '.join(map(str, sorted(found)[:MOST_LISTED]))}"
        + (f" and {len(found) - MOST_LISTED} more" if len(found) > MOST_LISTED else "")
        for name, found in lines.items()
    ]
    return [f"Source: {'; '.join(places)}."] if places else []


def position(evening: Evening, row: Row) -> list[str]:
    sides = " and ".join(f"{side} {grouped(row[side])}" for side in ("long", "short") if row[side]) or "flat"
    return [f"{account_text(row)} is {sides} in {series_text(row)}, before any exercise or adjustment."]


def final_price(evening: Evening, row: Row) -> list[str]:
    (ending,) = (
        each for each in prices.endings(evening) if (each.symbol, each.expiry) == (row["symbol"], row["expiry"])
    )
    notes = [str(problem) for problem in ending.final.problems]
    if not ending.product or not ending.final.price:
        return notes
    product, price, facts = ending.product, price_text(ending.final.price), prices.facts(evening)
    rule = {
        "close": "the underlying's close",
        "future": f"the settlement price of the {day_text(ending.final.future_expiry or ending.expiry)} future",
        "polled": "the average of the last three polled spot prices" if ending.has_options else "its settlement price",
    }[product.rules.final_price]
    said = [
        f"{row['symbol']} settles at {price}. Under {product.rulebook} that is {rule}.",
        f"From: {ending.final.source}.",
    ]
    if ending.final.source.startswith("average"):
        polls = [
            facts.polls.get((row["symbol"], day), 0)
            for day in poll_days(evening.date, facts.calendar, product.exchange)
        ]
        used = [price_text(polls[back]) for back in polls_used(polls)]
        said.append(f"({' + '.join(used)}) ÷ {len(used)} = {price}, to the paisa.")
    return [*said, *notes, product.circular or product.rules.circular]


def poll(evening: Evening, row: Row) -> list[str]:
    return [
        f"{row['name']} is {day_text(row['date'])}, and its poll is {row['status']}.",
        "E0, E-1 and E-2 are averaged. If E-1 or E-2 is missing, whichever of E0 to E-3 exist are averaged instead.",
        "NCL/COM/45448, section 2.1",
    ]


def product(evening: Evening, row: Row) -> list[str]:
    given, rules = json.loads(row["detail"]), rulebooks()[row["rulebook"]]
    fields = "\n".join(
        f"{title}: {given[name]}" for name, title in PRODUCT_TITLES.items() if given[name] not in ("", "no")
    )
    unconfirmed = (
        f"Its {row['unconfirmed']} is unconfirmed: check it, then save the product." if row["unconfirmed"] else ""
    )
    return [
        f"{rules.title}. {'Your own row' if row['own'] == 'yes' else 'Shipped with Clearing Desk'}.",
        unconfirmed,
        fields,
    ]


def file(evening: Evening, row: Row) -> list[str]:
    dated = f"for {day_text(row['date'])}" if row["date"] else "for every date"
    totals = f" Control totals: {row['totals']}." if row["totals"] else ""
    return [
        f"{row['file']} was recognised as {row['layout']}, {dated}, with {counted(row['rows'], 'row')}.{totals}",
        row["note"],
    ]


def problem(evening: Evening, row: Row) -> list[str]:
    parts = [
        row["file"],
        f"line {row['line']}" if row["line"] else "",
        f"column {row['column']}" if row["column"] else "",
    ]
    more = f"{grouped(row['count'])} rows are like this." if row["count"] > 1 else ""
    return [row["problem"], row["mend"], more, ", ".join(part for part in parts if part)]


def entry(evening: Evening, row: Row) -> list[str]:
    found = evening.store.history()[row["entry"] - 1]
    changes = [each for each in changed_rows(evening, found) if each["table"] not in BOOKKEEPING]
    said = [f"{found.label}.", f"By {found.officer} (user {found.user}) at {time_text(found.time)}."]
    said += [f"Reason: {found.reason}"] if found.reason else []
    for each in changes[:MOST_LISTED]:
        said.append(
            f"{each['table']} {each['key']}\nbefore: {each['before'][:160] or 'nothing'}\nafter: "
            f"{each['after'][:160] or 'nothing'}"
        )
    return said + ([f"And {counted(len(changes) - MOST_LISTED, 'more change')}."] if len(changes) > MOST_LISTED else [])


def a_break(evening: Evening, row: Row) -> list[str]:
    ours, theirs, gap = (
        figure(value, 4, 0) for value in (row["ours"], row["theirs"], abs(row["ours"] - row["theirs"]))
    )
    return [
        f"For {account_text(row)} in {series_text(row)}, {row['field'].replace('_', ' ')} is {ours} here and {theirs} "
        f"in {row['file']}: a gap of {gap}.",
        f"Likely cause. {row['cause']}.",
        f"{'Accepted' if row['accepted'] == 'yes' else 'Note'}: {row['note']}" if row["note"] else "",
    ]


EXPLAINERS = {
    "positions": position, "settlement-prices": final_price, "polls": poll, "products": product, "files": file,
    "problems": problem, "blockers": problem, "audit": entry, "breaks": a_break,
}  # fmt: skip
