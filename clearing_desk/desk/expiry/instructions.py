"""Entering, pasting and withdrawing clients' instructions."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, flags, frame_from, ints, match, records, take, total
from clearing_desk.basics.formatting import counted, quantity_text, rupees, time_text
from clearing_desk.basics.parsing import BadValue, bare, parse_choice, parse_scaled, tidy
from clearing_desk.basics.problem import Outcome, Problem, refuse_faults, warning
from clearing_desk.basics.table import Table
from clearing_desk.desk.book.accounts import matched_accounts
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.expiry_names import under_names_in_use
from clearing_desk.desk.book.last_days import last_days
from clearing_desk.desk.book.markets import held_exchanges, market_named, market_to_store
from clearing_desk.desk.book.symbols import series_named
from clearing_desk.desk.book.terms import lot_gaps
from clearing_desk.desk.core.entered import TYPED, When, entered_exchange, parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.expiry import in_force
from clearing_desk.desk.expiry.in_force import KEY, STORED_UNDER
from clearing_desk.desk.expiry.standing_instructions import ruled_longs
from clearing_desk.desk.masters.settings import cut_off
from clearing_desk.files.layouts.instructions import INSTRUCTIONS, WHOLE_POSITION
from clearing_desk.files.layouts.layout import exchange_before_name
from clearing_desk.market.contract import ACCOUNT, SERIES, series_text
from clearing_desk.market.markets import for_each, match_in_market
from clearing_desk.market.money import multiply_exact
from clearing_desk.rules.expiry.classification import CLASSES
from clearing_desk.rules.expiry.exercise import instruction_problems, usual_instruction
from clearing_desk.store.journal import Action
from clearing_desk.store.store import Change

STORED = [*KEY, "instruction", "quantity", "whole", "reason", "line"]


def _in_units(rows: pd.DataFrame, file: str) -> pd.DataFrame:
    is_counted = ~flags(rows["whole"])
    held = take(rows, is_counted & (ints(rows, "long") > 0))
    refuse_faults(lot_gaps(held, ints(held, "lot"), file))
    return rows.assign(quantity=multiply_exact(ints(rows, "quantity"), np.where(is_counted, ints(rows, "lot"), 1)))


def _too_late(today: BusinessDate, rows: pd.DataFrame, at_fault: Mask, file: str) -> tuple[list[Problem], Mask]:
    deadline = cut_off(today)
    late = ~at_fault & flags(rows["reason"] == "") & (flags(rows["expires"]) | (ints(rows, "row") < 0))
    if not deadline or today.desk.clock() <= deadline or not late.any():
        return [], np.zeros(len(rows), dtype=bool)
    cause = f"The cut-off passed at {time_text(deadline.isoformat())}, so an instruction needs a reason."
    line = int(ints(rows, "line")[late][0])
    return [Problem("after-cut-off", cause, "Give one; it goes on record.", file, line, count=int(late.sum()))], late


def _stored_rows(given: pd.DataFrame, stored: pd.DataFrame) -> tuple[Mask, Mask]:
    """Return which given rows have a stored instruction, and which stored ones they are.

    A market is blank on either side if the position has gone, and then any market will do.
    """

    def has_match(left: pd.DataFrame, right: pd.DataFrame) -> Mask:
        keys = [*ACCOUNT, *SERIES]
        any_market = flags(left["market"] == "") & (match(left, right, keys) >= 0)
        return np.asarray(any_market | (match_in_market(left, right, keys) >= 0))

    return has_match(given, stored), has_match(stored, given)


def checked(
    today: BusinessDate, given: pd.DataFrame, file: str, reason: str, in_lots: bool = False
) -> tuple[pd.DataFrame, list[Problem]]:
    """Return the valid instructions, with their contracts' facts, and the problems found in all of them."""
    book = loaded_book(today)
    matched = matched_accounts(book.accounts, given, file)
    given = under_names_in_use(today, take(matched.rows, ~matched.ambiguous), held_exchanges(today))
    row = book.find(given)
    if unclear := in_force.ambiguous_instructions(book, take(given, row < 0), file):
        given, row = take(given, is_clear := ~book.is_ambiguous(given)), row[is_clear]
    rows = in_force.with_facts(today, in_force.with_market_held(book, given, row), row)
    if in_lots:
        rows = _in_units(rows, file)
    usual = pd.Series([usual_instruction(number) for number in range(len(CLASSES))], dtype="str")
    rows["instruction"] = rows["instruction"].where(rows["instruction"] != "", usual.array.take(ints(rows, "class")))
    rows["reason"] = rows["reason"].where(rows["reason"] != "", reason.strip())
    withdraws = (ints(rows, "quantity") == 0) & ~flags(rows["whole"])
    if withdraws.any():
        withdraws &= _stored_rows(rows, in_force.entered(today))[0]
    problems, at_fault = instruction_problems(rows.assign(withdraws=withdraws), file)
    lateness, late = _too_late(today, rows, at_fault, file)
    return take(rows, ~at_fault & ~late), matched.problems + unclear + problems + lateness


