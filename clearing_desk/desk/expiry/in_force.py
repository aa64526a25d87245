"""The instructions that count on a date: those that were entered, and those that standing instructions give."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, flags, frame_from, frame_of, ints, match, take
from clearing_desk.basics.problem import Problem
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry.standing import Ruled, ruled_longs
from clearing_desk.desk.expiry.terms import contract_facts
from clearing_desk.desk.inputs.books import loaded_book
from clearing_desk.desk.inputs.file_doubts import doubt_files
from clearing_desk.desk.inputs.terms import book_terms
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import ACCOUNT, SERIES
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.classification import CLASSES
from clearing_desk.rules.expiry.exercise import exercised, instruction_problems, sessions_ahead
from clearing_desk.rules.expiry.standing import standing_quantities

KEY = [*ACCOUNT, *SERIES]
DAYS_AHEAD = 10
"""More than two sessions ever span."""


def stored_instructions(evening: Evening, **where: str) -> pd.DataFrame:
    """Each is kept under the date on which its series expires, so one that was given early is under a later date."""
    todays = evening.store.frame("instructions", date=evening.date, **where)
    is_early = flags(contract_facts(evening)["is_due"]) & (book_terms(evening).each(sessions_ahead) > 0)
    if not is_early.any():
        return todays
    rows = evening.between("instructions", plus_days(evening.date, 1), plus_days(evening.date, DAYS_AHEAD), **where)
    later = frame_from(rows, evening.store.shape("instructions").types)
    is_due = match(later, take(loaded_book(evening).contracts, is_early), SERIES) >= 0
    both = pd.concat([todays, take(later, is_due)], ignore_index=True)
    return both.drop_duplicates(KEY, ignore_index=True)


def with_facts(evening: Evening, given: pd.DataFrame, row: Ints) -> pd.DataFrame:
    """With each one's `row` of the book, its `long` and its `contract_facts`. One for the `whole` follows the long."""
    book, is_held = loaded_book(evening), row >= 0
    known_row = np.maximum(row, 0)
    long = book["long"][known_row] * is_held
    quantity = np.where((ints(given, "whole") > 0) & (long > 0), long, ints(given, "quantity"))
    facts = take(contract_facts(evening), book.contract[known_row])
    facts["class"] = ints(facts, "class") * is_held
    return pd.concat([given, facts], axis=1).assign(row=row, long=long, quantity=quantity)


@derived
def entered(evening: Evening) -> pd.DataFrame:
    """As `with_facts` gives them. The `row` is -1 if the position has gone."""
    doubt_files(evening, "instructions")
    given = stored_instructions(evening)
    return with_facts(evening, given, loaded_book(evening).find(given))


@derived
def entered_problems(evening: Evening) -> list[Problem]:
    """Checked again before a run, since positions, products and prices may have changed."""
    if not len(entered(evening)):
        return []
    problems, _ = instruction_problems(entered(evening).assign(withdraws=False))
    is_early = flags(entered(evening)["date"] != evening.date) & ~flags(entered(evening)["expires"])
    if not is_early.any():
        return problems
    # One for a later expiry does not stop tonight's.
    tonight, _ = instruction_problems(take(entered(evening), ~is_early).assign(withdraws=False))
    return [problem if problem in tonight else replace(problem, warning=True) for problem in problems]


@derived
def following_rules(evening: Evening) -> Ruled:
    """The longs that follow a standing instruction, since none was entered for them."""
    ruled = ruled_longs(evening)
    if not len(ruled.row):
        return ruled
    follows = ~np.isin(ruled.row, ints(entered(evening), "row"))
    return Ruled(ruled.row[follows], ruled.rule[follows], ruled.threshold[follows])


def given_by_rules(evening: Evening, ruled: Ruled) -> pd.DataFrame:
    """Where a rule changes what happens: the `row`, the `rule`, and an `instruction` for the whole `quantity`."""
    book, facts = loaded_book(evening), contract_facts(evening)
    contract, long = book.contract[ruled.row], book["long"][ruled.row]
    classes, worth = ints(facts, "class")[contract], ints(facts, "worth")[contract]
    contrary, explicit = standing_quantities(long, classes, worth, ruled.threshold)
    kinds = pd.Series(["contrary", "explicit"], dtype="str").array.take((explicit > 0).astype(np.int64))
    return take(frame_of(row=ruled.row, rule=ruled.rule, instruction=kinds, quantity=long), (contrary | explicit) > 0)


def by_kind(given: pd.DataFrame) -> pd.DataFrame:
    """The `row`, with its quantity under `contrary` or `explicit`."""
    is_explicit, quantity = flags(given["instruction"] == "explicit"), ints(given, "quantity")
    return frame_of(row=ints(given, "row"), contrary=quantity * ~is_explicit, explicit=quantity * is_explicit)


@derived
def entered_quantities(evening: Evening) -> pd.DataFrame:
    given = entered(evening)
    tonight = (ints(given, "row") >= 0) & flags(given["expires"] | (given["date"] == evening.date))
    return by_kind(take(given[["row", "instruction", "quantity"]], tonight))


@derived
def quantities(evening: Evening) -> pd.DataFrame:
    """As a run takes them, in the book's order, so that it stands for as long as their effect is the same."""
    ruled = following_rules(evening)
    if not len(ruled.row) or not len(by_rules := given_by_rules(evening, ruled)):
        return entered_quantities(evening)
    return pd.concat([entered_quantities(evening), by_kind(by_rules)]).sort_values("row", ignore_index=True)


def effects(rows: pd.DataFrame) -> dict[str, Any]:
    """Columns for what each long will exercise under its instruction, and what the instruction changes in rupees."""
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
