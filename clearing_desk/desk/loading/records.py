"""Files whose rows become records that an officer can edit."""

import json
from dataclasses import replace

import pandas as pd

from clearing_desk.basics.arrays import Row, flags, ints, match, records, take
from clearing_desk.basics.formatting import counted, listed
from clearing_desk.basics.problem import Remedy, refusal, warning
from clearing_desk.desk.book.accounts import matched_accounts
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.last_days import last_days
from clearing_desk.desk.book.markets import held_contracts, with_named_markets
from clearing_desk.desk.expiry import in_force, instructions
from clearing_desk.desk.loading import price_files
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.loading.book_checks import control_totals
from clearing_desk.desk.loading.completing import refuse_other_unit
from clearing_desk.desk.loading.products import PRODUCT_KEY, held_in_another_market, product_rows
from clearing_desk.desk.loading.whole_files import with_the_books_members
from clearing_desk.desk.masters.settings import own_members
from clearing_desk.desk.prices.entry import superseded_by
from clearing_desk.desk.settlement import centres
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.contract import EXPIRY, SERIES, TRADING_MEMBER_KEY, series_text
from clearing_desk.market.markets import in_held_market
from clearing_desk.store.store import Shape


def _refuse_twice_named(rows: list[Row], shape: Shape) -> None:
    """Refuse rows that disagree, where two spellings of a contract or a code turn out to name the same thing."""
    first_of: dict[tuple[object, ...], Row] = {}
    for row in rows:
        first = first_of.setdefault(shape.key_of(row), row)
        if any(first.get(name) != row.get(name) for name in ("price", "amount", "market_long", "market_exercised")):
            cause = f"Line {row['line']} disagrees with line {first['line']}, which names the same thing another way."
            raise refusal("duplicate", cause, "Keep one row, with the right figure.")


def _put(batch: Batch, reading: Reading, table: str, day: str, rows: list[Row]) -> None:
    if rows and not batch.is_repeat(reading, day):
        _put_in(batch, reading, table, rows, batch.add(reading, day, len(rows)))


def _put_in(batch: Batch, reading: Reading, table: str, rows: list[Row], source: int) -> None:
    """Store the rows. One that repeats what the desk already holds keeps its first source."""
    store = batch.desk.store
    shape = store.shape(table)
    _refuse_twice_named(rows, shape)
    figures = [name for name in shape.types if name not in ("source", "line", *shape.key)]
    days = {row.get("date") for row in rows}
    held = {shape.key_of(row): row for day in days for row in store.rows(table, **({"date": day} if day else {}))}
    fresh = [row for row in rows if any(held.get(shape.key_of(row), {}).get(name) != row[name] for name in figures)]
    replaced = [row for row in fresh if shape.key_of(row) in held]
    for row in replaced:
        other = held[shape.key_of(row)]
        if batch.is_new(other["source"]):
            name = batch.loaded[other["source"]].name
            cause = f"Line {row['line']} disagrees with line {other['line']} of {name}, which is in the same load."
            raise refusal("duplicate", cause, "Leave one out, or load the right one afterwards.")
    if replaced:
        first_line = replaced[0]["line"]
        cause = f"It changed {counted(len(replaced), 'row')} that the desk already had, first on line {first_line}."
        batch.problems.append(warning("conflict", cause, "The audit trail has the old values.", file=reading.name))
    batch.change.put(table, *(row | {"source": source} for row in fresh))


def _with_earlier_fields(batch: Batch, product: Row) -> Row:
    """Keep a product's earlier fields, where the new row only repeats some of them."""
    held = batch.desk.store.row("products", **{name: product[name] for name in PRODUCT_KEY})
    if not held or batch.options.replace_file:
        return product
    fields, earlier = json.loads(product["fields"]), json.loads(held["fields"])
    if any(earlier.get(name, value) != value for name, value in fields.items()):
        return product
    return product | {"fields": json.dumps(earlier | fields, sort_keys=True)}


def load_products(batch: Batch, reading: Reading) -> None:
    rows = [_with_earlier_fields(batch, row) for row in product_rows(batch, reading)]
    _put(batch, reading, "products", "", rows)
    batch.problems += [problem for row in rows for problem in held_in_another_market(batch.on(), row)]


def load_prices(batch: Batch, reading: Reading) -> None:
    """Load the officer's own prices, final prices or polls."""
    table, rows = price_files.price_records(batch, reading)
    day = max((row["date"] for row in rows), default="")
    if rows and not batch.is_repeat(reading, day):
        source = batch.add(reading, day, len(rows))
        batch.change.remove(table, *superseded_by(batch.on(), table, rows))
        _put_in(batch, reading, table, rows, source)


