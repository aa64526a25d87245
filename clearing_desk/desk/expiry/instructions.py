"""Entering, pasting and withdrawing clients' instructions."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, flags, frame_from, frame_of, ints, match, pick, records, take, total
from clearing_desk.basics.parsing import BadValue, parse_choice, parse_scaled, tidy
from clearing_desk.basics.problem import Outcome, Problem, refuse_faults, row_problems, warning
from clearing_desk.basics.spelling import counted, grouped, listed, rupees, time_text
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.entered import When, parse_entered
from clearing_desk.desk.core.session import Evening, Session, derived
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import loaded_book
from clearing_desk.desk.inputs.settings import cut_off
from clearing_desk.desk.inputs.sources import TYPED
from clearing_desk.desk.inputs.terms import book_terms, lot_gaps
from clearing_desk.files.layouts.instructions import INSTRUCTIONS
from clearing_desk.market.contract import ACCOUNT, EXPIRY, SERIES, account_text, parse_contract, series_text
from clearing_desk.market.money import product, value_paise
from clearing_desk.rules.expiry.classification import CLASSES, classify
from clearing_desk.rules.expiry.exercise import exercised, instruction_problems, usual_instruction
from clearing_desk.store.store import Change

KEY = [*ACCOUNT, *SERIES]
GIVEN: dict[str, type] = dict.fromkeys([*KEY, "instruction", "reason"], str) | {
    "strike": int,
    "quantity": int,
    "line": int,
}


@derived
def contract_facts(evening: Evening) -> pd.DataFrame:
    """For each contract of the book, what an instruction is checked against and what it would be worth."""
    book, terms = loaded_book(evening), book_terms(evening)
    expiries = prices.held_expiries(evening)
    place = match(book.contracts, expiries, EXPIRY)
    price = pick(expiries["price"], place)
    columns = {
        "lot": terms.lot,
        "class": classify(book.contracts, expiries),
        "expires": (place >= 0) & (book.direction != 0),
        "takes_instructions": terms.each(lambda product: product.rules.takes_instructions, True),
        "worth": np.where(price > 0, price - ints(book.contracts, "strike"), 0) * book.direction,
        "multiplier": terms.multiplier,
    }
    return frame_of(**columns)


@derived
def standing(evening: Evening) -> pd.DataFrame:
    """The instructions in force, each with its `row` in the book, or -1 if the position has gone."""
    given = evening.store.frame("instructions", date=evening.date)
    return given.assign(row=loaded_book(evening).find(given))


@derived
def quantities(evening: Evening) -> pd.DataFrame:
    given = standing(evening)
    found = take(given[["row", "instruction", "quantity"]], ints(given, "row") >= 0)
    explicit, quantity = flags(found["instruction"] == "explicit"), ints(found, "quantity")
    return frame_of(row=ints(found, "row"), contrary=quantity * ~explicit, explicit=quantity * explicit)


def with_facts(evening: Evening, given: pd.DataFrame, row: Ints) -> pd.DataFrame:
    book = loaded_book(evening)
    found = np.maximum(row, 0)
    facts = take(contract_facts(evening), book.contract[found])
    return pd.concat([given, facts], axis=1).assign(row=row, long=np.where(row >= 0, book["long"][found], 0))


def effects(rows: pd.DataFrame) -> dict[str, Any]:
    """What each long will exercise under its instruction, and what the instruction changes in rupees."""
    long, classes, quantity = (ints(rows, name) for name in ("long", "class", "quantity"))
    explicit, none = flags(rows["instruction"] == "explicit"), np.zeros(len(rows), dtype=np.int64)
    will = np.maximum(exercised(long, classes, quantity * ~explicit, quantity * explicit), 0)
    moved = value_paise(will - exercised(long, classes, none, none), ints(rows, "worth"), ints(rows, "multiplier"))
    given = {"instruction": rows["instruction"], "quantity": pa.array(quantity, mask=flags(rows["instruction"] == ""))}
    return {
        "class": (CLASSES, classes),
        "long": long,
        **given,
        "effect": will,
        "effect_value": moved,
        "_lot": rows["lot"],
    }


@derived
def standing_problems(evening: Evening) -> list[Problem]:
    """Checked again before a run, since positions, products and prices may have changed."""
    given = standing(evening)
    return instruction_problems(with_facts(evening, given, ints(given, "row")).assign(withdraws=False))[0]


def _with_members(evening: Evening, given: pd.DataFrame, file: str) -> tuple[pd.DataFrame, list[Problem]]:
    """Members may be left out where the rest names just one account."""
    accounts, problems, keep = loaded_book(evening).accounts, [], np.ones(len(given), dtype=bool)
    blank = {name: flags(given[name] == "") for name in ACCOUNT[:2]}
    for left_out in (ACCOUNT[:2], ACCOUNT[:1], ACCOUNT[1:2]):
        rows = np.logical_and.reduce([blank[name] == (name in left_out) for name in blank])
        if not rows.any():
            continue
        keys = [name for name in ACCOUNT if name not in left_out]
        candidates = take(accounts, match(accounts, take(given, rows), keys) >= 0)
        shared = rows & (match(given, candidates[candidates.duplicated(keys)], keys) >= 0)
        place = np.where(rows, match(given, candidates, keys), -1)
        given = given.assign(**{name: given[name].where(~rows, pick(candidates[name], place, "")) for name in left_out})

        def problem(index: int, given: pd.DataFrame = given, candidates: pd.DataFrame = candidates) -> Problem:
            client, line = given["client"].iloc[index], int(given["line"].iloc[index])
            named = listed([account_text(row) for row in records(candidates[candidates["client"] == client])])
            cause = f"The client code {client} is not unique: {named}."
            return Problem("ambiguous-value", cause, "Give the members too.", file, line, "client", client)

        problems += row_problems(np.flatnonzero(shared), problem)
        keep &= ~shared
    return take(given, keep), problems


def checked(
    evening: Evening, given: pd.DataFrame, file: str, reason: str, in_lots: bool = False
) -> tuple[pd.DataFrame, list[Problem]]:
    """The instructions that may stand, with their facts, and the problems of all of them."""
    given, problems = _with_members(evening, given, file)
    rows = with_facts(evening, given, loaded_book(evening).find(given))
    if in_lots:
        held = take(rows, ints(rows, "long") > 0)
        refuse_faults(lot_gaps(held, ints(held, "lot"), file))
        rows["quantity"] = product(ints(rows, "quantity"), ints(rows, "lot"))
    usual = pd.Series([usual_instruction(each) for each in range(4)], dtype="str").array.take(ints(rows, "class"))
    rows["instruction"] = rows["instruction"].where(rows["instruction"] != "", usual)
    rows["reason"] = rows["reason"].where(rows["reason"] != "", reason.strip())
    zero = ints(rows, "quantity") == 0
    withdraws = zero & (match(rows, standing(evening), KEY) >= 0) if zero.any() else zero
    found, bad = instruction_problems(rows.assign(withdraws=withdraws), file)
    deadline, late = cut_off(evening), ~bad & flags(rows["reason"] == "")
    if deadline and evening.session.clock() > deadline and late.any():
        cause = f"The cut-off passed at {time_text(deadline.isoformat())}, so an instruction needs a reason."
        line = int(ints(rows, "line")[late][0])
        found.append(Problem("after-cut-off", cause, "Give one; it goes on record.", file, line, count=int(late.sum())))
        bad |= late
    return take(rows, ~bad), problems + found


def save(evening: Evening, change: Change, rows: pd.DataFrame, source: int = TYPED) -> None:
    """The latest for an account and series stands, and a quantity of 0 withdraws it."""
    latest = records(rows[list(GIVEN)].drop_duplicates(KEY, keep="last").assign(date=evening.date, source=source))
    change.remove("instructions", *(row for row in latest if not row["quantity"]))
    change.put("instructions", *(row for row in latest if row["quantity"]))


def _enter(session: Session, given: pd.DataFrame, reason: str, date: When = None) -> Outcome:
    """From stored values. An empty `instruction` is the one that has an effect in the series' class."""
    with session.changing("instruct", date, reason) as (evening, change):
        rows, problems = checked(evening, given.assign(reason="", line=0), "", reason)
        refuse_faults(problems)
        save(evening, change, rows)
        withdraws = not ints(rows, "quantity").any()
        what = counted(len(rows), "instruction")
        if len(rows) == 1:
            row = records(rows)[0]
            kind = "the instruction" if withdraws else f"{row['instruction']} {grouped(row['quantity'])}"
            what = f"{kind} for {row['client']} in {series_text(row)}"
        change.label = f"{'Withdraw' if withdraws else 'Enter'} {what}"
        if lost := -total(np.minimum(effects(rows)["effect_value"], 0)):
            cause = f"That gives up {rupees(lost)} at the present price."
            problems.append(warning("gives-up-value", cause, "Undo it if it is not what the client asked for."))
    summary = f"{'Withdrew' if withdraws else 'Entered'} {what}." if change.changes else "That changes nothing."
    return Outcome(summary, tuple(problems))


