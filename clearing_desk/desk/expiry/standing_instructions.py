"""Standing instructions, which last from one expiry to the next."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, Row, flags, frame_from, ints, match, take
from clearing_desk.basics.formatting import Day, counted, plain
from clearing_desk.basics.parsing import BadValue, parse_choice, parse_code, parse_name, parse_scaled, tidy
from clearing_desk.basics.problem import Outcome, Problem, refusal, refuse_faults, warning
from clearing_desk.desk.book.accounts import matched_accounts
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.terms import book_terms
from clearing_desk.desk.core.entered import Number, When, parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk, cached_per_date
from clearing_desk.desk.expiry.terms import contract_facts
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import ACCOUNT, TRADING_MEMBER_KEY, account_text
from clearing_desk.rules.expiry.standing import NEVER, NO_RULE, Scopes, StandingRule, ruling
from clearing_desk.store.journal import Action

TABLE = "standing_instructions"
SCOPE = [*ACCOUNT, "symbol"]
RULE_WORDS = {spelling.upper(): rule.value for rule in StandingRule for spelling in (rule, rule.replace("-", " "))}


@cached_per_date
def rules_in_force(today: BusinessDate) -> pd.DataFrame:
    """Return the latest standing instruction for each scope. A stored row with no `rule` ends an earlier one."""
    stored = frame_from(today.rows(TABLE), today.store.shape(TABLE).types)
    begun = take(stored, flags(stored["valid_from"] <= today.date))
    latest = begun.sort_values("valid_from", kind="stable").drop_duplicates(SCOPE, keep="last")
    return take(latest, flags(latest["rule"] != ""))


def rule_text(rule: Row) -> str:
    if rule["rule"] == StandingRule.NEVER_EXERCISE:
        return "never exercise"
    return f"exercise from {plain(rule['amount'])} in the money"


def scope_text(scope: Row) -> str:
    symbol = f" in {scope['symbol']}" if scope["symbol"] else ""
    return (account_text(scope) or "every client") + symbol


@dataclass(frozen=True, eq=False)
class Ruled:
    """The expiring longs that a standing instruction covers."""

    row: Ints
    rule: Ints
    """The row of each long's standing instruction in `rules_in_force`."""
    threshold: Ints

    def select(self, chosen: Mask) -> "Ruled":
        return Ruled(self.row[chosen], self.rule[chosen], self.threshold[chosen])


def _accounts_of(today: BusinessDate, rules: pd.DataFrame) -> Ints:
    """Return each rule's account, or -1. A rule lacks member codes if its client held nothing when it was set."""
    accounts = loaded_book(today).accounts
    account = match(rules, accounts, ACCOUNT)
    is_open = flags((rules["client"] != "") & ((rules["clearing_member"] == "") | (rules["trading_member"] == "")))
    if is_open.any():
        matched = matched_accounts(accounts, take(rules, is_open))
        account[is_open] = matched.account
        if unclear := int(matched.ambiguous.sum()):
            cause = f"{counted(unclear, 'standing instruction')} could be for more than one account, and had no effect."
            today.warn([warning("ambiguous-value", cause, "Enter each again with its members (standing).")])
    return account


@cached_per_date
def ruled_longs(today: BusinessDate) -> Ruled:
    book, facts = loaded_book(today), contract_facts(today)
    is_open = flags(facts["expires"] & facts["takes_instructions"])
    if not is_open.any() or not today.rows(TABLE):
        return Ruled(*np.zeros((3, 0), dtype=np.int64))
    rules = rules_in_force(today)
    symbol_of, symbols = pd.factorize(book.contracts["symbol"])
    account, symbol = _accounts_of(today, rules), symbols.get_indexer(pd.Index(rules["symbol"]))
    is_held = (flags(rules["client"] == "") | (account >= 0)) & (flags(rules["symbol"] == "") | (symbol >= 0))
    usable = np.flatnonzero(is_held)
    rows = np.flatnonzero(is_open[book.contract] & (book["long"] > 0))
    rule = ruling(Scopes(account[usable], symbol[usable]), book.account[rows], symbol_of[book.contract[rows]])
    covered = rule != NO_RULE
    threshold = np.where(flags(rules["rule"] == StandingRule.NEVER_EXERCISE.value), NEVER, ints(rules, "amount"))
    return Ruled(rows[covered], usable[rule[covered]], threshold[usable[rule[covered]]])


def _parse_amount(text: str) -> int:
    if (amount := parse_scaled(text, 4)) < 0:
        raise BadValue("is negative", "Give how far in the money a long must be, from 0 up.")
    return amount


def _terms(rule: str, amount: Number | None) -> Row:
    if rule == StandingRule.NEVER_EXERCISE:
        if amount is not None:
            raise refusal("bad-value", "The rule never-exercise takes no amount.", "Leave the amount out.")
        return {"rule": rule, "amount": 0}
    if amount is None:
        raise refusal("bad-value", "The rule exercise-from needs an amount.", "Give it in the price's own units.")
    return {"rule": rule, "amount": parse_entered("amount", amount, _parse_amount)}


