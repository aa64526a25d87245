"""NSE's extreme-loss and VaR files. The rows are made up."""

import pytest

from clearing_desk.files.reading import intake
from tests.support import csv, rows

AEL = "Sr No.,Symbol,Instrument Type,Normal ELM Margin%,Additional ELM% for Trade Date {},Total applicable ELM%"
STOCK = "20,{},{},INE000A01010,8.21,0,9.00,3.50,0.00,{}"


def read(write, text):
    (reading,) = intake.read(write("rates.txt", text), {})
    return reading


def test_the_total_counts_and_the_date_is_in_the_header(write):
    reading = read(write, csv(AEL.format("09-Feb-2026"), "1,M&M,OTH,3.5,15,18.5", "2,M&M,OTM,5.25,2.63,7.88"))
    assert rows(reading.rows, "date", "symbol", "applies_to", "rate") == [
        ("2026-02-09", "M&M", "OTH", 185_000),
        ("2026-02-09", "M&M", "OTM", 78_800),
    ]


@pytest.mark.parametrize("first", ["10,09022026,,3", "10,9022026,,3,,,,,,"], ids=["as published", "saved by Excel"])
def test_a_shares_own_series_gives_its_cash_margin_rate(write, first):
    lines = [("ABC", "BE", "100"), ("ABC", "EQ", "12.50"), ("ABC", "N1", "10"), ("XYZ", "BE", "100.00")]
    reading = read(write, csv(first, *(STOCK.format(*line) for line in lines)))
    assert not reading.problems
    assert rows(reading.rows, "date", "symbol", "rate") == [
        ("2026-02-09", "ABC", 125_000),
        ("2026-02-09", "XYZ", 10**6),
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (csv(AEL.format("soon"), "1,ABC,OTH,3.5,0,3.5"), "is not a date"),
        (csv(AEL.format("09-Feb-2026"), "1,ABC,OTH,3.5,0,"), "gives no rate"),
        (csv(AEL.format("09-Feb-2026"), "1,ABC,OTH,3.5,0,3.5", "2,ABC,OTH,3.5,1,4.5"), "appears twice"),
        (csv("10,31022026,,1", STOCK.format("ABC", "EQ", "12.5")), "is not a date"),
        (csv("10,09022026,,1", STOCK.format("ABC", "EQ", "0")), "is no margin rate"),
        (csv("10,09022026,,1", STOCK.format("ABC", "N1", "10")), "no share"),
    ],
)
def test_a_fault_is_named(write, text, said):
    assert said in " ".join(map(str, read(write, text).problems))
