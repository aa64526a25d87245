"""Writes what is kept of the release of format 2: a desk that uses every feature, its tables, what undo and redo do
to it, and the public surface with the files that go out.

It was run once, against 85c13ca, as `python -m tests.release.make_second_desk`. Later code is judged by what it wrote,
so it refuses to write over it. Every client, member, position, price and holiday here is made up.

Format 2 keeps five kinds of row in two tables each (`PAIRS`). Both of each pair have rows on a signed date and on an
open one, and entries that can be undone and redone.
"""

import contextlib
import json
import shutil
import sqlite3
import tempfile
from pathlib import Path
from unittest import mock

from clearing_desk import Desk, Refusal
from tests.release import reading
from tests.release.make_desk import (
    ACCOUNT,
    PRICES,
    SERIES,
    TRADES,
    A,
    B,
    C,
    D,
    keep,
    keep_packed,
    new_desk,
    positions,
    ps03,
    risk_file,
    write,
)

ACTION, STOCK, AFTER, BROKER = "2026-06-15", "2026-07-28", "2026-07-29", "2026-08-27"
OPTIONS, NO_BOOK, FUTURES, UNFINISHED = "2026-09-24", "2026-09-25", "2026-10-05", "2026-10-27"
EX_DATE, JUNE, AUGUST, NOVEMBER, DECEMBER = "2026-06-16", "2026-06-30", "2026-08-25", "2026-11-20", "2026-12-04"
E = "CM1,TM1,E"
F = "CM3,TM4,F"  # its member has one clearing house, so funds that name none are shown
POSITIONS = f"date,exchange,{ACCOUNT},instrument,{SERIES},long,short"
EXCHANGE_PRICES, POLLS = f"exchange,{PRICES}", "exchange,date,symbol,spot_price"
FINAL_PRICES = "date,exchange,symbol,expiry,price,future_expiry,rulebook"
FUNDS = "clearing_member,clearing_house,funds_available"
HOLIDAYS = "date,holiday,exchange,kind,status"
ANNOUNCED = "SYMBOL,PURPOSE,FACE VALUE,EX-DATE"

PAIRS = (
    ("prices", "exchange_prices"),
    ("polls", "exchange_polls"),
    ("final_prices", "exchange_final_prices"),
    ("funds_available", "house_funds"),
    ("holidays", "calendar_days"),
)
EVERYTHING = {"members": True, "notices": True, "clients": ["A"], "workbook": True, "database": True}
EXPORTS = {
    "plain": {"method": "export", "options": {"date": STOCK}},
    "everything": {"method": "export", "options": {"date": OPTIONS, **EVERYTHING}},
    "trading members": {"method": "export", "options": {"date": ACTION, "members": True, "per": "trading"}},
    "notices alone": {"method": "save_notices", "options": {"date": STOCK, "members": True}},
    "instructions": {"method": "save_instructions", "options": {"date": OPTIONS}, "file": "to_send.csv"},
}
WATCHED = (
    "positions", "prices", "polls", "settlement-prices", "funds", "holidays", "instructions", "standing-instructions",
    "cash-entries", "contract-changes", "runs",
)  # fmt: skip


def book(day, *pairs, name="positions"):
    """Each pair is an exchange, a contract, its holder, its writer and the quantity."""
    rows = [
        f"{day},{exchange},{account},{contract},{sides}"
        for exchange, contract, holder, writer, size in pairs
        for account, sides in ((holder, f"{size},0"), (writer, f"0,{size}"))
    ]
    return write(f"{name}_{day}.csv", POSITIONS, *rows)


def bhavcopy(day, exchange, *quotes):
    """Each quote is an instrument type, a series, its price, its underlying's price and its lot."""
    rows = []
    for kind, series, price, underlying, lot in quotes:
        symbol, expiry, option = series.split(",", 2)
        contract = f"{kind},{symbol},,{expiry},{expiry},{option}"
        rows.append(f"{day},{day},FO,{exchange},{contract},{price},{underlying},{price},{lot}")
    return write(
        f"bhavcopy_{exchange}_{day}.csv",
        "TradDt,BizDt,Sgmt,Src,FinInstrmTp,TckrSymb,SctySrs,XpryDt,FininstrmActlXpryDt,StrkPric,OptnTp,ClsPric,"
        "UndrlygPric,SttlmPric,NewBrdLotQty",
        *rows,
    )


