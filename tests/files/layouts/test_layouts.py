"""What each layout gives. Prices are in 1/10,000 of a rupee, and money in paise."""

import pytest

from clearing_desk.files.layouts.known import LAYOUTS
from clearing_desk.market.book import Origin
from tests.files.samples import SAMPLES, UDIFF_BHAVCOPY, UDIFF_TRADES, problems, ps03, read, readings
from tests.support import PRICES, csv


def columns(content, *names):
    return [tuple(row.get(name, 0) for name in names) for row in read(content)]


@pytest.mark.parametrize("layout", [each.name for each in LAYOUTS])
def test_every_layout_is_known_by_its_content(layout):
    assert [each.layout for each in readings(SAMPLES[layout], "misleading.xlsx")] == [layout]


def test_plain_positions():
    assert columns(SAMPLES["positions"], "client", "symbol", "strike", "option_type", "long", "short") == [
        ("00417", "ALPHA", 12_625_000, "CE", 125_000, 0),
        ("NA", "ALPHA", 12_625_000, "CE", 0, 125_000),
        ("1E5", "M&M", 0, "", 1500, 0),
        ("K9", "INDEX50", 235_000_000, "PE", 0, 75),
    ]


def test_a_ps03_gives_the_book_before_exercise_and_keeps_the_rest():
    names = "long", "short", "exercised", "assigned", "closing_long", "mark_to_market", "price", "origin"
    assert columns(SAMPLES["PS03"], *names) == [
        (1500, 0, 1500, 0, 0, 0, 12_753_500, Origin.FINAL),
        (0, 1500, 0, 1500, 0, 0, 12_753_500, Origin.FINAL),
        (500, 0, 0, 0, 500, -120_050, 12_816_000, Origin.FINAL),
    ]


def test_more_exercised_than_held_is_refused():
    (problem,) = problems(ps03("A", "OPTSTK,ALPHA,27-Mar-2025,100.00,CE", 5, exercised=10, after=(0, 0)))
    assert "more than the long quantity" in problem.cause


def test_udiff_positions_have_blank_zeros_and_signed_values():
    names = "exchange", "instrument", "long", "short", "lot", "opening_value", "account_type"
    assert columns(SAMPLES["UDiFF positions"], *names) == [
        ("NSE", "OPTSTK", 1500, 0, 500, 0, "C"),
        ("NSE", "FUTSTK", 0, 500, 500, -64_000_000, "P"),
    ]


@pytest.mark.parametrize(
    ("layout", "name"),
    [("PS03", "F_PS03_CM1_26032025.CSV"), ("UDiFF positions", "Position_NCL_FO_0_CM_CM1_20250326_F_0000.csv")],
)
def test_the_date_inside_wins_over_the_name(layout, name):
    assert {row["date"] for row in read(SAMPLES[layout], name)} == {"2025-03-27"}
    assert [each.code for each in problems(SAMPLES[layout], name)] == ["other-date"]


LEADING = (
    "Position Date,Segment Indicator,Settlement Type,Clearing Member Code,Member Type,Trading Member Code,Account Type,"
    "{client},Instrument Type,Symbol,Expiry date,Strike Price,Option Type,CA Level,"
)


@pytest.mark.parametrize("client", ["Client Account / Code", "Holder"])
@pytest.mark.parametrize(
    ("layout", "rest"),
    [
        ("PS03", "Long,a,Short" + ",b" * 15 + ",Settlement Price,c,d,e,f"),
        ("corporate-action positions", "Old long,a,Old short,b,Long,Long value,Short,Short value"),
    ],
)
def test_a_header_on_an_exchange_layout_changes_nothing(layout, rest, client):
    assert read(f"{LEADING.format(client=client)}{rest}\r\n{SAMPLES[layout]}") == read(SAMPLES[layout])


def test_an_adjusted_file_gives_its_carried_forward_columns():
    row = "27-Mar-2025,F,S,CM1,M,TM1,C,A,FUTSTK,ALPHA,24-Apr-2025,0.00,FF,0,0,0.00,0,0.00,0,0.00,3000,1922400.00\r\n"
    assert columns(row, "long", "short", "short_value", "origin") == [(0, 3000, 192_240_000, Origin.ADJUSTED)]


def test_an_expiring_options_price_is_its_underlyings():
    assert columns(SAMPLES["UDiFF bhavcopy"], "price", "final", "lot") == [
        (0, 12_753_500, 500), (310_500, 0, 500), (12_816_000, 0, 500),
    ]  # fmt: skip
    assert columns(SAMPLES["legacy F&O bhavcopy"], "price", "final") == [(12_816_000, 0), (0, 12_753_500), (0, 0)]


