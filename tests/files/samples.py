"""A small, made-up file in every layout that is read, and ways to read and re-save them."""

import io
import zipfile

from xlsxwriter import Workbook

from clearing_desk.basics.arrays import records
from clearing_desk.basics.problem import faults
from clearing_desk.files.reading import intake
from clearing_desk.files.reading.unpack import Document
from clearing_desk.market.book import Book
from tests.support import INSTRUCTIONS, POSITIONS, PRICES, PRODUCTS, csv, ps03_row

ACCOUNT = "clearing_member,trading_member,client"
UDIFF_POSITIONS = (
    "Sgmt,Src,RptgDt,BizDt,TradRegnOrgn,ClrMmbId,BrkrOrCtdnPtcptId,ClntTp,ClntId,FinInstrmTp,ISIN,TckrSymb,XpryDt,"
    "FininstrmActlXpryDt,StrkPric,OptnTp,NewBrdLotQty,OpngLngQty,OpngLngVal,OpngShrtQty,OpngShrtVal,OpnBuyTradgQty,"
    "OpnBuyTradgVal,OpnSellTradgQty,OpnSellTradgVal,PreExrcAssgndLngQty,PreExrcAssgndLngVal,PreExrcAssgndShrtQty,"
    "PreExrcAssgndShrtVal,ExrcdQty,AssgndQty,PstExrcAssgndLngQty,PstExrcAssgndLngVal,PstExrcAssgndShrtQty,"
    "PstExrcAssgndShrtVal,SttlmPric,RefRate,PrmAmt,DalyMrkToMktSettlmVal,FutrsFnlSttlmVal,ExrcAssgndVal,Rmks,"
    "Rsvd1,Rsvd2,Rsvd3,Rsvd4"
)
UDIFF_BHAVCOPY = (
    "TradDt,BizDt,Sgmt,Src,FinInstrmTp,TckrSymb,SctySrs,XpryDt,FininstrmActlXpryDt,StrkPric,OptnTp,ClsPric,"
    "UndrlygPric,SttlmPric,NewBrdLotQty"
)
UDIFF_TRADES = (
    "TradDt,BizDt,Src,ClrMmbId,Brkr,FinInstrmTp,TckrSymb,XpryDt,FininstrmActlXpryDt,StrkPric,OptnTp,ClntId,"
    "BuySellInd,TradQty,NewBrdLotQty,Pric,UnqTradIdr,RptdTxSts"
)


def ps03(client, contract, long=0, short=0, *, day="27-Mar-2025", members=("CM1", "TM1"), after=None, **figures):
    """One row, with nothing traded on the day. `after` is the long and short quantity after exercise."""
    after = after or (long - figures.get("exercised", 0), short - figures.get("assigned", 0))
    held = {"opening_long": long, "opening_short": short, "long": long, "short": short}
    return (
        ps03_row(day, (*members, client), contract, **held, long_after=after[0], short_after=after[1], **figures)
        + "\r\n"
    )


