"""Explanations of prices and polls."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import day_text, price_text
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.endings import recent_polls
from clearing_desk.rules.expiry.final_price import polls_used


def final_price(evening: Evening, row: Row) -> list[str]:
    (ending,) = (
        each for each in prices.endings(evening) if (each.symbol, each.expiry) == (row["symbol"], row["expiry"])
    )
    notes = [str(problem) for problem in ending.final.problems]
    if not ending.product or not ending.final.price:
        return notes
    product, price = ending.product, price_text(ending.final.price)
    rule = {
        "close": "the underlying's close",
        "future": f"the settlement price of the {day_text(ending.final.future_expiry or ending.expiry)} future",
        "polled": "the average of the last three polled spot prices" if ending.has_options else "its settlement price",
    }[product.rules.final_price]
    said = [
        f"{row['symbol']} settles at {price}. Under {product.rulebook} that is {rule}.",
        f"From: {ending.final.source}.",
    ]
    if ending.final.source.startswith("average"):
        polls = [poll.price for poll in recent_polls(evening, product)]
        used = [price_text(polls[back] or 0) for back in polls_used(polls)]
        said.append(f"({' + '.join(used)}) ÷ {len(used)} = {price}, to the paisa.")
    return [*said, *notes, product.circular or product.rules.circular]


def poll(evening: Evening, row: Row) -> list[str]:
    return [
        f"{row['name']} is {day_text(row['date'])}, and its poll is {row['status']}.",
        "E0, E-1 and E-2 are averaged. If E-1 or E-2 is missing, whichever of E0 to E-3 exist are averaged instead.",
        "NCL/COM/45448, section 2.1",
    ]


EXPLAINERS = {"settlement-prices": final_price, "polls": poll}
