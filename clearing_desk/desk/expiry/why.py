"""Explanations of classification and instructions."""

import numpy as np

from clearing_desk.basics.arrays import Row, frame_from, ints, records, take
from clearing_desk.basics.formatting import day_text, grouped, plain, price_text, rupees
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.expiry import in_force
from clearing_desk.desk.expiry.classification import series_of_expiry
from clearing_desk.desk.expiry.standing_instructions import rule_text, rules_in_force, scope_text
from clearing_desk.desk.prices.expiring import expiring_with_bands, listed_strikes
from clearing_desk.market.contract import ACCOUNT, CONTRACT_KEY, ExpiryKey, account_text, series_text
from clearing_desk.market.expiry_terms import Assignment, ExpiryTerms, terms_by_expiry, terms_frame
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.classification import strikes_counted
from clearing_desk.rules.expiry.standing import StandingRule

NAMED: dict[str, type] = dict.fromkeys([*ACCOUNT, *CONTRACT_KEY], str) | {"strike": int}
PRECEDENCE = "Tonight's instruction wins, then the client's standing instruction, the symbol's, and the desk's."


def _terms_of(today: BusinessDate, row: Row) -> ExpiryTerms:
    key = ExpiryKey.of(row)
    return terms_by_expiry(expiring_with_bands(today)).get(key) or ExpiryTerms(*key)


def _price(terms: ExpiryTerms) -> int:
    """Return the final price, which is always known for a series that has a class."""
    assert terms.price is not None
    return terms.price


def class_sentence(row: Row, name: str, terms: ExpiryTerms) -> str:
    price, start = _price(terms), f"{series_text(row)} is {name}."
    if name == "CTM":
        worth = price - row["strike"] if row["option_type"] == "CE" else row["strike"] - price
        return (
            f"{start} At {price_text(price)} the band is {plain(terms.low)} to {plain(terms.high)}. "
            f"It is {'in' if worth > 0 else 'not in'} the money, and lapses unless the holder asks to exercise."
        )
    side = "equals" if row["strike"] == price else "is below" if row["strike"] < price else "is above"
    unless = "" if terms.assignment is Assignment.ALL else " unless the holder gives a contrary instruction"
    fate = f"it is exercised{unless}" if name == "ITM" else "it lapses"
    return f"{start} Its strike {side} the final settlement price, {price_text(price)}, so {fate}."


def value_sentence(row: Row, terms: ExpiryTerms, quantity: int) -> str:
    high, low = (_price(terms), row["strike"]) if row["option_type"] == "CE" else (row["strike"], _price(terms))
    value = value_paise(np.array([quantity]), high - low, np.array([terms.multiplier]))[0]
    less = f"({plain(low)})" if low < 0 else plain(low)
    return f"({price_text(high)} − {less}) × {grouped(quantity)} × {plain(terms.multiplier)} = {rupees(value)}"


def _band_sentence(today: BusinessDate, terms: ExpiryTerms) -> str:
    price, series = _price(terms), series_of_expiry(today, ExpiryKey.of(vars(terms)))
    listed = listed_strikes(today, terms_frame([terms]))["strike"]
    strikes = strikes_counted(ints(series, "strike").tolist(), listed, terms.strike_interval, price, terms.band)
    nearest = sorted(strikes, key=lambda strike: abs(strike - price))[:2]
    if len(nearest) == 2 and sum(nearest) == 2 * price:
        midway = f"The price lies midway between {plain(min(nearest))} and {plain(max(nearest))}"
        return f"{midway}, so the band is the {terms.band} strikes above it and the {terms.band} below."
    return f"{plain(nearest[0])} is the nearest listed strike, and the band is that and the {terms.band} on each side."


def explain_classification(today: BusinessDate, row: Row) -> list[str]:
    if not row["class"]:
        return [f"{series_text(row)} cannot be classified until its price and strikes are known."]
    terms = _terms_of(today, row)
    band = [_band_sentence(today, terms)] if row["class"] == "CTM" else []
    return [class_sentence(row, row["class"], terms), *band, terms.circular]


def explain_ladder(today: BusinessDate, row: Row) -> list[str]:
    sides = [
        explain_classification(today, row | {"option_type": kind, "class": row[name]})
        for kind, name in (("CE", "call_class"), ("PE", "put_class"))
        if row[name]
    ]
    return list(dict.fromkeys([side[0] for side in sides] + [line for side in sides for line in side[1:]]))


