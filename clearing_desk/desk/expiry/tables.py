"""Tables for the hours before the run: instructions, expiring longs, the call list and blockers."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, flags, frame_of, ints, match, pick, records
from clearing_desk.basics.problem import Problem, faults
from clearing_desk.basics.table import Prices, Table, columns_of, yes_no
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.sources import place_columns
from clearing_desk.desk.book.terms import book_terms
from clearing_desk.desk.core.entered import TYPED
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import problem_table, table
from clearing_desk.desk.expiry import in_force
from clearing_desk.desk.expiry.read_run import expiry_gaps, expiry_inputs, expiry_problems, usual_mode
from clearing_desk.desk.expiry.standing_instructions import SCOPE, rule_text, ruled_longs, rules_in_force, scope_text
from clearing_desk.desk.expiry.terms import contract_facts, uninstructed
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.market.book import Book, labels
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.call_list import CONCERNS, call_list
from clearing_desk.rules.expiry.classification import CLASSES, UNKNOWN
from clearing_desk.rules.expiry.standing import StandingRule
from clearing_desk.rules.settlement.levies import levies_on_exercise

ENTERED = "entered"


def _as_warnings(problems: list[Problem]) -> list[Problem]:
    return [replace(problem, warning=True) for problem in faults(problems)]


def _rule_words(today: BusinessDate) -> tuple["pd.Series[str]", "pd.Series[str]"]:
    """Return the source and the reason of each standing instruction."""
    rules = records(rules_in_force(today))
    sources = [f"standing: {'client' if rule['client'] else 'symbol' if rule['symbol'] else 'desk'}" for rule in rules]
    reasons = [rule["reason"] or f"Standing instruction: {rule_text(rule)}" for rule in rules]
    return pd.Series(sources, dtype="str"), pd.Series(reasons, dtype="str")


def _given_by_rules(today: BusinessDate) -> pd.DataFrame:
    """Return the instructions that standing instructions give, with the same columns as entered ones."""
    given = in_force.given_by_rules(today, in_force.following_rules(today))
    rows, rule = ints(given, "row"), ints(given, "rule")
    sources, reasons = _rule_words(today)
    named = loaded_book(today).select(rows).spelled_out()[in_force.KEY]
    described = named.assign(
        instruction=given["instruction"],
        quantity=given["quantity"],
        whole=1,
        reason=pick(reasons, rule, ""),
        given_by=pick(sources, rule, ""),
        source=TYPED,
        line=0,
    )
    return in_force.with_facts(today, described, rows)


@table("instructions")
def instructions(today: BusinessDate) -> Table:
    """instruction in force, entered or given by a standing instruction"""
    rows = in_force.entered(today).assign(given_by=ENTERED)
    if len(by_rules := _given_by_rules(today)):
        rows = pd.concat([rows[by_rules.columns], by_rules], ignore_index=True)
    return Table.of(
        _as_warnings(in_force.entered_problems(today)),
        **columns_of(rows, in_force.KEY),
        **in_force.effects(rows),
        source=rows["given_by"],
        reason=rows["reason"],
        **place_columns(today, ints(rows, "source"), ints(rows, "line")),
        _whole_position=yes_no(ints(rows, "whole") > 0),
    )


@table("standing-instructions")
def standing_instructions(today: BusinessDate) -> Table:
    """standing instruction, which lasts from one expiry to the next"""
    # A rule that is set after the latest date was signed is for the next expiry, and must still be seen.
    is_closed = today.is_signed and today.date == max(today.desk.dates(), default="")
    rules = rules_in_force(BusinessDate(today.desk, plus_days(today.date, 1)) if is_closed else today)
    amount = Prices(ints(rules, "amount"), flags(rules["rule"] == StandingRule.EXERCISE_FROM.value))
    scope = [scope_text(rule) for rule in records(rules)]
    return Table.of(scope=scope, **columns_of(rules, [*SCOPE, "rule"]), in_the_money=amount, reason=rules["reason"])


def _worth_columns(today: BusinessDate, longs: Book, quantity: Ints) -> dict[str, Any]:
    """Return what exercising the quantity would gain the holder, before and after charges."""
    inputs, contract = uninstructed(today), longs.contract
    unknown = inputs.classes[contract] == UNKNOWN
    worth = value_paise(quantity, inputs.worth[contract], inputs.multiplier[contract])
    levies = levies_on_exercise(longs, quantity * ~unknown, inputs.price, book_terms(today), rates_in_force(today))
    return {"worth": pa.array(worth, mask=unknown), "after_levies": pa.array(worth - levies, mask=unknown)}


def longs(today: BusinessDate, rows: Ints) -> Table:
    """Return the longs among these book rows that expire or already take instructions, with any instruction."""
    book = loaded_book(today)
    rows = rows[flags(contract_facts(today)["is_due"])[book.contract[rows]] & (book["long"][rows] > 0)]
    held = book.select(rows)
    clients = held.accounts["client"].array.take(np.unique(held.account)).unique()
    # One client's instructions are read alone, so that typing stays instant among thousands of them.
    entered = in_force.stored_instructions(today, client=clients[0]) if len(clients) == 1 else in_force.entered(today)
    ruled = ruled_longs(today)
    by_rules = in_force.given_by_rules(today, ruled.select(np.isin(ruled.row, rows)))
    names = ["row", "instruction", "quantity", "whole"]
    given = pd.concat([by_rules.assign(whole=1)[names], entered[names]], ignore_index=True)
    place = match(frame_of(row=rows), given, ["row"])
    own = frame_of(
        instruction=pick(given["instruction"], place, ""),
        quantity=pick(given["quantity"], place),
        whole=pick(given["whole"], place),
    )
    effects = in_force.effects(in_force.with_facts(today, own, rows))
    effect_value = effects.pop("effect_value")
    return Table.of(**labels(held), **effects, **_worth_columns(today, held, held["long"]), _effect_value=effect_value)


@table("expiring-longs")
def expiring_longs(today: BusinessDate) -> Table:
    """long option that expires, with what exercising all of it is worth after charges"""
    today.warn(expiry_gaps(today))
    return longs(today, np.arange(len(loaded_book(today))))


@table("call-list")
def calls(today: BusinessDate) -> Table:
    """long worth a call before the cut-off"""
    inputs = expiry_inputs(today)
    listed = call_list(inputs, in_force.following_rules(today).row)
    held = inputs.book.select(ints(listed, "row"))
    # Without a price the list is empty, so the gaps are shown, or it would seem that there is nobody to call.
    return Table.of(
        _as_warnings(expiry_gaps(today)),
        **labels(held),
        long=held["long"],
        concern=(CONCERNS, ints(listed, "concern")),
        quantity=listed["quantity"],
        unit=(contract_facts(today)["unit"], held.contract),
        at_stake=listed["at_stake"],
        after_levies=_worth_columns(today, held, ints(listed, "quantity"))["after_levies"],
        _class=(CLASSES, inputs.classes[held.contract]),
    )


@table("blockers")
def blockers(today: BusinessDate) -> Table:
    """fault or warning found before the run"""
    return problem_table(sorted(expiry_problems(today, usual_mode(today)), key=lambda problem: problem.warning))
