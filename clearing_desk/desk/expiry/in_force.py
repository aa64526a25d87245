"""The instructions that count on a date: those that were entered, and those that standing instructions give."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, flags, frame_from, frame_of, ints, match, pick, records, take
from clearing_desk.basics.problem import Problem, Subject, row_problems
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.expiry_names import under_names_in_use
from clearing_desk.desk.book.file_warnings import warn_of_files
from clearing_desk.desk.book.markets import DAYS_MOVED, held_exchanges
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry.standing_instructions import Ruled, ruled_longs
from clearing_desk.desk.expiry.terms import contract_facts, takes_instructions
from clearing_desk.market.book import Book
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import ACCOUNT, CONTRACT_KEY, SERIES, account_text, series_text
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.classification import CLASSES
from clearing_desk.rules.expiry.exercise import exercised, instruction_problems
from clearing_desk.rules.expiry.standing import standing_quantities

KEY = [*ACCOUNT, *CONTRACT_KEY]
STORED_UNDER = {"stored_expiry": "expiry", "stored_market": "market"}
NEARBY_DAYS = ((-DAYS_MOVED, -1), (1, DAYS_MOVED))


def _with_positions(today: BusinessDate, stored: pd.DataFrame) -> pd.DataFrame:
    book = loaded_book(today)
    given = stored.assign(**{new: stored[old] for new, old in STORED_UNDER.items()})
    given = under_names_in_use(today, given, held_exchanges(today))
    return with_market_held(book, given, row := book.find(given)).assign(row=row)


def with_market_held(book: Book, given: pd.DataFrame, row: Ints) -> pd.DataFrame:
    """Give each instruction the market of the position that it was found to be for."""
    markets = pick(book.contracts["market"], np.where(row >= 0, book.contract[row], -1), "")
    return given.assign(market=given["market"].where(row < 0, markets))


def _under_other_dates(today: BusinessDate, **where: str) -> pd.DataFrame:
    """Return the instructions for contracts that are due, but are kept under a date near this one."""
    spans = [(plus_days(today.date, first), plus_days(today.date, last)) for first, last in NEARBY_DAYS]
    with today.untracked():
        rows = [row for first, last in spans for row in today.between("instructions", first, last, **where)]
    nearby = frame_from(rows, today.store.shape("instructions").types)
    if not rows or not takes_instructions(today):
        return nearby[:0]
    due = take(loaded_book(today).contracts, flags(contract_facts(today)["is_due"]))
    renamed = under_names_in_use(today, nearby, held_exchanges(today))
    is_due = np.where(renamed["market"] == "", match(renamed, due, SERIES), match(renamed, due, CONTRACT_KEY)) >= 0
    for day in nearby["date"][is_due].unique():
        today.rows("instructions", date=day, **where)  # read again, so that the results are known to depend on them
    return take(nearby, is_due)


def all_stored_instructions(today: BusinessDate, **where: str) -> pd.DataFrame:
    """Return the stored instructions that bear on the date, each with its `row` of the book, the newest first.

    Each is kept under the date on which its series was to expire, so one that was given early, or whose series
    has since been re-dated, is under another date.
    """
    stored = today.store.frame("instructions", date=today.required_date(), **where)
    if len(nearby := _under_other_dates(today, **where)):
        stored = pd.concat([stored, nearby.sort_values("date", ascending=False, kind="stable")], ignore_index=True)
    return _with_positions(today, stored)


def stored_instructions(today: BusinessDate, **where: str) -> pd.DataFrame:
    """Return one instruction for each account and contract. A quantity of 0 withdraws one kept under a signed date."""
    stored = all_stored_instructions(today, **where)
    is_simple = (stored["date"] == today.date).all() and stored["stored_expiry"].equals(stored["expiry"])
    if not is_simple or stored["stored_market"].nunique() > 1:
        stored = stored.drop_duplicates(KEY, ignore_index=True)
    return stored if ints(stored, "quantity").all() else take(stored, ints(stored, "quantity") > 0)


def with_facts(today: BusinessDate, given: pd.DataFrame, row: Ints) -> pd.DataFrame:
    """Add each instruction's book `row`, `long` and `contract_facts`. A `whole` one gets the long as quantity."""
    book, is_held = loaded_book(today), row >= 0
    known_row = np.maximum(row, 0)
    long = book["long"][known_row] * is_held
    quantity = np.where((ints(given, "whole") > 0) & (long > 0), long, ints(given, "quantity"))
    facts = take(contract_facts(today), book.contract[known_row])
    facts["class"] = ints(facts, "class") * is_held
    return pd.concat([given, facts], axis=1).assign(row=row, long=long, quantity=quantity)