def reference(desk):
    products = write(
        "products.csv",
        "symbol,rulebook,lot_size,multiplier,strike_interval,exchange,volatility,volatility_category,extreme_loss_rate",
        "SILVER,goods-ctm,30,1,250,NSE,19,low,1",
        "SILVER,futures-itm,1,30,250,MCX,19,low,1",
        "TIN,goods-ctm,5,1,10,NSE,22,low,1",
    )
    desk.load([products])
    desk.save_product("SLIP", rulebook="futures-itm", lot_size="1", multiplier="1")
    desk.remove_product("SLIP")
    desk.set_rate("shortfall_penalty", "0.07", valid_from="2026-06-01", source="A made-up circular")
    desk.set_rate("stt_futures", "0.06", valid_from="2026-07-01")
    desk.set_tick("30000", "10", valid_from="2026-06-01")
    desk.set_tick("40000", "20", valid_from="2026-06-01")
    desk.set_tick("40000", None, valid_from="2026-06-01")
    desk.confirm_shipped("levies")
    desk.confirm_shipped("ticks")
    desk.confirm_shipped("ticks", confirmed=False)
    desk.configure("export-waits", "no")
    desk.configure("instruction-columns", "client=Client Code, symbol, expiry, strike, option_type, quantity=Qty")


def calendars(desk):
    """A holiday of every kind is kept in one table, and any other day in its pair."""
    days = ("2027-02-15,A made-up holiday,NCDEX,,", "2027-02-20,A made-up session,NCDEX,commodity,session")
    desk.load([write("holidays.csv", HOLIDAYS, *days)])
    page = ("26-Jan-2027,Tuesday,First", "22-Mar-2027,Monday,Second", "14-Apr-2027,Wednesday,Third")
    desk.load_holidays([write("page.csv", "Date,Day,Description", *page)], exchange="NSE", kind="settlement")
    desk.enter_year("26-Jan-2027 First\n22-Mar-2027 Second", exchange="MCX", kind="commodity")
    desk.complete_year(2026, exchange="NCDEX")
    desk.set_holiday("2026-09-25", "Moves a pay-in", exchange="NCDEX")
    desk.set_holiday("2026-09-29", "Moves a delivery", exchange="NSE", kind="settlement")
    desk.set_holiday("2026-12-14", "For every calendar")
    desk.set_holiday("2026-12-14", "For every calendar, renamed")
    desk.set_holiday("2026-12-15", "Becomes a session", exchange="BSE")
    desk.set_session("2026-12-15", "Was a holiday", exchange="BSE")
    desk.set_session("2026-12-19", "A Saturday session", exchange="NSE", kind="equity")
    desk.set_holiday("2026-12-25", None, exchange="BSE", kind="equity")
    for kind in ("", "commodity"):
        desk.set_holiday("2026-12-16", "Entered by mistake", exchange="MCX", kind=kind)
        desk.set_holiday("2026-12-16", None, exchange="MCX", kind=kind)


def corporate_actions(desk):
    """Each kind of action, one that is withdrawn, one that is not due, and a merger."""
    closes = {"BETA": 251, "GAMMA": 1243, "DELTA": 480, "KAPPA": 905, "OMEGA": 312}
    held = positions(
        ACTION,
        (f"FUTSTK,BETA,{JUNE},,", C, B, 3000),
        (f"OPTSTK,BETA,{JUNE},250,PE", A, C, 6000),
        (f"FUTSTK,GAMMA,{JUNE},,", A, C, 1000),
        (f"OPTSTK,GAMMA,{JUNE},1240,CE", B, C, 500),
        (f"OPTSTK,DELTA,{JUNE},480,CE", C, A, 1000),
        (f"OPTSTK,KAPPA,{JUNE},900,CE", A, B, 600),
        (f"OPTSTK,OMEGA,{JUNE},300,CE", B, C, 2000),
    )
    prices = write(
        "stock_prices.csv",
        PRICES,
        *(f"{ACTION},{symbol},,{close}" for symbol, close in closes.items()),
        *(f"{ACTION},{symbol},{JUNE},{closes[symbol] + 1.45}" for symbol in ("BETA", "GAMMA")),
        *(f"2026-06-12,{symbol},{JUNE},{closes[symbol] - 2}" for symbol in ("BETA", "GAMMA")),
    )
    lots = zip(closes, (3000, 500, 1000, 600, 2000), strict=True)
    announced = write(
        "actions.csv",
        ANNOUNCED,
        "GAMMA,Bonus 1:2,10,16-Jun-2026",
        "GAMMA,Face Value Split (Sub-Division) - From Rs 10/- Per Share To Rs 5/- Per Share,10,16-Jun-2026",
        "BETA,Interim Dividend - Rs 14.50 Per Share,2,16-Jun-2026",
        "KAPPA,Bonus 1:1,10,16-Jun-2026",
    )
    lot_file = write("lots.csv", "UNDERLYING,SYMBOL,JUN-26", *(f"{name.title()},{name},{lot}" for name, lot in lots))
    desk.load([held, prices, lot_file, announced], date=ACTION)
    desk.adjust("GAMMA", EX_DATE, split="10:5", bonus="1:2", date=ACTION)
    desk.adjust("BETA", EX_DATE, dividend="15", date=ACTION)
    desk.withdraw_action("BETA", reason="The wrong amount", date=ACTION)
    desk.adjust("BETA", EX_DATE, dividend="14.50", reason="As announced", date=ACTION)
    desk.adjust("DELTA", EX_DATE, rights="1:5", issue_price="400", date=ACTION)
    published = {"factor": "0.9722", "new_lot": 1029, "strikes": {"480": "466.70"}, "reason": "As published"}
    desk.adjust("DELTA", EX_DATE, rights="1:5", issue_price="400", date=ACTION, **published)
    desk.waive_action("KAPPA", EX_DATE, reason="The ex-date was put off")
    desk.expire(seed=1, early=["OMEGA"], reason="A merger", date=ACTION)