SAMPLES = {
    "positions": csv(
        POSITIONS,
        "2025-03-27,CM1,TM1,00417,OPTSTK,ALPHA,2025-03-27,1262.50,CE,125000,0",
        "2025-03-27,CM1,TM1,NA,OPTSTK,ALPHA,2025-03-27,1262.50,CE,0,125000",
        "2025-03-27,CM1,TM2,1E5,FUTSTK,M&M,2025-04-24,,,1500,0",
        "2025-03-27,CM2,TM3,K9,OPTIDX,INDEX50,2025-04-03,23500,PE,0,75",
    ),
    "instructions": csv(
        INSTRUCTIONS + ",reason",
        "CM1,TM1,00417,CHANA,2018-12-10,4500,CE,explicit,1200,Asked by telephone",
        "CM1,TM1,NA,CHANA,2018-12-10,4262.50,PE,contrary,30,",
        "CM2,TM3,K9,SYOREF,2018-12-10,745,CE,contrary,10,Wants no future",
    ),
    "prices": csv(
        PRICES, "2025-03-27,ALPHA,,1275.35", "2025-03-27,ALPHA,2025-04-03,1281.60", "2025-03-27,BETA,2025-04-24,98.125"
    ),
    "products": csv(
        PRODUCTS, "JEERA,futures-itm,3,10,250", "MENTHA,futures-ctm,360,1,2.5", "LEAD,goods-ctm,1,5000,1000"
    ),
    "spot polls": csv(
        "date,symbol,spot_price",
        "2020-11-24,SILVER,60120.50",
        "2020-11-23,SILVER,61004.00",
        "2020-11-09,SILVER,59980.25",
    ),
    "trades": csv(
        f"date,{ACCOUNT},instrument,symbol,expiry,strike,option_type,side,quantity,price",
        "2025-03-27,CM1,TM1,00417,OPTSTK,ALPHA,2025-03-27,1262.50,CE,buy,1500,12.35",
        "2025-03-27,CM1,TM2,K9,FUTSTK,ALPHA,2025-04-03,,,sell,500,1280.05",
    ),
    "market ratios": csv(
        "symbol,expiry,strike,option_type,market_long,market_exercised",
        "CHANA,2018-12-10,4262.50,CE,125000,100000",
        "CHANA,2018-12-10,4500,PE,900,0",
    ),
    "intentions": csv(
        f"time,{ACCOUNT},symbol,centre,side,quantity,premium",
        "2020-11-25 10:05:00,CM1,TM1,00417,SILVER,Delhi,receive,1200,12.50",
        "2020-11-25 14:30:00,CM1,TM2,K9,SILVER,Mumbai,deliver,30,-1000.00",
    ),
    "holidays": csv("date,holiday,exchange", "2027-01-26,Republic Day,NSE", "2027-10-02,Gandhi Jayanti,MCX"),
    "collateral": csv(f"{ACCOUNT},collateral", "CM1,TM1,00417,1250000.50", "CM1,TM2,K9,900.00"),
    "funds available": csv("clearing_member,funds_available", "CM1,1250000.50", "CM2,900.00"),
    "holdings": csv(f"{ACCOUNT},symbol,holding", "CM1,TM1,00417,ALPHA,1500", "CM1,TM2,K9,M&M,0"),
    "NSE extreme loss rates": csv(
        "Sr.No,Symbol,Instrument Type,Normal ELM%,Additional ELM% for Trade Date 27032025,Total applicable ELM%",
        "1,ALPHA,OTH,3.50,0.00,3.50",
        "2,ALPHA,OTM,5.25,1.25,6.50",
    ),
    "PS03": (
        ps03("00417", "OPTSTK,ALPHA,27-Mar-2025,1262.50,CE", 1500, exercised=1500, price="1275.35")
        + ps03("NA", "OPTSTK,ALPHA,27-Mar-2025,1262.50,CE", 0, 1500, assigned=1500, price="1275.35")
        + ps03("K9", "FUTSTK,ALPHA,03-Apr-2025,0.00,FF", 500, price="1281.60", mark_to_market="-1200.50")
    ),
    "UDiFF positions": csv(
        UDIFF_POSITIONS,
        "FO,NCL,2025-03-27,2025-03-27,1,CM1,TM1,C,00417,STO,,ALPHA,2025-03-27,2025-03-27,1262.50,CE,500,1500,,,,,,,,"
        "1500,,,,1500,,,,,,1275.35,,,,,,,,,,",
        "FO,NCL,2025-03-27,2025-03-27,1,CM1,TM1,P,TM1,STF,,ALPHA,2025-04-03,2025-04-03,,,500,,,500,-640000.00,,,,,"
        ",,500,640800.00,,,,,500,640800.00,1281.60,,,-800.00,,,,,,,",
    ),
    "corporate-action positions": (
        "27-Mar-2025,F,S,CM1,M,TM1,C,00417,FUTSTK,ALPHA,03-Apr-2025,0.00,FF,1,1500,1922400.00,0,0.00,0,0.00,0,0.00\r\n"
        "27-Mar-2025,F,S,CM1,M,TM1,C,K9,OPTSTK,ALPHA,24-Apr-2025,1262.50,PE,1,0,0.00,500,0.00,0,0.00,0,0.00\r\n"
    ),
    "UDiFF bhavcopy": csv(
        UDIFF_BHAVCOPY,
        "2025-03-27,2025-03-27,FO,NSE,STO,ALPHA,,2025-03-27,2025-03-27,1262.50,CE,12.80,1275.35,1275.35,500",
        "2025-03-27,2025-03-27,FO,NSE,STO,ALPHA,,2025-04-03,2025-04-03,1262.50,CE,30.10,1275.35,31.05,500",
        "2025-03-27,2025-03-27,FO,NSE,STF,ALPHA,,2025-04-03,2025-04-03,,,1281.00,1275.35,1281.60,500",
    ),
    "legacy F&O bhavcopy": csv(
        "INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,CLOSE,SETTLE_PR,OPEN_INT,TIMESTAMP,",
        "FUTSTK,ALPHA,03-Jun-2021,0,XX,1281,1281.6,125000,27-MAY-2021,",
        "OPTSTK,ALPHA,27-May-2021,1262.5,CE,12.8,1275.35,1500,27-MAY-2021,",
        "OPTSTK,ALPHA,27-May-2021,1300,CE,0.05,0,500,27-MAY-2021,",
    ),
    "MCX web bhavcopy": csv(
        '"Date","Instrument Name","Symbol","Expiry Date","Option Type","Strike Price","Close"',
        '"14 Aug 2023","FUTCOM","ZINC     ","31AUG2023","-","0.00","211.45"',
        '"14 Aug 2023","OPTFUT","GOLDM    ","04SEP2023","PE","58500.00","1310.50"',
    ),
    "cash bhavcopy": csv(
        "SYMBOL,SERIES,OPEN,CLOSE,TIMESTAMP,ISIN,",
        "ALPHA,EQ,1270,1275.35,27-MAY-2021,INE000A00001,",
        "ALPHA,BL,1200,1200,27-MAY-2021,INE000A00001,",
        "BETA,EQ,97.5,98.1,27-MAY-2021,INE000B00001,",
    ),
    "NSE lot sizes": csv(
        "UNDERLYING      ,SYMBOL  ,MAR-25  ,APR-25  ",
        "INDEX FIFTY     ,INDEX50 ,75      ,75      ",
        "Derivatives on Individual Securities,Symbol  ,MAR-25  ,APR-25  ",
        "ALPHA LIMITED   ,ALPHA   ,500     ,1250    ",
        "BETA LIMITED    ,BETA    ,8000    ,        ",
    ),
    "UDiFF trades": csv(
        UDIFF_TRADES,
        "2025-03-27,2025-03-27,NCL,CM1,TM1,STO,ALPHA,2025-03-27,2025-03-27,1262.50,CE,00417,B,1500,500,12.35,71,OR",
        "2025-03-27,2025-03-27,NCL,CM1,TM1,STO,ALPHA,2025-03-27,2025-03-27,1262.50,CE,K9,S,1500,500,12.35,71,OR",
        "2025-03-27,2025-03-27,NCL,CM1,TM1,STF,ALPHA,2025-04-03,2025-04-03,,,K9,S,500,500,1280.05,72,RJ",
    ),
    "NSE corporate-action list": csv(
        "SYMBOL,COMPANY NAME,SERIES,PURPOSE,FACE VALUE,EX-DATE",
        "ALPHA,Alpha Limited,EQ,Bonus 1:2,10,28-Mar-2025",
        "BETA,Beta Limited,EQ,Dividend - Rs 4.50 Per Share,2,03-Apr-2025",
    ),
    "index closes": csv(
        "Index Name,Index Date,Open Index Value,Closing Index Value,Change(%),Turnover (Rs. Cr.)",
        "Nifty 50,27-03-2025,23433.95,23591.95,.45,31000.25",
        "Nifty Made-up,27-03-2025,-,1200.5,-.2,-",
        "Nifty Bank,27-03-2025,51100,51575.85,.72,7000.5",
    ),
    "F&O settlement prices": csv(
        "DATE,INSTRUMENT,UNDERLYING,EXPIRY DATE,MTM SETTLEMENT PRICE",
        "27-MAR-2025,FUTSTK,ALPHA,27-MAR-2025,1275.35",
        "27-MAR-2025,FUTIDX,INDEX50,24-APR-2025,23710.40",
    ),
    "final settlement prices": csv(
        "symbol,expiry,price,future_expiry,source,rulebook,status,exchange,date",
        "CHANA,2018-12-14,4525.25,2018-12-20,prices.csv,futures-ctm,final,NCDEX,2018-12-14",
        "ALPHA,2018-12-14,1275.35,,bhavcopy.csv,stock-physical,final,NSE,2018-12-14",
    ),
    "the desk's table of prices": csv(
        "symbol,expiry,price,source,exchange,date",
        "ALPHA,,1275.35,prices.csv,NSE,2025-03-27",
        "ALPHA,2025-04-24,1281.60,prices.csv,NSE,2025-03-27",
    ),
    "the desk's table of polls": csv(
        "symbol,name,date,price,status,exchange",
        "SILVER,E0,2020-11-24,60120.50,used,NSE",
        "SILVER,E-1,2020-11-23,,not polled,NSE",
    ),
    "the desk's holidays": csv(
        "day,holiday,exchange,kind,status,whole_year",
        "2027-01-26,Republic Day,NSE,settlement,holiday,yes",
        "2027-01-31,Budget,NSE,equity,session,no",
    ),
    "NSE holiday list": csv(
        "Sr. No,Date,Day,Description", "1,26-Jan-2027,Tuesday,Republic Day", "2,14-Apr-2027,Wednesday,Ambedkar Jayanti"
    ),
    "MCX holiday list": csv(
        "Particulars,Date,Days,Morning Session (9:00 am to 5:00 pm),Evening Session (5:00 pm to 11:30 pm)",
        "Republic Day,26 Jan 2027,Tuesday,Closed,Closed",
        "Ambedkar Jayanti,14 Apr 2027,Wednesday,Closed,Open",
    ),
}
"""By the name of the layout."""


def readings(content, name="file.csv"):
    return intake.read(Document(name, content if isinstance(content, bytes) else content.encode()), {})


def contents(reading):
    """The rows as plain values, without their lines, in the file's order."""
    parts = reading.parts
    rows = (
        Book(parts["accounts"], parts["contracts"], reading.rows).spelled_out()
        if "accounts" in parts
        else parts["rows"]
    )
    return records(rows.sort_values("line", kind="stable").drop(columns="line"))


def read(content, name="file.csv"):
    """The rows of a file that must have no fault."""
    (reading,) = readings(content, name)
    assert not faults(reading.problems), reading.problems
    return contents(reading)


def problems(content, name="file.csv"):
    return [problem for reading in readings(content, name) for problem in reading.problems]


def workbook(**sheets):
    """Each sheet is a list of rows. Text stays text."""
    out = io.BytesIO()
    with Workbook(out, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return out.getvalue()


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()
