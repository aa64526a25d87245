"""Writes what is kept of the release of format 1: a desk that uses every feature, its tables, and the public surface.

It was run once, against d26eb72, as `python -m tests.release.make_desk`. Later code is judged by what it wrote, so it
refuses to write over it. No client, member, position or price here is real.
"""

import contextlib
import gzip
import json
import os
import sqlite3
import tempfile
from pathlib import Path

import clearing_desk
from clearing_desk import Desk
from clearing_desk.store.migrations import STEPS
from tests.release import reading

ACTION, SILVER, CHANA, STOCK, OPEN = "2020-11-04", "2020-11-24", "2020-12-10", "2020-12-31", "2021-01-11"
ACCOUNT, SERIES = "clearing_member,trading_member,client", "symbol,expiry,strike,option_type"
A, B, C, D = "CM1,TM1,A", "CM1,TM2,B", "CM2,TM3,C", "CM2,TM3,00417"
PRICES = "date,symbol,expiry,settlement_price"
TRADES = f"date,{ACCOUNT},instrument,{SERIES},side,quantity,price"


def write(name, *lines):
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def positions(day, *pairs):
    """Each pair is a contract, its holder, its writer and the quantity."""
    rows = [
        row
        for contract, holder, writer, size in pairs
        for row in (f"{day},{holder},{contract},{size},0", f"{day},{writer},{contract},0,{size}")
    ]
    return write(f"positions_{day}.csv", f"date,{ACCOUNT},instrument,{SERIES},long,short", *rows)


def ps03(account, contract, long, short, price, exercised=0, assigned=0, day="31-Dec-2020"):
    clearing, trading, client = account.split(",")
    held, after = f"{long},0.00,{short},0.00", f"{long - exercised},0.00,{short - assigned},0.00"
    return (
        f"{day},F,S,{clearing},M,{trading},C,{client},{contract},0,{held},0,0.00,0,0.00,{held},"
        f"{exercised},{assigned},{after},{price},0.00,0.00,0.00,0.00"
    )


def risk_file(near="20201231", far="20210128"):
    """Of the day on which the near contracts expire."""

    def array(price_range, delta):
        moves = [0, 0, 1, 1, -1, -1, 2, 2, -2, -2, 3, 3, -3, -3, 2.1, -2.1]
        losses = "".join(f"<a>{-price_range * delta * move / 3:.2f}</a>" for move in moves)
        return f"<ra><r>1</r>{losses}<d>{delta}</d></ra>"

    def named(number):
        return f"<pfId>{number}</pfId><pfCode>ALPHA</pfCode><cvf>1</cvf>"

    def option(kind, strike, price, delta):
        return f"<opt><o>{kind}</o><k>{strike}</k><p>{price}</p>{array(90, delta)}</opt>"

    return write(
        "risk.spn",
        '<?xml version="1.0"?>',
        f"<spanFile><fileFormat>4.00</fileFormat><pointInTime><date>{near}</date>",
        "<clearingOrg><ec>CC</ec><exchange><exch>X</exch>",
        f"<phyPf>{named(1)}<phy><cId>1</cId><pe>00000000</pe><p>640</p></phy></phyPf>",
        f"<futPf>{named(2)}<fut><pe>{near}</pe><p>640</p>{array(90, 1)}</fut>",
        f"<fut><pe>{far}</pe><p>643.5</p>{array(90, 1)}</fut></futPf>",
        f"<oopPf>{named(3)}<series><pe>{near}</pe>{option('C', 600, 40, 0.9)}{option('P', 620, 0.05, -0.1)}</series>",
        f"<series><pe>{far}</pe>{option('C', 660, 14, 0.4)}</series></oopPf></exchange><ccDef><cc>ALPHA</cc>",
        *(f"<pfLink><exch>X</exch><pfId>{number}</pfId></pfLink>" for number in (1, 2, 3)),
        "<dSpread><spread>1</spread><chargeMeth>F</chargeMeth><rate><r>1</r><val>12</val></rate>",
        f"<pLeg><pe>{near}</pe><rs>A</rs><i>1</i></pLeg><pLeg><pe>{far}</pe><rs>B</rs><i>1</i></pLeg></dSpread>",
        "</ccDef><interSpreads></interSpreads></clearingOrg></pointInTime></spanFile>",
    )