def equity_expiry(desk):
    """A whole market at NSE and BSE, with every file that margins read and no final file."""
    held = book(
        STOCK,
        ("NSE", f"OPTSTK,ALPHA,{STOCK},600,CE", A, C, 1500),
        ("NSE", f"OPTSTK,ALPHA,{STOCK},620,PE", D, B, 500),
        ("NSE", f"OPTSTK,ALPHA,{AUGUST},660,CE", B, D, 1000),
        ("NSE", f"FUTSTK,ALPHA,{STOCK},,", B, D, 500),
        ("NSE", f"FUTSTK,ALPHA,{AUGUST},,", C, A, 1000),
        ("NSE", f"OPTIDX,NIFTY,{STOCK},25000,CE", C, B, 130),
        ("BSE", f"FUTIDX,SENSEX,{BROKER},,", A, D, 40),
        ("BSE", f"FUTSTK,SIGMA,{BROKER},,", D, A, 250),
    )
    nse = bhavcopy(
        STOCK,
        "NSE",
        ("STO", f"ALPHA,{STOCK},600,CE", 640, 640, 500),
        ("STO", f"ALPHA,{STOCK},620,PE", 640, 640, 500),
        ("STO", f"ALPHA,{AUGUST},660,CE", 14, 640, 500),
        ("STF", f"ALPHA,{STOCK},,", 640, 640, 500),
        ("STF", f"ALPHA,{AUGUST},,", 643.5, 640, 500),
        ("IDO", f"NIFTY,{STOCK},25000,CE", 25040.5, 25040.5, 65),
    )
    bse = bhavcopy(
        STOCK, "BSE", ("IDF", f"SENSEX,{BROKER},,", 82300, 82010, 20), ("STF", f"SIGMA,{BROKER},,", 2110, 2100, 250)
    )
    legacy = write(
        "legacy_bhavcopy.csv",
        "INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,CLOSE,SETTLE_PR,TIMESTAMP",
        "FUTSTK,ALPHA,28-Jul-2026,0,XX,636,636,27-Jul-2026",
        "FUTSTK,ALPHA,25-Aug-2026,0,XX,639.25,639.25,27-Jul-2026",
    )
    before = (f"BSE,2026-07-27,SENSEX,{BROKER},82150", f"BSE,2026-07-27,SIGMA,{BROKER},2098")
    future = f"FUTSTK,ALPHA,{AUGUST},,"
    files = [
        write("before.csv", EXCHANGE_PRICES, *before),
        write("stock_trades.csv", TRADES, f"{STOCK},{C},{future},buy,500,642", f"{STOCK},{A},{future},sell,500,642"),
        write("cash_bhavcopy.csv", "SYMBOL,SERIES,CLOSE,TIMESTAMP", "ALPHA,EQ,639.8,28-Jul-2026"),
        write("ind_close_all.csv", "Index Name,Index Date,Closing Index Value", "Nifty 50,28-07-2026,25040.5"),
        write(
            "ael_28072026.csv",
            "Sr No.,Symbol,Instrument Type,Normal ELM Margin%,Additional ELM% for Trade Date 28-Jul-2026,"
            "Total applicable ELM%",
            "1,ALPHA,OTH,3.5,1,4.5",
            "2,ALPHA,OTM,5.25,1,6.25",
        ),
        write("C_VAR1_28072026_1.DAT", "10,28072026,,1", "20,ALPHA,EQ,INE000000000,8.21,0,9.00,3.50,0.00,12.50"),
        write("stock_collateral.csv", f"{ACCOUNT},collateral", f"{A},500000", f"{C},20000"),
        write("holdings.csv", f"{ACCOUNT},symbol,holding", f"{C},ALPHA,1000"),
        risk_file("20260728", "20260825"),
    ]
    desk.load([held, nse, bse, legacy, *files], date=STOCK)
    desk.expire(seed=2, date=STOCK)
    theirs = write("theirs.csv", ps03(A, "OPTSTK,ALPHA,28-Jul-2026,600.00,CE", 1500, 0, "640.00", 1000, day=STOCK))
    desk.annotate_breaks([theirs], "Raised with the clearing corporation", client="A", date=STOCK)
    desk.annotate_breaks([theirs], "Their slip", client="A", field="exercised", accept=True, date=STOCK)