def _scope(today: BusinessDate, codes: Row, symbol: str) -> tuple[Row, list[Problem]]:
    """Return the scope in the book's own codes. A client or symbol not held today only warns, as it may be later."""
    scope = {name: parse_entered(name.replace("_", " "), codes[name], parse_code) for name in ACCOUNT}
    scope["symbol"] = parse_entered("symbol", symbol, parse_name) if tidy(symbol) else ""
    if account_text(scope) and not scope["client"]:
        raise refusal("bad-value", "A standing instruction is for a client, not a member.", "Give the client too.")
    if not has_positions(today):
        return scope, []
    book, problems = loaded_book(today), []
    kept = "It is kept for later expiries. If it is mistyped, remove it."
    if scope["client"]:
        matched = matched_accounts(book.accounts, frame_from([scope], dict.fromkeys(ACCOUNT, str)))
        refuse_faults(matched.problems)
        scope |= {name: matched.rows[name].iloc[0] for name in ACCOUNT}
        problems += matched.problems
        if matched.account[0] < 0:
            problems.append(warning("not-found", f"No client {scope['client']} is in the book.", kept))
    if scope["symbol"]:
        held = flags(book.contracts["symbol"] == scope["symbol"])
        if not held.any():
            problems.append(warning("not-found", f"Nobody holds {scope['symbol']}.", kept))
        elif not book_terms(today).each(lambda product: product.rules.takes_instructions, True)[held].any():
            cause = f"The rulebook of {scope['symbol']} takes no instructions."
            raise refusal("bad-instruction", cause, "All in the money is exercised.", symbol=scope["symbol"])
    return scope, problems


def _valid_from(today: BusinessDate) -> Day:
    """Return the first date that a new rule applies to. It never alters an earlier date's run or a signed date."""
    if today.is_signed:
        return plus_days(today.date, 1)
    earlier = [day for day in today.store.distinct("expiries", "date") if day < today.date]
    return plus_days(max(earlier), 1) if earlier else ""


def _stored_for(today: BusinessDate, scope: Row) -> list[Row]:
    """Return the stored rules for a scope. A member code that is blank on either side matches any member."""
    named = [name for name in TRADING_MEMBER_KEY if scope[name]]
    rows = today.store.rows(TABLE, client=scope["client"], symbol=scope["symbol"])
    return [row for row in rows if all(row[name] in ("", scope[name]) for name in named)]


def set_standing(
    desk: OpenDesk,
    rule: str = "",
    amount: Number | None = None,
    *,
    client: str = "",
    symbol: str = "",
    remove: bool = False,
    clearing_member: str = "",
    trading_member: str = "",
    reason: str = "",
    date: When = None,
) -> Outcome:
    """Set or remove a standing instruction, `exercise-from` an amount in the money or `never-exercise`.

    It is the whole desk's, unless a client or a symbol is given.
    """
    if rule or not remove:
        rule = parse_entered("rule", rule, lambda text: parse_choice(text, RULE_WORDS))
    terms = {} if remove else _terms(rule, amount)
    codes = {"clearing_member": clearing_member, "trading_member": trading_member, "client": client}
    with desk.changing(Action.STANDING, date, reason, dated=False) as (today, change):
        scope, problems = _scope(today, codes, symbol)
        valid_from, stored = _valid_from(today), _stored_for(today, scope)
        by_age = sorted(stored, key=lambda row: row["valid_from"])
        latest = list({account_text(row): row for row in by_age}.values())
        in_force = [row for row in latest if row["rule"]]
        if len(in_force) > 1 and not all(scope[name] for name in ACCOUNT):
            cause = f"More than one client {scope['client']} has a standing instruction."
            raise refusal("ambiguous-value", cause, "Give the members too.")
        if remove and not in_force:
            cause = f"There is no standing instruction for {scope_text(scope)}."
            raise refusal("not-found", cause, "The table standing-instructions lists them.")
        change.remove(TABLE, *(row for row in stored if row["valid_from"] >= valid_from))
        older = [{name: row[name] for name in SCOPE} for row in stored if row["valid_from"] < valid_from]
        change.put(TABLE, *(codes | {"valid_from": valid_from} for codes in older))
        if remove:
            change.label = f"Remove the standing instruction for {scope_text(scope)}"
            return Outcome(f"Removed the standing instruction for {scope_text(scope)}.")
        change.put(TABLE, scope | terms | {"valid_from": valid_from, "reason": change.reason})
        change.label = f"Set a standing instruction for {scope_text(scope)}: {rule_text(terms)}"
    return Outcome(f"{change.label}.", tuple(problems))
