"""A risk file of the size and shape of NSE Clearing's daily one, and portfolios of its contracts. All are made up."""

import datetime
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from clearing_desk.market.risk import MOVES
from clearing_desk.rules.risk.estimate import option_value

DATE = datetime.date(2026, 11, 9)
MONTHLY = [DATE + datetime.timedelta(days) for days in (15, 50, 78)]
WEEKLY = sorted({*MONTHLY, *(DATE + datetime.timedelta(days) for days in (8, 22, 29, 36, 141, 232, 323, 414))})
INDICES, STOCKS, STRIKES = 5, 215, 115
VOLATILITY, RANGE = 0.3, 0.12
RATES = "<intrRate><val>0.07</val><rl>0</rl><cpm>0</cpm><exm>12</exm></intrRate>"


def _array(losses, delta):
    return "<ra><r>1</r>" + "".join(f"<a>{loss:.2f}</a>" for loss in losses) + f"<d>{delta:.4f}</d></ra>"


def _priced(spot, strikes, directions, expiry):
    """Each contract's price, delta and sixteen losses."""
    ones = np.ones(len(strikes))

    def valued(move, shift):
        years = ones * (expiry - DATE).days / 365
        price = ones * spot * (1 + RANGE * move / 3)
        return option_value(directions, price, strikes, ones * (VOLATILITY + shift), years, 0.07, ones)

    price, delta = valued(0, 0)
    losses = [
        (price - valued(move, 0)[0]) * 0.35 if abs(move) > 3 else price - valued(move, 0.04 * (-1) ** number)[0]
        for number, move in enumerate(MOVES)
    ]
    return zip(price.tolist(), delta.tolist(), np.transpose(losses).tolist(), strict=True)