def day_after(desk):
    """A bad row left out, a new symbol, a book that does not roll forward and an action that is owed."""
    held = book(
        AFTER,
        ("NSE", f"OPTSTK,ALPHANEW,{AUGUST},660,CE", B, D, 1000),
        ("NSE", f"FUTSTK,ALPHANEW,{AUGUST},,", C, A, 1500),
        ("BSE", f"FUTIDX,SENSEX,{BROKER},,", A, D, 40),
        ("BSE", f"FUTSTK,SIGMA,{BROKER},,", D, A, 250),
        ("NSE", f"FUTSTK,BETA,{AUGUST},,", A, B, "many"),
    )
    desk.load([held], good_rows=True, reason="The sender will mend two rows")
    desk.change_contract("ALPHA", new_symbol="ALPHANEW", reason="A new name", date=AFTER)
    desk.change_contract("SENSEX", expiry=BROKER, new_lot=10, exchange="BSE", date=AFTER)
    settled = write(
        "FOSett_prce_29072026.csv",
        "DATE,INSTRUMENT,UNDERLYING,EXPIRY DATE,MTM SETTLEMENT PRICE",
        "29-Jul-2026,FUTSTK,ALPHANEW,25-Aug-2026,645",
    )
    bse = bhavcopy(
        AFTER, "BSE", ("IDF", f"SENSEX,{BROKER},,", 82420, 82140, 10), ("STF", f"SIGMA,{BROKER},,", 2121, 2112, 250)
    )
    desk.load([settled, bse, write("more_actions.csv", ANNOUNCED, "SIGMA,Bonus 1:1,10,30-Jul-2026")], date=AFTER)


def member_book(desk):
    """A broker's own layouts, run on estimates and again on the final file, in equities and a commodity."""
    for name, value in (("book", "member"), ("clearing-member", "CM1"), ("trading-member", "TM1")):
        desk.configure(name, value, date=BROKER)
    desk.save_product("GUARSEED10", rulebook="futures-itm", lot_size="5", multiplier="10", exchange="NCDEX")
    net = write(
        "net.csv", "Party,Item,Balance", "A,GUARSEED10 27-Aug-2026 5000 CE,-7", "E,GUARSEED10 27-Aug-2026 5000 CE,2"
    )
    columns = {"client": "Party", "contract": "Item", "net": "Balance"}
    desk.map_columns(net, "positions", columns, constants={"instrument": "OPTFUT"}, in_lots=True)
    desk.map_columns(write("old.csv", "Who,Cover", "A,1"), "collateral", {"client": "Who", "collateral": "Cover"})
    desk.remove_mapping(2)
    report = write(
        "report.csv", "Client ID,Trading Symbol,Net Qty", "A,SENSEX26AUG82000CE,-40", "E,SIGMA26AUG1000CE,500"
    )
    bse = bhavcopy(
        BROKER,
        "BSE",
        ("IDO", f"SENSEX,{BROKER},82000,CE", 82555, 82555, 10),
        ("STO", f"SIGMA,{BROKER},1000,CE", 1062, 1062, 500),
    )
    ratios = write("ratios.csv", f"{SERIES},market_long,market_exercised", f"GUARSEED10,{BROKER},5000,CE,1000,800")
    desk.load([net, report, bse, ratios], date=BROKER)
    desk.load([write("mistake.csv", PRICES, f"{BROKER},GUARSEED10,2026-09-18,4000")])
    desk.unload("mistake.csv", reason="The wrong file", date=BROKER)
    desk.set_price("GUARSEED10", "5210", expiry="2026-09-18", date=BROKER)
    desk.expire(seed=3, date=BROKER)
    guar = "OPTFUT,GUARSEED10,27-Aug-2026,5000.00,CE"
    final = write(
        "F_PS03_CM1_27082026.CSV",
        ps03(A, guar, 0, 35, "5210.00", assigned=25, day=BROKER),
        ps03(E, guar, 10, 0, "5210.00", exercised=10, day=BROKER),
        ps03(A, "OPTIDX,SENSEX,27-Aug-2026,82000.00,CE", 0, 40, "82555.00", assigned=40, day=BROKER),
        ps03(E, "OPTSTK,SIGMA,27-Aug-2026,1000.00,CE", 500, 0, "1062.00", exercised=500, day=BROKER),
    )
    desk.load([final], replace=True, date=BROKER)
    desk.expire(seed=4, reason="Their final file came", date=BROKER)


