"""Explanations of classification, instructions, exercise and assignment."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Row, frame_from, match, records, take
from clearing_desk.basics.spelling import counted, day_text, grouped, plain, price_text, rupees
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.expiry.run import ExpiryRun, required_run
from clearing_desk.desk.inputs import prices
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, EXPIRY, SERIES, account_text, series_text
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry import draw
from clearing_desk.rules.expiry.classification import CLASSES, strikes_counted
from clearing_desk.rules.expiry.run import RULE_VALUES

NAMED: dict[str, type] = dict.fromkeys([*ACCOUNT, *SERIES], str) | {"strike": int}


def _expiry_of(expiries: pd.DataFrame, row: Row) -> Row:
    return next((each for each in records(expiries) if all(each[name] == row[name] for name in EXPIRY)), {})


def _worth(row: Row, terms: Row) -> int:
    return int((terms["price"] - row["strike"]) * (1 if row["option_type"] == "CE" else -1))


def _class_sentence(row: Row, name: str, terms: Row) -> str:
    price, start = price_text(terms["price"]), f"{series_text(row)} is {name}."
    if name == "CTM":
        money = "in" if _worth(row, terms) > 0 else "not in"
        band = f"{plain(terms['low'])} to {plain(terms['high'])}"
        return (
            f"{start} At {price} the band is {band}. It is {money} the money, "
            "and lapses unless the holder asks to exercise."
        )
    side = "equals" if row["strike"] == terms["price"] else "is below" if row["strike"] < terms["price"] else "is above"
    unless = " unless the holder gives a contrary instruction" if terms["assignment"] != "all" else ""
    fate = f"it is exercised{unless}" if name == "ITM" else "it lapses"
    return f"{start} Its strike {side} the final settlement price, {price}, so {fate}."


def classification(evening: Evening, row: Row) -> list[str]:
    terms = _expiry_of(prices.endings_with_bands(evening), row)
    if not row["class"]:
        return [f"{series_text(row)} cannot be classified until its price and strikes are known."]
    said = [_class_sentence(row, row["class"], terms)]
    if row["class"] == "CTM":
        series = named_table(evening, "classification").where(symbol=row["symbol"], expiry=row["expiry"])
        listed = prices.listed_strikes(evening, frame_from([terms], RULE_VALUES))["strike"]
        strikes = strikes_counted(
            series["strike"].numbers().tolist(), listed, terms["strike_interval"], terms["price"], terms["band"]
        )
        inside, count = [each for each in strikes if terms["low"] <= each <= terms["high"]], terms["band"]
        near = sorted(inside, key=lambda each: abs(each - terms["price"]))[:2]
        if len(near) == 2 and sum(near) == 2 * terms["price"]:
            said.append(
                f"The price lies midway between {plain(min(near))} and {plain(max(near))}, so the band "
                f"is the {count} strikes above it and the {count} below."
            )
        else:
            said.append(
                f"{plain(near[0])} is the nearest listed strike, and the band is that and the {count} on each side."
            )
    return [*said, terms["circular"]]


def ladder(evening: Evening, row: Row) -> list[str]:
    sides = [
        classification(evening, row | {"option_type": kind, "class": row[name]})
        for kind, name in (("CE", "call_class"), ("PE", "put_class"))
        if row[name]
    ]
    return list(dict.fromkeys([each[0] for each in sides] + [rest for each in sides for rest in each[1:]]))


def _value_sentence(row: Row, terms: Row, quantity: int) -> str:
    high, low = (terms["price"], row["strike"])[:: 1 if row["option_type"] == "CE" else -1]
    value = value_paise(np.array([quantity]), high - low, np.array([terms["multiplier"]]))[0]
    return f"({price_text(high)} − {plain(low)}) × {grouped(quantity)} × {plain(terms['multiplier'])} = {rupees(value)}"


def instruction(evening: Evening, row: Row) -> list[str]:
    terms = _expiry_of(prices.endings_with_bands(evening), row)
    if not terms or not row["class"]:
        return [f"{series_text(row)} has no class yet, since its final settlement price is not known."]
    given = (
        f"Under the {row['instruction']} instruction for {grouped(row['quantity'])}"
        if row["instruction"]
        else "With no instruction"
    )
    said = [
        _class_sentence(row, row["class"], terms),
        f"{given}, {account_text(row)} exercises {grouped(row['effect'])} of {grouped(row['long'])}.",
    ]
    moved = row["effect"] - row["long"] * (row["class"] == "ITM")
    if moved:
        said.append(f"Against giving none, that is worth {_value_sentence(row, terms, moved)}.")
    elif row["instruction"]:
        said.append("The instruction has no effect at this price. It is kept, since the price may still change.")
    place = (
        f"Instruction from: {row['file']}" + (f", line {row['line']}" if row["line"] else "") + "."
        if row.get("file")
        else ""
    )
    return [*said, f"Reason: {row['reason']}" if row.get("reason") else "", place, terms["circular"]]


def call(evening: Evening, row: Row) -> list[str]:
    terms = _expiry_of(prices.endings_with_bands(evening), row)
    worth = f"Exercising {grouped(row['quantity'])} is worth {_value_sentence(row, terms, row['quantity'])}."
    return [
        f"{account_text(row)}: {row['concern'].lower()}.",
        _class_sentence(row, row["class"], terms),
        worth,
        terms["circular"],
    ]


def _position(evening: Evening, row: Row) -> tuple[ExpiryRun, Book, Row, Row]:
    """The run, the one position, its results, and its expiry's recorded terms."""
    run = required_run(evening)
    own = run.results.options.select(run.results.options.find(frame_from([row], NAMED)))
    found = records(own.spelled_out())[0] | {"class": CLASSES[run.inputs.classes[own.contract[0]]]}
    return run, own, found, _expiry_of(run.inputs.expiries, row)


