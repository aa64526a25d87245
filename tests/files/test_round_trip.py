"""Whatever the desk writes for a table that it also reads loads into another desk, and gives the same table."""

import pytest

from clearing_desk import Desk
from tests.files.samples import ACCOUNT, SAMPLES
from tests.support import INSTRUCTIONS, POSITIONS, PRICES, csv

DAY = "2020-11-24"
BOOK = csv(
    POSITIONS,
    f"{DAY},CM1,TM1,00417,OPTFUT,CHANA,{DAY},4262.50,CE,1200,0",
    f"{DAY},CM1,TM1,NA,OPTFUT,CHANA,{DAY},4262.50,CE,0,1200",
    f"{DAY},CM1,TM2,1E5,FUTSTK,M&M,2020-11-26,,,1500,0",
    f"{DAY},CM2,TM3,K9,FUTSTK,M&M,2020-11-26,,,0,1500",
    f"{DAY},CM1,TM1,00417,OPTBLN,SILVER,{DAY},60000,CE,30,0",
    f"{DAY},CM1,TM2,1E5,OPTBLN,SILVER,{DAY},60000,CE,0,30",
)
FILES = {
    "positions": BOOK,
    "trades": csv(
        f"date,{ACCOUNT},instrument,symbol,expiry,strike,option_type,side,quantity,price",
        f"{DAY},CM1,TM1,00417,OPTFUT,CHANA,{DAY},4262.50,CE,buy,10,12.35",
        f"{DAY},CM2,TM3,K9,FUTSTK,M&M,2020-11-26,,,sell,500,1280.0525",
    ),
    "prices": csv(PRICES, f"{DAY},CHANA,2020-12-18,4525.25", f"{DAY},M&M,2020-11-26,1281.60", f"{DAY},M&M,,1280"),
    "polls": csv("date,symbol,spot_price", f"{DAY},SILVER,60120.50", "2020-11-23,SILVER,", "2020-11-20,SILVER,61004"),
    "products": csv(
        "symbol,rulebook,lot_size,multiplier,extreme_loss_rate,other_centres", 'MENTHA,futures-ctm,360,1,1.25,"A, B"'
    ),
    "holidays": SAMPLES["holidays"],
    "instructions": csv(
        INSTRUCTIONS + ",reason", f'CM1,TM1,00417,CHANA,{DAY},4262.50,CE,contrary,30,"By phone, at 4 ""sharp"""'
    ),
    "intentions": csv(
        f"time,{ACCOUNT},symbol,centre,side,quantity,premium",
        "2020-11-25 10:05:00,CM1,TM1,00417,SILVER,Delhi,receive,30,-12.50",
    ),
    "collateral": csv(f"{ACCOUNT},collateral", "CM1,TM1,00417,1250000.50", "CM2,TM3,K9,0"),
    "holdings": csv(f"{ACCOUNT},symbol,holding", "CM2,TM3,K9,M&M,1500"),
    "coming-actions": csv(
        "SYMBOL,COMPANY NAME,SERIES,PURPOSE,FACE VALUE,EX-DATE", "M&M,Made-up Limited,EQ,Dividend - 150%,5,25-Nov-2020"
    ),
}
"""By the name of the table that shows them."""
PLACE = ["file", "line", "source"]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("name", FILES)
def test_a_saved_table_loads_back(write, tmp_path, name, ending):
    book = [] if name == "positions" else [write("book.csv", BOOK)]
    saved = tmp_path / f"saved.{ending}"
    with Desk(tmp_path / "first.desk") as first, Desk(tmp_path / "second.desk") as second:
        first.load([*book, write("given.csv", FILES[name])])
        first.save_table(name, saved)
        outcome = second.load([*book, saved], date=DAY)
        written, again = (desk.table(name).drop(columns=PLACE, errors="ignore") for desk in (first, second))
    assert len(written)
    assert again.to_dict("records") == written.to_dict("records")
    assert [str(problem) for problem in outcome.warnings if problem.code == "left-out"] == []
