"""Generated markets, and the engine's inputs for them."""

from collections import Counter
from fractions import Fraction

from hypothesis import strategies as st

from clearing_desk.basics.arrays import frame_from, records
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, CONTRACT, CONTRACT_KEY
from clearing_desk.market.expiry_terms import PRICE_VALUES, RULE_VALUES
from clearing_desk.market.product import rulebooks
from clearing_desk.rules.expiry.inputs import ExpiryInputs
from tests.rules.expiry.model import EXPIRY, FUTURE, SYMBOL, Market

ACCOUNTS = [
    (f"M{number % 2}", f"T{number % 3}", code) for number, code in enumerate(["007", "7", "NA", "कमल", "B-12", "C"])
]
ROW = dict.fromkeys([*ACCOUNT, *CONTRACT], str) | {"strike": int, "long": int, "short": int}


@st.composite
def markets(draw, rulebook):
    """Balanced, with small figures so that ties and midway prices are common. One account can hold both sides."""
    lot, accounts = draw(st.sampled_from([1, 5, 30])), st.sampled_from(ACCOUNTS)
    strikes = st.sampled_from([*map(Fraction, range(700, 1301, 50)), Fraction(2025, 2)])
    long, short, futures = Counter(), Counter(), Counter()
    for series in draw(st.lists(st.tuples(strikes, st.sampled_from(["CE", "PE"])), min_size=2, max_size=6)):
        for buyer, seller, lots in draw(
            st.lists(st.tuples(accounts, accounts, st.integers(1, 3)), min_size=1, max_size=6)
        ):
            long[buyer, *series] += lots * lot
            short[seller, *series] += lots * lot
    for buyer, seller in draw(st.lists(st.tuples(accounts, accounts), max_size=3)):
        futures[buyer] += 2 * lot
        futures[seller] -= 2 * lot
    instructions = {}
    for key in long if rulebooks()[rulebook].takes_instructions else ():
        if kind := draw(st.sampled_from(["contrary", "explicit", ""])):
            instructions[key] = kind, draw(st.integers(1, long[key] // lot)) * lot
    price = draw(st.sampled_from([0, 25, 50, Fraction(123457, 10000)])) + draw(st.sampled_from([850, 1000, 1100]))
    multiplier = draw(st.sampled_from([Fraction(1), Fraction(10), Fraction(5, 4)]))
    positions = {key: (long[key], short[key]) for key in long | short}
    return Market(rulebook, Fraction(price), positions, lot, multiplier, Fraction(50), instructions, dict(futures))


def scaled(value):
    return int(value * 10_000)


def _row(account, expiry, strike, option_type, long, short):
    contract = SYMBOL, expiry, scaled(strike), option_type, "MCX", "OPTFUT" if option_type else "FUTCOM", ""
    return dict(zip(ROW, (*account, *contract, long, short), strict=True))


def inputs_of(market, mode="market"):
    rows = [_row(account, EXPIRY, *series, *sides) for (account, *series), sides in market.positions.items()]
    rows += [_row(account, FUTURE, 0, "", max(net, 0), max(-net, 0)) for account, net in market.futures.items()]
    book = Book.from_frame(frame_from(rows, ROW))
    values = vars(rulebooks()[market.rulebook]) | {
        "symbol": SYMBOL,
        "expiry": EXPIRY,
        "rulebook": market.rulebook,
        "market": "MCX",
        "exchange": "",
        "cash_settled": False,
        "lot": market.lot,
        "multiplier": scaled(market.multiplier),
        "strike_interval": scaled(market.interval),
        "price": scaled(market.price),
        "future_price": scaled(market.price),
        "future_expiry": FUTURE,
    }
    place = {key_of(row): number for number, row in enumerate(records(book.spelled_out()))}
    given = [
        {"row": place[key], "contrary": 0, "explicit": 0, kind: quantity}
        for key, (kind, quantity) in market.instructions.items()
    ]
    return ExpiryInputs(
        book,
        prices=frame_from([values], PRICE_VALUES),
        rules=frame_from([values], RULE_VALUES),
        strikes=frame_from([], {"symbol": str, "expiry": str, "market": str, "strike": int}),
        instructions=frame_from(given, dict.fromkeys(["row", "contrary", "explicit"], int)),
        ratios=frame_from(
            [], {name: ROW[name] for name in CONTRACT_KEY} | {"market_long": int, "market_exercised": int}
        ),
        reported=frame_from([], {"row": int, "assigned": int}),
        mode=mode,
    )


def account_of(row):
    return tuple(row[name] for name in ACCOUNT)


def key_of(row):
    return account_of(row), Fraction(row["strike"], 10_000), row["option_type"]


def one_series(rulebook, shorts, exercised, lot=5):
    """A deep call with these short lots, of which one holder exercises so many."""
    holder = ("M", "T", "LONG"), Fraction(700), "CE"
    positions = {(("M", "T", name), *holder[1:]): (0, lots * lot) for name, lots in shorts.items()}
    long = sum(shorts.values()) * lot
    instructions = {holder: ("contrary", long - exercised * lot)}
    return Market(rulebook, Fraction(1000), positions | {holder: (long, 0)}, lot, instructions=instructions)
