from decimal import Decimal

import pytest

from clearing_desk.rules.adjustment.announcements import ListedAction, announcements, read_purpose
from clearing_desk.rules.adjustment.terms import ActionTerms
from tests.support import refused


def terms(**typed):
    found = ActionTerms.parse({"ex_date": "2025-01-06"} | typed)
    found.check()
    return found


@pytest.mark.parametrize(
    ("typed", "strikes", "lots"),
    [
        ({"split": "2:1"}, ("210", "105"), (3000, 6000)),  # NSCCL/CMPT/37508
        ({"dividend": "17"}, ("245", "228"), (3000, 3000)),  # NCL/CMPT/46170
        ({"dividend": "7.76"}, ("65", "57.25"), (6700, 6700)),  # NMDC, March 2021
        ({"bonus": "1 for 3"}, ("147.5", "110.65"), (4000, 5333)),  # POWERGRID, July 2021: 110.625 goes up
        ({"split": "5:1"}, ("2320", "464"), (400, 2000)),  # KOTAKBANK, January 2026
        ({"bonus": "1:3", "new_lots": {"": "2266"}}, ("450", "337.5"), (1700, 2266)),  # OIL, January 2017
        ({"split": "1:10"}, ("12.5", "125"), (25, 3)),
        ({"split": "2:1", "bonus": "4:1"}, ("9100", "910"), (75, 750)),
        ({"dividend": "10", "bonus": "1:1"}, ("210", "100"), (500, 1000)),
        ({"factor": "1.5"}, ("100", "66.65"), (125, 188)),
        ({"bonus": "1:1", "factor": "2.5"}, ("100", "40"), (100, 250)),
        ({"rights": "1:4", "issue_price": "80", "close": "100"}, ("110", "105.6"), (1000, 1042)),
        ({"rights": "1:4", "factor": "0.95"}, ("110", "104.5"), (1000, 1053)),
        ({"split": "2:1", "strikes": {"210": "105.05"}}, ("210", "105.05"), (10, 20)),
    ],
)
def test_each_kind_of_action(typed, strikes, lots):
    old, new = (int(Decimal(each) * 10_000) for each in strikes)
    assert terms(**typed).new_strike(old) == new
    assert terms(**typed).new_lot(lots[0], "2025-01-30") == lots[1]


def test_a_rights_factor_has_six_decimals():
    # ADANIENT, November 2025: (2516.8 - 716.8 * 3 / 28) / 2516.8 = 0.9694850...
    assert terms(rights="3:25", issue_price="1800", close="2516.8").factor == Decimal("0.969485")


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({}, "no terms"),
        ({"split": "2"}, "not a ratio"),
        ({"bonus": "0:1"}, "not above zero"),
        ({"dividend": "-4"}, "not above zero"),
        ({"split": "2:2"}, "factor of 1"),
        ({"rights": "1:4"}, "issue price"),
        ({"rights": "1:4", "issue_price": "100", "close": "100"}, "not below the close"),
        ({"rights": "1:4", "factor": "1.04"}, "between 0 and 1"),
        ({"rights": "1:4", "bonus": "1:1"}, "No formula"),
        ({"bonus": "1:1", "issue_price": "5"}, "without a rights ratio"),
    ],
)
def test_impossible_terms_are_refused(typed, words):
    with refused("bad-terms", words):
        terms(**typed)


@pytest.mark.parametrize(
    ("purpose", "expected"),
    [
        ("Bonus 2:7", {"bonus": "2:7"}),
        ("Face Value Split (Sub-Division) - From Rs 6/- Per Share To Re 1/- Per Share", {"split": "6:1"}),
        ("Consolidation Of Equity Shares From Re 1 Per Share To Rs 4 Per Share", {"split": "1:4"}),
        ("Rights 2:9 @ Premium Rs 45/-", {"rights": "2:9", "issue_price": "47"}),
        ("Annual General Meeting/Dividend - Rs 3.5 Per Sh & Special Dividend - Re 1 Per Share", {"dividend": "4.5"}),
        ("Demerger", {"early": "yes"}),
        ("Fv Splt Frm Rs 10 To Re 1", {"split": "10:1"}),
        ("Int Div Re 1/- Per Share (Purpose Revised)", {"dividend": "1"}),
        ("Interim Divdend - Rs.7.60 Per Share", {"dividend": "7.60"}),
        ("Dividend - Re.0.05 Per Share", {"dividend": "0.05"}),
        ("Dividend - Rs.0125 Per Share", None),
        ("Dividend - Re.50 Per Share", None),
        ("Dividend - Rs .50 Per Share", None),
        ("Int Div- 2 Per Share", None),
        ("Scheme Of Arrangement In The Nature Of Demerger", None),
        ("Bonus Debentures 1:1", None),
        ("Bonus 1:1/Bonus 1:2", None),
        ("Dividend - Rs 3 Per Share/Special Dividend", None),
        ("Distribution - Rs 4 Per Unit, Of Which Dividend - Rs 2", None),
        ("Dividend - Rs 1,200 Per Share", None),
    ],
)
def test_an_announcement_is_understood_whole_or_not_at_all(purpose, expected):
    assert read_purpose(purpose, Decimal(2)) == expected


def test_only_what_is_known_to_be_harmless_is_left_out():
    harmless = ["Annual General Meeting", "Extra- Ordinary General Meeting", "Buy Back", "Interest Payment"]
    shown = ["Sheme Of Arrangement", "Capital Reduction", "Annual General Meeting/Spl 5", ""]
    listed = [ListedAction(f"S{number}", "", text, Decimal(1)) for number, text in enumerate(harmless + shown)]
    assert {announced.purpose for announced in announcements(listed)} == set(shown)


def test_rows_of_one_date_join_and_rights_use_the_face_value_of_their_day():
    listed = [
        ("2024-03-01", "Rights 1:5 @ Premium Rs 90"),
        ("2024-09-02", "Bonus 1:1"),
        ("2024-09-02", "Face Value Split (Sub-Division) - From Rs 10 Per Share To Rs 2 Per Share"),
        ("2024-12-02", "Dividend - Rs 4 Per Share"),
        ("2024-12-02", "Dividend - Rs 5 Per Share"),
    ]
    joined = announcements(ListedAction("MILL", day, text, Decimal(2)) for day, text in listed)
    assert [announced.terms for announced in joined] == [
        {"rights": "1:5", "issue_price": "100"},
        {"bonus": "1:1", "split": "10:2"},
        {},
    ]
