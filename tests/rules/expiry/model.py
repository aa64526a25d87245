"""A slow, plain model of expiry, written from docs/assignment.md. It shares no code with the engine."""

import hashlib
import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

WORD = 2**64
RULEBOOKS = {
    "futures-itm": (0, "pro rata", "futures"),
    "futures-ctm": (2, "pro rata", "futures"),
    "goods-ctm": (3, "random", "goods"),
    "stock-delivery": (0, "all", "shares"),
    "index-cash": (0, "all", "cash"),
}
SYMBOL, EXPIRY, FUTURE = "PULSE", "2024-07-26", "2024-08-20"


@dataclass
class Market:
    """Positions and instructions are keyed by account, strike and option type; futures by account."""

    rulebook: str
    price: Fraction
    positions: dict
    lot: int = 5
    multiplier: Fraction = Fraction(10)
    interval: Fraction = Fraction(50)
    instructions: dict = field(default_factory=dict)
    futures: dict = field(default_factory=dict)


def mix(value):
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % WORD
    value = (value ^ value >> 27) * 0x94D049BB133111EB % WORD
    return value ^ value >> 31


def fnv(text):
    value = 0xCBF29CE484222325
    for byte in text.encode():
        value = (value ^ byte) * 0x100000001B3 % WORD
    return value


def ticket(seed, series, account, lot_number=1):
    series_key = int(hashlib.sha256(f"{seed},{series}".encode()).hexdigest()[:16], 16)
    start = mix(series_key ^ mix(fnv(",".join(account))))
    return mix((start + lot_number * 0x9E3779B97F4A7C15) % WORD)


def to_paise(rupees):
    return math.floor(abs(rupees) * 100 + Fraction(1, 2)) * (1 if rupees > 0 else -1)


def close_to_the_money(market):
    band = RULEBOOKS[market.rulebook][0]
    if not band:
        return []
    strikes = sorted({step * market.interval for step in range(1, 60)} | {key[1] for key in market.positions})
    gap = min(abs(strike - market.price) for strike in strikes)
    nearest = [strike for strike in strikes if abs(strike - market.price) == gap]
    centre, middle = (market.price, []) if len(nearest) == 2 else (nearest[0], nearest)
    return [each for each in strikes if each < centre][-band:] + middle + [e for e in strikes if e > centre][:band]


def exercise(market, key, band):
    _, strike, option_type = key
    kind, quantity = market.instructions.get(key, ("", 0))
    if strike in band:
        return quantity if kind == "explicit" else 0
    if strike < market.price if option_type == "CE" else strike > market.price:
        return market.positions[key][0] - (quantity if kind == "contrary" else 0)
    return 0


def assign(method, shorts, exercised, seed, series):
    """In lots, for each account."""
    if method == "random":
        tickets = [(ticket(seed, series, each, n + 1), each) for each in shorts for n in range(shorts[each])]
        return Counter(account for _, account in sorted(tickets)[:exercised])
    share = {account: Fraction(lots * exercised, sum(shorts.values())) for account, lots in shorts.items()}
    given = Counter({account: math.floor(each) for account, each in share.items()})
    queue = sorted(shorts, key=lambda account: (-(share[account] % 1), ticket(seed, series, account)))
    given.update(queue[: exercised - given.total()])
    return given


def expire(market, seed):
    """Each option's exercised, assigned and cash; each account's futures; and each account's goods and funds."""
    _, method, settles_into = RULEBOOKS[market.rulebook]
    band, options, futures, goods, funds = close_to_the_money(market), {}, Counter(market.futures), Counter(), Counter()
    for strike, option_type in {key[1:] for key in market.positions}:
        keys = [key for key in market.positions if key[1:] == (strike, option_type)]
        done = {key: exercise(market, key, band) for key in keys}
        shorts = {key[0]: market.positions[key][1] // market.lot for key in keys if market.positions[key][1]}
        series = f"{SYMBOL},{EXPIRY},{float(strike):g},{option_type}"
        lots = assign(method, shorts, sum(done.values()) // market.lot, seed, series)
        for key in keys:
            account, assigned = key[0], lots[key[0]] * market.lot
            bought = (done[key] - assigned) * (1 if option_type == "CE" else -1)
            gain = to_paise((market.price - strike) * bought * market.multiplier)
            options[key] = done[key], assigned, gain if settles_into in ("futures", "cash") else 0
            if settles_into == "futures":
                futures[account] += bought
            elif settles_into == "cash":
                funds[account] += gain
            else:
                goods[account] += bought
                funds[account] -= to_paise(strike * bought * market.multiplier)
    moved = {each: (goods[each], funds[each]) for each in goods.keys() | funds.keys() if goods[each] or funds[each]}
    return options, {account: net for account, net in futures.items() if net}, moved
