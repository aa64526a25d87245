"""Explanations of each rounding in a corporate action."""

import json
from fractions import Fraction

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text, figure, grouped, plain, price_text, rupees
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.adjustment.tables import NOT_UNDERSTOOD
from clearing_desk.desk.book.books import held_rows
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.expiry.read_run import current_run
from clearing_desk.desk.masters.confirmations import confirmation_note
from clearing_desk.market.contract import ACCOUNT, SERIES, account_text, series_text
from clearing_desk.market.money import PRICE_SCALE, nearest
from clearing_desk.market.rates import has_unconfirmed_ticks
from clearing_desk.rules.adjustment.review import DIVIDEND_CAVEAT, LISTED
from clearing_desk.rules.adjustment.terms import ActionTerms


def _decimal(value: Fraction) -> str:
    return figure(nearest(value), 4, 0) + ("…" if value.denominator != 1 else "")


def _factor(terms: ActionTerms) -> str:
    if terms.published_factor:
        return f"The factor is the exchange's published {terms.factor_text}."
    if terms.rights:
        new, held = map(plain, terms.rights)
        close = plain(terms.close)
        benefit = f"({close} − {plain(terms.issue_price)}) × {new} ÷ ({new} + {held})"
        return f"Factor = ({close} − {benefit}) ÷ {close} = {terms.factor_text}."
    parts = [f"{plain(terms.split[0])} ÷ {plain(terms.split[1])}"] if terms.split else []
    parts += [f"({plain(terms.bonus[0])} + {plain(terms.bonus[1])}) ÷ {plain(terms.bonus[1])}"] if terms.bonus else []
    return f"Factor = {' × '.join(parts)} = {terms.factor_text}." if parts else ""


def _price_line(terms: ActionTerms, row: Row) -> str:
    if row["option_type"]:
        name = "strike"
        how = "as published" if row["old_strike"] in terms.strikes else "to the nearest 0.05, ties up"
    else:
        name = "price"
        how = "to the nearest tick, ties up"
    old = row[f"old_{name}"]
    formula = f"({plain(old)} − {plain(terms.dividend)})" if terms.dividend else plain(old)
    formula += f" {'×' if terms.rights else '÷'} {terms.factor_text}" if terms.factor != 1 else ""
    exact = _decimal(terms.exact_price(old))
    return f"{name.capitalize()}: {formula} = {exact}, which is {price_text(row[f'new_{name}'])} {how}."


def _lot_line(terms: ActionTerms, row: Row) -> str:
    if terms.factor == 1 and row["old_lot"] == row["new_lot"]:
        return ""
    how = "as published" if terms.published_lot(row["expiry"]) else "to the nearest whole number, ties up"
    formula = f"{grouped(row['old_lot'])} {'÷' if terms.rights else '×'} {terms.factor_text}"
    exact = _decimal(row["old_lot"] * terms.divisor * PRICE_SCALE)
    return f"Lot: {formula} = {exact}, which is {grouped(row['new_lot'])} {how}."


def _listing_line(listed: str) -> str:
    if listed == LISTED:
        return "The ex-date's bhavcopy lists it."
    return f"In the ex-date's bhavcopy: {listed}." if listed else ""


def explain_contract(today: BusinessDate, row: Row) -> list[str]:
    terms = ActionTerms.parse(json.loads(row["terms"]))
    uses_ticks = not row["option_type"] and has_unconfirmed_ticks(terms.ex_date)
    return [
        _factor(terms),
        _price_line(terms, row),
        confirmation_note(today, "ticks") if uses_ticks else "",
        _lot_line(terms, row),
        _listing_line(row.get("listed", "")),
        "NSCCL/CMPT/37508" if terms.factor != 1 else "NCL/CMPT/46170",
    ]


def explain_position(today: BusinessDate, row: Row) -> list[str]:
    dividend = ActionTerms.parse(json.loads(row["terms"])).dividend
    said = []
    for side in filter(row.get, ("long", "short")):
        lots = _decimal(Fraction(row[side] * PRICE_SCALE, row["old_lot"]))
        said.append(
            f"{account_text(row)} is {side} {grouped(row[side])}, or {lots} contracts: {lots} × "
            f"{grouped(row['new_lot'])} = {grouped(row[f'new_{side}'])}."
        )
        if not row["option_type"]:
            price = price_text(row["old_price"])
            carried_at = f"({price} − {plain(dividend)})" if dividend else price
            value = rupees(row[f"new_{side}_value"])
            said.append(f"It is carried at {grouped(row[side])} × {carried_at} = {value}, untouched by rounding.")
    if row["rounding_effect"]:
        said.append(f"Rounding changes its value at the new terms by {rupees(row['rounding_effect'])}.")
    return [*said, *explain_contract(today, row)]


def explain_rounding(today: BusinessDate, row: Row) -> list[str]:
    positions, effect = f"{account_text(row)}'s {row['symbol']} positions", rupees(row["rounding_effect"])
    return [
        f"Rounding strikes and lots changes the net value of {positions} by {effect}.",
        "For each position that is new quantity × new strike, less old quantity × old strike after any dividend; long "
        "counts as positive. A future uses its exact adjusted price. No money moves for it.",
    ]


def explain_coming(today: BusinessDate, row: Row) -> list[str]:
    purpose = f"NSE's list says: {row['purpose']}"
    if row["understood"] == NOT_UNDERSTOOD:
        return [purpose, "That text was not understood, and is never guessed. Enter the terms from the circular."]
    return [
        purpose,
        f"It was read as {row['understood']}. Check that against the circular before approving.",
        "The issue price is the listed premium plus the face value." if "issue_price" in row["terms"] else "",
        DIVIDEND_CAVEAT if "dividend" in row["terms"] else "",
    ]


def explain_pending(today: BusinessDate, row: Row) -> list[str]:
    consequence = "Until then the figures that rest on it carry a warning."
    if row["status"] == "needed":
        consequence = "Until then this date and the next can be neither signed nor exported."
    return [
        f"{row['symbol']} is held overnight, and for {day_text(row['ex_date'])} {row['evidence']}.",
        f"Check the exchange's circular, then approve the action or record that none is due. {consequence}",
        DIVIDEND_CAVEAT if "dividend" in row["terms"] else "",
    ]


def explain_closing_position(today: BusinessDate, row: Row) -> list[str]:
    sides = " and ".join(f"{side} {grouped(row[side])}" for side in ("long", "short") if row[side])
    said = [f"{account_text(row)} carries forward {sides} in {series_text(row)}."]
    for review in actions.approved_actions(today):
        if review.symbol == row["symbol"] and row["expiry"] >= review.adjustment.terms.ex_date:
            return [*said, f"It is adjusted for {review.adjustment.terms}."]
    account = {name: row[name] for name in (*ACCOUNT, "symbol", "market")}
    if not row["option_type"] and current_run(today):
        moved = named_table(today, "devolvements").where(**account, future_expiry=row["expiry"])
        if len(moved):
            in_series = (held for held in held_rows(today, row) if all(held[name] == row[name] for name in SERIES))
            before = sum(held["long"] - held["short"] for held in in_series)
            bought, sold = (int(moved[name].numbers().sum()) for name in ("bought", "sold"))
            moves = f"{grouped(bought)} bought − {grouped(sold)} sold by devolvement"
            return [*said, f"Net {grouped(before)} before + {moves} = {grouped(before + bought - sold)}."]
    return [*said, "Tonight did not change it."]
