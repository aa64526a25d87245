"""Evenings in a few lines. A client's first letter is its clearing member, and its first two its trading member."""

import hashlib

from tests.files.samples import UDIFF_POSITIONS
from tests.support import INSTRUCTIONS, POSITIONS, PRICES, csv, ps03_row, rows

TRADES = POSITIONS.replace("long,short", "side,quantity,price")
BHAVCOPY = (
    "TradDt,BizDt,Sgmt,Src,FinInstrmTp,TckrSymb,SctySrs,XpryDt,FininstrmActlXpryDt,StrkPric,OptnTp,ClsPric,"
    "UndrlygPric,SttlmPric,NewBrdLotQty"
)


def account(client):
    return f"{client[0]},{client[:2]},{client}"


def future(symbol, expiry, instrument="FUTCOM"):
    return f"{instrument},{symbol},{expiry},,"


def option(symbol, expiry, name, instrument="OPTFUT"):
    return f"{instrument},{symbol},{expiry},{name[:-2]},{name[-2:]}"


def positions(day, *held):
    """Each is a client, a contract, and long and short quantities."""
    return csv(POSITIONS, *((day, account(client), *rest) for client, *rest in held))


def pair(contract, quantity, buyer="A", seller="B"):
    return (buyer, contract, quantity, 0), (seller, contract, 0, quantity)


def trades(day, *dealt):
    return csv(TRADES, *((day, account(client), *rest) for client, *rest in dealt))


def prices(*quoted):
    return csv(PRICES, *quoted)


def polls(*polled):
    return csv("date,symbol,spot_price", *polled)


def instructions(*given):
    return csv(
        INSTRUCTIONS, *((account(client), contract.partition(",")[2], *rest) for client, contract, *rest in given)
    )


def ps03(day, *held):
    """Each is a client, a contract and the figures that are not 0."""
    return "".join(
        ps03_row(day, account(client).split(","), contract.replace(",,", ",0,FF"), **figures) + "\n"
        for client, contract, figures in held
    )


def bhavcopy(day, *listed, exchange="NSE", settles=None, underlying=""):
    """Each is a contract, its settlement price and its lot."""
    lines = []
    for contract, price, lot in listed:
        instrument, symbol, expiry, strike, option_type = contract.split(",")
        dates = expiry, settles or expiry
        lines.append(
            (day, day, "FO", exchange, instrument, symbol, "", *dates, strike, option_type, 1, underlying, price, lot)
        )
    return csv(BHAVCOPY, *lines)


def load(desk, write, *texts, **options):
    names = (hashlib.sha256(text.encode()).hexdigest()[:8] for text in texts)
    return desk.load([write(f"{name}.csv", text) for name, text in zip(names, texts, strict=True)], **options)


def shown(desk, table, columns, date=None):
    return rows(desk.table(table, date=date), *columns.split())


def warned(result):
    """The codes of an outcome's or a table's warnings."""
    return {each.code for each in (result.attrs["warnings"] if hasattr(result, "attrs") else result.warnings)}


def udiff_positions(day, source, *held):
    """Each is a client, a contract, its actual expiry and lot, and a long quantity that was not traded on the day."""
    lines = []
    for client, contract, actual_expiry, lot, long in held:
        names = "FinInstrmTp TckrSymb XpryDt StrkPric OptnTp ClrMmbId BrkrOrCtdnPtcptId ClntId"
        cells = dict(zip(names.split(), f"{contract},{account(client)}".split(","), strict=True))
        cells |= {"Src": source, "RptgDt": day, "BizDt": day, "FininstrmActlXpryDt": actual_expiry, "NewBrdLotQty": lot}
        cells |= dict.fromkeys(["OpngLngQty", "PreExrcAssgndLngQty", "PstExrcAssgndLngQty"], long)
        lines.append([cells.get(name, "") for name in UDIFF_POSITIONS.split(",")])
    return csv(UDIFF_POSITIONS, *lines)