def commodity_options(desk):
    """Random draws in goods and a tie pro rata, with silver's futures at two exchanges."""
    silver, deep, near = (f"SILVER,{OPTIONS},58750,CE", f"PULSE,{OPTIONS},4150,CE", f"PULSE,{OPTIONS},4500,CE")
    held = book(
        OPTIONS,
        ("NSE", f"OPTCOM,{silver}", A, C, 300),
        ("NSE", f"OPTCOM,{silver}", B, D, 300),
        ("NSE", f"OPTCOM,SILVER,{OPTIONS},60500,PE", C, A, 30),
        ("NSE", f"FUTCOM,SILVER,{FUTURES},,", A, B, 60),
        ("MCX", f"FUTCOM,SILVER,{FUTURES},,", B, A, 3),
        ("MCX", f"FUTCOM,SILVER,{DECEMBER},,", C, D, 2),
        ("NSE", f"OPTCOM,TIN,{OPTIONS},2900,CE", D, B, 10),
        ("NCDEX", f"OPTFUT,{deep}", A, C, 30),
        ("NCDEX", f"OPTFUT,{deep}", B, D, 30),
        ("NCDEX", f"OPTFUT,{near}", C, A, 200),
        ("NCDEX", f"OPTFUT,PULSE,{OPTIONS},4600,PE", D, B, 40),
        ("NCDEX", "OPTFUT,PULSE,2026-11-10,4600,CE", A, D, 400),
        ("NCDEX", f"FUTCOM,PULSE,{NOVEMBER},,", C, B, 150),
    )
    desk.load([held])  # before PULSE is a product
    terms = {"rulebook": "futures-ctm", "lot_size": "10", "multiplier": "10", "strike_interval": "50"}
    risk = {"volatility": "24", "volatility_category": "low", "extreme_loss_rate": "1", "futures_margin_rate": "12"}
    desk.save_product("PULSE", exchange="NCDEX", client_limit="100", member_limit="150", **terms, **risk)
    prices = write(
        "prices.csv",
        EXCHANGE_PRICES,
        *(
            f"{exchange},{day},{future},{price + move}"
            for day, move in (("2026-09-23", -35), (OPTIONS, 0))
            for exchange, future, price in (
                ("NSE", f"SILVER,{FUTURES}", 60600),
                ("MCX", f"SILVER,{FUTURES}", 60720),
                ("MCX", f"SILVER,{DECEMBER}", 61400),
                ("", f"PULSE,{NOVEMBER}", 4525),
            )
        ),
    )
    polls = (f"NSE,{OPTIONS},SILVER,60410", "NSE,2026-09-23,SILVER,60655", f",{OPTIONS},TIN,3010", ",2026-09-23,TIN,")
    option = f"OPTFUT,{near}"
    files = [
        write("polls.csv", POLLS, *polls),
        write("trades.csv", TRADES, f"{OPTIONS},{C},{option},buy,20,52.5", f"{OPTIONS},{A},{option},sell,20,52.5"),
        write("instructions.csv", f"{ACCOUNT},{SERIES},instruction,quantity", f"{C},{near},explicit,150"),
        write("collateral.csv", f"{ACCOUNT},collateral", f"{A},9000000", f"{B},1000", f"{C},2500.50"),
        write("funds.csv", FUNDS, "CM1,MCX,50000", "CM2,,1000.50"),
    ]
    desk.load([prices, *files], date=OPTIONS)
    desk.set_poll("SILVER", "", exchange="NSE", date="2026-09-22")
    desk.set_poll("SILVER", "60580", exchange="NSE", date="2026-09-21")
    desk.set_poll("TIN", "3004", date="2026-09-22")
    desk.set_poll("TIN", "2998", date="2026-09-21")
    corrections(desk, OPTIONS, "PULSE", "TIN")
    desk.set_final_price("TIN", "3005", reason="The exchange's figure", date=OPTIONS)
    desk.set_final_price("SILVER", "60550", future=FUTURES, exchange="NSE", reason="As published", date=OPTIONS)
    desk.standing("exercise-from", "60", symbol="PULSE", client="00417", reason="By letter", date=OPTIONS)
    desk.standing("never-exercise", client="B", date=OPTIONS)
    desk.standing(remove=True, client="B", date=OPTIONS)
    desk.instruct("A", "SILVER 24-Sep-2026 58750 CE", "contrary", 270, date=OPTIONS)
    desk.instruct("C", "SILVER 24-Sep-2026 60500 PE", "explicit", "ALL", date=OPTIONS)
    desk.configure("cut-off", "17:30", date=OPTIONS)
    desk.instruct("A", "PULSE 24-Sep-2026 4150 CE", "contrary", 10, reason="Asked by telephone", date=OPTIONS)
    desk.expire(seed=5, date=OPTIONS)
    desk.set_final_price("PULSE", "4510", future=NOVEMBER, reason="Corrected by the exchange", date=OPTIONS)
    desk.expire(seed=6, reason="The price was corrected", date=OPTIONS)
    header = f"time,{ACCOUNT},symbol,centre,side,quantity,premium"
    desk.load([write("intentions.csv", header, f"{NO_BOOK} 10:00:00,{B},SILVER,Delhi,receive,60,20")], date=OPTIONS)
    desk.intend("C", "SILVER", "Delhi", "deliver", 30, 10, time=f"{NO_BOOK} 10:10", date=OPTIONS)
    desk.intend("00417", "SILVER", "Mumbai", "deliver", 30, 0, time=f"{NO_BOOK} 10:15", date=OPTIONS)
    desk.cancel_intention(3, reason="Withdrawn by telephone", date=OPTIONS)
    desk.add_cash_entry("A", "-1250.50", "A late correction", clearing_house="NCDEX", date=OPTIONS)
    desk.add_cash_entry("B", "310", "A difference in weight", date=NO_BOOK)


