"""Small evenings for the margin tests. A position is client, instrument, series, long and short."""

from tests.support import POSITIONS, PRICES, csv

# Seven days' risk at 24% a year makes the price range 3.5 × 0.24 × √(7 ÷ 252) = 14% of the price.
RANGE_OF_14 = {"volatility": 24, "risk_days": 7}
COLLATERAL = "clearing_member,trading_member,client,collateral"
POLLS = "date,symbol,spot_price"


def chana(desk, symbol="CHANA", **fields):
    usual = {"rulebook": "futures-ctm", "lot_size": 10, "multiplier": 10, "strike_interval": 50}
    desk.save_product(symbol, **usual | RANGE_OF_14 | fields)


def silver(desk, symbol="SILVER", **fields):
    desk.save_product(symbol, **{"rulebook": "goods-ctm", "lot_size": 30, "multiplier": 1} | RANGE_OF_14 | fields)


def hold(desk, write, day, *positions, prices=(), files=()):
    """A client may be written `CM,TM,A`; a bare one clears through CM1 and TM1."""
    named = [each if each.count(",") > 7 else f"CM1,TM1,{each}" for each in positions]
    texts = [csv(POSITIONS, *(f"{day},{each}" for each in named)), *files]
    texts += [csv(PRICES, *(f"{day},{each}" for each in prices))] if prices else []
    desk.load([write(f"{day}-{number}.txt", text) for number, text in enumerate(texts)], date=day)


def by_client(desk, column, table="margins", **when):
    frame = desk.table(table, **when)
    assert frame["client"].is_unique
    return dict(zip(frame["client"], frame[column], strict=True))


def warning_text(desk, table="margins"):
    return " ".join(str(each) for each in desk.table(table).attrs["warnings"])