def reference(desk):
    products = write(
        "products.csv",
        "symbol,rulebook,lot_size,multiplier,strike_interval,exchange,volatility,volatility_category,extreme_loss_rate",
        "ALPHA,stock-delivery,500,1,20,NSE,32,medium,3.5",
        "BETA,stock-delivery,3000,1,5,NSE,32,medium,3.5",
        "SILVER,goods-ctm,30,1,250,NSE,19,low,1",
    )
    desk.load([products, write("holidays.csv", "date,holiday,exchange", "2021-02-15,A made-up holiday,NSE")])
    desk.save_product(
        "CHANA",
        rulebook="futures-ctm",
        lot_size="10",
        multiplier="10",
        strike_interval="50",
        exchange="NCDEX",
        volatility="24",
        volatility_category="low",
        extreme_loss_rate="1",
        client_limit="100",
        member_limit="150",
    )
    desk.set_holiday("2020-12-11", "Another made-up holiday", exchange="NCDEX")
    desk.set_rate(desk.table("rates").iloc[0, 0], "0.06", valid_from="2020-12-01")
    desk.configure("export-waits", "no")
    desk.configure("instruction-columns", "client=Client Code, symbol, expiry, strike, option_type, quantity")


def corporate_actions(desk):
    """A bonus and a dividend are approved. The date is signed and then reopened."""
    book = positions(
        ACTION,
        ("FUTSTK,ALPHA,2020-11-26,,", A, C, 1000),
        ("OPTSTK,ALPHA,2020-11-26,1240,CE", B, D, 500),
        ("FUTSTK,BETA,2020-11-26,,", C, B, 3000),
        ("OPTSTK,BETA,2020-11-26,250,PE", A, D, 6000),
    )
    prices = write(
        "stock_prices.csv",
        PRICES,
        f"{ACTION},ALPHA,,1243.60",
        f"{ACTION},ALPHA,2020-11-26,1244.45",
        "2020-11-03,ALPHA,2020-11-26,1242.55",
        f"{ACTION},BETA,,251.30",
        f"{ACTION},BETA,2020-11-26,252.15",
        "2020-11-03,BETA,2020-11-26,250.25",
    )
    lots = write("lots.csv", "UNDERLYING,SYMBOL,NOV-20,DEC-20", "Alpha,ALPHA,500,500", "Beta,BETA,3000,3000")
    announced = write(
        "actions.csv",
        "SYMBOL,PURPOSE,FACE VALUE,EX-DATE",
        "ALPHA,Bonus 1:2,10,05-Nov-2020",
        "BETA,Interim Dividend - Rs 14.50 Per Share,2,05-Nov-2020",
    )
    desk.load([book, prices, lots, announced], date=ACTION)
    desk.adjust("ALPHA", "2020-11-05", bonus="1:2", date=ACTION)
    desk.adjust("BETA", "2020-11-05", dividend="15", date=ACTION)
    desk.withdraw_action("BETA", reason="The wrong amount", date=ACTION)
    desk.adjust("BETA", "2020-11-05", dividend="14.50", reason="As announced", date=ACTION)


def options_in_goods(desk):
    book = positions(
        SILVER,
        (f"OPTCOM,SILVER,{SILVER},58750,CE", A, C, 120),
        (f"OPTCOM,SILVER,{SILVER},58750,CE", B, D, 120),
        (f"OPTCOM,SILVER,{SILVER},60500,PE", C, A, 30),
    )
    polls = write("polls.csv", "date,symbol,spot_price", f"{SILVER},SILVER,60410", "2020-11-20,SILVER,60655")
    desk.load([book, polls])
    desk.set_poll("SILVER", "60580", date="2020-11-19")
    desk.expire(seed=2020, date=SILVER)
    header = f"time,{ACCOUNT},symbol,centre,side,quantity,premium"
    desk.load([write("intentions.csv", header, f"2020-11-25 10:00:00,{A},SILVER,Delhi,receive,60,20")], date=SILVER)
    desk.intend("B", "SILVER", "Delhi", "receive", 60, 50, time="2020-11-25 10:05", date=SILVER)
    desk.intend("C", "SILVER", "Delhi", "deliver", 90, 10, time="2020-11-25 10:10", date=SILVER)
    desk.intend("00417", "SILVER", "Mumbai", "deliver", 60, 0, time="2020-11-25 10:15", date=SILVER)
    desk.cancel_intention(4, reason="Withdrawn by telephone", date=SILVER)
    desk.load([write("funds.csv", "clearing_member,funds_available", "CM1,50000")], date=SILVER)
    desk.set_funds_available("CM2", "1000.50", date=SILVER)


