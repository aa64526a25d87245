import pytest

from clearing_desk.desk.overview import search
from tests.desk.loading.books import BHAVCOPY, DAY, NET_REPORT, futures
from tests.files.samples import UDIFF_BHAVCOPY
from tests.support import POSITIONS, csv


def titles(desk, text, date=None):
    with desk._desk.reading(date) as today:
        return [hit.title for hit in search.find(today, text)]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("nifty25apr23000pe", ["NIFTY 24-Apr-2025 23000 PE"]),
        ("NIFTY2540323000PE", ["NIFTY 03-Apr-2025 23000 PE"]),
        ("ALPHA27MAR25C100", ["ALPHA 27-Mar-2025 100 CE"]),
        ("ALPHA25AP", ["ALPHA 24-Apr-2025 future"]),
        ("nifty 03-apr", ["NIFTY 03-Apr-2025 23000 PE"]),
        ("123", ["00123 (CM1/TM1)"]),
        ("tm1/00123", ["00123 (CM1/TM1)"]),
        ("ALPHA25MAYFUT", []),
    ],
)
def test_a_contract_or_client_is_found_however_it_is_written(desk, write, text, found):
    desk.configure("clearing-member", "M1")
    desk.configure("trading-member", "T1")
    files = {"n.csv": NET_REPORT, "b.csv": BHAVCOPY, "p.csv": futures(**{"00123": 500})}
    desk.load([write(name, content) for name, content in files.items()], date=DAY)
    assert titles(desk, text) == found


@pytest.fixture
def renamed(desk, write):
    """LTIM became LTM on 27 February 2026. The id and the prices are made up."""
    for day, symbol in (("2026-02-26", "LTIM"), ("2026-02-27", "LTM"), ("2026-03-02", "LTM")):
        quote = f"{day},{day},FO,NSE,STF,{symbol},,2026-03-30,2026-03-30,,,4500,4500,4500,150,777"
        position = f"{day},CM1,TM1,A,FUTSTK,{symbol},2026-03-30,,,150,0"
        desk.load(
            [write("b.csv", csv(UDIFF_BHAVCOPY + ",FinInstrmId", quote)), write("p.csv", csv(POSITIONS, position))]
        )
    return desk


@pytest.mark.parametrize(
    ("date", "text", "title"),
    [
        ("2026-02-27", "LTIM", "LTM 30-Mar-2026 future (LTIM 30-Mar-2026 on 26-Feb-2026)"),
        ("2026-03-02", "LTIM26MARFUT", "LTM 30-Mar-2026 future (LTIM 30-Mar-2026 on 26-Feb-2026)"),
        ("2026-02-26", "LTM", "LTIM 30-Mar-2026 future (LTM 30-Mar-2026 on 27-Feb-2026)"),
    ],
)
def test_a_contract_is_found_under_its_other_name(renamed, date, text, title):
    assert titles(renamed, text, date) == [title]


@pytest.mark.parametrize(("date", "symbol"), [("2026-02-26", "LTM"), ("2026-03-02", "LTIM")])
def test_a_contracts_page_follows_it_to_another_date(renamed, date, symbol):
    key = {"symbol": symbol, "expiry": "2026-03-30", "strike": 0, "option_type": ""}
    with renamed._desk.reading(date) as today:
        assert search.section(today, "positions", key).row(0)["long"] == 150
