"""Explanations of prices, polls and changes of contract."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import day_text, grouped, plain, price_text
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.prices.expiring import Ending, endings, recent_polls
from clearing_desk.desk.prices.price_list import price_list
from clearing_desk.market.contract import ExpiryKey, series_text
from clearing_desk.market.product import Product
from clearing_desk.market.quotes import Source
from clearing_desk.rules.expiry.final_price import NEAR_PER_CENT, polls_used

ORDER_AT_THE_CLOSE = (
    "The order is: your own price, the F&O bhavcopy's, a position file's, the expiring future's, "
    "and last another exchange's price or a cash or index close, which is provisional."
)


def _rule(ending: Ending, product: Product) -> str:
    if product.rules.final_price == "close":
        return "the underlying's closing price, averaged across exchanges" if product.is_equity else "the index's close"
    if product.rules.final_price == "polled":
        return "the average of the last three polled spot prices" if ending.has_options else "its settlement price"
    return f"the settlement price of the {day_text(ending.final.future_expiry or ending.expiry)} future"


def final_price(evening: Evening, row: Row) -> list[str]:
    ending = next(ending for ending in endings(evening) if ending.key == ExpiryKey.of(row))
    notes = [str(problem) for problem in ending.final.problems]
    product, quote = ending.product, ending.final.quote
    if not product or not quote:
        return notes
    price = price_text(quote.price)
    said = [
        f"{ending.symbol} settles at {price}. Under {product.rulebook} that is {_rule(ending, product)}.",
        f"From: {quote.place}.",
    ]
    if quote.source is Source.POLLS:
        polls = [poll.price for poll in recent_polls(evening, product)]
        used = [price_text(polls[back] or 0) for back in polls_used(polls)]
        said.append(f"({' + '.join(used)}) ÷ {len(used)} = {price}, to the paisa.")
    if product.rules.final_price == "close":
        said.append(ORDER_AT_THE_CLOSE)
    return [*said, *notes, product.circular or product.rules.circular]


def day_price(evening: Evening, row: Row) -> list[str]:
    prices = price_list(evening).of(row["symbol"], row["market"])
    used, *others = prices.futures[row["expiry"]] if row["expiry"] else prices.closes
    what = f"The {row['symbol']} {day_text(row['expiry'])} future" if row["expiry"] else f"The close of {row['symbol']}"
    return [
        f"{what} is {price_text(used.price)}, from: {used.place}.",
        *(f"Not used: {price_text(other.price)}, from {other.place}." for other in others),
        "Your own price wins over a bhavcopy's, a bhavcopy's over a position file's, and any over a cash close.",
    ]


def poll(evening: Evening, row: Row) -> list[str]:
    status = {
        "missing": "nobody has loaded its poll, or said that it had none",
        "not polled": "you entered that it was not polled",
    }.get(row["status"], f"its poll is {row['status']}")
    return [
        f"{row['name']} is {day_text(row['date'])}, and {status}.",
        "E0, E-1 and E-2 are averaged. If E-1 or E-2 has no poll, whichever of E0 to E-3 exist are averaged instead.",
        "NCL/COM/45448, section 2.1",
    ]


def near_strike(evening: Evening, row: Row) -> list[str]:
    is_in = row["moneyness"] == "in the money"
    strike, is_call = plain(row["strike"]), row["option_type"] == "CE"
    if is_in:
        turn = f"At {strike} or {'below' if is_call else 'above'} it would not be."
    else:
        turn = f"{'Above' if is_call else 'Below'} {strike} it would be."
    return [
        f"At {price_text(row['price'])}, {series_text(row)} is {'' if is_in else 'not '}in the money. {turn}",
        f"{grouped(row['long'])} {row['unit']} are held long, and {grouped(row['short'])} short.",
        "The price is provisional, so do not act on this yet." if row["status"] == "provisional" else "",
        f"A strike within {NEAR_PER_CENT}% of the final price is listed here (chosen).",
    ]


def contract_change(evening: Evening, row: Row) -> list[str]:
    old_name = f"{row['old_symbol']} {day_text(row['old_expiry'])}".strip()
    new_name = f"{row['symbol']} {day_text(row['expiry'])}".strip()
    has_new_lot = row["new_lot"] and row["new_lot"] != row["old_lot"]
    return [
        f"What was {old_name} in the previous session is {new_name} today." if old_name != new_name else "",
        f"The lot of {new_name} is now {grouped(row['new_lot'])}." if has_new_lot else "",
        f"From: {row['source']}.",
        "They are the same contracts, so the previous price and the positions brought forward follow them. "
        "Only an approved corporate action changes a quantity or a price.",
    ]
