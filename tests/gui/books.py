"""A small guar seed expiry, after NCCL/CLEARING-033/2024: lot 5 t, 10 quintals a tonne, settling at 4,080."""

from tests.support import POSITIONS, PRICES, csv

DAY = "2024-07-26"


def position(client, strike, long, short, symbol="GUARSEED10", kind="CE"):
    return DAY, "CM1", "TM1", client, "OPTFUT", symbol, DAY, strike, kind, long, short


SHORTS = [position(client, 3900, 0, short) for client, short in zip("ABCD", (45, 30, 20, 5), strict=True)]
BOOK = csv(POSITIONS, position("L", 3900, 100, 0), *SHORTS, position("M", 4200, 10, 0), position("A", 4200, 0, 10))
PRICE = csv(PRICES, f"{DAY},GUARSEED10,2024-08-20,4080")
