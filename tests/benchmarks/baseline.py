"""The commodity evening in plain, vectorised pandas, with no checks and no audit trail: BOOK_FOLDER OUT_FOLDER."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

HOLDER = ["clearing_member", "trading_member", "client"]
OPTION = ["symbol", "expiry", "strike", "option_type"]
PLACES = dict(zip([3, 5, 7, 9, 10, 11, 12, 22, 24], [*HOLDER, *OPTION, "long", "short"], strict=True))


def exercise(options: pd.DataFrame) -> pd.DataFrame:
    options["sign"] = options["option_type"].map({"CE": 1, "PE": -1})
    options["move"] = options["settlement_price"] - options["strike"]
    asked = {kind: options["quantity"].where(options["instruction"] == kind, 0) for kind in ("explicit", "contrary")}
    in_band = options["move"].abs() < 2.5 * options["strike_interval"]
    rules = [in_band, options["move"] * options["sign"] > 0]
    return options.assign(
        exercised=np.select(rules, [asked["explicit"], options["long"] - asked["contrary"]]).astype(int)
    )


def assign(options: pd.DataFrame) -> pd.DataFrame:
    lots = options[["long", "short", "exercised"]].floordiv(options["lot_size"], axis=0)
    lots["series"] = options.groupby(OPTION).ngroup()
    totals = lots.groupby("series")[["long", "exercised"]].transform("sum")
    lots["whole"], lots["rest"] = divmod(lots["short"] * totals["exercised"], totals["long"])
    spare = totals["exercised"] - lots.groupby("series")["whole"].transform("sum")
    queue = lots.sample(frac=1, random_state=0).sort_values("rest", ascending=False, kind="stable")
    place = queue.groupby("series").cumcount().sort_index()
    return options.assign(assigned=(lots["whole"] + (place < spare)) * options["lot_size"])


def main(book: Path, out: Path) -> None:
    held = pd.read_csv(book / "positions.csv", header=None, usecols=list(PLACES)).rename(columns=PLACES)
    terms = pd.read_csv(book / "products.csv").merge(pd.read_csv(book / "prices.csv")[["symbol", "settlement_price"]])
    is_future = held["option_type"] == "FF"
    options = assign(exercise(held[~is_future].merge(terms).merge(pd.read_csv(book / "instructions.csv"), "left")))
    options["net"] = (options["exercised"] - options["assigned"]) * options["sign"]
    moved = options[options["net"] != 0].eval("cash = net * move * multiplier")[[*HOLDER, *OPTION, "net", "cash"]]
    futures = pd.concat([held[is_future].eval("net = long - short"), moved])
    tables = {
        "exercises": options.query("long > 0")[[*HOLDER, *OPTION, "long", "exercised"]],
        "assignments": options.query("short > 0")[[*HOLDER, *OPTION, "short", "assigned"]],
        "devolvements": moved,
        "closing": futures.groupby([*HOLDER, "symbol"])["net"].sum().reset_index(),
    }
    with closing(sqlite3.connect(out / "baseline.db")) as database:
        held.to_sql("positions", database, index=False)
        for name, table in tables.items():
            table.to_sql(name, database, index=False)
            table.to_csv(out / f"{name}.csv", index=False)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
