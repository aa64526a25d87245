"""The engine against the rules written out one portfolio at a time, in fractions."""

from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rules.risk import spn
from tests.rules.risk.spn import DEC, JAN, NOV

MONTHS, SYMBOLS, KINDS = (NOV, DEC, JAN), ("CU", "PB", "ZN"), ("", "CE", "PE")
KEYS = [(symbol, month, kind) for symbol in SYMBOLS for month in MONTHS for kind in KINDS]
FACTOR = 5


def made_up_market(random):
    def figure(low, high):
        return Fraction(random.randint(low * 100, high * 100), 100)

    def spreads(names, most):
        return [
            (figure(0, most), [(name, random.choice([1, 1, 2, 3])) for name in random.sample(names, 2)])
            for _ in range(random.randint(0, 3))
        ]

    def terms():
        return {
            "split": random.choice([NOV, DEC, JAN]),
            "spreads": spreads(MONTHS, 50),
            "minimum": figure(0, 80),
            "spot": random.choice([None, (figure(0, 9), figure(0, 9))]),
        }

    contracts = {
        key: {"losses": [figure(-99, 99) for _ in range(16)], "price": figure(0, 9), "delta": figure(-1, 1)}
        for key in KEYS
    }
    return contracts, {symbol: terms() for symbol in SYMBOLS}, spreads(SYMBOLS, 1)


def file_of(contracts, terms, between):
    def figures(key):
        each = contracts[key]
        return {"losses": map(float, each["losses"]), "price": float(each["price"]), "delta": float(each["delta"])}

    def spreads(listed, leg):
        return [
            spn.spread(order, float(rate), *(leg(*each, side) for each, side in zip(legs, "AB", strict=True)))
            for order, (rate, legs) in enumerate(listed, 1)
        ]

    portfolios, commodities = [], []
    for number, (symbol, own) in enumerate(terms.items()):
        futures = [spn.future(month, **figures((symbol, month, ""))) for month in MONTHS]
        options = [
            spn.series(month, *(spn.option(kind[0], 100, **figures((symbol, month, kind))) for kind in KINDS[1:]))
            for month in MONTHS
        ]
        portfolios.append(spn.portfolio("futPf", number, symbol, *futures))
        portfolios.append(spn.portfolio("oofPf", number + 10, symbol, *options, cvf=FACTOR))
        parts = [spn.tiers("scanTiers", (NOV, own["split"]), (int(own["split"]) + 1, "209912"))]
        parts += spreads(own["spreads"], lambda month, ratio, side: spn.leg(month, side, ratio))
        if own["spot"]:
            parts.append(spn.tag("spotRate", pe=NOV, sprd=float(own["spot"][0]), outr=float(own["spot"][1])))
        commodities.append(spn.commodity(symbol, [number, number + 10], spn.minimum(float(own["minimum"])), *parts))
    return spn.spn(portfolios, commodities, spreads(between, lambda name, ratio, side: spn.leg(1, side, ratio, name)))


def form(deltas, legs):
    (first, _), (second, _) = legs
    if deltas[first] * deltas[second] >= 0:
        return 0
    count = min(abs(deltas[name]) / ratio for name, ratio in legs)
    for name, ratio in legs:
        deltas[name] -= count * ratio * (1 if deltas[name] > 0 else -1)
    return count


def model(contracts, terms, between, held):
    def summed(read, symbol, months=MONTHS):
        return sum(net * read(contracts[key]) for key, net in held.items() if key[0] == symbol and key[1] in months)

    def losses(symbol, months=MONTHS):
        return [summed(lambda each, number=number: each["losses"][number], symbol, months) for number in range(16)]

    found = {}
    for symbol, own in terms.items():
        near = [month for month in MONTHS if month <= own["split"]]
        deltas = {month: summed(lambda each: each["delta"], symbol, [month]) for month in MONTHS}
        spot_delta = abs(deltas[NOV])
        charge = sum(rate * form(deltas, legs) for rate, legs in own["spreads"])
        in_spreads, outright = own["spot"] or (0, 0)
        options = {key: net for key, net in held.items() if key[0] == symbol and key[2]}
        found[symbol] = {
            "scan_risk": sum(max(0, *losses(symbol, tier)) for tier in (near, MONTHS[len(near) :])),
            "spread_charge": charge,
            "delivery_month": in_spreads * (spot_delta - abs(deltas[NOV])) + outright * abs(deltas[NOV]),
            "inter_commodity_credit": 0,
            "short_option_minimum": own["minimum"] * sum(-net for net in options.values() if net < 0),
            "net_option_value": sum(net * contracts[key]["price"] * FACTOR for key, net in options.items()),
        }
    net_deltas = {symbol: summed(lambda each: each["delta"], symbol) for symbol in SYMBOLS}
    free = dict(net_deltas)
    for rate, legs in between:
        count = form(free, legs)
        for symbol, ratio in legs if count else ():
            each = losses(symbol)
            worst = each.index(max(each))
            twin = worst if worst >= 14 else worst + (-1 if worst % 2 else 1)
            price_risk = max(0, (each[worst] + each[twin]) / 2 - (each[0] + each[1]) / 2)
            found[symbol]["inter_commodity_credit"] += rate * count * ratio * price_risk / abs(net_deltas[symbol])
    for parts in found.values():
        risk = parts["scan_risk"] + parts["spread_charge"] + parts["delivery_month"] - parts["inter_commodity_credit"]
        parts["initial"] = max(0, max(risk, parts["short_option_minimum"]) - parts["net_option_value"])
    return found


PORTFOLIO = st.dictionaries(st.sampled_from(KEYS), st.integers(-500, 500).filter(bool), min_size=1, max_size=12)


@settings(max_examples=60)
@given(st.randoms(use_true_random=True), st.lists(PORTFOLIO, min_size=1, max_size=4))
def test_every_part_agrees_to_the_paisa(random, clients):
    market = made_up_market(random)
    positions = [
        (str(client), symbol, month, 100 if kind else 0, kind, net)
        for client, held in enumerate(clients)
        for (symbol, month, kind), net in held.items()
    ]
    found = spn.margins(file_of(*market), *positions)
    assert set(found) == {position[:2] for position in positions}
    expected = [model(*market, held) for held in clients]
    for (client, symbol), parts in found.items():
        for name, rupees in parts.items():
            # The model never rounds, and the initial margin adds up five rounded parts.
            allowed = Fraction(3 if name == "initial" else 1, 100)
            assert abs(Fraction(rupees) - expected[int(client)][symbol][name]) < allowed, name