def parse_quantity(text: str) -> int:
    if (quantity := parse_scaled(text, 0)) < 0:
        raise BadValue("is negative", "Give 0 to withdraw an instruction.")
    return quantity


def instruct(
    session: Session, client: str, contract: str, instruction: str, quantity: int | str, *,
    clearing_member: str = "", trading_member: str = "", reason: str = "", date: When = None,
) -> Outcome:  # fmt: skip
    """Enter a `contrary` or `explicit` instruction in a series such as `CHANA 10-Dec-2018 4500 CE`; 0 withdraws it."""
    row = dict(zip(ACCOUNT, map(tidy, (clearing_member, trading_member, client)), strict=True))
    figures = {
        "instruction": parse_entered("instruction", instruction, lambda text: parse_choice(text, INSTRUCTIONS)),
        "quantity": parse_entered("quantity", quantity, parse_quantity),
    }
    given = row | parse_entered("contract", contract, parse_contract) | figures
    return _enter(session, frame_from([given], {name: GIVEN[name] for name in given}), reason, date)


def instruct_each(session: Session, longs: Table, instruction: str, quantity: str, reason: str) -> Outcome:
    """The same instruction for each row of a table of longs. The quantity `all` is each one's whole position."""
    whole = quantity.strip().lower() == "all"
    figures = longs["long"].numbers() if whole else parse_entered("quantity", quantity, parse_quantity)
    return _enter(session, longs.stored(KEY).assign(instruction=instruction, quantity=figures), reason)