@cached_per_date
def entered(today: BusinessDate) -> pd.DataFrame:
    """Return the entered instructions, with the columns of `with_facts`. `row` is -1 if the position has gone."""
    warn_of_files(today, "instructions")
    given = stored_instructions(today)
    rows = with_facts(today, given, ints(given, "row"))
    # An instruction whose expiry was postponed waits for the new day.
    return rows.assign(is_due=flags(rows["is_due"]) | (ints(rows, "row") >= 0))


def ambiguous_instructions(book: Book, given: pd.DataFrame, file: str = "") -> list[Problem]:
    def problem(index: int) -> Problem:
        row = records(take(given, np.array([index])))[0]
        account, line = account_text(row), row["line"] if file else 0
        cause = f"{account} holds {series_text(row)} on two exchanges, and the instruction does not say which."
        fix = "Give it with its exchange, in an exchange column or with --exchange."
        return Problem("ambiguous-value", cause, fix, file, line, symbol=row["symbol"], subject=Subject.INSTRUCTION)

    return row_problems(np.flatnonzero(book.is_ambiguous(given)), problem) if len(given) else []


@cached_per_date
def entered_problems(today: BusinessDate) -> list[Problem]:
    """Check the entered instructions again, since positions, products and prices may have changed."""
    if not len(given := entered(today)):
        return []
    is_held = ints(given, "row") >= 0
    if unclear := ambiguous_instructions(loaded_book(today), take(given, ~is_held)):
        return unclear
    problems, _ = instruction_problems(given.assign(withdraws=False))
    is_early = (is_held | flags(given["date"] != today.date)) & ~flags(given["expires"])
    if not is_early.any():
        return problems
    # A faulty instruction for a later expiry does not stop tonight's run.
    tonight, _ = instruction_problems(take(given, ~is_early).assign(withdraws=False))
    return [problem if problem in tonight else replace(problem, warning=True) for problem in problems]


@cached_per_date
def following_rules(today: BusinessDate) -> Ruled:
    """Return the longs that follow a standing instruction, since none was entered for them."""
    ruled = ruled_longs(today)
    return ruled.select(~np.isin(ruled.row, ints(entered(today), "row"))) if len(ruled.row) else ruled


def given_by_rules(today: BusinessDate, ruled: Ruled) -> pd.DataFrame:
    """Return the `row`, `rule`, `instruction` and whole `quantity` of each long whose rule changes its exercise."""
    book, facts = loaded_book(today), contract_facts(today)
    contract, long = book.contract[ruled.row], book["long"][ruled.row]
    classes, worth = ints(facts, "class")[contract], ints(facts, "worth")[contract]
    contrary, explicit = standing_quantities(long, classes, worth, ruled.threshold)
    kinds = pd.Series(["contrary", "explicit"], dtype="str").array.take((explicit > 0).astype(np.int64))
    return take(frame_of(row=ruled.row, rule=ruled.rule, instruction=kinds, quantity=long), (contrary | explicit) > 0)


def by_kind(given: pd.DataFrame) -> pd.DataFrame:
    """Return each instruction's `row`, with its quantity under `contrary` or `explicit`."""
    is_explicit, quantity = flags(given["instruction"] == "explicit"), ints(given, "quantity")
    return frame_of(row=ints(given, "row"), contrary=quantity * ~is_explicit, explicit=quantity * is_explicit)


@cached_per_date
def entered_quantities(today: BusinessDate) -> pd.DataFrame:
    given = entered(today)
    tonight = (ints(given, "row") >= 0) & flags(given["expires"])
    return by_kind(take(given[["row", "instruction", "quantity"]], tonight)).sort_values("row", ignore_index=True)


@cached_per_date
def quantities(today: BusinessDate) -> pd.DataFrame:
    """Return the instructions for a run, in book order, so a run stays current while their effect is the same."""
    ruled = following_rules(today)
    if not len(ruled.row) or not len(by_rules := given_by_rules(today, ruled)):
        return entered_quantities(today)
    return pd.concat([entered_quantities(today), by_kind(by_rules)]).sort_values("row", ignore_index=True)


def effects(rows: pd.DataFrame) -> dict[str, Any]:
    """Return columns for what each long will exercise, and for the value that its instruction gains or loses."""
    long, classes, given = ints(rows, "long"), ints(rows, "class"), by_kind(rows)
    none = np.zeros(len(rows), dtype=np.int64)
    will_exercise = np.maximum(exercised(long, classes, ints(given, "contrary"), ints(given, "explicit")), 0)
    changed = will_exercise - exercised(long, classes, none, none)
    value = value_paise(changed, ints(rows, "worth"), ints(rows, "multiplier"))
    return {
        "class": (CLASSES, classes),
        "long": long,
        "instruction": rows["instruction"],
        "quantity": pa.array(ints(rows, "quantity"), mask=flags(rows["instruction"] == "")),
        "effect": pa.array(will_exercise, mask=classes == 0),
        "unit": rows["unit"],
        "effect_value": pa.array(value, mask=classes == 0),
        "_lot": rows["lot"],
    }