def load_collateral(batch: Batch, reading: Reading) -> None:
    """Load collateral. A client with no position keeps its codes, and takes the desk's own members if it has none."""
    frames = []
    for day, rows in batch.by_date(reading.rows):
        today = batch.desk.on(day)
        accounts = loaded_book(today).accounts if has_positions(today) else rows[:0]
        matched = matched_accounts(accounts, rows, reading.name, one_code_each=True)
        batch.problems += matched.problems
        known = take(matched.rows, ~matched.ambiguous)
        members = {name: known[name].replace("", code) for name, code in own_members(today).items()}
        frames.append(known.assign(date=day, **members))
    named = pd.concat(frames, ignore_index=True)
    lacks_members = flags((named[TRADING_MEMBER_KEY] == "").any(axis=1))
    if lacks_members.any():
        clients = listed(named["client"][lacks_members].tolist())
        cause = f"No member is given or known for {clients}, whose collateral was left out."
        fix = "Load the positions first, or add the members' columns."
        batch.problems.append(warning("left-out", cause, fix, file=reading.name, remedy=Remedy.LOAD_FILE))
    if not lacks_members.all():
        kept = take(named, ~lacks_members)
        dated = [row | {"date": row["date"] or batch.usual_date()} for row in records(kept)]
        _put(batch, replace(reading, parts={"rows": kept}), "collateral", max(row["date"] for row in dated), dated)


def load_funds_available(batch: Batch, reading: Reading) -> None:
    rows = [{"clearing_house": ""} | row | {"date": row["date"] or batch.usual_date()} for row in records(reading.rows)]
    day = max(row["date"] for row in rows)
    if not batch.is_repeat(reading, day):
        rows = with_the_books_members(batch, rows, reading.name)
        _put_in(batch, reading, "funds_available", rows, batch.add(reading, day, len(rows)))


def load_ratios(batch: Batch, reading: Reading) -> None:
    """Load market ratios. Each belongs to the day its series settles, even if that day's positions come later."""
    today = batch.on()
    given = with_named_markets(today, reading.rows)
    held = held_contracts(today)
    placed = in_held_market(given, held, SERIES)
    for row in records(take(placed, flags(placed["market"] == "") & (match(given, held, SERIES) >= 0))):
        cause = f"Line {row['line']}: {series_text(row)} is held on two exchanges, and each has its own ratio."
        raise refusal("ambiguous-value", cause, "Add an exchange column.")
    days = last_days(today, in_held_market(given, held, EXPIRY)) if today.date else given["expiry"]
    rows = records(given.assign(date=batch.options.date or days))
    _put(batch, reading, "ratios", max(row["date"] for row in rows), rows)


def load_instructions(batch: Batch, reading: Reading) -> None:
    today = batch.on(reading.rows["expiry"].iloc[0])
    # A block pasted again is the officer's latest word, unlike a file loaded twice by mistake.
    if not reading.pasted and batch.is_repeat(reading, today.date):
        return
    book = loaded_book(today)
    refuse_other_unit(today, take(book.contracts, match(book.contracts, reading.rows, SERIES) >= 0), reading)
    given = with_named_markets(today, reading.rows)
    rows, problems = instructions.checked(today, given, reading.name, batch.change.reason, reading.in_lots)
    batch.problems += problems
    if repeats := int(rows.duplicated(in_force.KEY).sum()):
        cause = f"{counted(repeats, 'row')} repeated an account and series, and the last one stands."
        batch.problems.append(warning("duplicate", cause, file=reading.name))
    if len(rows):
        contracts = take(book.contracts, book.contract[ints(rows, "row")])
        totals = control_totals(today, contracts, quantity=ints(rows, "quantity"))
        instructions.save(today, batch.change, rows, batch.add(reading, today.date, len(rows), totals))


def load_intentions(batch: Batch, reading: Reading) -> None:
    first_day = reading.rows["time"].min()[:10]
    earlier = sorted((day for day in batch.desk.dates() if day < first_day), reverse=True)
    today = batch.on(next((day for day in earlier if centres.goods(batch.desk.on(day))), ""))
    if not batch.is_repeat(reading, today.date):
        contracts = loaded_book(today).contracts
        refuse_other_unit(today, take(contracts, match(contracts, reading.rows, ["symbol"]) >= 0), reading)
        rows, problems = centres.checked(today, records(reading.rows), reading.name, in_lots=reading.in_lots)
        batch.problems += problems
        if rows:
            source = batch.add(reading, today.date, len(rows))
            batch.change.put("intentions", *(centres.stored_intention(row) | {"source": source} for row in rows))