def _portfolios(number, symbol, spot, expiries, listed):
    def head(offset):
        return f"<pfId>{number + offset}</pfId><pfCode>{symbol}</pfCode><currency>INR</currency><cvf>1.00</cvf>"

    def dated(expiry):
        return (
            f"<pe>{expiry:%Y%m%d}</pe><cvf>1.00</cvf><sc>1.00000</sc><setlDate>{expiry:%Y%m%d}</setlDate>"
            f"<undC><exch>NSE</exch><pfId>{number}</pfId><cId>1</cId><s>B</s><i>1.00000</i></undC>{RATES}"
        )

    yield f"<phyPf>{head(0)}<phy><cId>1</cId><pe>00000000</pe><p>{spot:.2f}</p>{_array([0] * 16, 1)}</phy></phyPf>\n"
    yield f"<futPf>{head(1)}"
    for place, expiry in enumerate(MONTHLY, 1):
        ((price, _, losses),) = _priced(spot * (1 + place / 200), np.zeros(1), np.zeros(1, dtype=np.int64), expiry)
        yield f"<fut><cId>{place}</cId>{dated(expiry)}<p>{price:.2f}</p><d>1.00</d>{_array(losses, 1)}</fut>\n"
        listed.append((symbol, expiry.isoformat(), 0, ""))
    yield f"</futPf><oopPf>{head(2)}"
    strikes = np.repeat(spot + (np.arange(STRIKES) - STRIKES // 2) * (spot // 200), 2)
    for expiry in expiries:
        yield f"<series>{dated(expiry)}\n"
        priced = _priced(spot, strikes * 1.0, np.tile([1, -1], STRIKES), expiry)
        for strike, kind, (price, delta, losses) in zip(strikes.tolist(), "CP" * STRIKES, priced, strict=True):
            yield (
                f"<opt><cId>{10**6 + len(listed)}</cId><o>{kind}</o><k>{strike:.2f}</k><p>{price:.2f}</p>"
                f"<d>{delta:.8f}</d><v>{VOLATILITY:.8f}</v>{_array(losses, delta)}</opt>\n"
            )
            listed.append((symbol, expiry.isoformat(), strike, kind + "E"))
        yield "</series>"
    yield "</oopPf>\n"


def _commodity(number, symbol, spot, expiries):
    yield f"<ccDef><cc>{symbol}</cc><name>{symbol}</name><currency>INR</currency><somMeth>GROSS</somMeth>"
    for offset, kind in enumerate(("PHY", "FUT", "OOP")):
        yield (
            f"<pfLink><exch>NSE</exch><pfId>{number + offset}</pfId><pfCode>{symbol}</pfCode>"
            f"<pfType>{kind}</pfType><sc>1.00000</sc></pfLink>"
        )
    yield from (f"<adjRate><r>{each}</r><baseR>1</baseR><val>1.00000</val></adjRate>" for each in range(10))
    for name in ("scanTiers", "intraTiers", "interTiers"):
        yield f"<{name}><tier><tn>1</tn><sPe>{DATE:%Y%m%d}</sPe><ePe>20310624</ePe></tier></{name}>"
    yield "<somTiers><tier><tn>0</tn><rate><r>1</r><val>0</val></rate></tier></somTiers>"
    for priority, pair in enumerate(combinations(expiries, 2), 1):
        yield f"<dSpread><spread>{priority}</spread><chargeMeth>F</chargeMeth>"
        yield f"<rate><r>1</r><val>{spot * 0.0175:.6f}</val></rate>"
        for expiry, side in zip(pair, "AB", strict=True):
            yield f"<pLeg><cc>{symbol}</cc><pe>{expiry:%Y%m%d}</pe><rs>{side}</rs><i>1.000000</i></pLeg>"
        yield "</dSpread>"
    yield "</ccDef>\n"


def write_risk_file(path: Path, stocks: int = STOCKS) -> pd.DataFrame:
    """Returns the contracts written, in order."""
    underlyings = [(3 * each + 1, f"INDEX{each}", 20_000 + 9_000 * each, WEEKLY) for each in range(INDICES)]
    underlyings += [(3 * each + 101, f"STOCK{each:03}", 4_000 + 200 * each, MONTHLY) for each in range(stocks)]
    listed = []
    with path.open("w", encoding="ascii", newline="\r\n") as file:
        file.write('<?xml version="1.0"?>\n<spanFile><fileFormat>4.00</fileFormat><pointInTime>')
        file.write(f"<date>{DATE:%Y%m%d}</date><isSetl>1</isSetl><clearingOrg><ec>NSCCL</ec><exchange><exch>NSE</exch>")
        for each in underlyings:
            file.writelines(_portfolios(*each, listed))
        file.write("</exchange>")
        for each in underlyings:
            file.writelines(_commodity(*each))
        file.write("</clearingOrg></pointInTime></spanFile>\n")
    return pd.DataFrame(listed, columns=["symbol", "expiry", "strike", "option_type"])


def portfolios(contracts: pd.DataFrame, count: int) -> pd.DataFrame:
    """Each client has one to eight positions in one underlying, a fifth of them futures. Half trade an index."""
    random = np.random.default_rng(1)
    _, starts, sizes = np.unique(contracts["symbol"].to_numpy(dtype=str), return_index=True, return_counts=True)
    index, stock = random.integers(INDICES, size=count), random.integers(INDICES, len(starts), size=count)
    underlying = np.where(random.random(count) < 0.5, index, stock)
    client = np.repeat(np.arange(count), random.integers(1, 9, size=count))
    choices = np.where(random.random(len(client)) < 0.2, len(MONTHLY), sizes[underlying[client]])
    rows = pd.DataFrame({"client": client, "row": starts[underlying[client]] + random.integers(choices)})
    rows = rows.drop_duplicates()
    net = random.integers(1, 20, size=len(rows)) * random.choice([-25, 25], size=len(rows))
    held = contracts.take(rows["row"]).reset_index(drop=True)
    kind = np.where(held["option_type"] == "", "FUT", "OPT")
    return held.assign(
        date=DATE.isoformat(),
        clearing_member="CM1",
        trading_member="TM1",
        client=[f"C{each:06}" for each in rows["client"]],
        instrument=np.char.add(kind, np.where(held["symbol"].str.startswith("INDEX"), "IDX", "STK")),
        long=np.maximum(net, 0),
        short=np.maximum(-net, 0),
    )