def test_a_contract_keeps_its_expiry_when_it_settles_early():
    row = "2025-03-07,2025-03-07,FO,NSE,STO,ALPHA,,2025-04-24,2025-03-07,1200,CE,70,1275.35,1275.35,500"
    found = columns(csv(UDIFF_BHAVCOPY, row), "expiry", "settles", "price", "final")
    assert found == [("2025-04-24", "2025-03-07", 0, 12_753_500)]


def test_mcx_web_closes_are_no_settlement_prices():
    content = SAMPLES["MCX web bhavcopy"]
    assert columns(content, "symbol", "price", "close") == [("ZINC", 0, 2_114_500), ("GOLDM", 0, 13_105_000)]
    assert [each.code for each in problems(content)] == ["no-price"]


def test_cash_closes_are_of_series_eq():
    assert columns(SAMPLES["cash bhavcopy"], "symbol", "price") == [("ALPHA", 12_753_500), ("BETA", 981_000)]
    rows = (
        f"2025-03-27,2025-03-27,CM,NSE,STK,ALPHA,{series},,,,,{close},,9,1" for series, close in (("EQ", 5), ("BL", 6))
    )
    assert columns(csv(UDIFF_BHAVCOPY, *rows), "expiry", "price") == [("", 50_000)]


def test_lots_are_per_month():
    assert sorted(columns(SAMPLES["NSE lot sizes"], "symbol", "month", "lot")) == [
        ("ALPHA", "2025-03", 500), ("ALPHA", "2025-04", 1250), ("BETA", "2025-03", 8000),
        ("INDEX50", "2025-03", 75), ("INDEX50", "2025-04", 75),
    ]  # fmt: skip


def test_a_month_that_excel_made_into_a_day_is_not_guessed():
    found = problems(csv("UNDERLYING,SYMBOL,25-03-2026", "ALPHA LIMITED,ALPHA,500"))
    assert [each.code for each in found] == ["unknown-layout"]


def trade(quantity, number, status):
    return f"2025-03-27,2025-03-27,NCL,CM1,TM1,STF,ALPHA,2025-04-24,2025-04-24,,,K9,B,{quantity},1,10,{number},{status}"


def test_both_sides_of_a_trade_count_and_a_rejected_one_does_not():
    assert columns(SAMPLES["UDiFF trades"], "client", "quantity") == [("00417", 1500), ("K9", -1500)]


def test_a_modified_or_cancelled_trade_replaces_its_original():
    rows = trade(1, 71, "OR"), trade(2, 72, "OR"), trade(3, 71, "MD"), trade(2, 72, "CN")
    assert columns(csv(UDIFF_TRADES, *rows), "quantity") == [(3,)]


def test_a_rounded_trade_id_matters_only_where_it_must_find_an_original():
    rows = trade(1, "2.0E+15", "OR"), trade(2, "2.0E+15", "OR")
    assert columns(csv(UDIFF_TRADES, *rows), "quantity") == [(1,), (2,)]
    assert "Excel has rounded" in str(problems(csv(UDIFF_TRADES, *rows, trade(3, "2.0E+15", "MD"))))


def test_a_blank_poll_is_a_day_without_one():
    content = SAMPLES["spot polls"].replace("61004.00", "")
    assert columns(content, "date", "not_polled") == [("2020-11-24", 0), ("2020-11-23", 1), ("2020-11-09", 0)]


def test_an_option_priced_at_nothing_is_left_out_and_a_close_is_refused():
    header = PRICES + ",strike,option_type"
    rows = "2025-03-27,ALPHA,2025-04-24,0.00,9000,CE", "2025-03-27,ALPHA,2025-04-24,12,,"
    assert columns(csv(header, *rows), "price") == [(120_000,)]
    assert "is not a price" in str(problems(csv(header, "2025-03-27,ALPHA,,0,,")))


def test_a_contracts_name_is_used_though_a_symbol_stands_beside_it():
    content = csv("symbol,contract,settlement_price", "CHANA,CHANA20DEC2018,4525")
    assert columns(content, "expiry", "price") == [("2018-12-20", 45_250_000)]


def test_a_back_offices_positions_are_not_taken_for_prices():
    content = csv("Client,Symbol,Expiry,Net,Settlement Price", "K9,ALPHA,24-Apr-2025,-500,1281.60")
    assert [reading.kind for reading in readings(content)] == ["positions"]
    assert [problem.code for problem in problems(content.replace("Net", "Balance"))] == ["unknown-layout"]


@pytest.mark.parametrize("sample", ["collateral", "funds available", "holdings"])
def test_nobody_is_told_to_drop_a_minus_sign(sample):
    """That would turn a debit of 50,000 into a credit."""
    header, first, *_ = SAMPLES[sample].splitlines()
    (problem,) = problems(f"{header}\n{first.rpartition(',')[0]},-50000\n")
    assert (problem.code, problem.line) == ("bad-value", 2) and "cannot be below zero" in problem.mend
