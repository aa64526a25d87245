import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing_desk.basics.formatting import day_text, figure
from clearing_desk.basics.parsing import (
    BadValue,
    parse_choice,
    parse_code,
    parse_day,
    parse_moment,
    parse_name,
    parse_scaled,
)


@pytest.mark.parametrize(
    ("text", "places", "mark", "expected"),
    [
        ("1,00,000", 0, ".", 100_000),
        ("100,000", 0, ".", 100_000),
        ("3000.0", 0, ".", 3000),
        (" 3,900.05 ", 4, ".", 39_000_500),
        ("₹ 12.5", 2, ".", 1250),
        ("Rs. 1,250/-", 2, ".", 125_000),
        ("(75)", 0, ".", -75),
        ("75-", 0, ".", -75),
        ("−75", 0, ".", -75),
        ("+.5", 2, ".", 50),
        ("1.262,5", 4, ",", 12_625_000),
        ("1\u00a0262,5", 4, ",", 12_625_000),
        ("1262,5", 4, "?", 12_625_000),
        ("1,00,000", 0, "?", 100_000),
        ("1.26250E+03", 4, ".", 12_625_000),
        ("1.25000E+05", 0, ".", 125_000),
        ("0E+30", 2, ".", 0),
        ("9999999999999.9999", 4, ".", 99_999_999_999_999_999),
    ],
)
def test_numbers_are_exact(text, places, mark, expected):
    assert parse_scaled(text, places, mark) == expected


@pytest.mark.parametrize(
    ("text", "places", "mark", "cause"),
    [
        ("39OO", 4, ".", "not a number"),
        ("NaN", 4, ".", "not a number"),
        ("", 0, ".", "not a number"),
        ("12,5", 4, ".", "not a number"),
        ("1,2,3", 0, ".", "not a number"),
        ("2.5", 0, ".", "whole number"),
        ("1.23456", 4, ".", "4 decimals"),
        ("1,500", 4, "?", "thousands separator or a decimal mark"),
        ("1.2E+11", 0, ".", "scientific"),
        ("1.263E+03", 4, ".", "scientific"),
        ("9" * 19, 0, ".", "too large"),
    ],
)
def test_uncertain_numbers_are_refused(text, places, mark, cause):
    with pytest.raises(BadValue, match=cause):
        parse_scaled(text, places, mark)


@given(st.integers(-(10**17), 10**17))
def test_a_figure_reads_back(scaled):
    assert parse_scaled(figure(scaled, 4), 4) == scaled


@pytest.mark.parametrize(
    "text",
    [
        "2018-04-05", "2018/04/05", "05/04/2018", "5.4.18", "05-Apr-2018", "05APR2018", "5 April 2018", "05042018",
        "20180405", "Apr 5, 2018", "5th Apr 2018", "Thursday, 5 April 2018", "05-04-2018 00:00:00",
        "2018-04-04T18:30:00Z", "43195", "43195.75",
    ],
)  # fmt: skip
def test_dates_are_day_first(text):
    """1 January 2018 is Excel's day 43101, and 5 April is 94 days later."""
    assert parse_day(text) == "2018-04-05"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("04/26/2018", "month-first"), ("31-Feb-2018", "not a date"), ("Apr-2018", "not a date"), ("3900", "not a date")],
)
def test_uncertain_dates_are_refused(text, cause):
    with pytest.raises(BadValue, match=cause):
        parse_day(text)


@given(st.dates(datetime.date(1990, 1, 1), datetime.date(2099, 12, 31)))
def test_a_date_reads_back(day):
    assert parse_day(day_text(day.isoformat())) == parse_day(f"{day:%d%m%Y}") == day.isoformat()


@pytest.mark.parametrize(
    "text", ["25-Nov-2020 14:30", "25/11/2020 2:30 PM", "2020-11-25T09:00:00Z", "44160.6041666667"]
)
def test_times_are_on_indias_clock(text):
    assert parse_moment(text) == "2020-11-25T14:30:00+05:30"


@pytest.mark.parametrize("text", ["25-Nov-2020", "25-Nov-2020 25:00", "14:30", "44160"])
def test_a_time_needs_its_date_and_its_clock(text):
    with pytest.raises(BadValue, match="date and time"):
        parse_moment(text)


@pytest.mark.parametrize("code", ["00123", "NA", "1E5", "Test001", "M&M", "BAJAJ-AUTO"])
def test_codes_stay_as_typed(code):
    assert parse_code(f" {code} ") == code


def test_a_code_that_was_guarded_from_excel_is_unwrapped():
    assert parse_code('="00123"') == "00123"


@pytest.mark.parametrize(
    ("text", "code"),
    [("1.2E+11", "ambiguous-value"), ("458.0", "ambiguous-value")]
    + [(text, "unsafe-code") for text in ("=A1", "+1", "@A", "-A", "A,B", "../A", "A\\B", "A\nB", "C:", "A" * 41)],
)
def test_mangled_and_unsafe_codes_are_refused(text, code):
    with pytest.raises(BadValue) as caught:
        parse_code(text)
    assert caught.value.code == code


def test_a_name_is_in_capitals_and_takes_no_full_stop():
    assert parse_name("m&m") == "M&M"
    with pytest.raises(BadValue, match="punctuation"):
        parse_name("CHANA.")


def test_a_wrong_word_lists_the_right_ones():
    choices = {"B": "buy", "BUY": "buy", "SELL": "sell"}
    assert parse_choice(" b ", choices) == "buy"
    with pytest.raises(BadValue, match="Write buy or sell"):
        parse_choice("hold", choices)


@given(st.text("0123456789.,-+eE:/ TZ()APRapr", max_size=30) | st.text(max_size=12))
def test_any_text_gives_a_value_or_a_cause(text):
    for parse in (parse_day, parse_moment, parse_code, lambda each: parse_scaled(each, 4, "?")):
        try:
            result = parse(text)
        except BadValue as error:
            result = error.cause
        assert isinstance(result, int | str)