def exercise(evening: Evening, row: Row) -> list[str]:
    run, _, found, terms = _position(evening, row)
    given = take(
        run.inputs.instructions,
        run.inputs.instructions["row"].to_numpy() == run.inputs.book.find(frame_from([row], NAMED))[0],
    )
    asked = [
        f"a {kind} instruction for {grouped(each[kind])}".replace("a e", "an e")
        for each in records(given)
        for kind in ("contrary", "explicit")
        if each[kind]
    ]
    outcome = (
        f"{account_text(row)} gave {asked[0] if asked else 'no instruction'}, and exercises "
        f"{grouped(found['exercised'])} of {grouped(found['long'])}."
    )
    return [_class_sentence(row, found["class"], terms), outcome, terms["circular"]]


def _totals(run: ExpiryRun, contract: int) -> tuple[int, int]:
    options = run.results.options
    rows = options.contract == contract
    return int(options["exercised"][rows].sum()), int(options["long"][rows].sum())


def assignment(evening: Evening, row: Row) -> list[str]:
    run, own, found, terms = _position(evening, row)
    short, lot, start = (
        found["short"],
        max(terms["lot"], 1),
        f"{account_text(row)} is assigned {grouped(found['assigned'])} of {grouped(found['short'])}.",
    )
    if run.inputs.mode == "member":
        return [start, _estimate_sentence(run, row, found), terms["circular"]]
    done, long = _totals(run, own.contract[0])
    if done in (0, long):
        return [
            start,
            (
                f"{'All' if done else 'Nothing'} of {series_text(row)} was exercised, so "
                f"{'every' if done else 'no'} short is assigned."
            ),
            terms["circular"],
        ]
    seed = run.run.options["seed"]
    if terms["assignment"] == "random":
        drawn = (
            f"{grouped(done // lot)} of the series' {grouped(long // lot)} short lots were "
            f"drawn, each as likely as any other, with seed {seed}."
        )
        return [
            start,
            f"{drawn} Of this account's {grouped(short // lot)}, {grouped(found['assigned'] // lot)} came up.",
            terms["circular"],
        ]
    whole, rest = divmod(short // lot * (done // lot), long // lot)
    share = (
        f"In lots of {grouped(lot)}, its share is {grouped(short // lot)} × {grouped(done // lot)} "
        f"÷ {grouped(long // lot)} = {whole} and {rest}/{long // lot}."
    )
    second = "Round two gives the spare lots to the largest remainders, and this is " + (
        "one of them." if found["second_round"] else "not one of them."
    )
    if found["drawn"]:
        ticket = int(draw.tickets(draw.starts(int(seed), own))[0])
        second = (
            f"In round two its remainder tied at the cut, and it {row['draw']} the draw: the lowest tickets "
            f"get a lot, and with seed {seed} its ticket is {ticket:016x}."
        )
    return [start, f"{share} Round one gives {counted(whole, 'lot')}.", second, terms["circular"]]


def _estimate_sentence(run: ExpiryRun, row: Row, found: Row) -> str:
    if not found["estimate"]:
        return "This is the clearing corporation's own figure, from its final position file."
    ratio = take(run.inputs.ratios, match(run.inputs.ratios, frame_from([row], NAMED), SERIES) >= 0)
    how = "with no market ratio, a series with intrinsic value is taken as fully assigned, and any other as not at all"
    for each in records(ratio):
        how = (
            f"{grouped(found['short'])} × the market's {grouped(each['market_exercised'])} "
            f"÷ {grouped(each['market_long'])}, to the nearest lot"
        )
    return f"This is an estimate: {how}. It can be from {grouped(found['least'])} to {grouped(found['most'])}."


def series(evening: Evening, row: Row) -> list[str]:
    run = required_run(evening)
    terms = _expiry_of(run.inputs.expiries, row)
    said = [
        _class_sentence(row, row["class"], terms),
        f"{grouped(row['exercised'])} of {grouped(row['long'])} long was exercised.",
    ]
    if run.inputs.mode == "market" and 0 < row["exercised"] < row["long"]:
        tied = (
            f" {counted(row['tied'], 'short')} tied at the cut, and a draw decided among them." if row["tied"] else ""
        )
        rounds = (
            f"Round one gave each short the whole lots of its share, {grouped(row['first_round'])} in all. Round "
            f"two gave {grouped(row['second_round'])} by largest remainder.{tied}"
        )
        said.append(
            rounds
            if terms["assignment"] == "pro rata"
            else "The lots assigned were drawn at random from all the short lots."
        )
    return [*said, terms["circular"]]


def devolvement(evening: Evening, row: Row) -> list[str]:
    _, _, found, terms = _position(evening, row)
    moves = " and ".join(
        f"{verb} {grouped(row[name])}" for verb, name in (("buys", "bought"), ("sells", "sold")) if row[name]
    )
    return [
        (
            f"Through {series_text(row)}, {account_text(row)} {moves} of the "
            f"{day_text(row['future_expiry'])} future, at the strike."
        ),
        (
            f"{_value_sentence(row, terms, found['exercised'] - found['assigned'])}, "
            "settled next day with the futures' mark to market."
        ),
        "NCCL/CLEARING-033/2024, sections 5 and 7",
    ]


EXPLAINERS = {
    "classification": classification, "ladder": ladder, "instructions": instruction, "longs": instruction,
    "call-list": call, "exercises": exercise, "assignments": assignment, "series": series,
    "devolvements": devolvement,
}  # fmt: skip