def corrections(desk, day, priced, polled):
    """In both tables of each dated pair, a row is entered, changed, moved to the other table or removed."""
    why = {"reason": "A slip", "date": day}
    for exchange, price in (("", "4700"), ("", "4710"), ("NCDEX", "4720"), ("NCDEX", "4730"), ("", "4740"), ("", None)):
        desk.set_price(priced, price, expiry="2027-01-20", exchange=exchange, **why)
    for exchange, price in (("NSE", "3020"), ("NSE", "3021"), ("", "3011"), ("", "3012")):
        desk.set_poll(polled, price, exchange=exchange, **why)
    for price in ("60900", "60910", None):
        desk.set_poll("SILVER", price, exchange="MCX", **why)
    for symbol, exchange in ((polled, ""), ("SILVER", "NSE")):
        for price in ("3000", "3001", None):
            desk.set_final_price(symbol, price, exchange=exchange, **why)
    for house, amount in (("NCDEX", "700"), ("NCDEX", "800"), ("", "900"), ("", "950"), ("", None), ("MCX", "40000")):
        desk.set_funds_available("CM1", amount, clearing_house=house, date=day)


def commodity_futures(desk):
    """Silver's future ends at both exchanges, and a future in cash ends at zero. The date is left open."""
    held = book(
        FUTURES,
        ("NSE", f"FUTCOM,SILVER,{FUTURES},,", A, B, 60),
        ("MCX", f"FUTCOM,SILVER,{FUTURES},,", B, A, 3),
        ("MCX", f"FUTCOM,SILVER,{DECEMBER},,", C, D, 2),
        ("NSE", f"FUTCOM,TIN,{FUTURES},,", C, A, 5),
        ("MCX", f"FUTCOM,CRUDEOIL,{FUTURES},,", F, B, 1),
        ("NSE", f"OPTCOM,SILVER,{FUTURES},58750,CE", A, C, 30),  # polls are shown only where options end
        ("NSE", f"OPTCOM,TIN,{FUTURES},2900,CE", D, B, 10),
        ("NCDEX", f"OPTFUT,PULSE,{FUTURES},4150,CE", A, C, 30),
        ("NCDEX", f"OPTFUT,PULSE,{FUTURES},4150,CE", B, D, 30),
    )
    today = (
        ("NSE", f"SILVER,{FUTURES}", 60810),
        ("MCX", f"SILVER,{FUTURES}", 60930),
        ("MCX", f"SILVER,{DECEMBER}", 61650),
        ("", f"TIN,{FUTURES}", 3030),
        ("", f"PULSE,{NOVEMBER}", 4560),
    )
    rows = [f"{exchange},{FUTURES},{future},{price}" for exchange, future, price in today]
    rows += [f"{exchange},2026-10-01,{future},{price - 25}" for exchange, future, price in today]
    crude = (f",2026-10-01,CRUDEOIL,{FUTURES},40", f",{FUTURES},CRUDEOIL,{FUTURES},-12")
    polls = write("later_polls.csv", POLLS, f"NSE,{FUTURES},SILVER,60790", f",{FUTURES},TIN,3025")
    desk.load([held, write("later_prices.csv", EXCHANGE_PRICES, *rows), polls], date=FUTURES)
    desk.load([write("later_prices.csv", EXCHANGE_PRICES, *rows, *crude)], replace_file=True, date=FUTURES)
    corrections(desk, FUTURES, "PULSE", "TIN")
    desk.set_final_price("CRUDEOIL", "0", reason="The exchange's figure", date=FUTURES)
    desk.set_final_price("SILVER", "60800", exchange="NSE", reason="The exchange's figure", date=FUTURES)
    desk.set_final_price("SILVER", "60925", exchange="MCX", reason="The exchange's figure", date=FUTURES)
    desk.set_funds_available("CM2", "2000", date=FUTURES)
    desk.set_final_price("TIN", "3022", reason="The exchange's figure", date=FUTURES)
    desk.expire(seed=7, date=FUTURES)