def explain_summary(today: BusinessDate, row: Row) -> list[str]:
    terms, unit = _terms_of(today, row), row["unit"]
    if terms.price is None:
        return [f"{row['symbol']} has no final settlement price yet, so nothing can be said of its exercise."]
    return [
        f"The final settlement price of {row['symbol']} is {price_text(terms.price)}. Source: {row['detail']}.",
        f"Of {grouped(row['long'])} {unit} held long, {grouped(row['exercised'])} will be exercised, "
        f"worth {rupees(row['worth'])} to the holders.",
        f"{grouped(row['near_price'])} {unit} are struck within half a per cent of that price, "
        "so a small change in it would move them into or out of the money.",
        terms.circular,
    ]


def _standing_sentence(today: BusinessDate, row: Row) -> str:
    ruled = in_force.following_rules(today)
    rule = ruled.rule[ruled.row == loaded_book(today).find(frame_from([row], NAMED))[0]]
    for standing in records(take(rules_in_force(today), rule)):
        return f"It follows the standing instruction for {scope_text(standing)}: {rule_text(standing)}. {PRECEDENCE}"
    return ""


def _levies_sentence(row: Row, worth: int) -> str:
    return f"Its levies would be {rupees(worth - row['after_levies'])}, which leaves {rupees(row['after_levies'])}."


def _source_sentence(row: Row) -> str:
    if row.get("source") != "entered":
        return ""
    line = f", line {row['line']}" if row["line"] else ""
    whole = " It is for the whole position, whatever that is at expiry." if row["whole_position"] == "yes" else ""
    return f"Instruction from: {row['file']}{line}.{whole}"


def explain_instruction(today: BusinessDate, row: Row) -> list[str]:
    if not row["class"] and row["expiry"] > today.date:
        return [f"{series_text(row)} will be classified on {day_text(row['expiry'])}.", _source_sentence(row)]
    if not row["class"]:
        return [f"{series_text(row)} has no class yet, since its final settlement price is not known."]
    terms = _terms_of(today, row)
    given = "With no instruction"
    if row["instruction"]:
        given = f"Under the {row['instruction']} instruction for {grouped(row['quantity'])}"
    lines = [
        class_sentence(row, row["class"], terms),
        _standing_sentence(today, row),
        f"{given}, {account_text(row)} exercises {grouped(row['effect'])} of {grouped(row['long'])} {row['unit']}.",
    ]
    if changed := row["effect"] - row["long"] * (row["class"] == "ITM"):
        lines.append(f"Against giving none, that is worth {value_sentence(row, terms, changed)}.")
    elif row["instruction"]:
        lines.append("The instruction has no effect at this price. It is kept, since the price may still change.")
    if "worth" in row and row["class"] != "OTM":
        worth = f"Exercising all of it is worth {value_sentence(row, terms, row['long'])}."
        lines.append(f"{worth} {_levies_sentence(row, row['worth'])}")
    reason = f"Reason: {row['reason']}" if row.get("reason") else ""
    return [*lines, reason, _source_sentence(row), terms.circular]


def explain_standing_instruction(today: BusinessDate, row: Row) -> list[str]:
    effect = "No long is exercised."
    if row["rule"] == StandingRule.EXERCISE_FROM:
        amount = plain(row["in_the_money"])
        effect = f"An ITM or CTM long is exercised if and only if it is {amount} or more in the money."
    return [
        f"For {scope_text(row)}, at every expiry. {effect}",
        "It gives a contrary or explicit instruction for the whole position, wherever the rulebook takes one.",
        PRECEDENCE,
    ]


def explain_call(today: BusinessDate, row: Row) -> list[str]:
    terms = _terms_of(today, row)
    quantity = f"{grouped(row['quantity'])} {row['unit']}"
    is_loss = (_price(terms) - row["strike"]) * (1 if row["option_type"] == "CE" else -1) < 0
    levies = _levies_sentence(row, -row["at_stake"] if is_loss else row["at_stake"])
    return [
        f"{account_text(row)}: {row['concern'].lower()}.",
        class_sentence(row, row["class"], terms),
        f"Exercising {quantity} is worth {value_sentence(row, terms, row['quantity'])}. {levies}",
        terms.circular,
    ]
