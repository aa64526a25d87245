"""Large made-up market books, as a PS03 with the files that go beside it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from clearing_desk.basics.formatting import day_text
from tests.support import INSTRUCTIONS, PRICES, PRODUCTS, csv

DAY = "2025-02-27"
ROWS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Market:
    symbols: int
    instruments: tuple[str, str]
    option_expiries: tuple[str, ...]
    future_expiries: tuple[str, ...]
    strikes_each_side: int
    lot: int
    multiplier: int


MARKETS = {
    "commodity": Market(12, ("FUTCOM", "OPTFUT"), (DAY,), ("2025-03-20",), 10, 5, 10),
    "stocks": Market(220, ("FUTSTK", "OPTSTK"), (DAY, "2025-03-27"), (DAY, "2025-03-27"), 14, 500, 1),
}


def _contracts(market):
    """Symbol, expiry, strike, option type, price in rupees, and its share of the holders."""
    for number in range(market.symbols):
        symbol, middle = f"MADEUP{number:03}", 2000 + 50 * number
        price = middle + (0, 10, 25, 40)[number % 4]
        yield from ((symbol, expiry, 0, "FF", price, 9.0) for expiry in market.future_expiries)
        for expiry in market.option_expiries:
            for step in range(-market.strikes_each_side, market.strikes_each_side + 1):
                yield from (
                    (symbol, expiry, middle + 50 * step, kind, price, 0.92 ** abs(step)) for kind in ("CE", "PE")
                )


def _holdings(weights, rows, random):
    """Each contract's writers hold its holders' sizes in another order, so that it balances."""
    clients = max(rows // 4, 2000)
    pairs = np.clip(np.round(rows / 2 * weights / weights.sum()).astype(int), 1, clients // 2)
    contract = np.repeat(np.arange(len(pairs)), pairs)
    lots = random.geometric(0.2, len(contract))
    written = lots[np.lexsort((random.random(len(contract)), contract))]
    chosen = [random.choice(clients, (2, count), replace=False) for count in pairs]
    client, none = np.concatenate(chosen, axis=1).ravel(), np.zeros_like(lots)
    order = np.argsort(client, kind="stable")
    return [each[order] for each in (client, np.tile(contract, 2), np.append(lots, none), np.append(none, written))]


def _code(prefix, numbers, digits):
    return pc.binary_join_element_wise(prefix, pc.utf8_lpad(pa.array(numbers).cast(pa.string()), digits, "0"), "")


def _append(file, columns):
    length = max(len(each) for each in columns if not isinstance(each, str))
    arrays = [pa.repeat(each, length) if isinstance(each, str) else each for each in columns]
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    pyarrow.csv.write_csv(pa.table(arrays, names=list(map(str, range(len(arrays))))), file, options)


def write_book(folder: Path, name: str, rows: int) -> list[Path]:
    market, random = MARKETS[name], np.random.default_rng(7)
    symbol, expiry, strike, kind, price, weight = map(np.array, zip(*_contracts(market), strict=True))
    named = [
        pa.array(np.where(strike > 0, market.instruments[1], market.instruments[0])),
        pa.array(symbol),
        pa.array(map(day_text, expiry)),
        pa.array(f"{each}.00" for each in strike),
        pa.array(kind),
    ]
    holdings = _holdings(weight, rows, random)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "positions.csv").open("wb") as positions, (folder / "instructions.csv").open("wb") as instructions:
        instructions.write(f"{INSTRUCTIONS}\n".encode())
        for start in range(0, len(holdings[0]), ROWS_AT_ONCE):
            client, contract, long, short = (each[start : start + ROWS_AT_ONCE] for each in holdings)
            long, short, worth = long * market.lot, short * market.lot, (strike == 0)[contract] * market.multiplier
            account = [_code("M", client % 40, 5), _code("T", client % 400, 4), _code("C", client, 7)]
            what = [each.take(contract) for each in named]

            def money(rupees):
                return pc.binary_join_element_wise(pa.array(rupees).cast(pa.string()), ".00", "")

            before, now = (
                [pa.array(long), money(long * worth * at), pa.array(short), money(short * worth * at)]
                for at in (price[contract] - 7, price[contract])
            )
            head = [day_text(DAY), "F", "S", account[0], "M", account[1], "C", account[2], *what, "0"]
            tail = [money(price[contract]), "0.00", money((long - short) * worth * 7), "0.00", "0.00"]
            _append(positions, [*head, *before, "0", "0.00", "0", "0.00", *now, "0", "0", *now, *tail])
            asks = np.flatnonzero((worth == 0) & (long > 0) & (random.random(len(long)) < 0.02))
            words = pa.array(["contrary", "explicit"]).take(random.integers(0, 2, len(asks)))
            _append(instructions, [*(each.take(asks) for each in account + what[1:]), words, pa.array(long[asks])])
    futures = [(DAY, *each) for each in zip(symbol[strike == 0], expiry[strike == 0], price[strike == 0], strict=True)]
    (folder / "prices.csv").write_text(csv(PRICES, *futures))
    rulebook = "futures-ctm" if name == "commodity" else "stock-delivery"
    products = [(each, rulebook, market.lot, market.multiplier, 50) for each in np.unique(symbol)]
    (folder / "products.csv").write_text(csv(PRODUCTS, *products))
    if name != "commodity":
        (folder / "instructions.csv").unlink()
    return sorted(folder.iterdir())
