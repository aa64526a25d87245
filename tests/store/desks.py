"""Small made-up desks, and ways to look at one from outside."""

import sqlite3
import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path

from clearing_desk import Desk
from tests.support import POSITIONS, PRICES, PRODUCTS, csv

EXPIRY_DAY, FUTURE, ACTION_DAY = "2021-03-10", "2021-03-19", "2021-03-02"
CALL = "PULSE 10-Mar-2021 4000 CE"
FIRST, SECOND = "First officer", "Second officer"


def _written(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", newline="")
    return [folder / name for name in files]


def expiry_files(folder, day=EXPIRY_DAY, pairs=2):
    """Each pair is one long and one short of 100 in a call that is 500 in the money."""
    held = [
        (day, member, f"T{member}", f"{side}{number}", "OPTFUT", "PULSE", day, 4000, "CE", long, 100 - long)
        for number in range(1, pairs + 1)
        for member, side, long in (("M1", "L", 100), ("M2", "S", 0))
    ]
    files = {
        "products.csv": csv(PRODUCTS, "PULSE,futures-itm,10,1,50"),
        f"positions-{day}.csv": csv(POSITIONS, *held),
        f"prices-{day}.csv": csv(PRICES, (day, "PULSE", FUTURE, 4500)),
    }
    return _written(folder, files)


def action_files(folder):
    """One long and one short future in a stock whose lot is 500."""
    held = [
        (ACTION_DAY, member, f"T{member}", client, "FUTSTK", "MADEUP", "2021-03-25", "", "", long, 500 - long)
        for member, client, long in (("M1", "L1", 500), ("M2", "S1", 0))
    ]
    prices = [(day, "MADEUP", "2021-03-25", 200) for day in ("2021-03-01", ACTION_DAY)]
    return _written(folder, {"stock.csv": csv(POSITIONS, *held), "stock-prices.csv": csv(PRICES, *prices)})


def prepare(desk, folder):
    """An adjustment on one date, and an instruction and an expiry run on a later one."""
    desk.load(action_files(folder))
    desk.adjust("MADEUP", "2021-03-03", split="10:5", lot=500)
    desk.load(expiry_files(folder))
    desk.instruct("L1", CALL, "contrary", 40)
    desk.expire(seed=7)


@cache
def _prepared_bytes():
    with tempfile.TemporaryDirectory() as name:
        with Desk(Path(name, "prepared.desk"), officer=FIRST) as desk:
            prepare(desk, Path(name))
        return Path(name, "prepared.desk").read_bytes()


def prepared(path):
    """A copy of a desk that has been through `prepare`, which is quicker than doing it again."""
    path.touch(0o600)
    path.write_bytes(_prepared_bytes())
    return path


def sign(path, date=None, officer=SECOND):
    with Desk(path, officer=officer) as other:
        return other.sign_off(date=date)


def outside(path, script):
    """What somebody with a SQLite tool might do."""
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def query(path, select):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(select).fetchall()


def contents(folder):
    """Every file under a folder with its bytes, and every folder with None."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None for path in folder.rglob("*")
    }


def second_step(database):
    """Stands for a later version's migration."""
    database.create_table("later", {"id": int, "note": str}, pk="id", strict=True)
    database.execute("alter table calendar_days add column note text not null default ''")
