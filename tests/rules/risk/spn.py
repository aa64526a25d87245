"""Small risk files, written element by element, and the margins of positions on them."""

from decimal import Decimal

import pandas as pd

from clearing_desk.files.layouts.span.span_file import read_span_file
from clearing_desk.market.book import Book
from clearing_desk.market.risk import MOVES, RiskParameters
from clearing_desk.rules.risk.portfolio import for_contracts, initial_margins

FLAT = [0] * 16
NOV, DEC, JAN, FEB = "20261124", "20261229", "20270127", "20270223"


def tag(element, /, *children, **values):
    """A value of None is left out."""
    inside = "".join(f"<{name}>{value}</{name}>" for name, value in values.items() if value is not None)
    return f"<{element}>{inside}{''.join(children)}</{element}>"


def linear(price_range):
    """A future's array: a long loses as the price falls, and the two extreme moves count 35%."""
    return [-Decimal(price_range) * move / 3 * (Decimal("0.35") if abs(move) > 3 else 1) for move in MOVES]


def array(losses, delta):
    return tag("ra", *(f"<a>{loss}</a>" for loss in losses), f"<d>{delta}</d>", r=1)


def future(period, losses=FLAT, *more, price=100, delta=1, **values):
    return tag("fut", *more, array(losses, delta), pe=period, p=price, **values)


def option(kind, strike, losses=FLAT, *more, price=0, delta=0, **values):
    return tag("opt", *more, array(losses, delta), o=kind, k=strike, p=price, **values)


def series(period, *options, **values):
    return tag("series", *options, pe=period, **values)


def portfolio(kind, number, symbol, *parts, cvf=1):
    return tag(kind, *parts, pfId=number, pfCode=symbol, cvf=cvf)


def physical(number, symbol, price):
    return portfolio("phyPf", number, symbol, tag("phy", cId=1, pe="00000000", p=price))


def commodity(name, numbers, *parts, **values):
    return tag("ccDef", *(tag("pfLink", exch="X", pfId=number) for number in numbers), *parts, cc=name, **values)


def tiers(name, *spans):
    return tag(name, *(tag("tier", tn=number, sPe=first, ePe=last) for number, (first, last) in enumerate(spans, 1)))


def minimum(rate):
    return tag("somTiers", tag("tier", tag("rate", r=1, val=rate), tn=0))


def leg(where, side, ratio=1, cc=None):
    """By expiry where `where` is text, and by tier where it is a number."""
    if isinstance(where, str):
        return tag("pLeg", cc=cc, pe=where, rs=side, i=ratio)
    return tag("tLeg", cc=cc, tn=where, rs=side, i=ratio)


def spread(priority, rate, *legs, method="F"):
    return tag("dSpread", tag("rate", r=1, val=rate), *legs, spread=priority, chargeMeth=method)


def spn(portfolios, commodities, between=(), date="20261109"):
    organisation = tag(
        "clearingOrg", tag("exchange", *portfolios, exch="X"), *commodities, tag("interSpreads", *between), ec="CC"
    )
    return '<?xml version="1.0"?>\n' + tag("spanFile", tag("pointInTime", organisation, date=date), fileFormat="4.00")


def read(text):
    parts = read_span_file("day.spn", text.encode()).parts
    return RiskParameters(parts["rows"], parts["legs"], parts["delivery_rates"])


def margins(text, *positions):
    """Each position is client, symbol, YYYYMMDD, strike, type and net quantity. Gives rupees by client and symbol."""
    frame = pd.DataFrame(positions, columns=["client", "symbol", "expiry", "strike", "option_type", "net"])
    book = Book.from_frame(
        frame.assign(
            expiry=[f"{day[:4]}-{day[4:6]}-{day[6:]}" for day in frame["expiry"]],
            strike=frame["strike"] * 10_000,
            long=frame["net"].clip(lower=0),
            short=(-frame["net"]).clip(lower=0),
            **dict.fromkeys(["clearing_member", "trading_member", "instrument", "exchange", "market"], ""),
        )
    )
    found = initial_margins(book, for_contracts(read(text), book.contracts)).book
    parts = [name for name in found.rows if name not in ("account", "contract", "delta_spread")]
    return {
        (row["client"], row["symbol"]): {name: Decimal(row[name]) / 100 for name in parts}
        for row in found.spelled_out().to_dict("records")
    }


def margin(text, *positions):
    """Of one client in one underlying."""
    (found,) = margins(text, *(("A", *position) for position in positions)).values()
    return found
