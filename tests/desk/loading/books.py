"""Small files of 27 March 2025, and what the desk makes of them."""

from tests.files.samples import UDIFF_BHAVCOPY
from tests.support import POSITIONS, csv, rows

DAY = "2025-03-27"
BHAVCOPY = csv(
    UDIFF_BHAVCOPY,
    f"{DAY},{DAY},FO,NSE,STF,ALPHA,,2025-04-24,2025-04-24,,,105,105,104,500",
    f"{DAY},{DAY},FO,NSE,STO,ALPHA,,{DAY},{DAY},100,CE,4,104,104,500",
    f"{DAY},{DAY},FO,NSE,IDO,NIFTY,,2025-04-03,2025-04-03,23000,PE,90,90,23500,75",
    f"{DAY},{DAY},FO,NSE,IDO,NIFTY,,2025-04-24,2025-04-24,23000,PE,190,190,23500,75",
)
NET_REPORT = csv(
    "Client ID,Trading Symbol,Product,Net Qty",
    "A1,ALPHA25MAR100CE,NRML,1500",
    "A1,ALPHA25MAR100CE,MIS,-500",
    "B2,ALPHA25MAR100CE,NRML,-500",
    "B2,NIFTY25APR23000PE,NRML,-75",
    "B2,NIFTY2540323000PE,NRML,150",
)


def futures(member="TM1", **longs):
    return csv(POSITIONS, *(f"{DAY},CM1,{member},{code},FUTSTK,ALPHA,2025-04-24,,,{n},0" for code, n in longs.items()))


def exchange_row(client, brought=0, bought=0, sold=0, *, held=None, after=None):
    """A PS03 row in ALPHA's April future, brought forward at 100, bought at 102, sold at 103 and settled at 105."""
    held = brought + bought - sold if held is None else held
    figures = [brought, brought * 100, 0, 0, bought, bought * 102, sold, sold * 103, held, 0, 0, 0, 0, 0]
    figures += [held if after is None else after, 0, 0, 0, 105, 0, 0, 0, 0]
    return f"27-Mar-2025,F,S,CM1,M,TM1,C,{client},FUTSTK,ALPHA,24-Apr-2025,0.00,FF,0,{','.join(map(str, figures))}\n"


def held(desk, **options):
    return rows(desk.table("positions", **options), "client", "long")


def codes(outcome):
    return [problem.code for problem in outcome.warnings]


def doubts(desk, table="positions"):
    return [problem.code for problem in desk.table(table).attrs["warnings"]]