def options_on_futures(desk):
    """Instructions, a tie in the second round, an officer's price and a re-run."""
    deep, near, future = f"OPTFUT,CHANA,{CHANA},4150,CE", f"OPTFUT,CHANA,{CHANA},4500,CE", "FUTCOM,CHANA,2020-12-18,,"
    book = positions(
        CHANA,
        (deep, A, C, 30),
        (deep, B, D, 30),
        (near, C, A, 200),
        (f"OPTFUT,CHANA,{CHANA},4900,PE", D, B, 40),
        ("OPTFUT,CHANA,2021-01-11,4600,CE", A, D, 400),
        (future, C, B, 150),
    )
    trades = write("trades.csv", TRADES, f"{CHANA},{C},{near},buy,20,52.5", f"{CHANA},{A},{near},sell,20,52.5")
    prices = write("prices.csv", PRICES, f"{CHANA},CHANA,2020-12-18,4525", f"{CHANA},CHANA,2021-01-20,4560")
    given = write(
        "instructions.csv", f"{ACCOUNT},{SERIES},instruction,quantity", f"{C},CHANA,{CHANA},4500,CE,explicit,150"
    )
    collateral = write("collateral.csv", f"{ACCOUNT},collateral", f"{A},9000000", f"{B},1000", f"{C},2500.50")
    desk.load([book, trades, prices, given, collateral], date=CHANA)
    desk.set_price("CHANA", "4490", expiry="2020-12-18", date="2020-12-09")
    desk.configure("cut-off", "17:30", date=CHANA)
    desk.instruct("A", "CHANA 10-Dec-2020 4150 CE", "contrary", 10, reason="Asked by telephone", date=CHANA)
    desk.expire(seed=1, date=CHANA)
    desk.set_final_price("CHANA", "4530", reason="Corrected by the exchange", date=CHANA)
    desk.expire(seed=2, reason="The price was corrected", date=CHANA)
    desk.add_cash_entry("A", "-1250.50", "A late correction", date=CHANA)
    desk.undo()
    desk.redo()


def stock_expiry(desk):
    """The exchange's own layouts, a risk file and a break."""
    held = [
        ("OPTSTK,ALPHA,31-Dec-2020,600.00,CE", A, C, 1500, "640.00"),
        ("OPTSTK,ALPHA,31-Dec-2020,620.00,PE", D, B, 500, "640.00"),
        ("OPTSTK,ALPHA,28-Jan-2021,660.00,CE", B, D, 1000, "14.00"),
        ("FUTSTK,ALPHA,31-Dec-2020,0.00,FF", B, D, 500, "640.00"),
        ("FUTSTK,ALPHA,28-Jan-2021,0.00,FF", C, A, 1000, "643.50"),
    ]
    book = write(
        "F_PS03_31122020.CSV",
        *(
            row
            for contract, holder, writer, size, price in held
            for row in (ps03(holder, contract, size, 0, price), ps03(writer, contract, 0, size, price))
        ),
    )
    bhavcopy = write(
        "bhavcopy.csv",
        "TradDt,BizDt,Sgmt,Src,FinInstrmTp,TckrSymb,SctySrs,XpryDt,FininstrmActlXpryDt,StrkPric,OptnTp,ClsPric,"
        "UndrlygPric,SttlmPric,NewBrdLotQty",
        *(
            f"{STOCK},{STOCK},FO,NSE,{kind},ALPHA,,{expiry},{expiry},{series},{price},640,{price},500"
            for kind, expiry, series, price in (
                ("STO", STOCK, "600,CE", 640),
                ("STO", STOCK, "620,PE", 640),
                ("STO", "2021-01-28", "660,CE", 14),
                ("STF", STOCK, ",", 640),
                ("STF", "2021-01-28", ",", 643.5),
            )
        ),
    )
    before = write("before.csv", PRICES, f"2020-12-30,ALPHA,{STOCK},636", "2020-12-30,ALPHA,2021-01-28,639.25")
    collateral = write("stock_collateral.csv", f"{ACCOUNT},collateral", f"{A},500000", f"{C},20000")
    desk.load([book, bhavcopy, before, risk_file(), collateral], date=STOCK)
    desk.expire(seed=3, date=STOCK)
    theirs = write("theirs.csv", ps03(A, held[0][0], 1500, 0, "640.00", exercised=1000))
    desk.annotate_breaks([theirs], "Raised with the clearing corporation", client="A", accept=True, date=STOCK)