def unfinished(desk):
    """An expiry that still waits for a price, and a commodity that still waits for its product."""
    stock, unknown = f"OPTSTK,ALPHANEW,{UNFINISHED},660,CE", f"FUTCOM,MILLET,{NOVEMBER},,"
    desk.load([positions(UNFINISHED, (stock, B, D, 1000), (unknown, A, C, 20))])


def steps_to_take_back(desk):
    """Two rounds that each touch both tables of every pair. The second is undone, and so waits to be redone."""

    def both_of_each(number):
        day = f"2026-12-0{number}"
        prices = (f",{FUTURES},PULSE,2026-12-18,{4600 + number}", f"MCX,{FUTURES},SILVER,{DECEMBER},{61650 + number}")
        polls = (f",2026-10-01,TIN,{3015 + number}", f"NSE,2026-10-01,SILVER,{60700 + number}")
        finals = (
            f"{FUTURES},,PULSE,{FUTURES},{4560 + number},{NOVEMBER},futures-ctm",
            f"{FUTURES},MCX,SILVER,{FUTURES},{60925 + number},,futures-itm",
        )
        files = [
            write(f"prices_{number}.csv", EXCHANGE_PRICES, *prices),
            write(f"polls_{number}.csv", POLLS, *polls),
            write(f"final_prices_{number}.csv", FINAL_PRICES, *finals),
            write(f"funds_{number}.csv", FUNDS, f"CM1,MCX,{41000 + number}", f"CM3,,{2000 + number}"),
            write(f"holidays_{number}.csv", HOLIDAYS, f"{day},Made up,MCX,,", f"{day},Made up,NSE,settlement,"),
        ]
        desk.load(files, date=FUTURES)

    why = {"reason": "Corrected", "date": FUTURES}
    both_of_each(1)
    desk.set_price("PULSE", "4605", expiry="2026-12-18", exchange="NCDEX", **why)
    desk.load([book(FUTURES, ("NSE", f"FUTCOM,SILVER,{DECEMBER},,", C, D, 30), name="more")], **why)
    desk.set_price("SILVER", "61500", expiry=DECEMBER, exchange="NSE", **why)
    desk.set_price("SILVER", "61480", expiry=DECEMBER, exchange="NSE", date="2026-10-01")
    desk.instruct("A", "PULSE 05-Oct-2026 4150 CE", "contrary", 10, **why)
    desk.expire(seed=8, **why)

    both_of_each(2)
    desk.set_price("PULSE", None, expiry="2026-12-18", **why)
    desk.set_final_price("SILVER", None, exchange="NSE", **why)
    desk.set_funds_available("CM1", "45000", date=FUTURES)
    desk.set_session("2026-12-01", "Open after all", exchange="MCX")
    desk.unload("polls_2.csv", **why)
    desk.expire(seed=9, **why)
    desk.add_cash_entry("A", "75", "A late correction", clearing_house="MCX", date=FUTURES)
    for _ in range(8):
        desk.undo()


