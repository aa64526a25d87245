"""Made-up evenings whose figures are worked out by hand in the tests, and ways to read what went out."""

import csv as csv_module
import json

from pypdf import PdfReader

from tests.support import POSITIONS, PRICES, PRODUCTS, csv

DAY, BEFORE, NEXT_MONTH = "2026-11-24", "2026-11-23", "2026-12-29"
TRADES = "date,clearing_member,trading_member,client,instrument,symbol,expiry,strike,option_type,side,quantity,price"


def load(desk, folder, **files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return desk.load([folder / f"{name}.csv" for name in files])


def stock_rows(day=DAY):
    """BUYER holds a call that ends 50 in the money and a put that lapses. HEDGED sold the call, with a future."""
    return [
        (day, "CM1", "TM1", "BUYER", "OPTSTK", "MADEUP", DAY, 1000, "CE", 500, 0),
        (day, "CM1", "TM1", "BUYER", "OPTSTK", "MADEUP", DAY, 900, "PE", 500, 0),
        (day, "CM2", "TM2", "HEDGED", "OPTSTK", "MADEUP", DAY, 1000, "CE", 0, 500),
        (day, "CM2", "TM2", "HEDGED", "FUTSTK", "MADEUP", DAY, "", "", 500, 0),
        (day, "CM2", "TM3", "SELLER", "FUTSTK", "MADEUP", DAY, "", "", 0, 500),
        (day, "CM2", "TM3", "IDLE", "OPTSTK", "MADEUP", DAY, 900, "PE", 0, 500),
    ]


def stock_expiry(desk, folder):
    prices = csv(PRICES, (BEFORE, "MADEUP", DAY, 1040), (DAY, "MADEUP", DAY, 1050))
    load(desk, folder, positions=csv(POSITIONS, *stock_rows()), prices=prices)
    desk.expire(seed=1)


PULSE_PRODUCT = csv(f"{PRODUCTS},exchange,unit", "PULSE,futures-itm,10,10,50,NCDEX,t")
PULSE_PRICES = csv(PRICES, (DAY, "PULSE", NEXT_MONTH, 4500))


def pulse_call(account, long, short):
    """An option on futures that ends 500 in the money, so that a tonne is worth 5,000."""
    return (DAY, *account, "OPTFUT", "PULSE", DAY, 4000, "CE", long, short)


def manifest(folder):
    return json.loads((folder / "manifest.json").read_bytes())


def text_of(path):
    return " ".join(word for page in PdfReader(path).pages for word in page.extract_text().split())


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv_module.DictReader(file))