def member_book(desk):
    """A back office's own layout and market ratios, left unsigned."""
    net = write(
        "net.csv",
        "Party,Scrip,Net Lots",
        "A,CHANA 11-Jan-2021 4200 CE,-7",
        "B,CHANA 11-Jan-2021 4200 CE,2",
        "B,CHANA 11-Jan-2021 4550 CE,3",
    )
    constants = {"clearing_member": "CM1", "trading_member": "TM1", "instrument": "OPTFUT"}
    columns = {"client": "Party", "contract": "Scrip", "net": "Net Lots"}
    desk.map_columns(net, "positions", columns, constants=constants, in_lots=True)
    ratios = write("ratios.csv", f"{SERIES},market_long,market_exercised", f"CHANA,{OPEN},4200,CE,1000,800")
    desk.load([net, ratios], date=OPEN)
    desk.configure("book", "member", date=OPEN)
    desk.load([write("mistake.csv", PRICES, f"{OPEN},CHANA,2021-01-20,4000")])
    desk.unload("mistake.csv", reason="The wrong file", date=OPEN)
    desk.set_price("CHANA", "4575", expiry="2021-01-20", date=OPEN)
    desk.expire(seed=4, date=OPEN)


def unfinished(desk):
    """An expiry that still waits for its price."""
    desk.load([positions("2021-01-28", ("OPTSTK,ALPHA,2021-01-28,660,CE", B, D, 1000))])


def build(path):
    with Desk(path, officer="First officer") as desk:
        for step in (reference, corporate_actions, options_in_goods, options_on_futures, stock_expiry, member_book):
            step(desk)
        unfinished(desk)
    with Desk(path, officer="Second officer") as desk:
        for day in (ACTION, SILVER, CHANA, STOCK):
            desk.sign_off(date=day)
        desk.export("out", clients=["A"], workbook=True, database=True, date=SILVER)
        desk.reopen("To look at the dividend again", date=ACTION)
        desk.verify()


def empty_tables(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        names = [name for (name,) in database.execute("select name from sqlite_schema where type = 'table'")]
        return [name for name in names if not database.execute(f"select 1 from {name}").fetchone()]


@contextlib.contextmanager
def new_desk(number):
    """The path for a format's desk, in an empty folder that is the working one meanwhile."""
    if (reading.HERE / f"format-{number}.desk.gz").exists():
        raise SystemExit("The release's desk is already kept, and is never made again.")
    if len(STEPS) != number:
        raise SystemExit(f"This code does not write format {number}.")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ.update(LOGNAME="officer", USER="officer", CLEARING_DESK_HOME=folder)
        yield Path("release.desk")


def keep_packed(name, content):
    (reading.HERE / name).write_bytes(gzip.compress(content, mtime=0))


def keep(number, path, other_days=(), **more_surface):
    """`other_days` are dates with no positions whose tables are kept too."""
    assert not empty_tables(path), empty_tables(path)
    content = path.read_bytes()
    with Desk(path, create=False) as desk:
        days = sorted([*map(str, desk.dates()), *other_days])
        tables = reading.all_shown(desk, reading.table_names(), days)
        settings = list(desk.table("settings").iloc[:, 0])
    filled = {
        name: [each["columns"] for each in by_day.values() if any(each.get("columns", {}).values())]
        for name, by_day in tables.items()
    }
    assert all(filled.values()), [name for name, each in filled.items() if not each]
    surface = {
        "names": clearing_desk.__all__,
        "commands": reading.commands(),
        "methods": reading.methods(),
        "fields": reading.fields(),
        "tables": {name: list({column: 0 for one in each for column in one}) for name, each in filled.items()},
        "problem_codes": reading.problem_codes(),
        "settings": settings,
        **more_surface,
    }
    (reading.HERE / f"surface-{number}.json").write_text(json.dumps(surface, indent=1) + "\n", encoding="utf-8")
    keep_packed(f"format-{number}-tables.json.gz", json.dumps(tables).encode())
    keep_packed(f"format-{number}.desk.gz", content)


def main():
    with new_desk(1) as path:
        build(path)
        keep(1, path)


if __name__ == "__main__":
    main()