@contextlib.contextmanager
def folders_as_named():
    """An export goes on record with its folder's whole path, which would be that of whoever made the desk."""
    with mock.patch.object(Path, "absolute", lambda path: path):
        yield


def build(path):
    with Desk(path, officer="First officer") as desk:
        for step in (
            reference, calendars, corporate_actions, equity_expiry, day_after, member_book, commodity_options,
        ):  # fmt: skip
            step(desk)
        with folders_as_named():
            desk.run([write("late_funds.csv", FUNDS, "CM1,,100000")], "draft", date=STOCK)
        desk.back_up()
        desk.configure("export-waits", "yes")
    (backup,) = Path(f"{path}.backups").glob("*by-hand*")
    Desk.restore(path, backup, officer="First officer")
    with Desk(path, officer="Second officer") as desk:
        for day in (ACTION, STOCK, BROKER, OPTIONS):
            desk.sign_off(date=day)
        with folders_as_named():
            desk.export("out", date=OPTIONS, **EVERYTHING)
        desk.reopen("To look at the dividend again", date=ACTION)
        desk.sign_off(date=ACTION)
        desk.reopen("To look at their final file again", date=BROKER)
    with Desk(path, officer="First officer") as desk:
        commodity_futures(desk)
        unfinished(desk)
        desk.configure("usual-date", FUTURES)
        # Signing its date puts this entry and all before it out of reach, so only the later steps can be undone.
        desk.add_cash_entry("C", "-310", "A difference in weight", date=NO_BOOK)
    with Desk(path, officer="Second officer") as desk:
        desk.sign_off(date=NO_BOOK)
    with Desk(path, officer="First officer") as desk:
        steps_to_take_back(desk)
        assert not desk.verify(export="out").warnings


def check(path):
    """Both tables of each pair have the rows that they are meant to, and nothing names the folder it was made in."""
    with contextlib.closing(sqlite3.connect(path)) as database:
        entries = [set(tables.split()) for (tables,) in database.execute("select tables from journal")]
        for pair in PAIRS:
            assert any(tables >= set(pair) for tables in entries), pair
        for name in (name for pair in PAIRS[:-1] for name in pair):
            assert {OPTIONS, FUTURES} <= {day for (day,) in database.execute(f"select date from {name}")}, name
    assert tempfile.gettempdir().encode() not in path.read_bytes()


def steps_taken(desk):
    """Redo all, and then undo all. Each step has the tables that it changed, as they then stood."""
    steps = []
    before = reading.all_shown(desk, WATCHED, [FUTURES])
    for method in ("redo", "undo"):
        with contextlib.suppress(Refusal):
            while outcome := getattr(desk, method)():
                after = reading.all_shown(desk, WATCHED, [FUTURES])
                changed = {name: after[name] for name in WATCHED if after[name] != before[name]}
                assert changed, outcome.summary
                steps.append({"method": method, "summary": outcome.summary, "tables": changed})
                before = after
    return steps


def main():
    with new_desk(2) as path:
        build(path)
        check(path)
        with Desk(shutil.copy(path, "exported.desk"), officer="Third officer") as desk:
            exports = {
                kind: call | {"files": reading.written(desk, Path(kind), **call)} for kind, call in EXPORTS.items()
            }
        with Desk(shutil.copy(path, "undone.desk"), officer="Third officer") as desk:
            steps = steps_taken(desk)
        keep(2, path, other_days=[NO_BOOK], exports=exports)
        keep_packed("format-2-steps.json.gz", json.dumps(steps).encode())


if __name__ == "__main__":
    main()
