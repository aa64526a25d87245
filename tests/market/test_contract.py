import pytest

from clearing_desk.basics.parsing import BadValue
from clearing_desk.market.contract import SERIES, account_text, parse_contract, series_text


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        # NCDEX/OPTIONS-016/2018 specifies two-digit years, and its examples have four.
        ("GUARGUM510OCT2018CE9000FOCT2018", ("GUARGUM5", "2018-10-10", 90_000_000, "CE")),
        ("GUARGUM510OCT18PE9000FOCT18", ("GUARGUM5", "2018-10-10", 90_000_000, "PE")),
        ("GUARSEED1020AUG2024", ("GUARSEED10", "2024-08-20", 0, "")),
        ("CHANA20DEC20FUT", ("CHANA", "2020-12-20", 0, "")),
        ("zinc 19-Dec-2023 242.5 put", ("ZINC", "2023-12-19", 2_425_000, "PE")),
        ("CHANA 10 Dec 2018 CE 4,500", ("CHANA", "2018-12-10", 45_000_000, "CE")),
        ("OPTSTK M&M 27-Mar-2025 2700 CE", ("M&M", "2025-03-27", 27_000_000, "CE")),
        ("CHANA 20-Dec-2018 future", ("CHANA", "2018-12-20", 0, "")),
    ],
)
def test_contract_names(name, expected):
    series = parse_contract(name)
    assert tuple(series[field] for field in SERIES) == expected
    assert parse_contract(series_text(series)) == series


@pytest.mark.parametrize(
    "name", ["CHANA", "CHANA 10-Dec-2018 CE", "CHANA 10 Dec 2018 CE", "CHANA 10-Dec-2018 0 CE", "ALPHA25FEB1200CE"]
)
def test_a_name_that_lacks_a_part_is_refused(name):
    with pytest.raises(BadValue, match="not a contract's name"):
        parse_contract(name)


def test_an_account_is_named_by_what_it_has():
    members = {"clearing_member": "CM1", "trading_member": "TM1"}
    assert account_text(members | {"client": "007"}) == "007 (CM1/TM1)"
    assert account_text(members | {"client": ""}) == "CM1/TM1"