def save(today: BusinessDate, change: Change, rows: pd.DataFrame, source: int = TYPED) -> None:
    """Store the instructions. The latest for an account and contract is used, and a quantity of 0 withdraws it.

    One that is given early is kept under the date of its expiry, where the run will look for it.
    """
    latest = rows.drop_duplicates(KEY, keep="last").reset_index(drop=True)
    is_early = flags(~latest["expires"]) & (ints(latest, "row") >= 0)
    dates = last_days(today, latest).where(is_early, today.date) if is_early.any() else today.date
    markets = for_each(latest, ["market"], market_to_store)
    new = records(latest[STORED].assign(date=dates, market=markets, source=source, whole=ints(latest, "whole")))
    # One client's instructions are read alone, so that typing stays instant among thousands of them.
    clients = latest["client"].unique()
    stored = in_force.all_stored_instructions(today, **({"client": clients[0]} if len(clients) == 1 else {}))
    replaced = take(stored, _stored_rows(latest, stored)[1])
    # An instruction that followed a postponed expiry may be kept under a signed date. It stays, and is overruled.
    is_locked = flags(replaced["date"].isin([day for day in replaced["date"].unique() if today.desk.on(day).is_signed]))
    overrules = _stored_rows(latest, take(replaced, is_locked))[0]
    new = [row for row, is_needed in zip(new, overrules, strict=True) if row["quantity"] or is_needed]
    replaced = take(replaced, ~is_locked)
    key_of = today.store.shape("instructions").key_of
    kept = {key_of(row) for row in new}
    old = records(replaced[[*KEY, "date"]].assign(**{old: replaced[new] for new, old in STORED_UNDER.items()}))
    change.remove("instructions", *(row for row in old if key_of(row) not in kept))
    change.put("instructions", *new)


def _cautions(today: BusinessDate, rows: pd.DataFrame) -> list[Problem]:
    cautions = []
    given = take(rows, ints(rows, "quantity") > 0)
    if lost := -total(np.minimum(in_force.effects(given)["effect_value"].fill_null(0).to_numpy(), 0)):
        cause = f"That gives up {rupees(lost)} at the present price."
        cautions.append(warning("gives-up-value", cause, "Undo it if it is not what the client asked for."))
    withdrawn = ints(rows, "row")[ints(rows, "quantity") == 0]
    if len(withdrawn) and np.isin(withdrawn, ruled_longs(today).row).any():
        cause = "With no instruction of its own, a long follows its standing instruction."
        cautions.append(warning("no-effect", cause, "To overrule that tonight, instruct it to exercise, or not to."))
    return cautions


def _enter(today: BusinessDate, change: Change, given: pd.DataFrame) -> Outcome:
    """Check and save parsed instructions. An empty `instruction` means the kind that affects the series' class."""
    rows, problems = checked(today, given.assign(reason="", line=0), "", change.reason)
    refuse_faults(problems)
    save(today, change, rows)
    withdraws = not ints(rows, "quantity").any()
    what = counted(len(rows), "instruction")
    if len(rows) == 1:
        row = records(rows)[0]
        kind = "the instruction" if withdraws else f"{row['instruction']} {quantity_text(row['quantity'], row['unit'])}"
        what = f"{kind} for {row['client']} in {series_text(row)}"
    change.label = f"{'Withdraw' if withdraws else 'Enter'} {what}"
    summary = f"{'Withdrew' if withdraws else 'Entered'} {what}." if change.changes else "That changes nothing."
    return Outcome(summary, (*problems, *_cautions(today, rows)))


def parse_quantity(text: str) -> int:
    if (quantity := parse_scaled(text, 0)) < 0:
        raise BadValue("is negative", "Give 0 to withdraw an instruction.")
    return quantity


def _parse_instructed(text: str) -> dict[str, int]:
    if bare(text) in ("", "-", "--"):
        raise BadValue("could mean all or none", "Give a quantity, ALL for the whole position, or 0 to withdraw.")
    whole = bare(text).upper() in WHOLE_POSITION
    return {"quantity": 0 if whole else parse_quantity(text), "whole": whole}


def instruct(
    desk: OpenDesk,
    client: str,
    contract: str,
    instruction: str,
    quantity: int | str,
    *,
    clearing_member: str = "",
    trading_member: str = "",
    exchange: str = "",
    reason: str = "",
    date: When = None,
) -> Outcome:
    """Enter a `contrary` or `explicit` instruction in a series such as `CHANA 10-Dec-2018 4500 CE`.

    The quantity `ALL` is the whole position, and 0 withdraws the instruction. `exchange` is needed only if the
    client holds the series on two.
    """
    codes = dict(zip(ACCOUNT, map(tidy, (clearing_member, trading_member, client)), strict=True))
    kind = parse_entered("instruction", instruction, lambda text: parse_choice(text, INSTRUCTIONS))
    figures = parse_entered("quantity", quantity, _parse_instructed)
    with desk.changing(Action.INSTRUCT, date, reason) as (today, change):
        exchange = entered_exchange(exchange) or exchange_before_name(contract)
        named = codes | series_named(today, contract, exchange)
        named["market"] = market_named(today, named["symbol"], exchange)
        position = frame_from([named], dict.fromkeys(KEY, str) | {"strike": int})
        return _enter(today, change, position.assign(instruction=kind, **figures))


def instruct_each(desk: OpenDesk, longs: Table, instruction: str, quantity: str, reason: str) -> Outcome:
    """Enter the same instruction for each row of a table of longs."""
    figures = parse_entered("quantity", quantity, _parse_instructed)
    with desk.changing(Action.INSTRUCT, None, reason) as (today, change):
        return _enter(today, change, longs.stored(KEY).assign(instruction=instruction, **figures))
